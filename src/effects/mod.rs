//! The effects, and the rack that switches and orders them.

pub mod chorus;
mod delay;
pub mod distortion;
pub mod eq;
pub mod flanger;
mod rack;
pub mod reverb;
pub mod vocoder;

pub use delay::LONGEST_DELAY_S;
pub use rack::Rack;

use crate::dsp::{Block, Stereo};
use crate::params::{Form, Param, Values};

/// What an effect may look at while it runs.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub values: &'a Values,
    pub phrase: &'a vocoder::Phrase,
    /// The audio input, when it is the vocoder's voice.
    pub voice: &'a Block,
    /// A note has started in this block.
    pub onset: bool,
    /// Quarter notes a minute.
    pub tempo: f32,
}

/// What effects are built from. Each effect's module has a function `units`, which takes this.
struct Setup {
    rate: f32,
    room: Option<Box<reverb::Room>>,
}

/// An effect, or one of its two forms. Changing form switches one unit off and the other on.
struct Unit {
    effect: Box<dyn Effect>,
    /// The parameter that chooses the form, and this unit's own.
    form: Option<(Param, Form)>,
}

impl Unit {
    fn single(effect: impl Effect + 'static) -> Vec<Self> {
        vec![Self { effect: Box::new(effect), form: None }]
    }

    fn two_forms(form: Param, stage: impl Effect + 'static, textbook: impl Effect + 'static) -> Vec<Self> {
        vec![
            Self { effect: Box::new(stage), form: Some((form, Form::Stage)) },
            Self { effect: Box::new(textbook), form: Some((form, Form::Textbook)) },
        ]
    }
}

/// These are all called on the audio thread.
trait Effect: Send {
    /// Replaces a block with the effect's whole output, dry sound included.
    fn process(&mut self, sound: &mut Stereo, cx: Context);

    /// Lets blocks pass while it sleeps, for whatever has to keep time. The context is that of the last of them.
    fn idle(&mut self, _blocks: u32, _: Context) {}

    /// Where it is in the phrase, if it speaks one.
    fn phrase_s(&self) -> Option<f32> {
        None
    }

    /// Takes a new room if it has a use for one, and leaves one that is no longer needed in its place.
    fn exchange_room(&mut self, _: &mut Option<Box<reverb::Room>>) {}

    /// Forgets all past sound.
    fn clear(&mut self);

    /// Frames for which it can sound on after its input has stopped.
    fn tail(&self, values: &Values) -> usize;

    /// Whether its tail still sounds, for an effect that cannot know its tail beforehand.
    fn is_ringing(&self) -> bool {
        false
    }

    /// Whether it adds to its input, so that switching it off can leave its tail to ring. The others are crossfaded.
    fn adds(&self) -> bool {
        true
    }
}
