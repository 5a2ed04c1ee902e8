//! An electric car: orders of one shaft swept through the fixed resonances of its housing, over tyres, with the
//! inverter's whistle and a pedestrian warning at walking pace.

use super::params::{CAR_BODY, CAR_WARNING, CAR_WHINE};
use super::road::Road;
use super::{Motor, MotorInput};
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::smooth::lag;
use crate::dsp::units::{lerp, smoothstep};
use crate::dsp::wavetable::Oscillator;
use crate::dsp::{BLOCK, Stereo};

/// Cycles to a turn of the shaft, the level when coasting and under load, and the lean to the right. An eight-pole
/// motor with 48 slots gives 8, 24, 48 and 96; the two gear meshes give the orders that are not whole.
const ORDERS: [(f32, f32, f32, f32); 9] = [
    (4.0, 0.3, 0.45, 0.0),
    (7.33, 0.25, 0.3, -0.3),
    (8.0, 0.45, 1.0, 0.1),
    (16.0, 0.1, 0.3, -0.2),
    (22.6, 0.22, 0.42, 0.35),
    (24.0, 0.1, 0.4, -0.25),
    (45.2, 0.05, 0.1, 0.3),
    (48.0, 0.14, 0.55, -0.1),
    (96.0, 0.01, 0.1, 0.2),
];
/// The housing: each resonance's frequency, its width in octaves, and its height.
const HOUSING: [(f32, f32, f32); 4] = [(310.0, 0.35, 0.8), (820.0, 0.25, 1.0), (1900.0, 0.2, 1.1), (3700.0, 0.18, 0.8)];
/// The inverter switches at this, and is heard at eight shaft orders to each side.
const SWITCHING_HZ: f32 = 8000.0;
/// The warning's chord at rest. It rises 1.5 % for each km/h.
const WARNING_HZ: [(f32, f32); 5] = [(220.0, 0.8), (221.3, 0.5), (330.0, 0.8), (412.0, 0.45), (441.0, 0.5)];

#[derive(Default)]
pub struct Electric {
    orders: [Oscillator; ORDERS.len()],
    /// Each order's slow unevenness, as from the road under the wheels.
    flutter: [f32; ORDERS.len()],
    inverter: [Oscillator; 2],
    warning: [Oscillator; WARNING_HZ.len()],
    body: Oscillator,
    body_filter: Svf,
    road: Road,
}

fn housing(hz: f32) -> f32 {
    let peaks: f32 =
        HOUSING.iter().map(|(centre, width, height)| height / (1.0 + ((hz / centre).log2() / width).powi(2))).sum();
    (0.45 + peaks) * smoothstep(20.0, 140.0, hz) / (1.0 + (hz / 4200.0).powi(2))
}

impl Motor for Electric {
    fn render(&mut self, input: MotorInput) -> Stereo {
        let MotorInput { now, pitch, clock, saw, values, rate, .. } = input;
        let mut out = self.road.render(input);
        let shaft_hz = (pitch * now.rpm / 60.0).max(0.01);
        let mut sine = |oscillator: &mut Oscillator, hz: f32, level: f32, lean: f32| {
            let mut wave = [0.0; BLOCK];
            oscillator.play(saw, 1, hz / rate, level * smoothstep(0.46 * rate, 0.4 * rate, hz), &mut wave);
            for (side, gain) in out.iter_mut().zip([1.0 - lean, 1.0 + lean]) {
                for (sum, sample) in side.iter_mut().zip(&wave) {
                    *sum += gain * sample;
                }
            }
        };
        let whine = 0.062 * values.fraction(CAR_WHINE);
        let settling = lag(BLOCK as f32 / rate, 0.15);
        for (index, (oscillator, (order, coasting, loaded, lean))) in self.orders.iter_mut().zip(ORDERS).enumerate() {
            let flutter = &mut self.flutter[index];
            *flutter += (white(clock.wrapping_add(index as u32) ^ 0x0F0F_0000) * (0.12 / settling).sqrt() - *flutter)
                * settling;
            let hz = order * shaft_hz;
            sine(oscillator, hz, whine * lerp(coasting, loaded, now.load) * housing(hz) * (1.0 + *flutter), lean);
        }
        for (oscillator, side) in self.inverter.iter_mut().zip([-1.0, 1.0]) {
            let level =
                0.035 * whine * now.load * smoothstep(0.0, 300.0, now.rpm) * smoothstep(9000.0, 3000.0, now.rpm);
            sine(oscillator, SWITCHING_HZ + side * 8.0 * now.rpm / 60.0, level, 0.4 * side);
        }
        let warning = 0.02
            * values.fraction(CAR_WARNING)
            * lerp(0.35, 1.0, smoothstep(0.0, 6.0, now.speed_kmh))
            * smoothstep(34.0, 20.0, now.speed_kmh);
        for (index, (oscillator, (hz, level))) in self.warning.iter_mut().zip(WARNING_HZ).enumerate() {
            sine(
                oscillator,
                pitch * hz * (1.0 + 0.015 * now.speed_kmh.min(40.0)),
                warning * level,
                0.15 * (index as f32 - 2.0),
            );
        }

        let mut body = [0.0; BLOCK];
        let hz = 2.0 * shaft_hz;
        let level = 0.06 * values.fraction(CAR_BODY) * lerp(0.3, 1.0, now.load) * smoothstep(10.0, 50.0, hz);
        self.body.play(saw, saw.choose(0.2 * rate / hz), hz / rate, level, &mut body);
        self.body_filter.tune(260.0 + 1.5 * hz.min(2000.0) + 900.0 * now.load, 1.3, rate);
        self.body_filter.settle();
        let body = body.map(|sample| self.body_filter.step(sample).low);
        crate::dsp::mix(&mut out, &Stereo([body; 2]));
        out
    }
}
