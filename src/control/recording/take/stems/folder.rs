//! Finds a folder for one take's stems.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::control::recording::stem_feed::OTHER_OUTPUTS;
use crate::formats::files::{self, AtomicFile};

/// The WAV files directly in `folder`, in order, other than `except`.
pub fn wavs_in(folder: &Path, except: &Path) -> Vec<PathBuf> {
    let except = fs::canonicalize(except).ok();
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut wavs: Vec<PathBuf> = paths
        .filter(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wav")))
        .filter(|path| except.is_none() || fs::canonicalize(path).ok() != except)
        .collect();
    wavs.sort();
    wavs
}

/// Makes the folder if need be, and finds out now whether it takes files. The first stem may sound much later.
pub fn make_writable(folder: &Path) -> Result<()> {
    ensure!(folder.is_dir() || !folder.exists(), "{}: it is a file, and stems need a folder", folder.display());
    files::make_folder(folder)?;
    files::with_path(folder, || {
        let probe = AtomicFile::new(&folder.join(".probe"));
        probe.map(drop).map_err(|error| anyhow::anyhow!("{}", error.root_cause())).context("cannot write in it")
    })
}

/// `wanted` itself, unless it holds other sound than `take`; and then the first free one of `take-2`, `take-3` and so
/// on inside it. A folder beside it might be on another disk.
pub fn claim(wanted: &Path, take: &Path) -> Result<PathBuf> {
    make_writable(wanted)?;
    if wavs_in(wanted, take).is_empty() && wavs_in(&wanted.join(OTHER_OUTPUTS), take).is_empty() {
        return Ok(wanted.into());
    }
    let mut number = 2;
    loop {
        let folder = wanted.join(format!("take-{number}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            made => return files::with_path(&folder, || made.map_err(files::explain)).map(|()| folder),
        }
    }
}
