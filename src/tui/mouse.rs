//! Turns mouse events into gestures. The last frame says what lies where.

use ratatui::layout::{Position, Rect};
use termina::event::{MouseButton, MouseEvent, MouseEventKind};

use super::action::{Action, UiAction};
use super::pages::{Page, Row};
use super::picker::Subject;
use crate::control::command::{Command, Deck, TransportAction};
use crate::params::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Hit {
    Page(Page),
    /// One click selects it, and another chooses it.
    Row(Row),
    /// The track of a row's slider.
    Slider(Row),
    /// A stretch of time, from the left edge to the right.
    Time(Deck, f64, f64),
    /// A key of the keyboard on the screen.
    Key(u8),
    Command(Command),
    UiAction(UiAction),
    /// A line of the picker, or of what the prompt has found.
    Line(usize),
    Pick(Subject),
}

impl Hit {
    /// What a click has to land on to do the same as a key with this action.
    pub fn for_action(action: &Action) -> Self {
        match action {
            Action::Command(command) => Self::Command(command.clone()),
            Action::UiAction(action) => Self::UiAction(*action),
            Action::Note(_) => Self::UiAction(UiAction::Nothing),
        }
    }
}

pub enum Gesture {
    Click(Hit),
    RightClick(Row),
    /// Up is 1, and down is -1.
    Wheel(i8, Option<Hit>),
    Command(Command),
}

#[derive(Clone, Default)]
pub struct Pointer {
    /// The clickable areas of the last frame in drawing order, so a later one covers an earlier one.
    hits: Vec<(Rect, Hit)>,
    dragging: Option<(Rect, Hit)>,
}

impl Pointer {
    pub fn set_hits(&mut self, hits: Vec<(Rect, Hit)>) {
        self.hits = hits;
    }

    #[cfg(test)]
    pub fn hits(&self) -> &[(Rect, Hit)] {
        &self.hits
    }

    pub fn read(&mut self, mouse: MouseEvent) -> Vec<Gesture> {
        let mut beneath =
            self.hits.iter().rev().filter(|(area, _)| area.contains(Position::new(mouse.column, mouse.row)));
        let gesture = match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) => {
                let Some((area, hit)) = beneath.next().cloned() else { return Vec::new() };
                let released = self.release().map(Gesture::Command);
                self.dragging = Some((area, hit.clone()));
                return [released, Some(Gesture::Click(hit)), self.drag(mouse.column)].into_iter().flatten().collect();
            }
            MouseEventKind::Down(MouseButton::Right) => beneath
                .find_map(|(_, hit)| if let Hit::Row(row) = hit { Some(Gesture::RightClick(*row)) } else { None }),
            MouseEventKind::Drag(MouseButton::Left) => self.drag(mouse.column),
            MouseEventKind::Up(_) => self.release().map(Gesture::Command),
            MouseEventKind::ScrollUp | MouseEventKind::ScrollDown => {
                let up = if mouse.kind == MouseEventKind::ScrollUp { 1 } else { -1 };
                Some(Gesture::Wheel(up, beneath.next().map(|(_, hit)| hit.clone())))
            }
            _ => None,
        };
        gesture.into_iter().collect()
    }

    /// Ends any drag. Returns the note-off for a key that it was holding.
    pub fn release(&mut self) -> Option<Command> {
        if let (_, Hit::Key(key)) = self.dragging.take()? { Some(Command::Note { key, velocity: 0 }) } else { None }
    }

    fn drag(&self, column: u16) -> Option<Gesture> {
        let (area, hit) = self.dragging.as_ref()?;
        let share = (f32::from(column.saturating_sub(area.x)) / f32::from(area.width.max(2) - 1)).min(1.0);
        Some(Gesture::Command(match *hit {
            Hit::Slider(row) => row.param().map(|param| Command::Set(param, Value::Number(param.spec().at(share))))?,
            Hit::Time(deck, from_s, to_s) => {
                Command::Transport(deck, TransportAction::SeekTo(from_s + (to_s - from_s) * f64::from(share)))
            }
            _ => return None,
        }))
    }
}
