//! Notes falling onto the keyboard.

mod lanes;
mod notes;
mod practice;

use ratatui::layout::Rect;

use super::keys::{self, Spread};
use super::placeholders::{waveform, welcome};
use super::{Painter, big_text, drive, row, take_bottom, take_left, take_right, take_top};
use crate::control::snapshot::{Snapshot, SongView};
use crate::engine::practice::Practised;
use crate::engine::song::Span;
use crate::instruments::Keys;
use crate::settings::*;
use crate::tui::action::UiAction;
use crate::tui::chord_name::chord_name;
use crate::tui::mouse::Hit;
use crate::tui::theme::Ink;

/// How the song's notes are placed and coloured.
struct Roll<'a> {
    snapshot: &'a Snapshot,
    song: Option<&'a SongView>,
    spread: Spread,
    practised: Practised,
    /// Semitones from a written note to the key that shows it. In practice, that is the key to strike.
    shift: i8,
    /// For each part, its colour and whether it is heard.
    parts: Vec<(usize, bool)>,
}

impl<'a> Roll<'a> {
    fn new(painter: &Painter<'a>, width: u16) -> Self {
        let snapshot = painter.snapshot;
        let lowest_c = painter.ui.keys.keyboard.lowest_c;
        let song = snapshot.song.as_ref().filter(|song| !song.is_recording());
        let settings = &snapshot.settings;
        let practised = Practised::from_values(|param| settings.number(param));
        let shift = (settings.number(SONG_TRANSPOSE)
            - if practised.is_on() { settings.number(KEYS_TRANSPOSE) } else { 0.0 }) as i8;
        let shifted = |key: u8| key.saturating_add_signed(shift).min(127);
        let compass = song.map_or((lowest_c.min(36), (lowest_c + 28).max(96)), |song| {
            (shifted(song.compass.0), shifted(song.compass.1))
        });
        let is_heard = heard_parts(|part, row| settings.is_on(row.of_part(part)));
        let parts = song
            .iter()
            .flat_map(|song| &song.parts)
            .enumerate()
            .map(|(nth, view)| (painter.part_colour(nth), is_heard(view.channel.into())));
        Self {
            snapshot,
            song,
            spread: Spread::showing(compass, snapshot.live.held_keys, width),
            practised,
            shift,
            parts: parts.collect(),
        }
    }

    fn shown_key(&self, key: u8) -> u8 {
        key.saturating_add_signed(self.shift).min(127)
    }

    fn is_players(&self, span: &Span) -> bool {
        self.practised.has(span.channel.into(), span.hand, span.key)
    }

    /// In practice only the player's notes have a colour.
    fn ink(&self, span: &Span, nth: usize) -> Ink {
        let is_sounding = self.song.is_some_and(|song| f64::from(span.start_s) <= song.playhead.seconds);
        match self.parts[nth] {
            _ if self.is_players(span) && is_sounding && self.verdict(self.shown_key(span.key)) == Some(true) => {
                Ink::Good
            }
            _ if self.is_players(span) => Ink::Accent,
            (_, false) => Ink::Faint,
            _ if self.practised.is_on() => Ink::Dim,
            (colour, _) if is_sounding => Ink::Sounding(colour),
            (colour, _) => Ink::Part(colour),
        }
    }

    /// Whether a key that is down was the right one.
    fn verdict(&self, key: u8) -> Option<bool> {
        let practice = &self.snapshot.practice;
        let is_playing = self.song.is_some_and(|song| song.playhead.playing);
        let is_judged =
            is_playing && self.snapshot.live.held_keys.has(key) && (practice.right.has(key) || practice.wrong.has(key));
        is_judged.then_some(practice.right.has(key))
    }

    fn key_ink(&self, key: u8) -> Option<Ink> {
        let written = key.checked_add_signed(-self.shift).filter(|&key| key < 128);
        let plays = |(part, &(colour, is_heard)): (&crate::control::snapshot::PartView, _)| {
            let is_down = part.instrument != InstrumentKind::Drums && is_heard && part.held_keys.has(written?);
            is_down.then_some(if self.practised.is_on() { Ink::Muted } else { Ink::Part(colour) })
        };
        match self.verdict(key) {
            Some(is_right) => Some(if is_right { Ink::Good } else { Ink::Danger }),
            None if self.snapshot.live.held_keys.has(key) => Some(Ink::Live),
            None if self.snapshot.practice.awaited.has(key) => Some(Ink::Accent),
            None => self.song?.parts.iter().zip(&self.parts).find_map(plays),
        }
    }
}

pub fn draw(painter: &mut Painter, area: Rect) {
    let snapshot = painter.snapshot;
    let sound = live_sound(snapshot);
    let mut inside = painter.panel(area, &sound);
    let mut title = Rect { y: area.y, height: 1, ..inside };
    painter.clickable(take_left(&mut title, super::width_of(&sound) + 3), Hit::UiAction(UiAction::Sounds));
    if title.width > 24 {
        painter.hint(title, &painter.ui.keys.keymap.key_for("sounds"), "change", Hit::UiAction(UiAction::Sounds));
    }
    let has_drums =
        snapshot.song.iter().flat_map(|song| &song.parts).any(|part| part.instrument == InstrumentKind::Drums);
    let columns = notes::DRUM_COLUMNS.len() as u16;
    let mut lane =
        take_right(&mut inside, if has_drums { 1 + columns / if area.width < 70 { 2 } else { 1 } } else { 0 });
    let roll = Roll::new(painter, inside.width);
    let height = (inside.height / 12 + 2).min(4);
    let keyboard = take_bottom(&mut inside, height);
    keys::draw(painter, keyboard, &roll.spread, |key| roll.key_ink(key));
    let column_of = |half: i32| u16::try_from(half / 2).ok().filter(|&x| x < keyboard.width).map(|x| keyboard.x + x);
    if let Some(x) = column_of(roll.spread.key(snapshot.settings.number(KEYS_SPLIT) as u8).start)
        .filter(|_| snapshot.settings.is_on(KEYS_LOWER))
    {
        for y in keyboard.top()..keyboard.bottom() {
            painter.put(x, y, '▎', painter.theme.bold(Ink::Live));
        }
    }
    if has_drums {
        for edge in take_left(&mut lane, 1).positions() {
            painter.put(edge.x, edge.y, '│', painter.theme.style(Ink::Faint));
        }
        let foot = take_bottom(&mut lane, height);
        let (letters, word) = if lane.width == columns { (notes::DRUM_COLUMNS, "drums") } else { ("", "kit") };
        painter.label(row(foot, 0), letters, Ink::Muted);
        painter.label(row(foot, 1), word, Ink::Muted);
    }
    match (&snapshot.song, &snapshot.drive) {
        (Some(song), _) if song.is_recording() => waveform(painter, inside, song),
        (Some(song), _) => {
            if let Some(lines) = &song.lyrics {
                super::lyrics::plain(painter, take_top(&mut inside, 2), lines);
                take_top(&mut lane, 2);
            }
            if roll.practised.is_on() {
                practice::draw(painter, take_top(&mut inside, 1), song);
                take_top(&mut lane, 1);
            }
            notes::draw(painter, inside, lane, &roll);
        }
        (None, Some(drive)) => drive::plots(painter, inside, drive),
        (None, None) => welcome(painter, inside),
    }
    // Colour is not the only sign of a wrong key.
    for key in snapshot.live.held_keys.iter().filter(|&key| roll.verdict(key) == Some(false)) {
        let lane = roll.spread.lane(key);
        if let Some(x) = column_of((lane.start + lane.end - 1) / 2) {
            painter.put(x, keyboard.y - 1, '×', painter.theme.badge(Ink::Danger));
        }
    }
    if let Some(count) = snapshot.practice.count {
        big_text::draw(painter, Rect { height: inside.height.min(10), ..inside }, &count.to_string(), Ink::Cool);
    }
    chord(painter, Rect { y: area.y, height: 1, ..area.inner(ratatui::layout::Margin::new(2, 0)) });
}

/// The name of the chord that the player holds, as it sounds.
fn chord(painter: &mut Painter, line: Rect) {
    let Snapshot { live, settings, .. } = painter.snapshot;
    let sounding = live
        .held_keys
        .iter()
        .filter_map(|key| key.checked_add_signed(settings.number(KEYS_TRANSPOSE) as i8).filter(|&key| key < 128));
    if let Some(name) = chord_name(Keys(sounding.map(|key| 1 << key).sum())) {
        painter.text_right(line, &format!(" {name} "), painter.theme.badge(Ink::Cool));
    }
}

/// What the keys play, and anything that would make them quieter or higher than expected.
fn live_sound(Snapshot { settings, live, .. }: &Snapshot) -> String {
    let shown = |param: Param| param.spec().show(&settings.get(param));
    let mut words = format!("keys: {}", shown(KEYS_INSTRUMENT));
    if settings.is_on(KEYS_LAYER) {
        words += &format!(" + {}", shown(KEYS_LAYER));
    }
    if settings.is_on(KEYS_LOWER) {
        words += &format!(", {} below {}", shown(KEYS_LOWER), shown(KEYS_SPLIT));
    }
    if settings.is_on(KEYS_TRANSPOSE) {
        words += &format!(", {}", shown(KEYS_TRANSPOSE));
    }
    if live.fader_db != 0.0 {
        words += &format!(", MIDI volume {:+} dB", live.fader_db);
    }
    words
}
