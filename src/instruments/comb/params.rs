//! The parameters of the comb.

use crate::params::{Choice, choices, table};

choices! {
    CombKind { Iir "iir", Fir "fir" }
    CombSource { Auto "auto", Pluck "pluck", Noise "noise"; File }
    CombSign { Positive "positive", Negative "negative" }
}

table! {
    pub(in crate::instruments) TABLE: Instrument;
    COMB_FORM "comb.form" "form" form(), "With loss in the loop, as a string has, or without";
    COMB_KIND "comb.kind" "kind" choice(CombKind::NAMES), "Fed back, with sharp peaks; or one echo, with broad ones";
    COMB_SOURCE "comb.source" "source" source(CombSource::NAMES).prepared(), "What excites it; auto is a pluck for the stage IIR, and otherwise noise";
    COMB_SIGN "comb.sign" "sign" choice(CombSign::NAMES), "Positive has every harmonic; negative only the odd ones, and sounds hollow";
    COMB_FEEDBACK "comb.feedback" "feedback" linear(50.0, 100.0, 99.5, "%").instant(), "The comb's gain, for noise and recordings";
    COMB_DECAY "comb.decay" "decay" log(0.1, 20.0, 4.5, "s").instant(), "Time for a plucked G3 to fall 60 dB";
    COMB_BRIGHTNESS "comb.brightness" "brightness" percent(100.0, 50.0).instant(), "From gut and thumb to steel and pick";
    COMB_POSITION "comb.position" "pluck point" linear(4.0, 50.0, 17.0, "%").instant(), "How far along the string it is plucked";
    COMB_RELEASE "comb.release" "release" log(20.0, 8000.0, 220.0, "ms").instant(), "Time to fall 60 dB once the key is up";
}
