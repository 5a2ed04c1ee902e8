//! The Stage page: what a player has to see from two metres away.

use std::cmp::Ordering;

use ratatui::layout::Rect;

use super::{
    Painter, big_text, header, meters, row, slider, take_bottom, take_left, take_right, take_top, width_of, wrap,
};
use crate::control::command::Command;
use crate::control::snapshot::{EntryView, Snapshot};
use crate::engine::looper::{LooperAction, LooperState};
use crate::formats::text::count;
use crate::params::notation::key_name;
use crate::settings::*;
use crate::tui::mouse::Hit;
use crate::tui::pages;
use crate::tui::theme::Ink;

/// With this many rows there is room for more in large letters.
const TALL: u16 = 36;

pub fn draw(painter: &mut Painter, mut area: Rect) {
    let snapshot = painter.snapshot;
    let is_tall = area.height >= TALL;
    let lower = take_bottom(&mut area, if is_tall { 8 } else { 5 });
    let upper = take_bottom(&mut area, if is_tall { 8 } else { 4 });
    let halves = |mut area: Rect| (take_left(&mut area, lower.width / 2), area);
    let (tempo_area, looper_area) = halves(upper);
    let (keys_area, knobs_area) = halves(lower);
    tempo(painter, tempo_area);
    looper(painter, looper_area);
    keys(painter, keys_area);
    knobs(painter, knobs_area);

    next(painter, take_bottom(&mut area, if is_tall { 6 } else { 1 }));
    let notes = snapshot.set_list.as_ref().and_then(|list| list.present()).map_or("", |entry| &entry.notes);
    let sung = snapshot.song.as_ref().and_then(|song| song.lyrics.as_ref().filter(|_| song.playhead.playing));
    sections(painter, &mut area);
    // The header has the title, so the words can have its place.
    if let Some(lines) = sung {
        return super::lyrics::large(painter, area, lines);
    }
    words(painter, take_bottom(&mut area, if is_tall { 4 } else { 2 }), notes);
    let playing =
        snapshot.song.as_ref().map(|song| &*song.title).or(snapshot.drive.as_ref().map(|drive| &*drive.title));
    let sound = Some(&*snapshot.preset)
        .filter(|name| !name.is_empty())
        .or(pages::zones(snapshot).next().map(|(_, kind)| kind.name()));
    let title = header::entry_title(snapshot).or(playing).or(sound).unwrap_or_default();
    // A composer or a subtitle would make the letters small.
    big_text::draw(
        painter,
        area,
        title.split(['(', ':', ';']).next().filter(|_| width_of(title) > 30).unwrap_or(title),
        Ink::Accent,
    );
}

/// The song and its sections in a row at the top of `area`, if it has any. The present one is lit.
fn sections(painter: &mut Painter, area: &mut Rect) {
    let (snapshot, theme) = (painter.snapshot, painter.theme);
    let Some(list) = snapshot.set_list.as_ref().filter(|list| list.sections().len() > 1) else { return };
    let mut line = take_top(area, 1);
    let name = snapshot.song.as_ref().map(|song| format!("{}  ", song.title)).unwrap_or_default();
    let labels = |has_times: bool| -> Vec<(usize, String)> {
        let label = |number: usize| match &list.entries[number] {
            EntryView { title, at: Some(at), .. } if has_times && at != title => format!(" {title}, {at} "),
            entry => format!(" {} ", entry.title),
        };
        list.sections().map(|number| (number, label(number))).collect()
    };
    let width = |labels: &[(usize, String)]| {
        labels.iter().fold(width_of(&name), |sum, (_, label)| sum.saturating_add(width_of(label) + 1))
    };
    let mut labels = Some(labels(true)).filter(|labels| width(labels) <= line.width).unwrap_or_else(|| labels(false));
    // Those that are over give way to those to come.
    while width(&labels) > line.width && labels.first().is_some_and(|(number, _)| Some(*number) < list.current) {
        labels.remove(0);
    }
    let margin = line.width.saturating_sub(width(&labels)) / 2;
    take_left(&mut line, margin);
    line = painter.text(line, &name, theme.bold(Ink::Text));
    for (number, label) in labels {
        let style = match Some(number).cmp(&list.current) {
            Ordering::Less => theme.style(Ink::Muted),
            Ordering::Equal => theme.badge(Ink::Accent),
            Ordering::Greater => theme.style(Ink::Cool),
        };
        line = painter.button(line, &label, style, Hit::Command(Command::Entry(number)));
        take_left(&mut line, 1);
    }
}

/// The entry's notes, or else the lyrics of a song that is paused.
fn words(painter: &mut Painter, mut area: Rect, notes: &str) {
    let (snapshot, theme) = (painter.snapshot, painter.theme);
    let margin = area.height.saturating_sub(3) / 2;
    take_top(&mut area, margin);
    if let Some(fault) = snapshot.set_list.as_ref().and_then(|list| list.present()?.fault.as_ref()) {
        let cause = fault.rsplit('/').next().unwrap_or(fault);
        painter.text_centred(take_top(&mut area, 1), cause, theme.bold(Ink::Danger));
    }
    if let Some(lines) = snapshot.song.as_ref().and_then(|song| song.lyrics.as_ref()).filter(|_| notes.is_empty()) {
        super::lyrics::plain(painter, area, lines);
    }
    for line in wrap(notes, area.width.saturating_sub(2)) {
        painter.text_centred(take_top(&mut area, 1), &line, theme.bold(Ink::Text));
    }
}

fn next(painter: &mut Painter, mut area: Rect) {
    let Some(list) = &painter.snapshot.set_list else { return };
    let Some(next) = list.entries.get(list.next) else {
        return painter.text_centred(row(area, area.height / 2), "the end of the set", painter.theme.style(Ink::Muted));
    };
    painter.on(area, Hit::Command(Command::Step(1)));
    let (word, ink) = match list.present() {
        _ if next.fault.is_some() => (" NEXT, CANNOT BE READ ", Ink::Danger),
        _ if next.at.is_some() => (" THEN ", Ink::Cool),
        Some(entry) if entry.advance && !next.keeps_song => (" THEN ", Ink::Cool),
        _ => (" NEXT ", Ink::Cool),
    };
    if area.height > 1 {
        painter.text_centred(row(take_top(&mut area, 2), 0), word, painter.theme.badge(ink));
        return big_text::draw(painter, area, &next.title, ink);
    }
    let margin = area.width.saturating_sub(width_of(word) + 1 + width_of(&next.title)) / 2;
    take_left(&mut area, margin);
    area = painter.text(area, word, painter.theme.badge(ink));
    painter.text(area, &format!(" {}", next.title), painter.theme.bold(ink));
}

fn fill(painter: &mut Painter, area: Rect, symbol: char, ink: Ink) {
    for position in area.positions() {
        painter.put(position.x, position.y, symbol, painter.theme.style(ink));
    }
}

/// A lamp for each beat of the bar.
fn tempo(painter: &mut Painter, area: Rect) {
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
    painter.on(inside, Hit::Command(Command::Tap));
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

fn looper(painter: &mut Painter, area: Rect) {
    let (looper, mut inside) = (painter.snapshot.looper, painter.padded_panel(area, "looper"));
    painter.on(inside, Hit::Command(Command::Looper(LooperAction::Step)));
    let Some((word, ink)) = looper_word(looper.state) else {
        let hint = format!("{} records a loop", painter.ui.keys.keymap.key_for("looper"));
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
        &format!("{:.1} s  {}", looper.seconds, count(looper.layers, "layer")),
        painter.theme.bold(Ink::Text),
    );
    if inside.height >= 4 {
        big_text::draw(painter, inside, word, ink);
    } else {
        painter.text(line, &format!(" {word} "), painter.theme.badge(ink));
    }
}

/// Each zone of the keys: where it is, what it plays, and its transposition.
fn zones(snapshot: &Snapshot) -> Vec<(String, String, f32)> {
    let settings = &snapshot.settings;
    let (number, key) = (|param| settings.number(param), |number: f32| key_name(number as u8));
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

fn keys(painter: &mut Painter, area: Rect) {
    let mut inside = painter.padded_panel(area, "keys");
    let zones = zones(painter.snapshot);
    meters::in_border(painter, Rect { y: area.y, height: 1, ..inside });
    if zones.len() > inside.height.into() {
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

fn knobs(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let mut inside = painter.padded_panel(area, "knobs");
    let bound: Vec<Param> = snapshot.bindings.iter().filter_map(|binding| Param::find(&binding.does).ok()).collect();
    if bound.is_empty() {
        let hint = format!("{} on a slider binds a knob", painter.ui.keys.keymap.key_for("learn-this"));
        return painter.text_centred(
            row(inside, inside.height.saturating_sub(1) / 2),
            &hint,
            painter.theme.style(Ink::Muted),
        );
    }
    let columns = bound.len().div_ceil(inside.height.max(1).into()).min((inside.width / 18).max(1).into());
    let (width, shown) = ((inside.width + 1) / columns as u16, columns * usize::from(inside.height));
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
