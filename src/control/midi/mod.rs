//! The control thread's side of live MIDI: the sources, the bindings, and the record of what was played.

pub mod bindings;
mod inputs;
mod monitor;
mod performance;

pub use inputs::{ComputerSource, Inputs, PortChange, Routing};
