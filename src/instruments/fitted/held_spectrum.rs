//! A held note's spectrum as it moves: its onset, its brightness, the wandering of its harmonics, and its noise.

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::compress_velocity;
use super::held_tone::Tone;
use crate::dsp::BLOCK;
use crate::dsp::harmonics::{MOST_HARMONICS, Spectrum, Workspace};
use crate::dsp::noise::{Wander, white};
use crate::dsp::simd::{COUNTING, LANES};
use crate::dsp::units::quick_db_to_gain;

/// The spectrum is worked out about this often. The noise is random changes in it, so this sets the noise's bandwidth.
const STEP_S: f32 = 1.0 / 375.0;
/// Time constants: of the onset's own spectrum, of the wandering, and of following a controller.
const ONSET_S: f32 = 0.045;
const WANDER_S: f32 = 0.12;
const FOLLOW_S: f32 = 0.012;
/// -90 dBFS.
const FLOOR: f32 = 3.2e-5;

/// How many blocks each step lasts.
pub fn step_blocks(rate: f32) -> u32 {
    ((STEP_S * rate / BLOCK as f32).round() as u32).max(1)
}

/// What the player does for one step.
#[derive(Clone, Copy)]
pub struct Playing {
    pub seconds: f32,
    /// The velocity whose tone is wanted, and what is added to that at once.
    pub velocity: f32,
    pub accent: f32,
    /// Semitones from the note.
    pub bent: f32,
    /// 1 is as recorded.
    pub noise: f32,
    /// The level of the whole note, or of its loudest player.
    pub gain: f32,
    /// The fundamental's frequency, in cycles a sample.
    pub step: f32,
}

#[derive(Clone)]
pub struct MovingSpectrum {
    tone: Tone,
    weight: Spectrum,
    wander: [Spectrum; 2],
    /// How much of the tone's onset is left, and of the burst of noise.
    onset: f32,
    chiff: f32,
    /// How much harder than the tone's own the velocity is.
    harder: Option<f32>,
    /// How many harmonics were worth playing at the last step.
    audible: usize,
    seed: u32,
}

impl Default for MovingSpectrum {
    fn default() -> Self {
        Self::new(Tone::default(), false, 0)
    }
}

impl MovingSpectrum {
    /// A note that a seek brings back has no onset.
    pub fn new(tone: Tone, has_onset: bool, seed: u32) -> Self {
        // The onset was measured over its first 50 ms, by the middle of which it has this much less.
        let onset = f32::from(has_onset) * (0.025 / ONSET_S).exp();
        let chiff = f32::from(has_onset);
        Self {
            weight: tone.weight,
            tone,
            wander: [[0.0; MOST_HARMONICS]; 2],
            onset,
            chiff,
            harder: None,
            audible: MOST_HARMONICS,
            seed,
        }
    }

    /// Fades over to another note's tone, with `chiff` times the burst of noise that a note starts with.
    pub fn slur(&mut self, mut tone: Tone, chiff: f32) {
        self.chiff = self.chiff.max(chiff);
        tone.follow(&self.tone, self.onset);
        // The weights of harmonics that are not sounding have nothing to fade from.
        self.weight[self.audible..].copy_from_slice(&tone.weight[self.audible..]);
        self.tone = tone;
        self.onset = 1.0;
    }

    /// Moves on by a step. Returns amplitudes whose squares add up to 1, before their weights.
    pub fn advance<'a>(&mut self, playing: Playing, work: &'a mut Workspace) -> &'a mut [f32] {
        let share = (playing.seconds / FOLLOW_S).min(1.0);
        let wanted = compress_velocity(playing.velocity - self.tone.velocity);
        let harder = self.harder.map_or(wanted, |harder| harder + (wanted - harder) * share);
        let fading = 1.0 / (1.0 + playing.seconds / ONSET_S);
        self.harder = Some(harder);
        self.onset = self.onset * fading + 1e-9;
        self.chiff = self.chiff * fading + 1e-9;
        self.seed = self.seed.wrapping_add(MOST_HARMONICS as u32);
        // Uniform noise that is joined by straight lines keeps two ninths of its peak's power.
        let noise = 4.5f32.sqrt() * playing.noise * (1.0 + 1.2 * self.chiff);
        let playing = Playing { accent: harder + playing.accent, noise, ..playing };
        let count = dispatch!(work.level, simd => self.fill(simd, playing, share, work));
        &mut work.goal[..count]
    }

    /// In passes, so that each is done in vectors.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, playing: Playing, share: f32, work: &mut Workspace) -> usize {
        let Workspace { goal, noise: whites, .. } = work;
        let Playing { seconds, accent, bent, noise, step, gain, .. } = playing;
        let tone = &self.tone;
        let [first, second] = &mut self.wander;
        let wander = Wander::new(seconds, WANDER_S);
        let wanted = tone.count.min((0.47 / step).min(1e3) as usize + 1).min(self.audible + LANES / 2);
        let count = wanted.next_multiple_of(LANES).min(MOST_HARMONICS);
        let read = |spectrum: &Spectrum, at: usize| f32x16::from_slice(simd, &spectrum[at..][..LANES]);
        for (n, sample) in whites[..count].iter_mut().enumerate() {
            *sample = white(self.seed.wrapping_add(n as u32));
        }
        for at in (0..count).step_by(LANES) {
            let states = wander.step([read(first, at), read(second, at)], read(whites, at));
            states[0].store_slice(&mut first[at..][..LANES]);
            states[1].store_slice(&mut second[at..][..LANES]);
            let db = read(&tone.level_db, at)
                + read(&tone.onset_db, at) * self.onset
                + read(&tone.brightening_db, at) * accent
                + read(&tone.slope_db, at) * bent
                + states[1] * tone.wander_db;
            db.store_slice(&mut goal[at..][..LANES]);
        }
        for level in &mut goal[..count] {
            *level = quick_db_to_gain(*level);
        }
        let counting = f32x16::load_array(simd, COUNTING);
        let mut power = f32x16::splat(simd, 1e-20);
        for at in (0..count).step_by(LANES) {
            power = read(goal, at).mul_add(read(goal, at), power);
        }
        let scale = 1.0 / power.reduce_sum().sqrt();
        // Harmonics that are too faint to hear are not played, and most of a dying note's are.
        self.audible = 1;
        for at in (0..count).step_by(LANES) {
            let heard = (read(goal, at) * (scale * gain)).simd_gt(FLOOR).to_bitmask();
            if heard != 0 {
                self.audible = at + 1 + heard.ilog2() as usize;
            }
        }
        for at in (0..count).step_by(LANES) {
            let own = read(&tone.noise, at);
            let weight = read(&self.weight, at);
            let weight = (read(&tone.weight, at) - weight).mul_add(share, weight);
            weight.store_slice(&mut self.weight[at..][..LANES]);
            let below_nyquist = (counting + at as f32).mul_add(-50.0 * step, 50.0 * 0.47).max(0.0).min(1.0);
            let flutter = own.mul_add(read(whites, at) * noise - own * 0.5, 1.0);
            (read(goal, at) * below_nyquist * weight * flutter * scale).store_slice(&mut goal[at..][..LANES]);
        }
        self.audible
    }
}
