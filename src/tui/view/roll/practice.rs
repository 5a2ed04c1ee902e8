//! The line above the roll that says what is being practised, what is waited for, and the tally so far.

use ratatui::layout::Rect;

use crate::control::snapshot::{Snapshot, SongView};
use crate::engine::practice::Tally;
use crate::params::notation::key_name;
use crate::settings::{PRACTICE_HAND, PRACTICE_PART, PractisedHand};
use crate::tui::theme::Ink;
use crate::tui::view::Painter;

fn practised(Snapshot { settings, .. }: &Snapshot, song: &SongView) -> String {
    let number = settings.number(PRACTICE_PART) as u8;
    if number > 0 {
        let part = song.parts.iter().find(|part| part.channel + 1 == number);
        return part.map_or(format!("part {number} has no notes"), |part| format!("part {number}, {}", part.name));
    }
    let hands = match settings.choice(PRACTICE_HAND) {
        PractisedHand::Both => "both hands".into(),
        _ => format!("{} hand", PRACTICE_HAND.spec().show(&settings.get(PRACTICE_HAND))),
    };
    match song.parts.iter().find(|part| part.has_hands) {
        None => format!("{hands}: no part has notes for it"),
        Some(part) if song.parts.iter().any(|other| !other.has_hands) => {
            format!("{hands} of {}", part.instrument.name())
        }
        Some(_) => hands,
    }
}

/// A note's name; and for a player of the computer keyboard, the key for it, or the one that brings it within reach.
fn hint(painter: &Painter, key: u8) -> String {
    let keys = &painter.ui.keys;
    let name = key_name(key);
    if !painter.snapshot.live.ports.is_empty() && !keys.keyboard.has_played() {
        return name;
    }
    match key.checked_sub(keys.keyboard.lowest_c).map(|semitones| keys.keymap.key_for_note(semitones)) {
        Some(Some(own)) => format!("{name} [{own}]"),
        Some(None) => format!("{name} [{} octave up]", keys.keymap.key_for("octave-up")),
        None => format!("{name} [{} octave down]", keys.keymap.key_for("octave-down")),
    }
}

pub fn draw(painter: &mut Painter, mut line: Rect, song: &SongView) {
    let practice = &painter.snapshot.practice;
    let theme = painter.theme;
    let Tally { right, missed, wrong } = practice.tally;
    line = painter.text(line, &format!(" {} ", practised(painter.snapshot, song)), theme.badge(Ink::Accent));
    if !practice.awaited.is_empty() {
        let hints: Vec<String> = practice.awaited.iter().map(|key| hint(painter, key)).collect();
        line = painter.text(line, &format!(" play {}", hints.join(" ")), theme.bold(Ink::Accent));
    }
    for (count, word, ink) in
        [(wrong, "wrong", Ink::Danger), (missed, "missed", Ink::Warning), (right, "right", Ink::Good)]
    {
        let text = format!(" {count} {word} ");
        if count > 0 && text.len() <= line.width.into() {
            line = painter.text_right(line, &text, theme.bold(ink));
        }
    }
}
