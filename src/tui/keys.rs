//! Turns key events into notes, actions and commands.

use std::sync::Arc;
use std::time::{Duration, Instant};

use termina::event::{KeyCode, KeyEvent, KeyEventKind, Modifiers};

use super::action::{Action, UiAction};
use super::chord::Chord;
use super::key::Key;
use super::keyboard::Keyboard;
use super::keymap::Keymap;
use crate::control::command::Command;

/// Where repeats are not marked, presses this close together are one key held down.
const REPEAT: Duration = Duration::from_millis(100);

/// A note that comes later than this after the last is not part of a phrase.
const ALONE: Duration = Duration::from_secs(3);

/// What a key asks of the rest of the screen.
pub enum KeyResult {
    None,
    /// It is for the prompt.
    Typed(KeyEvent),
    /// It is for the prompt, or the search.
    Text(String),
    Action(UiAction),
    /// Escape and then `:` arrive as one key if they share a packet, and the command would be played as notes.
    CloseAndPrompt,
    /// `/` has played a note, and may have been meant to search.
    SlashIsNote,
    Command(Command),
}

/// What has the keys.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    Page,
    Library,
    /// The Library, while a search is typed.
    Search,
    Help,
    Prompt,
    Picker,
}

#[derive(Clone)]
pub struct KeyReader {
    pub keymap: Arc<Keymap>,
    pub keyboard: Keyboard,
    last_press: Option<(Chord, Instant)>,
}

/// What a key types, if anything.
fn typed(key: KeyEvent, chord: Chord, text: Option<String>) -> Option<String> {
    text.or(match (key.code, chord.code) {
        _ if key.modifiers.contains(Modifiers::CONTROL) => None,
        (KeyCode::Char(c), KeyCode::Char(sign)) if !c.is_alphabetic() => (!c.is_control()).then(|| sign.into()),
        (KeyCode::Char(c), _) if key.modifiers.intersects(Modifiers::SHIFT | Modifiers::CAPS_LOCK) => {
            Some(c.to_uppercase().to_string())
        }
        (KeyCode::Char(c), _) => Some(c.into()),
        _ => None,
    })
}

impl KeyReader {
    pub fn new(keymap: Keymap, hold_ms: u32) -> Self {
        Self { keymap: Arc::new(keymap), keyboard: Keyboard::new(hold_ms), last_press: None }
    }

    /// Notes and pedals go straight to `outbox`.
    pub fn read(
        &mut self,
        Key { event: key, text }: Key,
        focus: Focus,
        now: Instant,
        outbox: &mut Vec<Command>,
    ) -> KeyResult {
        let chord = self.keymap.chord(key);
        self.keyboard.releases |= key.kind != KeyEventKind::Press;
        if key.kind == KeyEventKind::Release {
            let was_held = self.keyboard.release(chord.code, outbox);
            if !was_held
                && let KeyCode::Char(c) = chord.code
                && let Some(other) = self.keymap.map.unshifted(c).or(self.keymap.map.shifted(c))
            {
                self.keyboard.release(KeyCode::Char(other), outbox);
            }
            return KeyResult::None;
        }
        let is_slash = chord == Chord::plain('/');
        let is_alone = self.last_press.is_none_or(|(last, when)| {
            now - when > ALONE || !matches!(self.keymap.action(last), Some(Action::Note(_)))
        });
        match (focus, key.code) {
            // A MIDI keyboard that is being tried can stick as well as any.
            (Focus::Picker, _) if self.keymap.action(chord) == Some(&Action::Command(Command::Panic)) => {}
            (Focus::Prompt | Focus::Picker, _) => {
                return typed(key, chord, text).map_or(KeyResult::Typed(key), KeyResult::Text);
            }
            (Focus::Search, KeyCode::Char(_)) if chord.modifiers.is_empty() => {
                return typed(key, chord, text).map_or(KeyResult::None, KeyResult::Text);
            }
            (Focus::Search, KeyCode::Backspace) => return KeyResult::Typed(key),
            (Focus::Library, _) if is_slash => return KeyResult::Action(UiAction::Find),
            (Focus::Help, _) if is_slash => return KeyResult::Action(UiAction::Prompt),
            (Focus::Page, _) if is_slash && self.keymap.action(chord).is_none() => {
                return KeyResult::Action(UiAction::Prompt);
            }
            _ => {}
        }
        let chord = self.keymap.with_option_as_alt(chord);
        let is_unmarked_repeat =
            self.last_press.replace((chord, now)).is_some_and(|(last, when)| last == chord && now - when < REPEAT);
        let is_repeat = key.kind == KeyEventKind::Repeat;
        match self.keymap.action(chord).cloned() {
            Some(Action::Note(_) | Action::UiAction(UiAction::Pedal)) if is_repeat => self.keyboard.repeat(chord.code),
            Some(Action::Note(semitones)) => {
                self.keyboard.press(chord.code, Some(semitones), now, outbox);
                if is_slash && is_alone {
                    return KeyResult::SlashIsNote;
                }
            }
            Some(Action::UiAction(UiAction::Pedal)) => self.keyboard.press(chord.code, None, now, outbox),
            Some(Action::UiAction(action))
                if !is_repeat || matches!(action, UiAction::Move(_) | UiAction::Group(_) | UiAction::Adjust(_)) =>
            {
                return KeyResult::Action(action);
            }
            Some(Action::Command(Command::Step(by))) if focus == Focus::Help => {
                return KeyResult::Action(UiAction::Move(5 * by as i8));
            }
            Some(Action::Command(Command::Step(by))) if matches!(focus, Focus::Library | Focus::Search) => {
                return KeyResult::Action(UiAction::Scroll(by as i8));
            }
            Some(Action::Command(command @ (Command::Nudge(..) | Command::Foot(_)))) => {
                return KeyResult::Command(command);
            }
            // A key that is held must not start and stop a take thirty times a second.
            Some(Action::Command(command)) if !is_repeat && (!is_unmarked_repeat || self.keyboard.releases) => {
                return KeyResult::Command(command);
            }
            None if chord.modifiers == Modifiers::ALT
                && self.keymap.action(Chord { modifiers: Modifiers::NONE, ..chord })
                    == Some(&Action::UiAction(UiAction::Prompt)) =>
            {
                return KeyResult::CloseAndPrompt;
            }
            _ => {}
        }
        KeyResult::None
    }
}
