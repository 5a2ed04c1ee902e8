//! A take's stems. Each is written as the take is, by a thread of its own, from the moment that it first sounds.

pub mod folder;
mod splitter;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, anyhow};
use parking_lot::Mutex;

use super::Format;
use super::writer::{self, Stretch};
use super::writing::{TakeOutput, Writing};
use crate::dsp::BLOCK;
use crate::engine::StemCounts;
use crate::formats::audio::Bits;
use crate::formats::files;
use crate::formats::text::{count, printable};
use crate::threads::spawn;
pub use splitter::{Splitter, StemSource};

pub struct Stems {
    /// The folder that was asked for.
    pub wanted: PathBuf,
    take: PathBuf,
    /// Found by the first thread that needs it, since the control thread may not wait for a disk.
    folder: OnceLock<Result<PathBuf, String>>,
    format: Format,
    counts: Arc<StemCounts>,
    writings: Mutex<Vec<Writing>>,
    /// Why a stem that sounded has no writer.
    failure: OnceLock<String>,
}

impl Stems {
    fn new(wanted: PathBuf, take: PathBuf, format: Format, counts: Arc<StemCounts>) -> Self {
        // Stems are ahead of the limiter, and may pass full scale.
        let format = Format { bits: Bits::Float, ..format };
        Self {
            wanted,
            take,
            folder: OnceLock::new(),
            format,
            counts,
            writings: Mutex::default(),
            failure: OnceLock::new(),
        }
    }

    /// It may wait for the disk.
    pub fn await_folder(&self) -> Result<&Path> {
        let claim = || folder::claim(&self.wanted, &self.take).map_err(|error| format!("{error:#}"));
        self.folder.get_or_init(claim).as_deref().map_err(|why| anyhow!("{why}"))
    }

    /// `None` until it has been found, or if there is none.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.get()?.as_deref().ok()
    }

    pub fn has_no_folder(&self) -> bool {
        self.folder.get().is_some_and(Result::is_err)
    }

    /// Starts the writer of the file that has this `name` within the folder.
    fn begin(self: &Arc<Self>, name: PathBuf) -> (Sender<Stretch>, TakeOutput) {
        let (sender, stretches) = mpsc::channel();
        let output = TakeOutput::new(self.wanted.join(&name), self.format);
        let stems = self.clone();
        let progress = output.progress.clone();
        let started = spawn("stem", move || {
            let Ok(folder) = stems.await_folder() else { return Ok(()) };
            let mut own = progress.lock();
            own.wanted = folder.join(&name);
            own.subfolder = Path::new(folder.file_name().unwrap_or("stems".as_ref())).join(&name);
            own.subfolder.pop();
            drop(own);
            writer::write(None, &stretches, stems.format, &progress)
        });
        match started {
            Ok(thread) => self.writings.lock().push(Writing { output: output.clone(), thread }),
            Err(error) => _ = self.failure.set(format!("a stem is missing: {error:#}")),
        }
        (sender, output)
    }

    pub(super) fn outputs(&self) -> Vec<TakeOutput> {
        self.writings.lock().iter().map(|writing| writing.output.clone()).collect()
    }

    fn loss(&self) -> Option<String> {
        let lost_s = (self.counts.lost_blocks() * BLOCK as u64) as f64 / f64::from(self.format.rate);
        let lost = (lost_s > 0.0).then(|| format!("the machine fell behind, so {lost_s:.3} s of the stems are silent"));
        self.failure.get().cloned().or(lost)
    }

    pub(super) fn trouble(&self) -> Option<String> {
        let of_file = |output: &TakeOutput| Some(name_stem(output, &output.trouble()?));
        self.outputs().iter().find_map(of_file).or(self.loss())
    }

    /// Call it once the splitter has gone, so that no more can begin.
    pub(super) fn end(self: Arc<Self>) -> EndedStems {
        let writings = std::mem::take(&mut *self.writings.lock());
        EndedStems { stems: self, writings }
    }
}

fn name_stem(output: &TakeOutput, trouble: &str) -> String {
    format!("the stem {}: {trouble}", files::stem(&output.path()))
}

pub(super) struct EndedStems {
    stems: Arc<Stems>,
    pub writings: Vec<Writing>,
}

impl EndedStems {
    /// Waits for the disk. Returns the words for where they are, and for what went wrong.
    pub fn outcome(self) -> (Option<String>, Vec<String>) {
        let Ok(folder) = self.stems.await_folder() else { return (None, Vec::new()) };
        let mut troubles = Vec::from_iter(self.stems.loss());
        let mut refuges = BTreeSet::new();
        let mut saved = 0;
        for writing in self.writings {
            let output = writing.output.clone();
            match writing.outcome() {
                Ok(view) => troubles.extend(view.and_then(|view| view.trouble).map(|why| name_stem(&output, &why))),
                Err(error) => troubles.push(name_stem(&output, &format!("{error:#}"))),
            }
            let progress = output.progress.lock();
            saved += usize::from(!progress.files.is_empty());
            let elsewhere = progress.files.iter().filter(|file| !file.starts_with(folder));
            refuges.extend(elsewhere.map(|file| files::folder_of(file).display().to_string()));
        }
        let mut place = format!("{} in {}", count(saved, "stem"), folder.display());
        if !refuges.is_empty() {
            place += &format!(", with the rest in {}", Vec::from_iter(refuges).join(" and "));
        }
        (Some(printable(&place).into()), troubles)
    }
}
