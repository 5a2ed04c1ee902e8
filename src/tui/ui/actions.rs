//! Carries out what a key, a row or a line at the prompt asks for.

use std::time::{Duration, Instant};

use super::{Ending, Ui};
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
use crate::tui::picker::{Picker, SOUND, Subject};
use crate::tui::rows::{self, Response};

const ECHO_LASTS: Duration = Duration::from_secs(3);
const ERROR_LASTS: Duration = Duration::from_secs(8);

/// Acts on the screen at one moment of the instance.
pub struct Actions<'a> {
    pub ui: &'a mut Ui,
    pub snapshot: &'a Snapshot,
    pub now: Instant,
}

impl Actions<'_> {
    pub fn act(&mut self, action: UiAction) {
        let snapshot = self.snapshot;
        let page = self.ui.navigation.page();
        let row = self.ui.navigation.selected(snapshot);
        let opened = self.ui.navigation.opened_strip();
        let has_help = self.ui.navigation.help().is_some();
        let is_in_folder = self.ui.focus() == Focus::Library && !self.ui.navigation.browser.query.folder.is_empty();
        match action {
            UiAction::Move(by) => self.ui.navigation.move_by(by, true, snapshot),
            UiAction::Group(by) => self.ui.navigation.move_by_groups(by, snapshot),
            UiAction::Page(by) => self.turn_to(self.ui.navigation.page_after(by)),
            UiAction::Choose if has_help => self.ui.navigation.show_help(false),
            UiAction::Adjust(_) | UiAction::Default if has_help => {}
            UiAction::Choose if self.ui.enlarged.view().is_some() => self.ui.enlarged.toggle_freeze(snapshot),
            UiAction::Adjust(..=0) | UiAction::Default if is_in_folder => self.ui.navigation.leave_folder(snapshot),
            UiAction::Adjust(1..) if matches!(row, Some(Row::Folder { .. })) => self.act(UiAction::Choose),
            UiAction::Adjust(by) => self.adjust(row, by),
            UiAction::Choose => {
                self.ui.navigation.browser.is_typing = false;
                // The row may move, as an effect does when it is switched.
                if let Some(row) = row {
                    self.ui.navigation.select(row, snapshot);
                }
                self.respond(row.and_then(|row| rows::choose(page, row, snapshot)));
            }
            UiAction::Scroll(by) => self.ui.navigation.move_by_screenfuls(by, snapshot),
            UiAction::Find => {
                self.turn_to(Page::Library);
                self.ui.navigation.browser.is_typing = true;
            }
            UiAction::Sounds => self.open_picker(SOUND[0].1),
            UiAction::Presets => self.open_picker(Subject::Presets),
            UiAction::Mixer => self.show_mixer(),
            UiAction::ShowAll => {
                self.turn_to(if matches!(page, Page::Mixer | Page::Effects) { page } else { Page::Sound });
                self.ui.navigation.toggle_all(snapshot);
            }
            UiAction::Plot => self.ui.enlarged.toggle(View::Plot),
            UiAction::Spectrogram => self.ui.enlarged.toggle(View::Spectrogram),
            UiAction::LoopBars => self.respond(Some(rows::loop_bars(snapshot))),
            UiAction::Default => self.respond(row.and_then(|row| rows::reset(row, snapshot))),
            UiAction::Mute => self.respond(row.and_then(|row| rows::mute(row, opened))),
            UiAction::Solo => self.respond(row.and_then(|row| rows::solo(row, opened))),
            UiAction::Learn => self.respond(Some(rows::learn(page, row))),
            UiAction::Save => self.respond(Some(rows::save(page, row, snapshot))),
            UiAction::AddEntry => self.ui.prompt.open("entry add "),
            UiAction::RenameEntry => self.respond(rows::edit_entry(row, "rename", snapshot)),
            UiAction::EntryNotes => self.respond(rows::edit_entry(row, "notes", snapshot)),
            UiAction::Prompt => self.ui.prompt.open(""),
            UiAction::Help => self.ui.navigation.show_help(!has_help),
            UiAction::Close => self.close(),
            UiAction::Redraw => self.ui.redraws += 1,
            UiAction::Detach | UiAction::Leave => self.confirm(action),
            UiAction::Octave(by) => self.ui.keys.keyboard.shift_octave(by),
            UiAction::Velocity(by) => self.ui.keys.keyboard.shift_velocity(by),
            UiAction::Pedal => self.ui.keys.keyboard.toggle_sustain(&mut self.ui.outbox.commands),
            UiAction::Nothing => {}
        }
    }

    /// Closes whatever is on top, dismisses the message, and calls off MIDI learn.
    fn close(&mut self) {
        let snapshot = self.snapshot;
        match self.ui.focus() {
            Focus::Picker => self.ui.close_picker(),
            Focus::Prompt => self.ui.prompt.close(),
            Focus::Help => self.ui.navigation.show_help(false),
            Focus::Library | Focus::Search => self.ui.navigation.browse(|browser| {
                browser.query.search.clear();
                browser.is_typing = false;
            }),
            _ if self.ui.enlarged.view().is_some() => self.ui.enlarged.close(),
            _ if snapshot.learning.is_none() && self.ui.navigation.opened_strip().is_some() => self.show_mixer(),
            _ => {}
        }
        self.ui.confirmation = Confirmation::default();
        self.ui.messages.dismiss(snapshot);
        if snapshot.learning.is_some() {
            self.ui.outbox.commands.push(Command::Learn(None));
        }
    }

    /// From another page it returns to the Mixer as that was left, and from an opened strip to the table.
    pub fn show_mixer(&mut self) {
        if let Some(strip) = self.ui.navigation.opened_strip() {
            self.ui.navigation.close_strip(strip);
        }
        self.turn_to(Page::Mixer);
    }

    pub fn adjust(&mut self, row: Option<Row>, by: i8) {
        let snapshot = self.snapshot;
        let Some(command) = self.ui.adjuster.adjust(self.ui.navigation.page(), row, by, snapshot) else { return };
        if let Command::Move(effect, steps) = command {
            // The selection goes with the effect.
            let effect = EffectKind::ALL[effect];
            let mut moved = snapshot.clone();
            moved
                .settings
                .set(EFFECTS_ORDER, Value::Effects(snapshot.settings.effects(EFFECTS_ORDER).moved(effect, steps)));
            self.ui.navigation.select(Row::Place(effect), &moved);
        } else if let Command::EditEntry(_, Edit::Move(to)) = command {
            self.ui.navigation.select(Row::Entry(to), snapshot);
        }
        self.ui.send(command);
    }

    pub fn choose(&mut self, choice: Choice) {
        match choice {
            Choice::Act(Action::Command(command)) => self.ui.send(command),
            Choice::Act(Action::UiAction(action)) => self.act(action),
            Choice::Act(Action::Note(_)) => {}
            Choice::Open(command, page) => {
                self.ui.send(command);
                self.turn_to(page);
            }
            Choice::Prompt(text) => self.ui.prompt.open(&text),
            Choice::Edit(param) => self.respond(rows::choose(Page::Sound, Row::Param(param), self.snapshot)),
        }
    }

    pub fn respond(&mut self, response: Option<Response>) {
        let snapshot = self.snapshot;
        match response {
            Some(Response::Send(command)) => self.ui.send(command),
            Some(Response::SendAll(commands)) => self.send_all(commands),
            Some(Response::OpenStrip { strip, row, commands }) => {
                self.send_all(commands);
                self.ui.navigation.open_strip(strip, row);
            }
            Some(Response::RemoveZone(commands)) => {
                self.send_all(commands);
                self.ui.navigation.close_strip(StripId::KEYS);
            }
            Some(Response::Choose(choice)) => self.choose(choice),
            Some(Response::Pick(subject)) => self.open_picker(subject),
            Some(Response::Folder(Some(file))) => self.ui.navigation.open_folder(file, snapshot),
            Some(Response::Folder(None)) => self.ui.navigation.leave_folder(snapshot),
            Some(Response::ShowAll) => self.ui.navigation.toggle_all(snapshot),
            Some(Response::Prompt(text)) => self.ui.prompt.open(&text),
            None => {}
        }
    }

    pub fn turn_to(&mut self, page: Page) {
        let is_new = page != self.ui.navigation.page();
        self.ui.navigation.show_page(page);
        self.ui.enlarged.close();
        if is_new && matches!(page, Page::Library | Page::Devices) {
            self.ui.outbox.commands.push(Command::Rescan);
        }
    }

    pub fn enter(&mut self, line: &str) {
        match (line.trim(), line.parse()) {
            ("q", _) => self.ui.send(Command::Quit),
            ("help", _) => self.ui.navigation.show_help(true),
            ("detach", _) => self.ui.outbox.ending = Some(Ending::Detached),
            (_, Ok(Command::Set(param, value @ (Value::Number(_) | Value::Effects(_) | Value::Text { .. })))) => {
                // Its slider may be on another page.
                let echo = format!("{} = {}", param.id(), param.spec().show(&value));
                self.ui.send(Command::Set(param, value));
                self.inform(echo);
            }
            (_, Ok(command)) if self.snapshot.link.is_some() && command.may_name_a_file() => {
                self.ui.send(Command::Typed(line.into()))
            }
            (_, Ok(command)) => self.ui.send(command),
            (_, Err(error)) => self.ui.messages.show(Notice::error(&error), self.now, ERROR_LASTS),
        }
    }

    fn confirm(&mut self, action: UiAction) {
        if self.ui.confirmation.press(action, self.now) {
            let what = match action {
                UiAction::Leave if self.snapshot.take.is_some() => "finish the take and quit",
                UiAction::Leave => "quit",
                _ => "detach, and leave it playing",
            };
            let unsaved = self.snapshot.unsaved().filter(|_| action == UiAction::Leave);
            let unsaved = unsaved.map(|unsaved| format!("{unsaved}; ")).unwrap_or_default();
            self.ui.messages.show(
                Notice::warning(format!("{unsaved}press it again to {what}")),
                self.now,
                confirm::WITHIN,
            );
        }
    }

    pub fn inform(&mut self, text: String) {
        self.ui.messages.show(Notice::info(text), self.now, ECHO_LASTS);
    }

    pub fn open_picker(&mut self, subject: Subject) {
        self.ui.prompt.close();
        self.ui.picker = Some(Picker::new(subject, self.snapshot).after(self.ui.picker.take()));
    }

    /// `change` returns the command that tries what is then selected.
    pub fn in_picker(&mut self, change: impl FnOnce(&mut Picker) -> Option<Command>) {
        self.ui.outbox.commands.extend(self.ui.picker.as_mut().and_then(change));
    }

    pub fn accept_picked(&mut self) {
        let Some(choices) = self.ui.picker.as_ref().and_then(Picker::accept) else { return };
        self.ui.picker = None;
        for choice in choices {
            self.choose(choice);
        }
    }

    fn send_all(&mut self, commands: Vec<Command>) {
        for command in commands {
            self.ui.send(command);
        }
    }
}
