//! The files of a take, and the writing of them.

use std::fs::{File, Metadata};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use parking_lot::Mutex;

use super::{Format, Progress};
use crate::control::recording::output_tap::Chunk;
use crate::formats::audio::{Bits, Writer, repair_header};
use crate::formats::files;
use crate::threads::{crash_point, spawn};

const FLUSH: Duration = Duration::from_millis(250);
const SYNC: Duration = Duration::from_millis(500);

/// A file that tries a refused write again, until there is room or the take ends.
struct RetryingFile {
    file: File,
    progress: Arc<Mutex<Progress>>,
}

impl Write for RetryingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            let result = self.file.write(bytes);
            let mut progress = self.progress.lock();
            if progress.ending || !progress.begun {
                return result;
            }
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

impl Seek for RetryingFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

#[cfg(unix)]
fn is_deleted(about: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(about) == 0
}

#[cfg(not(unix))]
fn is_deleted(_: &Metadata) -> bool {
    false
}

/// Copies a file that was deleted while it was open, as when its folder is tidied in the middle of a take.
fn recover_deleted(mut deleted: &File, path: &Path) -> Result<PathBuf> {
    deleted.rewind()?;
    files::make_folder(files::folder_of(path))?;
    files::write_unused(path, |mut copy| io::copy(&mut deleted, &mut copy).map(drop).map_err(files::explain))
}

/// One file of a take.
pub struct Part {
    wav: Writer<RetryingFile>,
    file: File,
    pub path: PathBuf,
    header_bytes: u64,
    room_frames: u64,
    /// Keeps the thread that syncs it going. A sync can take long, and must not hold up the writes.
    _syncing: mpsc::Sender<()>,
}

impl Part {
    pub fn create(wanted: &Path, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<Self> {
        let (file, path) = files::create_unused(wanted)?;
        let retrying = file.try_clone().map(|file| RetryingFile { file, progress: progress.clone() });
        let begun = files::with_path(&path, || Writer::for_take(retrying?, format.rate, format.bits));
        let wav = begun.inspect_err(|_| drop(std::fs::remove_file(&path)))?;
        let header_bytes = wav.header_bytes();
        let ((syncing, stop), synced, folder) =
            (mpsc::channel(), file.try_clone()?, files::folder_of(&path).to_owned());
        spawn("take sync", move || {
            // The folder too, or a power cut could lose the file's name.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
            while stop.recv_timeout(SYNC) == Err(mpsc::RecvTimeoutError::Timeout) {
                crash_point();
                let _ = synced.sync_data();
            }
        })?;
        progress.lock().files.push(path.clone());
        let room_frames = (format.most_bytes - header_bytes) / format.bits.frame_bytes();
        Ok(Self { wav, file, path, header_bytes, room_frames, _syncing: syncing })
    }

    /// Finishes the file, or after a failed `result` makes the header count what did reach the disk.
    fn close(self, result: Result<()>, bits: Bits, progress: &Mutex<Progress>) -> Result<()> {
        let result = result.and_then(|()| self.wav.finish());
        if result.is_err() {
            let _ = repair_header(&self.file, self.header_bytes, bits);
        }
        if self.file.metadata().is_ok_and(|about| is_deleted(&about) && about.len() > self.header_bytes) {
            let path = recover_deleted(&self.file, &self.path).context("its file was deleted")?;
            progress.lock().files.last_mut().into_iter().for_each(|last| last.clone_from(&path));
        }
        result.and(self.file.sync_all().map_err(files::explain))
    }
}

pub fn write(mut part: Part, chunks: &Receiver<Chunk>, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<()> {
    let (first, mut number, mut flushed) = (part.path.clone(), 1, Instant::now());
    for chunk in chunks {
        crash_point();
        let mut frames = &chunk.frames[..];
        while !frames.is_empty() {
            if part.room_frames == 0 {
                part.close(Ok(()), format.bits, progress)?;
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
                return part.close(result, format.bits, progress);
            }
            (part.room_frames, frames) = (part.room_frames - now.len() as u64, later);
            let mut progress = progress.lock();
            (progress.frames, progress.written) = (progress.frames + now.len() as u64, Instant::now());
        }
        let mut progress = progress.lock();
        let length_s = progress.frames as f64 / f64::from(format.rate);
        progress.missing += chunk.missing;
        progress.holes.observe(chunk.time, length_s);
    }
    part.close(Ok(()), format.bits, progress)
}
