//! The plots of the phaser, the tremolo, the wah and the rotary speaker.

use std::f32::consts::TAU;

use super::POINTS;
use super::figure::{Axis, Chart};
use super::probe::Probe;
use crate::dsp::units::gain_to_db;
use crate::effects::tremolo::{TREMOLO_DEPTH, TREMOLO_PAN, TREMOLO_SHAPE};
use crate::effects::wah::WAH_PEDAL;
use crate::effects::{phaser, rotary, tremolo, wah};
use crate::settings::{Settings, Values};

/// A line for each of the named `positions`, from a `gain` at a frequency and a position.
fn responses(positions: &[(&str, f32)], gain: impl Fn(f32, f32) -> f32, rate: f32) -> Chart {
    let x = Axis::logarithmic("Hz", 40.0, (0.49 * rate).min(16_000.0));
    let frequencies = x.spread(POINTS);
    let mut chart = Chart::new("response", x, Axis::linear("dB", -36.0, 15.0));
    for &(name, position) in positions {
        chart = chart.even_line(name, frequencies.iter().map(|&hz| gain_to_db(gain(hz, position))));
    }
    chart
}

pub fn phaser(values: &Values, rate: f32) -> Chart {
    responses(
        &[("bottom of the sweep", 0.0), ("top", 0.5)],
        |hz, turns| phaser::response(hz, turns, values, rate),
        rate,
    )
}

pub fn wah(values: &Values, rate: f32) -> Chart {
    let positions = [("pedal", values.fraction(WAH_PEDAL)), ("toe", 1.0)];
    responses(&positions, |hz, position| wah::response(hz, position, values, rate), rate)
}

pub fn tremolo(values: &Values, tempo: f32) -> Chart {
    let hz = tremolo::RATE.hz(values, tempo);
    let [depth, shape, pan] = [TREMOLO_DEPTH, TREMOLO_SHAPE, TREMOLO_PAN].map(|param| values.fraction(param));
    let x = Axis::linear("s", 0.0, 2.0 / hz);
    let gains: Vec<[f32; 2]> =
        x.spread(POINTS).into_iter().map(|at_s| tremolo::gains(at_s * hz, depth, shape, pan)).collect();
    let side = |side: usize| gains.iter().map(move |gains| 100.0 * gains[side]);
    let chart = Chart::new("level", x, Axis::linear("%", 0.0, 105.0));
    if pan == 0.0 { chart.even_line("", side(0)) } else { chart.even_line("left", side(0)).even_line("right", side(1)) }
}

/// The level of a tone that goes to the horn, and of one that goes to the drum, over two turns.
pub fn rotary(settings: &Settings, values: &Values, tempo: f32, probe: &mut Probe) -> Vec<Chart> {
    const LEVEL: f32 = 0.1;
    /// The crossover has settled by then.
    const SETTLED_S: f32 = 0.1;
    let speed = rotary::speed(values, tempo);
    let mut chart = |title: &str, tone_hz: f32, turns_hz: f32| {
        let seconds = (2.0 / turns_hz).min(4.0);
        let rate = probe.rate;
        let tone: Vec<f32> = (0..((seconds + SETTLED_S) * rate) as usize)
            .map(|n| LEVEL * (TAU * (tone_hz * n as f32 / rate).fract()).sin())
            .collect();
        let out = probe.process(settings, &tone, seconds + SETTLED_S);
        let pieces = || out[(SETTLED_S * rate) as usize..tone.len()].chunks_exact((rate / 200.0) as usize);
        let side = |side: usize| {
            pieces()
                .map(move |piece| gain_to_db(piece.iter().map(|frame| frame[side].abs()).fold(0.0, f32::max) / LEVEL))
        };
        Chart::new(title, Axis::linear("s", 0.0, seconds), Axis::linear("dB", -9.0, 6.0))
            .even_line("left", side(0))
            .even_line("right", side(1))
    };
    vec![chart("the horn, at 3 kHz", 3000.0, speed.horn_hz), chart("the drum, at 200 Hz", 200.0, speed.drum_hz)]
}
