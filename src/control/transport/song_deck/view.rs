//! What a screen shows of the song: the roll, the bars, the parts and the lyrics.

use std::ops::Range;

use super::{SongDeck, WAITS_WITHIN_S};
use crate::control::snapshot::{PartView, Playhead, ROLL_S, SongView};
use crate::control::streaming::Stream;
use crate::dsp::units::gain_to_db;
use crate::engine::song::{Song, Span};
use crate::engine::{Status, song_style};
use crate::formats::file_names;
use crate::settings::{Param, Settings};

/// More notes than this in view would be a blur, and a burden on a slow link.
const MOST_IN_ROLL: usize = 1200;

impl SongDeck {
    /// The stretches of the song that are in the roll, each with what is added to its times. A loop comes round again.
    fn stretches(Playhead { seconds, repeat, .. }: Playhead) -> Vec<(Range<f64>, f64)> {
        let Some((start_s, Some(end_s))) = repeat.filter(|(_, end_s)| end_s.is_some_and(|end_s| seconds < end_s))
        else {
            return vec![(seconds..seconds + ROLL_S, 0.0)];
        };
        let laps = (0..)
            .map(|lap| f64::from(lap) * (end_s - start_s))
            .take_while(|later_s| start_s + later_s < seconds + ROLL_S || *later_s == 0.0);
        laps.map(|later_s| {
            (if later_s == 0.0 { seconds } else { start_s }..end_s.min(seconds + ROLL_S - later_s), later_s)
        })
        .collect()
    }

    fn roll(&self, (stretch, later_s): (Range<f64>, f64)) -> impl Iterator<Item = Span> {
        let (from_s, to_s, later_s) = (stretch.start as f32, stretch.end as f32, later_s as f32);
        let first = self.latest_ends.partition_point(|&end_s| end_s <= from_s);
        let coming = self.song.spans[first..].iter().take_while(move |span| span.start_s < to_s);
        let cut = move |span: &Span| {
            let start_s = if later_s > 0.0 { span.start_s.max(from_s) } else { span.start_s };
            Span { start_s: start_s + later_s, end_s: span.end_s.min(to_s) + later_s, ..*span }
        };
        coming.filter(move |span| span.end_s > from_s).map(cut)
    }

    fn bars(&self, (stretch, later_s): (Range<f64>, f64)) -> impl Iterator<Item = (f32, u32)> {
        let beats = &self.song.beats[self.song.beats.partition_point(|beat| beat.seconds < stretch.start)..];
        let starts = beats.iter().take_while(move |beat| beat.seconds < stretch.end).filter(|beat| beat.beat == 1);
        starts.map(move |beat| ((beat.seconds + later_s) as f32, beat.bar))
    }

    pub fn view(&self, status: &Status, unheard_s: f64, settings: &Settings) -> SongView {
        let song = &self.song;
        let playhead = self.tracker.earlier_by(unheard_s * status.song_speed);
        let beat = song.beat_at(playhead.seconds + WAITS_WITHIN_S);
        let parts = song.parts.iter().map(|part| {
            let state = status.song.as_flattened()[usize::from(part.channel)];
            // Until it plays, a channel may not have been given its program.
            let (program, drums) =
                if state.peak > 0.0 { (state.program, state.drums) } else { (part.program, part.drums) };
            let instrument =
                |value: &dyn Fn(Param) -> f32| song_style(part.channel.into(), program, drums, value).instrument;
            let (instrument, usual) =
                (instrument(&|param| settings.number(param)), instrument(&|param| param.spec().default));
            PartView {
                channel: part.channel,
                instrument,
                // A track's name describes its author's instrument, so it is dropped when the user picks another.
                name: if part.name.is_empty() || instrument != usual { instrument.name() } else { &part.name }.into(),
                db: gain_to_db(state.peak).round(),
                held_keys: state.held_keys,
                has_hands: part.has_hands,
            }
        });
        SongView {
            title: song.title.clone(),
            name: file_names::to_text(&self.name),
            playhead,
            bar_and_beat: beat.map_or((1, 1), |beat| (beat.bar, beat.beat)),
            has_bars: song.recording.is_none() || self.bars.0.is_some(),
            last_bar: song.bars(),
            compass: self.compass,
            roll: Self::stretches(playhead)
                .into_iter()
                .flat_map(|stretch| self.roll(stretch))
                .take(MOST_IN_ROLL)
                .collect(),
            bars: Self::stretches(playhead).into_iter().flat_map(|stretch| self.bars(stretch)).take(32).collect(),
            parts: parts.collect(),
            lyrics: lyrics(song, playhead.seconds),
            waveform: self.stream.as_ref().map(Stream::waveform),
            has_cue: self.has_cue(),
            trouble: self.trouble(),
        }
    }
}

fn lyrics(song: &Song, now: f64) -> Option<[String; 3]> {
    let all = (!song.lyrics.is_empty()).then_some(&song.lyrics)?;
    let sung = all.partition_point(|syllable| syllable.seconds <= now);
    let next_line = |from: usize| {
        (from..all.len()).take(100).find(|&index| all[index].starts_line).unwrap_or(all.len().min(from + 100))
    };
    let start = (0..sung).rev().take(100).find(|&index| all[index].starts_line).unwrap_or(sung);
    let end = next_line(sung.max(start + 1).min(all.len()));
    let ranges = [start..sung, sung..end, end..next_line((end + 1).min(all.len()))];
    Some(ranges.map(|range| all[range].iter().map(|syllable| syllable.text.as_str()).collect()))
}
