//! A drive as plain data: each signal on its own times, in our units.

/// Times are counted in these, which in 32 bits reach 119 hours.
pub const TICK_S: f64 = 1e-4;
/// RPM for each km/h, when a log has only one of them: a single-speed electric car's.
pub const RPM_A_KMH: f32 = 62.5;
/// The textbook's rows are this far apart.
pub const ROW_S: f64 = 0.004;
/// Acceleration is taken over this much each way, which evens out the steps of a slow logger.
const SLOPE_S: f64 = 0.2;

/// Never empty, and in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Signal {
    pub ticks: Vec<u32>,
    pub values: Vec<f32>,
}

impl Signal {
    /// How many points lie at or before a moment.
    pub fn count_until(&self, seconds: f64) -> usize {
        let now = (seconds / TICK_S + 1e-6) as u32;
        self.ticks.partition_point(|&tick| tick <= now)
    }

    /// On the line between the points around it; before the first and after the last, theirs.
    pub fn at(&self, seconds: f64) -> f32 {
        let next = self.count_until(seconds);
        match (self.values.get(next.wrapping_sub(1)), self.values.get(next)) {
            (Some(before), Some(after)) => {
                let (from, to) = (f64::from(self.ticks[next - 1]), f64::from(self.ticks[next]));
                before + (after - before) * ((seconds / TICK_S - from) / (to - from)).clamp(0.0, 1.0) as f32
            }
            (before, after) => before.or(after).copied().unwrap_or(0.0),
        }
    }

    /// The least and the greatest value over a stretch.
    pub fn extremes(&self, from_s: f64, to_s: f64) -> (f32, f32) {
        let inside = self.values.get(self.count_until(from_s)..self.count_until(to_s)).unwrap_or_default();
        let ends = [self.at(from_s), self.at(to_s)];
        inside
            .iter()
            .chain(&ends)
            .fold((f32::MAX, f32::MIN), |(least, most), &value| (least.min(value), most.max(value)))
    }
}

/// Decides when the wheel has come to the centre, or passed it.
#[derive(Clone, Copy)]
pub struct Centring {
    last: f32,
    /// How far the wheel must go before it can beep again. With 0, every jitter beeps.
    slack: f32,
    armed: bool,
}

impl Centring {
    pub fn new(slack: f32) -> Self {
        Self { last: 0.0, slack, armed: true }
    }

    /// The share of the way from the last angle to this one at which it beeps, if it does.
    pub fn turn(&mut self, angle: f32) -> Option<f32> {
        let last = std::mem::replace(&mut self.last, angle);
        let beeps = self.armed && last != 0.0 && last * angle <= 0.0;
        self.armed = (self.armed && !beeps) || angle.abs() > self.slack;
        beeps.then(|| last / (last - angle))
    }
}

/// The car at one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Moment {
    pub rpm: f32,
    pub speed_kmh: f32,
    pub steering_deg: f32,
    /// How hard it is pulling, from 0 to 1.
    pub load: f32,
}

/// How hard a car is pulling, from its acceleration in m/s² and from its throttle if that is known.
pub fn load(acceleration: f32, throttle: Option<f32>) -> f32 {
    let pulling = (0.2 + acceleration / 3.2).clamp(0.0, 1.0);
    throttle.map_or(pulling, |throttle| 0.4 * pulling + 0.6 * throttle.clamp(0.0, 1.0))
}

/// After this long with no reading, a live drive has stopped.
pub const READING_LASTS_S: f32 = 2.0;

/// What a game or a script says of the car. It has the RPM or the speed, and every number in it is finite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    pub rpm: Option<f32>,
    pub speed_kmh: Option<f32>,
    pub steering_deg: Option<f32>,
    /// From 0 to 1.
    pub throttle: Option<f32>,
    /// Only its changes matter.
    pub gear: Option<i8>,
}

#[derive(Clone, Debug, Default)]
pub struct Drive {
    pub seconds: f64,
    pub rpm: Option<Signal>,
    pub speed_kmh: Option<Signal>,
    pub steering_deg: Option<Signal>,
    /// From 0 to 1.
    pub throttle: Option<Signal>,
    /// When it beeps: with a wheel that jitters counted once, and as the textbook has it.
    pub beeps: [Vec<f64>; 2],
}

/// A drive can be hours long, and is equal only to itself.
impl PartialEq for Drive {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Drive {
    /// Degrees from the centre within which a wheel is only jittering.
    pub const SLACK_DEG: f32 = 2.0;

    pub fn find_beeps(&mut self, slack: f32) {
        let Some(steering) = &self.steering_deg else { return };
        self.beeps = [slack, 0.0].map(|slack| {
            let mut centring = Centring::new(slack);
            let beep = |(index, &angle): (usize, &f32)| {
                let share = f64::from(centring.turn(angle)?);
                let (from, to) = (f64::from(steering.ticks[index - 1]), f64::from(steering.ticks[index]));
                Some((from + (to - from) * share) * TICK_S)
            };
            steering.values.iter().enumerate().filter_map(beep).collect()
        });
    }

    pub fn rpm_at(&self, seconds: f64) -> f32 {
        self.rpm.as_ref().map_or_else(
            || self.speed_kmh.as_ref().map_or(0.0, |speed| RPM_A_KMH * speed.at(seconds)),
            |rpm| rpm.at(seconds),
        )
    }

    pub fn speed_at(&self, seconds: f64) -> f32 {
        self.speed_kmh.as_ref().map_or_else(|| self.rpm_at(seconds) / RPM_A_KMH, |speed| speed.at(seconds))
    }

    /// The mean RPM of the rows, 4 ms apart, in the last `window_s`.
    pub fn mean_rpm(&self, seconds: f64, window_s: f64) -> f32 {
        let rows = ((window_s / ROW_S).round() as usize).clamp(1, (seconds / ROW_S) as usize + 1);
        // A long window is sampled more thinly, to the same effect.
        let count = rows.min(50);
        let stride = rows as f64 / count as f64;
        (0..count).map(|row| self.rpm_at(seconds - row as f64 * stride * ROW_S)).sum::<f32>() / count as f32
    }

    pub fn at(&self, seconds: f64) -> Moment {
        let acceleration = (self.speed_at(seconds + SLOPE_S).abs() - self.speed_at(seconds - SLOPE_S).abs())
            / 3.6
            / (2.0 * SLOPE_S) as f32;
        Moment {
            rpm: self.rpm_at(seconds),
            speed_kmh: self.speed_at(seconds),
            steering_deg: self.steering_deg.as_ref().map_or(0.0, |steering| steering.at(seconds)),
            load: load(acceleration, self.throttle.as_ref().map(|throttle| throttle.at(seconds))),
        }
    }
}
