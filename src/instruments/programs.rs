//! Which of our instruments comes nearest to each General MIDI program.

use super::violin::Size;
use crate::params::InstrumentKind;

/// How an instrument is played so as to suggest a program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    /// Added to the instrument's brightness, which runs from 0 to 1.
    pub brightness: f32,
    /// Multiplies the time that a struck note rings, or a bowed one takes to swell.
    pub time: f32,
    /// Multiplies the vibrato.
    pub vibrato: f32,
    pub section: bool,
    /// The smallest body that plays it. Notes below its range go to a larger one.
    pub size: Size,
}

const PLAIN: Style = Style { brightness: 0.0, time: 1.0, vibrato: 1.0, section: false, size: Size::Violin };

impl Default for Style {
    fn default() -> Self {
        PLAIN
    }
}

/// `program` counts from 0, as it does on the wire. The numbers below count from 1, as the standard prints them.
pub fn nearest(program: u8) -> (InstrumentKind, Style) {
    let struck = |brightness, time| (InstrumentKind::Piano, Style { brightness, time, ..PLAIN });
    let plucked = |brightness, time| (InstrumentKind::Comb, Style { brightness, time, ..PLAIN });
    let beaten = |brightness| (InstrumentKind::Bongo, Style { brightness, ..PLAIN });
    let solo = |size| (InstrumentKind::Violin, Style { size, ..PLAIN });
    let section = |brightness, time| (InstrumentKind::Violin, Style { brightness, time, section: true, ..PLAIN });
    let blown = |brightness, vibrato| (InstrumentKind::Violin, Style { brightness, vibrato, time: 0.5, ..PLAIN });
    match u16::from(program) + 1 {
        1 => struck(0.0, 1.0),                            // grand piano
        2..=4 => struck(0.15, 1.0),                       // bright, electric grand, honky-tonk
        5..=6 => struck(-0.25, 1.3),                      // electric pianos
        7..=8 => plucked(0.45, 0.8),                      // harpsichord, clavinet
        9..=12 | 15 => struck(-0.3, 1.5),                 // celesta to vibraphone, bells
        13..=14 | 109 | 113..=115 => struck(-0.15, 0.25), // marimba, xylophone, kalimba, bells, steel drums
        116..=119 => beaten(0.0),                         // woodblock, taiko, toms
        16 => plucked(0.35, 1.2),                         // dulcimer
        17..=24 => blown(-0.05, 0.0),                     // organs, accordions, harmonica
        25 | 27 => plucked(-0.12, 0.9),                   // nylon and jazz guitars
        26 | 28 | 32 => plucked(0.15, 1.1),               // steel and clean guitars, harmonics
        29 => plucked(-0.15, 0.12),                       // muted guitar
        30..=31 => plucked(0.4, 3.5),                     // overdriven guitars
        105 => plucked(0.45, 1.3),                        // sitar
        106..=108 => plucked(0.3, 0.35),                  // banjo, shamisen, koto
        33..=34 | 36 => plucked(-0.3, 0.8),               // acoustic, fingered and fretless basses
        35 | 37..=40 => plucked(-0.02, 0.9),              // picked, slapped and synthesized basses
        41 | 111 => solo(Size::Violin),                   // violin, fiddle
        42 => solo(Size::Viola),
        43 => solo(Size::Cello),
        44 => solo(Size::Bass),
        45 | 49 | 51 => section(-0.05, 1.0),     // tremolo strings, ensembles
        46 => plucked(-0.25, 0.18),              // pizzicato
        48 => struck(-0.35, 0.3),                // timpani
        47 => plucked(-0.2, 1.2),                // harp
        50 | 52 => section(-0.1, 3.0),           // slow ensembles
        53..=55 => section(-0.35, 1.5),          // choirs
        56 | 62..=64 => section(0.2, 0.4),       // orchestra hit, brass sections
        57..=60 => blown(0.2, 0.25),             // trumpets, trombone, tuba
        61 => blown(-0.3, 0.1),                  // horn
        65..=70 | 110 | 112 => blown(0.05, 0.5), // saxophones, oboes, bagpipe, shanai
        71..=72 => blown(-0.2, 0.15),            // bassoon, clarinet
        73..=80 => blown(-0.5, 0.6),             // flutes and pipes
        81..=88 => blown(0.3, 0.2),              // leads
        89..=96 => section(-0.25, 4.0),          // pads
        97 | 99 | 101 => struck(0.0, 2.0),       // rain, crystal, brightness
        98..=104 => section(-0.2, 3.0),          // the other synthesizer effects
        _ => struck(-0.4, 0.25),                 // sound effects, which we can only mark
    }
}
