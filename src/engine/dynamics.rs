//! How far a channel's song or player shapes the notes, so that an instrument's own phrasing can give way.

use crate::dsp::units::{lerp, smoothstep};

/// After this many notes with no swell by a controller, swelling is left to the instrument again.
const UNSWELLED_NOTES: u8 = 12;

#[derive(Clone, Copy, Debug, Default)]
pub struct Dynamics {
    last_velocity: Option<u8>,
    /// The recent change of velocity from one note to the next.
    velocity_step: f32,
    swelled_notes: u8,
}

impl Dynamics {
    pub fn strike(&mut self, velocity: u8) {
        let step = self.last_velocity.replace(velocity).map_or(0, |last| last.abs_diff(velocity));
        // One large step is a new dynamic marking, and not yet a habit.
        self.velocity_step = lerp(self.velocity_step, step.min(16).into(), 0.25);
        self.swelled_notes = self.swelled_notes.saturating_sub(1);
    }

    /// Expression or pressure has moved under a held key.
    pub fn swell(&mut self) {
        self.swelled_notes = UNSWELLED_NOTES;
    }

    /// From 0, when every note has the same velocity, to 1.
    pub fn accented(&self) -> f32 {
        smoothstep(1.5, 6.0, self.velocity_step)
    }

    pub fn is_swelled(&self) -> bool {
        self.swelled_notes > 0
    }
}
