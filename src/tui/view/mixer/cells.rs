//! The cells of the table of strips.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::control::command::Command;
use crate::effects;
use crate::settings::Silence;
use crate::settings::{EffectKind, INSERTS, Param, StripId};
use crate::tui::mixer::Control;
use crate::tui::mixer::strips;
use crate::tui::mouse::Hit;
use crate::tui::pages::Row;
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, meters, row, slider, take_left, take_right, width_of};

pub const FADER_VALUE_WIDTH: u16 = 7;
const KNOB_VALUE_WIDTH: u16 = 5;
/// A pan or a send has a track in a column of this width or more.
pub const LEAST_KNOB_TRACK: u16 = 11;

/// What goes before a name, and the style of both.
pub fn mark(painter: &Painter, is_selected: bool) -> (&'static str, Style) {
    if is_selected { ("▸", painter.theme.bold(Ink::Accent)) } else { (" ", painter.theme.style(Ink::Text)) }
}

/// `source` goes under the name where there are two lines, and else beside it.
pub fn name(painter: &mut Painter, mut place: Rect, name: &str, source: &str, is_selected: bool) {
    take_right(&mut place, 1);
    let (mark, style) = mark(painter, is_selected);
    let beside = painter.text(row(place, 0), &format!("{mark}{name:<5}"), style.bold());
    let rest = if place.height > 1 { row(place, 1) } else { beside };
    if rest.width > 4 {
        painter.label(rest, &format!(" {source}"), Ink::Muted);
    }
}

/// A silenced strip says why in place of its meter.
pub fn meter(painter: &mut Painter, line: Rect, strip: StripId) {
    let (wordings, ink): (&[&str], Ink) = match strips::silence(strip, &painter.snapshot.settings) {
        None => return meters::peak(painter, line, painter.snapshot.strips_db[strip.index()]),
        Some(Silence::Muted) => (&["muted"], Ink::Danger),
        Some(Silence::OthersSoloed) => (&["silenced by solo", "not soloed", "silent"], Ink::Warning),
        Some(Silence::Vocoded) => (&["in the vocoder", "vocoder"], Ink::Warning),
    };
    let wording = wordings.iter().find(|text| width_of(text) <= line.width).or(wordings.last());
    painter.label(line, wording.unwrap_or(&""), ink);
}

/// The selected cell is filled, so that it can be found without colour too.
fn value_style(painter: &Painter, cell: Row, param: Param) -> Style {
    if painter.selected == Some(cell) {
        painter.theme.badge(Ink::Accent)
    } else if painter.snapshot.settings.is_changed(param) {
        painter.theme.style(Ink::Text)
    } else {
        painter.theme.style(Ink::Muted)
    }
}

pub fn fader(painter: &mut Painter, mut line: Rect, cell: Row, ink: Ink) {
    let Some(param) = cell.param() else { return };
    let db = painter.snapshot.settings.number(param);
    let mut value = take_right(&mut line, FADER_VALUE_WIDTH);
    take_right(&mut value, 1);
    let text = if db == 0.0 { "0.0".into() } else { format!("{db:+.1}") };
    painter.text_right(value, &text, value_style(painter, cell, param));
    let ink = if painter.selected == Some(cell) { Ink::Accent } else { ink };
    slider::track(painter, line, 0.0, param.spec().position(db), ink);
    painter.clickable(line, Hit::Slider(cell));
}

/// Any control but the fader.
pub fn control(painter: &mut Painter, place: Rect, strip: StripId, control: Control) {
    let line = row(place, 0);
    match control {
        Control::Mute => switch(painter, line, strip, control, "M", Ink::Danger),
        Control::Solo => switch(painter, line, strip, control, "S", Ink::Warning),
        Control::Inserts => inserts(painter, line, strip),
        Control::Output => output(painter, line, strip),
        _ => knob(painter, place, strip, control),
    }
}

fn switch(painter: &mut Painter, mut line: Rect, strip: StripId, control: Control, letter: &str, ink: Ink) {
    let param = control.param(strip);
    let cell = Row::Strip(strip, control);
    painter.clickable(line, Hit::Command(Command::Toggle(param)));
    // A switch that is on is filled already, so the selection has a mark too.
    let (mark, mark_style) = mark(painter, painter.selected == Some(cell));
    painter.text(take_left(&mut line, 1), mark, mark_style);
    if painter.snapshot.settings.is_on(param) {
        painter.text(line, letter, painter.theme.badge(ink));
    } else {
        painter.label(
            line,
            &letter.to_lowercase(),
            if painter.selected == Some(cell) { Ink::Accent } else { Ink::Dim },
        );
    }
}

fn knob(painter: &mut Painter, mut place: Rect, strip: StripId, control: Control) {
    let param = control.param(strip);
    let cell = Row::Strip(strip, control);
    let number = painter.snapshot.settings.number(param);
    let is_default = number == param.default_number();
    let text = match control {
        Control::Pan if is_default => "C".into(),
        Control::Pan => format!("{}{:.0}", if number < 0.0 { 'L' } else { 'R' }, number.abs()),
        _ if is_default && place.width < LEAST_KNOB_TRACK => "·".into(),
        _ if is_default => "off".into(),
        _ if number.round() == 0.0 => "0".into(),
        _ => format!("{:+}", number.round()),
    };
    let style = value_style(painter, cell, param);
    if place.width < LEAST_KNOB_TRACK {
        painter.text_right(row(place, 0), &text, style);
        return;
    }
    take_left(&mut place, 2);
    let mut track = row(place, 0);
    if place.height > 1 {
        painter.text_centred(row(place, 1), &text, style);
    } else {
        let mut value = take_right(&mut track, KNOB_VALUE_WIDTH);
        take_left(&mut value, 1);
        painter.text(value, &text, style);
    }
    let ink = match painter.selected == Some(cell) {
        true => Ink::Accent,
        false if is_default => Ink::Faint,
        false => Ink::Cool,
    };
    let origin = if control == Control::Pan { 0.5 } else { 0.0 };
    slider::track(painter, track, origin, param.spec().position(number), ink);
    painter.clickable(track, Hit::Slider(cell));
}

/// As in the footer, an effect that is on is in capitals. Those that do not fit are counted.
fn inserts(painter: &mut Painter, mut line: Rect, strip: StripId) {
    let settings = &painter.snapshot.settings;
    let cell = Row::Strip(strip, Control::Inserts);
    let list: Vec<EffectKind> = settings.effects(INSERTS.of(strip)).iter().collect();
    let is_on = |effect| settings.is_on(effects::switch(effect).of(strip));
    let words = |name: fn(EffectKind) -> &'static str, shown: usize| {
        let word = |&effect: &EffectKind| if is_on(effect) { name(effect).to_uppercase() } else { name(effect).into() };
        let rest = (shown < list.len()).then(|| format!("+{}", list.len() - shown));
        list[..shown].iter().map(word).chain(rest).collect::<Vec<String>>().join(" ")
    };
    take_left(&mut line, 2);
    let shortened = (0..=list.len()).rev().map(|shown| words(EffectKind::short_name, shown));
    let text = [words(EffectKind::name, list.len())]
        .into_iter()
        .chain(shortened)
        .find(|text| !text.is_empty() && width_of(text) <= line.width)
        .unwrap_or("·".into());
    let style = if painter.selected != Some(cell) && list.iter().any(|&effect| is_on(effect)) {
        painter.theme.style(Ink::Good)
    } else {
        value_style(painter, cell, INSERTS.of(strip))
    };
    painter.text(line, &text, style);
}

fn output(painter: &mut Painter, mut line: Rect, strip: StripId) {
    let param = Control::Output.param(strip);
    let cell = Row::Strip(strip, Control::Output);
    let name = painter.snapshot.settings.output(strip).to_string();
    take_right(&mut line, 1);
    if strips::lacks_output(strip, painter.snapshot) {
        let style = painter.theme.badge(Ink::Danger);
        let style = if painter.selected == Some(cell) { style.underlined() } else { style };
        painter.text_right(line, &format!("!{name}"), style);
    } else {
        painter.text_right(line, &name, value_style(painter, cell, param));
    }
}
