//! Knows whether the loop is on the disk.

use crate::engine::looper::{LooperState, LooperStatus};

#[derive(Default)]
pub struct SavedLoop {
    /// The layers and the length of the loop that was last saved, until something is recorded.
    saved: Option<(usize, f64)>,
}

fn is_recording(looper: &LooperStatus) -> bool {
    matches!(looper.state, LooperState::Recording | LooperState::Overdubbing)
}

impl SavedLoop {
    /// `looper` is as it was when the loop was taken to be saved.
    pub fn note_saved(&mut self, looper: &LooperStatus) {
        self.saved = (!is_recording(looper)).then_some((looper.layers, looper.seconds));
    }

    pub fn follow(&mut self, looper: &LooperStatus) {
        self.saved = self.saved.filter(|_| !is_recording(looper));
    }

    pub fn is_unsaved(&self, looper: &LooperStatus) -> bool {
        looper.state != LooperState::Empty && self.saved != Some((looper.layers, looper.seconds))
    }
}
