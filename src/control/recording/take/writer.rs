//! The thread that writes a take: to one file, and on to the next when that is full or its disk is.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Instant;

use anyhow::{Result, anyhow};
use parking_lot::{Mutex, MutexGuard};

use super::part::{FLUSH, Part};
use super::{Format, Progress};
use crate::control::recording::output_tap::Chunk;
use crate::dsp::Frame;
use crate::formats::files;
use crate::threads::crash_point;

struct Writer<'a> {
    /// `None` between two parts.
    part: Option<Part>,
    /// Frames that are in no part yet.
    waiting: VecDeque<Frame>,
    /// The first failure to sync or to recover a part that was closed.
    closing: Result<()>,
    format: Format,
    progress: &'a Arc<Mutex<Progress>>,
}

/// Returns when the sound has ended and is all on a disk, or when it has been told to give up.
pub fn write(part: Part, chunks: &Receiver<Chunk>, format: Format, progress: &Arc<Mutex<Progress>>) -> Result<()> {
    let mut writer = Writer { part: Some(part), waiting: VecDeque::new(), closing: Ok(()), format, progress };
    let result = writer.write_all(chunks);
    // A place that was found just as the disk had room again is not needed.
    let unused = progress.lock().refuge.take();
    if let Some(unused) = unused {
        let _ = std::fs::remove_file(&unused.path);
    }
    let lost = writer.waiting.len() + chunks.try_iter().map(|chunk| chunk.frames.len()).sum::<usize>();
    progress.lock().missing += lost as u64;
    result.and(writer.closing)
}

impl Writer<'_> {
    fn write_all(&mut self, chunks: &Receiver<Chunk>) -> Result<()> {
        for chunk in chunks {
            crash_point();
            self.waiting.extend(chunk.frames.iter());
            self.write_waiting()?;
            let mut progress = self.progress.lock();
            progress.frames += chunk.frames.len() as u64;
            progress.missing += chunk.missing;
            progress.written = Instant::now();
            let length_s = progress.frames as f64 / f64::from(self.format.rate);
            progress.holes.observe(chunk.time, length_s);
        }
        while self.part.is_some() {
            self.finish_part();
            self.write_waiting()?;
        }
        Ok(())
    }

    fn write_waiting(&mut self) -> Result<()> {
        while !self.waiting.is_empty() {
            let mut part = match self.part.take() {
                Some(part) => part,
                None => self.next_part()?,
            };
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
        let _ = self.part.as_mut().map(Part::flush);
        self.close_part();
    }

    fn close_part(&mut self) {
        let Some((closed, result)) = self.part.take().map(Part::close) else { return };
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
            let made = match progress.refuge.take() {
                Some(refuge) => Ok(refuge),
                None => MutexGuard::unlocked(&mut progress, || Part::create(&beside, self.format, self.progress)),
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
