//! Where a render's bytes go.

use std::fs::File;
use std::io::{ErrorKind, IsTerminal, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::formats::audio::{self, Container};
use crate::formats::files::{self, AtomicFile};

pub enum Destination {
    File(AtomicFile),
    Null,
    /// A WAV header holds the length, so the whole is first written to a temporary file.
    Standard(File),
}

impl Destination {
    /// Refuses one of `inputs`, a take, and a file of any other kind.
    pub fn open(name: &Path, container: Container, inputs: &[PathBuf]) -> Result<Self> {
        if name == Path::new("-") {
            ensure!(
                !std::io::stdout().is_terminal(),
                "-o - writes WAV to standard output, which is a terminal; pipe or redirect it"
            );
            let spool = tempfile::tempfile().map_err(files::explain);
            return spool.context("cannot write in the temporary folder; set TMPDIR to another").map(Self::Standard);
        } else if name.as_os_str().eq_ignore_ascii_case(crate::platform::files::NULL_DEVICE) {
            return Ok(Self::Null);
        }
        let what = if container == Container::Flac { "a FLAC file" } else { "a WAV file" };
        files::check_output(name, inputs, what, |head| container.has(head))?;
        let is_take = files::head(name, 256).is_ok_and(|head| audio::is_take(&head));
        ensure!(!is_take, "{}: it is a take, so it will not be replaced; choose another name", name.display());
        files::with_path(name, || AtomicFile::new(name)).map(Self::File)
    }

    pub fn file(&self) -> Option<&File> {
        match self {
            Self::File(draft) => Some(draft.file()),
            Self::Null => None,
            Self::Standard(file) => Some(file),
        }
    }

    pub fn commit(self) -> Result<()> {
        match self {
            Self::File(draft) => draft.commit(),
            Self::Null => Ok(()),
            Self::Standard(mut file) => {
                match file.rewind().and_then(|()| std::io::copy(&mut file, &mut std::io::stdout())) {
                    Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(files::explain(error)),
                    _ => Ok(()),
                }
            }
        }
    }
}
