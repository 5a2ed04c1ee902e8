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
        "choir" 110 550 30 false phrasing;
        "accordion" 40 120 0 false;
        "pipe-organ" 45 380 0 false;
        "custom" 40 220 14 true phrasing decay width;
    }
};
