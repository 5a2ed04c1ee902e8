//! What the word at the prompt could be.

use super::mixer::strips;
use crate::control::command::{COMMANDS, ENTRY_WORDS};
use crate::control::snapshot::Snapshot;
use crate::formats::Kind;
use crate::params;
use crate::settings::{EffectKind, INSERTS, Param, StripId};

const MOST_SHOWN: usize = 200;

/// Lists a folder of the instance's machine.
pub type Entries = dyn Fn(&str) -> Vec<String> + Send + Sync;

/// The line made as long as its choices agree on, and those choices if there are several.
pub fn complete(line: &str, snapshot: &Snapshot, entries: &Entries) -> Option<(String, Vec<String>)> {
    let (start, mut choices) = candidates(line, snapshot, entries);
    let typed = line[start..].to_lowercase();
    // Letter case counts only where it tells the choices apart.
    let is_exact = choices.iter().any(|choice| choice.starts_with(&line[start..]));
    choices.retain(|choice| {
        if is_exact { choice.starts_with(&line[start..]) } else { choice.to_lowercase().starts_with(&typed) }
    });
    choices.dedup();
    let first = choices.first()?;
    let mut stems = first.char_indices().map(|(at, c)| &first[..at + c.len_utf8()]);
    let shared = stems
        .rfind(|stem| choices.iter().all(|choice| choice.starts_with(stem)))
        .filter(|stem| stem.len() >= typed.len());
    let shared = shared.unwrap_or(&line[start..]);
    let space = if choices.len() == 1 && !first.ends_with(['/', '.']) { " " } else { "" };
    // Of a path, only the part that differs.
    let folder = shared.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
    let shown = choices
        .iter()
        .filter(|_| choices.len() > 1)
        .take(MOST_SHOWN)
        .map(|choice| choice.get(folder..).unwrap_or(choice).into());
    Some((format!("{}{shared}{space}", &line[..start]), shown.collect()))
}

/// Where the last word starts, and what it could be.
fn candidates(line: &str, snapshot: &Snapshot, entries: &Entries) -> (usize, Vec<String>) {
    let paths = |typed: &str| entries(&typed[..typed.rfind(['/', '\\']).map_or(0, |slash| slash + 1)]);
    let names = |kind| {
        snapshot
            .catalog
            .library
            .iter()
            .filter(move |entry| entry.kind == kind && !entry.name.contains('/'))
            .map(|entry| entry.name.clone())
    };
    let Some((command, rest)) = line.split_once(' ') else {
        return (0, COMMANDS.iter().map(|(name, ..)| name.to_string()).collect());
    };
    let (word, choices) = match (command, rest.split_once(' ')) {
        ("preset" | "save", _) => (rest, names(Kind::Preset).collect()),
        ("load" | "add" | "input" | "record" | "rescue" | "keep" | "sample", _) => {
            let listed =
                snapshot.catalog.library.iter().filter(|entry| command == "load" && entry.kind != Kind::Preset);
            let named = listed.flat_map(|entry| match entry.name.contains('/') {
                true => [entry.title.clone(), entry.detail.clone()],
                false => [entry.name.clone(), entry.title.clone()],
            });
            let named = named.filter(|name| !name.is_empty());
            (rest, named.chain(paths(rest)).collect())
        }
        ("rename" | "trash", _) => {
            let takes = snapshot.catalog.library.iter().filter(|entry| entry.is_take);
            (rest, takes.map(|entry| entry.title.clone()).collect())
        }
        ("entry", after) => (after.map_or(rest, |(_, word)| word), ENTRY_WORDS.map(String::from).into()),
        ("library", None) => (rest, ["keep", "forget"].map(String::from).into()),
        ("telemetry", None) => {
            (rest, ["live", "off", "save"].map(String::from).into_iter().chain(paths(rest)).collect())
        }
        ("looper" | "library" | "telemetry", Some((_, path))) => (path, paths(path)),
        ("looper", None) => (rest, ["stop", "undo", "redo", "clear", "save", "load"].map(String::from).into()),
        ("set", Some((id, value))) => match Param::find(id).map(|param| param.spec().kind) {
            Ok(params::Kind::Choice(names)) => (value, names.iter().map(|name| name.to_string()).collect()),
            Ok(params::Kind::Source(names)) => {
                (value, names.iter().map(|name| name.to_string()).chain(paths(value)).collect())
            }
            Ok(params::Kind::Text(none)) => (
                value,
                snapshot
                    .live
                    .ports
                    .iter()
                    .map(|(name, _)| name.split(':').next().unwrap_or(name).into())
                    .chain([none.into()])
                    .collect(),
            ),
            Ok(kind @ (params::Kind::Inserts | params::Kind::Order)) => effect_names(value, kind),
            Ok(params::Kind::Switch) => (value, vec!["true".into(), "false".into()]),
            _ => (value, Vec::new()),
        },
        ("set" | "get" | "toggle" | "nudge" | "reset" | "learn" | "forget", None) => (rest, ids(rest, snapshot)),
        _ => (rest, Vec::new()),
    };
    (line.len() - word.len(), choices)
}

/// After a strip's name come its rows, and the groups of the instruments and inserts that it is using.
fn ids(typed: &str, snapshot: &Snapshot) -> Vec<String> {
    let mut ids = Param::ids_like(typed);
    if let Some((name, rest)) = typed.split_once('.')
        && !rest.contains('.')
        && let Some(strip) = StripId::find(name)
    {
        let inserts = snapshot.settings.effects(INSERTS.of(strip)).iter().map(EffectKind::name);
        let groups = strips::instrument_groups(strip, snapshot).into_iter().chain(inserts);
        let has_sliders = |group: &&str| Param::own(strip).any(|param| param.group() == *group);
        ids.extend(groups.filter(has_sliders).map(|group| format!("{}.{group}.", strip.name())));
    }
    ids
}

/// The last word of a list of effects, and the effects that are not in the list yet.
fn effect_names(list: &str, kind: params::Kind) -> (&str, Vec<String>) {
    let mut earlier: Vec<&str> = list.split([',', ' ']).collect();
    let word = earlier.pop().unwrap_or_default();
    let mut names: Vec<&str> = EffectKind::NAMES.into_iter().filter(|name| !earlier.contains(name)).collect();
    if kind == params::Kind::Inserts && earlier.is_empty() {
        names.push("none");
    }
    (word, names.into_iter().map(String::from).collect())
}
