//! The one table of parameters. Sliders, presets, `--set`, MIDI learn and the reference page all come from it.

mod choices;
mod families;
mod kinds;
mod manuals;
mod matching;
pub mod notation;
mod order;
mod parts;
mod registered;
mod settings;
mod spec;
mod table;
mod values;

pub use choices::*;
pub use manuals::{MANUALS, manual};
pub use matching::{choose, suggest};
pub use order::RackOrder;
pub use parts::{PARTS, PartParams, part};
pub use registered::*;
pub use settings::Settings;
pub use spec::{Kind, Spec, Value};
pub use table::*;
pub use values::Values;

use anyhow::{Result, anyhow};

const COUNT: usize = parts::FIRST + parts::SPECS.len();

/// Each id up to its dot. The screen asks for these thousands of times a frame.
static GROUPS: [&str; COUNT] = {
    let (mut groups, mut index) = ([""; COUNT], 0);
    while index < COUNT {
        let (id, mut dot) = (Param(index as u16).spec().id, 0);
        while id.as_bytes()[dot] != b'.' {
            dot += 1;
        }
        groups[index] = id.split_at(dot).0;
        index += 1;
    }
    groups
};

/// A row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "&str")]
pub struct Param(u16);

impl Param {
    pub fn all() -> impl Iterator<Item = Param> + Clone {
        (0..COUNT as u16).map(Param)
    }

    pub const fn spec(self) -> &'static Spec {
        match self.0 as usize {
            index @ parts::FIRST.. => &parts::SPECS[index - parts::FIRST],
            index @ manuals::FIRST.. => &manuals::SPECS[index - manuals::FIRST],
            index if index < table::SPECS.len() => &table::SPECS[index],
            index => &families::SPECS[index - table::SPECS.len()],
        }
    }

    pub fn id(self) -> &'static str {
        self.spec().id
    }

    pub fn group(self) -> &'static str {
        GROUPS[self.index()]
    }

    /// The parameter with this id, in any letter case.
    pub fn find(id: &str) -> Result<Param> {
        Self::all().find(|param| param.id().eq_ignore_ascii_case(id.trim())).ok_or_else(|| {
            let hint = suggest(id, Self::all().map(Param::id));
            anyhow!("there is no parameter `{id}`{}", hint.unwrap_or_else(|| "; `barcarolle params` lists them".into()))
        })
    }

    fn index(self) -> usize {
        usize::from(self.0)
    }
}

impl TryFrom<String> for Param {
    type Error = anyhow::Error;

    fn try_from(id: String) -> Result<Self> {
        Self::find(&id)
    }
}

impl From<Param> for &'static str {
    fn from(param: Param) -> Self {
        param.id()
    }
}

#[cfg(test)]
mod tests;
