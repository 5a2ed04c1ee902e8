//! The effects, and the chains that they are put in. Each effect's module has its `TABLE` of parameters, and `prepare`.

mod chain;
pub mod chorus;
pub mod compressor;
pub mod delay;
pub mod distortion;
pub mod eq;
pub mod flanger;
pub mod gate;
pub mod lfo;
pub mod phaser;
pub mod reverb;
pub mod rotary;
mod slot;
pub mod tremolo;
pub mod vocoder;
pub mod wah;

pub use chain::{Chain, ChainValues, Surroundings};

use std::path::Path;

use anyhow::Result;

use crate::dsp::{Block, Stereo};
use crate::params::{Cache, EffectKind, Param, Recipe, Table, Values};
use crate::registry::with_effects;

/// Reads the files that effects are prepared from.
pub trait Loader {
    /// An audio file of up to `longest_s`, at `rate`.
    fn stereo(&self, path: &Path, longest_s: f32, rate: u32) -> Result<[Vec<f32>; 2]>;

    /// From a model or a recording; or with no path, the bundled phrase.
    fn speech(&self, path: Option<&Path>) -> Result<vocoder::Speech>;
}

/// What an effect is prepared from.
pub struct Setup<'a> {
    pub rate: f32,
    pub recipe: &'a Recipe,
    pub loader: &'a dyn Loader,
    pub cache: &'a Cache,
}

/// What an effect may look at while it runs.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// Its own instance's.
    pub values: &'a Values,
    /// The audio input, for an effect that is controlled by it.
    pub voice: &'a Block,
    /// A note has started in this block.
    pub onset: bool,
    /// Quarter notes a minute.
    pub tempo: f32,
    /// Quarter notes since the start of the song, or of the click.
    pub quarters: f64,
    /// What is kept of the input: 1, or 0 where the effect is a send's return.
    pub dry: f32,
}

/// These are all called on the audio thread.
pub trait Effect: Send {
    /// Replaces a block with the effect's whole output, dry sound included.
    fn process(&mut self, sound: &mut Stereo, cx: Context);

    /// Lets blocks pass while it sleeps, for whatever has to keep time.
    fn idle(&mut self, _blocks: u64, _: Context) {}

    /// Forgets all past sound.
    fn clear(&mut self);

    /// Frames for which it can sound on after its input has stopped.
    fn tail(&self, values: &Values) -> usize;

    /// Whether its tail still sounds, for an effect that cannot know its tail beforehand.
    fn is_ringing(&self) -> bool {
        false
    }

    /// Whether it adds to its input, so that switching it off can leave its tail to ring. The others are crossfaded.
    fn adds_to_input(&self) -> bool {
        true
    }
}

macro_rules! gather {
    ($($kind:ident $module:ident $short:literal;)*) => {
        pub fn table(effect: EffectKind) -> &'static Table {
            match effect { $(EffectKind::$kind => &$module::TABLE,)* }
        }

        /// Builds an instance. It may read files, so it is not for the audio thread.
        pub fn prepare(effect: EffectKind, setup: &Setup) -> Result<Box<dyn Effect>> {
            match effect { $(EffectKind::$kind => $module::prepare(setup),)* }
        }
    };
}
with_effects!(gather);

/// An effect's `on`, which is its first row.
pub fn switch(effect: EffectKind) -> Param {
    table(effect).row(0)
}
