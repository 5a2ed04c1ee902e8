//! Which key does what. The help page is made from this.

use std::fmt::{self, Display};

use anyhow::{Context, Result, bail};
use termina::event::{KeyCode, KeyEvent, Modifiers};

use super::layouts::{self, Map};
use crate::control::command::{COMMANDS, Command};
use crate::formats::config::Config;
use crate::params::suggest;

/// What a key can do on the screen itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Act {
    Nothing,
    Page(i8),
    Move(i8),
    Group(i8),
    Adjust(i8),
    Choose,
    Default,
    Solo,
    Learn,
    Save,
    Prompt,
    Help,
    Close,
    Redraw,
    Detach,
    Leave,
    Octave(i8),
    Velocity(i8),
    Pedal,
}

pub const ACTS: &[(&str, Act)] = &[
    ("nothing", Act::Nothing),
    ("next-page", Act::Page(1)),
    ("previous-page", Act::Page(-1)),
    ("up", Act::Move(-1)),
    ("down", Act::Move(1)),
    ("previous-group", Act::Group(-1)),
    ("next-group", Act::Group(1)),
    ("less", Act::Adjust(-1)),
    ("more", Act::Adjust(1)),
    ("much-less", Act::Adjust(-6)),
    ("much-more", Act::Adjust(6)),
    ("choose", Act::Choose),
    ("default", Act::Default),
    ("solo", Act::Solo),
    ("learn-this", Act::Learn),
    ("save-as", Act::Save),
    ("prompt", Act::Prompt),
    ("help", Act::Help),
    ("close", Act::Close),
    ("redraw", Act::Redraw),
    ("detach", Act::Detach),
    ("leave", Act::Leave),
    ("octave-down", Act::Octave(-1)),
    ("octave-up", Act::Octave(1)),
    ("softer", Act::Velocity(-1)),
    ("louder", Act::Velocity(1)),
    ("pedal", Act::Pedal),
];

/// Keys, what each does, and a line of help for them together. None of them is a note key on any layout.
const DEFAULTS: &[(&[(&str, &str)], &str)] = &[
    (&[("space", "play toggle")], "play or pause"),
    (&[("!", "panic")], "panic: silence every note"),
    (&[(":", "prompt")], "type a command"),
    (&[("?", "help"), ("f1", "help"), ("esc", "close")], "help; close"),
    (&[("ctrl+d", "detach")], "twice: detach, and play on"),
    (&[("ctrl+q", "leave"), ("ctrl+c", "leave")], "twice: quit"),
    (&[("left", "less"), ("right", "more")], "seek, or move the slider"),
    (&[("shift+left", "much-less"), ("shift+right", "much-more")], "the same, in strides"),
    (&[("up", "up"), ("down", "down")], "select"),
    (&[("shift+up", "previous-group"), ("shift+down", "next-group")], "select by group"),
    (&[("enter", "choose")], "open, switch, mute, or type a value"),
    (&[("delete", "default"), ("backspace", "default")], "back to the default"),
    (&[("tab", "next-page"), ("shift+tab", "previous-page")], "page"),
    (&[("home", "seek 0"), ("end", "stop")], "to the start; stop"),
    (&[("pageup", "previous"), ("pagedown", "next")], "song, or set list entry"),
    (&[("f2", "toggle distortion.on")], "distortion"),
    (&[("f3", "toggle vocoder.on")], "vocoder"),
    (&[("f4", "toggle flanger.on")], "flanger"),
    (&[("f5", "toggle chorus.on")], "chorus"),
    (&[("f6", "toggle reverb.on")], "reverb"),
    (&[("f7", "preset previous"), ("f8", "preset next")], "preset"),
    (&[("f9", "record toggle"), ("ctrl+r", "record toggle")], "record"),
    (&[("ctrl+k", "keep")], "keep what was just played"),
    (&[("ctrl+l", "loop")], "loop: mark A, mark B, off"),
    (&[("ctrl+o", "solo")], "solo the selected part"),
    (&[("ctrl+t", "tap"), ("ctrl+n", "toggle metronome.on")], "tap the tempo; metronome"),
    (&[("ctrl+e", "learn-this")], "MIDI learn the selected slider"),
    (&[("ctrl+s", "save-as")], "save the preset"),
    (&[("ctrl+up", "foot 1"), ("alt+up", "foot 1")], "drive by hand: throttle"),
    (&[("ctrl+down", "foot -1"), ("alt+down", "foot -1")], "brake"),
    (&[("ctrl+left", "nudge car.steering -5"), ("alt+left", "nudge car.steering -5")], "steer left"),
    (&[("ctrl+right", "nudge car.steering 5"), ("alt+right", "nudge car.steering 5")], "steer right"),
    (&[("ctrl+w", "redraw")], "redraw the screen"),
];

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

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Semitones above the bottom C of the note keys.
    Note(u8),
    Act(Act),
    Command(Command),
}

impl Action {
    fn parse(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        if let Some(semitones) = lower.strip_prefix("key ") {
            return semitones
                .trim()
                .parse()
                .ok()
                .filter(|&semitones| semitones < 60)
                .map(Self::Note)
                .context("write a note as `key 0` to `key 59`");
        }
        if let Some((_, act)) = ACTS.iter().find(|(name, _)| *name == lower) {
            return Ok(Self::Act(*act));
        }
        let (first, commands) = (lower.split(' ').next().unwrap_or_default(), COMMANDS.iter().map(|(name, ..)| *name));
        if !commands.clone().any(|name| name == first) {
            bail!(
                "`{text}` is no action or command{}",
                suggest(first, ACTS.iter().map(|(name, _)| *name).chain(commands)).unwrap_or_default()
            );
        }
        Ok(match text.parse()? {
            Command::Quit => Self::Act(Act::Leave),
            Command::Record(None) => Self::Command(Command::ToggleRecording),
            command => Self::Command(command),
        })
    }
}

/// A key with its modifiers. Letters are in lower case and carry no Shift, so Caps Lock changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chord {
    pub code: KeyCode,
    pub modifiers: Modifiers,
}

impl Chord {
    fn plain(c: char) -> Self {
        Self { code: KeyCode::Char(c), modifiers: Modifiers::NONE }
    }

    fn new(code: KeyCode, modifiers: Modifiers, map: &Map) -> Self {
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

    fn parse(text: &str, map: &Map) -> Result<Self> {
        let (lower, mut modifiers) = (text.to_lowercase(), Modifiers::NONE);
        let mut name = lower.as_str();
        while let Some((rest, modifier)) =
            MODIFIERS.iter().find_map(|(prefix, modifier)| Some((name.strip_prefix(prefix)?, *modifier)))
        {
            (name, modifiers) = (rest, modifiers | modifier);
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
        MODIFIERS
            .iter()
            .filter(|(_, modifier)| self.modifiers.contains(*modifier))
            .try_for_each(|(prefix, _)| formatter.write_str(prefix))?;
        match (KEY_NAMES.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => formatter.write_str(name),
            (_, KeyCode::Function(number)) => write!(formatter, "f{number}"),
            (_, KeyCode::Char(c)) => write!(formatter, "{c}"),
            _ => Ok(()),
        }
    }
}

pub struct Keymap {
    /// Each key, its action, and its line of help. A note key has none.
    bindings: Vec<(Chord, Action, String)>,
    pub map: Map,
}

impl Keymap {
    pub fn new(config: &Config) -> Result<Self> {
        let (map, mut bindings) = (layouts::map(config.screen.layout), Vec::new());
        for (octave, row) in (0..).zip(map.rows) {
            bindings.extend(
                (12 * octave..)
                    .zip(row.chars())
                    .map(|(semitones, c)| (Chord::plain(c), Action::Note(semitones), String::new())),
            );
        }
        let controls = [
            (Act::Octave(-1), "octave"),
            (Act::Octave(1), "octave"),
            (Act::Velocity(-1), "velocity"),
            (Act::Velocity(1), "velocity"),
            (Act::Pedal, "sustain"),
        ];
        bindings.extend(
            map.controls
                .chars()
                .zip(controls)
                .map(|(c, (act, help))| (Chord::plain(c), Action::Act(act), help.to_owned())),
        );
        for (key, action, help) in
            DEFAULTS.iter().flat_map(|(keys, help)| keys.iter().map(move |(key, action)| (key, action, help)))
        {
            bindings.push((Chord::parse(key, &map)?, Action::parse(action)?, help.to_string()));
        }
        for shortcut in &config.screen.shortcuts {
            let parsed =
                Chord::parse(&shortcut.key, &map).and_then(|chord| Ok((chord, Action::parse(&shortcut.action)?)));
            let (chord, action) =
                parsed.with_context(|| format!("{}: line {}", config.path.display(), shortcut.line))?;
            bindings.retain(|(other, ..)| *other != chord);
            let help =
                if matches!(action, Action::Note(_) | Action::Act(Act::Nothing)) { "" } else { &shortcut.action };
            bindings.push((chord, action, help.into()));
        }
        Ok(Self { bindings, map })
    }

    pub fn chord(&self, key: KeyEvent) -> Chord {
        Chord::new(key.code, key.modifiers, &self.map)
    }

    pub fn action(&self, chord: Chord) -> Option<&Action> {
        self.bindings.iter().find(|(other, ..)| *other == chord).map(|(_, action, _)| action)
    }

    /// The first key that does what `action` says, to name in a hint.
    pub fn key_for(&self, action: &str) -> String {
        let action = Action::parse(action).ok();
        self.bindings
            .iter()
            .find(|(_, other, _)| Some(other) == action.as_ref())
            .map_or("-".into(), |(chord, ..)| chord.to_string())
    }

    /// Each line of help, after its keys.
    pub fn help(&self) -> Vec<(String, &str)> {
        let groups = self.bindings.chunk_by(|a, b| a.2 == b.2).filter(|group| !group[0].2.is_empty());
        groups
            .map(|group| {
                (group.iter().map(|(chord, ..)| chord.to_string()).collect::<Vec<_>>().join(" "), group[0].2.as_str())
            })
            .collect()
    }

    #[cfg(test)]
    pub fn chords(&self) -> Vec<String> {
        self.bindings.iter().map(|(chord, ..)| chord.to_string()).collect()
    }
}
