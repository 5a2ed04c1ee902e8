//! Sound devices, MIDI ports and telemetry. Nothing else touches a driver or a sound server.
//!
//! From the top: `remote_sound`, `midi`, `input` and `output` keep devices open; `backend` speaks to each host; and
//! `callback` is what a host's audio thread calls. A file takes what it needs from its siblings, never from its parent.

pub mod backend;
mod callback;
mod channels;
mod drivers;
pub mod input;
pub mod midi;
pub mod output;
mod realtime;
pub mod remote_sound;
mod resampler;
pub mod telemetry;
mod trouble;

pub use drivers::CLOSING;
pub use realtime::Priority;
pub use trouble::{Cause, Trouble};
