//! The screen's own state. It hands each input to the part that it concerns, and collects the commands that result.

use std::time::{Duration, Instant};

use termina::event::KeyCode;

use super::action::{Action, UiAction};
use super::confirm::{self, Confirmation};
use super::dragged::dragged_path;
use super::enlarged::{Enlarged, View};
use super::found::Choice;
use super::input::Input;
use super::key::Key;
use super::keymap::Keymap;
use super::keys::{Focus, KeyReader, KeyResult};
use super::messages::Messages;
use super::mouse::{Gesture, Hit, Pointer};
use super::navigation::Navigation;
use super::pages::{Page, Row};
use super::part_colours::PartColours;
use super::picker::{Picker, Pressed, SOUND, Subject};
use super::prompt::{Entered, Prompt};
use super::rows::{self, Adjuster, Response};
use super::theme::Theme;
use crate::control::command::{Command, Deck};
use crate::control::snapshot::{Notice, Snapshot};
use crate::formats::config::{Background, Screen};
use crate::formats::set_list::Edit;
use crate::settings::{CAR_ZOOM, EFFECTS_ORDER, EffectKind, StripId, Value};

const ERROR_LASTS: Duration = Duration::from_secs(8);
const ECHO_LASTS: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The instance is ending, or `stop` said so.
    Stopped,
    Detached,
    HungUp,
}

/// What the screen asks of the thread that reads its keys.
#[derive(Clone, Default)]
pub struct Outbox {
    pub commands: Vec<Command>,
    pub ending: Option<Ending>,
}

/// Where a frame put things.
#[derive(Clone, Default)]
pub struct Placement {
    /// That of the `Ui` which was painted.
    pub revision: u64,
    pub hits: Vec<(ratatui::layout::Rect, Hit)>,
    /// The first line shown of the page's list, with the number of lines; and of the help.
    pub scroll: Option<(usize, usize)>,
    pub help_scroll: Option<usize>,
    pub part_colours: PartColours,
}

#[derive(Clone)]
pub struct Ui {
    pub navigation: Navigation,
    pub enlarged: Enlarged,
    pub keys: KeyReader,
    pub pointer: Pointer,
    pub prompt: Prompt,
    pub picker: Option<Picker>,
    pub messages: Messages,
    pub theme: Theme,
    pub part_colours: PartColours,
    follows_background: bool,
    adjuster: Adjuster,
    confirmation: Confirmation,
    pub outbox: Outbox,
    /// How many copies have gone to be painted.
    pub revision: u64,
    /// How often the user has asked for the terminal to be drawn afresh.
    pub redraws: u32,
}

impl Ui {
    pub fn new(screen: &Screen, keymap: Keymap, theme: Theme, snapshot: &Snapshot) -> Self {
        Self {
            navigation: Navigation::new(snapshot),
            enlarged: Enlarged::default(),
            keys: KeyReader::new(keymap, screen.hold_ms),
            pointer: Pointer::default(),
            prompt: Prompt::default(),
            picker: None,
            messages: Messages::default(),
            theme,
            part_colours: PartColours::default(),
            follows_background: screen.background == Background::Auto,
            adjuster: Adjuster::default(),
            confirmation: Confirmation::default(),
            outbox: Outbox::default(),
            revision: 0,
            redraws: 0,
        }
    }

    /// A copy to be painted.
    pub fn next_revision(&mut self) -> Self {
        self.revision += 1;
        self.clone()
    }

    /// Takes over what painting has worked out for an earlier copy.
    pub fn inherit_caches(&mut self, earlier: Self) {
        self.part_colours = earlier.part_colours;
        self.navigation.browser.inherit_cache(earlier.navigation.browser);
    }

    /// The mouse and the next scroll go by the frame that the user sees.
    pub fn frame_drawn(&mut self, Placement { revision, hits, scroll, help_scroll, part_colours }: Placement) {
        self.part_colours = part_colours;
        self.pointer.set_hits(hits);
        // A key may have scrolled, or turned the page, since.
        if revision != self.revision {
            return;
        }
        if let Some((line, count)) = scroll {
            self.navigation.set_scroll(line, count);
        }
        if let Some(line) = help_scroll {
            self.navigation.set_help_scroll(line);
        }
    }

    /// Returns the commands that release whatever is held.
    pub fn release_all(&mut self) -> Vec<Command> {
        self.keys.keyboard.release_all(&mut self.outbox.commands);
        self.close_picker();
        self.enlarged.close();
        self.outbox.commands.extend(self.enlarged.request(String::new));
        std::mem::take(&mut self.outbox.commands)
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.keys.keyboard.next_deadline().into_iter().chain(self.confirmation.deadline()).min()
    }

    /// True if anything changed.
    pub fn pass_time(&mut self, now: Instant) -> bool {
        match self.confirmation.pass_time(now) {
            Some(UiAction::Leave) => self.send(Command::Quit),
            Some(_) => self.outbox.ending = Some(Ending::Detached),
            None => {}
        }
        self.keys.keyboard.pass_time(now, &mut self.outbox.commands) | self.messages.expire(now)
    }

    pub fn handle(&mut self, input: Input, snapshot: &Snapshot, now: Instant) {
        match input {
            Input::Key(key) => match self.keys.read(key, self.focus(), now, &mut self.outbox.commands) {
                KeyResult::None => {}
                KeyResult::Text(text) => self.insert(&text, snapshot),
                KeyResult::Typed(_) if self.focus() == Focus::Search => {
                    self.navigation.browse(|browser| browser.is_typing = browser.query.search.pop().is_some())
                }
                KeyResult::Typed(key) if self.picker.is_some() => {
                    match self.picker.as_mut().map(|picker| picker.key(key)) {
                        Some(Pressed::Try(command)) => self.outbox.commands.extend(command),
                        Some(Pressed::Accept) => self.accept_picked(snapshot, now),
                        Some(Pressed::TurnTo(subject)) => self.open_picker(subject, snapshot),
                        Some(Pressed::Cancel) | None => self.close_picker(),
                    }
                }
                KeyResult::Typed(key) => match self.prompt.edit(key, snapshot, &self.keys.keymap) {
                    Some(Entered::Line(line)) => self.enter(&line, snapshot, now),
                    Some(Entered::Choice(choice)) => self.choose(choice, snapshot, now),
                    None => {}
                },
                KeyResult::SlashIsNote => {
                    let [prompt, find] = ["prompt", "find"].map(|action| self.keys.keymap.key_for(action));
                    let text = format!("/ is a note here. {prompt} finds anything, and {find} searches the Library");
                    self.messages.show(Notice::info(text), now, ECHO_LASTS);
                }
                KeyResult::Action(action) => self.act(action, snapshot, now),
                KeyResult::CloseAndPrompt => {
                    self.act(UiAction::Close, snapshot, now);
                    self.act(UiAction::Prompt, snapshot, now);
                }
                KeyResult::Command(command) => self.send(command),
            },
            Input::Mouse(mouse) => {
                for gesture in self.pointer.read(mouse) {
                    self.gesture(gesture, snapshot, now);
                }
            }
            Input::Paste(text) if matches!(self.focus(), Focus::Page | Focus::Library) => {
                if let Some(path) = dragged_path(&text) {
                    self.prompt.open(&format!("load {path}"));
                }
            }
            Input::Paste(text) => self.insert(&text, snapshot),
            // The releases will go to another window.
            Input::FocusLost => {
                if let Some(note_off) = self.pointer.release() {
                    self.send(note_off);
                }
                self.keys.keyboard.release_all(&mut self.outbox.commands);
            }
            Input::Releases(releases) => self.keys.keyboard.releases = releases,
            Input::Background { light } if self.follows_background => self.theme.light = light,
            Input::Background { .. } | Input::Answer => {}
        }
        let selected = || match self.navigation.page() {
            Page::Drive => "car".into(),
            _ => self.navigation.selected(snapshot).and_then(|row| row.plotted(snapshot)).unwrap_or("keys".into()),
        };
        self.outbox.commands.extend(self.enlarged.request(selected));
    }

    fn insert(&mut self, text: &str, snapshot: &Snapshot) {
        match self.focus() {
            Focus::Search => self.navigation.browse(|browser| browser.type_in(text)),
            Focus::Picker => self.in_picker(|picker| picker.type_in(text)),
            _ => {
                self.prompt.insert(text);
                self.prompt.find(snapshot, &self.keys.keymap);
            }
        }
    }

    fn in_picker(&mut self, change: impl FnOnce(&mut Picker) -> Option<Command>) {
        self.outbox.commands.extend(self.picker.as_mut().and_then(change));
    }

    /// It takes back what was being tried.
    fn close_picker(&mut self) {
        self.outbox.commands.extend(self.picker.take().into_iter().flat_map(Picker::cancel));
    }

    fn open_picker(&mut self, subject: Subject, snapshot: &Snapshot) {
        self.prompt.close();
        self.picker = Some(Picker::new(subject, snapshot).after(self.picker.take()));
    }

    fn accept_picked(&mut self, snapshot: &Snapshot, now: Instant) {
        let Some(choices) = self.picker.as_ref().and_then(Picker::accept) else { return };
        self.picker = None;
        for choice in choices {
            self.choose(choice, snapshot, now);
        }
    }

    fn choose(&mut self, choice: Choice, snapshot: &Snapshot, now: Instant) {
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

    fn focus(&self) -> Focus {
        match (self.prompt.text(), self.navigation.help()) {
            _ if self.picker.is_some() => Focus::Picker,
            (Some(_), _) => Focus::Prompt,
            (_, Some(_)) => Focus::Help,
            _ if self.navigation.page() != Page::Library || self.enlarged.view().is_some() => Focus::Page,
            _ if self.navigation.browser.is_typing => Focus::Search,
            _ => Focus::Library,
        }
    }

    fn act(&mut self, action: UiAction, snapshot: &Snapshot, now: Instant) {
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
    fn show_mixer(&mut self) {
        if let Some(strip) = self.navigation.opened_strip() {
            self.navigation.close_strip(strip);
        }
        self.turn_to(Page::Mixer);
    }

    fn gesture(&mut self, gesture: Gesture, snapshot: &Snapshot, now: Instant) {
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

    fn adjust(&mut self, row: Option<Row>, by: i8, snapshot: &Snapshot) {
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

    fn respond(&mut self, response: Option<Response>, snapshot: &Snapshot, now: Instant) {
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

    fn turn_to(&mut self, page: Page) {
        let is_new = page != self.navigation.page();
        self.navigation.show_page(page);
        self.enlarged.close();
        if is_new && matches!(page, Page::Library | Page::Devices) {
            self.outbox.commands.push(Command::Rescan);
        }
    }

    fn enter(&mut self, line: &str, snapshot: &Snapshot, now: Instant) {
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

    fn send(&mut self, command: Command) {
        self.messages.command_sent();
        if command == Command::Panic {
            self.keys.keyboard.release_all(&mut self.outbox.commands);
        }
        self.outbox.commands.push(command);
    }
}
