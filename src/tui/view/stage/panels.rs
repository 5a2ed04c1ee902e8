//! The lower part of the Stage page: the tempo, the looper, the levels, the keys and the knobs.

use ratatui::layout::Rect;

use crate::control::command::Command;
use crate::control::snapshot::Snapshot;
use crate::engine::looper::{LooperAction, LooperState};
use crate::formats::text::count;
use crate::params::notation::key_name;
use crate::settings::*;
use crate::tui::action::UiAction;
use crate::tui::mouse::Hit;
use crate::tui::pages;
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, big_text, meters, row, slider, take_bottom, take_left, take_right, take_top};

fn fill(painter: &mut Painter, area: Rect, symbol: char, ink: Ink) {
    for position in area.positions() {
        painter.put(position.x, position.y, symbol, painter.theme.style(ink));
    }
}

/// A lamp for each beat of the bar.
pub fn tempo(painter: &mut Painter, area: Rect) {
    let tempo = painter.snapshot.tempo;
    let settings = &painter.snapshot.settings;
    let source = match settings.choice(CLOCK_SOURCE) {
        ClockSource::Midi if tempo.is_external => ", MIDI clock",
        ClockSource::Midi => ", waiting for MIDI clock",
        ClockSource::Internal => "",
    };
    if let Some(count) = painter.snapshot.practice.count {
        let inside = painter.padded_panel(area, "count-in");
        return big_text::draw(painter, inside, &count.to_string(), Ink::Cool);
    }
    let mut inside = painter.padded_panel(area, &format!("tempo{source}"));
    painter.clickable(inside, Hit::Command(Command::Tap));
    let number = take_left(&mut inside, (area.width * 2 / 7).max(9));
    let is_tall = inside.height >= 4;
    big_text::draw(painter, number, &format!("{:.0}{}", tempo.bpm, if is_tall { "" } else { " bpm" }), Ink::Text);
    let beats = tempo.beats_in_bar.clamp(1, 12) as u16;
    let mut lamps = inside.inner(ratatui::layout::Margin::new(0, is_tall.into()));
    let width = lamps.width / beats;
    for beat in 0..beats {
        let mut lamp = take_left(&mut lamps, width);
        take_left(&mut lamp, u16::from(width > 1));
        match tempo.beat.filter(|&lit| lit == u32::from(beat)) {
            Some(0) => fill(painter, lamp, '█', Ink::Accent),
            Some(_) => fill(painter, lamp, '█', Ink::Cool),
            None => fill(painter, lamp, '░', Ink::Faint),
        }
    }
}

/// `None` while there is no loop.
pub fn looper_word(state: LooperState) -> Option<(&'static str, Ink)> {
    match state {
        LooperState::Empty => None,
        LooperState::Recording => Some(("LOOP REC", Ink::Danger)),
        LooperState::Playing => Some(("LOOPING", Ink::Good)),
        LooperState::Overdubbing => Some(("OVERDUB", Ink::Warning)),
        LooperState::Stopped => Some(("LOOP OFF", Ink::Muted)),
    }
}

pub fn looper(painter: &mut Painter, area: Rect) {
    let looper = painter.snapshot.looper;
    let mut inside = painter.padded_panel(area, "looper");
    painter.clickable(inside, Hit::Command(Command::Looper(LooperAction::Step)));
    let Some((word, ink)) = looper_word(looper.state) else {
        let hint = format!("{} records", painter.ui.keys.keymap.key_for("looper"));
        return painter.text_centred(
            row(inside, inside.height.saturating_sub(1) / 2),
            &hint,
            painter.theme.style(Ink::Muted),
        );
    };
    let mut bar = take_bottom(&mut inside, 1);
    let share = if looper.state == LooperState::Recording { 1.0 } else { looper.position_s / looper.seconds.max(1e-9) };
    let lit = (share * f64::from(bar.width)).ceil() as u16;
    fill(painter, take_left(&mut bar, lit), '█', ink);
    fill(painter, bar, '░', Ink::Faint);
    let line = take_bottom(&mut inside, 1);
    let line = painter.text_right(
        line,
        &if line.width < 30 {
            count(looper.layers, "layer")
        } else {
            format!("{:.1} s  {}", looper.seconds, count(looper.layers, "layer"))
        },
        painter.theme.bold(Ink::Text),
    );
    if inside.height >= 4 {
        big_text::draw(painter, inside, word, ink);
    } else {
        painter.text(line, &format!(" {word} "), painter.theme.badge(ink));
    }
}

/// The output, and the microphone if there is one.
pub fn levels(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let theme = painter.theme;
    let mut inside = painter.padded_panel(area, "levels");
    if snapshot.levels.clip {
        painter.text_right(Rect { y: area.y, height: 1, ..inside }, " CLIP ", theme.badge(Ink::Danger));
    }
    let has_input = snapshot.input.is_some() || snapshot.input_trouble.is_some();
    let [left, right] = snapshot.levels.meters;
    let louder = if left.peak_db > right.peak_db { left } else { right };
    let outputs = if has_input && inside.height < 3 { vec![("out", louder)] } else { vec![("L", left), ("R", right)] };
    let step = (inside.height / (outputs.len() as u16 + u16::from(has_input))).max(1);
    let mut named = |painter: &mut Painter, name| {
        let mut line = row(take_top(&mut inside, step), 0);
        painter.label(take_left(&mut line, 4), name, Ink::Muted);
        line
    };
    for (name, meter) in outputs {
        let track = named(painter, name);
        meters::bar(painter, track, meter);
    }
    if has_input {
        let track = named(painter, "mic");
        match &snapshot.input {
            _ if snapshot.input_trouble.is_some() => _ = painter.text(track, " NO SIGNAL ", theme.badge(Ink::Warning)),
            _ if snapshot.settings.is_on(INPUT_MUTE) => _ = painter.text(track, " MUTED ", theme.badge(Ink::Warning)),
            input => meters::peak(painter, track, input.as_ref().map_or(f32::MIN, |(_, db)| *db)),
        }
        painter.clickable(track, Hit::Command(Command::Toggle(INPUT_MUTE)));
    }
}

/// Each zone of the keys: where it is, what it plays, and its transposition.
fn zones(snapshot: &Snapshot) -> Vec<(String, String, f32)> {
    let settings = &snapshot.settings;
    let number = |param| settings.number(param);
    let key = |number: f32| key_name(number as u8);
    let name = |param| InstrumentKind::chosen(param, number(param)).map(InstrumentKind::name);
    let mut zones = Vec::new();
    for (zone, kind) in pages::zones(snapshot) {
        let kind = kind.name();
        let group = StripId::zone(zone).name();
        let shift = number(KEYS_TRANSPOSE) + 12.0 * number(ZONE_OCTAVE.of_zone(zone));
        let muted = if settings.is_on(MUTE.of_zone(zone)) { ", muted" } else { "" };
        let (low, high) = (number(ZONE_LOW.of_zone(zone)), number(ZONE_HIGH.of_zone(zone)));
        let range = if (low, high) == (0.0, 127.0) { String::new() } else { format!(" {}–{}", key(low), key(high)) };
        if zone > 0 {
            zones.push((group.into(), format!("{kind}{range}{muted}"), shift + number(ZONE_TRANSPOSE.of_zone(zone))));
            continue;
        }
        let sound =
            format!("{kind}{}{range}{muted}", name(KEYS_LAYER).map(|layer| format!(" + {layer}")).unwrap_or_default());
        zones.push((
            if name(KEYS_LOWER).is_some() { format!("from {}", key(number(KEYS_SPLIT))) } else { group.into() },
            sound,
            shift,
        ));
        zones.extend(
            name(KEYS_LOWER).map(|lower| ("below".into(), lower.into(), shift + 12.0 * number(KEYS_LOWER_OCTAVE))),
        );
    }
    zones
}

pub fn keys(painter: &mut Painter, area: Rect) {
    let mut inside = painter.padded_panel(area, "keys");
    let zones = zones(painter.snapshot);
    painter.clickable(inside, Hit::UiAction(UiAction::Sounds));
    if area.height > 0 && zones.len() > inside.height.into() {
        // A zone that does not fit is drawn over the bottom border.
        inside.height += 1;
    }
    for (place, sound, shift) in zones {
        let mut line = take_top(&mut inside, 1);
        painter.label(take_left(&mut line, 9), &format!("{place:<9}"), Ink::Muted);
        if shift != 0.0 {
            line = painter.text_right(line, &format!(" {shift:+} "), painter.theme.bold(Ink::Warning));
        }
        painter.text(line, &format!("{sound} "), painter.theme.bold(Ink::Text));
    }
}

pub fn knobs(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let mut inside = painter.padded_panel(area, "knobs");
    let bound: Vec<Param> = snapshot.bindings.iter().filter_map(|binding| Param::find(&binding.does).ok()).collect();
    if area.is_empty() {
        return;
    } else if bound.is_empty() {
        let hint = format!("{} on a slider binds a knob", painter.ui.keys.keymap.key_for("learn-this"));
        return painter.text_centred(
            row(inside, inside.height.saturating_sub(1) / 2),
            &hint,
            painter.theme.style(Ink::Muted),
        );
    }
    let columns = bound.len().div_ceil(inside.height.max(1).into()).min((inside.width / 18).max(1).into());
    let width = (inside.width + 1) / columns as u16;
    let shown = columns * usize::from(inside.height);
    if bound.len() > shown {
        painter.text_right(
            Rect { y: inside.bottom(), height: 1, ..inside },
            &format!(" {} more ", bound.len() - shown),
            painter.theme.style(Ink::Muted),
        );
    }
    for params in bound.chunks(inside.height.max(1).into()).take(columns) {
        let column = Rect { width: width - 1, ..take_left(&mut inside, width) };
        for (index, &param) in (0..).zip(params) {
            let mut line = row(column, index);
            let spec = param.spec();
            let number = snapshot.settings.number(param);
            let name = if width >= 30 { param.id().replace(['.', '_'], " ") } else { short_name(param).into() };
            painter.label(take_left(&mut line, (width / 2 + 1).min(20)), &name, Ink::Text);
            take_left(&mut line, 1);
            if width >= 30 || !spec.is_continuous() {
                let value = if spec.is_continuous() { take_right(&mut line, 8) } else { line };
                painter.text_right(value, &spec.show(&snapshot.settings.get(param)), painter.theme.bold(Ink::Text));
            }
            if spec.is_continuous() {
                slider::track(
                    painter,
                    line,
                    if spec.min == -spec.max { 0.5 } else { 0.0 },
                    spec.position(number),
                    Ink::Cool,
                );
            }
        }
    }
}

/// Many groups have a level or a mix, and the group says more.
fn short_name(param: Param) -> &'static str {
    if ["level", "mix", "on"].contains(&param.spec().label) { param.group() } else { param.spec().label.trim() }
}
