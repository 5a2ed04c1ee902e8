//! One file of a take.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;

use super::{Format, Progress};
use crate::dsp::Frame;
use crate::formats::audio::{Bits, Marker, Writer, append_markers, repair_header};
use crate::formats::files;
use crate::threads::{crash_point, spawn};

pub const FLUSH: Duration = Duration::from_millis(250);
const SYNC: Duration = Duration::from_millis(500);

/// A file that tries a refused write again, until there is room or the take has no more need of it.
struct RetryingFile {
    file: File,
    /// `None` while the header is written, so that a disk which is full from the start is reported at once.
    progress: Option<Arc<Mutex<Progress>>>,
}

impl Write for RetryingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            let result = self.file.write(bytes);
            let Some(mut progress) = self.progress.as_ref().map(|progress| progress.lock()) else { return result };
            match result {
                Ok(len) => {
                    progress.refusal = None;
                    return Ok(len);
                }
                Err(error) if progress.refuge.is_some() || progress.gives_up => return Err(error),
                Err(error) if error.kind() == io::ErrorKind::StorageFull => {
                    progress.refusal = Some("the disk is full".into())
                }
                Err(error) => progress.refusal = Some(files::explain(error).to_string()),
            }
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

/// Copies a file that was deleted while it was open, as when its folder is tidied in the middle of a take.
fn recover_deleted(mut deleted: &File, path: &Path) -> Result<PathBuf> {
    deleted.rewind()?;
    files::make_folder(files::folder_of(path))?;
    files::write_unused(path, |mut copy| io::copy(&mut deleted, &mut copy).map(drop).map_err(files::explain))
}

pub struct Part {
    wav: Writer<RetryingFile>,
    file: File,
    pub path: PathBuf,
    bits: Bits,
    room_frames: u64,
    /// How many frames the file had at the last flush, and those that have been given since.
    flushed_frames: u64,
    unflushed: Vec<Frame>,
    flushed_at: Instant,
    /// Keeps the thread that syncs it going. A sync can take long, and must not hold up the writes.
    _syncing: mpsc::Sender<()>,
}

/// A part that has been closed.
pub struct Closed {
    /// `None` if the disk took none of its frames, and it has been removed.
    pub path: Option<PathBuf>,
    pub frames: u64,
    /// The frames that the disk refused.
    pub unwritten: Vec<Frame>,
}

impl Part {
    pub fn create(wanted: &Path, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<Self> {
        let (file, path) = files::create_unused(wanted)?;
        let retrying = file.try_clone().map(|file| RetryingFile { file, progress: None });
        let begun = files::with_path(&path, || Writer::for_take(retrying?, format.rate, format.bits));
        let mut wav = begun.inspect_err(|_| drop(std::fs::remove_file(&path)))?;
        wav.file_mut().progress = Some(progress.clone());
        let (syncing, stop) = mpsc::channel();
        let synced = file.try_clone()?;
        let folder = files::folder_of(&path).to_owned();
        spawn("take sync", move || {
            // The folder too, or a power cut could lose the file's name.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
            while stop.recv_timeout(SYNC) == Err(mpsc::RecvTimeoutError::Timeout) {
                crash_point();
                let _ = synced.sync_data();
            }
        })?;
        Ok(Self {
            room_frames: (format.most_bytes - wav.header_bytes()) / format.bits.frame_bytes(),
            wav,
            file,
            path,
            bits: format.bits,
            flushed_frames: 0,
            unflushed: Vec::new(),
            flushed_at: Instant::now(),
            _syncing: syncing,
        })
    }

    /// How many more frames fit before the take has to go on in another file.
    pub fn room(&self) -> usize {
        self.room_frames as usize
    }

    /// After a failure the part has to be closed, which gives back what was not written.
    pub fn write(&mut self, frames: &[Frame]) -> Result<()> {
        self.room_frames -= frames.len() as u64;
        self.unflushed.extend_from_slice(frames);
        self.wav.write(frames)?;
        if self.flushed_at.elapsed() > FLUSH { self.flush() } else { Ok(()) }
    }

    /// Lengthens the file by silence, without writing it. False if that cannot be done, and nothing has changed.
    pub fn skip(&mut self, frames: u64) -> bool {
        if !self.unflushed.is_empty() {
            return false;
        }
        let header_bytes = self.wav.header_bytes();
        let end_after = |frames| repair_header(&self.file, header_bytes, frames, self.bits);
        if end_after(self.flushed_frames + frames).is_err() || self.wav.skip(frames).is_err() {
            let _ = end_after(self.flushed_frames);
            // That may have left the file's position in the header.
            let _ = self.wav.skip(0);
            return false;
        }
        self.flushed_frames += frames;
        self.room_frames -= frames;
        true
    }

    pub fn flush(&mut self) -> Result<()> {
        self.wav.flush()?;
        self.flushed_frames += self.unflushed.len() as u64;
        self.unflushed.clear();
        self.flushed_at = Instant::now();
        Ok(())
    }

    /// Call it after a flush, or after a failure. The header is then made to count what did reach the disk.
    /// It gets those of `markers` that lie within it.
    pub fn close(mut self, mut markers: Vec<Marker>) -> (Closed, Result<()>) {
        let header_bytes = self.wav.header_bytes();
        let about = self.file.metadata().ok();
        let stored =
            about.as_ref().map_or(0, |about| about.len().saturating_sub(header_bytes) / self.bits.frame_bytes());
        let written = (stored.saturating_sub(self.flushed_frames) as usize).min(self.unflushed.len());
        let frames = self.flushed_frames + written as u64;
        let is_refused = !self.unflushed.is_empty();
        let mut closed = Closed { path: Some(self.path.clone()), frames, unwritten: self.unflushed.split_off(written) };
        if is_refused && frames == 0 {
            let _ = std::fs::remove_file(&self.path);
            return (Closed { path: None, ..closed }, Ok(()));
        } else if is_refused {
            let _ = repair_header(&self.file, header_bytes, frames, self.bits);
        }
        markers.retain(|marker| marker.frame < frames);
        if !markers.is_empty() {
            // The file of markers has them too.
            let _ = append_markers(&self.file, &markers);
        }
        let result = if frames > 0 && crate::platform::files::is_deleted(&self.file) {
            match recover_deleted(&self.file, &self.path) {
                Ok(path) => {
                    closed.path = Some(path);
                    Ok(())
                }
                Err(error) => Err(error.context("its file was deleted")),
            }
        } else {
            self.file.sync_all().map_err(files::explain)
        };
        (closed, result)
    }
}
