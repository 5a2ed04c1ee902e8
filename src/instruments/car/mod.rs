//! The car: telemetry as sound.

mod beep;
mod combustion;
pub mod drive;
mod electric;
pub mod params;
mod road;
mod tone;
mod vehicle;

pub use vehicle::Vehicle;

use std::sync::Arc;

use crate::dsp::smooth::{Ramp, ease, lag};
use crate::dsp::units::{lerp, semitones_to_ratio};
use crate::dsp::wavetable::Wavetable;
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::params::{Choice, Values};
use beep::Beep;
use drive::Moment;
use params::{CAR_BEEP, CAR_CYLINDERS, CAR_PITCH, CAR_VOICE, CarVoice};

const FADE_S: f32 = 0.02;
/// The sound follows a jump of the playhead by this time constant: within 5 % after 36 ms.
const FOLLOW_S: f32 = 0.012;

/// The frequency that the chosen voice is built on, and what that is called.
pub fn frequency_hz(rpm: f32, mean_rpm: f32, values: &Values) -> (f32, &'static str) {
    let (hz, name) = match values.choice(CAR_VOICE) {
        CarVoice::Electric => (rpm.abs() / 60.0, "the motor's turning"),
        CarVoice::Combustion => {
            (rpm.abs().max(combustion::IDLE_RPM) / 120.0 * values[CAR_CYLINDERS], "the engine's firing")
        }
        voice => (tone::frequency_hz(mean_rpm.abs(), voice == CarVoice::Saw, values), "the tone"),
    };
    (hz * semitones_to_ratio(values[CAR_PITCH]), name)
}

/// What a voice plays from, for one block.
#[derive(Clone, Copy)]
struct MotorInput<'a> {
    /// With no sign, and smoothed.
    now: Moment,
    /// Multiplies every frequency that follows the shaft.
    pitch: f32,
    mean_rpm: f32,
    beep: &'a Stereo,
    /// Counts the frames, for noise.
    clock: u32,
    saw: &'a Wavetable,
    values: &'a Values,
    rate: f32,
}

trait Motor: Send {
    fn render(&mut self, input: MotorInput) -> Stereo;
}

pub struct Car {
    motors: [(Box<dyn Motor>, Ramp); CarVoice::ALL.len()],
    beep: Beep,
    now: Moment,
    clock: u32,
    saw: Arc<Wavetable>,
    rate: f32,
}

impl Car {
    pub(super) fn new(rate: f32, saw: Arc<Wavetable>) -> Self {
        let motors: [Box<dyn Motor>; 4] = [
            Box::new(electric::Electric::default()),
            Box::new(tone::CarTone::new(false)),
            Box::new(tone::CarTone::new(true)),
            Box::new(combustion::Combustion::default()),
        ];
        Self {
            motors: motors.map(|motor| (motor, Ramp::default())),
            beep: Beep::default(),
            now: Moment::default(),
            clock: 0,
            saw,
            rate,
        }
    }

    pub fn is_silent(&self) -> bool {
        self.beep.is_silent() && self.motors.iter().all(|(_, fade)| fade.value() == 0.0 && !fade.is_moving())
    }

    /// `running` is the moment to sound, and the smoothed RPM there; without it the car fades out. `beep` is the frame
    /// on which the wheel comes through the centre.
    pub fn render(&mut self, running: Option<(Moment, f32)>, beep: Option<usize>, values: &Values) -> Option<Stereo> {
        if running.is_none() && self.is_silent() {
            return None;
        }
        let (target, mean_rpm) = running.unwrap_or((self.now, self.now.rpm));
        let fresh = self.is_silent();
        let block_s = BLOCK as f32 / self.rate;
        let follow = |now: f32, target: f32, seconds: f32| {
            if fresh { target } else { lerp(now, target + 1e-9, lag(block_s, seconds)) }
        };
        self.now = Moment {
            rpm: follow(self.now.rpm, target.rpm.abs(), FOLLOW_S),
            speed_kmh: follow(self.now.speed_kmh, target.speed_kmh.abs(), FOLLOW_S),
            steering_deg: target.steering_deg,
            load: follow(self.now.load, target.load, 1.5 * FOLLOW_S),
        };
        let voice = values.choice::<CarVoice>(CAR_VOICE);
        let plain = matches!(voice, CarVoice::Tone | CarVoice::Saw);
        let beep = self.beep.render(beep.filter(|_| values.is_on(CAR_BEEP)), plain, self.clock, values, self.rate);
        let pitch = semitones_to_ratio(values[CAR_PITCH]);
        let input = MotorInput {
            now: self.now,
            pitch,
            mean_rpm: mean_rpm.abs(),
            beep: &beep,
            clock: self.clock,
            saw: &self.saw,
            values,
            rate: self.rate,
        };
        let mut sum = SILENCE;
        for ((motor, fade), &own) in self.motors.iter_mut().zip(CarVoice::ALL) {
            fade.aim(f32::from(running.is_some() && own == voice), (FADE_S * self.rate) as u32);
            if fade.value() > 0.0 || fade.is_moving() {
                let Stereo([left, right]) = motor.render(input);
                for n in 0..BLOCK {
                    let gain = ease(fade.step());
                    sum[0][n] += gain * left[n];
                    sum[1][n] += gain * right[n];
                }
            }
        }
        self.clock = self.clock.wrapping_add(BLOCK as u32);
        Some(sum)
    }
}
