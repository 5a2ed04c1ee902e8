//! A key as the screen takes it: what it is as a shortcut or a note, and what it types.

use termina::event::{KeyCode, KeyEvent, Modifiers};

/// The Russian and Ukrainian letters, and the keys of a QWERTY keyboard that they lie on.
const CYRILLIC: (&str, &str) = ("йцукенгшщзхъфывапролджэячсмитьбюёіїє", "qwertyuiop[]asdfghjkl;'zxcvbnm,.`s]'");
/// The end of the Latin letters and the signs that go with them.
const LAST_LATIN: char = '\u{36f}';

#[derive(Debug)]
pub struct Key {
    /// A letter of another script has been replaced by the Latin one in the same place on the keyboard.
    pub event: KeyEvent,
    /// What it types, where that is not just its own letter.
    pub text: Option<String>,
}

fn letters(field: &str) -> impl Iterator<Item = Option<char>> {
    field.split(':').map(|number| number.parse().ok().and_then(char::from_u32))
}

impl Key {
    /// Under the kitty protocol `bytes` are `CSI key:shifted:base ; modifiers ; text u`; the parser drops some.
    pub fn new(mut event: KeyEvent, bytes: &[u8]) -> Self {
        let sequence = str::from_utf8(bytes)
            .ok()
            .and_then(|text| text.strip_prefix("\x1b[")?.strip_suffix('u'))
            .unwrap_or_default();
        let mut fields = sequence.split(';');
        let base = fields.next().and_then(|codes| letters(codes).nth(2)?);
        let typed = fields.nth(1);
        let mut text = typed
            .map(|typed| letters(typed).flatten().filter(|c| !c.is_control()).collect::<String>())
            .filter(|text| !text.is_empty());
        if let KeyCode::Char(c) = event.code
            && c > LAST_LATIN
            && c.is_alphabetic()
        {
            let usual = CYRILLIC.0.chars().zip(CYRILLIC.1.chars()).find(|(own, _)| c.to_lowercase().eq([*own]));
            event.code = KeyCode::Char(base.or(usual.map(|(_, latin)| latin)).unwrap_or(c));
            text = text.or(Some(c.into()));
        }
        Self { text: text.filter(|_| !event.modifiers.intersects(Modifiers::CONTROL | Modifiers::SUPER)), event }
    }
}
