//! What the JSON files from `analyze` share: a kind and a version, and then a list with one row a line.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::{body, model, speech};
use crate::params::{BONGO_BODY, PIANO_MODEL, Param, VOCODER_SPEECH};

const VERSION: u32 = 1;
pub const MOST_BYTES: u64 = 16 << 20;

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

/// The parameter that takes the file which starts with `head`, if that is one of ours.
pub fn parameter_for(head: &str) -> Option<Param> {
    let kinds = [(model::KIND, PIANO_MODEL), (body::KIND, BONGO_BODY), (speech::KIND, VOCODER_SPEECH)];
    let is_json = head.trim_start().starts_with('{');
    kinds.into_iter().find(|(kind, _)| is_json && head.contains(&format!("\"{kind}\""))).map(|(_, param)| param)
}
