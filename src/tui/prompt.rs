//! The `:` prompt: one line, with history and completion.

use termina::event::{KeyCode, KeyEvent, Modifiers};

use crate::control::command::COMMANDS;
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;
use crate::formats::{Kind, files};
use crate::params::{self, Param};

const LONGEST: usize = 2000;

#[derive(Default)]
pub struct Prompt {
    /// The line, on each side of the cursor.
    pub before: String,
    pub after: String,
    /// What the last Tab could not choose between.
    pub choices: Vec<String>,
    /// How far back in the history the line is from.
    recalled: usize,
}

pub enum Verdict {
    Editing,
    Cancelled,
    Entered(String),
}

impl Prompt {
    pub fn starting(text: &str) -> Self {
        Self { before: text.into(), ..Self::default() }
    }

    /// Pasted line ends become spaces, so a paste never runs anything.
    pub fn insert(&mut self, text: &str) {
        self.before.extend(printable(text).chars().take(LONGEST.saturating_sub(self.before.len())));
    }

    pub fn edit(&mut self, key: KeyEvent, history: &[String], snapshot: &Snapshot) -> Verdict {
        self.choices.clear();
        match (key.code, key.modifiers.contains(Modifiers::CONTROL)) {
            (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => {
                return Verdict::Entered(format!("{}{}", self.before, self.after));
            }
            (KeyCode::Escape, _) | (KeyCode::Char('c' | 'g' | 'q'), true) => return Verdict::Cancelled,
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => drop(self.before.pop()),
            (KeyCode::Delete, _) => self.after = self.after.chars().skip(1).collect(),
            (KeyCode::Left, _) => self.after.insert_str(0, &String::from_iter(self.before.pop())),
            (KeyCode::Right, _) if !self.after.is_empty() => self.before.push(self.after.remove(0)),
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => {
                self.after.insert_str(0, &std::mem::take(&mut self.before))
            }
            (KeyCode::End, _) | (KeyCode::Char('e'), true) => self.before.push_str(&std::mem::take(&mut self.after)),
            (KeyCode::Char('u'), true) => self.before.clear(),
            (KeyCode::Char('w'), true) => {
                self.before.truncate(self.before.trim_end().rfind(' ').map_or(0, |space| space + 1))
            }
            (KeyCode::Up, _) => self.recall((self.recalled + 1).min(history.len()), history),
            (KeyCode::Down, _) => self.recall(self.recalled.saturating_sub(1), history),
            (KeyCode::Tab, _) => self.complete(snapshot),
            (KeyCode::Char(c), false) if key.modifiers.intersects(Modifiers::SHIFT | Modifiers::CAPS_LOCK) => {
                self.insert(&c.to_uppercase().to_string())
            }
            (KeyCode::Char(c), false) => self.insert(&c.to_string()),
            _ => {}
        }
        Verdict::Editing
    }

    fn recall(&mut self, back: usize, history: &[String]) {
        *self = Self { recalled: back, ..Self::starting(history.get(history.len() - back).map_or("", String::as_str)) };
    }

    fn complete(&mut self, snapshot: &Snapshot) {
        let (start, mut choices) = candidates(&self.before, snapshot);
        choices.retain(|choice| choice.starts_with(&self.before[start..]));
        choices.dedup();
        let Some(first) = choices.first() else { return };
        let shared = first
            .char_indices()
            .map(|(at, c)| &first[..at + c.len_utf8()])
            .rfind(|stem| choices.iter().all(|choice| choice.starts_with(stem)));
        let is_whole_word = choices.len() == 1 && !first.ends_with('/');
        self.before =
            format!("{}{}{}", &self.before[..start], shared.unwrap_or_default(), if is_whole_word { " " } else { "" });
        // Of a path, only the part that differs.
        let folder = shared.unwrap_or_default().rfind('/').map_or(0, |slash| slash + 1);
        self.choices = choices.iter().filter(|_| choices.len() > 1).map(|choice| choice[folder..].into()).collect();
    }
}

/// Where the last word starts, and what it could be.
fn candidates(line: &str, snapshot: &Snapshot) -> (usize, Vec<String>) {
    let names = |kind| {
        snapshot
            .shelf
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
        ("load" | "add" | "input" | "record" | "keep", _) => {
            let named = [Kind::Song, Kind::Drive].into_iter().flat_map(names).filter(|_| command == "load");
            (rest, named.chain(paths(rest)).collect())
        }
        ("set", Some((id, value))) => match Param::find(id).map(|param| param.spec().kind) {
            Ok(params::Kind::Choice(names)) => (value, names.iter().map(|name| name.to_string()).collect()),
            Ok(params::Kind::Source(names)) => {
                (value, names.iter().map(|name| name.to_string()).chain(paths(value)).collect())
            }
            _ => (value, vec!["true".into(), "false".into()]),
        },
        ("set" | "get" | "toggle" | "nudge" | "reset" | "learn" | "forget", None) => {
            (rest, Param::all().map(|param| param.id().into()).collect())
        }
        _ => (rest, Vec::new()),
    };
    (line.len() - word.len(), choices)
}

/// The entries of the folder that `typed` is in, as they would be typed.
fn paths(typed: &str) -> Vec<String> {
    let folder = &typed[..typed.rfind('/').map_or(0, |slash| slash + 1)];
    let entries = files::resolve(folder, ".".as_ref()).read_dir().into_iter().flatten().flatten().take(2000);
    let typed_form = |entry: std::fs::DirEntry| {
        format!(
            "{folder}{}{}",
            printable(&entry.file_name().to_string_lossy()),
            if entry.path().is_dir() { "/" } else { "" }
        )
    };
    let mut paths: Vec<String> =
        entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.')).map(typed_form).collect();
    paths.sort();
    paths
}
