//! What all that is struck or plucked has in common: a blow that leaves partials and a burst of noise to die away.

use std::sync::Arc;

use super::decay::Decay;
use super::pool::{CHOKE, Pool, Voice, VoicePool};
use super::{Glide, PartSet};
use crate::dsp::bank::Bank;
use crate::dsp::noise_bands::{BANDS, Bands, Loops, NoiseBands};
use crate::dsp::partials::Partials;
use crate::dsp::smooth::ease;
use crate::dsp::units::{db_to_gain, lerp, semitones_to_ratio};
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::params::PARTS;

/// A partial is dropped when it falls below -104 dBFS, 68 dB below the rest of its note, or 74 dB below all the notes.
const FLOOR: f32 = 6e-6;
const MASKED: f32 = 4e-4;
const MASKED_BY_ALL: f32 = 2e-4;
const SLOW_ATTACK_S: f32 = 0.02;
const BLOCKS_BETWEEN_PRUNINGS: u32 = 16;
/// Under the least overload and the most, partials this far below the whole instrument are given up.
const SHED_DB: (f32, f32) = (-66.0, -34.0);

/// One stage in the decay of the noise.
#[derive(Clone, Copy, Default)]
struct Stage {
    power: Bands,
    /// The share of it that is left after a block.
    kept: Bands,
}

pub struct Strike<T> {
    pub partials: Partials,
    /// What the instrument remembers about the note.
    pub tag: T,
    /// The noise's gain on each side.
    pub noise_pan: [f32; 2],
    noise: [Stage; 2],
    /// Nepers a second that dampers, and a hand or a new blow, add to the decay of the noise.
    noise_damping: f32,
    noise_choke: f32,
    glide: Glide,
    attack_frames: usize,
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
}

impl<T> Strike<T> {
    /// Begins an empty note of about this `amplitude`, whose partials fade in over `attack_s`.
    pub fn begin(&mut self, tag: T, amplitude: f32, attack_s: f32, bend: f32, glide: Glide) {
        self.partials.restart(semitones_to_ratio(bend + glide.offset()));
        (self.tag, self.glide, self.energy) = (tag, glide, amplitude * amplitude);
        (self.noise, self.noise_damping, self.noise_choke) = (Default::default(), 0.0, 0.0);
        (self.attack_frames, self.age_frames) = ((attack_s * self.rate) as usize, 0);
        (self.until_pruning, self.noise_pan) = (BLOCKS_BETWEEN_PRUNINGS, [1.0; 2]);
    }

    /// The amplitude below which a partial is not worth playing.
    pub fn floor(&self) -> f32 {
        FLOOR.max(MASKED * self.energy.sqrt())
    }

    /// Gives each band of noise its decay, against `amplitude`, as it stands after `age_s`.
    pub fn set_knock(&mut self, knock: [Decay; BANDS], amplitude: f32, age_s: f32) {
        for (band, decay) in knock.into_iter().enumerate() {
            for (stage, (level, decay)) in self.noise.iter_mut().zip(decay.stages()) {
                stage.power[band] = (amplitude * level * (-decay * age_s).exp()).powi(2);
                stage.kept[band] = (-2.0 * decay * BLOCK as f32 / self.rate).exp();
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
        let is_slow = self.attack_frames as f32 > SLOW_ATTACK_S * self.rate;
        if is_slow { ease(self.age_frames as f32 / self.attack_frames as f32) } else { 1.0 }
    }

    fn is_attacking(&self) -> bool {
        self.age_frames < self.attack_frames
    }

    /// Moves on by a block. False once there is nothing left to hear.
    fn age(&mut self, masked: f32) -> bool {
        let damped = 1.0 / (1.0 + 2.0 * (self.noise_damping + self.noise_choke) * BLOCK as f32 / self.rate);
        for stage in &mut self.noise {
            for (power, kept) in stage.power.iter_mut().zip(stage.kept) {
                *power = if *power > 0.1 * FLOOR * FLOOR { *power * kept * damped } else { 0.0 };
            }
        }
        self.until_pruning -= 1;
        if self.until_pruning > 0 {
            return true;
        }
        self.until_pruning = BLOCKS_BETWEEN_PRUNINGS;
        let noise: f32 = self.noise.iter().flat_map(|stage| stage.power).sum();
        // A note keeps its own strongest partials however it is masked: its string may have sympathy to give.
        self.energy = self.partials.prune(self.floor().max(masked.min(0.1 * self.energy.sqrt()))) + noise;
        self.energy > 0.0
    }
}

pub struct Struck<T> {
    pub pool: Pool<Strike<T>>,
    pub bank: Bank,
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
            noise_damping: 0.0,
            noise_choke: 0.0,
            glide: Glide::default(),
            attack_frames: 0,
            age_frames: 0,
            until_pruning: 1,
            energy: 0.0,
            rate,
        };
        let noise = (0..PARTS).map(|part| NoiseBands::new(loops.clone(), part)).collect();
        Self { pool: Pool::new(polyphony, voice), bank: Bank::default(), noise, noisy_parts: 0 }
    }

    /// The next `frames` of a part, bent by `bend` semitones.
    pub fn render(&mut self, part: usize, bend: f32, noise_width: f32, frames: usize) -> Stereo {
        let (mut sound, mut noise, ratio) = (SILENCE, [[0.0; BANDS]; 2], semitones_to_ratio(bend));
        for voice in self.pool.of(part) {
            if voice.glide.is_sliding() {
                voice.partials.bend(semitones_to_ratio(bend + voice.glide.advance(frames as f32 / voice.rate)));
            } else {
                voice.partials.bend(ratio);
            }
            let [first, second] = &voice.noise;
            for (noise, pan) in noise.iter_mut().zip(voice.noise_pan.map(|pan| pan * voice.swell())) {
                (0..BANDS).for_each(|band| noise[band] += pan * pan * (first.power[band] + second.power[band]));
            }
        }
        let ringing = self.pool.of(part).filter(|voice| !voice.is_attacking());
        self.bank.ring(ringing.flat_map(|voice| voice.partials.groups()), frames, &mut sound);
        for voice in self.pool.of(part).filter(|voice| voice.is_attacking()) {
            let mut alone = SILENCE;
            self.bank.ring(voice.partials.groups(), frames, &mut alone);
            for (sound, alone) in sound.iter_mut().zip(&alone) {
                for (n, (sum, sample)) in sound.iter_mut().zip(alone).enumerate() {
                    *sum += sample * ease((voice.age_frames + n + 1) as f32 / voice.attack_frames as f32);
                }
            }
            voice.age_frames += frames;
        }
        self.noise[part].render(&noise, noise_width, frames, &mut sound);
        self.noisy_parts = self.noisy_parts & !(1 << part) | PartSet::from(!self.noise[part].is_silent()) << part;
        sound
    }

    fn amplitude(&mut self) -> f32 {
        self.pool.all().map(|voice| voice.energy).sum::<f32>().sqrt()
    }

    pub fn finish(&mut self) {
        let masked = MASKED_BY_ALL * self.amplitude();
        self.pool.retain(|voice| voice.age(masked));
    }
}

impl<T: Default> VoicePool for Struck<T> {
    fn choke(&mut self, part: usize) {
        self.pool.choke(part);
    }

    fn shed(&mut self, overload: f32) {
        let floor = self.amplitude() * db_to_gain(lerp(SHED_DB.0, SHED_DB.1, overload));
        self.pool.all().for_each(|voice| voice.partials.fade_below(floor, CHOKE));
        self.pool.shed(overload);
    }

    fn busy_parts(&self) -> PartSet {
        self.pool.busy_parts() | self.noisy_parts
    }

    fn count(&self) -> usize {
        self.pool.count()
    }
}
