//! The parameters of the drum kits.

use crate::params::{Choice, choices, table};

choices! {
    DrumKit {
        Auto "auto", Standard "standard", Room "room", Power "power", Electronic "electronic", Analog "808",
        Jazz "jazz", Brush "brush", Orchestra "orchestra"
    }
}

table! {
    pub(in crate::instruments) TABLE: Instrument;
    DRUMS_KIT "drums.kit" "kit" choice(DrumKit::NAMES), "Which kit sounds; auto goes by the channel's program";
    DRUMS_MODEL "drums.model" "model" model(), "The bundled model, or one made by `analyze kit`";
    DRUMS_BRIGHTNESS "drums.brightness" "brightness" percent(100.0, 50.0).instant(), "From felt to a hard stick; 50 is the kit as recorded";
    DRUMS_TUNE "drums.tune" "tune" linear(-12.0, 12.0, 0.0, "st").instant(), "Pitch of every drum";
    DRUMS_DECAY "drums.decay" "decay" log(25.0, 400.0, 100.0, "%").instant(), "How long they ring";
}
