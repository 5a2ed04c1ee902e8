//! One recording, written by a thread of its own so that a slow disk cannot cause a dropout.
//!
//! The header is brought up to date four times a second and the file is synced twice, so whatever ends the program
//! leaves a file that opens. While the disk is full or stalled the sound waits in memory, and goes on where it left
//! off, or in another folder. That holds after the take has ended, too.

mod holes;
mod part;
mod writer;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use parking_lot::Mutex;

use super::output_tap::{OutputTap, Subscription};
use crate::control::snapshot::TakeView;
use crate::formats::audio::{self, Bits};
use crate::formats::files;
use crate::formats::text::{count, printable};
use crate::threads::spawn;
use holes::Holes;
use part::Part;

const LONGEST_BACKLOG: Duration = Duration::from_secs(300);
const STALLED: Duration = Duration::from_secs(2);
pub const WAY_OUT: &str = "make room, or name another place with `rescue FOLDER`";

#[derive(Clone, Copy)]
pub struct Format {
    pub rate: u32,
    pub bits: Bits,
    pub most_bytes: u64,
}

struct Progress {
    /// The name that was asked for, and the files that the take has filled or is filling.
    wanted: PathBuf,
    files: Vec<PathBuf>,
    frames: u64,
    missing: u64,
    holes: Holes,
    written: Instant,
    /// Why the disk takes nothing at present.
    refusal: Option<String>,
    /// A file on another disk, for the writer to go on in.
    refuge: Option<Part>,
    /// The program is ending, so a disk that refuses is no longer waited for.
    gives_up: bool,
}

impl Progress {
    fn first(&self) -> &Path {
        self.files.first().unwrap_or(&self.wanted)
    }

    fn latest(&self) -> &Path {
        self.files.last().unwrap_or(&self.wanted)
    }

    fn next_name(&self, folder: &Path) -> PathBuf {
        let mut name = self.first().file_stem().unwrap_or_default().to_owned();
        name.push(if self.files.is_empty() { ".wav".into() } else { format!("-part{}.wav", self.files.len() + 1) });
        folder.join(name)
    }

    /// The take's files, in words. A part that is in another folder is named.
    fn describe_files(&self) -> String {
        let (first, latest) = (self.first(), self.latest());
        let others = match self.files.len().saturating_sub(1) {
            0 => String::new(),
            parts if first.parent() == latest.parent() => format!(" and {} after it", count(parts, "part")),
            1 => format!(", with the rest in {}", latest.display()),
            parts => format!(" and {} after it, which end in {}", count(parts, "part"), latest.display()),
        };
        printable(&format!("{}{others}", first.display())).into()
    }

    /// Lists the holes in a file beside the take, and returns the words that name it.
    fn write_holes(&self) -> Option<String> {
        let take = self.files.first()?;
        let name = take.with_file_name(format!("{}-holes.txt", take.file_stem()?.to_string_lossy()));
        let path = files::write_unused(&name, |mut file| Ok(file.write_all(self.holes.list().as_bytes())?)).ok()?;
        Some(format!("; {} has the list", printable(&path.file_name()?.to_string_lossy())))
    }

    fn loss(&self, rate: u32) -> Option<String> {
        (self.missing > 0).then(|| format!("{:.1} s could not be saved", self.missing as f64 / f64::from(rate)))
    }
}

pub struct Take {
    subscription: Subscription,
    output: TakeOutput,
    writer: JoinHandle<Result<()>>,
}

/// Where a take is written. It outlasts the take's end for as long as some of the sound is in memory.
#[derive(Clone)]
pub struct TakeOutput {
    progress: Arc<Mutex<Progress>>,
    format: Format,
}

impl TakeOutput {
    /// Why the sound waits in memory, unless another place has been found for it.
    pub fn refusal(&self) -> Option<String> {
        let progress = self.progress.lock();
        progress.refusal.clone().filter(|_| progress.refuge.is_none())
    }

    pub fn path(&self) -> PathBuf {
        self.progress.lock().first().into()
    }

    /// Has the rest of the take written to a new file in `folder`, and returns its name.
    pub fn move_to(&self, folder: &Path) -> Result<PathBuf> {
        files::make_folder(folder)?;
        let name = self.progress.lock().next_name(folder);
        let part = Part::create(&name, self.format, &self.progress)?;
        let path = part.path.clone();
        self.progress.lock().refuge = Some(part);
        Ok(path)
    }

    pub fn give_up(&self) {
        self.progress.lock().gives_up = true;
    }
}

/// A take that has ended, and may not be on the disk yet.
pub struct EndedTake {
    pub output: TakeOutput,
    writer: JoinHandle<Result<()>>,
}

impl EndedTake {
    pub fn is_written(&self) -> bool {
        self.writer.is_finished()
    }

    /// Waits for the disk, and says how the take ended; with nothing to say, if it never began.
    pub fn outcome(self) -> Result<Option<TakeView>> {
        let result = self.writer.join().unwrap_or_else(|_| Err(anyhow!("its writer crashed")));
        let (mut progress, rate) = (self.output.progress.lock(), self.output.format.rate);
        progress.holes.finish();
        let (path, loss) = (progress.describe_files(), progress.loss(rate));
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

impl Take {
    /// Records from this moment. `opened` is told the name that the file got, or why there is none.
    pub fn start(
        tap: &OutputTap,
        path: PathBuf,
        make_folder: bool,
        format: Format,
        opened: impl FnOnce(Result<PathBuf>) + Send + 'static,
    ) -> Result<Self> {
        let (subscription, chunks) = tap.subscribe(LONGEST_BACKLOG);
        let progress = Progress {
            wanted: path.clone(),
            files: Vec::new(),
            frames: 0,
            missing: 0,
            holes: Holes::default(),
            written: Instant::now(),
            refusal: None,
            refuge: None,
            gives_up: false,
        };
        let progress = Arc::new(Mutex::new(progress));
        let shared = progress.clone();
        let writer = spawn("take", move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            match audio::check_name(&path).and(folder).and_then(|()| Part::create(&path, format, &shared)) {
                Ok(part) => {
                    shared.lock().files.push(part.path.clone());
                    opened(Ok(part.path.clone()));
                    writer::write(part, &chunks, format, &shared)
                }
                Err(error) => {
                    opened(Err(error));
                    Ok(())
                }
            }
        })?;
        Ok(Self { subscription, output: TakeOutput { progress, format }, writer })
    }

    pub fn output(&self) -> &TakeOutput {
        &self.output
    }

    /// Whether the writer has stopped by itself, which it does only when it cannot go on.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    pub fn view(&self) -> TakeView {
        let (progress, rate) = (self.output.progress.lock(), self.output.format.rate);
        let refused = progress.refusal.as_ref().map(|why| format!("{why}; the take waits in memory: {WAY_OUT}"));
        let stalled =
            (progress.written.elapsed() > STALLED).then(|| "the disk has stalled; the take waits in memory".into());
        TakeView {
            path: printable(&progress.latest().to_string_lossy()).into(),
            seconds: progress.frames as f64 / f64::from(rate),
            trouble: refused.or(stalled).or(progress.loss(rate)),
            holes: progress.holes.summary(),
        }
    }

    /// Ends the take at this moment.
    pub fn end(self) -> EndedTake {
        let missing = self.subscription.end();
        let mut progress = self.output.progress.lock();
        progress.missing += missing;
        // Room may have been made since the last try. If not, the next one says so again.
        progress.refusal = None;
        drop(progress);
        EndedTake { output: self.output, writer: self.writer }
    }
}
