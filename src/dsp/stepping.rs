//! Harmonics that can step to another pitch. The old pitch fades as the new one rises, so nothing is heard between them.

use super::harmonics::{Harmonics, Workspace};
use super::smooth::ease;
use super::{BLOCK, Stereo};

const RISE_S: f32 = 0.016;
const FALL_S: f32 = 0.034;

pub struct SteppingHarmonics {
    now: Harmonics,
    /// The pitch before, as it was left, and its gain then.
    leaving: Harmonics,
    left_gain: f32,
    /// `None` once that has faded.
    since_step_s: Option<f32>,
    is_step_due: bool,
    rate: f32,
}

impl SteppingHarmonics {
    /// As [`Harmonics::new`].
    pub fn new(turns: f32, step: f32, rate: f32) -> Self {
        let [now, leaving] = [(); 2].map(|()| Harmonics::new(turns, step));
        Self { now, leaving, left_gain: 0.0, since_step_s: None, is_step_due: false, rate }
    }

    /// The next arrival is a step.
    pub fn expect_step(&mut self) {
        self.is_step_due = true;
    }

    /// As [`Harmonics::aim`]. `has_arrived` says that `step` is the new note's pitch, and no longer the old one's.
    #[inline(always)]
    pub fn aim(&mut self, goal: &[f32], mut gain: f32, step: f32, has_arrived: bool, blocks: u32) {
        self.since_step_s.take_if(|since_s| *since_s >= FALL_S);
        // A step that comes while the last is fading has to bend the pitch.
        if has_arrived && std::mem::take(&mut self.is_step_due) && self.since_step_s.is_none() {
            self.leaving = std::mem::replace(&mut self.now, Harmonics::new(0.0, step));
            self.left_gain = self.leaving.hold();
            self.since_step_s = Some(0.0);
        }
        if let Some(since_s) = &mut self.since_step_s {
            *since_s += (blocks as usize * BLOCK) as f32 / self.rate;
            gain *= ease(*since_s / RISE_S);
            self.leaving.aim_gain(self.left_gain * (1.0 - ease(*since_s / FALL_S)).powi(2), blocks);
        }
        self.now.aim(goal, gain, step, blocks);
    }

    #[inline(always)]
    pub fn play(&mut self, work: &mut Workspace, pan: [f32; 2], out: &mut Stereo) {
        self.now.play(work, pan, out);
        if self.since_step_s.is_some() {
            self.leaving.play(work, pan, out);
        }
    }
}
