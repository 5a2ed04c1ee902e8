//! Barcarolle, a live-performance instrument for the terminal.
//!
//! This library exists for the binary, its tests and its benchmarks, and is not a public API. Each module uses only
//! those listed after it: `bench`, `cli`, `tui`, `ipc`, `control`, `devices`, `analysis`, `formats`, `engine`,
//! `settings`, `instruments`, `effects`, `params`, `dsp`, `registry`, `platform`, `threads`.

#![cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "some code serves only JACK or a Unix terminal"))]

mod analysis;
pub mod bench;
mod cli;
mod control;
mod devices;
mod dsp;
mod effects;
mod engine;
mod formats;
mod instruments;
mod ipc;
mod params;
mod platform;
mod registry;
mod settings;
mod threads;
mod tui;

#[cfg(test)]
mod tests;

pub use cli::main;
