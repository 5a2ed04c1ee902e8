//! What a click, a drag or the wheel does.

use std::time::Instant;

use termina::event::KeyCode;

use super::Ui;
use crate::control::command::{Command, Deck};
use crate::control::snapshot::Snapshot;
use crate::settings::CAR_ZOOM;
use crate::tui::action::UiAction;
use crate::tui::input::Input;
use crate::tui::key::Key;
use crate::tui::keys::Focus;
use crate::tui::mouse::{Gesture, Hit};
use crate::tui::pages::{Page, Row};
use crate::tui::rows;

impl Ui {
    pub(super) fn gesture(&mut self, gesture: Gesture, snapshot: &Snapshot, now: Instant) {
        let is_selected = |row| self.navigation.selected(snapshot) == Some(row);
        match gesture {
            Gesture::Click(Hit::UiAction(action))
                if self.focus() == Focus::Help
                    && !matches!(action, UiAction::Move(_) | UiAction::Help | UiAction::Close) =>
            {
                self.navigation.show_help(false);
                self.act(action, snapshot, now);
            }
            Gesture::Command(command) | Gesture::Click(Hit::Command(command)) => self.send(command),
            Gesture::Click(Hit::Pick(subject)) => self.open_picker(subject, snapshot),
            Gesture::Click(Hit::Line(line)) => match &self.picker {
                Some(picker) if picker.cursor == line || !picker.tries() => {
                    self.in_picker(|picker| picker.select(line));
                    self.accept_picked(snapshot, now);
                }
                Some(_) => self.in_picker(|picker| picker.select(line)),
                None => {
                    if let Some(choice) = self.prompt.choose(line) {
                        self.choose(choice, snapshot, now);
                    }
                }
            },
            Gesture::Click(Hit::UiAction(UiAction::Choose)) if self.picker.is_some() => {
                self.accept_picked(snapshot, now)
            }
            Gesture::Click(Hit::UiAction(UiAction::Choose)) if self.focus() == Focus::Prompt => {
                self.handle(Input::Key(Key { event: KeyCode::Enter.into(), text: None }), snapshot, now)
            }
            Gesture::Wheel(up, _) if self.picker.is_some() => self.in_picker(|picker| picker.move_by((-up).into())),
            Gesture::Wheel(up, _) if self.focus() == Focus::Prompt => self.prompt.move_by((-up).into()),
            Gesture::RightClick(_) if self.picker.is_some() => {}
            Gesture::Click(Hit::Page(Page::Mixer)) => self.show_mixer(),
            Gesture::Click(Hit::Page(page)) => self.turn_to(page),
            Gesture::Click(Hit::Row(row)) if is_selected(row) => {
                self.respond(rows::choose(self.navigation.page(), row, snapshot), snapshot, now)
            }
            Gesture::Click(Hit::Row(row) | Hit::Slider(row)) => _ = self.navigation.select(row, snapshot),
            Gesture::Click(Hit::Key(key)) => self.send(Command::Note { key, velocity: self.keys.keyboard.velocity() }),
            Gesture::Click(Hit::UiAction(action)) => self.act(action, snapshot, now),
            Gesture::Click(Hit::Time(..)) => {}
            Gesture::RightClick(row) => {
                if self.navigation.help().is_none() && self.navigation.select(row, snapshot) {
                    self.respond(rows::reset(row, snapshot), snapshot, now);
                }
            }
            Gesture::Wheel(up, Some(Hit::Time(Deck::Drive, ..))) => {
                self.send(Command::Nudge(CAR_ZOOM, 4 * i32::from(up)))
            }
            Gesture::Wheel(up, Some(Hit::Slider(row))) if is_selected(row) => self.adjust(Some(row), up, snapshot),
            Gesture::Wheel(up, Some(Hit::Row(row @ Row::Strip(_, control))))
                if is_selected(row) && control.is_knob() =>
            {
                self.adjust(Some(row), up, snapshot)
            }
            Gesture::Wheel(up, _) => self.navigation.move_by(-up, false, snapshot),
        }
    }
}
