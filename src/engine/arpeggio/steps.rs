//! When an arpeggio's steps fall.

use crate::dsp::BLOCK;
use crate::engine::tempo::Pulse;
use crate::settings::{ArpRate, Values, ZONE_ARP_RATE, ZONE_ARP_SWING};

/// A chord that is played a little after a step still gets that step: within this share of it, and within this time.
const LATE_SHARE: f64 = 0.3;
const LATE_S: f64 = 0.07;

/// Musical time at the start of a block. It is the tempo's, but runs on while a song waits or is counted in.
pub struct Grid {
    quarters: f64,
    frame_quarters: f64,
    pulse_quarters: f64,
    rate: f64,
}

impl Grid {
    pub fn new(rate: f32) -> Self {
        Self { quarters: 0.0, frame_quarters: 0.0, pulse_quarters: f64::NAN, rate: rate.into() }
    }

    pub fn advance(&mut self, pulse: &Pulse) {
        let has_moved = std::mem::replace(&mut self.pulse_quarters, pulse.quarters) != pulse.quarters;
        self.quarters = if has_moved { pulse.quarters } else { self.quarters + BLOCK as f64 * self.frame_quarters };
        self.frame_quarters = f64::from(pulse.bpm) / 60.0 / self.rate;
    }
}

#[derive(Clone, Copy)]
pub struct Step {
    pub frame: usize,
    /// Until the next.
    pub frames: f64,
}

#[derive(Default)]
pub struct Steps {
    /// The number of the next step, and the length in quarter notes by which it was counted.
    next: Option<(i64, f64)>,
    /// Quarter notes since the last.
    rest: f64,
}

impl Steps {
    pub fn restart(&mut self) {
        self.next = None;
        self.rest = f64::INFINITY;
    }

    /// The step that falls in the block, if one does.
    pub fn next(&mut self, grid: &Grid, values: &Values) -> Option<Step> {
        let length = values.choice::<ArpRate>(ZONE_ARP_RATE).quarters();
        let swing = f64::from(values.fraction(ZONE_ARP_SWING));
        let time = |step: i64| 2.0 * length * (step.div_euclid(2) as f64 + swing * step.rem_euclid(2) as f64);
        let now = grid.quarters;
        let is_near = |&(step, counted): &(i64, f64)| {
            counted == length && (time(step - 1) - LATE_SHARE * length..time(step) + LATE_SHARE * length).contains(&now)
        };
        let number = self.next.filter(is_near).map_or_else(
            || {
                // After a jump, no step follows on the heels of the last.
                let late = (LATE_SHARE * length).min(LATE_S * grid.rate * grid.frame_quarters);
                let from = (now - late).max(now - self.rest + LATE_SHARE * length);
                let pair = 2 * (from / (2.0 * length)).floor() as i64;
                (pair..pair + 2).find(|&step| time(step) >= from).unwrap_or(pair + 2)
            },
            |(step, _)| step,
        );
        let ahead = (time(number) - now) / grid.frame_quarters;
        let frame = (ahead + 0.5) as usize;
        let is_due = frame < BLOCK;
        self.next = Some((number + i64::from(is_due), length));
        self.rest = if is_due { 0.0 } else { self.rest + BLOCK as f64 * grid.frame_quarters };
        is_due.then(|| Step { frame, frames: (time(number + 1) - time(number)) / grid.frame_quarters })
    }
}
