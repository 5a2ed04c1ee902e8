//! The parameters of the synthesizer lead, bass and pad.

use crate::instruments::sliders::slider;
use crate::params::kinds::*;
use crate::params::{Choice, Spec, Table, TableKind, choices};

choices! {
    Wave { Saw "saw", Square "square", Noise "noise", Sine "sine", Triangle "triangle" }
}

pub(in crate::instruments) static TABLE: Table = Table { kind: TableKind::Instrument, specs: SPECS };

macro_rules! family {
    ($($group:literal $($name:ident $default:literal),*;)*) => {
        &[$(slider!($group wave), $(slider!($group $name $default),)*)*]
    };
}

const SPECS: &[Spec] = family! {
    "lead" pulse_width 50, interval 0, detune 9, added_noise 0, cutoff 2600, resonance 25, sweep 1.5, sweep_time 500,
        pitch_sweep 0, lfo 0, lfo_rate 3, tremolo 0, attack 5, decay 800, sustain 100, release 140, vibrato 10, portamento 40;
    "synth-bass" pulse_width 50, interval 0, detune 3, added_noise 0, cutoff 700, resonance 35, sweep 2.8, sweep_time 350,
        pitch_sweep 0, lfo 0, lfo_rate 3, tremolo 0, attack 3, decay 2000, sustain 100, release 90, vibrato 0, portamento 30;
    "pad" pulse_width 50, interval 0, detune 18, added_noise 0, cutoff 1700, resonance 15, sweep -1.5, sweep_time 1800,
        pitch_sweep 0, lfo 0, lfo_rate 0.3, tremolo 0, attack 350, decay 2000, sustain 100, release 1500, vibrato 4,
        portamento 120;
};
