//! The thread that writes a take or a stem: to one file, and on to the next when that is full or its disk is.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

use anyhow::{Result, anyhow};
use parking_lot::{Mutex, MutexGuard};

use super::markers::{self, MarkerFile};
use super::part::{FLUSH, Part};
use super::{Format, Progress};
use crate::control::recording::output_tap::Chunk;
use crate::dsp::Frame;
use crate::formats::files;
use crate::threads::crash_point;

/// A longer silence is passed over if the file allows it, and is otherwise written this many frames at a time.
const SILENT_FRAMES: u64 = 1 << 14;

pub enum Stretch {
    Take(Chunk),
    Stem(Vec<Frame>),
    /// Of a stem. It `is_lost` if it stands for sound that could not be kept.
    Silence {
        frames: u64,
        is_lost: bool,
    },
}

impl From<Chunk> for Stretch {
    fn from(chunk: Chunk) -> Self {
        Self::Take(chunk)
    }
}

impl Stretch {
    fn frames(&self) -> u64 {
        match self {
            Self::Take(chunk) => chunk.frames.len() as u64,
            Self::Stem(frames) => frames.len() as u64,
            Self::Silence { frames, .. } => *frames,
        }
    }
}

struct TakeWriter<'a> {
    /// `None` between two parts.
    part: Option<Part>,
    /// Frames that are in no part yet.
    waiting: VecDeque<Frame>,
    /// Those in the parts that have been closed.
    closed_frames: u64,
    marker_file: MarkerFile,
    /// The first failure to sync or to recover a part that was closed.
    closing: Result<()>,
    format: Format,
    progress: &'a Arc<Mutex<Progress>>,
}

/// Returns when the sound has ended and is all on a disk, or when it has been told to give up. With no `part`
/// it makes the first one itself, and waits for a disk that refuses that.
pub fn write(
    part: Option<Part>,
    stretches: &Receiver<impl Into<Stretch>>,
    format: Format,
    progress: &Arc<Mutex<Progress>>,
) -> Result<()> {
    let mut writer = TakeWriter {
        part,
        waiting: VecDeque::new(),
        closed_frames: 0,
        marker_file: MarkerFile::default(),
        closing: Ok(()),
        format,
        progress,
    };
    let result = writer.write_all(stretches.iter().map(Into::into));
    // A place that was found just as the disk had room again is not needed.
    let unused = progress.lock().refuge.take();
    if let Some(unused) = unused {
        let _ = std::fs::remove_file(&unused.path);
    }
    let lost = stretches.try_iter().map(|stretch| stretch.into().frames()).sum::<u64>();
    progress.lock().missing += lost + writer.waiting.len() as u64;
    result.and(writer.closing)
}

impl TakeWriter<'_> {
    fn write_all(&mut self, stretches: impl Iterator<Item = Stretch>) -> Result<()> {
        for stretch in stretches {
            crash_point();
            match &stretch {
                Stretch::Take(chunk) => self.waiting.extend(chunk.frames.iter()),
                Stretch::Stem(frames) => self.waiting.extend(frames),
                Stretch::Silence { frames, .. } => self.write_silence(*frames)?,
            }
            self.write_waiting()?;
            self.write_markers();
            let mut progress = self.progress.lock();
            progress.frames += stretch.frames();
            progress.written = Instant::now();
            match stretch {
                Stretch::Take(chunk) => {
                    progress.missing += chunk.missing;
                    let length_s = progress.frames as f64 / f64::from(self.format.rate);
                    progress.holes.observe(chunk.time, length_s);
                }
                Stretch::Silence { frames, is_lost: true } => progress.missing += frames,
                _ => {}
            }
        }
        self.write_markers();
        while self.part.is_some() {
            self.finish_part();
            self.write_waiting()?;
        }
        Ok(())
    }

    fn write_markers(&mut self) {
        let progress = self.progress.lock();
        if progress.markers.len() > self.marker_file.written() {
            let take = progress.first().to_owned();
            let new = progress.markers[self.marker_file.written()..].to_vec();
            drop(progress);
            self.marker_file.append(&take, &new, self.format.rate);
        }
    }

    fn write_silence(&mut self, mut frames: u64) -> Result<()> {
        while frames > 0 {
            let skipped = if frames > SILENT_FRAMES { self.skip(frames)? } else { 0 };
            let written = if skipped == 0 { frames.min(SILENT_FRAMES) } else { 0 };
            self.waiting.extend(std::iter::repeat_n([0.0; 2], written as usize));
            self.write_waiting()?;
            frames -= skipped + written;
        }
        Ok(())
    }

    /// Returns how many of the frames the present part has passed over.
    fn skip(&mut self, frames: u64) -> Result<u64> {
        let mut part = self.take_part()?;
        let len = frames.min(part.room() as u64);
        let skipped = if part.skip(len) { len } else { 0 };
        let is_full = part.room() == 0;
        self.part = Some(part);
        if is_full {
            self.finish_part();
        }
        Ok(skipped)
    }

    fn take_part(&mut self) -> Result<Part> {
        self.part.take().map_or_else(|| self.next_part(), Ok)
    }

    fn write_waiting(&mut self) -> Result<()> {
        while !self.waiting.is_empty() {
            let mut part = self.take_part()?;
            let len = self.waiting.len().min(part.room());
            let result = part.write(&self.waiting.make_contiguous()[..len]);
            self.waiting.drain(..len);
            let is_done = part.room() == 0 || self.progress.lock().refuge.is_some();
            self.part = Some(part);
            match result {
                Err(_) => self.close_part(),
                Ok(()) if is_done => self.finish_part(),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    fn finish_part(&mut self) {
        // What a failure leaves unwritten comes back when the part is closed.
        if let Some(part) = &mut self.part {
            let _ = part.flush();
        }
        self.close_part();
    }

    fn close_part(&mut self) {
        let markers = markers::starting_at(&self.progress.lock().markers, self.closed_frames);
        let Some(part) = self.part.take() else { return };
        let (closed, result) = part.close(markers);
        self.closed_frames += closed.frames;
        for &frame in closed.unwritten.iter().rev() {
            self.waiting.push_front(frame);
        }
        let mut progress = self.progress.lock();
        progress.files.pop();
        progress.files.extend(closed.path);
        if self.closing.is_ok() {
            self.closing = result;
        }
    }

    /// The place that has been found for the take; or else a file beside the last, as soon as one can be made.
    fn next_part(&mut self) -> Result<Part> {
        loop {
            let mut progress = self.progress.lock();
            if progress.gives_up {
                return Err(anyhow!(progress.refusal.clone().unwrap_or("the disk refuses it".into())));
            }
            let beside = progress.next_name(files::folder_of(progress.latest()));
            let is_first = progress.files.is_empty();
            let create = || {
                if is_first {
                    files::make_folder(files::folder_of(&beside))?;
                }
                Part::create(&beside, self.format, self.progress)
            };
            let made = match progress.refuge.take() {
                Some(refuge) => Ok(refuge),
                None => MutexGuard::unlocked(&mut progress, create),
            };
            match made {
                Ok(part) => {
                    progress.files.push(part.path.clone());
                    progress.refusal = None;
                    return Ok(part);
                }
                Err(error) => progress.refusal = Some(error.root_cause().to_string()),
            }
            drop(progress);
            std::thread::sleep(FLUSH);
        }
    }
}
