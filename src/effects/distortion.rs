//! Clipping. The stage form runs at four times the rate, and takes each sample as the curve's mean between two inputs
//! (first-order antiderivative anti-aliasing), which together keep the harmonics from folding back.

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::clip::{hard, soft};
use crate::dsp::filter::OnePole;
use crate::dsp::oversampler::{FACTOR, Oversampler, Phases};
use crate::dsp::smooth::BlockRamp;
use crate::dsp::units::{db_to_gain, lerp};
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    DISTORTION_ON "distortion.on" "on" effect_switch(), "Switches the distortion on";
    DISTORTION_FORM "distortion.form" "form" form().prepared(), "Oversampled, with drive and tone; or bare clipping at the threshold";
    DISTORTION_DRIVE "distortion.drive" "drive" linear(0.0, 48.0, 12.0, "dB"), "Gain into the curve";
    DISTORTION_THRESHOLD "distortion.threshold" "threshold" log(0.01, 1.0, 0.1, ""), "The level that is clipped at, where 1 is full scale";
    DISTORTION_CURVE "distortion.curve" "curve" choice(&["soft", "hard"]).gliding(30.0), "A rounded corner or a sharp one";
    DISTORTION_TONE "distortion.tone" "tone" log(500.0, 20_000.0, 6000.0, "Hz"), "Low-pass after the curve";
    DISTORTION_LEVEL "distortion.level" "level" linear(-24.0, 18.0, 0.0, "dB"), "Gain after the curve";
}

/// The oversampler's cutoff, as a share of the sample rate. It puts the stop band just above Nyquist.
const CUTOFF: f32 = 0.445;

struct Side {
    oversampler: Oversampler<32>,
    last: f32,
    tone: OnePole,
    /// Clipping a lopsided wave leaves an offset, which feedback further on would multiply.
    blocker: OnePole,
}

pub struct Distortion {
    textbook: bool,
    sides: Box<[Side; 2]>,
    /// The threshold, the gain into the curve, its hardness, and the gain out of it.
    tracks: [BlockRamp; 4],
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Distortion::new(setup.rate, setup.recipe.is_textbook(DISTORTION_FORM))))
}

/// What the tracks follow.
fn controls(values: &Values) -> [f32; 4] {
    let threshold = values[DISTORTION_THRESHOLD];
    [
        threshold,
        db_to_gain(values[DISTORTION_DRIVE]) / threshold,
        values[DISTORTION_CURVE],
        db_to_gain(values[DISTORTION_LEVEL]) * threshold,
    ]
}

/// What a steady input becomes, before the tone filter.
pub fn curve(input: f32, values: &Values) -> f32 {
    let [threshold, drive, hardness, level] = controls(values);
    let driven = drive * input;
    if values.is_textbook(DISTORTION_FORM) {
        input.clamp(-threshold, threshold)
    } else {
        level * lerp(soft(driven, driven), hard(driven, driven), hardness)
    }
}

impl Distortion {
    pub fn new(rate: f32, textbook: bool) -> Self {
        let side = |()| Side {
            oversampler: Oversampler::new(CUTOFF),
            last: 0.0,
            tone: OnePole::default(),
            blocker: OnePole::default(),
        };
        Self { textbook, sides: Box::new([(); 2].map(side)), tracks: Default::default(), rate }
    }
}

impl Effect for Distortion {
    fn process(&mut self, sound: &mut Stereo, Context { values, .. }: Context) {
        let targets = controls(values);
        let [threshold, drive, hardness, level] = std::array::from_fn(|n| self.tracks[n].towards(targets[n]));
        for (samples, side) in sound.iter_mut().zip(self.sides.iter_mut()) {
            if self.textbook {
                for n in 0..BLOCK {
                    samples[n] = samples[n].min(threshold[n]).max(-threshold[n]);
                }
                continue;
            }
            let mut fast = [[0.0; BLOCK]; FACTOR];
            side.oversampler.up(&std::array::from_fn(|n| samples[n] * drive[n]), &mut fast);
            let mut before_first = [std::mem::replace(&mut side.last, fast[FACTOR - 1][BLOCK - 1]); BLOCK];
            before_first[1..].copy_from_slice(&fast[FACTOR - 1][..BLOCK - 1]);
            let shaped: Phases = std::array::from_fn(|phase| {
                let (before, now) = (if phase == 0 { &before_first } else { &fast[phase - 1] }, &fast[phase]);
                std::array::from_fn(|n| lerp(soft(before[n], now[n]), hard(before[n], now[n]), hardness[n]))
            });
            side.tone.tune(values[DISTORTION_TONE], self.rate);
            side.blocker.tune(12.0, self.rate);
            for ((sample, shaped), level) in samples.iter_mut().zip(side.oversampler.down(&shaped)).zip(level) {
                *sample = level * side.blocker.high(side.tone.low(shaped));
            }
        }
    }

    fn clear(&mut self) {
        for side in self.sides.iter_mut() {
            side.oversampler.clear();
            side.last = 0.0;
            side.tone = OnePole::default();
            side.blocker = OnePole::default();
        }
        self.tracks = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (if self.textbook { 0.005 } else { 0.2 } * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
