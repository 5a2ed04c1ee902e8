//! Every parameter that there is, and the values that the player has given them. Sliders, presets, `--set`, MIDI learn
//! and the reference page all come from here.
//!
//! The folders above use this one for all that concerns parameters, so it passes on `params` and the tables below it.

mod global;
mod ids;
mod output;
mod silence;
mod store;
mod strips;
mod zones;

pub use global::*;
pub use ids::instrument_tables;
pub use output::{Output, PAIRS};
pub use silence::{Silence, heard_parts, is_any_soloed, is_unused_zone};
pub use store::Settings;
pub use strips::*;
pub use zones::*;

pub use crate::instruments::car::params::*;
pub use crate::params::*;

#[cfg(test)]
mod tests;
