//! Which of our instruments comes nearest to each General MIDI program.

use super::drums::params::DrumKit;
use super::style::{Style, Variant};
use crate::params::InstrumentKind::*;

/// `program` counts from 0, as it does on the wire. The numbers below count from 1, as the standard prints them.
pub fn nearest(program: u8) -> Style {
    let plain = Style::of;
    let struck = |kind, brightness, decay| Style { brightness, decay, ..plain(kind) };
    let held = |kind, brightness, attack| Style { brightness, attack, ..plain(kind) };
    let varied = |variant, style| Style { variant, ..style };
    let steady = |style| Style { vibrato: 0.0, ..style };
    let short = |style| Style { release: 0.2, ..style };
    match u16::from(program) + 1 {
        1 => plain(Piano),
        2..=4 => struck(Piano, 0.15, 1.0), // bright, electric grand, honky-tonk
        5 => plain(ElectricPiano),
        6 => struck(ElectricPiano, 0.3, 1.0),
        7 => plain(Harpsichord),
        8 => short(struck(Harpsichord, -0.1, 0.5)),   // clavinet
        9 => short(struck(Glockenspiel, -0.45, 0.7)), // celesta
        10 => plain(Glockenspiel),
        11 | 113 => struck(Glockenspiel, -0.15, 0.6), // music box, tinkle bell
        12 => plain(Vibraphone),
        13 => plain(Marimba),
        14 => plain(Xylophone),
        15 => plain(Bells),
        16 => Style { release: 8.0, ..struck(Harpsichord, -0.2, 0.8) }, // dulcimer
        17 => plain(Organ),
        18 => varied(Variant::Percussive, plain(Organ)),
        19 => varied(Variant::FastRotary, held(Organ, 0.3, 1.0)),
        20 => plain(PipeOrgan),
        21 => held(Accordion, -0.3, 1.5), // reed organ
        22 => plain(Accordion),
        23 | 24 => held(Accordion, 0.1, 0.8), // harmonica, bandoneon
        25 => plain(NylonGuitar),
        26 => plain(Guitar),
        27 => struck(ElectricGuitar, -0.25, 0.8), // jazz
        28 => plain(ElectricGuitar),
        29 => struck(ElectricGuitar, -0.05, 0.12), // muted
        30 => plain(OverdrivenGuitar),
        31 => struck(OverdrivenGuitar, 0.25, 1.6), // distorted
        32 => struck(OverdrivenGuitar, -0.3, 1.0), // harmonics
        33 => plain(AcousticBass),
        34 => plain(Bass),
        35 => struck(Bass, 0.3, 1.0),       // picked
        36 => struck(Bass, -0.05, 1.3),     // fretless
        37 | 38 => struck(Bass, 0.55, 0.8), // slapped
        39 => plain(SynthBass),
        40 => varied(Variant::Square, plain(SynthBass)),
        41 => plain(Violin),
        42 => plain(Viola),
        43 => plain(Cello),
        44 => plain(DoubleBass),
        45 => varied(Variant::Tremolo, plain(Strings)),
        46 => plain(Pizzicato),
        47 => plain(Harp),
        48 => plain(Timpani),
        49 | 51 => held(Strings, -0.05, 1.0),
        50 | 52 => Style { release: 1.8, ..held(Strings, -0.1, 3.0) }, // slow
        53 => plain(Choir),
        54 => plain(VoiceOh),
        55 | 92 => Style { section: true, release: 3.0, ..held(VoiceOh, 0.1, 2.0) }, // synthesized voice and choir
        56 => held(Brass, 0.3, 0.4),                                                 // orchestra hit
        57 => plain(Trumpet),
        58 => plain(Trombone),
        59 => plain(Tuba),
        60 => held(Oboe, 0.35, 1.0), // muted trumpet, whose nasal peak an oboe has too
        61 => plain(Horn),
        62 => plain(Brass),
        63 | 64 => Style { decay: 0.08, ..short(held(Pad, 0.12, 0.08)) }, // synthesized brass
        65 => plain(SopranoSax),
        66 => plain(Sax),
        67 => plain(TenorSax),
        68 => plain(BaritoneSax),
        69 => plain(Oboe),
        70 => held(Oboe, -0.15, 1.2), // English horn
        71 => plain(Bassoon),
        72 => plain(Clarinet),
        73 | 74 => plain(Flute),
        75 => steady(held(Flute, -0.2, 0.6)),         // recorder
        76 | 78 => held(Flute, -0.1, 0.8),            // pan flute, shakuhachi
        77 | 79 | 80 | 124 => held(Flute, -0.6, 0.8), // bottle, whistle, ocarina, bird
        81 => varied(Variant::Square, plain(Lead)),
        82 | 87 | 88 => plain(Lead),
        83 | 84 => varied(Variant::Square, held(Lead, -0.3, 4.0)), // calliope, chiff
        85 => plain(OverdrivenGuitar),                             // charang
        86 => plain(Voice),
        89 | 101 => held(Pad, 0.15, 0.1), // new age, brightness
        90 => held(Pad, -0.12, 1.0),      // warm
        91 => Style { decay: 0.05, release: 0.4, ..held(Pad, 0.15, 0.03) }, // polysynth
        93 | 95 | 102 => varied(Variant::Square, held(Pad, -0.1, 1.0)), // bowed, halo, goblins
        94 | 96 | 98 | 103 | 104 => plain(Pad),
        97 | 99 => struck(Vibraphone, 0.3, 1.5), // rain, crystal
        100 => Style { release: 5.0, ..struck(NylonGuitar, 0.1, 2.0) }, // atmosphere
        105 => struck(Harpsichord, 0.15, 1.3),   // sitar
        106 | 107 => struck(Comb, 0.3, 0.35),    // banjo, shamisen
        108 => struck(Harp, 0.4, 0.6),           // koto
        109 => struck(Marimba, -0.15, 1.3),      // kalimba
        110 | 112 => steady(held(Oboe, 0.25, 1.0)), // bagpipe, shanai
        111 => held(Violin, 0.1, 0.5),           // fiddle
        114 => struck(Bells, 0.0, 0.06),         // agogo
        115 => struck(ElectricPiano, 0.5, 0.2),  // steel drums
        116 => struck(Xylophone, 0.0, 0.2),      // wood block
        117..=119 => plain(Bongo),               // taiko, toms
        120 => Style { release: 0.05, ..varied(Variant::Noise, held(Pad, 0.45, 4.0)) }, // reversed cymbal
        121 | 122 | 128 => varied(Variant::Noise, held(SynthBass, 0.0, 2.0)), // fret noise, breath, gunshot
        125 => short(struck(Glockenspiel, 0.0, 0.5)), // telephone
        _ => varied(Variant::Noise, held(Pad, 0.0, 2.0)), // seashore, helicopter, applause
    }
}

/// The kit that a program picks on a drum channel, as GS and General MIDI 2 number them.
pub fn kit(program: u8) -> Style {
    let kit = match u16::from(program) + 1 {
        9..=16 => DrumKit::Room,
        17..=24 => DrumKit::Power,
        25 => DrumKit::Electronic,
        26..=32 => DrumKit::Analog,
        33..=40 => DrumKit::Jazz,
        41..=48 => DrumKit::Brush,
        49..=56 => DrumKit::Orchestra,
        _ => DrumKit::Standard,
    };
    Style { variant: Variant::Kit(kit), ..Style::of(Drums) }
}
