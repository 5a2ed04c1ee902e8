//! Keeps a checkpoint of an unattended instance on the disk, and starts the next one from it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use parking_lot::Mutex;

use super::command::{Deck, TransportAction};
use super::controller::Controller;
use super::notices::log;
use super::patch::PresetChoice;
use super::transport::LoadedFiles;
use crate::formats::checkpoint::{Checkpoint, Place};
use crate::params::{Param, Value};
use crate::threads::Worker;

/// The most often that the disk is written to.
const INTERVAL: Duration = Duration::from_millis(500);
/// A song that plays on is noted only this often, to spare a memory card.
const POSITION_STEP_S: f64 = 5.0;
/// After this long, a crash is not blamed on the checkpoint, and the count of restarts goes back to 0.
const STABLE_AFTER: Duration = Duration::from_secs(10);
const MOST_RESTARTS: u32 = 5;

/// Writes on a thread of its own, so that a disk which stalls holds up nothing else.
pub struct Checkpointer {
    latest: Arc<Mutex<Option<Checkpoint>>>,
    restarts: u32,
    started: Instant,
}

/// Has the checkpoint written until it is dropped.
pub struct CheckpointFile {
    path: PathBuf,
    writer: Worker,
}

impl CheckpointFile {
    /// After a proper end, the next instance starts afresh.
    pub fn remove(self) {
        drop(self.writer);
        let _ = std::fs::remove_file(self.path);
    }
}

impl Checkpointer {
    pub fn start(path: PathBuf, restarts: u32) -> Result<(Self, CheckpointFile)> {
        let latest = Arc::new(Mutex::new(None::<Checkpoint>));
        let (shared, target) = (latest.clone(), path.clone());
        let writer = Worker::spawn("checkpoint", Duration::from_secs(2), move |stop| {
            let (mut written, mut has_failed) = (None, false);
            while stop.sleep(INTERVAL) {
                let Some(latest) = shared.lock().clone().filter(|latest| written.as_ref() != Some(latest)) else {
                    continue;
                };
                let result = latest.write(&target);
                result
                    .as_ref()
                    .err()
                    .filter(|_| !has_failed)
                    .inspect(|error| log(&format!("no checkpoint: {error:#}")));
                (has_failed, written) = (result.is_err(), result.is_ok().then_some(latest));
            }
        })?;
        Ok((Self { latest, restarts, started: Instant::now() }, CheckpointFile { path, writer }))
    }

    pub fn note(&self, Controller { patch, transport, recorder, .. }: &Controller) {
        let mut checkpoint = Checkpoint {
            preset: patch.preset_reference(),
            settings: patch.settings().clone(),
            recording: recorder.view().is_some(),
            restarts: if self.started.elapsed() < STABLE_AFTER { self.restarts } else { 0 },
            ..transport.checkpoint()
        };
        for place in [&mut checkpoint.song, &mut checkpoint.drive].into_iter().flatten().filter(|place| place.playing) {
            place.seconds = (place.seconds / POSITION_STEP_S).floor() * POSITION_STEP_S;
        }
        *self.latest.lock() = Some(checkpoint);
    }
}

/// The checkpoint that the last instance left, with this start counted in it.
pub fn take_over(path: &std::path::Path) -> Result<Option<Checkpoint>> {
    let Some(mut checkpoint) = Checkpoint::read(path)? else { return Ok(None) };
    checkpoint.restarts += 1;
    ensure!(checkpoint.restarts <= MOST_RESTARTS, "{MOST_RESTARTS} starts from it have failed");
    let _ = checkpoint.write(path);
    Ok(Some(checkpoint))
}

/// Call it before the sound starts.
pub fn restore(checkpoint: &Checkpoint, controller: &mut Controller) -> Result<()> {
    let install = |controller: &mut Controller, mut files: LoadedFiles| {
        files.content.is_paused = true;
        controller.install(files).map(drop)
    };
    let open = |controller: &mut Controller, name: &str| {
        install(
            controller,
            LoadedFiles::open(&[name.into()], &checkpoint.columns.parse()?, &controller.patch.preparer())?,
        )
    };
    if let Some((name, entry)) = &checkpoint.set_list {
        open(controller, name)?;
        let files = controller.transport.go_to_entry(*entry, controller.patch.preparer())?()?;
        install(controller, files)?;
    }
    let loaded = controller.transport.checkpoint();
    let places = [(Deck::Song, &checkpoint.song, loaded.song), (Deck::Drive, &checkpoint.drive, loaded.drive)];
    for (deck, wanted, loaded) in &places {
        match wanted {
            None => _ = controller.transport.eject(*deck, &mut controller.engine),
            Some(wanted) if loaded.as_ref().is_none_or(|loaded| loaded.name != wanted.name) => {
                open(controller, &wanted.name)?
            }
            Some(_) => {}
        }
    }

    let Controller { patch, transport, engine, controls, .. } = controller;
    if let Some(name) = &checkpoint.preset {
        patch.accept(patch.choose(PresetChoice::Named(name.clone()))()?, engine)?;
    }
    let changed: Vec<Param> = checkpoint.settings.differences(patch.settings()).collect();
    for param in changed {
        match checkpoint.settings.get(param).clone() {
            value @ Value::File(_) => drop(patch.accept(patch.read_source(param, value)()?, engine)?),
            value => patch.apply(&[(param, value)], engine),
        }
    }
    controls.follow(patch.settings());
    for (deck, Place { seconds, playing, .. }) in
        places.iter().filter_map(|(deck, place, _)| Some((*deck, place.as_ref()?)))
    {
        let start = if *playing { TransportAction::Play } else { TransportAction::Pause };
        for action in [TransportAction::SeekTo(*seconds), start] {
            transport.act(deck, action, patch.settings(), engine)?;
        }
    }
    Ok(())
}
