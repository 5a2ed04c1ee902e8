//! The instruments. Each generator plays the notes of all the parts from one pool of voices.
//!
//! There is no note-off here. A voice looks at its part's [`Controls`] each time it is rendered and is released when
//! its key is no longer held, so nothing that changes under a held key can leave it sounding.

pub mod amplifier;
pub mod bongo;
mod bus_send;
pub mod car;
pub mod comb;
pub mod decay;
mod decays;
pub mod drums;
mod envelope;
pub mod fitted;
mod note;
pub mod organ;
mod phrase;
mod phrasing;
pub mod piano;
mod pool;
pub mod programs;
mod setup;
mod sliders;
mod struck;
mod struck_tone;
pub mod style;
pub mod subtractive;
mod sustained;
pub mod violin;

pub use bus_send::{Bus, BusSend, Buses, Destination};
pub use note::{Controls, Glide, Keys, Note};
pub use phrase::{Next, Phrase};
pub use pool::VoicePool;
pub use setup::{Loader, Models, Prepared, Setup};

use std::any::Any;
use std::sync::{Arc, OnceLock};

use anyhow::Result;

use crate::dsp::Stereo;
use crate::dsp::noise_loops::Loops;
use crate::dsp::wavetable::Wavetable;
use crate::params::{GeneratorKind, InstrumentKind, Table, Values};
use crate::registry::with_generators;
use setup::no_model;

/// A bit for each part.
pub type PartSet = u64;
const _: () = assert!(crate::params::PARTS <= PartSet::BITS as usize);

/// What an instrument may look at while it plays.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// Of its own table, as its zone or the song has them.
    pub values: &'a Values,
    pub models: &'a Models,
    /// The frequency of A4.
    pub tuning_hz: f32,
}

impl<'a> Context<'a> {
    /// What `prepare` made for an instrument.
    #[inline]
    fn model<T: Any>(self, instrument: InstrumentKind) -> Option<&'a T> {
        self.models.get(instrument)
    }
}

/// These are all called on the audio thread.
pub trait Generator: Send {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context);

    /// Plays the part's voices for the stretch of the block that `out` covers.
    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend);

    /// Adds to `out` what its own buses make of the block's input for one destination.
    fn resonate(&mut self, _: Destination, _: &Buses, _: Context, _out: &mut Stereo) {}

    /// A parameter or a model has changed.
    fn adjust(&mut self) {}

    /// Ends the block, and retires dead voices.
    fn finish(&mut self) {
        self.voices_mut().finish();
    }

    fn voices(&self) -> &dyn VoicePool;

    fn voices_mut(&mut self) -> &mut dyn VoicePool;

    /// Fades out all that the part has set sounding.
    fn choke(&mut self, part: usize) {
        self.voices_mut().choke(part);
    }

    /// The parts that have something to render.
    fn busy_parts(&self) -> PartSet {
        self.voices().busy_parts()
    }

    /// Whether something rings on without a voice.
    fn is_resonating(&self) -> bool {
        false
    }
}

/// Implements [`Generator::voices`] and [`Generator::voices_mut`] with the field that holds the [`VoicePool`].
macro_rules! voices_in {
    ($field:ident) => {
        fn voices(&self) -> &dyn $crate::instruments::VoicePool {
            &self.$field
        }

        fn voices_mut(&mut self) -> &mut dyn $crate::instruments::VoicePool {
            &mut self.$field
        }
    };
}
use voices_in;

/// Builds instruments. It holds the tables that never change, which are shared by every set of instruments at one
/// sample rate.
pub struct Factory {
    rate: f32,
    /// Each is made for the first instrument that needs it.
    modes: OnceLock<Arc<Loops>>,
    noise: OnceLock<Arc<Loops>>,
    triangle: OnceLock<Arc<Wavetable>>,
    sawtooth: Arc<Wavetable>,
}

impl Factory {
    pub fn new(rate: f32) -> Self {
        Self {
            rate,
            modes: OnceLock::new(),
            noise: OnceLock::new(),
            triangle: OnceLock::new(),
            sawtooth: Arc::new(Wavetable::sawtooth()),
        }
    }

    fn modes(&self) -> &Arc<Loops> {
        self.modes.get_or_init(|| Loops::modes(self.rate))
    }

    fn noise(&self) -> &Arc<Loops> {
        self.noise.get_or_init(|| Loops::noise(self.rate))
    }

    fn triangle(&self) -> &Arc<Wavetable> {
        self.triangle.get_or_init(|| Arc::new(Wavetable::triangle()))
    }

    pub fn car(&self) -> car::Car {
        car::Car::new(self.rate, self.sawtooth.clone())
    }
}

macro_rules! gather {
    ($($kind:ident $module:ident $build:path;)*) => {
        /// Several generators may have the same one.
        pub fn table(generator: GeneratorKind) -> &'static Table {
            match generator { $(GeneratorKind::$kind => &$module::params::TABLE,)* }
        }

        /// Builds what an instrument plays from. It may read files, so it is not for the audio thread.
        pub fn prepare(setup: &Setup) -> Result<Prepared> {
            match setup.instrument.generator() { $(GeneratorKind::$kind => $module::prepare(setup),)* }
        }

        pub fn build(generator: GeneratorKind, factory: &Factory) -> Box<dyn Generator> {
            match generator { $(GeneratorKind::$kind => Box::new($build(factory)),)* }
        }
    };
}
with_generators!(gather);
