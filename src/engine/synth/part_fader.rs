//! One part's fader, and its sends to the chorus and the reverb.

use crate::dsp::smooth::Ramp;
use crate::dsp::{BLOCK, Block, SILENCE, Stereo};

pub struct PartFader {
    /// The left and the right fader, and then the sends.
    ramps: [Ramp; 4],
    gains: Gains,
    /// Whether `gains` holds the levels at which the ramps stand still.
    is_steady: bool,
    fade_frames: u32,
}

/// The gains at each frame of a stretch.
pub struct Gains {
    pub faders: Stereo,
    sends: [(bool, Block); 2],
}

impl Gains {
    /// Those that are not zero.
    pub fn sends(&self) -> [Option<&Block>; 2] {
        self.sends.each_ref().map(|(is_used, gains)| is_used.then_some(gains))
    }
}

impl PartFader {
    pub fn new(fade_frames: u32) -> Self {
        let gains = Gains { faders: SILENCE, sends: [(false, [0.0; BLOCK]); 2] };
        Self { ramps: Default::default(), gains, is_steady: false, fade_frames }
    }

    pub fn aim(&mut self, [left, right]: [f32; 2], [chorus, reverb]: [f32; 2]) {
        for (ramp, goal) in self.ramps.iter_mut().zip([left, right, chorus, reverb]) {
            ramp.aim(goal, self.fade_frames);
            self.is_steady &= !ramp.is_moving();
        }
    }

    /// Arrives at once.
    pub fn finish(&mut self) {
        for ramp in &mut self.ramps {
            ramp.finish();
        }
    }

    /// Moves on by `frames`.
    #[inline]
    pub fn advance(&mut self, frames: usize) -> &Gains {
        if !self.is_steady {
            self.fill(frames);
        }
        &self.gains
    }

    fn fill(&mut self, frames: usize) {
        self.is_steady = !self.ramps.iter().any(Ramp::is_moving);
        let (faders, sends) = self.ramps.split_at_mut(2);
        for (ramp, gains) in faders.iter_mut().zip(self.gains.faders.iter_mut()) {
            ramp.fill(gains, frames);
        }
        for (ramp, (is_used, gains)) in sends.iter_mut().zip(&mut self.gains.sends) {
            *is_used = ramp.is_moving() || ramp.value() != 0.0;
            ramp.fill(gains, frames);
        }
    }
}
