//! Decides when the next frame may go out. What does not fit is dropped, never queued.
//!
//! SSH and TCP would buffer minutes of frames without ever blocking us. So each frame ends in a device attributes
//! query, whose answer shows that the terminal has got so far. As in TCP, a window of bytes may be on its way: it grows
//! while answers come promptly, and shrinks when they have queued.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A little under the snapshots' interval, so that frames which have fallen behind them catch up.
const FRAME: Duration = Duration::from_micros(16_400);
const LOW_BYTES_A_SECOND: f64 = 3_000.0;
/// For a terminal beyond SSH that does not answer, so that nothing shows what its link can carry.
const BLIND_BYTES_A_SECOND: f64 = 25_000.0;
/// A frame that answers a key may run this far ahead of a budget.
const URGENT_BURST: Duration = Duration::from_millis(700);
const SMALLEST_WINDOW: usize = 2048;
/// An answer may take this much longer than the quickest, and half that one's time again, and not have queued.
const SLACK: Duration = Duration::from_millis(40);
/// A terminal that answered at the start, and not to a frame within this, is not waited for.
const FIRST_ANSWER: Duration = Duration::from_secs(1);
/// An answer that has not come by then may have been lost, and a query is sent by itself to find out.
const FIRST_PROBE: Duration = Duration::from_millis(250);
const LONGEST_PROBE: Duration = Duration::from_secs(2);

struct SentQuery {
    sent: Instant,
    /// Of the frame before it, and none for a probe.
    bytes: usize,
    /// With those of the frames that were still on their way.
    bytes_in_flight: usize,
}

#[derive(Debug, PartialEq)]
pub enum Turn {
    Draw,
    /// Send a query with no frame.
    Probe,
    /// Until then, or until an answer comes.
    Wait(Duration),
}

pub struct FrameLimiter {
    is_low_bandwidth: bool,
    is_over_ssh: bool,
    next_frame: Instant,
    /// When what has been sent will have been paid for, under a budget.
    paid_until: Instant,
    /// Those that have not been answered, the oldest first.
    queries: VecDeque<SentQuery>,
    answers: u64,
    last_answer: Instant,
    shortest_trip: Duration,
    window_bytes: usize,
}

impl FrameLimiter {
    /// The first query has just been sent, on entering the screen.
    pub fn new(is_low_bandwidth: bool, is_over_ssh: bool, now: Instant) -> Self {
        Self {
            is_low_bandwidth,
            is_over_ssh,
            next_frame: now,
            paid_until: now,
            queries: [SentQuery { sent: now, bytes: 0, bytes_in_flight: 0 }].into(),
            answers: 0,
            last_answer: now,
            shortest_trip: Duration::MAX,
            window_bytes: SMALLEST_WINDOW,
        }
    }

    /// Whether the terminal's answers set the pace, so that the next frame is to end in a query.
    pub fn is_answering(&self, now: Instant) -> bool {
        self.answers > 1
            || self.answers == 1 && self.queries.front().is_none_or(|first| now < first.sent + FIRST_ANSWER)
    }

    /// False while an answer is expected.
    pub fn is_settled(&self) -> bool {
        self.answers == 0 || self.queries.is_empty()
    }

    fn slack(&self) -> Duration {
        SLACK + self.shortest_trip / 2
    }

    pub fn answered(&mut self, now: Instant) {
        self.answers += 1;
        self.last_answer = now;
        let Some(query) = self.queries.pop_front() else { return };
        let trip = now.saturating_duration_since(query.sent);
        self.shortest_trip = self.shortest_trip.min(trip);
        if query.bytes == 0 {
            return;
        } else if query.bytes == query.bytes_in_flight {
            // It had nothing to queue behind, so the route may have become longer.
            self.shortest_trip += (trip - self.shortest_trip).min(2 * self.slack()) / 16;
        }
        self.window_bytes = if trip < self.shortest_trip + self.slack() {
            self.window_bytes.max(2 * query.bytes_in_flight)
        } else {
            (self.window_bytes.min(query.bytes_in_flight) * 3 / 4).max(SMALLEST_WINDOW)
        };
    }

    /// What to do about a frame that is wanted. One that `is_urgent` answers a key.
    pub fn turn(&mut self, is_urgent: bool, now: Instant) -> Turn {
        if self.is_answering(now)
            && let Some(turn) = self.await_answers(now)
        {
            return turn;
        }
        let unpaid = self.paid_until.saturating_duration_since(if is_urgent { now + URGENT_BURST } else { now });
        match unpaid.max(self.next_frame.saturating_duration_since(now)) {
            Duration::ZERO => Turn::Draw,
            wait => Turn::Wait(wait),
        }
    }

    fn await_answers(&mut self, now: Instant) -> Option<Turn> {
        let first = self.queries.front()?;
        let last = self.queries.back()?;
        let due = if first.bytes == 0 {
            // A probe's answer follows the frame's. If it does not, it has stood in for one that was lost.
            last.sent.max(self.last_answer) + self.shortest_trip + 2 * self.slack()
        } else if last.bytes == 0 || self.bytes_in_flight() >= self.window_bytes {
            // Each wait is twice the last, up to a point, so a terminal that has stopped is sent next to nothing.
            let silence = last.sent.saturating_duration_since(self.last_answer);
            last.sent + silence.clamp(FIRST_PROBE, LONGEST_PROBE) + 2 * self.shortest_trip
        } else {
            return None;
        };
        if now < due {
            Some(Turn::Wait(due - now))
        } else if first.bytes == 0 {
            self.queries.retain(|query| query.bytes > 0);
            None
        } else {
            self.queries.push_back(SentQuery { sent: now, bytes: 0, bytes_in_flight: 0 });
            Some(Turn::Probe)
        }
    }

    fn bytes_in_flight(&self) -> usize {
        self.queries.iter().map(|query| query.bytes).sum()
    }

    /// Call it before the frame is written, since its answer may come before the write returns.
    pub fn sending(&mut self, bytes: usize, asks: bool, now: Instant) {
        self.next_frame = self.next_frame.max(now - FRAME / 2) + FRAME;
        let budget = if self.is_low_bandwidth {
            Some(LOW_BYTES_A_SECOND)
        } else {
            (self.is_over_ssh && !asks).then_some(BLIND_BYTES_A_SECOND)
        };
        self.paid_until =
            budget.map_or(now, |rate| self.paid_until.max(now) + Duration::from_secs_f64(bytes as f64 / rate));
        if asks {
            self.queries.push_back(SentQuery { sent: now, bytes, bytes_in_flight: self.bytes_in_flight() + bytes });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::assert_within;

    #[derive(Clone, Copy)]
    struct Link {
        bytes_a_second: fn(f64) -> f64,
        round_trip_s: f64,
        /// Whether the query with this number is answered.
        answers: fn(u32) -> bool,
        is_low_bandwidth: bool,
    }

    const LOCAL: Link =
        Link { bytes_a_second: |_| 1e8, round_trip_s: 0.001, answers: |_| true, is_low_bandwidth: false };

    /// For a screen that always has 4 KB to draw: the frames a second from 10 s to 30 s, and the longest that one of
    /// those took to arrive.
    fn watch(link: Link) -> (f64, f64) {
        let start = Instant::now() + FRAME;
        let mut limiter = FrameLimiter::new(link.is_low_bandwidth, true, start);
        let mut answers = VecDeque::new();
        answers.extend((link.answers)(0).then_some(link.round_trip_s));
        let mut free_s = 0.0f64;
        let mut asked = 0;
        let mut frames = 0;
        let mut longest_s = 0.0f64;
        for now_s in (0..30_000).map(|ms| f64::from(ms) / 1000.0) {
            let now = start + Duration::from_secs_f64(now_s);
            while answers.front().is_some_and(|&due_s| due_s <= now_s) {
                answers.pop_front();
                limiter.answered(now);
            }
            let (bytes, asks) = match limiter.turn(false, now) {
                Turn::Wait(_) => continue,
                Turn::Probe => (3, true),
                Turn::Draw => (4000, limiter.is_answering(now)),
            };
            free_s = free_s.max(now_s) + bytes as f64 / (link.bytes_a_second)(now_s);
            if bytes > 3 {
                limiter.sending(bytes, asks, now);
                frames += u32::from(now_s >= 10.0);
                longest_s = if now_s >= 10.0 { longest_s.max(free_s - now_s) } else { 0.0 };
            }
            asked += u32::from(asks);
            answers.extend((asks && (link.answers)(asked)).then_some(free_s + link.round_trip_s));
        }
        (f64::from(frames) / 20.0, longest_s)
    }

    #[test]
    fn a_quick_link_gets_every_frame_however_long_it_is() {
        for round_trip_s in [0.001, 0.03, 0.2] {
            assert_within!(watch(Link { round_trip_s, bytes_a_second: |_| 1e6, ..LOCAL }).0, 59.0..61.5, round_trip_s);
        }
    }

    #[test]
    fn a_slow_link_gets_what_it_can_carry_and_no_backlog() {
        let (frames, longest_s) = watch(Link { round_trip_s: 0.05, bytes_a_second: |_| 100e3, ..LOCAL });
        assert!(frames > 20.0 && longest_s < 0.3, "{frames} {longest_s}");
        let (frames, longest_s) = watch(Link { round_trip_s: 0.05, bytes_a_second: |_| 8e3, ..LOCAL });
        assert!(frames > 1.5 && longest_s < 1.01, "{frames} {longest_s}");
        let collapses = |now_s: f64| if now_s < 5.0 { 1e7 } else { 20e3 };
        assert_within!(watch(Link { round_trip_s: 0.05, bytes_a_second: collapses, ..LOCAL }).1, 0.0..0.61);
    }

    #[test]
    fn lost_answers_cost_little_and_a_terminal_that_gives_none_is_rationed() {
        assert_within!(watch(Link { answers: |number| number % 300 != 299, ..LOCAL }).0, 50.0..61.5);
        // As while dtach has no terminal attached: from the fifth second, for about as long again.
        assert_within!(watch(Link { answers: |number| !(300..307).contains(&number), ..LOCAL }).0, 45.0..61.5);
        for answers in [|_| false, |number| number == 0] {
            assert_within!(watch(Link { answers, ..LOCAL }).0 * 4000.0, 24e3..25.3e3);
        }
        assert_within!(watch(Link { is_low_bandwidth: true, ..LOCAL }).0 * 4000.0, 2.7e3..3.3e3);
    }
}
