//! A low shelf, a bell and a high shelf. They have the responses of the Audio EQ Cookbook's, and are made from
//! state-variable filters, which can be swept.

use std::f32::consts::FRAC_1_SQRT_2;

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::filter::{Outputs, Svf};
use crate::dsp::units::{db_to_gain, lerp};
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Param, Values, table};

table! {
    pub(super) TABLE: Effect;
    EQ_ON "eq.on" "on" effect_switch(), "Two shelves and a swept middle";
    EQ_LOW "eq.low" "low" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the low shelf";
    EQ_LOW_HZ "eq.low_hz" "  below" log(40.0, 800.0, 200.0, "Hz"), "Where it has half that gain";
    EQ_MID "eq.mid" "mid" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the middle band";
    EQ_MID_HZ "eq.mid_hz" "  at" log(100.0, 10_000.0, 1000.0, "Hz"), "Its centre";
    EQ_MID_Q "eq.mid_q" "  Q" log(0.3, 8.0, 1.0, ""), "How narrow it is";
    EQ_HIGH "eq.high" "high" linear(-18.0, 18.0, 0.0, "dB"), "Gain of the high shelf";
    EQ_HIGH_HZ "eq.high_hz" "  above" log(1500.0, 12_000.0, 4000.0, "Hz"), "Where it has half that gain";
}

const SLIDERS: [Param; 7] = [EQ_LOW, EQ_LOW_HZ, EQ_MID, EQ_MID_HZ, EQ_MID_Q, EQ_HIGH, EQ_HIGH_HZ];
/// The narrowest and lowest bell falls by 100 dB in this time.
const TAIL_S: f32 = 0.9;

type Sliders = [f32; SLIDERS.len()];

/// A filter's tuning, and the gains of its three outputs.
type Band = (Svf, Outputs);

struct Equalizer {
    /// For each side, a filter for each band.
    filters: [[Svf; 3]; 2],
    /// What the bands were last designed for.
    design: Option<(Sliders, [Band; 3])>,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Equalizer { filters: Default::default(), design: None, rate: setup.rate }))
}

fn design([low_db, low_hz, mid_db, mid_hz, mid_q, high_db, high_hz]: Sliders, rate: f32) -> [Band; 3] {
    // The square roots of the gains.
    let [low, mid, high] = [low_db, mid_db, high_db].map(|db| db_to_gain(0.5 * db));
    let shelf = |hz, shift| Svf::shifted(hz, shift, FRAC_1_SQRT_2, rate);
    [
        (shelf(low_hz, low.sqrt().recip()), Outputs { low: low * low, band: low, high: 1.0 }),
        (Svf::new(mid_hz, mid_q * mid, rate), Outputs { low: 1.0, band: mid * mid, high: 1.0 }),
        (shelf(high_hz, high.sqrt()), Outputs { low: 1.0, band: high, high: high * high }),
    ]
}

/// The gain at each of `frequencies`.
pub fn response(value: impl Fn(Param) -> f32, frequencies: &[f32], rate: f32) -> Vec<f32> {
    let bands = design(SLIDERS.map(value), rate);
    frequencies
        .iter()
        .map(|&hz| bands.iter().map(|(filter, gains)| filter.gain_at(hz, gains, rate)).product())
        .collect()
}

impl Effect for Equalizer {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let to = SLIDERS.map(|param| cx.values[param]);
        let rate = self.rate;
        let (sliders, bands) = self.design.get_or_insert_with(|| (to, design(to, rate)));
        let from = std::mem::replace(sliders, to);
        for n in 0..BLOCK {
            if from != to {
                *bands = design(
                    std::array::from_fn(|slider| lerp(from[slider], to[slider], (n + 1) as f32 / BLOCK as f32)),
                    rate,
                );
            }
            for (samples, filters) in sound.iter_mut().zip(&mut self.filters) {
                for (filter, (tuning, gains)) in filters.iter_mut().zip(&*bands) {
                    filter.tune_as(tuning);
                    let Outputs { low, band, high } = filter.step(samples[n]);
                    samples[n] = gains.low * low + gains.band * band + gains.high * high;
                }
            }
        }
        for filter in self.filters.as_flattened_mut() {
            filter.settle();
        }
    }

    fn clear(&mut self) {
        self.filters = Default::default();
        self.design = None;
    }

    fn tail(&self, _: &Values) -> usize {
        (TAIL_S * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
