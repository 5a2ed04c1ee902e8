//! What a key can be bound to.

use anyhow::{Context, Result, bail};

use crate::control::command::{COMMANDS, Command};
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

const ACTS: &[(&str, Act)] = &[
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

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Semitones above the bottom C of the note keys.
    Note(u8),
    Act(Act),
    Command(Command),
}

impl Action {
    pub fn parse(text: &str) -> Result<Self> {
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
