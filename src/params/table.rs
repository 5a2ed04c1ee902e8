//! The declarations. An id is a promise to scripts and presets: add to them, and never rename one.

use super::{Kind, Param, Spec};

const fn linear(min: f32, max: f32, default: f32, unit: &'static str) -> Spec {
    Spec::new(Kind::Linear, min, max, default, unit)
}

const fn log(min: f32, max: f32, default: f32, unit: &'static str) -> Spec {
    Spec::new(Kind::Logarithmic, min, max, default, unit)
}

const fn whole(min: i32, max: i32, default: i32, unit: &'static str) -> Spec {
    Spec::new(Kind::Whole, min as f32, max as f32, default as f32, unit)
}

const fn percent(max: f32, default: f32) -> Spec {
    linear(0.0, max, default, "%")
}

const fn fader() -> Spec {
    linear(-60.0, 12.0, 0.0, "dB").instant()
}

const fn switch(default: bool) -> Spec {
    Spec::new(Kind::Switch, 0.0, 1.0, default as u8 as f32, "")
}

/// The first name is the default.
const fn choice(names: &'static [&'static str]) -> Spec {
    Spec::new(Kind::Choice(names), 0.0, (names.len() - 1) as f32, 0.0, "")
}

const fn source(names: &'static [&'static str]) -> Spec {
    Spec::new(Kind::Source(names), 0.0, (names.len() - 1) as f32, 0.0, "")
}

const INSTRUMENTS: &[&str] = &["piano", "violin"];
const AUTO_OR_INSTRUMENT: &[&str] = &["auto", "piano", "violin"];
const OFF_OR_INSTRUMENT: &[&str] = &["off", "piano", "violin"];
const FORMS: &[&str] = &["stage", "textbook"];

macro_rules! table {
    ($($name:ident $id:literal $label:literal $spec:expr, $help:literal;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Row { $($name),* }
        $(#[doc = $help] pub const $name: Param = Param(Row::$name as u16);)*
        const SPECS: &[Spec] = &[$($spec.named($id, $label, $help)),*];
    };
}

table! {
    MASTER_LEVEL "master.level" "volume" fader().kept(), "Level of everything, before the limiter";
    MASTER_TUNING "master.tuning" "A4" linear(400.0, 470.0, 440.0, "Hz").kept(), "Concert pitch";

    SONG_INSTRUMENT "song.instrument" "instrument" choice(AUTO_OR_INSTRUMENT), "What plays the song; auto follows its programs";
    SONG_LEVEL "song.level" "level" fader().kept(), "Level of the song";
    SONG_MUTE "song.mute" "mute" switch(false).kept(), "Silences the song, which plays on";
    SONG_SPEED "song.speed" "speed" log(25.0, 400.0, 100.0, "%").kept().instant(), "Tempo, as a share of the written one";
    SONG_TRANSPOSE "song.transpose" "transpose" whole(-24, 24, 0, "st").kept(), "Semitones added to every part but the drums";

    KEYS_INSTRUMENT "keys.instrument" "instrument" choice(INSTRUMENTS), "What the computer keyboard and MIDI controllers play";
    KEYS_LEVEL "keys.level" "level" fader(), "Level of live playing";
    KEYS_MUTE "keys.mute" "mute" switch(false).kept(), "Silences live playing";
    KEYS_TRANSPOSE "keys.transpose" "transpose" whole(-24, 24, 0, "st").kept(), "Semitones added to live notes";
    KEYS_LAYER "keys.layer" "layer" choice(OFF_OR_INSTRUMENT), "A second instrument that doubles the first";
    KEYS_LAYER_LEVEL "keys.layer_level" "layer level" linear(-30.0, 12.0, -6.0, "dB").instant(), "Level of the layer";
    KEYS_LOWER "keys.lower" "lower" choice(OFF_OR_INSTRUMENT), "The instrument below the split";
    KEYS_SPLIT "keys.split" "split at" whole(21, 108, 60, ""), "The lowest key of the upper instrument; 60 is middle C";
    KEYS_LOWER_LEVEL "keys.lower_level" "lower level" linear(-30.0, 12.0, 0.0, "dB").instant(), "Level below the split";
    KEYS_LOWER_OCTAVE "keys.lower_octave" "lower octave" whole(-3, 3, 0, ""), "Octaves added below the split";
    KEYS_MONO "keys.mono" "mono" switch(false), "One note at a time, slurred when keys overlap";
    KEYS_CURVE "keys.curve" "touch" linear(-100.0, 100.0, 0.0, "%").kept().instant(), "Velocity curve: above 0 a light touch plays louder";
    KEYS_PEDAL "keys.pedal" "pedal" choice(&["normal", "inverted"]).kept(), "Polarity of a controller's sustain pedal";
    KEYS_PROGRAMS "keys.programs" "programs" choice(&["instrument", "preset", "ignore"]).kept(), "What a program change picks when no set list is open";

    PIANO_FORM "piano.form" "form" choice(FORMS), "The fitted piano, or plain harmonics under one envelope";
    PIANO_MODEL "piano.model" "model" source(&["grand"]), "The bundled model, or one made by `analyze piano`";
    PIANO_BRIGHTNESS "piano.brightness" "brightness" percent(100.0, 50.0).instant(), "Hardness of the hammers; 50 is the piano as recorded";
    PIANO_DECAY "piano.decay" "decay" log(25.0, 400.0, 100.0, "%").instant(), "How long the strings ring";
    PIANO_HAMMER "piano.hammer" "hammer noise" percent(300.0, 100.0).instant(), "The knock of hammer, key and soundboard";
    PIANO_DETUNE "piano.detune" "unison detune" linear(0.0, 30.0, 1.0, "cents").instant(), "How far apart a key's strings are tuned";
    PIANO_STRETCH "piano.stretch" "stretch" percent(200.0, 100.0).instant(), "Octave stretch; 0 is exact equal temperament";
    PIANO_WIDTH "piano.width" "width" percent(100.0, 70.0).instant(), "Stereo image, bass on the left as the player has it";
    PIANO_RESONANCE "piano.resonance" "resonance" percent(300.0, 100.0), "Sympathetic ringing of the undamped strings";

    VIOLIN_FORM "violin.form" "form" choice(FORMS), "A body of many modes, or just the five formants";
    VIOLIN_SIZE "violin.size" "size" choice(&["auto", "violin", "viola", "cello", "bass"]), "Which body sounds; auto goes by program and range";
    VIOLIN_PLAYERS "violin.players" "players" choice(&["auto", "solo", "section"]), "One player or four; auto goes by program";
    VIOLIN_BRIGHTNESS "violin.brightness" "brightness" percent(100.0, 50.0), "Bow pressure and nearness to the bridge";
    VIOLIN_NOISE "violin.noise" "bow noise" percent(300.0, 100.0), "The hiss of hair on the string";
    VIOLIN_VIBRATO "violin.vibrato" "vibrato" linear(0.0, 100.0, 36.0, "cents"), "Vibrato from top to bottom; the mod wheel and aftertouch add to it";
    VIOLIN_VIBRATO_RATE "violin.vibrato_rate" "vibrato rate" linear(3.0, 9.0, 5.9, "Hz"), "Speed of the vibrato";
    VIOLIN_LEGATO "violin.legato" "legato" switch(true), "Slurs a note that starts as a nearby one ends";
    VIOLIN_PORTAMENTO "violin.portamento" "portamento" log(5.0, 1000.0, 25.0, "ms").instant(), "How long the slide of a slur takes";
    VIOLIN_ATTACK "violin.attack" "attack" log(5.0, 3000.0, 70.0, "ms").instant(), "Time to full level";
    VIOLIN_DECAY "violin.decay" "decay" log(10.0, 3000.0, 300.0, "ms").instant(), "Time from there to the sustain level";
    VIOLIN_SUSTAIN "violin.sustain" "sustain" percent(100.0, 85.0), "Level of a held note";
    VIOLIN_RELEASE "violin.release" "release" log(20.0, 5000.0, 450.0, "ms").instant(), "Time to fall 60 dB once the key is up";

    F1_HZ "violin.f1_hz" "formant 1" log(150.0, 8000.0, 280.0, "Hz"), "The air in the body";
    F1_WIDTH "violin.f1_width" "  bandwidth" log(20.0, 4000.0, 70.0, "Hz"), "Bandwidth of formant 1";
    F1_GAIN "violin.f1_gain" "  gain" linear(-30.0, 18.0, -3.0, "dB"), "Height of formant 1";
    F2_HZ "violin.f2_hz" "formant 2" log(150.0, 8000.0, 490.0, "Hz"), "The bending of the plates";
    F2_WIDTH "violin.f2_width" "  bandwidth" log(20.0, 4000.0, 190.0, "Hz"), "Bandwidth of formant 2";
    F2_GAIN "violin.f2_gain" "  gain" linear(-30.0, 18.0, 3.0, "dB"), "Height of formant 2";
    F3_HZ "violin.f3_hz" "formant 3" log(150.0, 8000.0, 1650.0, "Hz"), "The nasal middle";
    F3_WIDTH "violin.f3_width" "  bandwidth" log(20.0, 4000.0, 450.0, "Hz"), "Bandwidth of formant 3";
    F3_GAIN "violin.f3_gain" "  gain" linear(-30.0, 18.0, 4.0, "dB"), "Height of formant 3";
    F4_HZ "violin.f4_hz" "formant 4" log(150.0, 8000.0, 2500.0, "Hz"), "The bridge hill, which makes a violin carry";
    F4_WIDTH "violin.f4_width" "  bandwidth" log(20.0, 4000.0, 1100.0, "Hz"), "Bandwidth of formant 4";
    F4_GAIN "violin.f4_gain" "  gain" linear(-30.0, 18.0, 6.0, "dB"), "Height of formant 4";
    F5_HZ "violin.f5_hz" "formant 5" log(150.0, 8000.0, 5000.0, "Hz"), "The sheen";
    F5_WIDTH "violin.f5_width" "  bandwidth" log(20.0, 4000.0, 3000.0, "Hz"), "Bandwidth of formant 5";
    F5_GAIN "violin.f5_gain" "  gain" linear(-30.0, 18.0, 4.0, "dB"), "Height of formant 5";

    METRONOME_ON "metronome.on" "on" switch(false).kept(), "Clicks on the song's beats, or at its own tempo when none plays";
    METRONOME_TEMPO "metronome.tempo" "tempo" linear(30.0, 300.0, 100.0, "bpm").kept().instant(), "Beats a minute; `tap` sets it";
    METRONOME_BEATS "metronome.beats" "beats" whole(1, 12, 4, "").kept(), "Beats in a bar";
    METRONOME_LEVEL "metronome.level" "level" fader().kept(), "Level of the click";
}

/// The parameters that each of a song's sixteen channels has.
#[derive(Clone, Copy)]
pub struct PartParams {
    pub instrument: Param,
    pub level: Param,
    pub mute: Param,
    pub solo: Param,
}

macro_rules! parts {
    ($($n:literal)*) => {
        &[$(
            choice(AUTO_OR_INSTRUMENT).named(concat!("part", $n, ".instrument"), "instrument", "Overrides the channel's instrument"),
            fader().kept().named(concat!("part", $n, ".level"), "level", "Level of the channel"),
            switch(false).kept().named(concat!("part", $n, ".mute"), "mute", "Silences the channel"),
            switch(false).kept().named(concat!("part", $n, ".solo"), "solo", "Silences the channels that are not soloed"),
        )*]
    };
}

const PART_SPECS: &[Spec] = parts!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);

/// `channel` counts from 0.
pub const fn part(channel: usize) -> PartParams {
    let first = (SPECS.len() + channel % 16 * 4) as u16;
    PartParams { instrument: Param(first), level: Param(first + 1), mute: Param(first + 2), solo: Param(first + 3) }
}

pub const COUNT: usize = SPECS.len() + PART_SPECS.len();

pub(super) fn spec(index: usize) -> &'static Spec {
    SPECS.get(index).unwrap_or_else(|| &PART_SPECS[index - SPECS.len()])
}
