//! Makes inputs of the key records of a Windows console.
//!
//! The console reports each key's press and release, and marks neither repeats nor pastes. Text that was pasted, or that
//! came through a terminal with no releases, is a press and its release together for each letter: a tap.

use std::collections::HashMap;

use termina::event::{KeyCode, KeyEvent, KeyEventKind, Modifiers};

use super::Input;
use crate::tui::key::Key;

/// So many taps together are a paste. The shortest path of a file that is dragged in, `C:\a.mid`, has this many.
const SHORTEST_PASTE: usize = 8;
/// Virtual-key codes.
const ALT_KEY: u16 = 0x12;
const F1_KEY: u16 = 0x70;
const F24_KEY: u16 = 0x87;
const NAMED_KEYS: [(u16, KeyCode); 14] = [
    (0x08, KeyCode::Backspace),
    (0x09, KeyCode::Tab),
    (0x0d, KeyCode::Enter),
    (0x1b, KeyCode::Escape),
    (0x21, KeyCode::PageUp),
    (0x22, KeyCode::PageDown),
    (0x23, KeyCode::End),
    (0x24, KeyCode::Home),
    (0x25, KeyCode::Left),
    (0x26, KeyCode::Up),
    (0x27, KeyCode::Right),
    (0x28, KeyCode::Down),
    (0x2d, KeyCode::Insert),
    (0x2e, KeyCode::Delete),
];

#[derive(Clone, Copy)]
pub struct Record {
    pub is_down: bool,
    /// The virtual-key code, which is the same whatever modifiers are held.
    pub key: u16,
    /// What it types, in UTF-16, or 0.
    pub unit: u16,
    pub modifiers: Modifiers,
}

enum KeyStroke {
    Down(u16, KeyEvent),
    Up(u16),
    Tap(KeyEvent),
}

impl KeyStroke {
    fn text(&self) -> Option<char> {
        match self {
            Self::Tap(KeyEvent { code: KeyCode::Char(c), modifiers: Modifiers::NONE, .. }) => Some(*c),
            Self::Tap(KeyEvent { code: KeyCode::Enter, .. }) => Some('\n'),
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct InputDecoder {
    /// What each key was when it went down. Shift may change before it comes up.
    held: HashMap<u16, KeyEvent>,
    /// The first half of a letter that takes two units.
    high_surrogate: Option<u16>,
}

impl InputDecoder {
    /// `records` came together.
    pub fn feed(&mut self, records: &[Record]) -> Vec<Input> {
        let strokes = self.strokes(records);
        let mut inputs = Vec::new();
        let mut rest = &strokes[..];
        while let Some(stroke) = rest.first() {
            let text: String = rest.iter().map_while(KeyStroke::text).collect();
            let text = text.trim_end_matches('\n');
            // A command that is pasted with its colon opens the prompt, as if it were typed.
            let taken = match text.chars().count() {
                len @ SHORTEST_PASTE.. if !text.starts_with(':') => {
                    inputs.push(Input::Paste(text.into()));
                    len
                }
                _ => {
                    self.play(stroke, &mut inputs);
                    1
                }
            };
            rest = &rest[taken..];
        }
        inputs
    }

    /// The releases will go to another window.
    pub fn lose_focus(&mut self) -> Input {
        self.held.clear();
        Input::FocusLost
    }

    fn play(&mut self, stroke: &KeyStroke, inputs: &mut Vec<Input>) {
        let input = |event, kind| Input::Key(Key::new(KeyEvent { kind, ..event }, &[]));
        match *stroke {
            KeyStroke::Tap(event) => inputs.extend([Input::Releases(false), input(event, KeyEventKind::Press)]),
            KeyStroke::Down(key, event) => match self.held.get(&key) {
                Some(&first) => inputs.push(input(first, KeyEventKind::Repeat)),
                None => {
                    self.held.insert(key, event);
                    inputs.extend([Input::Releases(true), input(event, KeyEventKind::Press)]);
                }
            },
            KeyStroke::Up(key) => {
                inputs.extend(self.held.remove(&key).map(|event| input(event, KeyEventKind::Release)))
            }
        }
    }

    fn strokes(&mut self, records: &[Record]) -> Vec<KeyStroke> {
        let mut strokes = Vec::new();
        for record in records {
            if record.is_down {
                let event = self.event(record);
                // Text from an input method is on no key.
                let stroke =
                    |event| if record.key == 0 { KeyStroke::Tap(event) } else { KeyStroke::Down(record.key, event) };
                strokes.extend(event.map(stroke));
            } else if record.key == ALT_KEY {
                // A letter that no key has is given by its number, and comes as Alt is released.
                strokes.extend(self.letter(record.unit).map(|c| KeyStroke::Tap(KeyCode::Char(c).into())));
            } else if let [earlier @ .., KeyStroke::Down(key, event)] = &strokes[..]
                && *key == record.key
                && !self.is_down(*key, earlier)
            {
                let event = *event;
                strokes.pop();
                strokes.push(KeyStroke::Tap(event));
            } else if self.is_down(record.key, &strokes) {
                strokes.push(KeyStroke::Up(record.key));
            }
        }
        strokes
    }

    /// Whether it was down before these strokes, or goes down in them.
    fn is_down(&self, key: u16, strokes: &[KeyStroke]) -> bool {
        self.held.contains_key(&key)
            || strokes.iter().any(|stroke| matches!(stroke, KeyStroke::Down(own, _) if *own == key))
    }

    fn letter(&mut self, unit: u16) -> Option<char> {
        if (0xd800..0xdc00).contains(&unit) {
            self.high_surrogate = Some(unit);
        }
        let high = self.high_surrogate.take_if(|_| (0xdc00..0xe000).contains(&unit));
        char::decode_utf16(high.into_iter().chain([unit])).next()?.ok().filter(|c| !c.is_control())
    }

    fn event(&mut self, &Record { key, unit, modifiers, .. }: &Record) -> Option<KeyEvent> {
        if let Some(&(_, code)) = NAMED_KEYS.iter().find(|(named, _)| *named == key) {
            return Some(KeyEvent::new(code, modifiers));
        } else if (F1_KEY..=F24_KEY).contains(&key) {
            return Some(KeyEvent::new(KeyCode::Function((key - F1_KEY + 1) as u8), modifiers));
        }
        let modifiers = modifiers - Modifiers::SHIFT;
        match self.letter(unit) {
            // AltGr is reported as Ctrl and Alt.
            Some(c) if modifiers == Modifiers::CONTROL | Modifiers::ALT => Some(KeyCode::Char(c).into()),
            Some(c) => Some(KeyEvent::new(KeyCode::Char(c), modifiers)),
            // With Ctrl a key types no letter. The codes of the keys for letters and digits are their ASCII.
            None => {
                let c = char::from_u32(key.into()).filter(|c| c.is_ascii_uppercase() || c.is_ascii_digit())?;
                (!modifiers.is_empty()).then(|| KeyEvent::new(KeyCode::Char(c.to_ascii_lowercase()), modifiers))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHIFT_KEY: u16 = 0x10;

    fn down(key: u16, c: char, modifiers: Modifiers) -> Record {
        Record { is_down: true, key, unit: c as u16, modifiers }
    }

    fn up(key: u16, c: char) -> Record {
        Record { is_down: false, ..down(key, c, Modifiers::NONE) }
    }

    /// As the console makes records of text, with Shift round a capital.
    fn pasted(text: &str) -> Vec<Record> {
        let tap = |unit: u16| {
            let c = char::from_u32(unit.into()).filter(char::is_ascii);
            let key =
                c.map_or(0, |c| if c.is_alphanumeric() || c == '\r' { c.to_ascii_uppercase() as u16 } else { 0xba });
            let record = Record { is_down: true, key, unit, modifiers: Modifiers::NONE };
            let tap = [record, Record { is_down: false, ..record }];
            let shift = [down(SHIFT_KEY, '\0', Modifiers::SHIFT), up(SHIFT_KEY, '\0')];
            if c.is_some_and(char::is_uppercase) { vec![shift[0], tap[0], tap[1], shift[1]] } else { tap.to_vec() }
        };
        text.encode_utf16().flat_map(tap).collect()
    }

    fn read(batches: &[&[Record]]) -> String {
        let mut decoder = InputDecoder::default();
        let describe = |input| match input {
            Input::Key(Key { event: KeyEvent { code, modifiers, kind, .. }, .. }) => {
                format!("{kind:?}:{}", crate::tui::chord::Chord { code, modifiers })
            }
            Input::Releases(is_reported) => if is_reported { "held" } else { "timed" }.into(),
            Input::Paste(text) => format!("Paste:{text}"),
            other => format!("{other:?}"),
        };
        batches.iter().flat_map(|batch| decoder.feed(batch)).map(describe).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_chord_is_held_until_each_key_comes_up_whatever_shift_does_meanwhile() {
        let [z, two] = [(0x5a, 'z'), (0x32, '2')].map(|(key, c)| down(key, c, Modifiers::NONE));
        assert_eq!(
            read(&[&[z, two], &[two], &[up(0x5a, 'Z')], &[two, up(0x32, '@')], &[two]]),
            "held Press:z held Press:2 Repeat:2 Release:z Repeat:2 Release:2 held Press:2"
        );
        assert_eq!(read(&[&[z, z, up(0x5a, 'z')]]), "held Press:z Repeat:z Release:z");
        // The Enter that started the program comes up while it runs.
        assert_eq!(read(&[&[up(0x0d, '\r')]]), "");
    }

    #[test]
    fn a_key_that_is_held_when_the_focus_goes_can_be_pressed_again() {
        let mut decoder = InputDecoder::default();
        let z = [down(0x5a, 'z', Modifiers::NONE)];
        decoder.feed(&z);
        decoder.lose_focus();
        assert!(matches!(&decoder.feed(&z)[1], Input::Key(key) if key.event.kind == KeyEventKind::Press));
    }

    #[test]
    fn shortcuts_and_altgr_are_told_apart() {
        let both = Modifiers::CONTROL | Modifiers::ALT;
        let records = [
            down(0x51, '\x11', Modifiers::CONTROL),
            down(0x38, '\\', both),
            down(0x49, 'i', Modifiers::ALT),
            down(0x09, '\t', Modifiers::SHIFT),
            down(0x78, '\0', Modifiers::NONE),
            down(0x31, '!', Modifiers::SHIFT),
        ];
        let keys = read(&[&records]).replace("held Press:", "");
        assert_eq!(keys, r"ctrl+q \ alt+i shift+tab f9 !");
    }

    #[test]
    fn a_dragged_file_plays_no_notes_and_a_terminal_without_releases_gets_timed_ones() {
        let path = r#""C:\My songs\Für Élise 🎹.mid""#;
        assert_eq!(read(&[&pasted(&format!("{path}\r"))]), format!("Paste:{path} timed Press:enter"));
        assert_eq!(read(&[&pasted("zc")]), "timed Press:z timed Press:c");
        assert_eq!(read(&[&pasted(":preset flute")]), "timed Press:: Paste:preset flute");
    }
}
