//! The one list of instruments and the one list of effects.
//!
//! Each macro hands its list to another. `params` makes the names and choices from it, and `instruments` and `effects`
//! make the code that builds them. Presets and scripts count on the order, so a new entry goes last.

/// Each entry: its variant of `InstrumentKind`, its name, its type under `instruments`, the General MIDI program that
/// `keep` writes for it (from 0), and the slider that the Play page shows as its tone.
macro_rules! with_instruments {
    ($then:ident) => {
        $then! {
            Piano "piano" piano::Piano, 0, PIANO_BRIGHTNESS;
            Violin "violin" violin::Violin, 40, VIOLIN_BRIGHTNESS;
            Comb "comb" comb::Comb, 24, COMB_BRIGHTNESS;
            Bongo "bongo" bongo::Bongo, 117, BONGO_VARY;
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

pub(crate) use {with_effects, with_instruments};
