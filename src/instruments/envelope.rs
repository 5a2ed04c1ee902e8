//! Attack, decay, sustain and release.

use crate::dsp::smooth::{ease, lag};
use crate::dsp::units::{NEPERS_PER_DB, lerp, quick_exp};
use crate::instruments::pool::CHOKE;
use crate::instruments::style::Style;

#[derive(Clone, Copy)]
pub struct Adsr {
    pub attack_s: f32,
    pub decay_s: f32,
    pub sustain: f32,
    /// To fall 60 dB.
    pub release_s: f32,
}

impl Adsr {
    /// With no decay.
    pub fn level(attack_s: f32, release_s: f32) -> Self {
        Self { attack_s, decay_s: 1.0, sustain: 1.0, release_s }
    }

    pub fn styled(self, style: &Style) -> Self {
        Self {
            attack_s: self.attack_s * style.attack + style.swell_s,
            decay_s: self.decay_s * style.decay,
            release_s: self.release_s * style.release,
            ..self
        }
    }
}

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

    pub fn is_held(&self) -> bool {
        self.released_s.is_none()
    }

    pub fn remaining(&self) -> f32 {
        self.remaining
    }

    pub fn age_s(&self) -> f32 {
        self.age_s
    }

    /// Moves on, and returns the level that decay and release leave.
    pub fn advance(&mut self, seconds: f32, adsr: Adsr) -> f32 {
        self.age_s += seconds;
        if self.age_s > adsr.attack_s && adsr.sustain < 1.0 {
            self.decayed += (1.0 - self.decayed) * lag(seconds, adsr.decay_s / 3.0);
        }
        if let Some(released_s) = &mut self.released_s {
            *released_s += seconds;
            let decay = if self.choked { CHOKE } else { 60.0 * NEPERS_PER_DB / adsr.release_s };
            self.remaining *= quick_exp(-decay * seconds);
        } else if self.remaining < 1.0 {
            self.remaining += (1.0 - self.remaining) * lag(seconds, 0.02);
        }
        self.remaining * lerp(1.0, adsr.sustain, self.decayed)
    }

    /// How far into the attack a player is who comes in `late_s` after the note.
    pub fn risen(&self, attack_s: f32, late_s: f32) -> f32 {
        let share = ((self.age_s - late_s) / attack_s).clamp(0.0, 1.0);
        // A bow or a reed speaks quickly and then fills out.
        ease(share * (2.0 - share))
    }
}
