//! The kinds of parameter, as the tables write them.

use super::{Choice, Form, Kind, Spec};

pub const fn linear(min: f32, max: f32, default: f32, unit: &'static str) -> Spec {
    Spec::new(Kind::Linear, min, max, default, unit)
}

pub const fn log(min: f32, max: f32, default: f32, unit: &'static str) -> Spec {
    Spec::new(Kind::Logarithmic, min, max, default, unit)
}

pub const fn whole(min: i32, max: i32, default: i32, unit: &'static str) -> Spec {
    Spec::new(Kind::Whole, min as f32, max as f32, default as f32, unit)
}

pub const fn percent(max: f32, default: f32) -> Spec {
    linear(0.0, max, default, "%")
}

/// Either way from what an instrument does by itself.
pub const fn offset() -> Spec {
    linear(-100.0, 100.0, 0.0, "%")
}

pub const fn text(none: &'static str) -> Spec {
    Spec::new(Kind::Text(none), 0.0, 0.0, 0.0, "")
}

pub const fn fader() -> Spec {
    linear(-60.0, 12.0, 0.0, "dB").instant()
}

pub const fn switch(default: bool) -> Spec {
    Spec::new(Kind::Switch, 0.0, 1.0, default as u8 as f32, "")
}

/// The first name is the default.
pub const fn choice(names: &'static [&'static str]) -> Spec {
    Spec::new(Kind::Choice(names), 0.0, (names.len() - 1) as f32, 0.0, "")
}

pub const fn source(names: &'static [&'static str]) -> Spec {
    Spec::new(Kind::Source(names), 0.0, (names.len() - 1) as f32, 0.0, "")
}

/// The bundled model, or a file.
pub const fn model() -> Spec {
    source(&["bundled"]).prepared()
}

pub const fn form() -> Spec {
    choice(Form::NAMES)
}

/// An effect's first row. It starts off in the rack, and on as an insert.
pub const fn effect_switch() -> Spec {
    switch(false).strip_default(|_| 1.0)
}

pub const fn order() -> Spec {
    Spec::new(Kind::Order, 0.0, (super::order::NUMBERS - 1) as f32, 0.0, "")
}

pub const fn inserts() -> Spec {
    Spec::new(Kind::Inserts, 0.0, 0.0, 0.0, "")
}
