//! The screen's own state. `routing` works out what an input means in it, and `actions` carries that out.

mod actions;
mod routing;

pub use routing::handle;

use std::time::Instant;

use super::action::UiAction;
use super::confirm::Confirmation;
use super::enlarged::Enlarged;
use super::keymap::Keymap;
use super::keys::{Focus, KeyReader};
use super::messages::Messages;
use super::mouse::{Hit, Pointer};
use super::navigation::Navigation;
use super::pages::Page;
use super::part_colours::PartColours;
use super::picker::Picker;
use super::prompt::Prompt;
use super::rows::Adjuster;
use super::theme::Theme;
use crate::control::command::Command;
use crate::control::snapshot::Snapshot;
use crate::formats::config::{Background, Screen};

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
        self.release_notes();
        self.close_picker();
        self.enlarged.close();
        self.outbox.commands.extend(self.enlarged.request(String::new));
        std::mem::take(&mut self.outbox.commands)
    }

    /// Ends the notes that the mouse and the computer keyboard hold, and lifts the pedal.
    fn release_notes(&mut self) {
        self.outbox.commands.extend(self.pointer.release());
        self.keys.keyboard.release_all(&mut self.outbox.commands);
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

    /// It takes back what was being tried.
    fn close_picker(&mut self) {
        self.outbox.commands.extend(self.picker.take().into_iter().flat_map(Picker::cancel));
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

    fn send(&mut self, command: Command) {
        self.messages.command_sent();
        if command == Command::Panic {
            self.keys.keyboard.release_all(&mut self.outbox.commands);
        }
        self.outbox.commands.push(command);
    }
}
