//! Makes the MIDI clock that we send.

use super::Pulse;
use crate::dsp::BLOCK;
use crate::engine::midi::{ClockMessage, TICKS_A_QUARTER, TICKS_A_SIXTEENTH};

/// Song Position has fourteen bits.
const POSITIONS: i64 = 1 << 14;
/// A sixteenth note that has been passed by less than this share of itself can still be started on.
const JUST_PASSED: f64 = 0.05;

#[derive(Default)]
pub struct ClockSender {
    /// Where the next block is expected to start, in ticks. `None` while nothing is sent.
    expected: Option<f64>,
    next_tick: i64,
    is_rolling: bool,
}

impl ClockSender {
    /// Ticks go out whenever there is a `pulse`. While it `is_rolling`, the receivers are to play.
    pub fn advance(
        &mut self,
        pulse: Option<&Pulse>,
        is_rolling: bool,
        now: u64,
        rate: f64,
        mut send: impl FnMut(u64, ClockMessage),
    ) {
        let Some(pulse) = pulse else { return *self = Self::default() };
        let (ticks, step) = (pulse.quarters * TICKS_A_QUARTER, f64::from(pulse.bpm) / 60.0 * TICKS_A_QUARTER / rate);
        let has_jumped =
            self.expected.replace(ticks + step * BLOCK as f64).is_none_or(|expected| (ticks - expected).abs() > 1.0);
        let was_rolling = std::mem::replace(&mut self.is_rolling, is_rolling);
        if was_rolling && (has_jumped || !is_rolling) {
            send(now, ClockMessage::Stop);
        }
        if is_rolling && (has_jumped || !was_rolling) {
            // A position is a whole sixteenth, so the ticks wait until the next one is reached.
            let sixteenths = (ticks / TICKS_A_SIXTEENTH as f64 - JUST_PASSED).ceil().max(0.0) as i64;
            self.next_tick = sixteenths * TICKS_A_SIXTEENTH;
            if sixteenths > 0 {
                send(now, ClockMessage::Position((sixteenths % POSITIONS) as u16));
            }
            send(now, if sixteenths > 0 { ClockMessage::Continue } else { ClockMessage::Start });
        } else if has_jumped {
            self.next_tick = ticks.ceil() as i64;
        }
        let frame = ((self.next_tick as f64 - ticks) / step).round().max(0.0);
        if frame < BLOCK as f64 {
            self.next_tick += 1;
            send(now + frame as u64, ClockMessage::Tick);
        }
    }
}
