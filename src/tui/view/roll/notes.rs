//! The notes that fall, the bar lines among them, and the drums' lane.

use ratatui::layout::Rect;
use ratatui::style::Modifier;

use super::Roll;
use super::lanes::{Lanes, STEPS};
use crate::control::snapshot::ROLL_S;
use crate::engine::song::Span;
use crate::params::notation::pitch_class;
use crate::settings::{InstrumentKind, NoteNames, PRACTICE_NAMES};
use crate::tui::theme::Ink;
use crate::tui::view::{Painter, row};

/// In steps a second. A tall roll is quicker, so that it is always full.
const PACE: f64 = 48.0;
/// No note is drawn shorter than this, and each ends this much early, so that a repeated note shows as two.
const HALF_ROW: i32 = STEPS / 2;
/// On a slow link they move this many times a second, in longer strides.
const LOW_BANDWIDTH_STEPS: f64 = 3.0;
/// The letter of each of the drum lane's columns: kick, snare, toms, hi-hat, cymbals, and other percussion.
pub const DRUM_COLUMNS: &str = "KSTHCP";

fn drum_column(key: u8) -> i32 {
    match key {
        35 | 36 => 0,
        37..=40 => 1,
        41 | 43 | 45 | 47 | 48 | 50 => 2,
        42 | 44 | 46 => 3,
        49 | 51..=53 | 55 | 57 | 59 => 4,
        _ => 5,
    }
}

/// `area` is above the keyboard, and `lane` beside that.
pub fn draw(painter: &mut Painter, area: Rect, lane: Rect, roll: &Roll) {
    let Some(song) = roll.song else { return };
    let theme = painter.theme;
    let spread = &roll.spread;
    let octaves = (0..128).step_by(12).filter_map(|key| u16::try_from(spread.key(key).start.div_euclid(2)).ok());
    for x in octaves.filter(|&x| x < area.width) {
        for y in area.top()..area.bottom() {
            painter.put(area.x + x, y, '┊', theme.style(Ink::Faint));
        }
    }
    let mut notes = Lanes::new(area);
    let mut drums = Lanes::new(lane);
    let pace = PACE.max(f64::from(STEPS * i32::from(area.height)) / ROLL_S);
    let stride = if theme.low_bandwidth { (pace / LOW_BANDWIDTH_STEPS).round() } else { 1.0 };
    let now = ((song.playhead.seconds * pace / stride).floor() * stride) as i32;
    let height = |seconds: f32| (f64::from(seconds) * pace).floor() as i32 - now;
    let line_at = |steps: i32| {
        u16::try_from(steps.div_euclid(STEPS))
            .ok()
            .filter(|&up| up < area.height)
            .map(|up| row(area, area.height - 1 - up))
    };
    for &(seconds, bar) in &song.bars {
        let Some(line) = line_at(height(seconds)) else { continue };
        let rule = match height(seconds) % STEPS {
            3..=5 if theme.unicode => "─",
            6.. if theme.unicode => "▔",
            _ => "▁",
        };
        // A whole line that moves costs too much on a slow link.
        let ruled = if theme.low_bandwidth { 0 } else { line.width.into() };
        painter.label(line, &rule.repeat(ruled), Ink::Faint);
        painter.label(line, &bar.to_string(), Ink::Muted);
    }

    // The player's own notes go on top.
    let mut spans: Vec<(&Span, usize)> = song
        .roll
        .iter()
        .filter_map(|span| Some((span, song.parts.iter().position(|part| part.channel == span.channel)?)))
        .collect();
    spans.sort_by_key(|(span, _)| roll.is_players(span));
    let mut names = Vec::new();
    let naming = painter.snapshot.settings.choice::<NoteNames>(PRACTICE_NAMES);
    for (span, nth) in spans {
        let from = height(span.start_s);
        let ink = roll.ink(span, nth);
        let key = roll.shown_key(span.key);
        if song.parts[nth].instrument == InstrumentKind::Drums {
            let width = 2 * i32::from(lane.width) / DRUM_COLUMNS.len() as i32;
            let left = width * drum_column(span.key);
            drums.fill(left..left + width, from, from + HALF_ROW, ink);
            continue;
        }
        let to = (height(span.end_s) - HALF_ROW).max(from + HALF_ROW);
        notes.fill(spread.lane(key), from, to, ink);
        if to > 0 && (naming == NoteNames::All || naming == NoteNames::Auto && roll.is_players(span)) {
            names.extend(line_at(from.max(0)).map(|line| (line, key, ink)));
        }
    }
    notes.show(painter);
    drums.show(painter);
    for (line, key, ink) in names {
        let name = pitch_class(key);
        let lane = spread.lane(key);
        if let Some(x) = u16::try_from((lane.start + lane.end + 1 - 2 * name.len() as i32) / 4)
            .ok()
            .filter(|&x| x < line.width && lane.end > 0)
        {
            painter.text(
                Rect { x: line.x + x, width: line.width - x, ..line },
                name,
                theme.style(ink).add_modifier(Modifier::REVERSED),
            );
        }
    }
}
