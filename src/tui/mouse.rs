//! What the mouse does. The picture says what lies where.

use std::time::Instant;

use ratatui::layout::{Position, Rect};
use termina::event::{MouseButton, MouseEvent, MouseEventKind};

use super::action::Act;
use super::pages::{Page, Row};
use super::ui::Ui;
use crate::control::command::{Command, Deck, Motion};
use crate::control::snapshot::Snapshot;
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
    Act(Act),
}

impl Ui {
    pub fn mouse(&mut self, mouse: MouseEvent, snapshot: &Snapshot, now: Instant) {
        // What was drawn last is on top.
        let mut beneath =
            self.hits.iter().rev().filter(|(area, _)| area.contains(Position::new(mouse.column, mouse.row)));
        let under = beneath.clone().next().cloned();
        let row = beneath
            .find_map(|(_, hit)| if let Hit::Row(row) = hit { Some(*row) } else { None })
            .filter(|row| self.help.is_none() && self.page.rows(snapshot).contains(row));
        match (mouse.kind, under) {
            (MouseEventKind::Down(MouseButton::Left), Some((area, hit))) => {
                self.let_go();
                self.click(&hit, snapshot, now);
                self.dragging = Some((area, hit));
                self.drag(mouse.column);
            }
            (MouseEventKind::Down(MouseButton::Right), _) => {
                if let Some(row) = row {
                    self.select(row, snapshot);
                    self.act(Act::Default, snapshot, now);
                }
            }
            (MouseEventKind::Drag(MouseButton::Left), _) => self.drag(mouse.column),
            (MouseEventKind::Up(_), _) => self.let_go(),
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, under) => {
                let up = if mouse.kind == MouseEventKind::ScrollUp { 1 } else { -1 };
                let rows = self.page.rows(snapshot);
                let end = if up > 0 { rows.first() } else { rows.last() };
                match under {
                    Some((_, Hit::Time(Deck::Drive, ..))) => {
                        self.send(Command::Nudge(crate::params::CAR_ZOOM, 4 * i32::from(up)))
                    }
                    Some((_, Hit::Slider(row))) if self.selected(snapshot) == Some(row) => {
                        self.adjust(Some(row), up, snapshot)
                    }
                    // The keys go round from the end of a list to its start, and a wheel should not.
                    _ if self.help.is_none() && self.selected(snapshot).as_ref() == end => {}
                    _ => self.act(Act::Move(-up), snapshot, now),
                }
            }
            _ => {}
        }
    }

    fn click(&mut self, hit: &Hit, snapshot: &Snapshot, now: Instant) {
        match *hit {
            Hit::Page(page) => self.turn_to(page),
            Hit::Row(row) if self.selected(snapshot) == Some(row) => self.choose(row, snapshot),
            Hit::Row(row) | Hit::Slider(row) => self.select(row, snapshot),
            Hit::Key(key) => self.send(Command::Note { key, velocity: self.keyboard.velocity() }),
            Hit::Command(ref command) => self.send(command.clone()),
            Hit::Act(act) => self.act(act, snapshot, now),
            Hit::Time(..) => {}
        }
    }

    fn drag(&mut self, column: u16) {
        let share = |area: Rect| (f32::from(column.saturating_sub(area.x)) / f32::from(area.width.max(2) - 1)).min(1.0);
        let command = match self.dragging {
            Some((area, Hit::Slider(row))) => {
                row.param().map(|param| Command::Set(param, Value::Number(param.spec().at(share(area)))))
            }
            Some((area, Hit::Time(deck, from_s, to_s))) => {
                Some(Command::Transport(deck, Motion::SeekTo(from_s + (to_s - from_s) * f64::from(share(area)))))
            }
            _ => None,
        };
        command.into_iter().for_each(|command| self.send(command));
    }

    pub fn let_go(&mut self) {
        if let Some((_, Hit::Key(key))) = self.dragging.take() {
            self.send(Command::Note { key, velocity: 0 });
        }
    }
}
