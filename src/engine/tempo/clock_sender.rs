//! Makes the MIDI clock that we send.
//!
//! A tick is made in the block after its own, with its own frame, since only then is it known that the song got there.
//! A loop may have turned first, or the song may have ended or be waiting. That is still before the frame is heard.

use super::Pulse;
use crate::dsp::BLOCK;
use crate::engine::midi::{ClockMessage, TICKS_A_QUARTER, TICKS_A_SIXTEENTH};

/// Song Position has fourteen bits.
const POSITIONS: i64 = 1 << 14;
/// A sixteenth note that has been passed by less than this many ticks can still be started on.
const JUST_PASSED: f64 = 0.3;
/// A file can ask for any tempo, and the audio thread's work has to be bounded. This is over 3,000 bpm at any rate.
const MOST_TICKS_A_BLOCK: usize = 4;

/// Where a block starts.
#[derive(Clone, Copy)]
struct BlockStart {
    frame: u64,
    ticks: f64,
    ticks_a_frame: f64,
}

impl BlockStart {
    fn ticks_after(&self, frames: usize) -> f64 {
        self.ticks + self.ticks_a_frame * frames as f64
    }

    fn frame_of(&self, tick: i64) -> u64 {
        (self.frame as f64 + (tick as f64 - self.ticks) / self.ticks_a_frame).round() as u64
    }
}

#[derive(Default)]
pub struct ClockSender {
    /// `None` while nothing is sent.
    last: Option<BlockStart>,
    next_tick: i64,
    /// No message is put before this frame, so that they stay in order.
    earliest: u64,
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
        let Some(pulse) = pulse else {
            *self = Self::default();
            return;
        };
        let ticks_a_frame = f64::from(pulse.bpm) / 60.0 * TICKS_A_QUARTER / rate;
        let here = BlockStart { frame: now, ticks: pulse.quarters * TICKS_A_QUARTER, ticks_a_frame };
        let last = self.last.replace(here);
        let was_rolling = std::mem::replace(&mut self.is_rolling, is_rolling);
        let has_jumped =
            last.is_none_or(|last| !(last.ticks - 1.0..=last.ticks_after(BLOCK) + 1.0).contains(&here.ticks));
        // A loop turns on the nearest frame, so the song can be a part of a frame past its end.
        let passed = here.ticks - ticks_a_frame;

        self.earliest = self.earliest.max(now.saturating_sub(BLOCK as u64 + 1));
        if let Some(last) = last {
            let is_cut = has_jumped || was_rolling && !is_rolling;
            // Somewhere in the block the song may have reached the end of a loop, or its own. The tick of that moment
            // belongs to what follows. It is the block's last, or if there is room for several, one on a sixteenth.
            let sixteenth = (self.next_tick as f64 / TICKS_A_SIXTEENTH as f64).ceil() * TICKS_A_SIXTEENTH as f64;
            let until = if is_cut { last.ticks_after(BLOCK).min(sixteenth) - 1.0 } else { passed };
            self.send_ticks(last, until, now, &mut send);
        }

        let starts = is_rolling && (has_jumped || !was_rolling);
        if starts {
            // A position is a whole sixteenth, so the ticks wait until the next one is reached. A loop that turned in
            // the last block has passed its start by up to a block.
            let from = here.ticks - JUST_PASSED.max(ticks_a_frame * (BLOCK + 1) as f64);
            self.next_tick = (from / TICKS_A_SIXTEENTH as f64).ceil().max(0.0) as i64 * TICKS_A_SIXTEENTH;
        } else if has_jumped {
            self.next_tick = here.ticks.ceil() as i64;
        }
        let stops = was_rolling && (has_jumped || !is_rolling);
        if starts || stops {
            self.earliest = here.frame_of(self.next_tick).min(now).max(self.earliest);
        }
        if stops {
            send(self.earliest, ClockMessage::Stop);
        }
        if starts && self.next_tick == 0 {
            send(self.earliest, ClockMessage::Start);
        } else if starts {
            send(self.earliest, ClockMessage::Position((self.next_tick / TICKS_A_SIXTEENTH % POSITIONS) as u16));
            send(self.earliest, ClockMessage::Continue);
        }
        self.send_ticks(here, passed, now, &mut send);
    }

    /// Sends the ticks up to `until`, timed from `position`, and on no later frame than `now`.
    fn send_ticks(&mut self, position: BlockStart, until: f64, now: u64, send: &mut impl FnMut(u64, ClockMessage)) {
        for _ in 0..MOST_TICKS_A_BLOCK {
            if self.next_tick as f64 > until {
                return;
            }
            self.earliest = position.frame_of(self.next_tick).min(now).max(self.earliest);
            self.next_tick += 1;
            send(self.earliest, ClockMessage::Tick);
        }
    }
}
