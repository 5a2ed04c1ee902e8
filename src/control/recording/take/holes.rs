//! Finds the holes in a take, by comparing its length with the system's clock.
//!
//! When the machine stands still or a sound server stops asking, the engine plays nothing. The take then has every
//! sample that was played, and is still shorter than the time that has passed.

use std::time::Duration;

use crate::params::notation::clock;

/// Sound comes in bursts, so only the least lag in so long counts.
const WINDOW_S: f64 = 1.0;
/// No sound card's clock is further off than this.
const DRIFT: f64 = 5e-4;
const SHORTEST_S: f64 = 0.3;
/// A lag may be made up for within this many windows.
const CONFIRM_WINDOWS: u32 = 2;
const MOST_LISTED: usize = 1000;

#[derive(Default)]
pub struct Holes {
    /// Where each is in the take, and how long it is.
    found: Vec<(f64, f64)>,
    /// The time less the take's length, when nothing is missing but what has been found.
    usual_lag_s: Option<f64>,
    /// When the window began, and the least lag in it.
    window: Option<(f64, f64)>,
    /// Where the lag first stood out, and for how many windows it has.
    suspect: Option<(f64, u32)>,
    /// The time of the last observation, and the take's length then.
    observed_s: f64,
    length_s: f64,
    ended: Option<Duration>,
}

impl Holes {
    /// The take was `length_s` long at `time`.
    pub fn observe(&mut self, time: Duration, length_s: f64) {
        let (now_s, lag_s) = (time.as_secs_f64(), time.as_secs_f64() - length_s);
        if let Some((start_s, least_s)) = self.window.take_if(|(start_s, _)| now_s - *start_s >= WINDOW_S) {
            let usual_s =
                self.usual_lag_s.map_or(least_s, |usual_s| least_s.min(usual_s + DRIFT * (self.observed_s - start_s)));
            self.usual_lag_s = Some(usual_s);
            self.suspect =
                self.suspect.map(|(at_s, windows)| (at_s, windows + 1)).filter(|_| least_s - usual_s > SHORTEST_S);
            if self.suspect.is_some_and(|(_, windows)| windows >= CONFIRM_WINDOWS) {
                self.confirm(least_s);
            }
        }
        let (_, least_s) = self.window.get_or_insert((now_s, lag_s));
        *least_s = least_s.min(lag_s);
        if self.usual_lag_s.is_some_and(|usual_s| lag_s - usual_s > SHORTEST_S) {
            self.suspect.get_or_insert((self.length_s, 0));
        }
        self.observed_s = now_s;
        self.length_s = length_s;
    }

    fn confirm(&mut self, lag_s: f64) {
        let Some(((at_s, _), usual_s)) = self.suspect.take().zip(self.usual_lag_s) else { return };
        if lag_s - usual_s > SHORTEST_S {
            self.add(at_s, lag_s - usual_s);
            self.usual_lag_s = Some(lag_s);
        }
    }

    fn add(&mut self, at_s: f64, seconds: f64) {
        match self.found.get_mut(MOST_LISTED - 1) {
            Some((_, last_s)) => *last_s += seconds,
            None => self.found.push((at_s, seconds)),
        }
    }

    /// The take was ended at `time`. What came before may not all have been observed yet.
    pub fn end(&mut self, time: Duration) {
        self.ended = Some(time);
    }

    /// All of the take has been observed, so no lag will be made up for.
    pub fn finish(&mut self) {
        let Some((_, least_s)) = self.window.take() else { return };
        self.confirm(least_s);
        let stalled_s = self.ended.map_or(0.0, |ended| ended.as_secs_f64() - self.observed_s);
        // The last burst of sound may be some way back without any stall.
        if stalled_s > 2.0 * SHORTEST_S {
            self.add(self.length_s, stalled_s);
        }
    }

    pub fn summary(&self) -> Option<String> {
        let (at_s, _) = self.found.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let place = match self.found.len() {
            1 => format!("at {}", clock(*at_s)),
            holes => format!("in {holes} places, the most at {}", clock(*at_s)),
        };
        let missing_s: f64 = self.found.iter().map(|(_, seconds)| seconds).sum();
        Some(format!(
            "{missing_s:.1} s are missing {place}, where the machine, the sound device or the disk stood still"
        ))
    }

    /// A line for each.
    pub fn list(&self) -> String {
        self.found.iter().map(|(at_s, seconds)| format!("{seconds:.1} s missing at {}\n", clock(*at_s))).collect()
    }
}

#[test]
fn a_stall_is_a_hole_unless_it_is_made_up_for_and_drift_is_none() {
    let holes = |seconds: u32, length_s: fn(f64) -> Option<f64>| {
        let mut holes = Holes::default();
        for now_s in (0..seconds * 40).map(|step| f64::from(step) / 40.0) {
            if let Some(length_s) = length_s(now_s) {
                holes.observe(Duration::from_secs_f64(500.0 + now_s), length_s);
            }
        }
        holes.end(Duration::from_secs((500 + seconds).into()));
        holes.finish();
        holes.list()
    };
    let stalled =
        |now_s: f64| (!(70.0..196.0).contains(&now_s)).then_some(if now_s < 70.0 { now_s } else { now_s - 126.0 });
    assert_eq!([holes(300, stalled), holes(197, stalled)], ["126.0 s missing at 1:09\n"; 2]);
    assert_eq!(holes(300, |now_s| (!(70.0..73.0).contains(&now_s)).then_some(now_s)), "");
    assert_eq!(holes(7200, |now_s| Some(((now_s * 0.9997) * 5.0).floor() / 5.0)), "");
    assert_eq!(holes(2, |now_s| (now_s < 0.1).then_some(now_s)), "1.9 s missing at 0:00\n");
    // Short dropouts add up.
    assert_eq!(holes(100, |now_s| Some(now_s - 0.2 * (now_s / 20.0).floor())).lines().count(), 2);
}
