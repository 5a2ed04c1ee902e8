//! The parameters of the piano.

use crate::params::table;

table! {
    pub(in crate::instruments) TABLE: Instrument;
    PIANO_FORM "piano.form" "form" form(), "The fitted piano, or plain harmonics under one envelope";
    PIANO_MODEL "piano.model" "model" source(&["grand"]).prepared(), "The bundled model, or one made by `analyze piano`";
    PIANO_BRIGHTNESS "piano.brightness" "brightness" percent(100.0, 50.0).instant(), "Hardness of the hammers; 50 is the piano as recorded";
    PIANO_DECAY "piano.decay" "decay" log(25.0, 400.0, 100.0, "%").instant(), "How long the strings ring";
    PIANO_HAMMER "piano.hammer" "hammer noise" percent(300.0, 100.0).instant(), "The knock of hammer, key and soundboard";
    PIANO_DETUNE "piano.detune" "unison detune" linear(0.0, 30.0, 1.0, "cents").instant(), "How far apart a key's strings are tuned";
    PIANO_STRETCH "piano.stretch" "stretch" percent(200.0, 100.0).instant(), "Octave stretch; 0 is exact equal temperament";
    PIANO_WIDTH "piano.width" "width" percent(100.0, 70.0).instant(), "Stereo image, bass on the left as the player has it";
    PIANO_RESONANCE "piano.resonance" "resonance" percent(300.0, 100.0), "Sympathetic ringing of the undamped strings";
    UPRIGHT_MODEL "upright-piano.model" "model" model(), "The bundled model, or one made by `analyze piano`; its sliders are the piano's";
}
