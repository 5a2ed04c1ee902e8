//! Keeps a checkpoint of an unattended instance on the disk, and starts the next one from it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use parking_lot::Mutex;

use super::command::{Deck, TransportAction};
use super::notices::log;
use super::parts::Parts;
use super::patch::PresetChoice;
use super::show::Show;
use super::transport::LoadedFiles;
use crate::formats::checkpoint::{Checkpoint, Place};
use crate::formats::file_names::to_text;
use crate::settings::{CAR_BRAKE, CAR_STEERING, CAR_THROTTLE, Param, Value};
use crate::threads::Worker;

/// The most often that the disk is written to.
const INTERVAL: Duration = Duration::from_millis(500);
/// A song that plays on is noted only this often, to spare a memory card.
const POSITION_STEP_S: f64 = 5.0;
/// After this long, a crash is not blamed on the checkpoint, and the count of restarts goes back to 0.
const STABLE_AFTER: Duration = Duration::from_secs(10);
const MOST_RESTARTS: u32 = 5;
/// A foot or a hand held these, and will not be there to let go of them.
const HELD: [Param; 3] = [CAR_THROTTLE, CAR_BRAKE, CAR_STEERING];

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
        let shared = latest.clone();
        let target = path.clone();
        let writer = Worker::spawn("checkpoint", Duration::from_secs(2), move |stop| {
            let mut written = None;
            let mut has_failed = false;
            while stop.sleep(INTERVAL) {
                let Some(latest) = shared.lock().clone().filter(|latest| written.as_ref() != Some(latest)) else {
                    continue;
                };
                let result = latest.write(&target);
                if let Err(error) = &result
                    && !has_failed
                {
                    log(&format!("no checkpoint: {error:#}"));
                }
                has_failed = result.is_err();
                written = result.is_ok().then_some(latest);
            }
        })?;
        Ok((Self { latest, restarts, started: Instant::now() }, CheckpointFile { path, writer }))
    }

    pub fn note(&self, Parts { show: Show { patch, transport, .. }, recorder, .. }: &Parts) {
        let mut checkpoint = Checkpoint {
            preset: patch.preset_reference(),
            settings: patch.heard().clone(),
            recording: recorder.view().is_some(),
            stems: recorder.wanted_stems_folder().map(|folder| to_text(&folder)),
            restarts: if self.started.elapsed() < STABLE_AFTER { self.restarts } else { 0 },
            ..transport.checkpoint()
        };
        for place in [&mut checkpoint.song, &mut checkpoint.drive].into_iter().flatten().filter(|place| place.playing) {
            place.seconds = (place.seconds / POSITION_STEP_S).floor() * POSITION_STEP_S;
        }
        *self.latest.lock() = Some(checkpoint);
    }
}

/// The checkpoint that the last instance left, with this start counted in it; and what could not be read of it.
pub fn take_over(path: &std::path::Path) -> Result<Option<(Checkpoint, Vec<String>)>> {
    let Some((mut checkpoint, faults)) = Checkpoint::read(path)? else { return Ok(None) };
    checkpoint.restarts += 1;
    ensure!(checkpoint.restarts <= MOST_RESTARTS, "{MOST_RESTARTS} starts from it have failed");
    let _ = checkpoint.write(path);
    Ok(Some((checkpoint, faults)))
}

fn cue(parts: &mut Parts, mut files: LoadedFiles) -> Result<()> {
    files.content.is_paused = true;
    parts.install(files).map(drop)
}

fn open(parts: &mut Parts, name: &str, columns: &str) -> Result<()> {
    cue(parts, LoadedFiles::open(&[name.into()], &columns.parse()?, parts.show.patch.preparer())?)
}

fn restore_set_list(checkpoint: &Checkpoint, parts: &mut Parts) -> Result<()> {
    let Some((name, entry)) = &checkpoint.set_list else { return Ok(()) };
    // A draft is gone once it has been saved, and is not there yet while it is being written.
    if checkpoint.draft.as_ref().is_none_or(|draft| open(parts, draft, "").is_err()) {
        open(parts, name, "")?;
    }
    let read = parts.show.transport.go_to_entry(*entry, parts.show.patch.preparer())?;
    cue(parts, read()?)
}

fn restore_deck(deck: Deck, checkpoint: &Checkpoint, is_paused: bool, parts: &mut Parts) -> Result<()> {
    let place_in =
        |checkpoint: &Checkpoint| if deck == Deck::Song { &checkpoint.song } else { &checkpoint.drive }.clone();
    let (wanted, loaded) = (place_in(checkpoint), place_in(&parts.show.transport.checkpoint()));
    if wanted.as_ref().map(|place| &place.name) != loaded.as_ref().map(|place| &place.name) {
        parts.show.eject(deck);
        if let Some(wanted) = &wanted {
            open(parts, &wanted.name, &checkpoint.columns)?;
        }
    }
    let Some(Place { seconds, playing, .. }) = wanted else { return Ok(()) };
    parts.show.act(deck, TransportAction::SeekTo(seconds))?;
    parts.show.act(deck, if playing && !is_paused { TransportAction::Play } else { TransportAction::Pause }).map(drop)
}

/// Call it before the sound starts. Returns why some of it could not be restored; that costs none of the rest.
pub fn restore(checkpoint: &Checkpoint, is_paused: bool, parts: &mut Parts) -> Vec<String> {
    let mut results = vec![restore_set_list(checkpoint, parts)];
    results.extend([Deck::Song, Deck::Drive].map(|deck| restore_deck(deck, checkpoint, is_paused, parts)));
    if let Some((name, _)) = checkpoint.set_list.as_ref().filter(|_| !parts.show.transport.set.is_open()) {
        parts.unopened = Some(name.into());
    }
    let Show { patch, engine, .. } = &mut parts.show;
    if let Some(name) = &checkpoint.preset {
        let read = patch.choose(PresetChoice::Named(name.clone()), false)();
        results.push(read.and_then(|result| patch.accept(result, engine)).map(drop));
    }
    let changed: Vec<Param> = checkpoint.settings.differences(patch.settings()).collect();
    for param in changed.into_iter().filter(|param| !HELD.contains(param)) {
        match checkpoint.settings.stored(param) {
            value @ Value::File(_) => results
                .push(patch.read_source(param, value)().and_then(|result| patch.accept(result, engine)).map(drop)),
            value => patch.apply(&[(param, value)], engine),
        }
    }
    results.into_iter().filter_map(Result::err).map(|error| format!("{error:#}")).collect()
}
