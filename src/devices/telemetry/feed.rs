//! Passes readings on to the engine and the history, at a bounded rate, and counts them.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::history::History;
use crate::engine::{EngineCommand, Sender};
use crate::instruments::car::drive::{READING_LASTS_S, Reading};

/// Readings that come closer than this are passed on as one.
pub const CLOSEST: Duration = Duration::from_millis(4);
pub const LASTS: Duration = Duration::from_millis((1e3 * READING_LASTS_S) as u64);
/// The longest that a receiver's thread waits for anything before it looks whether it should end.
pub const WAKE: Duration = Duration::from_millis(40);
const RATE_WINDOW: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reception {
    #[default]
    Waiting,
    /// The game is sending, and nobody is driving.
    Menu,
    Driving,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub reception: Reception,
    /// The last one that was heard from.
    pub game: Option<String>,
    /// Packets a second.
    pub rate: f32,
    pub packets: u64,
    pub dropped: u64,
    pub trouble: Option<String>,
}

#[derive(Default)]
struct Received {
    report: Report,
    heard: Option<Instant>,
    /// What is wrong with the packets that have come since the last good one.
    unknown: Option<String>,
    /// When the count for the rate began, and the number of packets then.
    window: Option<(Instant, u64)>,
    sent: Option<Instant>,
    unsent: Option<Option<Reading>>,
    history: History,
}

/// Shared by the thread that receives and the control thread. It outlasts a receiver, and so does its history.
pub struct Feed {
    engine: Sender,
    received: Mutex<Received>,
}

impl Feed {
    pub fn new(engine: Sender) -> Self {
        Self { engine, received: Mutex::default() }
    }

    /// The car is `None` in a menu. It is held until [`Self::flush`].
    pub(super) fn accept(&self, game: &str, car: Option<Reading>, now: Instant) {
        let received = &mut *self.received.lock();
        if received.report.game.as_deref() != Some(game) {
            received.report.game = Some(game.into());
        }
        received.report.packets += 1;
        received.unknown = None;
        received.report.reception = if car.is_some() { Reception::Driving } else { Reception::Menu };
        if received.heard.replace(now).is_none_or(|heard| now - heard > LASTS) {
            received.window = None;
            received.report.rate = 0.0;
        }
        let (start, before) = *received.window.get_or_insert((now, received.report.packets));
        // The first figure comes sooner than the others.
        if now - start >= RATE_WINDOW / if received.report.rate == 0.0 { 4 } else { 1 } {
            received.report.rate = (received.report.packets - before) as f32 / (now - start).as_secs_f32();
            received.window = Some((now, received.report.packets));
        }
        received.unsent = Some(car);
    }

    /// Passes on the latest reading, unless it is too soon. True if it is still held.
    pub(super) fn flush(&self, now: Instant) -> bool {
        let received = &mut *self.received.lock();
        let is_due = received.sent.is_none_or(|sent| now - sent >= CLOSEST);
        if is_due && let Some(car) = received.unsent.take() {
            received.sent = Some(now);
            if let Some(car) = car {
                received.history.push(car, now);
            }
            // An engine that has stalled would otherwise have every reading queued for it.
            if !self.engine.is_congested() {
                self.engine.send(EngineCommand::Reading(car));
            }
        }
        received.unsent.is_some()
    }

    pub(super) fn count_dropped(&self) {
        self.received.lock().report.dropped += 1;
    }

    pub(super) fn drop_unknown(&self, why: String) {
        let received = &mut *self.received.lock();
        received.report.dropped += 1;
        // A game's packets of other kinds must not push out the advice for the one that is recognised.
        if received.unknown.is_none() || why.contains("look like") {
            received.unknown = Some(why);
        }
    }

    pub(super) fn set_trouble(&self, trouble: Option<String>) {
        self.received.lock().report.trouble = trouble;
    }

    /// Silences the car and starts the counts again, between one receiver and the next.
    pub fn reset(&self) {
        let received = &mut *self.received.lock();
        *received = Received { history: std::mem::take(&mut received.history), ..Received::default() };
        self.engine.send(EngineCommand::Reading(None));
    }

    pub fn report(&self) -> Report {
        let received = self.received.lock();
        match received.heard {
            Some(heard) if heard.elapsed() <= LASTS => received.report.clone(),
            _ => Report {
                reception: Reception::Waiting,
                rate: 0.0,
                trouble: received.unknown.clone().or(received.report.trouble.clone()),
                ..received.report.clone()
            },
        }
    }

    /// The receiver waits meanwhile, so `read` has to be quick.
    pub fn with_history<T>(&self, read: impl FnOnce(&History) -> T) -> T {
        read(&self.received.lock().history)
    }
}
