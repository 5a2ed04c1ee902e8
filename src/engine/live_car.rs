//! Turns readings that come unevenly into a car that moves smoothly.

use crate::dsp::smooth::lag;
use crate::instruments::car::drive::{Centring, Drive, Moment, READING_LASTS_S, RPM_A_KMH, Reading, load};

/// Each of the two poles has this share of the time between readings, and at least [`LEAST_POLE_S`].
const POLE_SHARE: f32 = 0.25;
const LEAST_POLE_S: f32 = 0.012;
/// The load is cut to zero for this long at a change of gear.
const SHIFT_S: f32 = 0.12;
const ACCELERATION_S: f32 = 0.15;

/// One signal. Between readings it is extrapolated along its slope, which makes up for the wait for the next one.
#[derive(Clone, Copy, Default)]
struct Extrapolator {
    latest: f32,
    /// The last change of value, by the second; and the slope that is followed.
    last_slope: f32,
    slope: f32,
    /// Since the value last changed, and usually between changes. A script may poll one signal less often than another.
    since_s: f32,
    interval_s: f32,
    poles: [f32; 2],
}

impl Extrapolator {
    fn at(value: f32) -> Self {
        Self { latest: value, interval_s: 0.03, poles: [value; 2], ..Self::default() }
    }

    /// `usual_s` is the time between readings.
    fn take(&mut self, value: f32, usual_s: f32) {
        if value == self.latest && self.since_s < 1.5 * self.interval_s {
            return;
        }
        let elapsed_s = std::mem::take(&mut self.since_s);
        let slope = (value - self.latest) / elapsed_s.max(0.5 * self.interval_s);
        // The lesser of two slopes that agree, so that a gear change or a turning point is not overshot.
        let before = std::mem::replace(&mut self.last_slope, slope);
        self.slope = if slope * before <= 0.0 {
            0.0
        } else if slope.abs() < before.abs() {
            slope
        } else {
            before
        };
        let interval_s = if value == self.latest { usual_s } else { elapsed_s.clamp(0.004, 1.0) };
        self.latest = value;
        self.interval_s += 0.2 * (interval_s - self.interval_s);
    }

    fn advance(&mut self, block_s: f32) -> f32 {
        self.since_s += block_s;
        // When the next reading is late, it comes back to the last one.
        let ahead_s = self.since_s.min(4.0 * self.interval_s - self.since_s).max(0.0);
        let share = lag(block_s, (POLE_SHARE * self.interval_s).max(LEAST_POLE_S));
        self.poles[0] += (self.latest + self.slope * ahead_s + 1e-9 - self.poles[0]) * share;
        self.poles[1] += (self.poles[0] - self.poles[1]) * share;
        self.poles[1]
    }
}

pub struct LiveCar {
    /// `None` in a menu, and once the readings have stopped.
    reading: Option<Reading>,
    since_s: f32,
    interval_s: f32,
    /// RPM, speed and steering.
    glides: [Extrapolator; 3],
    acceleration: f32,
    shifting_s: f32,
    centring: Centring,
    is_centred: bool,
}

impl Default for LiveCar {
    fn default() -> Self {
        Self {
            reading: None,
            since_s: 0.0,
            interval_s: 0.03,
            glides: Default::default(),
            acceleration: 0.0,
            shifting_s: 0.0,
            centring: Centring::new(Drive::SLACK_DEG),
            is_centred: false,
        }
    }
}

impl LiveCar {
    pub fn take(&mut self, reading: Option<Reading>) {
        let old = std::mem::replace(&mut self.reading, reading);
        let Some(new) = reading else { return };
        let rpm = new.rpm.or(new.speed_kmh.map(|kmh| kmh * RPM_A_KMH)).unwrap_or(0.0);
        let values = [rpm, new.speed_kmh.unwrap_or(rpm / RPM_A_KMH), new.steering_deg.unwrap_or(0.0)];
        match old {
            None => *self = Self { reading, glides: values.map(Extrapolator::at), ..Self::default() },
            Some(old) => {
                self.interval_s += 0.2 * (std::mem::take(&mut self.since_s).clamp(0.004, 1.0) - self.interval_s);
                for (glide, value) in self.glides.iter_mut().zip(values) {
                    glide.take(value, self.interval_s);
                }
                self.shifting_s = if new.gear == old.gear { self.shifting_s } else { SHIFT_S };
            }
        }
        self.is_centred |= self.centring.turn(values[2]).is_some();
    }

    pub fn is_driving(&self) -> bool {
        self.reading.is_some()
    }

    /// The car a block later, and whether its wheel has come through the centre.
    pub fn advance(&mut self, block_s: f32) -> Option<(Moment, bool)> {
        self.since_s += block_s;
        if self.since_s > READING_LASTS_S {
            self.reading = None;
        }
        let throttle = self.reading?.throttle;
        let last_kmh = self.glides[1].poles[1];
        let [rpm, speed_kmh, steering_deg] = self.glides.each_mut().map(|glide| glide.advance(block_s));
        let acceleration = (speed_kmh.abs() - last_kmh.abs()) / 3.6 / block_s;
        self.acceleration += (acceleration + 1e-9 - self.acceleration) * lag(block_s, ACCELERATION_S);
        self.shifting_s = (self.shifting_s - block_s).max(0.0);
        let load = if self.shifting_s > 0.0 { 0.0 } else { load(self.acceleration, throttle) };
        Some((Moment { rpm, speed_kmh, steering_deg, load }, std::mem::take(&mut self.is_centred)))
    }
}
