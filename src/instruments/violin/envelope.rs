//! Attack, decay, sustain and release.

use crate::dsp::smooth::{ease, lag};
use crate::dsp::units::{NEPERS_PER_DB, lerp};
use crate::instruments::pool::CHOKE;
use crate::params::{VIOLIN_DECAY, VIOLIN_RELEASE, VIOLIN_SUSTAIN, Values};

#[derive(Clone, Copy, Default)]
pub struct Envelope {
    age_s: f32,
    /// Goes from 0 to 1 during the decay.
    decayed: f32,
    /// Goes from 1 to 0 during the release.
    remaining: f32,
    released_s: Option<f32>,
    choked: bool,
}

impl Envelope {
    /// A `resumed` note has its decay behind it.
    pub fn new(resumed: bool) -> Self {
        Self { decayed: f32::from(resumed), remaining: 1.0, ..Self::default() }
    }

    pub fn release(&mut self) {
        self.released_s.get_or_insert(0.0);
    }

    pub fn choke(&mut self) {
        self.release();
        self.choked = true;
    }

    /// Takes back a release that has only just begun.
    pub fn revive(&mut self) {
        self.released_s = None;
    }

    /// How long ago the key came up, unless the note is held or choked.
    pub fn released_s(&self) -> Option<f32> {
        self.released_s.filter(|_| !self.choked)
    }

    pub fn remaining(&self) -> f32 {
        self.remaining
    }

    pub fn age_s(&self) -> f32 {
        self.age_s
    }

    /// Moves on, and returns the level that decay and release leave.
    pub fn advance(&mut self, seconds: f32, attack_s: f32, values: &Values) -> f32 {
        self.age_s += seconds;
        if self.age_s > attack_s {
            self.decayed += (1.0 - self.decayed) * lag(seconds, values[VIOLIN_DECAY] / 3000.0);
        }
        if let Some(released_s) = &mut self.released_s {
            *released_s += seconds;
            let decay = if self.choked { CHOKE } else { 60_000.0 * NEPERS_PER_DB / values[VIOLIN_RELEASE] };
            self.remaining *= (-decay * seconds).exp();
        } else if self.remaining < 1.0 {
            self.remaining += (1.0 - self.remaining) * lag(seconds, 0.02);
        }
        self.remaining * lerp(1.0, values.share(VIOLIN_SUSTAIN), self.decayed)
    }

    /// How far into the attack a player is who comes in `late_s` after the note.
    pub fn risen(&self, attack_s: f32, late_s: f32) -> f32 {
        let share = ((self.age_s - late_s) / attack_s).clamp(0.0, 1.0);
        // A bow catches the string quickly and then fills out.
        ease(share * (2.0 - share))
    }
}
