//! The control thread's side of live MIDI: the sources, the bindings, and the record of what was played.

pub mod bindings;
mod controls;
mod inputs;
mod monitor;
pub mod performance;
mod program_out;
mod routing;

pub use controls::{BindingsResult, Controls, ProgramAction};
pub use inputs::{ComputerSource, Diverted, Inputs, PortChange};
pub use program_out::ProgramOut;
#[cfg(test)]
pub use routing::Routing;
pub use routing::is_for_unused_zone;
