//! What waits its turn in the controller's queue, and what never does.

use std::path::Path;

use anyhow::Result;

use super::command::{Command, Deck, TelemetryAction, TransportAction};
use super::patch::car;
use crate::engine::midi::ClockMessage;
use crate::engine::router::ControlChange;
use crate::formats::bindings::Binding;
use crate::formats::files::stem;
use crate::settings::{EFFECTS_ORDER, EffectKind, Kind, Param, Settings, Value};

pub type Changes = Vec<(Param, Value)>;

#[derive(Clone)]
pub enum Task {
    Command(Command),
    /// A program change. What it means depends on whether a set list is open when its turn comes.
    Program(ControlChange),
    /// The song has reached the section with this number in the set list.
    Section(usize),
    Clock(ClockMessage),
    /// Changes of settings that no command spells out, such as those of a panic, a tap or `range`.
    Apply(Changes),
    SaveBinding(Binding),
}

/// What a command that moves a slider or a switch does to `settings`. `None` for any other.
pub fn changes_by(command: &Command, settings: &Settings, is_car_driven: bool) -> Option<Result<Changes>> {
    let (param, value) = match *command {
        Command::Set(_, Value::File(_)) => return None,
        Command::Set(param, ref value) => (param, value.clone()),
        Command::Toggle(param) => (param, Value::Number(param.spec().toggle(settings.number(param)))),
        Command::Nudge(param, _) if matches!(param.spec().kind, Kind::Text(_) | Kind::Inserts) => return None,
        Command::Nudge(param, by) => (param, Value::Number(param.spec().nudge(settings.number(param), by))),
        Command::Move(effect, by) => {
            (EFFECTS_ORDER, Value::Effects(settings.effects(EFFECTS_ORDER).moved(*EffectKind::ALL.get(effect)?, by)))
        }
        Command::Foot(steps) => return Some(car::pedals(settings, steps, is_car_driven).map(Vec::from)),
        _ => return None,
    };
    Some(Ok([(param, value)].into_iter().chain(car::started_by(param, is_car_driven)).collect()))
}

/// Whether a command has to act on time, and depends on nothing that the queue changes.
pub fn is_immediate(command: &Command) -> bool {
    use Command::*;
    matches!(
        command,
        Note { .. }
            | Sustain(_)
            | Record(_)
            | RecordStems(_)
            | StopRecording
            | ToggleRecording
            | Rescue(_)
            | Keep(_)
            | Mark(_)
            | Sample(_)
            | Plot(_)
            | Rescan
    )
}

impl Task {
    fn command(&self) -> Option<&Command> {
        if let Self::Command(command) = self { Some(command) } else { None }
    }

    /// Whether it only moves sliders and switches.
    pub fn is_fader(&self) -> bool {
        use Command::*;
        match self {
            Self::Apply(_) => true,
            Self::Command(Set(_, value)) => !matches!(value, Value::File(_)),
            task => matches!(task.command(), Some(Toggle(_) | Nudge(..) | Move(..) | Foot(_))),
        }
    }

    /// Whether it brings another song or another sound.
    pub fn is_load(&self) -> bool {
        use Command::*;
        matches!(self, Self::Program(_) | Self::Section(_))
            || matches!(
                self.command(),
                Some(Load(_) | Step(_) | Entry(_) | Preset(_) | StepPreset(_) | BrowsePresets(_) | TryPreset(_))
            )
    }

    /// Whether it stores something, and so has to be done before the program ends.
    pub fn is_save(&self) -> bool {
        use Command::*;
        matches!(self, Self::SaveBinding(_))
            || matches!(
                self.command(),
                Some(
                    Save(_)
                        | SaveSetList(_)
                        | AddEntry(_)
                        | UpdateEntry(_)
                        | EditEntry(..)
                        | Forget(_)
                        | KeepFolder(_)
                        | ForgetFolder(_)
                        | Telemetry(TelemetryAction::Save(_))
                )
            )
    }

    /// Whether it only starts, stops or moves what is loaded.
    pub fn is_transport(&self) -> bool {
        matches!(self, Self::Clock(_) | Self::Command(Command::Transport(..) | Command::Bars(_)))
    }

    /// What it does to which deck, as far as starting and stopping go.
    pub fn transport_action(&self) -> Option<(Deck, TransportAction)> {
        match self {
            Self::Command(Command::Transport(deck, action)) => Some((*deck, *action)),
            Self::Clock(ClockMessage::Stop) => Some((Deck::Song, TransportAction::Pause)),
            _ => None,
        }
    }

    /// The file that it reads, if it names one.
    pub fn reads(&self) -> Option<&Path> {
        match self {
            Self::Command(Command::Load(path)) => Some(path),
            Self::Command(Command::Set(_, Value::File(name)) | Command::Input(Some(name))) => Some(name.as_ref()),
            _ => None,
        }
    }

    /// Words for what it does, which can follow "still".
    pub fn describe(&self) -> String {
        match (self.reads(), self.command()) {
            (Some(path), _) => format!("opening {}", stem(path)),
            (_, Some(Command::Save(name))) => format!("saving the preset {name}"),
            (_, Some(Command::SaveSetList(_))) => "saving the set list".into(),
            (_, Some(Command::AddEntry(_) | Command::UpdateEntry(_) | Command::EditEntry(..))) => {
                "changing the set list".into()
            }
            (_, Some(Command::Device(..) | Command::Buffer(_))) => "opening the sound device".into(),
            _ if self.is_save() => "writing a file".into(),
            _ => "loading".into(),
        }
    }
}
