//! The instruments. Each plays the notes of up to sixteen parts from one pool of voices.
//!
//! There is no note-off here. A voice looks at its part's [`Controls`] each time it is rendered and lets go when its
//! key is no longer held, so nothing that changes under a held key can leave it sounding.

pub mod bongo;
pub mod car;
pub mod comb;
pub mod drums;
mod note;
mod outlet;
pub mod piano;
mod pool;
pub mod programs;
mod struck;
pub mod violin;

pub use note::{Controls, Glide, Keys, Note};
pub use outlet::{Bus, Buses, Outlet};
pub use pool::Stock;

use std::sync::Arc;

use crate::dsp::Stereo;
use crate::dsp::noise_bands::Loops;
use crate::dsp::sawtooth::Sawtooth;
use crate::params::{Param, Values};

/// As many as MIDI has channels.
pub const PARTS: usize = 16;

/// In the order of the parameters that choose one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Instrument {
    Piano,
    Violin,
    Comb,
    Bongo,
    Drums,
}

const _: () = assert!(Instrument::ALL.len() == Instrument::Drums as usize + 1);

impl Instrument {
    pub const ALL: [Self; 5] = [Self::Piano, Self::Violin, Self::Comb, Self::Bongo, Self::Drums];

    /// What a parameter that lists the instruments has chosen; `None` for its leading `auto` or `off`.
    pub fn chosen(param: Param, value: f32) -> Option<Self> {
        let playable = Self::Drums as usize;
        let extras = param.spec().max as usize + 1 - playable;
        Self::ALL.get((value as usize).checked_sub(extras)?).copied()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Piano => "piano",
            Self::Violin => "violin",
            Self::Comb => "comb",
            Self::Bongo => "bongo",
            Self::Drums => "drums",
        }
    }
}

/// What the instruments are made of and the player can replace. Built on the control thread, and freed there.
pub struct Materials {
    pub piano: Box<piano::Voicing>,
    /// The recording that excites the comb, if one does.
    pub exciter: Box<[f32]>,
    pub bongo: Arc<bongo::Kit>,
}

/// What an instrument may look at while it plays.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub values: &'a Values,
    pub materials: &'a Materials,
}

/// The verbs of every instrument. All are called on the audio thread.
pub trait Player: Send {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context);

    /// Plays the part's voices for the stretch of the block that `out` covers.
    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut Outlet);

    /// Ends the block: retires dead voices, and adds to `out` what the instrument's own buses make of their input.
    fn finish(&mut self, buses: &Buses, cx: Context, out: &mut Stereo);

    fn stock(&self) -> &dyn Stock;

    fn stock_mut(&mut self) -> &mut dyn Stock;

    /// Fades out all that the part has set sounding.
    fn choke(&mut self, part: usize) {
        self.stock_mut().choke(part);
    }

    /// Asked for every part in every block, so it spares the caller a second indirect call.
    fn busy_parts(&self) -> u16 {
        self.stock().busy_parts()
    }

    /// Whether something rings on without a voice.
    fn is_resonating(&self) -> bool {
        false
    }
}

/// Tables that never change, shared by every set of instruments at one sample rate.
pub struct Workshop {
    rate: f32,
    loops: Arc<Loops>,
    sawtooth: Arc<Sawtooth>,
}

impl Workshop {
    pub fn new(rate: f32) -> Self {
        Self { rate, loops: Loops::new(rate), sawtooth: Arc::default() }
    }

    pub fn car(&self) -> car::Car {
        car::Car::new(self.rate, self.sawtooth.clone())
    }

    pub fn build(&self, instrument: Instrument) -> Box<dyn Player> {
        match instrument {
            Instrument::Piano => Box::new(piano::Piano::new(self.rate, &self.loops)),
            Instrument::Violin => Box::new(violin::Violin::new(self.rate, self.sawtooth.clone())),
            Instrument::Comb => Box::new(comb::Comb::new(self.rate)),
            Instrument::Bongo => Box::new(bongo::Bongo::new(self.rate)),
            Instrument::Drums => Box::new(drums::Drums::new(self.rate, &self.loops)),
        }
    }
}

#[test]
fn each_choice_of_instrument_is_the_one_that_it_names() {
    let param = crate::params::KEYS_LAYER;
    for instrument in Instrument::ALL.into_iter().filter(|&instrument| instrument != Instrument::Drums) {
        let Ok(crate::params::Value::Number(number)) = param.spec().parse(instrument.name()) else {
            panic!("{instrument:?}")
        };
        assert_eq!(Instrument::chosen(param, number), Some(instrument));
    }
    assert_eq!(Instrument::chosen(param, 0.0), None);
}
