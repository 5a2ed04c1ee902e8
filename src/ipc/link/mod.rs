//! A screen, MIDI ports and the sound over one stream of bytes, which `ssh` carries.
//!
//! The client runs `barcarolle attach --relay` on the box. The relay prints [`GREETING`], reads a [`RelayRequest`],
//! answers with a line as the socket would, and from then on copies bytes to and from the instance's socket. The client
//! says `hello` and `link` there, and is told the sample rate. After that it sends one [`Up`] on each line, as JSON,
//! and gets the frames of [`codec`].

mod codec;
mod flow;
mod host;
mod playback;
mod receiver;
mod relay;
mod session;
mod ssh;
mod state;
mod uplink;

pub use host::serve;
pub use playback::Listen;
pub use relay::relay;
pub use session::{Options, SshSession};
pub use ssh::check_host;

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::control::command::Command;
use crate::devices::midi::Origin;

/// What comes before this is from a login script.
const GREETING: &str = "barcarolle relay 1";
/// Each side says something this often, so that silence means a link that is down.
const HEARTBEAT: Duration = Duration::from_millis(250);

#[derive(Serialize, Deserialize)]
struct RelayRequest {
    socket: Option<PathBuf>,
    /// How long to wait for an instance, before one is started.
    patience: Duration,
}

/// What the client's config says that a port is.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum PortKind {
    Keyboard,
    Mpe,
    Surface,
}

#[derive(Clone, Serialize, Deserialize)]
enum Up {
    /// How many bytes of frames have come.
    Received(u64),
    Command(Command),
    /// Whether the sound is wanted.
    Listen(bool),
    /// Asks what is in a folder.
    Entries(String),
    Port {
        id: u64,
        name: String,
        origin: Origin,
        kind: Option<PortKind>,
    },
    Midi(u64, Vec<u8>),
    PortGone(u64),
}
