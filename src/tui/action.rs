//! What a key can be bound to.

use anyhow::{Context, Result, bail};

use crate::control::command::{COMMANDS, Command};
use crate::params::suggest;

/// What a key can do on the screen itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UiAction {
    Nothing,
    Page(i8),
    Move(i8),
    Group(i8),
    Adjust(i8),
    Choose,
    Default,
    Mute,
    Solo,
    Learn,
    Save,
    Find,
    /// Open the list of instruments.
    Sounds,
    Presets,
    /// Turn to the Mixer page, or there go back from an opened strip.
    Mixer,
    /// By a screenful.
    Scroll(i8),
    ShowAll,
    Plot,
    Spectrogram,
    LoopBars,
    AddEntry,
    /// Rename the selected take, or else an entry.
    RenameEntry,
    EntryNotes,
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

const UI_ACTIONS: &[(&str, UiAction)] = &[
    ("nothing", UiAction::Nothing),
    ("next-page", UiAction::Page(1)),
    ("previous-page", UiAction::Page(-1)),
    ("up", UiAction::Move(-1)),
    ("down", UiAction::Move(1)),
    ("previous-group", UiAction::Group(-1)),
    ("next-group", UiAction::Group(1)),
    ("less", UiAction::Adjust(-1)),
    ("more", UiAction::Adjust(1)),
    ("much-less", UiAction::Adjust(-6)),
    ("much-more", UiAction::Adjust(6)),
    ("choose", UiAction::Choose),
    ("default", UiAction::Default),
    ("mute", UiAction::Mute),
    ("solo", UiAction::Solo),
    ("learn-this", UiAction::Learn),
    ("save-as", UiAction::Save),
    ("find", UiAction::Find),
    ("sounds", UiAction::Sounds),
    ("presets", UiAction::Presets),
    ("mixer", UiAction::Mixer),
    ("show-all", UiAction::ShowAll),
    ("plot", UiAction::Plot),
    ("spectrogram", UiAction::Spectrogram),
    ("loop-bars", UiAction::LoopBars),
    ("add-entry", UiAction::AddEntry),
    ("rename-entry", UiAction::RenameEntry),
    ("edit-notes", UiAction::EntryNotes),
    ("prompt", UiAction::Prompt),
    ("help", UiAction::Help),
    ("close", UiAction::Close),
    ("redraw", UiAction::Redraw),
    ("detach", UiAction::Detach),
    ("leave", UiAction::Leave),
    ("octave-down", UiAction::Octave(-1)),
    ("octave-up", UiAction::Octave(1)),
    ("softer", UiAction::Velocity(-1)),
    ("louder", UiAction::Velocity(1)),
    ("pedal", UiAction::Pedal),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Semitones above the bottom C of the note keys.
    Note(u8),
    UiAction(UiAction),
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
        if let Some((_, act)) = UI_ACTIONS.iter().find(|(name, _)| *name == lower) {
            return Ok(Self::UiAction(*act));
        }
        let first = lower.split(' ').next().unwrap_or_default();
        let commands = COMMANDS.iter().map(|(name, ..)| *name);
        if !commands.clone().any(|name| name == first) {
            bail!(
                "`{text}` is no action or command{}",
                suggest(first, UI_ACTIONS.iter().map(|(name, _)| *name).chain(commands)).unwrap_or_default()
            );
        }
        Ok(match text.parse()? {
            Command::Quit => Self::UiAction(UiAction::Leave),
            Command::Record(None) => Self::Command(Command::ToggleRecording),
            command => Self::Command(command),
        })
    }
}
