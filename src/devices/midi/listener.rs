//! What every MIDI system hands its ports, their messages and its troubles to.

use std::time::{Duration, Instant};

use crate::devices::trouble::{Cause, Trouble};
use crate::engine::midi::Received;
use crate::engine::router::SourceId;
use crate::formats::midi_codec;

/// How often a MIDI system or a port that cannot be had is tried again.
pub const RETRY: Duration = Duration::from_secs(1);

/// Where one port's messages go. Dropping it releases the notes and pedals that the port holds.
pub trait OpenPort: Send {
    fn id(&self) -> SourceId;
    /// `time` is when the message arrived. It blocks while the engine is behind, so a flood backs up in its own port.
    fn send(&self, received: Received, time: Instant);
}

/// How a port came to be connected.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Origin {
    /// It is one of ours, which other programs send to.
    Virtual,
    External,
}

/// Something that may keep a port from being heard.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// The system's MIDI as a whole.
    System,
    Port(String),
    /// A port that clock is to be sent to.
    ClockReceiver(String),
}

pub trait Listener: Send + Sync {
    fn open(&self, name: &str, origin: Origin) -> Box<dyn OpenPort>;
    /// Says why something is not connected, or with `None` that there is no such reason any more.
    fn report(&self, subject: Subject, trouble: Option<Trouble>);
}

/// A source that is given bytes.
pub struct ByteSource {
    source: Box<dyn OpenPort>,
    stream: midi_codec::StreamParser,
}

impl ByteSource {
    pub fn new(source: Box<dyn OpenPort>) -> Self {
        Self { source, stream: midi_codec::StreamParser::default() }
    }

    pub fn feed(&mut self, bytes: &[u8], time: Instant) {
        self.stream.feed(bytes, |received| self.source.send(received, time));
    }
}

pub fn refusal(port: &str, why: impl std::fmt::Display) -> Trouble {
    Trouble::new(Cause::Failed, format!("cannot connect {port}: {why}"))
}

pub fn virtual_name(port: &str) -> String {
    format!("{port} (virtual)")
}
