//! Tells apart the ways of pressing the one switch that works the looper.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::engine::looper::LooperAction;

/// A second press sooner than this is the switch bouncing.
const DOUBLE_PRESS: Range<Duration> = Duration::from_millis(20)..Duration::from_millis(350);
/// It counts when the foot comes off, since some switches never say so. One that seems held for longer is latching.
const LONG_PRESS: Range<Duration> = Duration::from_millis(1200)..Duration::from_secs(5);

#[derive(Default)]
pub struct Footswitch {
    /// The last press that was a step.
    stepped: Option<Instant>,
}

impl Footswitch {
    /// A step is taken at once, since the loop's timing depends on it. The other gestures then correct it.
    pub fn press(&mut self, now: Instant) -> Option<LooperAction> {
        match self.stepped.map(|then| now - then) {
            Some(since) if since < DOUBLE_PRESS.start => None,
            Some(since) if DOUBLE_PRESS.contains(&since) => self.stepped.take().and(Some(LooperAction::DoublePress)),
            _ => {
                self.stepped = Some(now);
                Some(LooperAction::Step)
            }
        }
    }

    pub fn release(&mut self, now: Instant) -> Option<LooperAction> {
        self.stepped.take_if(|then| LONG_PRESS.contains(&(now - *then))).map(|_| LooperAction::LongPress)
    }
}

#[test]
fn a_press_steps_and_a_second_or_a_long_one_corrects_it() {
    use LooperAction::*;
    let (mut switch, start) = (Footswitch::default(), Instant::now());
    let at = |ms| start + Duration::from_millis(ms);
    let presses = [(0, 5), (8, 90), (2000, 2080), (2200, 4000), (5000, 6500), (7000, 20_000)];
    let actions: Vec<_> =
        presses.into_iter().flat_map(|(down, up)| [switch.press(at(down)), switch.release(at(up))]).flatten().collect();
    assert_eq!(actions, [Step, Step, DoublePress, Step, LongPress, Step]);
}
