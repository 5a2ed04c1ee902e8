//! The screen's own state, and how input reaches it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use ratatui::layout::Rect;
use termina::event::{KeyCode, KeyEvent, KeyEventKind, Modifiers};

use super::Ending;
use super::action::{Act, Action};
use super::chord::Chord;
use super::confirm::Confirmation;
use super::input::Input;
use super::keyboard::Keyboard;
use super::keymap::Keymap;
use super::mouse::Hit;
use super::pages::{Page, Row};
use super::prompt::{Prompt, Verdict};
use super::theme::Theme;
use crate::control::command::Command;
use crate::control::snapshot::{Notice, Snapshot, Tone};
use crate::formats::config::{Background, Screen};
use crate::formats::drive::Role;
use crate::params::Value;

const SPECTROGRAM_STEP: Duration = Duration::from_millis(200);
const SPECTROGRAM_LEN: usize = 100;

const MESSAGE_LASTS: Duration = Duration::from_secs(8);
const ECHO_LASTS: Duration = Duration::from_secs(3);
/// Where repeats are not marked, presses this close together are one key held down.
const REPEAT: Duration = Duration::from_millis(100);

pub struct Ui {
    pub page: Page,
    pub cursors: [usize; Page::ALL.len()],
    /// The first line that each page's list shows.
    pub scrolls: [usize; Page::ALL.len()],
    /// How far the help is scrolled, while it is open.
    pub help: Option<usize>,
    /// For the spectrogram, newest first.
    pub spectra: VecDeque<Vec<u8>>,
    spectrum_taken: Option<Instant>,
    pub prompt: Option<Prompt>,
    history: Vec<String>,
    /// The screen's own, which goes before the instance's.
    pub message: Option<(Notice, Instant)>,
    pub keymap: Keymap,
    pub keyboard: Keyboard,
    pub theme: Theme,
    follows_background: bool,
    /// What the last picture has where, and what the mouse has hold of.
    pub hits: Vec<(Rect, Hit)>,
    pub dragging: Option<(Rect, Hit)>,

    pub confirmation: Confirmation,
    /// The notice from the instance that the player has had enough of.
    pub dismissed: Option<Notice>,
    /// Why there is no sound, once the user has read it and pressed escape.
    pub dismissed_trouble: Option<String>,
    last_press: Option<(Chord, Instant)>,
    pub tried_column: Option<(Role, i32)>,
    pub outbox: Vec<Command>,
    /// Something here has changed since the last picture.
    pub stirred: bool,
    pub redraw: bool,
    pub ending: Option<Ending>,
}

impl Ui {
    pub fn new(screen: &Screen, keymap: Keymap, theme: Theme, snapshot: &Snapshot) -> Self {
        Self {
            page: match (&snapshot.song, &snapshot.drive, &snapshot.input) {
                (Some(_), ..) => Page::Play,
                (_, Some(_), _) => Page::Drive,
                (.., Some(_)) => Page::Effects,
                _ => Page::Library,
            },
            spectra: VecDeque::new(),
            spectrum_taken: None,
            cursors: Default::default(),
            scrolls: Default::default(),
            help: None,
            prompt: None,
            history: Vec::new(),
            message: None,
            keymap,
            keyboard: Keyboard::new(screen.hold_ms),
            theme,
            follows_background: screen.background == Background::Auto,
            hits: Vec::new(),
            dragging: None,
            confirmation: Confirmation::None,
            dismissed: None,
            dismissed_trouble: None,
            last_press: None,
            tried_column: None,
            outbox: Vec::new(),
            stirred: true,
            redraw: false,
            ending: None,
        }
    }

    pub fn selected(&self, snapshot: &Snapshot) -> Option<Row> {
        let rows = self.page.rows(snapshot);
        rows.get(self.cursors[self.page as usize]).or(rows.last()).copied()
    }

    pub fn select(&mut self, row: Row, snapshot: &Snapshot) {
        if let Some(place) = self.page.rows(snapshot).iter().position(|other| *other == row) {
            self.cursors[self.page as usize] = place;
        }
    }

    pub fn turn_to(&mut self, page: Page) {
        (self.page, self.help) = (page, None);
        self.outbox.extend(matches!(page, Page::Library | Page::Devices).then_some(Command::Rescan));
    }

    /// Returns the commands that lift whatever is held.
    pub fn end(&mut self, ending: Ending) -> Vec<Command> {
        self.ending = Some(ending);
        self.keyboard.lift_all(&mut self.outbox);
        std::mem::take(&mut self.outbox)
    }

    /// Moves the spectrogram on, if it is time. True if that shows.
    pub fn remember_spectrum(&mut self, snapshot: &Snapshot, now: Instant) -> bool {
        let is_blank = snapshot.levels.spectrum.is_empty() && self.spectra.iter().all(Vec::is_empty);
        if is_blank || self.theme.frugal || self.spectrum_taken.is_some_and(|taken| now - taken < SPECTROGRAM_STEP) {
            return false;
        }
        self.spectra.truncate(SPECTROGRAM_LEN);
        self.spectra.push_front(snapshot.levels.spectrum.clone());
        self.spectrum_taken = Some(now);
        self.page == Page::Effects
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.keyboard.next_deadline().into_iter().chain(self.confirmation.deadline()).min()
    }

    /// True if anything changed.
    pub fn pass_time(&mut self, now: Instant) -> bool {
        match self.confirmation.pass_time(now) {
            Some(Act::Leave) => self.send(Command::Quit),
            Some(_) => self.ending = Some(Ending::Detached),
            None => {}
        }
        self.keyboard.pass_time(now, &mut self.outbox) | self.message.take_if(|(_, until)| *until <= now).is_some()
    }

    pub fn take(&mut self, input: Input, snapshot: &Snapshot, now: Instant) {
        match input {
            Input::Key(key) => self.key(key, snapshot, now),
            Input::Mouse(mouse) => self.mouse(mouse, snapshot, now),
            Input::Paste(text) => self.prompt.iter_mut().for_each(|prompt| prompt.insert(&text)),
            // The releases will go to another window.
            Input::FocusLost => {
                self.let_go();
                self.keyboard.lift_all(&mut self.outbox);
            }
            Input::Releases(releases) => self.keyboard.releases = releases,
            Input::Background { light } if self.follows_background => self.theme.light = light,
            Input::Background { .. } | Input::Answer => {}
        }
    }

    fn key(&mut self, key: KeyEvent, snapshot: &Snapshot, now: Instant) {
        let chord = self.keymap.chord(key);
        self.keyboard.releases |= key.kind != KeyEventKind::Press;
        if key.kind == KeyEventKind::Release {
            if let (false, KeyCode::Char(c)) = (self.keyboard.lift(chord.code, &mut self.outbox), chord.code) {
                let other = self.keymap.map.unshifted(c).or(self.keymap.map.shifted(c));
                other.map(|c| self.keyboard.lift(KeyCode::Char(c), &mut self.outbox));
            }
            return;
        }
        if self.prompt.is_some() {
            let typed = matches!((key.code, chord.code), (KeyCode::Char(c), KeyCode::Char(_)) if !c.is_alphabetic());
            return self.type_in(KeyEvent { code: if typed { chord.code } else { key.code }, ..key }, snapshot, now);
        }
        let hasty =
            self.last_press.replace((chord, now)).is_some_and(|(last, when)| last == chord && now - when < REPEAT);
        let repeated = key.kind == KeyEventKind::Repeat;
        match self.keymap.action(chord).cloned() {
            Some(Action::Note(_) | Action::Act(Act::Pedal)) if repeated => self.keyboard.hold_on(chord.code),
            Some(Action::Note(semitones)) => self.keyboard.press(chord.code, Some(semitones), now, &mut self.outbox),
            Some(Action::Act(Act::Pedal)) => self.keyboard.press(chord.code, None, now, &mut self.outbox),
            Some(Action::Act(act @ (Act::Move(_) | Act::Group(_) | Act::Adjust(_)))) => self.act(act, snapshot, now),
            Some(Action::Act(act)) if !repeated => self.act(act, snapshot, now),
            Some(Action::Command(Command::Step(by))) if self.help.is_some() => {
                self.act(Act::Move(5 * by as i8), snapshot, now)
            }
            Some(Action::Command(command @ (Command::Nudge(..) | Command::Foot(_)))) => self.send(command),
            // A key that is held must not start and stop a take thirty times a second.
            Some(Action::Command(command)) if !repeated && (!hasty || self.keyboard.releases) => self.send(command),
            // Escape and then `:` arrive as one key if they share a packet, and the command would be played as notes.
            None if chord.modifiers == Modifiers::ALT
                && self.keymap.action(Chord { modifiers: Modifiers::NONE, ..chord })
                    == Some(&Action::Act(Act::Prompt)) =>
            {
                [Act::Close, Act::Prompt].into_iter().for_each(|act| self.act(act, snapshot, now))
            }
            _ => {}
        }
    }

    fn type_in(&mut self, key: KeyEvent, snapshot: &Snapshot, now: Instant) {
        let verdict = self.prompt.as_mut().map(|prompt| prompt.edit(key, &self.history, snapshot));
        if let Some(Verdict::Editing) = verdict {
            return;
        }
        self.prompt = None;
        if let Some(Verdict::Entered(line)) =
            verdict.filter(|verdict| !matches!(verdict, Verdict::Entered(line) if line.trim().is_empty()))
        {
            self.history.retain(|old| *old != line);
            match (line.trim(), line.parse()) {
                ("q", _) => self.send(Command::Quit),
                ("help", _) => self.help = Some(0),
                ("detach", _) => self.ending = Some(Ending::Detached),
                (_, Ok(Command::Set(param, value @ Value::Number(_)))) => {
                    // Its slider may be on another page.
                    let text = format!("{} = {}", param.id(), param.spec().show(&value));
                    self.send(Command::Set(param, value));
                    self.message = Some((Notice { text, tone: Tone::Plain }, now + ECHO_LASTS));
                }
                (_, Ok(command)) => self.send(command),
                (_, Err(error)) => {
                    self.message = Some((Notice { text: format!("{error:#}"), tone: Tone::Error }, now + MESSAGE_LASTS))
                }
            }
            self.history.push(line);
        }
    }

    pub fn send(&mut self, command: Command) {
        (self.message, self.dismissed) = (None, None);
        if command == Command::Panic {
            self.keyboard.lift_all(&mut self.outbox);
        }
        self.outbox.push(command);
    }
}
