//! Where sound leaves the mixer: the pairs of outputs, each with its limiter; and the taps for the looper, the meters
//! and the stems.

use super::limiter::Limiter;
use super::stems::{Stem, StemTap};
use crate::dsp::smooth::Ramp;
use crate::dsp::sum::Sum;
use crate::dsp::units::db_to_gain;
use crate::dsp::{BLOCK, Frame, SILENCE, Stereo, peak};
use crate::engine::synth::METER_FALL_DB_PER_S;
use crate::settings::{Output, PAIRS, StripId};

const MASTER_FADE_S: f32 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outlet {
    Output(Output),
    Looper,
}

impl Outlet {
    /// Where the sends go of a strip that goes here.
    pub fn of_returns(self) -> Self {
        if let Self::Output(output) = self { Self::Output(output.of_returns()) } else { self }
    }
}

struct Pair {
    sound: Sum,
    limiter: Limiter,
    block: [Frame; BLOCK],
    /// Until nothing more can come out of the limiter, and `block` is silent.
    awake_blocks: usize,
}

pub struct Outlets {
    pairs: [Pair; PAIRS],
    /// No pair from this one on has ever had any sound.
    pairs_used: usize,
    master: Ramp,
    /// That of the scene whose sound is being added. See `Scene::trim`.
    pub trim: f32,
    pub looper: Sum,
    /// By `StripId::index`. They fall slowly, so that a reader who looks now and then misses nothing.
    pub peaks: [f32; StripId::COUNT],
    pub stems: Option<Box<StemTap>>,
    /// How many blocks a limiter has had to turn down.
    pub limited_blocks: u64,
    meter_fall: f32,
    rate: f32,
}

/// Adds a sound to a pair as an output has it: as it is, or in mono on one side.
pub(super) fn add_to_pair(pair: &mut Sum, output: Output, sound: &Stereo) {
    let Some(side) = output.side() else { return pair.add(sound) };
    for (n, sample) in pair.get_or_silence()[side].iter_mut().enumerate() {
        *sample += 0.5 * (sound[0][n] + sound[1][n]);
    }
}

#[inline(always)]
fn trimmed(sound: &Stereo, trim: f32, take: impl FnOnce(&Stereo)) {
    if trim == 1.0 { take(sound) } else { take(&Stereo(sound.map(|side| side.map(|sample| sample * trim)))) }
}

impl Outlets {
    pub fn new(master: f32, rate: f32) -> Self {
        let pair =
            |_| Pair { sound: Sum::default(), limiter: Limiter::new(rate), block: [[0.0; 2]; BLOCK], awake_blocks: 0 };
        Self {
            pairs: std::array::from_fn(pair),
            pairs_used: 0,
            master: Ramp::at(master),
            trim: 1.0,
            looper: Sum::default(),
            peaks: [0.0; StripId::COUNT],
            stems: None,
            limited_blocks: 0,
            meter_fall: db_to_gain(-METER_FALL_DB_PER_S * BLOCK as f32 / rate),
            rate,
        }
    }

    pub fn aim_master(&mut self, gain: f32) {
        self.master.aim(gain, (MASTER_FADE_S * self.rate) as u32);
    }

    /// Puts the master at `gain` at once, unless that is silence. Returns the trim that leaves a sound as loud as it was.
    pub fn jump_master(&mut self, gain: f32) -> f32 {
        if gain == 0.0 { 1.0 } else { std::mem::replace(&mut self.master, Ramp::at(gain)).value() / gain }
    }

    #[inline]
    pub fn add(&mut self, outlet: Outlet, sound: &Stereo) {
        match outlet {
            Outlet::Output(output) => {
                self.pairs_used = self.pairs_used.max(output.pair() + 1);
                trimmed(sound, self.trim, |sound| add_to_pair(&mut self.pairs[output.pair()].sound, output, sound));
            }
            Outlet::Looper => self.looper.add(sound),
        }
    }

    pub fn has_stems(&self) -> bool {
        self.stems.is_some()
    }

    #[inline]
    pub fn add_stem(&mut self, stem: Stem, output: Output, sound: &Stereo) {
        if let Some(stems) = &mut self.stems {
            trimmed(sound, self.trim, |sound| stems.add(stem, output, sound));
        }
    }

    pub fn meter(&mut self, strip: StripId, sound: &Stereo) {
        let meter = &mut self.peaks[strip.index()];
        *meter = meter.max(peak(sound.as_flattened()));
    }

    /// Completes the block with this number.
    pub fn finish(&mut self, number: u64) {
        let mut is_limited = false;
        for pair in &mut self.pairs[..self.pairs_used] {
            if let Some(sound) = pair.sound.take() {
                // A copy, so that every pair gets the same stretch of the fade.
                let mut master = self.master;
                master.scale_stereo(sound);
                pair.limiter.process(sound, &mut pair.block);
                pair.awake_blocks = pair.limiter.latency().div_ceil(BLOCK) + 1;
            } else if pair.awake_blocks > 0 {
                pair.limiter.process(&SILENCE, &mut pair.block);
                pair.awake_blocks -= usize::from(pair.limiter.gain() == 1.0);
            } else {
                continue;
            }
            is_limited |= pair.limiter.gain() < 1.0;
        }
        self.limited_blocks += u64::from(is_limited);
        if let Some(stems) = &mut self.stems {
            stems.finish(number, self.master);
        }
        self.master.skip_block();
        for peak in &mut self.peaks {
            *peak = if *peak > 1e-4 { *peak * self.meter_fall } else { 0.0 };
        }
    }

    /// The last block of a pair of outputs.
    pub fn block(&self, pair: usize) -> &[Frame; BLOCK] {
        self.pairs.get(pair).map_or(&[[0.0; 2]; BLOCK], |pair| &pair.block)
    }

    /// Frames by which the outputs lag the strips.
    pub fn latency(&self) -> usize {
        self.pairs[0].limiter.latency()
    }

    pub fn non_finite_frames(&self) -> u64 {
        self.pairs.iter().map(|pair| pair.limiter.non_finite).sum()
    }
}
