//! The `:` prompt: one line, with history and completion.

use std::sync::Arc;

use termina::event::{KeyCode, KeyEvent, Modifiers};
use tui_input::{Input, InputRequest};

use super::completion::{Entries, complete};
use crate::control::snapshot::Snapshot;
use crate::formats::text::printable;

const LONGEST: usize = 2000;

#[derive(Clone, Default)]
pub struct Prompt {
    /// `None` while it is closed.
    line: Option<Input>,
    /// What the last Tab could not choose between.
    choices: Vec<String>,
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

    /// Returns the line once it has been entered, unless it is blank.
    pub fn edit(&mut self, key: KeyEvent, snapshot: &Snapshot) -> Option<String> {
        self.choices.clear();
        let before = self.text()?.0.to_owned();
        match (key.code, key.modifiers.contains(Modifiers::CONTROL)) {
            (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => {
                let line = String::from(self.line.take().filter(|line| !line.value().trim().is_empty())?);
                self.history.retain(|old| *old != line);
                self.history.push(line.clone());
                return Some(line);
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
    }
}
