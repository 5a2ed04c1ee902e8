//! Everything between the player and the engine. A [`controller`] runs commands on parts that each own their state.

mod catalog;
pub mod command;
mod controller;
pub mod crash;
mod devices;
mod file_watch;
mod handle;
mod instance;
mod jobs;
mod meters;
pub(crate) mod midi;
mod notices;
pub mod offline;
mod parts;
mod patch;
mod plots;
mod publisher;
mod queue;
mod recording;
mod request;
mod resume;
mod saved_loop;
mod settling;
mod show;
pub mod snapshot;
pub(crate) mod streaming;
mod supersede;
mod task;
mod transport;

pub use handle::{ControlHandle, LiveSound, Session};
pub use instance::{Instance, Setup};
pub use midi::bindings::read_bindings;
pub use notices::log;
pub use patch::{Sound, resources};
pub use transport::check_set_list;
