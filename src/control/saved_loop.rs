//! Knows whether the loop is on the disk.

use super::snapshot::Notice;
use crate::engine::looper::{LooperState, LooperStatus};

/// After feedback has halved it so often since anything was recorded, a loop is 48 dB down.
const FADED_AWAY: f64 = 8.0;

#[derive(Default)]
pub struct SavedLoop {
    /// The layers and the length of the loop that was last saved or loaded, until something is recorded.
    saved: Option<(usize, f64)>,
    /// How far it had faded when something was last recorded.
    recorded_at_halvings: f64,
    /// What was said when it was last saved.
    notice: Option<Notice>,
}

fn is_recording(looper: &LooperStatus) -> bool {
    matches!(looper.state, LooperState::Recording | LooperState::Overdubbing)
}

impl SavedLoop {
    /// `looper` is as it was when the loop was taken to be saved.
    pub fn note_saved(&mut self, looper: &LooperStatus, notice: Option<Notice>) {
        self.saved = (!is_recording(looper)).then_some((looper.layers, looper.seconds));
        self.notice = notice;
    }

    pub fn note_loaded(&mut self, seconds: f64) {
        *self = Self { saved: Some((1, seconds)), ..Self::default() };
    }

    /// What was said of the last save, once.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.notice.take()
    }

    pub fn follow(&mut self, looper: &LooperStatus) {
        if is_recording(looper) {
            self.saved = None;
            self.recorded_at_halvings = looper.halvings;
        }
    }

    pub fn is_unsaved(&self, looper: &LooperStatus) -> bool {
        looper.state != LooperState::Empty
            && self.saved != Some((looper.layers, looper.seconds))
            && looper.halvings - self.recorded_at_halvings < FADED_AWAY
    }
}
