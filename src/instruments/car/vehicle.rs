//! A car to drive by hand: a mass with a motor, brakes and drag.

use super::drive::{Centring, Drive, Moment, RPM_A_KMH};
use super::params::{CAR_BRAKE, CAR_STEERING, CAR_THROTTLE};
use crate::dsp::smooth::lag;
use crate::params::Values;

const MASS_KG: f32 = 1600.0;
const MOST_FORCE_N: f32 = 6500.0;
const MOST_POWER_W: f32 = 150_000.0;
const BRAKES_N: f32 = 13_000.0;
const ROLLING_N: f32 = 220.0;
/// What the motor takes back when the pedal is up.
const COASTING_N: f32 = 900.0;
/// Half the air's density times the drag area.
const DRAG: f32 = 0.42;
/// A combustion engine's RPM for each km/h, in each gear.
const GEARS: [f32; 6] = [125.0, 74.0, 51.0, 39.0, 31.0, 25.0];
const IDLE_RPM: f32 = 850.0;

pub struct Vehicle {
    metres_a_second: f32,
    gear: usize,
    rpm: f32,
    centring: Centring,
}

impl Default for Vehicle {
    fn default() -> Self {
        Self { metres_a_second: 0.0, gear: 0, rpm: 0.0, centring: Centring::new(Drive::SLACK_DEG) }
    }
}

impl Vehicle {
    /// Drives on, with a gearbox if `geared`. Also says whether the wheel has just come through the centre.
    pub fn advance(&mut self, seconds: f32, values: &Values, geared: bool) -> (Moment, bool) {
        let throttle = values.fraction(CAR_THROTTLE);
        let speed = self.metres_a_second;
        let pull = throttle * MOST_FORCE_N.min(MOST_POWER_W / speed.max(1.0));
        let resistance = ROLLING_N
            + DRAG * speed * speed
            + values.fraction(CAR_BRAKE) * BRAKES_N
            + COASTING_N * (1.0 - 10.0 * throttle).max(0.0);
        self.metres_a_second = (speed + (pull - resistance) / MASS_KG * seconds).max(0.0);
        let speed_kmh = 3.6 * self.metres_a_second;

        let change_up_rpm = 2700.0 + 3700.0 * throttle;
        if speed_kmh * GEARS[self.gear] > change_up_rpm {
            self.gear = (self.gear + 1).min(GEARS.len() - 1);
        } else if self.gear > 0 && speed_kmh * GEARS[self.gear - 1] < 0.7 * change_up_rpm {
            self.gear -= 1;
        }
        // The clutch slips, so the engine takes a moment to follow.
        let geared_rpm = (speed_kmh * GEARS[self.gear]).max(IDLE_RPM + 1300.0 * throttle);
        self.rpm = if geared { self.rpm + (geared_rpm - self.rpm) * lag(seconds, 0.12) } else { speed_kmh * RPM_A_KMH };
        let steering_deg = values[CAR_STEERING];
        (Moment { rpm: self.rpm, speed_kmh, steering_deg, load: throttle }, self.centring.turn(steering_deg).is_some())
    }
}
