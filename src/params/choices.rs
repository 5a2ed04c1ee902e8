//! The values of choice parameters, as enums.

use super::{Kind, Param};

pub trait Choice: Copy + 'static {
    const NAMES: &[&str];
    /// One more than the names, for a source that may be a file.
    const ALL: &[Self];

    /// What `param` has chosen when its value is `number`.
    fn chosen(param: Param, number: f32) -> Self {
        debug_assert!(matches!(param.spec().kind, Kind::Choice(names) | Kind::Source(names) if names == Self::NAMES));
        Self::ALL[(number as usize).min(Self::ALL.len() - 1)]
    }
}

/// Presets and scripts count on the order of a choice's names, so a new one goes last.
macro_rules! choices {
    ($($name:ident { $($variant:ident $text:literal),* $(; $file:ident)? })*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum $name { $($variant,)* $($file)? }

        impl $crate::params::Choice for $name {
            const NAMES: &[&str] = &[$($text),*];
            const ALL: &[Self] = &[$(Self::$variant,)* $(Self::$file)?];
        }
    )*};
}
pub(crate) use choices;

choices! {
    Form { Stage "stage", Textbook "textbook" }
}
