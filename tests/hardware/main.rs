//! Tests of the real binary on a real kernel, with sound cards, the ALSA sequencer and a USB keyboard. They run one at
//! a time inside scripts/soundbox, by `make test-hardware`.
//!
//! The processor is emulated, and cannot keep up with much. So a test looks at what happens, and never at how fast.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper's panic is its test's failure")]

mod cards;
mod keyboards;
mod machine;
mod servers;
#[allow(dead_code, unused_imports, reason = "the product's tests use the rest")]
#[path = "../product/support/mod.rs"]
mod support;
