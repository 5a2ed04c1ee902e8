//! The parameters that each instrument of a family has, with its own defaults.

/// One row for the instrument `$group`. The kinds of parameter have to be in scope.
macro_rules! slider {
    ($group:literal model) => {
        model().named(concat!($group, ".model"), "model", "The bundled model, or one made by `analyze instrument`")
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
    ($group:literal phrasing) => {
        percent(200.0, 100.0).named(
            concat!($group, ".phrasing"),
            "phrasing",
            "How much it shapes the notes by itself; 0 is even",
        )
    };
    ($group:literal drive) => {
        linear(0.0, 48.0, 26.0, "dB").named(concat!($group, ".drive"), "drive", "Gain into the amplifier")
    };
    ($group:literal wave) => {
        choice(Wave::NAMES).named(concat!($group, ".wave"), "wave", "What the oscillators play")
    };
    ($group:literal pulse_width $default:literal) => {
        linear(5.0, 50.0, $default as f32, "%").named(
            concat!($group, ".pulse_width"),
            "pulse width",
            "Narrows the square wave into a thin, nasal pulse",
        )
    };
    ($group:literal interval $default:literal) => {
        whole(-24, 36, $default, "st").gliding(30.0).named(
            concat!($group, ".interval"),
            "interval",
            "How far the second oscillator is from the key",
        )
    };
    ($group:literal added_noise $default:literal) => {
        percent(100.0, $default as f32).named(concat!($group, ".noise"), "noise", "Noise beside the oscillators")
    };
    ($group:literal pitch_sweep $default:literal) => {
        linear(-24.0, 24.0, $default as f32, "st").named(
            concat!($group, ".pitch_sweep"),
            "pitch sweep",
            "How far from the key the pitch starts; it settles with the filter",
        )
    };
    ($group:literal lfo $default:literal) => {
        linear(0.0, 4.0, $default as f32, "oct").named(
            concat!($group, ".lfo"),
            "LFO",
            "How far the LFO moves the cutoff, either way",
        )
    };
    ($group:literal lfo_rate $default:literal) => {
        log(0.05, 30.0, $default as f32, "Hz").named(
            concat!($group, ".lfo_rate"),
            "  rate",
            "Speed of the LFO, which starts with each note",
        )
    };
    ($group:literal tremolo $default:literal) => {
        percent(100.0, $default as f32).named(
            concat!($group, ".tremolo"),
            "  tremolo",
            "How far the LFO turns the level down",
        )
    };
    ($group:literal decay $default:literal) => {
        log(10.0, 10_000.0, $default as f32, "ms").instant().named(
            concat!($group, ".decay"),
            "decay",
            "Time from full level to the sustain level",
        )
    };
    ($group:literal sustain $default:literal) => {
        percent(100.0, $default as f32).named(concat!($group, ".sustain"), "sustain", "Level of a held note")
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
pub(super) use slider;
