//! A song's parts and lyrics, as a screen shows them.

use crate::control::snapshot::PartView;
use crate::dsp::units::gain_to_db;
use crate::engine::song::Song;
use crate::engine::{Status, song_style};
use crate::settings::{Param, Settings};

pub fn parts(song: &Song, status: &Status, settings: &Settings) -> Vec<PartView> {
    let parts = song.parts.iter().map(|part| {
        let state = status.song.as_flattened()[usize::from(part.channel)];
        // Until it plays, a channel may not have been given its program.
        let (program, drums) = if state.peak > 0.0 { (state.program, state.drums) } else { (part.program, part.drums) };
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
    parts.collect()
}

/// What has been sung of the present line, the rest of it, and the next line.
pub fn lyrics(song: &Song, now: f64) -> Option<[String; 3]> {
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
