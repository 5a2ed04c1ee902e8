//! One hit and one body, analysed and ready to play.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use crate::dsp::filter::Svf;
use crate::dsp::fir::dot;
use crate::dsp::lpc::{self, Lattice};
use crate::dsp::peak;
use crate::dsp::spectrum::{Analyser, Window};
use crate::dsp::units::db_to_gain;

/// The stage form's filter runs at no more than this.
pub const FASTEST_RATE: u32 = 12_000;
/// Loudness is matched over this much of the start.
const MATCHED_S: f32 = 0.15;
/// The RMS level of that much of a stroke at full velocity, in the stage form.
const FULL_LEVEL: f32 = 0.11;
/// The peaks of the ring and of the slap, which together stay under the limiter.
const MOST_PEAK: f32 = 0.62;
const MOST_SLAP: f32 = 0.25;
/// The residual still holds a trace of the hit's own ring, which would sound through another body. With another body,
/// the stage form fades it by this time constant, or a longer one under drive.
const BLOW_S: f32 = 0.012;

pub struct Sound {
    pub rate: u32,
    pub samples: Vec<f32>,
}

impl Sound {
    /// The rate at which a body is best analysed. Poles spread themselves over the whole band, so at 48 kHz 24 of them
    /// blur a bongo's modes into two lumps that ring for 20 ms. At four times the top of its ring, each mode gets a
    /// pair.
    pub fn best_rate(&self) -> u32 {
        let len = self.samples.len().min(self.rate as usize / 2);
        let mut analyser = Analyser::new(2 * len, 1, Window::Hann);
        let onset = self.onset();
        let power = analyser.power(std::iter::repeat_n(0.0, len).chain(self.samples[onset..].iter().copied()));
        let total = power.iter().sum::<f32>();
        let mut below = 0.0;
        let is_within = |power: &&f32| {
            below += **power;
            below < 0.985 * total
        };
        let top = power.iter().take_while(is_within).count();
        (((4.0 * top as f32 * analyser.bin_hz(self.rate as f32) / 500.0).ceil() as u32) * 500).clamp(2000, FASTEST_RATE)
    }

    fn onset(&self) -> usize {
        let threshold = 0.02 * peak(&self.samples);
        self.samples.iter().position(|sample| sample.abs() > threshold).unwrap_or(0)
    }
}

pub struct Ingredients {
    /// Both at the rate that the filter will run at.
    pub hit: Sound,
    pub body: Vec<f32>,
    pub hit_order: usize,
    pub body_order: usize,
    pub drive_db: f32,
    /// For the stage form, the hit at the engine's rate.
    pub whole_hit: Option<Sound>,
}

#[derive(Default)]
pub struct Kit {
    pub(super) rate: f32,
    pub(super) residual: Box<[f32]>,
    /// What of the hit lies above the filter's Nyquist, at the engine's rate: the slap of the finger.
    pub(super) slap: Box<[f32]>,
    pub(super) body: Box<[f32]>,
    /// What was taken out of the hit to leave the residual.
    hit: Box<[f32]>,
    /// Nepers a second by which the filter rings longer than the body did.
    pub(super) excess: f32,
    pub(super) textbook: bool,
}

fn clip(samples: impl Iterator<Item = f64> + Clone, drive_db: f32) -> Vec<f32> {
    let gain = f64::from(db_to_gain(drive_db)) / samples.clone().fold(1e-30, |most, x| x.abs().max(most));
    samples.map(|x| (x * gain).clamp(-1.0, 1.0) as f32).collect()
}

/// Nepers a sample, from how long the energy still to come takes to fall from -10 to -30 dB.
fn decay(samples: &[f32]) -> f32 {
    let total = f64::from(dot(samples, samples));
    let remaining = || {
        samples.iter().scan(total, |left, &sample| {
            *left -= f64::from(sample * sample);
            Some(*left)
        })
    };
    let [early, late] = [0.1, 1e-3].map(|share| remaining().take_while(|&left| left > share * total).count());
    std::f32::consts::LN_10 / (late - early).max(1) as f32
}

impl Kit {
    pub fn new(Ingredients { hit, body: ring, hit_order, body_order, drive_db, whole_hit }: Ingredients) -> Self {
        let own = lpc::analyse(&hit.samples, hit_order);
        let body = lpc::analyse(&ring, body_order);
        let rate = hit.rate as f32;
        let mut residual = clip(lpc::residual(&hit.samples, &own).into_iter(), drive_db);
        let onset = hit.onset();
        let textbook = whole_hit.is_none();
        let crossed = ring != hit.samples;
        let blow_s = BLOW_S * (1.0 + drive_db / 6.0);
        let fade = |samples: &mut Vec<f32>, rate: f32| {
            samples.truncate((14.0 * blow_s * rate) as usize);
            for (n, sample) in samples.iter_mut().enumerate() {
                *sample *= (-(n as f32) / (blow_s * rate)).exp();
            }
        };
        // In the stage form a stroke has to sound at once, although a recording may start with silence.
        let skipped = if textbook { 0 } else { onset.saturating_sub(2) };
        residual.drain(..skipped);
        if crossed && !textbook {
            fade(&mut residual, rate);
        }
        let play = |len: usize, kept: f32| {
            let mut lattice = Lattice::<1>::default();
            lattice.aim(&body, 0);
            residual
                .iter()
                .chain(std::iter::repeat(&0.0))
                .take(len)
                .map(|&x| lattice.step([x + 1e-18], kept)[0])
                .collect::<Vec<f32>>()
        };
        let excess = if crossed && !textbook {
            (decay(&ring) - decay(&play(6 * hit.rate as usize, 1.0))).clamp(0.0, 60.0 / rate)
        } else {
            0.0
        };
        let level = |samples: &[f32], from: usize, rate: f32| {
            let piece = &samples[from.min(samples.len())..(from + (MATCHED_S * rate) as usize).min(samples.len())];
            (dot(piece, piece) / (MATCHED_S * rate)).sqrt().max(1e-12)
        };
        let wanted = if textbook { level(&hit.samples, onset, rate) } else { FULL_LEVEL };
        let stroke = play(onset - skipped + (MATCHED_S * rate) as usize, (-excess).exp());
        let gain = wanted / level(&stroke, onset - skipped, rate);
        // A short ring as loud as a long one would be all peak, and duck everything else in the limiter.
        let restraint = if textbook { 1.0 } else { (MOST_PEAK / (gain * peak(&stroke))).min(1.0) };
        let gain = gain * restraint;

        let slap = whole_hit.map_or(Vec::new(), |whole| {
            let full_rate = whole.rate as f32;
            let mut filters = [Svf::default(); 2];
            for filter in &mut filters {
                filter.tune(0.42 * rate, FRAC_1_SQRT_2, full_rate);
            }
            let rest = whole.samples.get((skipped as f32 * full_rate / rate) as usize..).unwrap_or_default();
            let high: Vec<f32> = rest
                .iter()
                .map(|&sample| filters.iter_mut().fold(sample + 1e-18, |sample, filter| filter.step(sample).high))
                .collect();
            let mut slap = clip(high.iter().map(|&sample| sample.into()), drive_db);
            if crossed {
                fade(&mut slap, full_rate);
            }
            // The share of the stroke that it had of the hit, and more under drive.
            let share = (level(&high, 0, full_rate) / level(rest, 0, full_rate) * db_to_gain(drive_db / 5.0)).min(0.4);
            let gain =
                (share * FULL_LEVEL * restraint / level(&slap, 0, full_rate)).min(MOST_SLAP / peak(&slap).max(1e-12));
            slap.into_iter().map(|sample| gain * sample).collect()
        });
        let residual = residual.into_iter().map(|sample| gain * sample).collect();
        Self { rate, residual, slap: slap.into(), body: body.into(), hit: own.into(), excess: excess * rate, textbook }
    }

    /// The body's gain at each of `frequencies`, for display.
    pub fn response(&self, frequencies: &[f32]) -> Vec<f32> {
        self.response_of(&self.body, frequencies)
    }

    /// The LPC spectrum of the hit.
    pub fn hit_response(&self, frequencies: &[f32]) -> Vec<f32> {
        self.response_of(&self.hit, frequencies)
    }

    /// What drives the body, and its rate.
    pub fn residual(&self) -> (&[f32], f32) {
        (&self.residual, self.rate)
    }

    fn response_of(&self, reflections: &[f32], frequencies: &[f32]) -> Vec<f32> {
        let gains = lpc::response(reflections, frequencies.iter().map(|hz| TAU * hz / self.rate));
        gains.into_iter().zip(frequencies).map(|(gain, hz)| if *hz < 0.5 * self.rate { gain } else { 0.0 }).collect()
    }
}
