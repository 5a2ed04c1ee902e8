//! Carries out what a key, a row or a line at the prompt asks for.

use std::time::{Duration, Instant};

use super::{ECHO_LASTS, Ending, Ui};
use crate::control::command::Command;
use crate::control::snapshot::{Notice, Snapshot};
use crate::formats::set_list::Edit;
use crate::settings::{EFFECTS_ORDER, EffectKind, StripId, Value};
use crate::tui::action::{Action, UiAction};
use crate::tui::confirm::{self, Confirmation};
use crate::tui::enlarged::View;
use crate::tui::found::Choice;
use crate::tui::keys::Focus;
use crate::tui::pages::{Page, Row};
use crate::tui::picker::{SOUND, Subject};
use crate::tui::rows::{self, Response};

const ERROR_LASTS: Duration = Duration::from_secs(8);

impl Ui {
    pub(super) fn act(&mut self, action: UiAction, snapshot: &Snapshot, now: Instant) {
        let page = self.navigation.page();
        let row = self.navigation.selected(snapshot);
        let opened = self.navigation.opened_strip();
        let has_help = self.navigation.help().is_some();
        let is_in_folder = self.focus() == Focus::Library && !self.navigation.browser.query.folder.is_empty();
        match action {
            UiAction::Move(by) => self.navigation.move_by(by, true, snapshot),
            UiAction::Group(by) => self.navigation.move_by_groups(by, snapshot),
            UiAction::Page(by) => self.turn_to(self.navigation.page_after(by)),
            UiAction::Choose if has_help => self.navigation.show_help(false),
            UiAction::Adjust(_) | UiAction::Default if has_help => {}
            UiAction::Choose if self.enlarged.view().is_some() => self.enlarged.toggle_freeze(snapshot),
            UiAction::Adjust(..=0) | UiAction::Default if is_in_folder => self.navigation.leave_folder(snapshot),
            UiAction::Adjust(1..) if matches!(row, Some(Row::Folder { .. })) => {
                self.act(UiAction::Choose, snapshot, now)
            }
            UiAction::Adjust(by) => self.adjust(row, by, snapshot),
            UiAction::Choose => {
                self.navigation.browser.is_typing = false;
                // The row may move, as an effect does when it is switched.
                if let Some(row) = row {
                    self.navigation.select(row, snapshot);
                }
                self.respond(row.and_then(|row| rows::choose(page, row, snapshot)), snapshot, now);
            }
            UiAction::Scroll(by) => self.navigation.move_by_screenfuls(by, snapshot),
            UiAction::Find => {
                self.turn_to(Page::Library);
                self.navigation.browser.is_typing = true;
            }
            UiAction::Sounds => self.open_picker(SOUND[0].1, snapshot),
            UiAction::Presets => self.open_picker(Subject::Presets, snapshot),
            UiAction::Mixer => self.show_mixer(),
            UiAction::ShowAll => {
                self.turn_to(if matches!(page, Page::Mixer | Page::Effects) { page } else { Page::Sound });
                self.navigation.toggle_all(snapshot);
            }
            UiAction::Plot => self.enlarged.toggle(View::Plot),
            UiAction::Spectrogram => self.enlarged.toggle(View::Spectrogram),
            UiAction::LoopBars => self.respond(Some(rows::loop_bars(snapshot)), snapshot, now),
            UiAction::Default => self.respond(row.and_then(|row| rows::reset(row, snapshot)), snapshot, now),
            UiAction::Mute => self.respond(row.and_then(|row| rows::mute(row, opened)), snapshot, now),
            UiAction::Solo => self.respond(row.and_then(|row| rows::solo(row, opened)), snapshot, now),
            UiAction::Learn => self.respond(Some(rows::learn(page, row)), snapshot, now),
            UiAction::Save => self.respond(Some(rows::save(page, row, snapshot)), snapshot, now),
            UiAction::AddEntry => self.prompt.open("entry add "),
            UiAction::RenameEntry => self.respond(rows::edit_entry(row, "rename", snapshot), snapshot, now),
            UiAction::EntryNotes => self.respond(rows::edit_entry(row, "notes", snapshot), snapshot, now),
            UiAction::Prompt => self.prompt.open(""),
            UiAction::Help => self.navigation.show_help(!has_help),
            UiAction::Close => self.close(snapshot),
            UiAction::Redraw => self.redraws += 1,
            UiAction::Detach | UiAction::Leave => self.confirm(action, snapshot, now),
            UiAction::Octave(by) => self.keys.keyboard.shift_octave(by),
            UiAction::Velocity(by) => self.keys.keyboard.shift_velocity(by),
            UiAction::Pedal => self.keys.keyboard.toggle_sustain(&mut self.outbox.commands),
            UiAction::Nothing => {}
        }
    }

    /// Closes whatever is on top, dismisses the message, and calls off MIDI learn.
    fn close(&mut self, snapshot: &Snapshot) {
        match self.focus() {
            Focus::Picker => self.close_picker(),
            Focus::Prompt => self.prompt.close(),
            Focus::Help => self.navigation.show_help(false),
            Focus::Library | Focus::Search => self.navigation.browse(|browser| {
                browser.query.search.clear();
                browser.is_typing = false;
            }),
            _ if self.enlarged.view().is_some() => self.enlarged.close(),
            _ if snapshot.learning.is_none() && self.navigation.opened_strip().is_some() => self.show_mixer(),
            _ => {}
        }
        self.confirmation = Confirmation::default();
        self.messages.dismiss(snapshot);
        if snapshot.learning.is_some() {
            self.outbox.commands.push(Command::Learn(None));
        }
    }

    /// From another page it returns to the Mixer as that was left, and from an opened strip to the table.
    pub(super) fn show_mixer(&mut self) {
        if let Some(strip) = self.navigation.opened_strip() {
            self.navigation.close_strip(strip);
        }
        self.turn_to(Page::Mixer);
    }

    pub(super) fn adjust(&mut self, row: Option<Row>, by: i8, snapshot: &Snapshot) {
        let Some(command) = self.adjuster.adjust(self.navigation.page(), row, by, snapshot) else { return };
        if let Command::Move(effect, steps) = command {
            // The selection goes with the effect.
            let effect = EffectKind::ALL[effect];
            let mut moved = snapshot.clone();
            moved
                .settings
                .set(EFFECTS_ORDER, Value::Effects(snapshot.settings.effects(EFFECTS_ORDER).moved(effect, steps)));
            self.navigation.select(Row::Place(effect), &moved);
        } else if let Command::EditEntry(_, Edit::Move(to)) = command {
            self.navigation.select(Row::Entry(to), snapshot);
        }
        self.send(command);
    }

    pub(super) fn choose(&mut self, choice: Choice, snapshot: &Snapshot, now: Instant) {
        match choice {
            Choice::Act(Action::Command(command)) => self.send(command),
            Choice::Act(Action::UiAction(action)) => self.act(action, snapshot, now),
            Choice::Act(Action::Note(_)) => {}
            Choice::Open(command, page) => {
                self.send(command);
                self.turn_to(page);
            }
            Choice::Prompt(text) => self.prompt.open(&text),
            Choice::Edit(param) => self.respond(rows::choose(Page::Sound, Row::Param(param), snapshot), snapshot, now),
        }
    }

    pub(super) fn respond(&mut self, response: Option<Response>, snapshot: &Snapshot, now: Instant) {
        match response {
            Some(Response::Send(command)) => self.send(command),
            Some(Response::SendAll(commands)) => self.send_all(commands),
            Some(Response::OpenStrip { strip, row, commands }) => {
                self.send_all(commands);
                self.navigation.open_strip(strip, row);
            }
            Some(Response::RemoveZone(commands)) => {
                self.send_all(commands);
                self.navigation.close_strip(StripId::KEYS);
            }
            Some(Response::Choose(choice)) => self.choose(choice, snapshot, now),
            Some(Response::Pick(subject)) => self.open_picker(subject, snapshot),
            Some(Response::Folder(Some(file))) => self.navigation.open_folder(file, snapshot),
            Some(Response::Folder(None)) => self.navigation.leave_folder(snapshot),
            Some(Response::ShowAll) => self.navigation.toggle_all(snapshot),
            Some(Response::Prompt(text)) => self.prompt.open(&text),
            None => {}
        }
    }

    pub(super) fn turn_to(&mut self, page: Page) {
        let is_new = page != self.navigation.page();
        self.navigation.show_page(page);
        self.enlarged.close();
        if is_new && matches!(page, Page::Library | Page::Devices) {
            self.outbox.commands.push(Command::Rescan);
        }
    }

    pub(super) fn enter(&mut self, line: &str, snapshot: &Snapshot, now: Instant) {
        match (line.trim(), line.parse()) {
            ("q", _) => self.send(Command::Quit),
            ("help", _) => self.navigation.show_help(true),
            ("detach", _) => self.outbox.ending = Some(Ending::Detached),
            (_, Ok(Command::Set(param, value @ (Value::Number(_) | Value::Effects(_) | Value::Text { .. })))) => {
                // Its slider may be on another page.
                let echo = Notice::info(format!("{} = {}", param.id(), param.spec().show(&value)));
                self.send(Command::Set(param, value));
                self.messages.show(echo, now, ECHO_LASTS);
            }
            (_, Ok(command)) if snapshot.link.is_some() && command.may_name_a_file() => {
                self.send(Command::Typed(line.into()))
            }
            (_, Ok(command)) => self.send(command),
            (_, Err(error)) => self.messages.show(Notice::error(&error), now, ERROR_LASTS),
        }
    }

    fn confirm(&mut self, action: UiAction, snapshot: &Snapshot, now: Instant) {
        if self.confirmation.press(action, now) {
            let what = match action {
                UiAction::Leave if snapshot.take.is_some() => "finish the take and quit",
                UiAction::Leave => "quit",
                _ => "detach, and leave it playing",
            };
            let unsaved = snapshot.unsaved().filter(|_| action == UiAction::Leave);
            let unsaved = unsaved.map(|unsaved| format!("{unsaved}; ")).unwrap_or_default();
            self.messages.show(Notice::warning(format!("{unsaved}press it again to {what}")), now, confirm::WITHIN);
        }
    }

    fn send_all(&mut self, commands: Vec<Command>) {
        for command in commands {
            self.send(command);
        }
    }
}
