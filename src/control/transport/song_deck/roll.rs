//! The notes and bar lines that a screen shows ahead of the playhead.

use std::ops::Range;

use crate::control::snapshot::{Playhead, ROLL_S};
use crate::engine::song::{Song, Span};

/// More notes than this in view would be a blur, and a burden on a slow link.
const MOST_NOTES: usize = 1200;
const MOST_BARS: usize = 32;

/// What is worked out once for a song's notes.
pub struct Roll {
    /// The lowest key and the highest. Drums count only where they play alone.
    pub compass: (u8, u8),
    /// For each span, the latest end among those up to it: the place to start looking for what still sounds.
    latest_ends: Vec<f32>,
}

/// The stretches of the song that are in the roll, each with what is added to its times. A loop comes round again.
fn stretches(Playhead { seconds, repeat, .. }: Playhead) -> Vec<(Range<f64>, f64)> {
    let Some((start_s, Some(end_s))) = repeat.filter(|(_, end_s)| end_s.is_some_and(|end_s| seconds < end_s)) else {
        return vec![(seconds..seconds + ROLL_S, 0.0)];
    };
    let laps = (0..)
        .map(|lap| f64::from(lap) * (end_s - start_s))
        .take_while(|later_s| start_s + later_s < seconds + ROLL_S || *later_s == 0.0);
    laps.map(|later_s| (if later_s == 0.0 { seconds } else { start_s }..end_s.min(seconds + ROLL_S - later_s), later_s))
        .collect()
}

impl Roll {
    pub fn new(song: &Song) -> Self {
        let drums: u64 =
            song.parts.iter().filter(|part| part.drums && song.parts.len() > 1).map(|part| 1 << part.channel).sum();
        let keys = || song.spans.iter().filter(|span| drums >> span.channel & 1 == 0).map(|span| span.key);
        let latest_ends = song.spans.iter().scan(0.0, |latest: &mut f32, span| {
            *latest = latest.max(span.end_s);
            Some(*latest)
        });
        Self { compass: (keys().min().unwrap_or(60), keys().max().unwrap_or(60)), latest_ends: latest_ends.collect() }
    }

    /// `song` has the notes of the one that this was made for.
    pub fn notes(&self, song: &Song, playhead: Playhead) -> Vec<Span> {
        let notes_in = |(stretch, later_s): (Range<f64>, f64)| {
            let (from_s, to_s, later_s) = (stretch.start as f32, stretch.end as f32, later_s as f32);
            let first = self.latest_ends.partition_point(|&end_s| end_s <= from_s);
            let coming = song.spans[first..].iter().take_while(move |span| span.start_s < to_s);
            let cut = move |span: &Span| {
                let start_s = if later_s > 0.0 { span.start_s.max(from_s) } else { span.start_s };
                Span { start_s: start_s + later_s, end_s: span.end_s.min(to_s) + later_s, ..*span }
            };
            coming.filter(move |span| span.end_s > from_s).map(cut)
        };
        stretches(playhead).into_iter().flat_map(notes_in).take(MOST_NOTES).collect()
    }
}

/// The time and the number of each.
pub fn bar_lines(song: &Song, playhead: Playhead) -> Vec<(f32, u32)> {
    let lines_in = |(stretch, later_s): (Range<f64>, f64)| {
        let beats = &song.beats[song.beats.partition_point(|beat| beat.seconds < stretch.start)..];
        let starts = beats.iter().take_while(move |beat| beat.seconds < stretch.end).filter(|beat| beat.beat == 1);
        starts.map(move |beat| ((beat.seconds + later_s) as f32, beat.bar))
    };
    stretches(playhead).into_iter().flat_map(lines_in).take(MOST_BARS).collect()
}
