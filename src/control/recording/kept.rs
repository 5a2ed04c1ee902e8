//! Writes what `keep` saves.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};

use super::take::Format;
use crate::control::midi::performance::excerpt;
use crate::dsp::{Frame, peak};
use crate::engine::midi::Event;
use crate::engine::song::Timed;
use crate::formats::audio::{self, Writer};
use crate::formats::{files, song};

fn first_note_s(events: &[Timed]) -> Option<f64> {
    events.iter().find(|event| matches!(event.message.event, Event::NoteOn { .. })).map(|event| event.seconds)
}

fn write_midi(path: &Path, events: &[Timed]) -> Result<PathBuf> {
    files::write_unused(path, |mut file| Ok(file.write_all(&song::write(events)?)?))
}

/// Writes `past` as WAV, and beside it the MIDI of the same stretch, which starts at `start_s` of the `performance`. If
/// anything was played before that, a third file has all of it.
pub fn write(
    path: &Path,
    past: &[Arc<[Frame]>],
    start_s: f64,
    performance: &[Timed],
    format: Format,
) -> Result<String> {
    let first_s = first_note_s(performance);
    ensure!(
        first_s.is_some() || past.iter().any(|chunk| peak(chunk.as_flattened()) > 0.0),
        "nothing has been played yet"
    );
    audio::check_name(path)?;
    let wav = files::write_unused(path, |file| {
        let mut writer = Writer::for_take(file, format.rate, format.bits)?;
        past.iter().try_for_each(|chunk| writer.write(chunk))?;
        writer.finish()
    });
    // The MIDI files are small, and worth a try even where the WAV did not fit.
    let beside = wav.as_deref().unwrap_or(path).with_extension("mid");
    let mut results = vec![wav];
    let recent = excerpt(performance, start_s);
    if first_note_s(&recent).is_some() {
        results.push(write_midi(&beside, &recent));
    }
    if let Some(first_s) = first_s.filter(|&first_s| first_s < start_s) {
        let name = format!("{}-all.mid", beside.file_stem().unwrap_or_default().to_string_lossy());
        results.push(write_midi(&beside.with_file_name(name), &excerpt(performance, first_s)));
    }
    let kept: Vec<String> = results.iter().flatten().map(|path| path.display().to_string()).collect();
    match results.into_iter().find_map(Result::err) {
        None => Ok(format!("kept {}", kept.join(" and "))),
        Some(error) if kept.is_empty() => Err(error),
        Some(error) => Err(anyhow!("{error:#}; only {} is kept", kept.join(" and "))),
    }
}
