//! Stands in for raw MIDI devices on Windows.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::listener::Listener;

const REASON: &str = "Windows has no raw MIDI devices or FIFOs; use a MIDI port, or loopMIDI for one between programs";

pub fn watch(path: PathBuf, _: Arc<dyn Listener>) -> Result<()> {
    bail!("{}: {REASON}", path.display())
}

pub(super) fn open_for_writing(_: &Path) -> Result<File> {
    bail!(REASON)
}
