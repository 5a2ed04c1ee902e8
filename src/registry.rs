//! The one list each of instruments, of the generators that play them, and of effects.
//!
//! Each macro hands its list to another. `params` makes the names and choices from it, and `instruments` and `effects`
//! make the code that builds them. Presets and scripts count on the order, so a new entry goes last.

/// Each entry: its variant of `InstrumentKind`, its name, the generator that plays it, the General MIDI program
/// that `keep` writes for it (from 0), and the instrument whose sliders it shares, if it has none of its own.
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
            Viola "viola" Bowed, 41, Violin;
            Cello "cello" Bowed, 42, Violin;
            DoubleBass "double-bass" Bowed, 43, Violin;
            Strings "strings" Bowed, 48, Violin;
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
            UprightPiano "upright-piano" Piano, 0, Piano;
            ElectricGrand "electric-grand" Struck, 2;
            ReedPiano "reed-piano" Struck, 4;
            FmPiano "fm-piano" Struck, 5;
            Clavinet "clavinet" Struck, 7;
            Celesta "celesta" Struck, 8;
            MusicBox "music-box" Struck, 10;
            Dulcimer "dulcimer" Struck, 15;
            ReedOrgan "reed-organ" Held, 20;
            Harmonica "harmonica" Held, 22;
            Bandoneon "bandoneon" Held, 23;
            JazzGuitar "jazz-guitar" Struck, 26;
            MutedGuitar "muted-guitar" Struck, 28;
            DistortionGuitar "distortion-guitar" Struck, 30;
            GuitarHarmonics "guitar-harmonics" Struck, 31;
            PickedBass "picked-bass" Struck, 34;
            FretlessBass "fretless-bass" Struck, 35;
            SlapBass "slap-bass" Struck, 36;
            PopBass "pop-bass" Struck, 37;
            SquareBass "square-bass" Subtractive, 39, SynthBass;
            TremoloStrings "tremolo-strings" Bowed, 44, Violin;
            SynthStrings "synth-strings" Subtractive, 50, Pad;
            SynthVoice "synth-voice" Held, 54;
            OrchestraHit "orchestra-hit" Struck, 55;
            MutedTrumpet "muted-trumpet" Held, 59;
            SynthBrass "synth-brass" Subtractive, 62, Pad;
            EnglishHorn "english-horn" Held, 69;
            Piccolo "piccolo" Held, 72;
            Recorder "recorder" Held, 74;
            PanFlute "pan-flute" Held, 75;
            Bottle "bottle" Held, 76;
            Shakuhachi "shakuhachi" Held, 77;
            Whistle "whistle" Held, 78;
            Ocarina "ocarina" Held, 79;
            SquareLead "square-lead" Subtractive, 80, Lead;
            Calliope "calliope" Subtractive, 82, Lead;
            Chiff "chiff" Subtractive, 83, Lead;
            Charang "charang" Subtractive, 84, Lead;
            VoiceLead "voice-lead" Held, 85;
            Fifths "fifths" Subtractive, 86, Lead;
            BassLead "bass-lead" Subtractive, 87, Lead;
            NewAgePad "new-age-pad" Subtractive, 88, Pad;
            Polysynth "polysynth" Subtractive, 90, Pad;
            ChoirPad "choir-pad" Held, 91;
            BowedPad "bowed-pad" Subtractive, 92, Pad;
            MetallicPad "metallic-pad" Subtractive, 93, Pad;
            HaloPad "halo-pad" Subtractive, 94, Pad;
            SweepPad "sweep-pad" Subtractive, 95, Pad;
            Rain "rain" Subtractive, 96, Pad;
            Soundtrack "soundtrack" Subtractive, 97, Pad;
            Crystal "crystal" Subtractive, 98, Pad;
            Atmosphere "atmosphere" Subtractive, 99, Pad;
            BrightPad "bright-pad" Subtractive, 100, Pad;
            Goblins "goblins" Subtractive, 101, Pad;
            Echoes "echoes" Subtractive, 102, Pad;
            SciFi "sci-fi" Subtractive, 103, Pad;
            Sitar "sitar" Struck, 104;
            Banjo "banjo" Struck, 105;
            Shamisen "shamisen" Struck, 106;
            Koto "koto" Struck, 107;
            Kalimba "kalimba" Struck, 108;
            Bagpipe "bagpipe" Held, 109;
            Shanai "shanai" Held, 111;
            TinkleBell "tinkle-bell" Struck, 112;
            Agogo "agogo" Struck, 113;
            SteelDrums "steel-drums" Struck, 114;
            WoodBlock "wood-block" Struck, 115;
            Taiko "taiko" Struck, 116;
            MelodicTom "melodic-tom" Struck, 117;
            SynthDrum "synth-drum" Subtractive, 118, Lead;
            ReverseCymbal "reverse-cymbal" Subtractive, 119, Pad;
            FretNoise "fret-noise" Subtractive, 120, Lead;
            Breath "breath" Subtractive, 121, Lead;
            Seashore "seashore" Subtractive, 122, Pad;
            Bird "bird" Subtractive, 123, Lead;
            Telephone "telephone" Subtractive, 124, Lead;
            Helicopter "helicopter" Subtractive, 125, Pad;
            Applause "applause" Subtractive, 126, Pad;
            Gunshot "gunshot" Subtractive, 127, Pad;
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
            Compressor compressor "comp";
            Gate gate "gate";
            Phaser phaser "phas";
            Tremolo tremolo "trem";
            Wah wah "wah";
            Rotary rotary "rot";
        }
    };
}

pub(crate) use {with_effects, with_generators, with_instruments};
