//! What each of the screen's own actions does.

use std::time::Instant;

use super::action::Act;
use super::confirm::{self};
use super::pages::{Page, Row};
use super::prompt::Prompt;
use super::ui::Ui;
use crate::control::command::Command;
use crate::control::snapshot::{Notice, Snapshot, Tone};
use crate::params::{Value, part};

impl Ui {
    pub fn act(&mut self, act: Act, snapshot: &Snapshot, now: Instant) {
        let row = self.selected(snapshot);
        let param = row.and_then(Row::param);
        match act {
            Act::Move(by) | Act::Group(by) if self.help.is_some() => {
                self.help = self.help.map(|line| line.saturating_add_signed(3 * isize::from(by)))
            }
            Act::Choose if self.help.is_some() => self.help = None,
            Act::Adjust(_) | Act::Default if self.help.is_some() => {}
            Act::Page(by) => self.turn_to(Page::ALL[(self.page as i8 + by).rem_euclid(Page::ALL.len() as i8) as usize]),
            Act::Move(by) => {
                let (count, cursor) = (self.page.rows(snapshot).len().max(1), &mut self.cursors[self.page as usize]);
                *cursor = ((*cursor).min(count - 1) as isize + isize::from(by)).rem_euclid(count as isize) as usize;
            }
            Act::Group(by) => {
                let groups = self.page.groups(snapshot);
                let place = groups.iter().position(|(_, rows)| row.is_some_and(|row| rows.contains(&row))).unwrap_or(0)
                    as isize;
                if let Some((_, rows)) =
                    groups.get((place + isize::from(by)).rem_euclid(groups.len().max(1) as isize) as usize)
                {
                    self.select(rows[0], snapshot);
                }
            }
            Act::Adjust(by) => self.adjust(row, by, snapshot),
            Act::Choose => row.into_iter().for_each(|row| self.choose(row, snapshot)),
            Act::Default => match (row, param) {
                // At the prompt, since one slip of a finger should not undo a pedal.
                (Some(Row::Binding(index)), _) => {
                    self.prompt = Some(Prompt::starting(&format!("forget {}", snapshot.shelf.bindings[index].does)))
                }
                (_, Some(param)) => self.send(Command::Set(param, Value::Number(param.spec().default))),
                _ => {}
            },
            Act::Solo => {
                if let Some(Row::Part(Some(channel))) = row {
                    self.send(Command::Toggle(part(channel.into()).solo));
                }
            }
            Act::Learn => match param {
                Some(param) => self.send(Command::Learn(Some(param.id().into()))),
                None if (self.page, row) == (Page::Drive, Some(Row::Timeline)) => {
                    self.send(Command::Learn(Some("scrub".into())))
                }
                None => self.prompt = Some(Prompt::starting("learn ")),
            },
            Act::Save if ["dry", "textbook"].contains(&&*snapshot.preset) => {
                self.prompt = Some(Prompt::starting("save "))
            }
            Act::Save => self.prompt = Some(Prompt::starting(&format!("save {}", snapshot.preset))),
            Act::Prompt => self.prompt = Some(Prompt::default()),
            Act::Help => self.help = self.help.is_none().then_some(0),
            Act::Close => {
                (self.help, self.message, self.confirmation) = Default::default();
                (self.dismissed, self.dismissed_trouble) = (snapshot.notice.clone(), snapshot.trouble());
                self.outbox.extend(snapshot.learning.is_some().then_some(Command::Learn(None)));
            }
            Act::Redraw => self.redraw = true,
            Act::Detach | Act::Leave => self.confirm(act, snapshot, now),
            Act::Octave(by) => self.keyboard.shift_octave(by),
            Act::Velocity(by) => self.keyboard.shift_velocity(by),
            Act::Pedal | Act::Nothing => {}
        }
    }

    fn confirm(&mut self, act: Act, snapshot: &Snapshot, now: Instant) {
        if self.confirmation.press(act, now) {
            let what = match act {
                Act::Leave if snapshot.take.is_some() => "finish the take and quit",
                Act::Leave => "quit",
                _ => "detach, and leave it playing",
            };
            self.message = Some((
                Notice { text: format!("press it again to {what}"), tone: Tone::Warning },
                now + confirm::WITHIN,
            ));
        }
    }
}
