//! The parameters of the instruments that play from a model.

use crate::instruments::sliders::slider;
use crate::params::kinds::*;
use crate::params::{Spec, Table, TableKind};

pub static TABLE: Table = Table { kind: TableKind::Instrument, specs: SPECS };

macro_rules! families {
    (
        struck { $($struck:literal $struck_release:literal $($extra:ident)?;)* }
        held { $($held:literal $attack:literal $release:literal $vibrato:literal $legato:literal $($more:ident)*;)* }
    ) => {
        &[
            $(
                slider!($struck brightness), slider!($struck decay), slider!($struck release $struck_release),
                slider!($struck noise), slider!($struck width), $(slider!($struck $extra),)? slider!($struck model),
            )*
            $(
                slider!($held brightness), slider!($held attack $attack), slider!($held release $release),
                slider!($held vibrato $vibrato), slider!($held legato $legato), slider!($held noise),
                $(slider!($held $more),)* slider!($held model),
            )*
        ]
    };
}

const SPECS: &[Spec] = families! {
    // The release in ms.
    struck {
        "electric-piano" 180;
        "harpsichord" 200;
        "glockenspiel" 4000;
        "vibraphone" 900;
        "marimba" 2500;
        "xylophone" 2500;
        "bells" 6000;
        "guitar" 350;
        "nylon-guitar" 350;
        "electric-guitar" 200;
        "overdriven-guitar" 90 drive;
        "bass" 140;
        "acoustic-bass" 220;
        "pizzicato" 1200;
        "harp" 3500;
        "timpani" 3500;
        "electric-grand" 220;
        "reed-piano" 130;
        "fm-piano" 250;
        "clavinet" 60;
        "celesta" 900;
        "music-box" 3000;
        "dulcimer" 3000;
        "jazz-guitar" 200;
        "muted-guitar" 90;
        "distortion-guitar" 90;
        "guitar-harmonics" 200;
        "picked-bass" 130;
        "fretless-bass" 160;
        "slap-bass" 120;
        "pop-bass" 120;
        "orchestra-hit" 900;
        "sitar" 1500;
        "banjo" 500;
        "shamisen" 600;
        "koto" 1800;
        "kalimba" 2000;
        "tinkle-bell" 3000;
        "agogo" 2500;
        "steel-drums" 1800;
        "wood-block" 2500;
        "taiko" 3500;
        "melodic-tom" 2500;
    }
    // The attack and release in ms, the vibrato in cents, whether it slurs, and its further sliders.
    held {
        "flute" 50 200 20 true phrasing;
        "oboe" 30 140 14 true phrasing;
        "clarinet" 40 150 4 true phrasing;
        "bassoon" 35 160 8 true phrasing;
        "soprano-sax" 30 150 20 true phrasing;
        "sax" 30 150 20 true phrasing;
        "tenor-sax" 30 150 18 true phrasing;
        "baritone-sax" 30 160 10 true phrasing;
        "trumpet" 28 160 10 true phrasing;
        "trombone" 38 180 6 true phrasing;
        "horn" 48 240 3 true phrasing;
        "tuba" 42 200 3 true phrasing;
        "brass" 34 220 6 false phrasing;
        "voice" 60 260 45 true phrasing;
        "voice-oh" 60 260 40 true phrasing;
        "choir" 110 550 45 false phrasing;
        "accordion" 40 120 0 false;
        "pipe-organ" 45 380 0 false;
        "custom" 40 220 14 true phrasing decay width;
        "reed-organ" 70 160 0 false;
        "harmonica" 30 120 6 true phrasing;
        "bandoneon" 35 120 0 false;
        "synth-voice" 60 500 12 false;
        "muted-trumpet" 28 150 10 true phrasing;
        "english-horn" 36 150 14 true phrasing;
        "piccolo" 40 160 20 true phrasing;
        "recorder" 25 120 0 true phrasing;
        "pan-flute" 35 220 14 false phrasing;
        "bottle" 45 200 0 false phrasing;
        "shakuhachi" 55 220 30 true phrasing;
        "whistle" 35 140 40 true phrasing;
        "ocarina" 30 130 12 true phrasing;
        "voice-lead" 25 220 20 true;
        "choir-pad" 300 1400 14 false;
        "bagpipe" 25 90 0 true;
        "shanai" 30 140 18 true phrasing;
    }
};
