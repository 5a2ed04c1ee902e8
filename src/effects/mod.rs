//! The effects, and the rack that switches and orders them.

mod chorus;
mod distortion;
mod flanger;
mod rack;
pub mod reverb;
pub mod vocoder;

pub use rack::{Rack, SWITCHES};

use crate::dsp::{Block, Stereo};
use crate::params::Values;

/// What an effect may look at while it runs.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub values: &'a Values,
    pub phrase: &'a vocoder::Phrase,
    /// The audio input, when it is the vocoder's voice.
    pub voice: &'a Block,
    /// A note has started in this block.
    pub onset: bool,
}

/// The verbs of every effect. All are called on the audio thread.
trait Effect: Send {
    /// Replaces a block with the effect's whole output, dry sound included.
    fn process(&mut self, sound: &mut Stereo, cx: Context);

    /// Lets a block pass while it sleeps, for whatever has to keep time.
    fn idle(&mut self, _: Context) {}

    /// Where it is in the phrase, if it speaks one.
    fn phrase_s(&self) -> Option<f32> {
        None
    }

    /// Forgets all past sound.
    fn clear(&mut self);

    /// Frames for which it can sound on after its input has stopped.
    fn tail(&self, values: &Values) -> usize;

    /// Whether it adds to its input, so that switching it off can leave its tail to ring. The others are crossfaded.
    fn adds(&self) -> bool {
        true
    }
}
