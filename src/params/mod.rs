//! How a parameter is declared, and how its values are read. Each instrument and effect has its own table of them, and
//! `settings` gathers the tables.

mod cache;
mod choices;
mod effect_list;
mod family;
pub mod kinds;
mod matching;
pub mod notation;
pub mod order;
mod owner;
mod param;
mod recipe;
mod registered;
mod spec;
mod values;

pub use cache::Cache;
pub(crate) use choices::choices;
pub use choices::{Choice, Form};
pub use effect_list::EffectList;
pub use family::Family;
pub use matching::{choose, suggest};
pub use owner::{Owner, PARTS, StripId, ZONES};
pub(crate) use param::table;
pub use param::{Param, Table, TableKind};
pub use recipe::Recipe;
pub use registered::*;
pub use spec::{Kind, Spec, Value};
pub use values::Values;
