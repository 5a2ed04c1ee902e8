//! The parameters that each instrument of a family has, with its own defaults. See `InstrumentKind::slider`.

use super::Spec;
use super::choices::{Choice, Wave};
use super::kinds::*;
use super::table::BUNDLED;

macro_rules! slider {
    ($group:literal model) => {
        source(BUNDLED).named(
            concat!($group, ".model"),
            "model",
            "The bundled model, or one made by `analyze instrument`",
        )
    };
    ($group:literal brightness) => {
        percent(100.0, 50.0).named(
            concat!($group, ".brightness"),
            "brightness",
            "The tone of a softer or harder note, at the same level",
        )
    };
    ($group:literal noise) => {
        percent(300.0, 100.0).named(
            concat!($group, ".noise"),
            "noise",
            "What lies between the partials: the breath, the pick or the mallet",
        )
    };
    ($group:literal decay) => {
        log(10.0, 400.0, 100.0, "%").instant().named(concat!($group, ".decay"), "decay", "How long a struck note rings")
    };
    ($group:literal width) => {
        percent(100.0, 40.0).instant().named(
            concat!($group, ".width"),
            "width",
            "Stereo image of struck notes, bass on the left",
        )
    };
    ($group:literal attack $ms:literal) => {
        log(1.0, 3000.0, $ms as f32, "ms").instant().named(
            concat!($group, ".attack"),
            "attack",
            "Time for a held note to reach full level",
        )
    };
    ($group:literal release $ms:literal) => {
        log(20.0, 10_000.0, $ms as f32, "ms").instant().named(
            concat!($group, ".release"),
            "release",
            "Time to fall 60 dB once the key is up",
        )
    };
    ($group:literal vibrato $cents:literal) => {
        linear(0.0, 100.0, $cents as f32, "cents").named(
            concat!($group, ".vibrato"),
            "vibrato",
            "Vibrato from top to bottom; the mod wheel and aftertouch add to it",
        )
    };
    ($group:literal legato $on:literal) => {
        switch($on).named(concat!($group, ".legato"), "legato", "Slurs a held note that starts as a nearby one ends")
    };
    ($group:literal drive) => {
        linear(0.0, 48.0, 26.0, "dB").named(concat!($group, ".drive"), "drive", "Gain into the amplifier")
    };
    ($group:literal wave) => {
        choice(Wave::NAMES).named(concat!($group, ".wave"), "wave", "What the oscillators play")
    };
    ($group:literal cutoff $hz:literal) => {
        log(40.0, 16_000.0, $hz as f32, "Hz").named(
            concat!($group, ".cutoff"),
            "cutoff",
            "The low-pass filter at middle C; it follows the keys by half",
        )
    };
    ($group:literal resonance $share:literal) => {
        percent(100.0, $share as f32).named(concat!($group, ".resonance"), "resonance", "The filter's peak")
    };
    ($group:literal sweep $octaves:literal) => {
        linear(-4.0, 6.0, $octaves as f32, "oct").named(
            concat!($group, ".sweep"),
            "sweep",
            "How far from its cutoff the filter starts, for the hardest note",
        )
    };
    ($group:literal sweep_time $ms:literal) => {
        log(20.0, 8000.0, $ms as f32, "ms").instant().named(
            concat!($group, ".sweep_time"),
            "sweep time",
            "Time for the filter to settle",
        )
    };
    ($group:literal detune $cents:literal) => {
        linear(0.0, 50.0, $cents as f32, "cents").named(
            concat!($group, ".detune"),
            "detune",
            "How far apart the oscillators are",
        )
    };
    ($group:literal portamento $ms:literal) => {
        log(1.0, 1000.0, $ms as f32, "ms").instant().named(
            concat!($group, ".portamento"),
            "portamento",
            "How long the slide takes where keys overlap in mono",
        )
    };
}

macro_rules! families {
    (
        struck { $($struck:literal $struck_release:literal $($extra:ident)?;)* }
        held { $($held:literal $attack:literal $release:literal $vibrato:literal $legato:literal $($more:ident)*;)* }
        subtractive { $($group:literal $($name:ident $default:literal),*;)* }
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
            $(slider!($group wave), $(slider!($group $name $default),)*)*
        ]
    };
}

pub(super) const SPECS: &[Spec] = families! {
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
    // The attack and release in ms, the vibrato in cents, and whether it slurs.
    held {
        "flute" 50 200 20 true;
        "oboe" 30 140 14 true;
        "clarinet" 40 150 4 true;
        "bassoon" 35 160 8 true;
        "soprano-sax" 30 150 20 true;
        "sax" 30 150 20 true;
        "tenor-sax" 30 150 18 true;
        "baritone-sax" 30 160 10 true;
        "trumpet" 28 160 10 true;
        "trombone" 38 180 6 true;
        "horn" 48 240 3 true;
        "tuba" 42 200 3 true;
        "brass" 34 220 6 false;
        "voice" 60 260 45 true;
        "voice-oh" 60 260 40 true;
        "choir" 110 550 30 false;
        "accordion" 40 120 0 false;
        "pipe-organ" 45 380 0 false;
        "custom" 40 220 14 true decay width;
    }
    subtractive {
        "lead" cutoff 2600, resonance 25, sweep 1.5, sweep_time 500, detune 9, attack 5, release 140, vibrato 10, portamento 40;
        "synth-bass" cutoff 700, resonance 35, sweep 2.8, sweep_time 350, detune 3, attack 3, release 90, vibrato 0, portamento 30;
        "pad" cutoff 1700, resonance 15, sweep -1.5, sweep_time 1800, detune 18, attack 350, release 1500, vibrato 4, portamento 120;
    }
};
