//! Barcarolle, a live-performance instrument for the terminal.
//!
//! This library exists for the binary, its tests and its benchmarks, and is not a public API. Each module uses only
//! those listed after it: `bench`, `cli`, `tui`, `ipc`, `control`, `devices`, `analysis`, `formats`, `engine`,
//! `settings`, `instruments`, `effects`, `params`, `dsp`, `registry`, `threads`.

// Live play needs Unix. Elsewhere the offline commands build, and the rest is unused.
#![cfg_attr(not(unix), allow(dead_code, unused_imports))]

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
#[cfg(unix)]
mod ipc;
mod params;
mod registry;
mod settings;
mod threads;
#[cfg(unix)]
mod tui;

#[cfg(test)]
mod tests;

pub use cli::main;
