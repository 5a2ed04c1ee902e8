//! The audio files that `sample` plays. Those that are bound to a control are read beforehand, so a pad sounds at once.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;

use super::snapshot::BindingView;
use crate::engine::{EngineCommand, EngineHandle, Sample};
use crate::formats::bindings::sample_of;
use crate::formats::{audio, file_names, files};

const LONGEST_S: f64 = 300.0;
/// So many that are not bound stay in memory.
const MOST_UNBOUND: usize = 8;

pub struct ReadSample {
    path: PathBuf,
    modified: Option<SystemTime>,
    sample: Sample,
}

pub struct SampleResult {
    /// `None` if the copy in memory is still good.
    read: Option<ReadSample>,
    /// If it is to be played, the count of stops when it was asked for. A stop since then keeps it silent.
    stops: Option<u64>,
}

pub struct Samples {
    /// The latest last.
    read: Vec<ReadSample>,
    bound: Vec<PathBuf>,
    bindings: Arc<Vec<BindingView>>,
    stops: u64,
    rate: u32,
}

impl Samples {
    pub fn new(rate: u32) -> Self {
        Self { read: Vec::new(), bound: Vec::new(), bindings: Arc::default(), stops: 0, rate }
    }

    /// How many are in memory.
    pub fn count(&self) -> usize {
        self.read.len()
    }

    fn find(&self, path: &Path) -> Option<&ReadSample> {
        self.read.iter().find(|read| read.path == path)
    }

    /// The job that reads a file, unless it is in memory as it is now.
    fn read(&self, path: PathBuf, plays: bool) -> impl FnOnce() -> Result<SampleResult> + Send + use<> {
        let known = self.find(&path).map(|read| read.modified);
        let stops = plays.then_some(self.stops);
        let rate = self.rate;
        move || {
            let file = file_names::on_disk(&path).into_owned();
            let modified = file.metadata().and_then(|about| about.modified()).ok();
            // One that has gone from the disk plays on from memory.
            if known.is_some_and(|known| known == modified || modified.is_none()) {
                return Ok(SampleResult { read: None, stops: None });
            }
            let sample = Arc::new(audio::read_stereo(&file, LONGEST_S, rate)?);
            Ok(SampleResult { read: Some(ReadSample { path, modified, sample }), stops })
        }
    }

    /// Plays a file now if it is in memory. The job reads and plays one that is not, and reads one again that has changed.
    pub fn play(
        &self,
        path: PathBuf,
        engine: &mut EngineHandle,
    ) -> impl FnOnce() -> Result<SampleResult> + Send + use<> {
        let known = self.find(&path);
        if let Some(known) = known {
            engine.send(EngineCommand::Sample(Some(known.sample.clone())));
        }
        self.read(path, known.is_none())
    }

    /// One that is still being read will not be played.
    pub fn stop(&mut self, engine: &mut EngineHandle) {
        self.stops += 1;
        engine.send(EngineCommand::StopSamples);
    }

    /// The jobs that read the files which have been bound since the last call.
    pub fn follow(
        &mut self,
        bindings: Arc<Vec<BindingView>>,
    ) -> Vec<impl FnOnce() -> Result<SampleResult> + Send + use<>> {
        if Arc::ptr_eq(&self.bindings, &bindings) {
            return Vec::new();
        }
        let file =
            |binding: &BindingView| std::path::absolute(files::resolve(sample_of(&binding.does)?, "".as_ref())).ok();
        let before = std::mem::replace(&mut self.bound, bindings.iter().filter_map(file).collect());
        self.bindings = bindings;
        self.bound.iter().filter(|path| !before.contains(path)).map(|path| self.read(path.clone(), false)).collect()
    }

    pub fn accept(&mut self, SampleResult { read, stops }: SampleResult, engine: &mut EngineHandle) {
        let Some(read) = read else { return };
        if stops == Some(self.stops) {
            engine.send(EngineCommand::Sample(Some(read.sample.clone())));
        }
        self.read.retain(|old| old.path != read.path);
        self.read.push(read);
        let is_unbound = |read: &ReadSample| !self.bound.contains(&read.path);
        if self.read.iter().filter(|read| is_unbound(read)).count() > MOST_UNBOUND
            && let Some(oldest) = self.read.iter().position(is_unbound)
        {
            self.read.remove(oldest);
        }
    }
}
