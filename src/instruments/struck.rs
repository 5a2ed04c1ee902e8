//! What all that is struck or plucked has in common: a blow that leaves partials and a burst of noise to die away.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use super::decay::left_after;
use super::decays::Decays;
use super::pool::{CHOKE, Pool, Voice, VoicePool};
use super::{Glide, PartSet};
use crate::dsp::bank::Bank;
use crate::dsp::noise_bands::{BANDS, NoiseBands, PADDED, PaddedBands};
use crate::dsp::noise_loops::Loops;
use crate::dsp::partials::Partials;
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::ease;
use crate::dsp::units::{db_to_gain, lerp, quick_exp, semitones_to_ratio};
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::params::PARTS;

/// A partial is dropped when it falls below -100 dBFS, 66 dB below the rest of its note, or 68 dB below all the notes.
const FLOOR: f32 = 1e-5;
const MASKED: f32 = 5e-4;
const MASKED_BY_ALL: f32 = 4e-4;
/// A band of noise is dropped 6 dB below where a partial would be.
const NOISE_MARGIN: f32 = 0.5;
const SLOW_ATTACK_S: f32 = 0.02;
const RATTLE_DEPTH: f32 = 0.75;
const BLOCKS_BETWEEN_PRUNINGS: u32 = 16;
/// Under the least overload and the most, partials this far below the whole instrument are given up.
const LEAST_SHED_DB: f32 = -66.0;
const MOST_SHED_DB: f32 = -34.0;

/// One stage in the decay of the noise.
#[derive(Clone, Copy, Default)]
struct NoiseDecay {
    power: PaddedBands,
    /// The share of it that is left after a block.
    kept: PaddedBands,
}

pub struct Strike<T> {
    pub partials: Partials,
    /// What the instrument remembers about the note.
    pub tag: T,
    /// The noise's gain on each side.
    pub noise_pan: [f32; 2],
    noise: [NoiseDecay; 2],
    has_noise: bool,
    /// Nepers a second that dampers, and a hand or a new blow, add to the decay of the noise.
    noise_damping: f32,
    noise_choke: f32,
    glide: Glide,
    attack_frames: usize,
    /// Until then it is shaken, scraped or blown, and does not die.
    driven_frames: usize,
    rattle_hz: f32,
    age_frames: usize,
    until_pruning: u32,
    energy: f32,
    rate: f32,
}

impl<T> Voice for Strike<T> {
    fn audibility(&self) -> f32 {
        self.energy
    }

    fn choke(&mut self) {
        self.add_damping(CHOKE);
    }

    fn is_sounding(&self) -> bool {
        self.energy > 0.0
    }
}

impl<T> Strike<T> {
    /// Begins an empty note of about this `amplitude`, whose partials fade in over `attack_s`.
    pub fn begin(&mut self, tag: T, amplitude: f32, attack_s: f32, bend: f32, glide: Glide) {
        self.partials.restart(semitones_to_ratio(bend + glide.offset()));
        self.tag = tag;
        self.glide = glide;
        self.energy = amplitude * amplitude;
        self.noise = Default::default();
        self.noise_damping = 0.0;
        self.noise_choke = 0.0;
        self.attack_frames = (attack_s * self.rate) as usize;
        self.driven_frames = 0;
        self.age_frames = 0;
        self.until_pruning = BLOCKS_BETWEEN_PRUNINGS;
        self.noise_pan = [1.0; 2];
        self.has_noise = true;
    }

    /// Follows `begin`. Keeps the noise from dying for `seconds`; the partials should have their decay in their dampers.
    pub fn drive(&mut self, seconds: f32, rattle_hz: f32) {
        self.driven_frames = (seconds * self.rate) as usize;
        self.rattle_hz = rattle_hz;
    }

    pub fn is_driven(&self) -> bool {
        self.age_frames < self.driven_frames
    }

    /// The gain by which a driven sound is broken up, so many frames from now.
    fn rattle(&self, ahead: usize) -> f32 {
        if !self.is_driven() || self.rattle_hz == 0.0 {
            return 1.0;
        }
        let frame = self.age_frames + ahead;
        let turns = |frames: usize| frames as f32 * self.rattle_hz / self.rate;
        1.0 + RATTLE_DEPTH * turns(self.driven_frames.saturating_sub(frame)).min(1.0) * (TAU * turns(frame)).sin()
    }

    /// The amplitude below which a partial is not worth playing.
    pub fn floor(&self) -> f32 {
        FLOOR.max(MASKED * self.energy.sqrt())
    }

    /// Gives each band of noise its decay, against `amplitude`, as it stands after `age_s`.
    pub fn set_knock(&mut self, knock: &Decays<BANDS>, amplitude: f32, age_s: f32) {
        let block_s = BLOCK as f32 / self.rate;
        for (band, (_, stages)) in knock.stages().enumerate() {
            for (stage, (level, decay)) in self.noise.iter_mut().zip(stages) {
                stage.power.0[band] = (amplitude * level * left_after(age_s, decay)).powi(2);
                stage.kept.0[band] = quick_exp(-2.0 * decay * block_s);
            }
        }
    }

    /// Presses the damper by `amount`, which takes `noise_decay` nepers a second from the noise when full.
    pub fn damp(&mut self, amount: f32, noise_decay: f32) {
        self.partials.damp(amount);
        self.noise_damping = amount * noise_decay;
    }

    /// Makes the whole note die faster by `decay` nepers a second.
    pub fn add_damping(&mut self, decay: f32) {
        self.partials.choke(decay);
        self.noise_choke = self.noise_choke.max(decay);
    }

    /// The noise's gain. The blow is heard in full unless the note is made to swell.
    fn swell(&self) -> f32 {
        let is_slow = self.attack_frames as f32 > SLOW_ATTACK_S * self.rate || self.is_driven();
        if is_slow { ease(self.age_frames as f32 / self.attack_frames.max(1) as f32) * self.rattle(0) } else { 1.0 }
    }

    fn is_attacking(&self) -> bool {
        self.age_frames < self.attack_frames.max(self.driven_frames)
    }

    /// Moves on by a block. False once there is nothing left to hear.
    #[inline(always)]
    fn age(&mut self, masked: f32) -> bool {
        if self.has_noise {
            let damped = 1.0 / (1.0 + 2.0 * (self.noise_damping + self.noise_choke) * BLOCK as f32 / self.rate);
            let least_kept = f32::from(self.is_driven());
            for stage in &mut self.noise {
                for (power, kept) in stage.power.0.iter_mut().zip(&stage.kept.0) {
                    *power = if *power > 0.1 * FLOOR * FLOOR { *power * kept.max(least_kept) * damped } else { 0.0 };
                }
            }
        }
        self.until_pruning -= 1;
        self.until_pruning > 0 || self.prune(masked)
    }

    fn prune(&mut self, masked: f32) -> bool {
        self.until_pruning = BLOCKS_BETWEEN_PRUNINGS;
        // A note keeps its own strongest partials however it is masked: they may still drive the sympathetic strings.
        let floor = self.floor().max(masked.min(0.1 * self.energy.sqrt()));
        let mut noise = 0.0;
        if self.has_noise {
            for power in self.noise.iter_mut().flat_map(|stage| &mut stage.power.0[..BANDS]) {
                *power = if *power > (NOISE_MARGIN * floor).powi(2) { *power } else { 0.0 };
                noise += *power;
            }
        }
        self.has_noise = noise > 0.0;
        self.energy = self.partials.prune(floor) + noise;
        self.is_sounding()
    }

    /// Adds the power of its noise to that of each side.
    #[inline(always)]
    fn add_noise(&self, sides: &mut [PaddedBands; 2]) {
        let [first, second] = &self.noise;
        let swell = self.swell();
        for (side, pan) in sides.iter_mut().zip(self.noise_pan) {
            let gain = pan * swell * pan * swell;
            let mut sum = *side;
            for band in 0..PADDED {
                sum.0[band] += gain * (first.power.0[band] + second.power.0[band]);
            }
            *side = sum;
        }
    }
}

pub struct Struck<T> {
    pub pool: Pool<Strike<T>>,
    bank: Bank,
    noise: Box<[NoiseBands]>,
    /// A bit for each part whose noise has not yet died.
    noisy_parts: PartSet,
}

impl<T: Default> Struck<T> {
    pub fn new(polyphony: usize, partials: usize, rate: f32, loops: &Arc<Loops>) -> Self {
        let voice = || Strike {
            partials: Partials::with_capacity(partials, rate),
            tag: T::default(),
            noise_pan: [1.0; 2],
            noise: Default::default(),
            has_noise: false,
            noise_damping: 0.0,
            noise_choke: 0.0,
            glide: Glide::default(),
            attack_frames: 0,
            driven_frames: 0,
            rattle_hz: 0.0,
            age_frames: 0,
            until_pruning: 1,
            energy: 0.0,
            rate,
        };
        let noise = (0..PARTS).map(|part| NoiseBands::new(loops.clone(), part)).collect();
        Self { pool: Pool::new(polyphony, voice), bank: Bank::default(), noise, noisy_parts: 0 }
    }

    /// Adds a stretch of a part's block, bent by `bend` semitones, to the start of `sound`.
    pub fn render(&mut self, part: usize, bend: f32, noise_width: f32, stretch: Range<usize>, sound: &mut Stereo) {
        let mut noise = Default::default();
        let ratio = if bend == 0.0 { 1.0 } else { semitones_to_ratio(bend) };
        let frames = stretch.len();
        let mut is_any_attacking = false;
        let mut has_noise = false;
        vectorized!(for voice in self.pool.in_part(part) {
            if voice.glide.is_sliding() {
                voice.partials.bend(semitones_to_ratio(bend + voice.glide.advance(frames as f32 / voice.rate)));
            } else {
                voice.partials.bend(ratio);
            }
            if voice.has_noise {
                voice.add_noise(&mut noise);
            }
            is_any_attacking |= voice.is_attacking();
            has_noise |= voice.has_noise;
        });
        self.noise[part].render(has_noise.then_some(&noise), noise_width, stretch, &mut self.bank.upsampler, sound);
        let ringing = self.pool.in_part(part).filter(|voice| !voice.is_attacking());
        self.bank.ring(
            ringing.map(
                #[inline(always)]
                |voice| voice.partials.groups(),
            ),
            frames,
            sound,
        );
        if is_any_attacking {
            for voice in self.pool.in_part(part).filter(|voice| voice.is_attacking()) {
                let mut alone = SILENCE;
                let age = voice.age_frames as f32;
                let attack = voice.attack_frames.max(1) as f32;
                let rattle = [voice.rattle(0), voice.rattle(frames)];
                self.bank.ring(std::iter::once(voice.partials.groups()), frames, &mut alone);
                vectorized!(for n in 0..BLOCK {
                    let gain =
                        ease((age + (n + 1) as f32) / attack) * lerp(rattle[0], rattle[1], n as f32 / frames as f32);
                    sound[0][n] += gain * alone[0][n];
                    sound[1][n] += gain * alone[1][n];
                });
                voice.age_frames += frames;
            }
        }
        self.noisy_parts = self.noisy_parts & !(1 << part) | PartSet::from(!self.noise[part].is_silent()) << part;
    }

    fn amplitude(&mut self) -> f32 {
        self.pool.all().map(|voice| voice.energy).sum::<f32>().sqrt()
    }
}

impl<T: Default> VoicePool for Struck<T> {
    fn choke(&mut self, part: usize) {
        self.pool.choke(part);
    }

    fn shed(&mut self, overload: f32) {
        let floor = self.amplitude() * db_to_gain(lerp(LEAST_SHED_DB, MOST_SHED_DB, overload));
        for voice in self.pool.all() {
            voice.partials.fade_below(floor, CHOKE);
        }
        self.pool.shed(overload);
    }

    fn finish(&mut self) {
        let masked = MASKED_BY_ALL * self.amplitude();
        vectorized!(self.pool.retain(
            #[inline(always)]
            |voice| voice.age(masked)
        ));
    }

    fn busy_parts(&self) -> PartSet {
        self.pool.busy_parts() | self.noisy_parts
    }

    fn count(&self) -> usize {
        self.pool.count()
    }
}
