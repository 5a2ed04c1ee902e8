//! How other threads reach the control thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};

use super::command::Command;
use super::latest::Watch;
use super::midi::{ComputerSource, Inputs};
use super::publisher::Published;
use super::recording::output_tap::{Chunk, OutputTap, Poller, Subscription};
use super::request::{Reply, Request};
use super::snapshot::{Notice, Snapshot};
use crate::devices::midi::{OpenPort, Origin};
use crate::devices::output::{LowLatency, LowLatencyRequest};
use crate::dsp::Frame;
use crate::engine::router::SourceKind;

/// A screen's whole connection to an instance, here or in another process.
pub trait Session: Send + Sync {
    /// Returns at once. What comes of it shows in the snapshots.
    fn send(&self, command: Command);
    /// The same `Arc` until something changes.
    fn snapshot(&self) -> Arc<Snapshot>;
    /// Has the calling thread unparked whenever that happens.
    fn watch(&self) -> Watch;
    fn is_closed(&self) -> bool;
    /// What is in a folder of the instance's machine, for completion.
    fn entries(&self, folder: &str) -> Vec<String> {
        crate::formats::files::entries(folder)
    }
}

/// The output, for a remote player. While one exists, the engine's own clock renders short periods for low latency.
pub struct LiveSound {
    poller: Poller,
    _low_latency: LowLatencyRequest,
}

impl LiveSound {
    /// What has been played since the last call.
    pub fn take(&self) -> Vec<Frame> {
        self.poller.take()
    }
}

#[derive(Clone)]
pub struct ControlHandle {
    pub(super) requests: mpsc::Sender<Request>,
    pub(super) inputs: Inputs,
    pub(super) tap: OutputTap,
    pub(super) published: Arc<Published>,
    pub(super) low_latency: LowLatency,
}

/// The session of a screen in this process, or of a client of the socket. Its notes end when it does.
pub struct LocalSession {
    handle: ControlHandle,
    keyboard: ComputerSource,
}

impl ControlHandle {
    pub fn open_session(&self) -> LocalSession {
        self.published.sessions.fetch_add(1, Relaxed);
        self.request(Request::Refresh);
        LocalSession { handle: self.clone(), keyboard: self.inputs.computer_source() }
    }

    pub(super) fn request(&self, request: Request) {
        let _ = self.requests.send(request);
    }

    /// Runs a command, and waits for what it has to say.
    pub fn ask(&self, command: Command) -> Result<Option<Notice>> {
        let (sender, answer) = mpsc::channel();
        self.request(Request::Command(command, Reply(Some(sender))));
        answer.recv().context("the instance is shutting down")?
    }

    pub fn announce(&self, notice: Notice) {
        self.request(Request::Announce(notice));
    }

    /// The latest that has been made. With no session open, that may be the first.
    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.published.snapshot.get()
    }

    pub fn watch(&self) -> Watch {
        self.published.snapshot.watch()
    }

    /// The rate, and the sound from now on. A listener that falls more than `most_behind` behind misses some.
    pub fn listen(&self, most_behind: Duration) -> (u32, Subscription, mpsc::Receiver<Chunk>) {
        let (subscription, chunks) = self.tap.subscribe(most_behind);
        (self.tap.rate(), subscription, chunks)
    }

    pub fn live_sound(&self) -> LiveSound {
        LiveSound { poller: self.tap.poller(), _low_latency: self.low_latency.request() }
    }

    /// A MIDI port of another machine.
    pub fn open_port(&self, name: &str, origin: Origin, kind: Option<SourceKind>) -> Box<dyn OpenPort> {
        self.inputs.open_as(name, origin, kind)
    }

    pub fn rate(&self) -> u32 {
        self.tap.rate()
    }

    pub fn is_quitting(&self) -> bool {
        self.published.is_quitting.load(Relaxed)
    }
}

impl Session for LocalSession {
    fn send(&self, command: Command) {
        match command.as_message() {
            Some(message) => self.keyboard.play(message),
            None => self.handle.request(Request::Command(command, Reply::default())),
        }
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.handle.snapshot()
    }

    fn watch(&self) -> Watch {
        self.handle.watch()
    }

    fn is_closed(&self) -> bool {
        self.handle.is_quitting()
    }
}

impl Drop for LocalSession {
    fn drop(&mut self) {
        self.handle.published.sessions.fetch_sub(1, Relaxed);
    }
}
