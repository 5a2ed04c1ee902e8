//! The one list each of instruments, of the generators that play them, and of effects.
//!
//! Each macro hands its list to another. `params` makes the names and choices from it, and `instruments` and `effects`
//! make the code that builds them. Presets and scripts count on the order, so a new entry goes last.

/// Each entry: its variant of `InstrumentKind`, its name, the generator that plays it, the General MIDI program that
/// `keep` writes for it (from 0), and the slider that the Play page shows as its tone.
macro_rules! with_instruments {
    ($then:ident) => {
        $then! {
            Piano "piano" Piano, 0, "piano.brightness";
            Violin "violin" Bowed, 40, "violin.brightness";
            Comb "comb" Comb, 24, "comb.brightness";
            Bongo "bongo" Bongo, 117, "bongo.vary";
            ElectricPiano "electric-piano" Struck, 4, "electric-piano.brightness";
            Organ "organ" Organ, 16, "organ.brightness";
            Guitar "guitar" Struck, 25, "guitar.brightness";
            Bass "bass" Struck, 33, "bass.brightness";
            Flute "flute" Held, 73, "flute.brightness";
            Clarinet "clarinet" Held, 71, "clarinet.brightness";
            Trumpet "trumpet" Held, 56, "trumpet.brightness";
            Sax "sax" Held, 65, "sax.brightness";
            Voice "voice" Held, 52, "voice.brightness";
            Lead "lead" Subtractive, 81, "lead.cutoff";
            Pad "pad" Subtractive, 89, "pad.cutoff";
            Harpsichord "harpsichord" Struck, 6, "harpsichord.brightness";
            Glockenspiel "glockenspiel" Struck, 9, "glockenspiel.brightness";
            Vibraphone "vibraphone" Struck, 11, "vibraphone.brightness";
            Marimba "marimba" Struck, 12, "marimba.brightness";
            Xylophone "xylophone" Struck, 13, "xylophone.brightness";
            Bells "bells" Struck, 14, "bells.brightness";
            PipeOrgan "pipe-organ" Held, 19, "pipe-organ.brightness";
            Accordion "accordion" Held, 21, "accordion.brightness";
            NylonGuitar "nylon-guitar" Struck, 24, "nylon-guitar.brightness";
            ElectricGuitar "electric-guitar" Struck, 27, "electric-guitar.brightness";
            OverdrivenGuitar "overdriven-guitar" Overdriven, 29, "overdriven-guitar.brightness";
            AcousticBass "acoustic-bass" Struck, 32, "acoustic-bass.brightness";
            SynthBass "synth-bass" Subtractive, 38, "synth-bass.cutoff";
            Viola "viola" Bowed, 41, "violin.brightness";
            Cello "cello" Bowed, 42, "violin.brightness";
            DoubleBass "double-bass" Bowed, 43, "violin.brightness";
            Strings "strings" Bowed, 48, "violin.brightness";
            Pizzicato "pizzicato" Struck, 45, "pizzicato.brightness";
            Harp "harp" Struck, 46, "harp.brightness";
            Timpani "timpani" Struck, 47, "timpani.brightness";
            VoiceOh "voice-oh" Held, 53, "voice-oh.brightness";
            Choir "choir" Held, 52, "choir.brightness";
            Trombone "trombone" Held, 57, "trombone.brightness";
            Tuba "tuba" Held, 58, "tuba.brightness";
            Horn "horn" Held, 60, "horn.brightness";
            Brass "brass" Held, 61, "brass.brightness";
            SopranoSax "soprano-sax" Held, 64, "soprano-sax.brightness";
            TenorSax "tenor-sax" Held, 66, "tenor-sax.brightness";
            BaritoneSax "baritone-sax" Held, 67, "baritone-sax.brightness";
            Oboe "oboe" Held, 68, "oboe.brightness";
            Bassoon "bassoon" Held, 70, "bassoon.brightness";
            Drums "drums" Drums, 0, "drums.brightness";
            Custom "custom" Struck, 0, "custom.brightness";
        }
    };
}

/// Each entry: its variant of `GeneratorKind`, and what builds it under `instruments`.
macro_rules! with_generators {
    ($then:ident) => {
        $then! {
            Piano piano::Piano::new;
            Bowed violin::Violin::new;
            Comb comb::Comb::new;
            Bongo bongo::Bongo::new;
            Drums drums::Drums::new;
            Struck fitted::Ringing::clean;
            Overdriven fitted::Ringing::overdriven;
            Held fitted::Held::new;
            Organ organ::Organ::new;
            Subtractive subtractive::Subtractive::new;
        }
    };
}

/// Each entry: its module under `effects`, which is also its name and its parameters' group; a name of at most four
/// letters for narrow screens; and its switch. This is the rack's default order.
macro_rules! with_effects {
    ($then:ident) => {
        $then! {
            distortion "dist" DISTORTION_ON;
            vocoder "voc" VOCODER_ON;
            flanger "flng" FLANGER_ON;
            chorus "chor" CHORUS_ON;
            reverb "rev" REVERB_ON;
        }
    };
}

pub(crate) use {with_effects, with_generators, with_instruments};
