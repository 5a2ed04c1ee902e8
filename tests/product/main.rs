//! Tests of the real binary, in real terminals, against real servers that each test starts for itself.
//!
//! The machine may be slow and noisy, so a test waits for what it expects and never times it.

#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "a helper's panic is its test's failure")]

mod analyze;
mod band;
mod command_line;
mod controllers;
#[cfg(target_os = "linux")]
mod desktop;
mod devices;
mod gig;
mod headless;
#[cfg(target_os = "linux")]
mod jack;
mod keyboard;
mod mixer;
mod mixer_page;
mod newcomer;
#[cfg(target_os = "linux")]
mod order;
#[cfg(target_os = "linux")]
mod outputs;
#[cfg(target_os = "linux")]
mod pipewire;
mod playlists;
mod practice;
mod promises;
#[cfg(target_os = "linux")]
mod pulseaudio;
#[cfg(target_os = "linux")]
mod setup;
mod shows;
mod solo;
mod ssh;
mod stems;
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "some helpers serve only the tests for Linux"))]
mod support;
#[cfg(target_os = "linux")]
mod system_host;
mod takes;
mod telemetry;
mod unattended;
mod versions;
