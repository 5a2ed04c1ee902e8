//! Where an unattended instance had got to, so that the next one can go on from there after a crash.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::files;
use crate::params::Settings;

const VERSION: u32 = 1;
const MOST_BYTES: u64 = 1 << 20;

/// A song or a drive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub name: String,
    pub seconds: f64,
    pub playing: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checkpoint {
    /// With the entry, counted from 0.
    pub set_list: Option<(String, usize)>,
    pub song: Option<Place>,
    pub drive: Option<Place>,
    /// The drive's, as `--columns` takes them.
    pub columns: String,
    pub preset: Option<String>,
    pub settings: Settings,
    pub recording: bool,
    /// How many instances in a row have started from this and not lasted.
    pub restarts: u32,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    #[serde(flatten)]
    checkpoint: Checkpoint,
}

impl Checkpoint {
    /// `None` if there is none.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let read = || {
            let Stored { version, checkpoint } = serde_json::from_slice(&files::read(path, MOST_BYTES)?)?;
            ensure!(version <= VERSION, "it is from a newer Barcarolle");
            Ok(checkpoint)
        };
        path.exists().then(|| files::with_path(path, read)).transpose()
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        files::make_folder(files::folder_of(path))?;
        files::write(path, &serde_json::to_vec(&Stored { version: VERSION, checkpoint: self.clone() })?)
    }
}
