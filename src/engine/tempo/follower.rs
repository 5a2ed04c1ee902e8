//! Follows a MIDI clock, by a least-squares line through the times of its latest ticks.

use std::collections::VecDeque;

use crate::engine::midi::{ClockMessage, TICKS_A_QUARTER, TICKS_A_SIXTEENTH};
use crate::engine::router::SourceId;

/// Eight quarter notes, over which 3 ms of jitter moves the tempo by less than 0.1 bpm.
const MOST_TICKS: usize = 192;
/// With fewer than this, the last tempo holds.
const FEWEST_TICKS: usize = 6;
/// With fewer than this, no tick can be called late.
const SETTLED_TICKS: usize = 18;
/// Ticks that are off the line by this much on average show a new tempo.
const DRIFT_S: f64 = 0.005;
/// A tick this far off is left out, since its sender may only have stalled. A run of them shows a new tempo.
const STRAY_S: f64 = 0.015;
const LONGEST_STRAY_RUN: u32 = 6;
/// After this long without a tick the clock has stopped, and another may take over.
const SILENCE_S: f64 = 0.5;
const SLOWEST_BPM: f64 = 10.0;
const FASTEST_BPM: f64 = 1000.0;

#[derive(Clone, Copy)]
pub struct ClockReading {
    pub bpm: f64,
    /// It runs on at that tempo when the ticks stop.
    pub quarters: f64,
    /// Start or Continue has moved it since the last reading.
    pub has_jumped: bool,
    pub is_ticking: bool,
    pub is_started: bool,
}

/// The frame of the latest tick, and the frames between two.
#[derive(Clone, Copy)]
struct TickLine {
    latest: f64,
    period: f64,
}

#[derive(Default)]
pub struct Follower {
    /// The clock's source, and the frame on which it was last heard.
    heard: Option<(SourceId, u64)>,
    /// Each tick's number and frame.
    ticks: VecDeque<(f64, f64)>,
    count: f64,
    line: Option<TickLine>,
    /// The mean of the latest errors, in frames, and how many ticks running have been far off.
    drift: f64,
    strays: u32,
    /// The latest tick's position in the song, and the one that Continue goes on from. Both are in ticks.
    position: i64,
    resume_at: i64,
    /// When Start or Continue came, until the tick that they apply to.
    starting: Option<u64>,
    is_started: bool,
    has_jumped: bool,
    rate: f64,
}

impl Follower {
    pub fn new(rate: f64) -> Self {
        Self { ticks: VecDeque::with_capacity(MOST_TICKS), rate, ..Self::default() }
    }

    pub fn forget(&mut self) {
        self.heard = None;
        self.line = None;
        self.starting = None;
        self.is_started = false;
    }

    fn is_recent(&self, then: u64, now: u64) -> bool {
        (now.saturating_sub(then) as f64) < SILENCE_S * self.rate
    }

    /// False if another source has the clock. `bpm` stands in until the ticks give a tempo.
    pub fn receive(&mut self, source: SourceId, message: ClockMessage, frame: u64, bpm: f32) -> bool {
        let last = self.heard.filter(|&(_, then)| self.is_recent(then, frame));
        if last.is_some_and(|(other, _)| other != source) {
            return false;
        }
        match message {
            ClockMessage::Tick => {
                self.heard = Some((source, frame));
                self.tick(frame as f64, last.map(|(_, then)| frame.saturating_sub(then) as f64), bpm.into());
            }
            ClockMessage::Start => {
                self.resume_at = 0;
                self.starting = Some(frame);
            }
            ClockMessage::Continue => self.starting = Some(frame),
            ClockMessage::Stop => {
                self.resume_at = if self.is_started { self.position + 1 } else { self.resume_at };
                self.is_started = false;
                self.starting = None;
            }
            ClockMessage::Position(sixteenths) => {
                self.resume_at = i64::from(sixteenths) * TICKS_A_SIXTEENTH;
                self.starting = self.starting.or(self.is_started.then_some(frame));
            }
        }
        true
    }

    /// `gap` is the frames since the last tick, unless the clock had stopped.
    fn tick(&mut self, frame: f64, gap: Option<f64>, bpm: f64) {
        let old =
            self.line.unwrap_or(TickLine { latest: frame, period: self.convert(bpm.clamp(SLOWEST_BPM, FASTEST_BPM)) });
        // Ticks that come back go on from where the beat has run to.
        self.position += if gap.is_some() { 1 } else { ((frame - old.latest) / old.period).round() as i64 };
        if self.starting.take().is_some() {
            self.position = self.resume_at;
            self.is_started = true;
            self.has_jumped = true;
        }
        self.count += 1.0;
        let expected = old.latest + old.period;
        let error = frame - expected;
        let is_settled = self.ticks.len() >= SETTLED_TICKS;
        if let Some(gap) = gap.filter(|_| is_settled && error.abs() > STRAY_S * self.rate) {
            // The ticks that a stall has held up come late, in a bunch. Those of a much faster tempo are close together
            // too, but they come early, and at a pace that a clock can have.
            let is_faster = error < 0.0 && gap > 0.5 * self.convert(FASTEST_BPM);
            self.strays += u32::from(is_faster || gap > 0.25 * old.period);
            if self.strays <= LONGEST_STRAY_RUN {
                self.line = Some(TickLine { latest: expected, ..old });
                return;
            }
        }
        self.drift = if is_settled { self.drift + (error - self.drift) / 6.0 } else { 0.0 };
        let strays = std::mem::take(&mut self.strays);
        if gap.is_none() || strays > LONGEST_STRAY_RUN || self.drift.abs() > DRIFT_S * self.rate {
            self.ticks.clear();
        }
        if self.ticks.len() == MOST_TICKS {
            self.ticks.pop_front();
        }
        self.ticks.push_back((self.count, frame));
        self.line = Some(self.fit().unwrap_or(TickLine { latest: frame, ..old }));
    }

    fn fit(&self) -> Option<TickLine> {
        if self.ticks.len() < FEWEST_TICKS {
            return None;
        }
        let count = self.ticks.len() as f64;
        let mean = self.ticks.iter().fold((0.0, 0.0), |sum, tick| (sum.0 + tick.0 / count, sum.1 + tick.1 / count));
        let offsets = self.ticks.iter().map(|tick| (tick.0 - mean.0, tick.1 - mean.1));
        let (products, squares) = offsets.fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x * y, sum.1 + x * x));
        let period = products / squares;
        (SLOWEST_BPM..=FASTEST_BPM)
            .contains(&self.convert(period))
            .then_some(TickLine { latest: mean.1 + period * (self.count - mean.0), period })
    }

    /// From frames a tick to beats a minute, or the other way.
    fn convert(&self, value: f64) -> f64 {
        60.0 * self.rate / TICKS_A_QUARTER / value
    }

    /// `None` until a clock has been heard.
    pub fn bpm(&self) -> Option<f64> {
        self.line.map(|line| self.convert(line.period))
    }

    pub fn reading(&mut self, now: u64) -> Option<ClockReading> {
        let TickLine { latest, period } = self.line?;
        Some(ClockReading {
            bpm: self.convert(period),
            quarters: (self.position as f64 + (now as f64 - latest) / period) / TICKS_A_QUARTER,
            has_jumped: std::mem::take(&mut self.has_jumped),
            is_ticking: self.heard.is_some_and(|(_, then)| self.is_recent(then, now)),
            is_started: self.is_started,
        })
    }

    /// Whether Start or Continue has just come, and the tick on which to begin has not.
    pub fn awaits_tick(&self, now: u64) -> bool {
        self.starting.is_some_and(|then| self.is_recent(then, now))
    }
}
