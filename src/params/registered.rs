//! The names and choices that follow from the registry's lists.

use super::Param;
use crate::registry::{with_effects, with_generators, with_instruments};

macro_rules! name_generators {
    ($($kind:ident $module:ident $build:path;)*) => {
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
    ($($kind:ident $name:literal $generator:ident, $program:literal $(, $sliders:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum InstrumentKind {
            $(#[serde(rename = $name)] $kind,)*
        }

        pub const INSTRUMENTS: &[&str] = &[$($name),*];
        pub const AUTO_OR_INSTRUMENT: &[&str] = &["auto", $($name),*];
        pub const OFF_OR_INSTRUMENT: &[&str] = &["off", $($name),*];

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

            /// The instrument whose sliders shape its sound. The bowed strings share the violin's, for one.
            pub fn slider_owner(self) -> Self {
                match self {
                    $($(Self::$kind => Self::$sliders,)?)*
                    own => own,
                }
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

    /// The instrument that is prepared for it. Each piano has its own model, though they share their sliders.
    pub fn model_owner(self) -> Self {
        if self.generator() == GeneratorKind::Piano { self } else { self.slider_owner() }
    }

    /// The group of its sliders.
    pub fn slider_group(self) -> &'static str {
        self.slider_owner().name()
    }
}

macro_rules! name_effects {
    ($($kind:ident $module:ident $short:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum EffectKind { $($kind),* }

        pub const ALL_OR_EFFECT: &[&str] = &["all", $(stringify!($module)),*];

        impl EffectKind {
            /// In the rack's default order.
            pub const ALL: [Self; [$($short),*].len()] = [$(Self::$kind),*];
            pub const NAMES: [&str; Self::ALL.len()] = [$(stringify!($module)),*];

            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }

            /// At most four letters.
            pub fn short_name(self) -> &'static str {
                [$($short),*][self as usize]
            }

            pub fn find(name: &str) -> Option<Self> {
                Self::ALL.into_iter().find(|effect| effect.name() == name)
            }
        }
    };
}
with_effects!(name_effects);
