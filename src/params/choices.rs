//! The values of choice parameters, as enums. Presets and scripts count on their order, so a new one goes last.

use super::{BODIES, Kind, Param};

pub trait Choice: Copy + 'static {
    const NAMES: &[&str];
    /// One more than the names, for a source that may be a file.
    const ALL: &[Self];

    /// What `param` has chosen when its value is `number`.
    fn of(param: Param, number: f32) -> Self {
        debug_assert!(matches!(param.spec().kind, Kind::Choice(names) | Kind::Source(names) if names == Self::NAMES));
        Self::ALL[(number as usize).min(Self::ALL.len() - 1)]
    }
}

macro_rules! choices {
    ($($name:ident { $($variant:ident $text:literal),* $(; $file:ident)? })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name { $($variant,)* $($file)? }

        impl Choice for $name {
            const NAMES: &[&str] = &[$($text),*];
            const ALL: &[Self] = &[$(Self::$variant,)* $(Self::$file)?];
        }
    )*};
}

choices! {
    Form { Stage "stage", Textbook "textbook" }
    PedalPolarity { Normal "normal", Inverted "inverted" }
    ProgramChange { Instrument "instrument", Preset "preset", Ignore "ignore" }
    BodySize { Auto "auto", Violin "violin", Viola "viola", Cello "cello", Bass "bass" }
    Players { Auto "auto", Solo "solo", Section "section" }
    CombKind { Iir "iir", Fir "fir" }
    CombSource { Auto "auto", Pluck "pluck", Noise "noise"; File }
    CombSign { Positive "positive", Negative "negative" }
    BongoHit { Finger "finger", Palm "palm", Stick "stick"; File }
    DrumKit {
        Auto "auto", Standard "standard", Room "room", Power "power", Electronic "electronic", Analog "808",
        Jazz "jazz", Brush "brush", Orchestra "orchestra"
    }
    Percussion { Off "off", Second "second", Third "third" }
    Rotary { Decimated "slow", Fast "fast", Off "off" }
    Wave { Saw "saw", Square "square", Noise "noise" }
    Sends { Always "always", Rack "rack", Never "never" }
    NoteValue {
        Off "off", Quarter "1/4", Eighth "1/8", DottedEighth "1/8.", EighthTriplet "1/8t", Sixteenth "1/16",
        DottedQuarter "1/4.", QuarterTriplet "1/4t", Half "1/2"
    }
    PractisedHand { Off "off", Left "left", Right "right", Both "both" }
    NoteNames { Auto "auto", All "all", Off "off" }
    ClockSource { Internal "internal", Midi "midi" }
    InputChannels { Stereo "stereo", Left "left", Right "right", Mono "mono" }
    SpeechSource { Bundled "doremi", Input "input"; File }
    CarVoice { Electric "ev", Tone "tone", Saw "saw", Combustion "engine" }
}

/// The bundled bodies are rows of a table, so they have no variant each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BongoBody {
    /// Its place in [`BODIES`].
    Bundled(usize),
    /// The hit's own.
    Own,
    File,
}

impl Choice for BongoBody {
    const NAMES: &[&str] = BODIES;
    const ALL: &[Self] = &{
        let (mut all, mut place) = ([Self::File; BODIES.len() + 1], 0);
        while place < BODIES.len() {
            all[place] = if matches!(BODIES[place].as_bytes(), b"own") { Self::Own } else { Self::Bundled(place) };
            place += 1;
        }
        all
    };
}
