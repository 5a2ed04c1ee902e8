//! Finds commands, keys, parameters, presets and songs by any word of their names or descriptions.

use super::action::Action;
use super::found::{Choice, Found, SearchWords, best};
use super::keymap::Keymap;
use super::rows;
use crate::control::command::COMMANDS;
use crate::control::snapshot::{LibraryEntry, Snapshot};
use crate::formats::Kind;
use crate::settings::{Kind as ParamKind, Owner, Param, StripId};

const MOST_FOUND: usize = 60;

enum Candidate<'a> {
    Command(&'static str, &'static str, &'static str),
    Key(String, &'a str, &'a Action),
    Param(Param),
    File(&'a LibraryEntry),
}

pub fn is_command(word: &str) -> bool {
    COMMANDS.iter().map(|(name, ..)| *name).chain(["q", "help", "detach"]).any(|name| name.eq_ignore_ascii_case(word))
}

/// Those of the further zones and the parts would fill any list, so they are there only when they are named.
fn is_offered(param: Param, typed: &str) -> bool {
    let is_numbered = matches!(param.owner(), Owner::Part(_) | Owner::Strip(StripId::Zone(1..)));
    !is_numbered || typed.split([' ', '.']).any(|word| word.eq_ignore_ascii_case(param.owner().name()))
}

impl Candidate<'_> {
    fn rank(&self, query: &SearchWords) -> Option<(u8, usize)> {
        match *self {
            Self::Command(name, _, help) => query.rank(&[name], help),
            Self::Key(_, help, _) => query.rank(&[], help),
            Self::Param(param) if param.spec().label == "on" => {
                query.rank(&[param.group(), &param.id()], param.spec().help)
            }
            Self::Param(param) => query.rank(&[&param.id(), param.spec().label], param.spec().help),
            Self::File(entry) => query.rank(&[&entry.title], &entry.detail),
        }
    }

    fn found(self, keymap: &Keymap) -> Found {
        let key_of = |action: &str| Some(keymap.key_for(action)).filter(|key| key != "-").unwrap_or_default();
        match self {
            Self::Command(name, arguments, help) => {
                let choice = Choice::Prompt(if arguments.is_empty() { name.into() } else { format!("{name} ") });
                Found { name: name.into(), group: "command", detail: help.into(), key: key_of(name), choice }
            }
            Self::Key(key, help, action) => Found {
                name: help.into(),
                group: "key",
                detail: String::new(),
                key,
                choice: Choice::Act(action.clone()),
            },
            Self::Param(param) => {
                let is_stepped = matches!(param.spec().kind, ParamKind::Switch | ParamKind::Choice(_));
                let key = if is_stepped { key_of(&format!("toggle {}", param.id())) } else { String::new() };
                Found {
                    name: param.id(),
                    group: "",
                    detail: param.spec().help.into(),
                    key,
                    choice: Choice::Edit(param),
                }
            }
            Self::File(entry) => {
                let (group, choice) = rows::opening(entry);
                Found { name: entry.title.clone(), group, detail: entry.detail.clone(), key: String::new(), choice }
            }
        }
    }
}

/// After a command it finds only what that command takes, until that has been given.
pub fn find(line: &str, snapshot: &Snapshot, keymap: &Keymap) -> Vec<Found> {
    let (command, typed) =
        line.trim_start().split_once(' ').filter(|(first, _)| is_command(first)).unwrap_or(("", line));
    let is_given = typed.contains(['/', '\\', '~']) || typed.split_once(' ').is_some_and(|(id, _)| id.contains('.'));
    let query = SearchWords::new(typed);
    if query.is_empty() || is_given {
        return Vec::new();
    }
    let is_for =
        |commands: &[&str]| command.is_empty() || commands.iter().any(|known| known.eq_ignore_ascii_case(command));
    let mut candidates = Vec::new();
    if is_for(&[]) {
        candidates.extend(COMMANDS.iter().map(|&(name, arguments, help)| Candidate::Command(name, arguments, help)));
        candidates.extend(keymap.help().into_iter().map(|(keys, help, action)| Candidate::Key(keys, help, action)));
    }
    if is_for(&["set", "toggle"]) {
        candidates.extend(Param::all().filter(|&param| is_offered(param, typed)).map(Candidate::Param));
    }
    let is_listed =
        |entry: &&LibraryEntry| is_for(if entry.kind == Kind::Preset { &["preset", "load"] } else { &["load"] });
    candidates.extend(snapshot.catalog.library.iter().filter(is_listed).map(Candidate::File));
    let ranked = candidates.into_iter().map(|candidate| (candidate.rank(&query), candidate));
    best(ranked).take(MOST_FOUND).map(|candidate| candidate.found(keymap)).collect()
}
