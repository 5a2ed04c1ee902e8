//! Passes readings on to the engine and the history, at a bounded rate, and counts them.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::history::History;
use crate::engine::{EngineCommand, Sender};
use crate::formats::telemetry::explain;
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
struct FeedState {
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
    state: Mutex<FeedState>,
}

impl Feed {
    pub fn new(engine: Sender) -> Self {
        Self { engine, state: Mutex::default() }
    }

    /// The car is `None` in a menu. It is held until [`Self::flush`].
    pub(super) fn accept(&self, game: &str, car: Option<Reading>, now: Instant) {
        let state = &mut *self.state.lock();
        if state.report.game.as_deref() != Some(game) {
            state.report.game = Some(game.into());
        }
        state.report.packets += 1;
        state.unknown = None;
        state.report.reception = if car.is_some() { Reception::Driving } else { Reception::Menu };
        if state.heard.replace(now).is_none_or(|heard| now - heard > LASTS) {
            state.window = None;
            state.report.rate = 0.0;
        }
        let (start, before) = *state.window.get_or_insert((now, state.report.packets));
        // The first figure comes sooner than the others.
        if now - start >= RATE_WINDOW / if state.report.rate == 0.0 { 4 } else { 1 } {
            state.report.rate = (state.report.packets - before) as f32 / (now - start).as_secs_f32();
            state.window = Some((now, state.report.packets));
        }
        state.unsent = Some(car);
    }

    /// Passes on the latest reading, unless it is too soon. True if it is still held.
    pub(super) fn flush(&self, now: Instant) -> bool {
        let state = &mut *self.state.lock();
        let is_due = state.sent.is_none_or(|sent| now - sent >= CLOSEST);
        if is_due && let Some(car) = state.unsent.take() {
            state.sent = Some(now);
            if let Some(car) = car {
                state.history.push(car, now);
            }
            // An engine that has stalled would otherwise have every reading queued for it.
            if !self.engine.is_congested() {
                self.engine.send(EngineCommand::Reading(car));
            }
        }
        state.unsent.is_some()
    }

    pub(super) fn count_dropped(&self) {
        self.state.lock().report.dropped += 1;
    }

    pub(super) fn drop_unknown(&self, packet: &[u8]) {
        let why = explain(packet);
        let state = &mut *self.state.lock();
        state.report.dropped += 1;
        // A game's packets of other kinds must not push out the advice for the one that is recognised.
        if state.unknown.is_none() || why.is_recognised {
            state.unknown = Some(why.text);
        }
    }

    pub(super) fn set_trouble(&self, trouble: Option<String>) {
        self.state.lock().report.trouble = trouble;
    }

    /// Silences the car and starts the counts again, between one receiver and the next.
    pub fn reset(&self) {
        let state = &mut *self.state.lock();
        *state = FeedState { history: std::mem::take(&mut state.history), ..FeedState::default() };
        self.engine.send(EngineCommand::Reading(None));
    }

    pub fn report(&self) -> Report {
        let state = self.state.lock();
        match state.heard {
            Some(heard) if heard.elapsed() <= LASTS => state.report.clone(),
            _ => Report {
                reception: Reception::Waiting,
                rate: 0.0,
                trouble: state.unknown.clone().or(state.report.trouble.clone()),
                ..state.report.clone()
            },
        }
    }

    /// The receiver waits meanwhile, so `read` has to be quick.
    pub fn with_history<T>(&self, read: impl FnOnce(&History) -> T) -> T {
        read(&self.state.lock().history)
    }
}
