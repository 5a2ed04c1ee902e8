//! How other threads reach the control thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use anyhow::{Context, Result};
use parking_lot::Mutex;

use super::command::Command;
use super::midi::{ComputerSource, Inputs};
use super::snapshot::{Snapshot, Tone};
use super::stage::{Reply, Request};
use super::tape::Tape;
use crate::engine::midi::{Event, Message, cc};

/// A screen's whole connection to an instance, here or in another process.
pub trait Console: Send + Sync {
    /// Returns at once. What comes of it shows in the snapshots.
    fn send(&self, command: Command);
    /// The same `Arc` until something changes.
    fn snapshot(&self) -> Arc<Snapshot>;
    fn is_closed(&self) -> bool;
}

#[derive(Clone)]
pub struct Handle {
    pub(super) requests: mpsc::Sender<Request>,
    pub(super) midi: Inputs,
    pub(super) tape: Tape,
    pub(super) rate: u32,
    pub(super) board: Arc<Mutex<Arc<Snapshot>>>,
    /// One count for each screen. With none, no snapshots are made.
    pub(super) audience: Arc<Mutex<usize>>,
    pub(super) quitting: Arc<AtomicBool>,
}

/// A screen's place at the instrument. Its notes are its own, and end when it does.
pub struct Seat {
    handle: Handle,
    hands: ComputerSource,
}

impl Handle {
    pub fn seat(&self) -> Seat {
        *self.audience.lock() += 1;
        let _ = self.requests.send(Request::Then(Box::new(|_| {})));
        Seat { handle: self.clone(), hands: self.midi.computer_source() }
    }

    /// Runs a command, and waits for what it has to say.
    pub fn ask(&self, command: Command) -> Result<String> {
        let (sender, answer) = mpsc::channel();
        let _ = self.requests.send(Request::Command(command, Reply(Some(sender))));
        answer.recv().context("the instance is shutting down")?
    }

    pub fn announce(&self, text: String, tone: Tone) {
        let _ = self.requests.send(Request::Then(Box::new(move |stage| stage.announce(text, tone))));
    }

    pub fn is_quitting(&self) -> bool {
        self.quitting.load(Ordering::Relaxed)
    }
}

/// The message that a command plays, if it plays one.
pub(super) fn as_message(command: &Command) -> Option<Message> {
    match *command {
        Command::Note { key, velocity } => Some(Message::on(0, Event::note(key & 127, velocity.min(127)))),
        Command::Sustain(down) => Some(Message::on(0, Event::control(cc::SUSTAIN, if down { 127 } else { 0 }))),
        _ => None,
    }
}

impl Console for Seat {
    fn send(&self, command: Command) {
        match as_message(&command) {
            Some(message) => self.hands.play(message),
            None => drop(self.handle.requests.send(Request::Command(command, Reply(None)))),
        }
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.handle.board.lock().clone()
    }

    fn is_closed(&self) -> bool {
        self.handle.is_quitting()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        *self.handle.audience.lock() -= 1;
    }
}
