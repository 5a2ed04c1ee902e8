//! Which instrument plays each General MIDI program, and how.

use super::drums::params::DrumKit;
use super::style::{Style, Variant};
use crate::params::GeneratorKind;
use crate::params::InstrumentKind::{self, *};

/// Each row is one of the standard's families.
#[rustfmt::skip]
const INSTRUMENTS: [[InstrumentKind; 8]; 16] = [
    [Piano, Piano, ElectricGrand, UprightPiano, ElectricPiano, FmPiano, Harpsichord, Clavinet],
    [Celesta, Glockenspiel, MusicBox, Vibraphone, Marimba, Xylophone, Bells, Dulcimer],
    [Organ, Organ, Organ, PipeOrgan, ReedOrgan, Accordion, Harmonica, Bandoneon],
    [NylonGuitar, Guitar, JazzGuitar, ElectricGuitar, MutedGuitar, OverdrivenGuitar, DistortionGuitar, GuitarHarmonics],
    [AcousticBass, Bass, PickedBass, FretlessBass, SlapBass, PopBass, SynthBass, SquareBass],
    [Violin, Viola, Cello, DoubleBass, TremoloStrings, Pizzicato, Harp, Timpani],
    [Strings, Strings, SynthStrings, SynthStrings, Choir, VoiceOh, SynthVoice, OrchestraHit],
    [Trumpet, Trombone, Tuba, MutedTrumpet, Horn, Brass, SynthBrass, SynthBrass],
    [SopranoSax, Sax, TenorSax, BaritoneSax, Oboe, EnglishHorn, Bassoon, Clarinet],
    [Piccolo, Flute, Recorder, PanFlute, Bottle, Shakuhachi, Whistle, Ocarina],
    [SquareLead, Lead, Calliope, Chiff, Charang, VoiceLead, Fifths, BassLead],
    [NewAgePad, Pad, Polysynth, ChoirPad, BowedPad, MetallicPad, HaloPad, SweepPad],
    [Rain, Soundtrack, Crystal, Atmosphere, BrightPad, Goblins, Echoes, SciFi],
    [Sitar, Banjo, Shamisen, Koto, Kalimba, Bagpipe, Violin, Shanai],
    [TinkleBell, Agogo, SteelDrums, WoodBlock, Taiko, MelodicTom, SynthDrum, ReverseCymbal],
    [FretNoise, Breath, Seashore, Bird, Telephone, Helicopter, Applause, Gunshot],
];

/// `program` counts from 0, as it does on the wire.
pub fn instrument(program: u8) -> InstrumentKind {
    INSTRUMENTS.as_flattened()[usize::from(program & 127)]
}

/// How a song's part with this `program` is played. The numbers below count from 1, as the standard prints them.
pub fn melodic(program: u8) -> Style {
    let (instrument, number) = (instrument(program), (program & 127) + 1);
    let plain =
        Style { level_db: level_db(number), touch_db: touch_db(instrument), ..Style::for_instrument(instrument) };
    match number {
        2 => plain.brighter(0.15), // bright piano
        4 => Style { variant: Variant::HonkyTonk, ..plain },
        18 => Style { variant: Variant::Percussive, ..plain },
        19 => Style { variant: Variant::FastRotary, ..plain.brighter(0.3) },
        29 => plain.brighter(0.25), // the muted guitar was recorded on a six-string bass
        32 => Style { decay: 2.5, ..plain }, // guitar harmonics
        36 | 56 => plain.brighter(-0.15), // fretless bass, orchestra hit
        39 => Style { variant: Variant::Dying, ..plain.brighter(0.15) },
        50 | 52 => Style { attack: 3.0, release: 1.8, ..plain.brighter(-0.08) }, // slow strings
        64 => Style { attack: 2.5, ..plain.brighter(-0.1) },                     // soft synthesized brass
        90 => plain.brighter(-0.12),                                             // warm pad
        111 => Style { attack: 0.5, vibrato: 0.4, ..plain.brighter(0.1) },       // fiddle
        _ => plain,
    }
}

/// Played live, every instrument is about as loud as the piano. Songs were balanced on banks in which these are not.
fn level_db(number: u8) -> f32 {
    match number {
        14 => -5.0,
        31 | 32 | 39 | 40 | 47 | 61 | 69 | 73 | 74 | 77 | 78 | 119 | 125 => 2.5,
        79 | 80 | 86 | 124 => 5.0,
        114 | 120..=122 | 126 => -3.0,
        _ => 0.0,
    }
}

/// Songs expect every program to follow the velocity, as organs and amplifiers do not.
fn touch_db(instrument: InstrumentKind) -> f32 {
    match instrument.generator() {
        GeneratorKind::Overdriven => 46.0,
        GeneratorKind::Organ => 22.0,
        GeneratorKind::Subtractive => 15.0,
        _ => 0.0,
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
    Style { variant: Variant::Kit(kit), ..Style::for_instrument(Drums) }
}
