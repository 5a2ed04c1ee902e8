//! Where an unattended instance had got to, so that the next one can go on from there after a crash.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use super::files;
use crate::settings::{Param, Settings, Value};

const VERSION: u32 = 1;
const MOST_BYTES: u64 = 1 << 20;

/// How far a song or a drive had played.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Place {
    pub name: String,
    pub seconds: f64,
    pub playing: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Checkpoint {
    /// Its name, and the entry that it had reached, counted from 0.
    pub set_list: Option<(String, usize)>,
    /// The copy of that set list which has the changes that were not saved.
    pub draft: Option<String>,
    pub song: Option<Place>,
    pub drive: Option<Place>,
    /// The drive's, as `--columns` takes them.
    pub columns: String,
    pub preset: Option<String>,
    pub settings: Settings,
    pub recording: bool,
    /// The folder that was asked for, if the take has stems.
    pub stems: Option<String>,
    /// How many instances in a row have started from this and not lasted.
    pub restarts: u32,
}

#[derive(Serialize)]
struct Stored {
    version: u32,
    #[serde(flatten)]
    checkpoint: Checkpoint,
}

/// Takes out of `fields` each one that `check` refuses, and says why.
fn drop_bad(fields: &mut Map<String, Json>, faults: &mut Vec<String>, check: impl Fn(&str, &Json) -> Result<()>) {
    fields.retain(|key, value| {
        let Err(error) = check(key, value) else { return true };
        faults.push(format!("`{key}`: {error:#}"));
        false
    });
}

impl Checkpoint {
    /// `None` if there is none. A key that cannot be read is left out, and the texts say why.
    pub fn read(path: &Path) -> Result<Option<(Self, Vec<String>)>> {
        let read = || {
            let mut fields: Map<String, Json> = serde_json::from_slice(&files::read(path, MOST_BYTES)?)?;
            let version = fields.get("version").and_then(Json::as_u64).context("it has no version")?;
            ensure!(version <= VERSION.into(), "it is from a newer Barcarolle");
            let mut faults = Vec::new();
            if let Some(Json::Object(settings)) = fields.get_mut("settings") {
                drop_bad(settings, &mut faults, |id, value| Param::find(id)?.check(&Value::deserialize(value)?));
            }
            drop_bad(&mut fields, &mut faults, |key, value| {
                Self::deserialize(serde_json::json!({key: value}))?;
                Ok(())
            });
            Ok((Self::deserialize(Json::Object(fields))?, faults))
        };
        path.exists().then(|| files::with_path(path, read)).transpose()
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        files::make_folder(files::folder_of(path))?;
        files::write(path, &serde_json::to_vec(&Stored { version: VERSION, checkpoint: self.clone() })?)
    }
}
