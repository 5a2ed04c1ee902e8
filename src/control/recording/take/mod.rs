//! One recording, written by a thread of its own so that a slow disk cannot cause a dropout.
//!
//! The header is brought up to date four times a second and the file is synced twice, so whatever ends the program
//! leaves a file that opens. While the disk is full or stalled the sound waits in memory, and goes on where it left
//! off.

mod holes;
mod part;

use std::io::Write;
use std::path::PathBuf;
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
use part::{Part, write};

const LONGEST_BACKLOG: Duration = Duration::from_secs(300);
const STALLED: Duration = Duration::from_secs(2);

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
    refusal: Option<String>,
    /// The take has been ended, so a disk that refuses is no longer waited for.
    ending: bool,
    /// The first header has been written. Until then a write is not retried, so a full disk is reported at once.
    begun: bool,
}

impl Progress {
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
    progress: Arc<Mutex<Progress>>,
    writer: JoinHandle<Result<()>>,
    format: Format,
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
            ending: false,
            begun: false,
        };
        let progress = Arc::new(Mutex::new(progress));
        let shared = progress.clone();
        let writer = spawn("take", move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            match audio::check_name(&path).and(folder).and_then(|()| Part::create(&path, format, &shared)) {
                Ok(part) => {
                    shared.lock().begun = true;
                    opened(Ok(part.path.clone()));
                    write(part, &chunks, format, &shared)
                }
                Err(error) => {
                    opened(Err(error));
                    Ok(())
                }
            }
        })?;
        Ok(Self { subscription, progress, writer, format })
    }

    /// Whether the writer has stopped by itself, which it does only when it cannot go on.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    pub fn view(&self) -> TakeView {
        let progress = self.progress.lock();
        let stalled = (progress.written.elapsed() > STALLED).then(|| "the disk has stalled".to_owned());
        let waiting = progress.refusal.clone().or(stalled).map(|why| format!("{why}; the take waits in memory"));
        TakeView {
            path: printable(&progress.files.last().unwrap_or(&progress.wanted).to_string_lossy()).into(),
            seconds: progress.frames as f64 / f64::from(self.format.rate),
            trouble: waiting.or(progress.loss(self.format.rate)),
            holes: progress.holes.summary(),
        }
    }

    /// Ends the take at this moment. What it returns waits for the disk, and says how the take ended.
    pub fn end(self) -> impl FnOnce() -> Result<Option<TakeView>> + Send {
        let Self { subscription, progress, writer, format } = self;
        let missing = subscription.end();
        let mut shared = progress.lock();
        (shared.ending, shared.missing) = (true, shared.missing + missing);
        drop(shared);
        move || {
            let result = writer.join().unwrap_or_else(|_| Err(anyhow!("its writer crashed")));
            let mut progress = progress.lock();
            progress.holes.finish();
            let mut path =
                printable(&progress.files.first().unwrap_or(&progress.wanted).to_string_lossy()).into_owned();
            if progress.files.len() > 1 {
                path += &format!(" and {} after it", count(progress.files.len() - 1, "part"));
            }
            result.with_context(|| format!("{path}: the take was cut short, and what was written is kept"))?;
            let seconds = progress.frames as f64 / f64::from(format.rate);
            let moved = progress.files.iter().any(|file| !file.exists()).then(|| "it has been moved or renamed".into());
            Ok((progress.frames > 0).then_some(TakeView {
                path,
                seconds,
                trouble: progress.loss(format.rate).or(moved),
                holes: progress.holes.summary().map(|summary| summary + &progress.write_holes().unwrap_or_default()),
            }))
        }
    }
}
