//! All that a screen may know. It is plain data, so the screen can be in this process or across a socket.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use super::plots::figure::{Axis, Chart, FULL_SCALE, Figure};
use crate::devices::backend::DeviceInfo;
use crate::devices::output::Report;
use crate::devices::telemetry;
use crate::engine::looper::LooperStatus;
use crate::engine::practice::PracticeStatus;
use crate::engine::song::Span;
use crate::formats::Kind;
use crate::formats::bindings::Mode;
use crate::formats::drive::AssignedColumn;
use crate::formats::telemetry::Source;
use crate::instruments::Keys;
use crate::instruments::car::drive::Moment;
use crate::params::Family;
use crate::settings::{InstrumentKind, Settings, StripId};

/// How much of the song ahead of the playhead a snapshot carries.
pub const ROLL_S: f64 = 6.0;
/// The spectrum's bands are evenly spaced in pitch over this range.
pub const SPECTRUM_HZ: (f32, f32) = (40.0, 16_000.0);
/// The comb's small plot is linear in frequency, and shows this many harmonics.
pub const COMB_HARMONICS: usize = 6;
pub const EQ_RANGE_DB: f32 = 20.0;
pub const PLOT_COLUMNS: usize = 240;
pub const SPECTRUM_BANDS: usize = 96;
/// A band's byte runs from this up to 0 dBFS.
pub const SPECTRUM_FLOOR_DB: f32 = -90.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub song: Option<SongView>,
    pub drive: Option<DriveView>,
    pub telemetry: Option<TelemetryView>,
    /// The car as it sounds now.
    pub car: Moment,
    /// The audio input's name and level.
    pub input: Option<(String, f32)>,
    /// Why the audio input is silent.
    pub input_trouble: Option<String>,
    pub curves: Curves,
    pub live: LiveView,
    pub tempo: TempoView,
    pub looper: LooperStatus,
    /// How many audio files are in memory for `sample`.
    pub samples: usize,
    pub practice: PracticeStatus,
    pub levels: Levels,
    /// By `StripId::index`, each strip's peak after its fader.
    pub strips_db: [f32; StripId::COUNT],
    /// What to say of the strips whose outputs the device lacks.
    pub output_trouble: Option<String>,
    pub voices: usize,
    /// The load governor is leaving out quiet detail to save processor time.
    pub shedding: bool,
    pub output: Report,
    pub take: Option<TakeView>,
    /// What to say of a take that has ended, and waits in memory for room on the disk.
    pub stranded_take: Option<String>,
    pub notice: Option<Notice>,
    /// What to say while a slow file holds up the commands.
    pub delay: Option<String>,
    pub preset: String,
    /// The sound is no longer the preset's.
    pub edited: bool,
    pub set_list: Option<SetListView>,
    /// What the next MIDI control to move will be bound to.
    pub learning: Option<String>,
    pub bindings: Arc<Vec<BindingView>>,
    /// These change seldom, and cross a socket only when they do.
    #[serde(skip)]
    pub catalog: Arc<Catalog>,
    /// The plot that a screen has asked for.
    #[serde(skip)]
    pub figure: Option<Arc<Figure>>,
    pub settings: Settings,
    /// A screen that is attached over SSH fills this in itself.
    #[serde(skip)]
    pub link: Option<LinkView>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkView {
    pub host: String,
    /// Why there is no link at present.
    pub lost: Option<String>,
    pub round_trip_ms: f32,
    pub sound: LinkSound,
    /// About the devices here: why MIDI ports are not connected, and a buffer that was raised.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum LinkSound {
    /// The sound stays on the other machine.
    #[default]
    Off,
    /// The link cannot carry it.
    TooSlow,
    Failed(String),
    /// `delay_ms` runs from a key here to the sound here.
    Playing {
        device: String,
        delay_ms: f32,
        gaps: u32,
    },
}

impl Snapshot {
    /// What quitting would leave unsaved.
    pub fn unsaved(&self) -> Option<&'static str> {
        self.set_list.as_ref().is_some_and(|list| !list.is_saved).then_some("the set list is not saved")
    }

    /// Why the output, the input or a strip is silent.
    pub fn trouble(&self) -> Option<String> {
        let output = match self.link.as_ref().map_or(&LinkSound::Off, |link| &link.sound) {
            LinkSound::Off => self.output.trouble.as_ref().map(|why| format!("no sound: {why}")),
            LinkSound::TooSlow => {
                Some("no sound here: the link is too slow for it; the screen and the keys work".into())
            }
            LinkSound::Failed(why) => Some(format!("no sound here: {why}")),
            LinkSound::Playing { .. } => None,
        };
        output
            .or(self.input_trouble.as_ref().map(|why| format!("the input is silent: {why}")))
            .or(self.output_trouble.clone())
    }
}

/// It is `Eq`, so that an `Arc` of it is known to equal itself without a look inside.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Catalog {
    pub library: Vec<LibraryEntry>,
    pub devices: Vec<DeviceInfo>,
    pub vector_path: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BindingView {
    pub control: String,
    /// Counted from 0. `None` is any.
    pub channel: Option<u8>,
    pub port: Option<String>,
    pub does: String,
    pub mode: Mode,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LibraryEntry {
    pub kind: Kind,
    pub title: String,
    /// A description, or the title that a song gives itself.
    pub detail: String,
    /// What `load` or `preset` takes.
    pub name: String,
    /// The path from one of the Library's folders to the one that it is in.
    pub folder: String,
    pub seconds: Option<u32>,
    /// A preset's.
    pub family: Option<Family>,
    /// It is in the folder of recordings, where it can be renamed and deleted.
    pub is_take: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Playhead {
    pub playing: bool,
    pub seconds: f64,
    pub length_s: f64,
    /// A loop's start, and its end once that is marked.
    pub repeat: Option<(f64, Option<f64>)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SongView {
    pub title: String,
    pub name: String,
    pub playhead: Playhead,
    pub bar_and_beat: (u32, u8),
    /// A recording has none until it is given a tempo.
    pub has_bars: bool,
    pub last_bar: u32,
    /// The lowest and highest keys.
    pub compass: (u8, u8),
    pub roll: Vec<Span>,
    /// When each bar in the roll starts, and its number.
    pub bars: Vec<(f32, u32)>,
    pub parts: Vec<PartView>,
    /// The line so far, the rest of it, and the next line.
    pub lyrics: Option<[String; 3]>,
    /// For a recording, the peak of each stretch of it, with the greatest at 255. It is empty until it is known.
    pub waveform: Option<Vec<u8>>,
    /// It is a recording with channels 3 and 4, which the cue strip plays.
    pub has_cue: bool,
    /// Why it stands still, though it is meant to be playing.
    pub trouble: Option<String>,
}

impl SongView {
    /// Whether it is an audio file, and not MIDI.
    pub fn is_recording(&self) -> bool {
        self.waveform.is_some()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DriveView {
    pub title: String,
    pub playhead: Playhead,
    /// The stretch that the plots and the beeps cover.
    pub window: (f64, f64),
    /// RPM, speed and steering.
    pub plots: [Option<Plot>; 3],
    /// The RPM as `car.smoothing` leaves it.
    pub smoothed: Option<Plot>,
    pub beeps: Vec<f64>,
    pub taken: Vec<AssignedColumn>,
    /// How many the log has to choose from; none in a live drive.
    pub columns: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plot {
    /// What 0 and 255 stand for.
    pub range: (f32, f32),
    /// The least and the greatest value in each.
    pub columns: Vec<(u8, u8)>,
}

impl Plot {
    /// A column that a live drive has not reached yet.
    pub const BLANK: (u8, u8) = (u8::MAX, 0);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TelemetryView {
    pub source: Source,
    pub report: telemetry::Report,
    /// The live drive is not paused, and neither a log nor a replay is playing in its place.
    pub is_heard: bool,
    pub history_s: f64,
}

/// Responses over the spectrum's range, and the room's over time, from 60 dB down (0) to their peak (255).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Curves {
    pub violin: Vec<u8>,
    pub comb: Vec<u8>,
    pub bongo: Vec<u8>,
    pub vocoder: Vec<u8>,
    /// This one runs from `EQ_RANGE_DB` down to as far up.
    pub eq: Vec<u8>,
    pub room: Vec<u8>,
    pub room_s: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PartView {
    pub channel: u8,
    pub instrument: InstrumentKind,
    /// Its track's, or its instrument's.
    pub name: String,
    pub db: f32,
    pub held_keys: Keys,
    /// It is the keyboard part, or some of it.
    pub has_hands: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LiveView {
    pub held_keys: Keys,
    pub sustain: bool,
    /// What a controller's volume and expression do to the first channel.
    pub fader_db: f32,
    /// Each MIDI source's name, and whether it has just sent something.
    pub ports: Vec<(String, bool)>,
    pub remarks: Vec<String>,
    /// The latest messages, newest first.
    pub messages: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Meter {
    pub peak_db: f32,
    pub rms_db: f32,
    pub hold_db: f32,
}

impl Default for Meter {
    fn default() -> Self {
        let silence = crate::dsp::units::SILENCE_DB;
        Self { peak_db: silence, rms_db: silence, hold_db: silence }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Levels {
    pub meters: [Meter; 2],
    /// The sound would have clipped lately, and the limiter stepped in.
    pub clip: bool,
    /// Empty in silence, as is the scope.
    pub spectrum: Vec<u8>,
    pub scope: Vec<i8>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TakeView {
    pub path: String,
    pub seconds: f64,
    pub trouble: Option<String>,
    pub holes: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Severity {
    Info,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    pub text: String,
    pub severity: Severity,
}

impl Notice {
    pub fn info(text: impl Into<String>) -> Self {
        Self { text: text.into(), severity: Severity::Info }
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self { text: text.into(), severity: Severity::Warning }
    }

    /// Several outcomes in one line.
    pub fn join(outcomes: &[anyhow::Result<Self>]) -> String {
        let text = |outcome: &anyhow::Result<Self>| outcome.as_ref().map_or_else(Self::error, Self::clone).text;
        outcomes.iter().map(text).collect::<Vec<_>>().join("; ")
    }

    pub fn error(error: &anyhow::Error) -> Self {
        Self { text: format!("{error:#}"), severity: Severity::Error }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetListView {
    pub title: String,
    pub entries: Vec<EntryView>,
    /// `None` when the entry that is playing has been removed.
    pub current: Option<usize>,
    /// It may be past the end.
    pub next: usize,
    pub is_saved: bool,
    pub has_file: bool,
}

impl SetListView {
    pub fn present(&self) -> Option<&EntryView> {
        self.entries.get(self.current?)
    }

    /// The entries that share the present one's song.
    pub fn sections(&self) -> Range<usize> {
        let Some(current) = self.current else { return 0..0 };
        let starts_song = |&number: &usize| self.entries.get(number).is_none_or(|entry| !entry.keeps_song);
        (0..=current).rev().find(starts_song).unwrap_or(0)..(current + 1..).find(starts_song).unwrap_or(current + 1)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EntryView {
    pub title: String,
    pub notes: String,
    pub advance: bool,
    /// It is a section of the song before it; and where it is entered by itself.
    pub keeps_song: bool,
    pub at: Option<String>,
    /// Why some of it cannot be read.
    pub fault: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct TempoView {
    /// Quarter notes a minute.
    pub bpm: f32,
    pub is_external: bool,
    pub beats_in_bar: u32,
    /// Counted from 0, while a click, a song or a clock runs.
    pub beat: Option<u32>,
}
