//! Decides when dropouts have gone on for so long that a larger buffer is worth its latency.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Dropouts that are closer together than this count as one.
const BURST: Duration = Duration::from_secs(1);
/// So many bursts within `WINDOW` are too many. They take four seconds at the least, which no single stall does.
const BURSTS: usize = 5;
const WINDOW: Duration = Duration::from_secs(20);
/// That is 2048 frames at 44.1 and 48 kHz. With more, the keys lag too much to be played.
const LONGEST_PERIOD_MS: u32 = 50;

/// Watches one stream.
pub struct DropoutWatch {
    dropouts: u32,
    bursts: VecDeque<Instant>,
}

impl DropoutWatch {
    /// `dropouts` is the count so far, which earlier streams have made.
    pub fn new(dropouts: u32) -> Self {
        Self { dropouts, bursts: VecDeque::new() }
    }

    /// Takes the count, a few times a second. True if dropouts are going on.
    pub fn observe(&mut self, dropouts: u32, now: Instant) -> bool {
        let has_dropped = dropouts != self.dropouts;
        self.dropouts = dropouts;
        self.bursts.retain(|&then| now - then < WINDOW);
        if has_dropped && self.bursts.back().is_none_or(|&then| now - then >= BURST) {
            self.bursts.push_back(now);
        }
        self.bursts.len() >= BURSTS
    }
}

/// The period to try after this one, unless it is long enough.
pub fn next_period(period: u32, rate: u32) -> Option<u32> {
    let next = period.checked_add(period / 2)?.checked_next_power_of_two()?;
    (next <= rate / 1000 * LONGEST_PERIOD_MS).then_some(next)
}

pub fn describe_raised_buffer(frames: u32) -> String {
    format!("the sound kept dropping out, so the buffer is now {frames} frames")
}

#[test]
fn dropouts_that_go_on_are_told_from_a_stall_a_burst_and_a_rare_one() {
    // The quarter of a second in which it first says so, of ten minutes.
    let first = |dropouts_in: fn(u32) -> u32| {
        let start = Instant::now();
        let mut count = 7;
        let mut watch = DropoutWatch::new(count);
        (0..2400).find(|&quarter| {
            count += dropouts_in(quarter);
            watch.observe(count, start + quarter * Duration::from_millis(250))
        })
    };
    assert_eq!(first(|_| 8), Some(16));
    assert_eq!(first(|quarter| u32::from(quarter % 12 == 0)), Some(48));
    assert_eq!(first(|quarter| if quarter == 5 { 1000 } else { 0 }), None);
    assert_eq!(first(|quarter| if quarter % 240 < 14 { 50 } else { 0 }), None);
    assert_eq!(first(|quarter| u32::from(quarter % 24 == 0)), None);
}

#[test]
fn the_period_doubles_up_to_a_twentieth_of_a_second() {
    let steps = |period, rate| -> Vec<u32> {
        std::iter::successors(next_period(period, rate), |&period| next_period(period, rate)).collect()
    };
    assert_eq!(steps(256, 44_100), [512, 1024, 2048]);
    assert_eq!(steps(480, 48_000), [1024, 2048]);
    assert_eq!(steps(256, 22_050), [512, 1024]);
    assert_eq!(steps(2048, 192_000), [4096, 8192]);
}
