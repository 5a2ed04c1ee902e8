//! Decides what a link can carry, from how soon the other end confirms what was sent.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The sound takes 1.5 Mbit/s. A link passes the probe if it carries `PROBE_BYTES` in `PROBE_TIME`, which is a third of
/// that rate. The probe is small, so that it wastes little time on a slower link.
const PROBE_BYTES: usize = 16 << 10;
const PROBE_TIME: Duration = Duration::from_millis(250);
/// The sound stops when a frame has been queued for this long.
const SOUND_QUEUE: Duration = Duration::from_millis(350);
/// The screen is held back while a frame has been queued for this long.
const SCREEN_QUEUE: Duration = Duration::from_millis(80);
/// A link that has failed before is given up sooner, since the screen waits meanwhile.
const RETRY_QUEUE: Duration = Duration::from_millis(120);
/// One stall may pass. Another within this time shows a link that is too slow.
const SECOND_STALL: Duration = Duration::from_secs(10);
const FIRST_RETRY: Duration = Duration::from_secs(15);
const LONGEST_RETRY: Duration = Duration::from_secs(240);
/// After a failure, the sound has to flow for this long before the link is no longer reported as too slow.
const PROOF: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
enum Phase {
    Resting {
        until: Instant,
    },
    /// The probe ends at this byte.
    Probing {
        end: u64,
        since: Instant,
    },
    Flowing {
        since: Instant,
    },
}

/// What is to be done about the sound now.
#[derive(Debug, PartialEq)]
pub enum SoundAction {
    Hold,
    /// Send so many bytes of anything.
    Probe(usize),
    Send,
}

pub struct Flow {
    sent: u64,
    confirmed: u64,
    /// The last byte of each frame that is on its way, and when it left.
    in_flight: VecDeque<(u64, Instant)>,
    shortest_trip: Option<Duration>,
    pub round_trip: Duration,
    phase: Phase,
    stalled: Option<Instant>,
    retry: Duration,
    pub is_too_slow: bool,
}

impl Flow {
    pub fn new(now: Instant) -> Self {
        Self {
            sent: 0,
            confirmed: 0,
            in_flight: VecDeque::new(),
            shortest_trip: None,
            round_trip: Duration::ZERO,
            phase: Phase::Resting { until: now },
            stalled: None,
            retry: FIRST_RETRY,
            is_too_slow: false,
        }
    }

    pub fn note_sent(&mut self, bytes: usize, now: Instant) {
        self.sent += bytes as u64;
        self.in_flight.push_back((self.sent, now));
    }

    pub fn confirm(&mut self, bytes: u64, now: Instant) {
        self.confirmed = bytes.clamp(self.confirmed, self.sent);
        let arrived = self.in_flight.partition_point(|(end, _)| *end <= self.confirmed);
        let Some((_, left)) = self.in_flight.drain(..arrived).next_back() else { return };
        let trip = now - left;
        // The shortest round trip creeps up towards the latest, in case the route has become longer.
        let shortest =
            self.shortest_trip.map_or(trip, |shortest| trip.min(shortest + (trip.saturating_sub(shortest)) / 2000));
        self.round_trip = if self.shortest_trip.is_none() { trip } else { (self.round_trip * 15 + trip) / 16 };
        self.shortest_trip = Some(shortest);
    }

    /// The queueing delay: the age of the oldest unconfirmed frame, less the shortest round trip.
    fn queued(&self, now: Instant) -> Duration {
        let age = self.in_flight.front().map_or(Duration::ZERO, |(_, left)| now - *left);
        age.saturating_sub(self.shortest_trip.unwrap_or(Duration::ZERO))
    }

    /// Until the link has proved fast, a long message such as a large Library may not fill its queue at once.
    pub fn has_room_for_screen(&self, now: Instant) -> bool {
        let most_bytes = if matches!(self.phase, Phase::Flowing { .. }) { u64::MAX } else { PROBE_BYTES as u64 / 2 };
        self.queued(now) < SCREEN_QUEUE && self.sent - self.confirmed < most_bytes
    }

    fn give_up(&mut self, now: Instant, at_least: Duration) {
        self.phase = Phase::Resting { until: now + self.retry.max(at_least) };
        self.is_too_slow = true;
        self.retry = (self.retry * 2).min(LONGEST_RETRY);
    }

    pub fn next_sound_action(&mut self, now: Instant) -> SoundAction {
        match self.phase {
            Phase::Resting { until }
                if now >= until && self.shortest_trip.is_some() && self.queued(now) < SCREEN_QUEUE =>
            {
                self.phase = Phase::Probing { end: self.sent + PROBE_BYTES as u64, since: now };
                return SoundAction::Probe(PROBE_BYTES);
            }
            Phase::Probing { end, since } if self.confirmed >= end => {
                // A new connection takes a few round trips to reach its speed.
                if now - since < PROBE_TIME + 3 * self.shortest_trip.unwrap_or_default() {
                    self.phase = Phase::Flowing { since: now };
                } else {
                    self.give_up(now, 20 * (now - since));
                }
            }
            Phase::Flowing { .. } if self.queued(now) > if self.is_too_slow { RETRY_QUEUE } else { SOUND_QUEUE } => {
                let is_second_stall = self.stalled.is_some_and(|stalled| now - stalled < SECOND_STALL);
                self.stalled = Some(now);
                if is_second_stall || self.is_too_slow {
                    self.give_up(now, Duration::ZERO);
                } else {
                    self.phase = Phase::Resting { until: now };
                }
            }
            Phase::Flowing { since } => {
                self.is_too_slow &= now - since < PROOF;
                if now - since > LONGEST_RETRY {
                    self.retry = FIRST_RETRY;
                }
                return SoundAction::Send;
            }
            _ => {}
        }
        SoundAction::Hold
    }
}

#[test]
fn the_sound_flows_where_it_fits_and_leaves_a_slow_link_to_the_screen() {
    // The shares of a minute in which the sound is heard and the screen may send.
    let shares = |bytes_a_second: fn(f64) -> f64| {
        let start = Instant::now();
        let mut on_the_way = VecDeque::new();
        let mut free_s = 0.0f64;
        let mut flow = Flow::new(start);
        let mut heard = 0;
        let mut shown = 0;
        for step in 0..6000 {
            let now_s = f64::from(step) / 100.0;
            let now = start + Duration::from_secs_f64(now_s);
            while let Some(&(_, bytes)) = on_the_way.front().filter(|(due_s, _)| *due_s <= now_s) {
                flow.confirm(bytes, now);
                on_the_way.pop_front();
            }
            let has_room = flow.has_room_for_screen(now);
            let action = flow.next_sound_action(now);
            heard += u32::from(action == SoundAction::Send && !flow.is_too_slow);
            shown += u32::from(has_room);
            let sound = match action {
                SoundAction::Hold => 0,
                SoundAction::Probe(bytes) => bytes,
                SoundAction::Send => 1920,
            };
            let bytes = 1 + sound + 50 * usize::from(has_room);
            flow.note_sent(bytes, now);
            free_s = free_s.max(now_s) + bytes as f64 / bytes_a_second(free_s.max(now_s));
            on_the_way.push_back((free_s + 0.16, flow.sent));
        }
        (heard / 60, shown / 60)
    };
    assert!(matches!(shares(|_| 1e6), (98.., 98..)));
    assert!(matches!(shares(|_| 120e3), (..=5, 90..)), "{:?}", shares(|_| 120e3));
    assert!(matches!(shares(|_| 8e3), (0, 85..)), "{:?}", shares(|_| 8e3));
    let stalls_once = |now_s: f64| if (20.0..20.5).contains(&now_s) { 3e3 } else { 1e6 };
    assert!(matches!(shares(stalls_once), (95.., 95..)), "{:?}", shares(stalls_once));
}
