//! The control thread's side of live MIDI: the sources, the bindings, and the record of what was played.

pub mod bindings;
mod controls;
mod inputs;
mod monitor;
mod performance;

pub use controls::{BindingsResult, Controls, ProgramAction};
#[cfg(test)]
pub use inputs::Routing;
pub use inputs::{ComputerSource, Inputs, PortChange};
