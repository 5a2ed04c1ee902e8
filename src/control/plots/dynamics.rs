//! The plots of the compressor and the gate: each one's curve, and what it does to a step in level.

use std::f32::consts::TAU;

use super::POINTS;
use super::figure::{Axis, Chart};
use super::probe::Probe;
use crate::dsp::peak;
use crate::dsp::units::{db_to_gain, gain_to_db};
use crate::effects::compressor::{self, COMPRESSOR_MAKEUP, COMPRESSOR_RELEASE, COMPRESSOR_THRESHOLD};
use crate::effects::gate::{self, GATE_HOLD, GATE_RELEASE, GATE_THRESHOLD, HYSTERESIS_DB};
use crate::settings::{Settings, Values};

const TEST_HZ: f32 = 1000.0;
const LEAST_DB: f32 = -90.0;
/// A test tone stays below the limiter.
const LOUDEST_DB: f32 = -3.0;

fn curve(out_db: impl Fn(f32) -> f32, threshold_db: f32) -> Chart {
    let x = Axis::linear("dB in", LEAST_DB, 0.0);
    let outs: Vec<f32> = x.spread(POINTS).into_iter().map(out_db).collect();
    Chart::new("curve", x, Axis::linear("dB out", LEAST_DB, 0.0))
        .even_line("", outs)
        .even_line("unchanged", [LEAST_DB, 0.0])
        .mark("threshold", threshold_db)
}

/// A tone that rises from below the threshold to above it, and falls back for `after_s`.
fn step(threshold_db: f32, after_s: f32, settings: &Settings, probe: &mut Probe) -> Chart {
    let loud_s = 0.1 * after_s..0.6 * after_s;
    let seconds = 1.6 * after_s;
    let loud_db = (threshold_db + 15.0).min(LOUDEST_DB);
    let sample = |n: usize| {
        let at_s = n as f32 / probe.rate;
        db_to_gain(if loud_s.contains(&at_s) { loud_db } else { threshold_db - 10.0 })
            * (TAU * (TEST_HZ * at_s).fract()).sin()
    };
    let input: Vec<f32> = (0..(seconds * probe.rate) as usize).map(sample).collect();
    let out: Vec<f32> = probe.process(settings, &input, seconds).iter().map(|frame| frame[0]).collect();
    let piece = (input.len() / POINTS).max((probe.rate / TEST_HZ) as usize);
    let levels = |sound: &[f32]| {
        sound[..input.len()].chunks_exact(piece).map(|piece| gain_to_db(peak(piece))).collect::<Vec<_>>()
    };
    let y = Axis::linear("dB", threshold_db - 45.0, (threshold_db + 30.0).min(0.0));
    Chart::new("a step in level", Axis::linear("s", 0.0, seconds), y)
        .even_line("out", levels(&out))
        .even_line("in", levels(&input))
}

pub fn compressor(settings: &Settings, values: &Values, probe: &mut Probe) -> Vec<Chart> {
    let threshold_db = values[COMPRESSOR_THRESHOLD];
    let out_db = |db: f32| db - compressor::reduction_db(db, values) + values[COMPRESSOR_MAKEUP];
    let after_s = (0.003 * values[COMPRESSOR_RELEASE]).clamp(0.3, 3.0);
    vec![curve(out_db, threshold_db), step(threshold_db, after_s, settings, probe)]
}

pub fn gate(settings: &Settings, values: &Values, probe: &mut Probe) -> Vec<Chart> {
    let threshold_db = values[GATE_THRESHOLD];
    let out_db =
        |db: f32| if db > threshold_db { db } else { (db + gain_to_db(gate::closed_gain(values))).max(LEAST_DB) };
    let after_s = ((values[GATE_HOLD] + values[GATE_RELEASE]) / 1000.0).max(0.2);
    vec![
        curve(out_db, threshold_db).mark("closes", threshold_db - HYSTERESIS_DB),
        step(threshold_db, after_s, settings, probe),
    ]
}
