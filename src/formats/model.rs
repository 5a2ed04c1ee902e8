//! A piano model as JSON, one measured note a line.

use std::path::Path;

use anyhow::{Result, ensure};

use super::model_header::{self, check, with_header};
use super::{files, text};
use crate::instruments::decay::Decay;
use crate::instruments::piano::model::{MOST_PARTIALS, Measured, Model};

pub const KIND: &str = "barcarolle piano";
pub const MOST_NOTES: usize = 1500;

pub fn parse(bytes: &[u8]) -> Result<Model> {
    let text = text::decode(bytes);
    check(&text, KIND, "piano")?;
    let model: Model = serde_json::from_str(&text)?;
    ensure!((1..=MOST_NOTES).contains(&model.notes.len()), "a model holds from 1 to {MOST_NOTES} notes");
    for (number, note) in (1..).zip(&model.notes) {
        ensure!(is_sane(note), "note {number} (key {}) holds a value that no piano has", note.key);
    }
    Ok(model)
}

fn is_sane(note: &Measured) -> bool {
    note.key < 128
        && note.velocity < 128
        && (0.0..=0.2).contains(&note.inharmonicity)
        && (1..=MOST_PARTIALS).contains(&note.partials.len())
        && note.partials.iter().chain(&note.knock).all(Decay::is_sane)
}

pub fn read(path: &Path) -> Result<Model> {
    files::with_path(path, || parse(&files::read(path, model_header::MOST_BYTES)?))
}

pub fn write(model: &Model) -> Result<String> {
    with_header(KIND, "", "notes", model.notes.iter())
}
