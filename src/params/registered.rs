//! The names and choices that follow from the registry's lists.

use super::Param;
use super::table::*;
use crate::registry::{with_effects, with_instruments};

macro_rules! name_instruments {
    ($($kind:ident $name:literal $type:ty, $program:literal, $tone:ident;)*) => {
        /// The drum kit is played by its channel, and is never one of a parameter's choices.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum InstrumentKind {
            $(#[serde(rename = $name)] $kind,)*
            #[serde(rename = "drums")]
            Drums,
        }

        pub(super) const INSTRUMENTS: &[&str] = &[$($name),*];
        pub(super) const AUTO_OR_INSTRUMENT: &[&str] = &["auto", $($name),*];
        pub(super) const OFF_OR_INSTRUMENT: &[&str] = &["off", $($name),*];

        impl InstrumentKind {
            pub const ALL: [Self; INSTRUMENTS.len() + 1] = [$(Self::$kind,)* Self::Drums];

            /// The General MIDI program, from 0, that another synthesizer would best play its notes with.
            pub fn program(self) -> u8 {
                match self { $(Self::$kind => $program,)* Self::Drums => 0 }
            }

            /// The slider that does most to its tone.
            pub fn tone(self) -> Option<Param> {
                match self { $(Self::$kind => Some($tone),)* Self::Drums => None }
            }
        }
    };
}
with_instruments!(name_instruments);

impl InstrumentKind {
    /// What a parameter that lists the instruments has chosen; `None` for its leading `auto` or `off`.
    pub fn chosen(param: Param, value: f32) -> Option<Self> {
        let extras = param.spec().max as usize + 1 - INSTRUMENTS.len();
        Self::ALL.get((value as usize).checked_sub(extras)?).copied()
    }

    pub fn name(self) -> &'static str {
        INSTRUMENTS.get(self as usize).copied().unwrap_or("drums")
    }
}

macro_rules! name_effects {
    ($($module:ident $short:literal $switch:ident;)*) => {
        pub const EFFECT_COUNT: usize = [$($short),*].len();
        /// An effect is known by its place in these three.
        pub const EFFECTS: [&str; EFFECT_COUNT] = [$(stringify!($module)),*];
        pub const EFFECT_SHORT_NAMES: [&str; EFFECT_COUNT] = [$($short),*];
        pub const EFFECT_SWITCHES: [Param; EFFECT_COUNT] = [$($switch),*];
    };
}
with_effects!(name_effects);

#[test]
fn each_choice_of_instrument_is_the_one_that_it_names_and_each_switch_is_its_effects() {
    for kind in InstrumentKind::ALL.into_iter().filter(|&kind| kind != InstrumentKind::Drums) {
        let Ok(super::Value::Number(number)) = KEYS_LAYER.spec().parse(kind.name()) else { panic!("{kind:?}") };
        assert_eq!(InstrumentKind::chosen(KEYS_LAYER, number), Some(kind));
    }
    assert_eq!(InstrumentKind::chosen(KEYS_LAYER, 0.0), None);
    assert_eq!(EFFECT_SWITCHES.map(Param::group), EFFECTS);
}
