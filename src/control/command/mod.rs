//! The one command language. Keys, MIDI bindings, the `:` prompt and `ctl` all end up here.

mod entry;
mod parse;

pub use entry::ENTRY_WORDS;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::engine::looper::LooperAction;
use crate::engine::midi::{Event, Message, cc};
use crate::formats::config::Host;
use crate::formats::program_send::ProgramSend;
use crate::formats::set_list::Edit;
use crate::formats::telemetry::Source;
use crate::params::{Param, Value};

/// Each command's name, its arguments, and what it does.
pub const COMMANDS: &[(&str, &str, &str)] = &[
    ("play", "[toggle]", "Play what is loaded; with `toggle`, pause if it is playing"),
    ("pause", "", "Pause"),
    ("stop", "", "Pause, and go back to the start"),
    ("seek", "S|bar N", "Go to a time, such as 90 or 1:30, or to a bar; with + or -, move by that much"),
    (
        "loop",
        "[A B|bars A B|off]",
        "Repeat from time A to B, or from bar A to the end of bar B; alone, mark A, then B, then end the loop",
    ),
    ("eject", "", "Close what is loaded"),
    ("song", "COMMAND", "One of the six above, for the song alone"),
    ("drive", "COMMAND", "One of the six above, for the drive alone"),
    ("next", "", "The next entry of the set list, or else the next song"),
    ("previous", "", "The entry or song before"),
    (
        "entry",
        "N|off|[N] EDIT",
        "Go to an entry of the set list, or close the list. The edits are add [TITLE], update, rename TITLE, notes TEXT, move TO, remove, advance on|off, autoplay on|off, keep on|off, at bar N|S|off, send PORT program N|off and save [NAME]",
    ),
    (
        "load",
        "FILE|NAME",
        "Open a song, a take, a playlist, a drive log or a folder, and play it; or a preset, a model or a set list",
    ),
    ("add", "FOLDER", "List a folder in the Library, until you quit"),
    ("library", "keep|forget FOLDER", "Keep a folder in the config, or with none all that were added; or take one out"),
    ("set", "ID VALUE", "Set a parameter"),
    ("get", "ID", "Print a parameter's bare value"),
    ("toggle", "ID", "Flip a switch, or step a choice"),
    ("nudge", "ID STEPS", "Move a parameter as so many presses of an arrow key would"),
    ("reset", "ID", "Put a parameter back to its default"),
    ("preset", "NAME|next|previous", "Change the sound"),
    ("browse", "STEPS", "Step through the presets by family, as the list of sounds has them"),
    ("undo", "", "Go back one change of preset, with any edits that it discarded"),
    ("save", "NAME", "Save the sound as a preset"),
    ("learn", "ID [MIN MAX]|COMMAND|off", "Bind the next MIDI control that moves"),
    ("forget", "ID|COMMAND", "Undo that"),
    ("move", "EFFECT STEPS", "Move an effect later in the rack, or with a minus earlier"),
    ("input", "DEVICE|FILE|off", "Put an audio input, or a recording in a loop, through the effects"),
    ("columns", "rpm=N,speed=NAME", "Read the drive log again with these columns"),
    (
        "telemetry",
        "SOURCE|live|off|save",
        "Follow a drive as it happens, from [ADDRESS:]PORT or a FILE; return to the present; stop; or save [FILE] its last hour",
    ),
    ("foot", "STEPS", "Drive by hand: more throttle, or with a minus more brake"),
    ("note", "KEY VELOCITY", "Play a note, by number or name; a velocity of 0 releases it"),
    ("sustain", "on|off", "Press or lift the sustain pedal"),
    ("sample", "FILE|stop", "Play an audio file once, over whatever plays; or stop those that are playing"),
    (
        "send",
        "PORT program N",
        "Send a program change to another instrument. `channel C` and `bank MSB[:LSB]` may follow",
    ),
    ("panic", "", "Silence every note at once, the loop, and an input that is feeding back"),
    ("range", "", "Set the keys that you have for practice, by striking the lowest and the highest"),
    ("tap", "", "Tap the tempo"),
    (
        "looper",
        "[stop|undo|redo|clear|save|load]",
        "Alone: record, play, overdub, play. Or stop the loop, undo or redo a layer, clear it, save [FILE] it as WAV, or load [FILE] one",
    ),
    (
        "record",
        "[FILE|stop|toggle|stems DIR]",
        "Start or end a take; with `stems`, also a WAV for each strip. An existing file is never replaced",
    ),
    ("rename", "TAKE to NAME", "Rename a take among the recordings, with its markers and MIDI"),
    ("trash", "TAKE", "Delete a take among the recordings, to the trash"),
    ("mark", "[TEXT]", "Put a marker in the take"),
    ("rescue", "FOLDER", "Send the rest of a take that waits for room on a full disk to another folder"),
    ("keep", "[FILE]", "Save the last minutes as WAV, and what was played live as MIDI"),
    ("device", "HOST [NAME]", "Move to another sound device"),
    ("buffer", "FRAMES", "Change the buffer size"),
    ("rescan", "", "Look again for songs, presets and devices"),
    ("status", "", "Print the state as JSON"),
    ("quit", "", "Finish any take, and exit"),
];

/// What a transport command is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Deck {
    Both,
    Song,
    Drive,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum TransportAction {
    Play,
    Pause,
    Toggle,
    Stop,
    SeekTo(f64),
    SeekBy(f64),
    Mark,
    Loop(Option<(f64, f64)>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TelemetryAction {
    Listen(Source),
    Live,
    Off,
    Save(Option<PathBuf>),
}

/// Bars count from 1, and an upbeat is bar 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum BarAction {
    SeekTo(u32),
    SeekBy(i32),
    /// The last bar is included.
    Loop(u32, u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Command {
    Transport(Deck, TransportAction),
    /// Through the set list or the songs.
    Step(i32),
    /// Counted from 0.
    Entry(usize),
    CloseSetList,
    /// With its title.
    AddEntry(Option<String>),
    /// These two are for the present entry, unless they have a number.
    UpdateEntry(Option<usize>),
    EditEntry(Option<usize>, Edit),
    SaveSetList(Option<PathBuf>),
    Looper(LooperAction),
    SaveLoop(Option<PathBuf>),
    /// The controller sends this to itself on quitting.
    SaveLoopIfUnsaved,
    LoadLoop(Option<PathBuf>),
    /// `None` stops those that are playing.
    Sample(Option<PathBuf>),
    Send(ProgramSend),
    Mark(Option<String>),
    /// A seek or a loop in bars, which only a song has.
    Bars(BarAction),
    Load(PathBuf),
    Eject(Deck),
    Add(PathBuf),
    KeepFolder(Option<PathBuf>),
    ForgetFolder(PathBuf),
    /// A screen asks for the plot of a group of parameters, or for none.
    Plot(Option<String>),
    Undo,
    Set(Param, Value),
    Get(Param),
    Toggle(Param),
    Nudge(Param, i32),
    Preset(String),
    StepPreset(i32),
    BrowsePresets(i32),
    /// One of a run of presets that are tried, which `undo` goes back over as one.
    TryPreset(String),
    /// Whether the last that was tried is kept.
    EndTrial(bool),
    /// `OLD to NEW`, in which either may have a `to` of its own.
    RenameTake(String),
    TrashTake(String),
    Save(String),
    Learn(Option<String>),
    Forget(String),
    Note {
        key: u8,
        velocity: u8,
    },
    Sustain(bool),
    /// An effect, by its usual place.
    Move(usize, i32),
    Input(Option<String>),
    Columns(String),
    Telemetry(TelemetryAction),
    Foot(i32),
    Panic,
    Tap,
    /// Takes the range of the player's keyboard from the next two keys, for practice.
    LearnRange,
    Record(Option<PathBuf>),
    /// Into this folder, with the take that is running or a new one.
    RecordStems(PathBuf),
    StopRecording,
    ToggleRecording,
    Rescue(PathBuf),
    Keep(Option<PathBuf>),
    Device(Host, Option<String>),
    Buffer(u32),
    Rescan,
    Status,
    Quit,
    /// A line for the instance to read, so that the paths in it are those of its own machine.
    Typed(String),
}

impl Command {
    /// Whether a word in it may have been taken for a path.
    pub fn may_name_a_file(&self) -> bool {
        use Command::*;
        matches!(
            self,
            Load(_)
                | Add(_)
                | Rescue(_)
                | ForgetFolder(_)
                | Preset(_)
                | Save(_)
                | Input(_)
                | Telemetry(_)
                | Set(_, Value::File(_))
                | KeepFolder(Some(_))
                | SaveSetList(Some(_))
                | SaveLoop(Some(_))
                | LoadLoop(Some(_))
                | Sample(Some(_))
                | Send(_)
                | Record(Some(_))
                | RecordStems(_)
                | Keep(Some(_))
        )
    }

    /// The message that it plays, if it plays one.
    pub fn as_message(&self) -> Option<Message> {
        match *self {
            Self::Note { key, velocity } => Some(Message::on(0, Event::note(key & 127, velocity.min(127)))),
            Self::Sustain(down) => Some(Message::on(0, Event::control(cc::SUSTAIN, if down { 127 } else { 0 }))),
            _ => None,
        }
    }
}
