//! The one table of parameters. Sliders, presets, `--set`, MIDI learn and the reference page all come from it.

mod order;
mod settings;
mod spec;
mod table;
mod values;

pub use order::{moved, places};
pub use settings::Settings;
pub use spec::{Kind, Spec, Value};
pub use table::*;
pub use values::Values;

use anyhow::{Result, anyhow};

/// A row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "&str")]
pub struct Param(u16);

impl Param {
    pub fn all() -> impl Iterator<Item = Param> + Clone {
        (0..COUNT as u16).map(Param)
    }

    pub fn spec(self) -> &'static Spec {
        table::spec(self.index())
    }

    pub fn id(self) -> &'static str {
        self.spec().id
    }

    pub fn group(self) -> &'static str {
        self.id().split_once('.').map_or("", |(group, _)| group)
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

/// The end of a message that offers the nearest right word, if one is near.
pub fn suggest<'a>(wrong: &str, right: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let likeness = |word: &str| {
        let word = word.to_lowercase();
        let part = wrong.len() > 2 && word.contains(&wrong);
        strsim::normalized_damerau_levenshtein(&wrong, &word).max(if part { 0.6 } else { 0.0 })
    };
    let (score, word) = right
        .into_iter()
        .map(|word| (likeness(word), word))
        .reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (score >= 0.5).then(|| format!("; did you mean `{word}`?"))
}

/// The place of `word` among `choices`, in any letter case.
pub fn choose(word: &str, choices: &[&str]) -> Result<usize> {
    choices.iter().position(|choice| choice.eq_ignore_ascii_case(word.trim())).ok_or_else(|| {
        let hint = suggest(word, choices.iter().copied()).unwrap_or_default();
        let more = if choices.len() > 12 { ", ..." } else { "" };
        anyhow!("`{word}` is not one of {}{more}{hint}", choices[..choices.len().min(12)].join(", "))
    })
}

#[cfg(test)]
mod tests;
