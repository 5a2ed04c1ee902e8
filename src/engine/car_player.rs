//! Moves the playhead through a drive, follows a live one or lets the player drive, and has the car sound it.

use std::sync::Arc;

use super::live_car::LiveCar;
use crate::dsp::smooth::{Ramp, lag};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::car::drive::{Drive, Moment};
use crate::instruments::car::{Car, Vehicle};
use crate::settings::{CAR_HOLD, CAR_MANUAL, CAR_RATE, CAR_REVERSE, CAR_SMOOTHING, CAR_VOICE, CarVoice, Values};

/// While paused, the sound goes on for this long after the playhead has been moved.
const SCRUB_S: f32 = 0.3;
/// A move longer than this is a jump, and the beeps that it passes are not sounded.
const LONGEST_SCRUB_S: f64 = 1.5;

/// When a live drive stops, and when it comes back before the sound has gone.
const FADE_OUT_S: f32 = 0.3;
const FADE_IN_S: f32 = 0.03;

/// What is to change about a playhead.
#[derive(Clone, Copy, Default)]
pub struct TransportChange {
    pub playing: Option<bool>,
    pub seek_s: Option<f64>,
    pub repeat: Option<Option<(f64, f64)>>,
}

pub struct CarPlayer {
    pub drive: Option<Arc<Drive>>,
    pub seconds: f64,
    pub playing: bool,
    pub moment: Moment,
    pub live: LiveCar,
    /// Whether the live car is heard while there is no drive.
    pub follows: bool,
    /// Whether the sound is the live car's, and so has to fade slowly.
    was_live: bool,
    /// Whether there was a drive, a live car or driving by hand in the last block.
    has_source: bool,
    level: Ramp,
    repeat: Option<(f64, f64)>,
    /// Where the last block ended, so that a scrub can sound the beeps that it passes.
    heard_s: f64,
    scrubbing_s: f32,
    vehicle: Vehicle,
    mean_rpm: f32,
    car: Car,
    block_s: f32,
}

impl CarPlayer {
    pub fn new(car: Car, rate: f32) -> Self {
        let block_s = BLOCK as f32 / rate;
        Self {
            drive: None,
            seconds: 0.0,
            playing: false,
            moment: Moment::default(),
            live: LiveCar::default(),
            follows: true,
            was_live: false,
            has_source: false,
            level: Ramp::at(1.0),
            repeat: None,
            heard_s: 0.0,
            scrubbing_s: 0.0,
            vehicle: Vehicle::default(),
            mean_rpm: 0.0,
            car,
            block_s,
        }
    }

    /// Takes another drive, paused at its start, and leaves the old one in its place.
    pub fn exchange(&mut self, drive: &mut Option<Arc<Drive>>) {
        std::mem::swap(&mut self.drive, drive);
        self.seconds = 0.0;
        self.heard_s = 0.0;
        self.playing = false;
        self.repeat = None;
        self.scrubbing_s = 0.0;
    }

    pub fn change(&mut self, TransportChange { playing, seek_s, repeat }: TransportChange) {
        self.playing = playing.unwrap_or(self.playing);
        self.repeat = repeat.unwrap_or(self.repeat);
        self.seconds = seek_s.unwrap_or(self.seconds);
        // A seek that comes with a start or a stop is not a scrub.
        if playing.is_some() {
            self.heard_s = self.seconds;
            self.scrubbing_s = 0.0;
        } else if seek_s.is_some() {
            self.scrubbing_s = SCRUB_S;
        }
    }

    pub fn is_at_rest(&self) -> bool {
        !self.playing && self.car.is_silent()
    }

    #[inline]
    pub fn render(&mut self, values: &Values) -> Option<Stereo> {
        let has_source = self.drive.is_some() || self.live.is_driving() || values.is_on(CAR_MANUAL);
        let had_source = std::mem::replace(&mut self.has_source, has_source);
        if has_source || had_source || !self.car.is_silent() {
            return self.advance(values);
        }
        self.was_live = false;
        self.mean_rpm = 0.0;
        None
    }

    fn advance(&mut self, values: &Values) -> Option<Stereo> {
        let voice = values.choice::<CarVoice>(CAR_VOICE);
        let window_s = values[CAR_SMOOTHING] / 1000.0;
        let step_s = f64::from(values[CAR_RATE] * self.block_s) * if values.is_on(CAR_REVERSE) { -1.0 } else { 1.0 };
        let sounding = self.playing || self.scrubbing_s > 0.0 || values.is_on(CAR_HOLD);
        self.scrubbing_s = (self.scrubbing_s - self.block_s).max(0.0);
        let mut running = None;
        let mut beep = None;
        if let Some(drive) = self.drive.as_deref() {
            let from_s = self.heard_s;
            let now_s = self.seconds + if self.playing { step_s } else { 0.0 };
            if sounding || from_s != now_s {
                self.moment = drive.at(now_s);
                let beeps = &drive.beeps[usize::from(voice == CarVoice::Tone)];
                let passed = beeps
                    .get(beeps.partition_point(|&beep_s| beep_s <= from_s.min(now_s)))
                    .filter(|&&beep_s| beep_s <= from_s.max(now_s));
                beep = passed
                    .filter(|_| (now_s - from_s).abs() < LONGEST_SCRUB_S)
                    .map(|beep_s| ((beep_s - from_s) / (now_s - from_s) * (BLOCK - 1) as f64) as usize);
                let is_plain = matches!(voice, CarVoice::Tone | CarVoice::Saw);
                running = sounding.then(|| {
                    (self.moment, if is_plain { drive.mean_rpm(now_s, window_s.into()) } else { self.moment.rpm })
                });
            }
            self.seconds = match self.repeat.filter(|_| self.playing) {
                Some((start_s, end_s)) if self.seconds <= end_s && now_s > end_s => start_s + (now_s - end_s),
                Some((start_s, end_s)) if self.seconds >= start_s && now_s < start_s => end_s + (now_s - start_s),
                _ => now_s,
            };
            self.playing &= (0.0..=drive.seconds).contains(&self.seconds);
            self.seconds = self.seconds.clamp(0.0, drive.seconds.max(0.0));
            self.heard_s = self.seconds;
        }
        let live = self.live.advance(self.block_s).filter(|_| self.follows && self.drive.is_none());
        let by_hand =
            values.is_on(CAR_MANUAL).then(|| self.vehicle.advance(self.block_s, values, voice == CarVoice::Combustion));
        if by_hand.is_none() {
            self.vehicle = Vehicle::default();
        }
        if let Some((moment, centred)) = by_hand.or(live) {
            if by_hand.is_none() && self.car.is_silent() {
                self.mean_rpm = moment.rpm;
            }
            self.mean_rpm += (moment.rpm + 1e-9 - self.mean_rpm) * lag(self.block_s, window_s / 2.0);
            self.moment = moment;
            running = Some((moment, self.mean_rpm));
            beep = centred.then_some(0);
        } else if !self.was_live {
            self.mean_rpm = 0.0;
        }
        self.sound(running, beep, by_hand.is_none() && live.is_some(), values)
    }

    /// A live car that has stopped goes on at its last pitch while it fades.
    fn sound(
        &mut self,
        running: Option<(Moment, f32)>,
        beep: Option<usize>,
        is_live: bool,
        values: &Values,
    ) -> Option<Stereo> {
        let frames = |seconds: f32| (seconds / self.block_s * BLOCK as f32) as u32;
        if self.car.is_silent() {
            self.level = Ramp::at(1.0);
            self.was_live = false;
        }
        if running.is_some() {
            self.was_live = is_live;
            self.level.aim(1.0, frames(FADE_IN_S));
        } else if self.was_live {
            self.level.aim(0.0, frames(FADE_OUT_S));
        }
        let fading = (self.was_live && self.level.value() > 0.0).then_some((self.moment, self.mean_rpm));
        let mut sound = self.car.render(running.or(fading), beep, values)?;
        if self.level.is_moving() || self.level.value() < 1.0 {
            self.level.fade_stereo(&mut sound);
        }
        Some(sound)
    }
}
