//! Tells apart the ways of pressing the one switch that works the looper.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::engine::looper::LooperAction;

/// The time between the presses of a double press. A shorter one is the switch bouncing.
const DOUBLE_PRESS: Range<Duration> = Duration::from_millis(20)..Duration::from_millis(350);
/// It is measured at the release, since some switches send none. A longer hold is taken for a latching switch.
const LONG_PRESS: Range<Duration> = Duration::from_millis(1200)..Duration::from_secs(5);

/// The press that stops the loop clears it if it is held this long.
const CLEARING: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Footswitch {
    /// The last press that was a step.
    stepped: Option<Instant>,
    /// The second of two quick presses, while it is held.
    stopped: Option<Instant>,
}

impl Footswitch {
    /// A step is taken at once, since the loop's timing depends on it. The other gestures then correct it.
    pub fn press(&mut self, now: Instant) -> Option<LooperAction> {
        match self.stepped.map(|then| now - then) {
            Some(since) if since < DOUBLE_PRESS.start => None,
            Some(since) if DOUBLE_PRESS.contains(&since) => {
                self.stepped = None;
                self.stopped = Some(now);
                Some(LooperAction::DoublePress)
            }
            _ => {
                self.stepped = Some(now);
                self.stopped = None;
                Some(LooperAction::Step)
            }
        }
    }

    pub fn release(&mut self, now: Instant) -> Option<LooperAction> {
        if self.stopped.take().is_some_and(|then| (CLEARING..LONG_PRESS.end).contains(&(now - then))) {
            return Some(LooperAction::Clear);
        }
        self.stepped.take_if(|then| LONG_PRESS.contains(&(now - *then))).map(|_| LooperAction::LongPress)
    }
}

#[test]
fn a_press_steps_and_a_second_or_a_long_one_corrects_it() {
    use LooperAction::*;
    let mut switch = Footswitch::default();
    let start = Instant::now();
    let at = |ms| start + Duration::from_millis(ms);
    let presses =
        [(0, 5), (8, 90), (2000, 2080), (2200, 4000), (5000, 6500), (7000, 20_000), (21_000, 21_100), (21_200, 23_500)];
    let actions: Vec<_> =
        presses.into_iter().flat_map(|(down, up)| [switch.press(at(down)), switch.release(at(up))]).flatten().collect();
    assert_eq!(actions, [Step, Step, DoublePress, Step, LongPress, Step, Step, DoublePress, Clear]);
}
