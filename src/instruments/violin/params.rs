//! The parameters of the bowed strings.

use crate::params::{Choice, choices, table};

choices! {
    BodySize { Auto "auto", Violin "violin", Viola "viola", Cello "cello", Bass "bass" }
    Players { Auto "auto", Solo "solo", Section "section" }
}

table! {
    pub(in crate::instruments) TABLE: Instrument;
    VIOLIN_FORM "violin.form" "form" form(), "A body of many modes, or just the five formants";
    VIOLIN_MODEL "violin.model" "model" model(), "What the violin's body is fitted to: the bundled model, or one made by `analyze instrument`";
    VIOLIN_SIZE "violin.size" "size" choice(BodySize::NAMES), "Which body sounds; auto goes by program and range";
    VIOLIN_PLAYERS "violin.players" "players" choice(Players::NAMES), "One player or four; auto goes by program";
    VIOLIN_BRIGHTNESS "violin.brightness" "brightness" percent(100.0, 50.0), "Bow pressure and nearness to the bridge";
    VIOLIN_NOISE "violin.noise" "bow noise" percent(300.0, 100.0), "The hiss of hair on the string";
    VIOLIN_VIBRATO "violin.vibrato" "vibrato" linear(0.0, 100.0, 36.0, "cents"), "Vibrato from top to bottom; the mod wheel and aftertouch add to it";
    VIOLIN_VIBRATO_RATE "violin.vibrato_rate" "vibrato rate" linear(3.0, 9.0, 5.9, "Hz"), "Speed of the vibrato";
    VIOLIN_LEGATO "violin.legato" "legato" switch(true), "Goes on without a new attack to a note that starts as a nearby one ends";
    VIOLIN_PHRASING "violin.phrasing" "phrasing" percent(200.0, 100.0), "How much it shapes the notes by itself; 0 is even";
    VIOLIN_PORTAMENTO "violin.portamento" "portamento" log(5.0, 1000.0, 5.0, "ms").instant(), "How long the pitch takes to reach the next note; the least is a step";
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
    VIOLA_MODEL "viola.model" "model" model(), "What the viola's body is fitted to; its sliders are the violin's";
    CELLO_MODEL "cello.model" "model" model(), "What the cello's body is fitted to; its sliders are the violin's";
    DOUBLE_BASS_MODEL "double-bass.model" "model" model(), "What the double bass's body is fitted to; its sliders are the violin's";
    STRINGS_MODEL "strings.model" "model" model(), "The tone of a section: the bundled model, or one made by `analyze instrument`; its sliders are the violin's";
    TREMOLO_MODEL "tremolo-strings.model" "model" model(), "The same for a section's tremolo";
}
