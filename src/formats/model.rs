//! A piano model as JSON, one measured note a line.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::{files, text};
use crate::instruments::piano::model::{Decay, MOST_PARTIALS, Measured, Model};

pub const KIND: &str = "barcarolle piano";
const VERSION: u32 = 1;
pub const MOST_NOTES: usize = 1500;

#[derive(Deserialize)]
struct Label {
    kind: String,
    version: u32,
}

/// Checks that JSON text is one of our files of this `kind`, in a version that we read.
pub fn check_label(text: &str, kind: &str, command: &str) -> Result<()> {
    let not_ours = || format!("it is not a whole file made by `barcarolle analyze {command}`");
    let label: Label = serde_json::from_str(text).ok().with_context(not_ours)?;
    ensure!(label.kind == kind, not_ours());
    ensure!(label.version <= VERSION, "its version, {}, is from a newer Barcarolle", label.version);
    Ok(())
}

/// One of our JSON files: its label, any other `fields`, and a list with one row a line.
pub fn labelled(
    kind: &str,
    fields: &str,
    list: &str,
    rows: impl Iterator<Item = impl serde::Serialize>,
) -> Result<String> {
    let rows: Vec<String> = rows.map(|row| serde_json::to_string(&row)).collect::<Result<_, _>>()?;
    Ok(format!("{{\"kind\":\"{kind}\",\"version\":{VERSION},{fields}\"{list}\":[\n{}\n]}}\n", rows.join(",\n")))
}

pub fn parse(bytes: &[u8]) -> Result<Model> {
    let text = text::decode(bytes);
    check_label(&text, KIND, "piano")?;
    let model: Model = serde_json::from_str(&text)?;
    ensure!((1..=MOST_NOTES).contains(&model.notes.len()), "a model holds from 1 to {MOST_NOTES} notes");
    for (number, note) in (1..).zip(&model.notes) {
        ensure!(is_sane(note), "note {number} (key {}) holds a value that no piano has", note.key);
    }
    Ok(model)
}

fn is_sane(note: &Measured) -> bool {
    let sane = |decay: &Decay| {
        let rates = [decay.prompt_db_per_s, decay.after_db_per_s];
        (-200.0..=60.0).contains(&decay.level_db)
            && (-200.0..=0.0).contains(&decay.after_db)
            && rates.iter().all(|rate| (0.3..=5000.0).contains(rate))
    };
    note.key < 128
        && note.velocity < 128
        && (0.0..=0.2).contains(&note.inharmonicity)
        && (1..=MOST_PARTIALS).contains(&note.partials.len())
        && note.partials.iter().chain(&note.knock).all(sane)
}

pub fn read(path: &Path) -> Result<Model> {
    files::about(path, || parse(&files::read(path, 16 << 20)?))
}

pub fn write(model: &Model) -> Result<String> {
    labelled(KIND, "", "notes", model.notes.iter())
}
