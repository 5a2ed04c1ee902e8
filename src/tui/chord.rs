//! A key with its modifiers, as the terminal sends it and as the config file spells it.

use std::fmt::{self, Display};

use anyhow::{Context, Result};
use termina::event::{KeyCode, Modifiers};

use super::layouts::Map;
use crate::params::suggest;

const KEY_NAMES: &[(&str, KeyCode)] = &[
    ("space", KeyCode::Char(' ')),
    ("enter", KeyCode::Enter),
    ("tab", KeyCode::Tab),
    ("esc", KeyCode::Escape),
    ("backspace", KeyCode::Backspace),
    ("delete", KeyCode::Delete),
    ("insert", KeyCode::Insert),
    ("left", KeyCode::Left),
    ("right", KeyCode::Right),
    ("up", KeyCode::Up),
    ("down", KeyCode::Down),
    ("home", KeyCode::Home),
    ("end", KeyCode::End),
    ("pageup", KeyCode::PageUp),
    ("pagedown", KeyCode::PageDown),
];
const MODIFIERS: [(&str, Modifiers); 4] = [
    ("ctrl+", Modifiers::CONTROL),
    ("alt+", Modifiers::ALT),
    ("super+", Modifiers::SUPER),
    ("shift+", Modifiers::SHIFT),
];

/// Letters are in lower case and carry no Shift, so Caps Lock changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chord {
    pub code: KeyCode,
    pub modifiers: Modifiers,
}

impl Chord {
    pub fn plain(c: char) -> Self {
        Self { code: KeyCode::Char(c), modifiers: Modifiers::NONE }
    }

    pub fn new(code: KeyCode, modifiers: Modifiers, map: &Map) -> Self {
        let modifiers = modifiers & MODIFIERS.iter().fold(Modifiers::NONE, |all, (_, one)| all | *one);
        match code {
            KeyCode::BackTab => Self { code: KeyCode::Tab, modifiers: modifiers | Modifiers::SHIFT },
            KeyCode::Char(c) => {
                let c = map.shifted(c).filter(|_| modifiers.contains(Modifiers::SHIFT)).unwrap_or(c);
                Self {
                    code: KeyCode::Char(c.to_lowercase().next().unwrap_or(c)),
                    modifiers: modifiers - Modifiers::SHIFT,
                }
            }
            code => Self { code, modifiers },
        }
    }

    pub fn parse(text: &str, map: &Map) -> Result<Self> {
        let lower = text.to_lowercase();
        let mut modifiers = Modifiers::NONE;
        let mut name = lower.as_str();
        while let Some((rest, modifier)) =
            MODIFIERS.iter().find_map(|(prefix, modifier)| Some((name.strip_prefix(prefix)?, *modifier)))
        {
            name = rest;
            modifiers |= modifier;
        }
        let function =
            name.strip_prefix('f').and_then(|number| number.parse().ok()).filter(|number| (1..=24).contains(number));
        let named = KEY_NAMES.iter().find(|(known, _)| *known == name).map(|(_, code)| *code);
        let code = named.or(function.map(KeyCode::Function)).or(name.parse().ok().map(KeyCode::Char));
        let hint = || {
            suggest(name, KEY_NAMES.iter().map(|(name, _)| *name))
                .unwrap_or("; write it as \"x\", \"ctrl+x\" or \"f10\"".into())
        };
        Ok(Self::new(code.with_context(|| format!("`{text}` is not a key{}", hint()))?, modifiers, map))
    }
}

impl Display for Chord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (prefix, modifier) in MODIFIERS {
            if self.modifiers.contains(modifier) {
                formatter.write_str(prefix)?;
            }
        }
        match (KEY_NAMES.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => formatter.write_str(name),
            (_, KeyCode::Function(number)) => write!(formatter, "f{number}"),
            (_, KeyCode::Char(c)) => write!(formatter, "{c}"),
            _ => Ok(()),
        }
    }
}
