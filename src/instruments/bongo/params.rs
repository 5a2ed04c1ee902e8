//! The parameters of the bongo.

use crate::params::{Choice, choices, table};

macro_rules! bodies {
    ($($drum:literal)*; $($other:literal)*) => {
        &[$(
            concat!($drum, "-open"), concat!($drum, "-rim"), concat!($drum, "-centre"), concat!($drum, "-muted"),
            concat!($drum, "-slap"), concat!($drum, "-tight"), concat!($drum, "-slack"), concat!($drum, "-calf"),
            concat!($drum, "-plastic"), concat!($drum, "-dry"),
        )* $($other),*]
    };
}

/// Five drums with ten heads each, eleven oddities, and the hit's own.
pub const BODIES: &[&str] = bodies!(
    "macho" "hembra" "tiny" "middle" "grand";
    "bell" "glass" "pipe" "bottle" "pot" "gong" "marimba" "anvil" "spring" "vowel" "tank" "own"
);

/// The bundled bodies are rows of a table, so they have no variant each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BongoBody {
    /// Its index in [`BODIES`].
    Bundled(usize),
    /// The hit's own.
    Own,
    File,
}

impl Choice for BongoBody {
    const NAMES: &[&str] = BODIES;
    const ALL: &[Self] = &{
        let mut all = [Self::File; BODIES.len() + 1];
        let mut index = 0;
        while index < BODIES.len() {
            all[index] = if matches!(BODIES[index].as_bytes(), b"own") { Self::Own } else { Self::Bundled(index) };
            index += 1;
        }
        all
    };
}

choices! {
    BongoHit { Finger "finger", Palm "palm", Stick "stick"; File }
}

table! {
    pub(in crate::instruments) TABLE: Instrument;
    BONGO_FORM "bongo.form" "form" form().prepared(), "Pitched by the keys and never the same twice, or the bare cross-synthesis";
    BONGO_HIT "bongo.hit" "hit" source(BongoHit::NAMES).prepared(), "The blow: a bundled one, or any recording";
    BONGO_BODY "bongo.body" "body" source(BODIES).prepared(), "What rings: one of 61, the hit's own, or any recording";
    BONGO_HIT_ORDER "bongo.hit_order" "hit order" whole(2, 96, 24, "").prepared(), "Poles taken out of the hit; more leave less of its own ring";
    BONGO_BODY_ORDER "bongo.body_order" "body order" whole(2, 96, 24, "").prepared(), "Poles in the body; more ring longer and truer";
    BONGO_DRIVE "bongo.drive" "drive" linear(0.0, 60.0, 0.0, "dB").instant().prepared(), "Clips the residual, and nothing else, by this much";
    BONGO_VARY "bongo.vary" "vary" percent(100.0, 40.0).instant(), "How much one stroke differs from the next";
    BONGO_TUNE "bongo.tune" "tune" linear(-24.0, 24.0, 0.0, "st").instant(), "Pitch at middle C, against the body's own";
    BONGO_TRACKING "bongo.tracking" "tracking" percent(100.0, 100.0).instant(), "How far the pitch follows the keys";
}
