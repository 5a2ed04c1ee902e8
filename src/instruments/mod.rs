//! The instruments. Each plays the notes of up to sixteen parts from one pool of voices.
//!
//! There is no note-off here. A voice looks at its part's [`Controls`] each time it is rendered and is released when its
//! key is no longer held, so nothing that changes under a held key can leave it sounding.

pub mod bongo;
mod bus_send;
pub mod car;
pub mod comb;
pub mod drums;
mod note;
pub mod piano;
mod pool;
pub mod programs;
mod struck;
pub mod violin;

pub use bus_send::{Bus, BusSend, Buses};
pub use note::{Controls, Glide, Keys, Note};
pub use pool::VoicePool;

use std::sync::Arc;

use crate::dsp::Stereo;
use crate::dsp::noise_bands::Loops;
use crate::dsp::sawtooth::Sawtooth;
use crate::params::{InstrumentKind, Values};
use crate::registry::with_instruments;

/// As many as MIDI has channels.
pub const PARTS: usize = 16;

/// The data that instruments play from, which the player can replace. Built on the control thread, and freed there.
pub struct Resources {
    pub piano: Box<piano::Voicing>,
    /// The recording that excites the comb, if one does.
    pub exciter: Box<[f32]>,
    pub bongo: Arc<bongo::Kit>,
}

/// What an instrument may look at while it plays.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub values: &'a Values,
    pub resources: &'a Resources,
}

/// These are all called on the audio thread. Each instrument also has a `new` that takes the [`Factory`].
pub trait Instrument: Send {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context);

    /// Plays the part's voices for the stretch of the block that `out` covers.
    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend);

    /// Ends the block: retires dead voices, and adds to `out` what the instrument's own buses make of their input.
    fn finish(&mut self, buses: &Buses, cx: Context, out: &mut Stereo);

    fn voices(&self) -> &dyn VoicePool;

    fn voices_mut(&mut self) -> &mut dyn VoicePool;

    /// Fades out all that the part has set sounding.
    fn choke(&mut self, part: usize) {
        self.voices_mut().choke(part);
    }

    /// Asked for every part in every block, so it saves the caller a second indirect call.
    fn busy_parts(&self) -> u16 {
        self.voices().busy_parts()
    }

    /// Whether something rings on without a voice.
    fn is_resonating(&self) -> bool {
        false
    }
}

/// Builds instruments. It holds the tables that never change, which are shared by every set of instruments at one sample rate.
pub struct Factory {
    rate: f32,
    loops: Arc<Loops>,
    sawtooth: Arc<Sawtooth>,
}

impl Factory {
    pub fn new(rate: f32) -> Self {
        Self { rate, loops: Loops::new(rate), sawtooth: Arc::default() }
    }

    pub fn car(&self) -> car::Car {
        car::Car::new(self.rate, self.sawtooth.clone())
    }

    pub fn build(&self, kind: InstrumentKind) -> Box<dyn Instrument> {
        macro_rules! build {
            ($($kind:ident $name:literal $type:ty, $program:literal, $tone:ident;)*) => {
                match kind {
                    $(InstrumentKind::$kind => Box::new(<$type>::new(self)),)*
                    InstrumentKind::Drums => Box::new(drums::Drums::new(self)),
                }
            };
        }
        with_instruments!(build)
    }
}
