//! What is built away from the audio thread and then put into the mixer, and where each piece goes.

use super::bus::{Bus, BusId};
use super::zone::Lane;
use crate::effects::Effect;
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
}
