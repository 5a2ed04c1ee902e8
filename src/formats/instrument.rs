//! The model of an instrument or a drum kit as JSON, one measured note a line.

use std::path::Path;

use anyhow::{Result, ensure};

use super::model::MOST_NOTES;
use super::model_header::{self, check, with_header};
use super::{files, text};
use crate::dsp::harmonics::MOST_HARMONICS;
use crate::dsp::noise_bands::BANDS;
use crate::instruments::decay::Decay;
use crate::instruments::fitted::model::{Drive, HeldNote, LOWEST_RATIO, MOST_PARTIALS, Model, Placed, StruckNote};

pub const KIND: &str = "barcarolle instrument";
pub const KIT_KIND: &str = "barcarolle kit";

pub fn parse(bytes: &[u8]) -> Result<Model> {
    let model = serde_json::from_slice(bytes)?;
    match &model {
        Model::Struck(notes) => check_notes(notes, |note| !note.partials.is_empty() && is_sane_struck(note, 2000.0)),
        Model::Kit(notes) => check_notes(notes, |note| is_sane_struck(note, 24_000.0)),
        Model::Held(notes) => check_notes(notes, is_sane_held),
    }?;
    Ok(model)
}

fn check_notes<N: Placed>(notes: &[N], is_sane: impl Fn(&N) -> bool) -> Result<()> {
    ensure!((1..=MOST_NOTES).contains(&notes.len()), "a model holds from 1 to {MOST_NOTES} notes");
    for (number, note) in (1..).zip(notes) {
        let is_sane = note.key() < 128 && note.velocity() < 128 && is_sane(note);
        ensure!(is_sane, "note {number} (key {}) holds a value that no instrument has", note.key());
    }
    Ok(())
}

fn is_sane_struck(note: &StruckNote, highest: f32) -> bool {
    note.partials.len() <= MOST_PARTIALS
        && note.partials.is_sorted_by(|a, b| a.0 < b.0)
        && note
            .partials
            .iter()
            .all(|(frequency, decay)| (LOWEST_RATIO..=highest).contains(frequency) && decay.is_sane())
        && note.knock.len() == BANDS
        && note.knock.iter().all(Decay::is_sane)
        && note.drive.is_none_or(is_sane_drive)
}

fn is_sane_drive(Drive { rise_s, end_s, rattle_hz }: Drive) -> bool {
    (0.0..=10.0).contains(&end_s) && (0.0..=end_s).contains(&rise_s) && (0.0..=200.0).contains(&rattle_hz)
}

fn is_sane_held(note: &HeldNote) -> bool {
    let levels = note.harmonics_db.iter().chain(&note.noise_db).chain(&note.onset_db);
    (1..=MOST_HARMONICS).contains(&note.harmonics_db.len())
        && levels.into_iter().all(|db| (-200.0..=30.0).contains(db))
        && (0.0..=10.0).contains(&note.wander_db)
}

/// Reads a file of this `kind`.
pub fn read(path: &Path, kind: &str) -> Result<Model> {
    files::with_path(path, || {
        let bytes = files::read(path, model_header::MOST_BYTES)?;
        let text = text::decode(&bytes);
        check(&text, kind, if kind == KIT_KIND { "kit" } else { "instrument" })?;
        parse(text.as_bytes())
    })
}

pub fn write(model: &Model) -> Result<String> {
    match model {
        Model::Struck(notes) => with_header(KIND, r#""type":"struck","#, "notes", notes.iter()),
        Model::Held(notes) => with_header(KIND, r#""type":"held","#, "notes", notes.iter()),
        Model::Kit(notes) => with_header(KIT_KIND, r#""type":"kit","#, "notes", notes.iter()),
    }
}
