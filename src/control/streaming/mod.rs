//! Plays audio files from the disk. A thread for each keeps the next seconds of it in memory, where the engine reads.

mod pager;
mod survey;

pub use pager::{Hints, Pager};

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use parking_lot::Mutex;

use super::crash::catch_reader;
use crate::engine::paged_audio::PagedAudio;
use crate::formats::files;
use crate::threads::{Stop, Worker};

/// How often the playhead is looked at, once all that lies ahead of it is in memory.
const REFILL: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(500);

#[derive(Default)]
struct StreamState {
    hints: Hints,
    waveform: Vec<u8>,
    /// Why the disk gives nothing at present.
    disk_error: Option<String>,
    /// What has been found wrong with the file since it was opened.
    warning: Option<String>,
}

/// Dropping it ends its threads.
pub struct TrackStream {
    recording: Arc<PagedAudio>,
    shared: Arc<Mutex<StreamState>>,
    reader: Worker,
    _surveyor: Worker,
}

impl TrackStream {
    pub fn start(pager: Pager, hints: Hints) -> Result<Self> {
        let recording = pager.recording().clone();
        let path = pager.path().to_owned();
        let shared = Arc::new(Mutex::new(StreamState { hints, ..StreamState::default() }));
        let for_reader = shared.clone();
        let for_surveyor = shared.clone();
        let surveyed = recording.clone();
        let reader = Worker::spawn("track", Duration::ZERO, move |stop| keep_ahead(pager, &for_reader, stop))?;
        let _surveyor = Worker::spawn("track survey", Duration::ZERO, move |stop| {
            if let Ok(Some(survey)) = catch_reader(|| survey::survey(&path, &surveyed, stop)) {
                let mut shared = for_surveyor.lock();
                shared.waveform = survey.waveform;
                shared.warning = shared.warning.take().or(survey.warning.map(String::from));
            }
        })?;
        Ok(Self { recording, shared, reader, _surveyor })
    }

    /// Call it before the engine is told to seek or to loop. A loop's end is `None` until it is marked.
    pub fn read_ahead(&self, seek_s: Option<f64>, repeat_s: Option<(f64, Option<f64>)>) {
        let frame = |seconds: f64| (seconds * f64::from(self.recording.rate())) as usize;
        let hints = &mut self.shared.lock().hints;
        hints.seek = seek_s.map_or(hints.seek, frame);
        hints.repeat = repeat_s.map(|(start_s, end_s)| (frame(start_s), end_s.map(frame)));
        self.reader.thread().unpark();
    }

    /// The peak of each stretch, with the greatest at 255. It is empty for a moment at the start.
    pub fn waveform(&self) -> Vec<u8> {
        self.shared.lock().waveform.clone()
    }

    pub fn disk_error(&self) -> Option<String> {
        self.shared.lock().disk_error.clone()
    }

    pub fn warning(&self) -> Option<String> {
        self.shared.lock().warning.clone()
    }
}

fn keep_ahead(mut pager: Pager, shared: &Mutex<StreamState>, stop: &Stop) {
    while !stop.is_set() {
        let hints = shared.lock().hints;
        let result = catch_reader(|| pager.read_next(hints));
        let mut state = shared.lock();
        let pause = match result.map_err(|error| error.downcast::<std::io::Error>()) {
            Ok(has_read) => {
                state.disk_error = None;
                state.warning = state.warning.take().or(pager.warning().map(String::from));
                if has_read { Duration::ZERO } else { REFILL }
            }
            Err(Ok(error)) => {
                state.disk_error = Some(files::explain(error).to_string());
                RETRY
            }
            Err(Err(error)) => {
                state.warning = Some(format!("{error:#}; it ends there"));
                pager.end_at_failed_page();
                Duration::ZERO
            }
        };
        drop(state);
        stop.sleep(pause);
    }
}
