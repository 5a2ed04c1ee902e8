//! The parameters of the synthesizer lead, bass and pad.

use crate::instruments::sliders::slider;
use crate::params::kinds::*;
use crate::params::{Choice, Spec, Table, TableKind, choices};

choices! {
    Wave { Saw "saw", Square "square", Noise "noise" }
}

pub(in crate::instruments) static TABLE: Table = Table { kind: TableKind::Instrument, specs: SPECS };

macro_rules! family {
    ($($group:literal $($name:ident $default:literal),*;)*) => {
        &[$(slider!($group wave), $(slider!($group $name $default),)*)*]
    };
}

const SPECS: &[Spec] = family! {
    "lead" cutoff 2600, resonance 25, sweep 1.5, sweep_time 500, detune 9, attack 5, release 140, vibrato 10, portamento 40;
    "synth-bass" cutoff 700, resonance 35, sweep 2.8, sweep_time 350, detune 3, attack 3, release 90, vibrato 0, portamento 30;
    "pad" cutoff 1700, resonance 15, sweep -1.5, sweep_time 1800, detune 18, attack 350, release 1500, vibrato 4, portamento 120;
};
