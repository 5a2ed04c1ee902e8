//! What a list of matches holds, and how well a text matches what is typed.

use super::action::Action;
use super::pages::Page;
use crate::control::command::Command;
use crate::formats::text::folded;
use crate::settings::Param;

/// What choosing a line does.
#[derive(Clone, Debug, PartialEq)]
pub enum Choice {
    Act(Action),
    /// Send it, and turn to the page that shows the result.
    Open(Command, Page),
    /// Open the prompt with this text.
    Prompt(String),
    /// Switch it, list its choices or ask for its value.
    Edit(Param),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    pub name: String,
    /// Its family, or its kind.
    pub group: &'static str,
    pub detail: String,
    /// The key that does the same, or nothing.
    pub key: String,
    pub choice: Choice,
}

/// Words that are looked for, in any order.
pub struct SearchWords {
    whole: String,
}

fn words(text: &str) -> String {
    folded(text).split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

impl SearchWords {
    pub fn new(typed: &str) -> Self {
        Self { whole: words(typed) }
    }

    pub fn is_empty(&self) -> bool {
        self.whole.is_empty()
    }

    /// Lower is better, and `None` is no match. An exact name comes first, then a name that starts so, a name that has
    /// the words, and a description that has them, the sooner the better.
    pub fn rank(&self, names: &[&str], description: &str) -> Option<(u8, usize)> {
        let starts = |text: &str, word: &str| text.split(' ').position(|other| other.starts_with(word));
        let all_in = |text: &str| self.whole.split(' ').try_fold(0, |sum, word| Some(sum + starts(text, word)?));
        let names: Vec<String> = names.iter().map(|name| words(name)).collect();
        let by_name = |name: &String| match name {
            _ if *name == self.whole => Some((0, 0)),
            _ if name.starts_with(&self.whole) => Some((1, name.split(' ').count())),
            _ => all_in(name).map(|_| (2, name.split(' ').count())),
        };
        let by_description = || Some((3, all_in(&format!("{} {}", words(description), names.join(" ")))?));
        let within = || names.iter().any(|name| name.contains(&self.whole)).then_some((4, 0));
        names.iter().filter_map(by_name).min().or_else(by_description).or_else(within)
    }
}

/// The best first. Those that match equally well keep their order.
pub fn best<T>(ranked: impl Iterator<Item = (Option<(u8, usize)>, T)>) -> impl Iterator<Item = T> {
    let mut matches: Vec<_> = ranked.filter_map(|(rank, item)| Some((rank?, item))).collect();
    matches.sort_by_key(|(rank, _)| *rank);
    matches.into_iter().map(|(_, item)| item)
}
