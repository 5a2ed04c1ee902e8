//! What is built away from the audio thread and then put into the mixer, and where each piece goes.

use super::bus::{Bus, BusId};
use super::zone::Lane;
use crate::effects::Effect;
use crate::engine::metronome::Pattern;
use crate::engine::scale::Scale;
use crate::instruments::{Generator, Prepared};
use crate::params::{EffectKind, GeneratorKind, InstrumentKind, StripId};

/// A strip, with its synth if it has one. Only a zone has a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LaneId {
    pub strip: StripId,
    pub is_second: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChainId {
    Inserts(LaneId),
    Bus(BusId),
}

/// Once it has been installed, it holds what it replaced.
pub enum Piece {
    Lane(LaneId, Option<Box<Lane>>),
    Bus(Option<Box<Bus>>),
    Generator(LaneId, GeneratorKind, Option<Box<dyn Generator>>),
    Model(LaneId, InstrumentKind, Option<Prepared>),
    Effect(ChainId, EffectKind, Option<Box<dyn Effect>>),
    Scale(Option<Box<Scale>>),
    Pattern(Option<Box<Pattern>>),
}

impl Piece {
    /// Whether it is for the metronome's drums, which play on from one scene to the next.
    pub fn is_for_drummer(&self) -> bool {
        match self {
            Self::Generator(lane, ..) | Self::Model(lane, ..) => lane.strip == StripId::Metronome,
            piece => matches!(piece, Self::Pattern(_)),
        }
    }
}
