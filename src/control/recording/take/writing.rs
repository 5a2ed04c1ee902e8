//! A sound on its way to the disk: the take itself, or one of its stems.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use parking_lot::Mutex;

use super::part::Part;
use super::{Format, Progress, WAY_OUT};
use crate::control::snapshot::TakeView;
use crate::formats::files;

const STALLED: Duration = Duration::from_secs(2);

/// Where a take or a stem is written. It outlasts the take's end for as long as some of the sound is in memory.
#[derive(Clone)]
pub struct TakeOutput {
    pub(super) progress: Arc<Mutex<Progress>>,
    pub(super) format: Format,
}

impl TakeOutput {
    pub(super) fn new(wanted: PathBuf, format: Format) -> Self {
        Self { progress: Arc::new(Mutex::new(Progress::new(wanted))), format }
    }

    /// Why the sound waits in memory, unless another place has been found for it.
    pub fn refusal(&self) -> Option<String> {
        let progress = self.progress.lock();
        progress.refusal.clone().filter(|_| progress.refuge.is_none())
    }

    pub(super) fn trouble(&self) -> Option<String> {
        let progress = self.progress.lock();
        let refused = progress.refusal.as_ref().map(|why| format!("{why}; the take waits in memory: {WAY_OUT}"));
        let stalled =
            (progress.written.elapsed() > STALLED).then(|| "the disk has stalled; the take waits in memory".into());
        refused.or(stalled).or(progress.loss(self.format.rate))
    }

    pub fn path(&self) -> PathBuf {
        self.progress.lock().first().into()
    }

    /// Has the rest written to a new file in `folder`, and returns its name.
    pub fn move_to(&self, folder: &Path) -> Result<PathBuf> {
        let progress = self.progress.lock();
        let name = progress.next_name(&folder.join(&progress.subfolder));
        drop(progress);
        files::make_folder(files::folder_of(&name))?;
        let part = Part::create(&name, self.format, &self.progress)?;
        let path = part.path.clone();
        self.progress.lock().refuge = Some(part);
        Ok(path)
    }

    pub fn give_up(&self) {
        self.progress.lock().gives_up = true;
    }
}

pub struct Writing {
    pub output: TakeOutput,
    pub(super) thread: JoinHandle<Result<()>>,
}

impl Writing {
    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits for the disk, and says how it ended; with nothing to say, if it never began.
    pub(super) fn outcome(self) -> Result<Option<TakeView>> {
        let result = self.thread.join().unwrap_or_else(|_| Err(anyhow!("its writer crashed")));
        let mut progress = self.output.progress.lock();
        let rate = self.output.format.rate;
        progress.holes.finish();
        let path = progress.describe_files();
        let loss = progress.loss(rate);
        result.with_context(|| match &loss {
            _ if progress.files.is_empty() => "none of the take could be saved".into(),
            Some(loss) => format!("{path}: the take was cut short, and what was written is kept; {loss}"),
            None => format!("{path}: the take was cut short, and what was written is kept"),
        })?;
        let moved = progress.files.iter().any(|file| !file.exists()).then(|| "it has been moved or renamed".into());
        Ok((progress.frames > 0).then(|| TakeView {
            path,
            seconds: progress.frames as f64 / f64::from(rate),
            trouble: loss.or(moved),
            holes: progress.holes.summary().map(|summary| summary + &progress.write_holes().unwrap_or_default()),
        }))
    }
}
