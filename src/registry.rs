//! The one list each of instruments, of the generators that play them, and of effects.
//!
//! Each macro hands its list to another. `params` makes the names and choices from it, and `instruments` and `effects`
//! make the code that builds them. Presets and scripts count on the order, so a new entry goes last.

/// Each entry: its variant of `InstrumentKind`, its name, the generator that plays it, and the General MIDI program
/// that `keep` writes for it (from 0).
macro_rules! with_instruments {
    ($then:ident) => {
        $then! {
            Piano "piano" Piano, 0;
            Violin "violin" Bowed, 40;
            Comb "comb" Comb, 24;
            Bongo "bongo" Bongo, 117;
            ElectricPiano "electric-piano" Struck, 4;
            Organ "organ" Organ, 16;
            Guitar "guitar" Struck, 25;
            Bass "bass" Struck, 33;
            Flute "flute" Held, 73;
            Clarinet "clarinet" Held, 71;
            Trumpet "trumpet" Held, 56;
            Sax "sax" Held, 65;
            Voice "voice" Held, 52;
            Lead "lead" Subtractive, 81;
            Pad "pad" Subtractive, 89;
            Harpsichord "harpsichord" Struck, 6;
            Glockenspiel "glockenspiel" Struck, 9;
            Vibraphone "vibraphone" Struck, 11;
            Marimba "marimba" Struck, 12;
            Xylophone "xylophone" Struck, 13;
            Bells "bells" Struck, 14;
            PipeOrgan "pipe-organ" Held, 19;
            Accordion "accordion" Held, 21;
            NylonGuitar "nylon-guitar" Struck, 24;
            ElectricGuitar "electric-guitar" Struck, 27;
            OverdrivenGuitar "overdriven-guitar" Overdriven, 29;
            AcousticBass "acoustic-bass" Struck, 32;
            SynthBass "synth-bass" Subtractive, 38;
            Viola "viola" Bowed, 41;
            Cello "cello" Bowed, 42;
            DoubleBass "double-bass" Bowed, 43;
            Strings "strings" Bowed, 48;
            Pizzicato "pizzicato" Struck, 45;
            Harp "harp" Struck, 46;
            Timpani "timpani" Struck, 47;
            VoiceOh "voice-oh" Held, 53;
            Choir "choir" Held, 52;
            Trombone "trombone" Held, 57;
            Tuba "tuba" Held, 58;
            Horn "horn" Held, 60;
            Brass "brass" Held, 61;
            SopranoSax "soprano-sax" Held, 64;
            TenorSax "tenor-sax" Held, 66;
            BaritoneSax "baritone-sax" Held, 67;
            Oboe "oboe" Held, 68;
            Bassoon "bassoon" Held, 70;
            Drums "drums" Drums, 0;
            Custom "custom" Struck, 0;
        }
    };
}

/// Each entry: its variant of `GeneratorKind`; its module under `instruments`, which has its `TABLE` and its `prepare`;
/// and what builds it.
macro_rules! with_generators {
    ($then:ident) => {
        $then! {
            Piano piano piano::Piano::new;
            Bowed violin violin::Violin::new;
            Comb comb comb::Comb::new;
            Bongo bongo bongo::Bongo::new;
            Drums drums drums::Drums::new;
            Struck fitted fitted::Ringing::clean;
            Overdriven fitted fitted::Ringing::overdriven;
            Held fitted fitted::Held::new;
            Organ organ organ::Organ::new;
            Subtractive subtractive subtractive::Subtractive::new;
        }
    };
}

/// Each entry: its variant of `EffectKind`; its module under `effects`, which is also its name and its parameters' group;
/// and a name of at most four letters for narrow screens. This is the rack's default order.
macro_rules! with_effects {
    ($then:ident) => {
        $then! {
            Distortion distortion "dist";
            Vocoder vocoder "voc";
            Flanger flanger "flng";
            Chorus chorus "chor";
            Reverb reverb "rev";
            Delay delay "dly";
            Eq eq "eq";
        }
    };
}

pub(crate) use {with_effects, with_generators, with_instruments};
