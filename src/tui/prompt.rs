//! The `:` prompt: one line, with history and completion, under a list of what its words find.

use std::sync::Arc;

use termina::event::{KeyCode, KeyEvent, Modifiers};
use tui_input::{Input, InputRequest};

use super::completion::{Entries, complete};
use super::finder;
use super::found::{Choice, Found};
use super::keymap::Keymap;
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;

const LONGEST: usize = 2000;

pub enum Entered {
    Line(String),
    Choice(Choice),
}

#[derive(Clone, Default)]
pub struct Prompt {
    /// `None` while it is closed.
    line: Option<Input>,
    /// What the last Tab could not choose between.
    choices: Vec<String>,
    pub found: Arc<Vec<Found>>,
    /// The one of those that enter takes, in place of the line.
    pub selected: Option<usize>,
    history: Vec<String>,
    /// How far back in the history the line is from.
    recalled: usize,
    /// Without it, paths are completed from this machine.
    pub entries: Option<Arc<Entries>>,
}

impl Prompt {
    pub fn open(&mut self, text: &str) {
        self.line = Some(text.into());
        self.choices.clear();
        self.recalled = 0;
        self.forget_found();
    }

    pub fn close(&mut self) {
        self.line = None;
        self.forget_found();
    }

    fn forget_found(&mut self) {
        self.found = Arc::default();
        self.selected = None;
    }

    /// Call it when the line has been typed in. The best match is selected, unless the line is a command.
    pub fn find(&mut self, snapshot: &Snapshot, keymap: &Keymap) {
        let line = self.line.as_ref().map_or("", Input::value);
        self.found = Arc::new(finder::find(line, snapshot, keymap));
        let is_command = line.split_whitespace().next().is_some_and(finder::is_command);
        self.selected = (!is_command && !self.found.is_empty() && self.choices.is_empty()).then_some(0);
    }

    pub fn move_by(&mut self, by: isize) {
        let last = self.found.len().checked_sub(1);
        self.selected = self.selected.map_or((by > 0).then_some(0), |index| index.checked_add_signed(by)).min(last);
    }

    /// Closes it, and returns what that one of the matches does.
    pub fn choose(&mut self, index: usize) -> Option<Choice> {
        let choice = self.found.get(index)?.choice.clone();
        self.close();
        Some(choice)
    }

    /// The line on each side of the cursor, while it is open.
    pub fn text(&self) -> Option<(&str, &str)> {
        let line = self.line.as_ref()?;
        Some(line.value().split_at(line.value().chars().take(line.cursor()).map(char::len_utf8).sum()))
    }

    pub fn choices(&self) -> &[String] {
        &self.choices
    }

    /// Pasted line ends become spaces, so a paste never runs anything.
    pub fn insert(&mut self, text: &str) {
        let Some(line) = &mut self.line else { return };
        self.choices.clear();
        let room = LONGEST.saturating_sub(line.value().len());
        for c in printable(text).chars().take(room) {
            line.handle(InputRequest::InsertChar(c));
        }
    }

    /// Returns what has been entered, unless it is blank.
    pub fn edit(&mut self, key: KeyEvent, snapshot: &Snapshot, keymap: &Keymap) -> Option<Entered> {
        self.choices.clear();
        let before = self.text()?.0.to_owned();
        match (key.code, key.modifiers.contains(Modifiers::CONTROL)) {
            (KeyCode::Enter, _) if self.selected.is_some() => return self.choose(self.selected?).map(Entered::Choice),
            (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => {
                let line = String::from(self.line.take().filter(|line| !line.value().trim().is_empty())?);
                self.history.retain(|old| *old != line);
                self.history.push(line.clone());
                return Some(Entered::Line(line));
            }
            (KeyCode::Escape, _) | (KeyCode::Char('c' | 'g' | 'q'), true) => self.line = None,
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => self.request(InputRequest::DeletePrevChar),
            (KeyCode::Delete, _) => self.request(InputRequest::DeleteNextChar),
            (KeyCode::Left, _) => self.request(InputRequest::GoToPrevChar),
            (KeyCode::Right, _) => self.request(InputRequest::GoToNextChar),
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => self.request(InputRequest::GoToStart),
            (KeyCode::End, _) | (KeyCode::Char('e'), true) => self.request(InputRequest::GoToEnd),
            (KeyCode::Char('u'), true) => self.replace_before_cursor(""),
            // As in a shell, a word ends only at a space.
            (KeyCode::Char('w'), true) => {
                self.replace_before_cursor(&before[..before.trim_end().rfind(' ').map_or(0, |space| space + 1)])
            }
            (KeyCode::Up, _) if self.selected.is_some() => self.move_by(-1),
            (KeyCode::Down, _) if !self.found.is_empty() => self.move_by(1),
            (KeyCode::Up, _) => self.recall((self.recalled + 1).min(self.history.len())),
            (KeyCode::Down, _) => self.recall(self.recalled.saturating_sub(1)),
            (KeyCode::Tab, _) => {
                let (completed, choices) =
                    complete(&before, snapshot, self.entries.as_deref().unwrap_or(&crate::formats::files::entries))?;
                self.replace_before_cursor(&completed);
                self.choices = choices;
            }
            _ => {}
        }
        if !matches!(key.code, KeyCode::Up | KeyCode::Down) {
            self.find(snapshot, keymap);
        }
        None
    }

    fn request(&mut self, request: InputRequest) {
        if let Some(line) = &mut self.line {
            line.handle(request);
        }
    }

    fn replace_before_cursor(&mut self, text: &str) {
        self.line =
            self.text().map(|(_, after)| Input::new(format!("{text}{after}")).with_cursor(text.chars().count()));
    }

    fn recall(&mut self, back: usize) {
        self.line = Some(self.history.get(self.history.len() - back).map_or("", String::as_str).into());
        self.recalled = back;
        self.forget_found();
    }
}
