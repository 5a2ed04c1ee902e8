//! Decides when the next frame may go out. What does not fit is dropped, never queued.

use std::time::{Duration, Instant};

const BYTES_A_SECOND: f64 = 25_000.0;
const LOW_BYTES_A_SECOND: f64 = 3_000.0;
/// A frame that answers a key may run this far ahead of the budget.
const URGENT_BURST: Duration = Duration::from_millis(700);
const MOST_IN_FLIGHT: u32 = 2;
/// An answer that takes longer than this has been lost.
const LOST: Duration = Duration::from_secs(10);

pub struct FrameLimiter {
    bytes_a_second: f64,
    next_allowed: Instant,
    /// SSH and TCP would buffer minutes of frames without ever blocking us. So over SSH each frame ends in a device
    /// attributes query, and the answers tell how far the terminal has got.
    is_remote: bool,
    asked: u32,
    answers: u32,
    last_sent: Instant,
}

impl FrameLimiter {
    pub fn new(low_bandwidth: bool, over_ssh: bool) -> Self {
        let (bytes_a_second, now) = (if low_bandwidth { LOW_BYTES_A_SECOND } else { BYTES_A_SECOND }, Instant::now());
        // The first query is sent on entering the screen.
        Self {
            bytes_a_second,
            next_allowed: now,
            is_remote: over_ssh || low_bandwidth,
            asked: 1,
            answers: 0,
            last_sent: now,
        }
    }

    pub fn wants_answers(&self) -> bool {
        self.is_remote && self.answers > 0
    }

    pub fn is_settled(&self) -> bool {
        self.answers == 0 || self.answers >= self.asked
    }

    pub fn answered(&mut self) {
        self.answers += 1;
    }

    pub fn allows(&mut self, urgent: bool) -> bool {
        if self.last_sent.elapsed() > LOST {
            self.asked = self.asked.min(self.answers);
        }
        // A terminal that answered only at the start is not waited for.
        let backed_up = self.answers > 1 && self.asked >= self.answers + MOST_IN_FLIGHT;
        !backed_up && self.next_allowed <= Instant::now() + if urgent { URGENT_BURST } else { Duration::ZERO }
    }

    pub fn sent(&mut self, bytes: usize, asked: bool) {
        if bytes > 0 {
            self.last_sent = Instant::now();
            self.next_allowed =
                self.next_allowed.max(self.last_sent) + Duration::from_secs_f64(bytes as f64 / self.bytes_a_second);
            self.asked += u32::from(asked);
        }
    }
}
