//! The upbeats that the user has given songs, by the songs' paths.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{directories, files};

const MOST_BYTES: u64 = 16 << 20;

#[derive(Default, Serialize, Deserialize)]
struct Upbeats {
    beats: BTreeMap<String, f32>,
}

fn read(path: &Path) -> Result<Upbeats> {
    if !path.exists() {
        return Ok(Upbeats::default());
    }
    files::with_path(path, || {
        serde_json::from_slice(&files::read(path, MOST_BYTES)?).context("it is damaged; remove it")
    })
}

pub fn recall(song: &Path) -> Option<f32> {
    let beats = read(&directories::upbeats()).ok()?.beats.remove(&super::reference(song))?;
    Some(beats).filter(|beats| (0.0..=12.0).contains(beats))
}

/// 0 forgets it.
pub fn remember(song: &Path, beats: f32) -> Result<()> {
    static WRITING: Mutex<()> = Mutex::new(());
    let _writing = WRITING.lock();
    let path = directories::upbeats();
    let mut upbeats = read(&path)?;
    upbeats.beats.insert(super::reference(song), beats);
    upbeats.beats.retain(|_, beats| *beats != 0.0);
    files::make_folder(files::folder_of(&path))?;
    files::write(&path, &serde_json::to_vec_pretty(&upbeats)?)
}
