//! A four-stroke engine: a pulse for each firing, no two cylinders quite alike, through an exhaust's resonances.

use std::f32::consts::TAU;

use super::params::{CAR_BODY, CAR_CYLINDERS, CAR_WHINE};
use super::road::Road;
use super::{Motor, MotorInput};
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::lerp;
use crate::dsp::wavetable::Oscillator;
use crate::dsp::{BLOCK, Stereo};

/// The pipe and silencer: frequency, Q and level.
const EXHAUST: [(f32, f32, f32); 4] = [(92.0, 2.2, 1.0), (215.0, 3.0, 0.9), (470.0, 3.5, 0.8), (1150.0, 2.5, 0.6)];

pub const IDLE_RPM: f32 = 600.0;

#[derive(Default)]
pub struct Combustion {
    firing: Oscillator,
    /// Turns once for every cylinder to fire: two turns of the crank.
    cycle: Oscillator,
    /// One stroke is never quite as strong as the last.
    roughness: f32,
    burble_depth: BlockRamp,
    intake_level: BlockRamp,
    level: BlockRamp,
    exhaust: [Svf; EXHAUST.len()],
    rasp: Svf,
    intake: Svf,
    road: Road,
}

impl Motor for Combustion {
    fn render(&mut self, input: MotorInput) -> Stereo {
        let MotorInput { now, pitch, clock, saw, values, rate, .. } = input;
        // An electric car's log stands at no RPM, where an engine would idle.
        let rpm = now.rpm.max(IDLE_RPM);
        let cycle_hz = pitch * rpm / 120.0;
        let firing_hz = cycle_hz * values[CAR_CYLINDERS];
        let revs = (rpm / 6000.0).min(2.0);
        let mut pulses = [0.0; BLOCK];
        let mut uneven = [0.0; BLOCK];
        let firing_at_start = self.firing;
        self.firing.play(saw, saw.choose(0.2 * rate / firing_hz), firing_hz / rate, 1.0, &mut pulses);
        // Its half orders are the burble, and multiplying by it adds nothing high enough to alias.
        self.cycle.play(saw, saw.choose(3.0), cycle_hz / rate, 1.0, &mut uneven);

        let depth = self.burble_depth.towards(0.33 * values.fraction(CAR_BODY).min(2.0));
        let breath = 0.55 * lerp(0.3, 1.0, now.load) * values.fraction(CAR_WHINE) * (rate / 48_000.0).sqrt();
        let breath = self.intake_level.towards(breath);
        let level = self.level.towards(0.085 * lerp(0.5, 1.0, now.load) * (0.7 + 0.5 * revs));
        for (filter, (hz, q, _)) in self.exhaust.iter_mut().zip(EXHAUST) {
            filter.tune(hz, q, rate);
        }
        self.rasp.tune(350.0 + 2800.0 * now.load * (0.4 + 0.6 * revs), 0.6, rate);
        self.intake.tune(900.0 + 1200.0 * revs, 0.9, rate);
        let wandering = lag(1.0 / rate, 1.0 / (TAU * (0.5 * firing_hz).max(5.0)));
        let engine = std::array::from_fn(|n| {
            let noise = white(clock.wrapping_add(n as u32) ^ 0x3333_0000);
            self.roughness += (noise * (0.12 / wandering).sqrt() - self.roughness) * wandering;
            let pulse = pulses[n] * (1.0 + depth[n] * uneven[n] + self.roughness);
            let piped: f32 =
                self.exhaust.iter_mut().zip(EXHAUST).map(|(filter, (.., gain))| gain * filter.step(pulse).band).sum();
            let intake_noise = self.intake.step(noise * (1.0 - firing_at_start.turns_after(n as u32)).powi(2)).band;
            level[n] * (self.rasp.step(piped + 0.45 * pulse).low + 3.0 * breath[n] * intake_noise)
        });
        let mut out = self.road.render(input);
        crate::dsp::mix(&mut out, &Stereo([engine; 2]));
        out
    }
}
