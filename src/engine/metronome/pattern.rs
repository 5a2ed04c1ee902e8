//! A drum pattern: some bars of strokes, placed by beats, so that it fits any tempo.

use std::cell::Cell;

use anyhow::{Context, Result, ensure};

use crate::engine::midi::Event;
use crate::engine::song::{Song, Timed};
use crate::engine::tempo::Metre;

/// A first stroke that is less than this many beats before a bar line belongs to the bar after it.
const EARLY_BEATS: f64 = 0.06;
const MOST_STROKES: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PatternStroke {
    /// From the start of the pattern.
    pub beats: f64,
    pub key: u8,
    pub velocity: u8,
}

pub struct Pattern {
    /// In order of time.
    pub strokes: Vec<PatternStroke>,
    pub metre: Metre,
    pub bars: u32,
    /// The General MIDI program of its kit.
    pub kit: u8,
}

impl Pattern {
    /// The song's drum parts, or if it has none all its notes; from the bar of the first stroke to that of the last.
    pub fn from_song(song: &Song) -> Result<Self> {
        let drums: Vec<usize> = song.parts.iter().filter(|part| part.drums).map(|part| part.channel.into()).collect();
        let is_taken = |event: &&Timed| drums.is_empty() || event.parts().any(|part| drums.contains(&part));
        let notes = song.events.iter().filter(is_taken).filter_map(|event| match event.message.event {
            Event::NoteOn { key, velocity } => Some((event.seconds, key, velocity)),
            _ => None,
        });
        let notes: Vec<_> = notes.collect();
        ensure!(notes.len() <= MOST_STROKES, "it has too many notes for a pattern: the limit is {MOST_STROKES}");
        let (first_s, ..) = *notes.first().context("it has no notes to make a drum pattern of")?;
        let guess = Cell::new(0);
        let place = |seconds| song.place(seconds, &guess).context("it is too short for a drum pattern");
        let first = place(first_s + EARLY_BEATS * place(first_s)?.beat_s)?;
        let metre = Metre { beats_in_bar: first.beats_in_bar, beat_quarters: first.beat_s / first.quarter_s };
        let mut strokes = Vec::new();
        for (seconds, key, velocity) in notes {
            strokes.push(PatternStroke { beats: place(seconds)?.beats - first.downbeat as f64, key, velocity });
        }
        let bar = f64::from(metre.beats_in_bar);
        let last = strokes.last().map_or(0.0, |stroke| stroke.beats);
        let bars = (last / bar + 1e-6).floor().max(0.0) + 1.0;
        for stroke in &mut strokes {
            stroke.beats = (stroke.beats + 1e-6).rem_euclid(bars * bar);
        }
        strokes.sort_by(|a, b| a.beats.total_cmp(&b.beats));
        let kit = song.parts.iter().find(|part| part.drums).map_or(0, |part| part.program);
        Ok(Self { strokes, metre, bars: bars as u32, kit })
    }

    /// The beat of the pattern that goes with a beat of the music. Each bar of the music starts one of the pattern's.
    pub(super) fn beat_for(&self, bar: i64, beat: u32) -> f64 {
        let bar = bar.rem_euclid(self.bars.into()) as u32;
        f64::from(bar * self.metre.beats_in_bar + beat % self.metre.beats_in_bar)
    }
}
