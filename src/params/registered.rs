//! The names and choices that follow from the registry's lists.

use super::Param;
use super::table::*;
use crate::registry::{with_effects, with_generators, with_instruments};

macro_rules! name_generators {
    ($($kind:ident $build:path;)*) => {
        /// A method of synthesis, with one pool of voices for all the instruments that it plays.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum GeneratorKind { $($kind),* }

        impl GeneratorKind {
            pub const ALL: [Self; [$(Self::$kind),*].len()] = [$(Self::$kind),*];
        }
    };
}
with_generators!(name_generators);

macro_rules! name_instruments {
    ($($kind:ident $name:literal $generator:ident, $program:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum InstrumentKind {
            $(#[serde(rename = $name)] $kind,)*
        }

        pub(super) const INSTRUMENTS: &[&str] = &[$($name),*];
        pub(super) const AUTO_OR_INSTRUMENT: &[&str] = &["auto", $($name),*];
        pub(super) const OFF_OR_INSTRUMENT: &[&str] = &["off", $($name),*];

        impl InstrumentKind {
            pub const ALL: [Self; INSTRUMENTS.len()] = [$(Self::$kind,)*];

            /// What plays it, unless it is given a model of the other type.
            pub fn generator(self) -> GeneratorKind {
                match self { $(Self::$kind => GeneratorKind::$generator,)* }
            }

            /// The General MIDI program, from 0, that another synthesizer would best play its notes with.
            pub fn program(self) -> u8 {
                match self { $(Self::$kind => $program,)* }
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
        INSTRUMENTS[self as usize]
    }

    /// The group of parameters that shape its sound. The bowed strings share the violin's.
    pub fn slider_group(self) -> &'static str {
        if self.generator() == GeneratorKind::Bowed { Self::Violin.name() } else { self.name() }
    }

    /// The parameter of this `name` in the instrument's own group. It searches, so it is not for the audio thread.
    pub fn slider(self, name: &str) -> Option<Param> {
        let is_wanted = |id: &str| id.strip_prefix(self.name()).and_then(|rest| rest.strip_prefix('.')) == Some(name);
        Param::all().find(|param| is_wanted(param.id()))
    }
}

macro_rules! name_effects {
    ($($module:ident $short:literal $switch:ident;)*) => {
        pub const EFFECT_COUNT: usize = [$($short),*].len();
        pub(super) const ALL_OR_EFFECT: &[&str] = &["all", $(stringify!($module)),*];
        /// An effect is known by its place in these three.
        pub const EFFECTS: [&str; EFFECT_COUNT] = [$(stringify!($module)),*];
        pub const EFFECT_SHORT_NAMES: [&str; EFFECT_COUNT] = [$($short),*];
        pub const EFFECT_SWITCHES: [Param; EFFECT_COUNT] = [$($switch),*];
    };
}
with_effects!(name_effects);

#[test]
fn each_choice_of_instrument_is_the_one_that_it_names_and_each_switch_is_its_effects() {
    for kind in InstrumentKind::ALL {
        let Ok(super::Value::Number(number)) = KEYS_LAYER.spec().parse(kind.name()) else { panic!("{kind:?}") };
        assert_eq!(InstrumentKind::chosen(KEYS_LAYER, number), Some(kind));
        assert!(Param::all().any(|param| param.group() == kind.slider_group()), "{kind:?}");
    }
    assert_eq!(InstrumentKind::chosen(KEYS_LAYER, 0.0), None);
    assert_eq!(EFFECT_SWITCHES.map(Param::group), EFFECTS);
}
