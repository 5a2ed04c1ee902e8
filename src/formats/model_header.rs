//! What the JSON files from `analyze` share: a kind and a version, and then a list with one row a line.

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

const VERSION: u32 = 1;
pub const MOST_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
struct Header {
    kind: String,
    version: u32,
}

/// Checks that JSON text is one of our files of this `kind`, in a version that we read.
pub fn check(text: &str, kind: &str, command: &str) -> Result<()> {
    let not_ours = || format!("it is not a whole file made by `barcarolle analyze {command}`");
    let header: Header = serde_json::from_str(text).ok().with_context(not_ours)?;
    ensure!(header.kind == kind, not_ours());
    ensure!(header.version <= VERSION, "its version, {}, is from a newer Barcarolle", header.version);
    Ok(())
}

/// One of our JSON files: its header, any other `fields`, and a list with one row a line.
pub fn with_header(
    kind: &str,
    fields: &str,
    list: &str,
    rows: impl Iterator<Item = impl serde::Serialize>,
) -> Result<String> {
    let rows: Vec<String> = rows.map(|row| serde_json::to_string(&row)).collect::<Result<_, _>>()?;
    Ok(format!("{{\"kind\":\"{kind}\",\"version\":{VERSION},{fields}\"{list}\":[\n{}\n]}}\n", rows.join(",\n")))
}

pub fn is_json(head: &str) -> bool {
    head.trim_start().starts_with('{')
}
