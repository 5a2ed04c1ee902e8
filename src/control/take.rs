//! One recording, written by a thread of its own so that no disk can touch the sound.
//!
//! The header is brought up to date four times a second and the file is synced twice, so whatever ends the program
//! leaves a file that opens. While the disk is full or stalled the sound waits in memory, and goes on where it left off.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use parking_lot::Mutex;

use super::snapshot::TakeView;
use super::tape::{Following, Reel, Tape};
use crate::devices::spawn;
use crate::formats::audio::{Bits, Writer, mend_header};
use crate::formats::files;
use crate::formats::text::printable;

const FLUSH: Duration = Duration::from_millis(250);
const SYNC: Duration = Duration::from_millis(500);
const PATIENCE: Duration = Duration::from_secs(300);
const STALLED: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub struct Format {
    pub rate: u32,
    pub bits: Bits,
    pub most_bytes: u64,
}

struct Progress {
    path: PathBuf,
    frames: u64,
    missing: u64,
    written: Instant,
    refusal: Option<String>,
    /// The take has been ended, so a disk that refuses is no longer waited for.
    ending: bool,
}

pub struct Take {
    following: Following,
    progress: Arc<Mutex<Progress>>,
    writer: JoinHandle<Result<()>>,
    format: Format,
}

impl Take {
    /// Records from this moment. `opened` is told the name that the file got, or why there is none.
    pub fn start(
        tape: &Tape,
        path: PathBuf,
        make_folder: bool,
        format: Format,
        opened: impl FnOnce(Result<PathBuf>) + Send + 'static,
    ) -> Result<Self> {
        let (following, reels) = tape.follow(PATIENCE);
        let progress = Progress {
            path: path.clone(),
            frames: 0,
            missing: 0,
            written: Instant::now(),
            refusal: None,
            ending: false,
        };
        let progress = Arc::new(Mutex::new(progress));
        let shared = progress.clone();
        let writer = spawn("take", move || {
            let folder = if make_folder { files::make_folder(files::folder_of(&path)) } else { Ok(()) };
            match folder.and_then(|()| Part::create(&path, format, &shared)) {
                Ok(part) => {
                    opened(Ok(part.path.clone()));
                    write(part, &reels, format, &shared)
                }
                Err(error) => {
                    opened(Err(error));
                    Ok(())
                }
            }
        })?;
        Ok(Self { following, progress, writer, format })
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
            path: printable(&progress.path.to_string_lossy()).into(),
            seconds: progress.frames as f64 / f64::from(self.format.rate),
            trouble: waiting.or(self.loss(&progress)),
        }
    }

    fn loss(&self, progress: &Progress) -> Option<String> {
        (progress.missing > 0)
            .then(|| format!("{:.1} s could not be saved", progress.missing as f64 / f64::from(self.format.rate)))
    }

    /// Ends the take at this moment. What it returns waits for the disk, and says how the take ended.
    pub fn end(self) -> impl FnOnce() -> Result<Option<TakeView>> + Send {
        let loss = self.loss(&self.progress.lock());
        let Self { following, progress, writer, format } = self;
        drop(following);
        progress.lock().ending = true;
        move || {
            let result = writer.join().unwrap_or_else(|_| Err(anyhow!("its writer crashed")));
            let progress = progress.lock();
            let (path, seconds) = (
                printable(&progress.path.to_string_lossy()).into_owned(),
                progress.frames as f64 / f64::from(format.rate),
            );
            result.with_context(|| format!("{path}: the take was cut short, and what was written is kept"))?;
            Ok(progress
                .path
                .exists()
                .then_some(TakeView { path, seconds, trouble: loss })
                .filter(|_| progress.frames > 0))
        }
    }
}

/// A file that tries a refused write again, until there is room or the take ends.
struct Patient {
    file: File,
    progress: Option<Arc<Mutex<Progress>>>,
}

impl Write for Patient {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            let result = self.file.write(bytes);
            let Some(mut progress) =
                self.progress.as_ref().map(|progress| progress.lock()).filter(|progress| !progress.ending)
            else {
                return result;
            };
            let Err(error) = result else {
                progress.refusal = None;
                return result;
            };
            progress.refusal = Some(if error.kind() == io::ErrorKind::StorageFull {
                "the disk is full".into()
            } else {
                files::explain(error).to_string()
            });
            drop(progress);
            std::thread::sleep(FLUSH);
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Patient {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// One file of a take.
struct Part {
    wav: Writer<Patient>,
    file: File,
    path: PathBuf,
    header_bytes: u64,
    room_frames: u64,
    /// Keeps the thread that syncs it going. A sync can take long, and must not hold up the writes.
    _syncing: mpsc::Sender<()>,
}

impl Part {
    fn create(wanted: &Path, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<Self> {
        let (file, path) = files::create_unused(wanted)?;
        let begun = files::about(&path, || {
            // The first header is not waited for: a disk that is full already should say so at once.
            let patience = (progress.lock().frames > 0).then(|| progress.clone());
            Writer::new(Patient { file: file.try_clone()?, progress: patience }, format.rate, format.bits)?.finish()?;
            let header_bytes = file.metadata()?.len();
            (&file).rewind()?;
            Ok((
                Writer::new(
                    Patient { file: file.try_clone()?, progress: Some(progress.clone()) },
                    format.rate,
                    format.bits,
                )?,
                header_bytes,
            ))
        });
        let (wav, header_bytes) = begun.inspect_err(|_| drop(std::fs::remove_file(&path)))?;
        let ((syncing, stop), synced, folder) =
            (mpsc::channel(), file.try_clone()?, files::folder_of(&path).to_owned());
        spawn("take sync", move || {
            // The folder too, or a power cut could lose the file's name.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
            while stop.recv_timeout(SYNC) == Err(mpsc::RecvTimeoutError::Timeout) {
                let _ = synced.sync_data();
            }
        })?;
        progress.lock().path = path.clone();
        let room_frames = (format.most_bytes - header_bytes) / format.bits.frame_bytes();
        Ok(Self { wav, file, path, header_bytes, room_frames, _syncing: syncing })
    }

    /// Finishes the file, or after a failed `result` makes the header count what did reach the disk.
    fn close(self, result: Result<()>, bits: Bits) -> Result<()> {
        let result = result.and_then(|()| self.wav.finish());
        if result.is_err() {
            let _ = mend_header(&self.file, self.header_bytes, bits);
        }
        result.and(self.file.sync_all().map_err(files::explain))
    }
}

fn write(mut part: Part, reels: &Receiver<Reel>, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<()> {
    let (first, mut number, mut flushed) = (part.path.clone(), 1, Instant::now());
    for reel in reels {
        let mut frames = &reel.frames[..];
        while !frames.is_empty() {
            if part.room_frames == 0 {
                part.close(Ok(()), format.bits)?;
                number += 1;
                let name = format!("{}-part{number}.wav", first.file_stem().unwrap_or_default().to_string_lossy());
                part = Part::create(&first.with_file_name(name), format, progress)?;
            }
            let (now, later) = frames.split_at(frames.len().min(part.room_frames as usize));
            let mut result = part.wav.write(now);
            if result.is_ok() && flushed.elapsed() > FLUSH {
                (result, flushed) = (part.wav.flush(), Instant::now());
            }
            if result.is_err() {
                return part.close(result, format.bits);
            }
            (part.room_frames, frames) = (part.room_frames - now.len() as u64, later);
            let mut progress = progress.lock();
            (progress.frames, progress.written) = (progress.frames + now.len() as u64, Instant::now());
        }
        progress.lock().missing += reel.missing;
    }
    part.close(Ok(()), format.bits)
}
