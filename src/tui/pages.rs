//! The pages, and the rows that can be selected on each.

use super::browser::Browser;
use super::mixer::{Control, Mixer, strips};
use crate::control::snapshot::Snapshot;
use crate::effects;
use crate::engine::midi::CHANNELS;
use crate::formats::drive::Role;
use crate::settings::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Play,
    Sound,
    Effects,
    Drive,
    Library,
    Devices,
    Mixer,
    Stage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Row {
    Timeline,
    Param(Param),
    /// A channel of the song.
    Part(u8),
    Zone(usize),
    /// An index into the set list.
    Entry(usize),
    /// An index into the library.
    File(usize),
    /// A folder, by the first of its files and their number.
    Folder {
        file: usize,
        files: usize,
    },
    /// The folder above.
    Up,
    /// It opens the list of presets.
    Presets,
    /// The switch between the sliders that are in use and all of them.
    ShowAll,
    /// An index into the list of devices. One past its end stands for no device.
    Device(usize),
    Buffer,
    Binding(usize),
    /// The row that moves an effect in the rack.
    Place(EffectKind),
    Column(Role),
    /// A cell of the Mixer page's table.
    Strip(StripId, Control),
    /// One of a strip's inserts, or an effect that could become one.
    Insert(StripId, EffectKind),
    AddZone,
    RemoveZone(StripId),
}

/// Rows under a heading. If the heading is empty, the page draws the rows itself, outside its list.
pub type Group = (&'static str, Vec<Row>);

/// The first zone has too many sliders for one heading.
const DOUBLING: &str = "split and layer";
const PLAYING: &str = "playing";

/// The sliders that the Play page has room for.
pub fn quick(Snapshot { song, .. }: &Snapshot) -> [Param; 4] {
    // A recording has neither speed nor key, nor parts to balance it by.
    let is_recording = song.as_ref().is_some_and(crate::control::snapshot::SongView::is_recording);
    if is_recording {
        [SONG_LEVEL, KEYS_LEVEL, MASTER_LEVEL, KEYS_BRIGHTNESS]
    } else {
        [SONG_SPEED, SONG_TRANSPOSE, MASTER_LEVEL, KEYS_BRIGHTNESS]
    }
}

impl Row {
    /// The group of parameters that it belongs to. That of a part is its instrument's.
    pub fn group(self, snapshot: &Snapshot) -> Option<&'static str> {
        let group = match self {
            Self::Place(effect) => effect.name(),
            row => row.param()?.group(),
        };
        let mut parts = snapshot.song.iter().flat_map(|song| &song.parts);
        Some(parts.find(|view| Owner::Part(view.channel).name() == group).map_or(group, |view| view.instrument.name()))
    }

    /// What `Command::Plot` takes to plot it: its group, after the strip's name if the values are that strip's own.
    pub fn plotted(self, snapshot: &Snapshot) -> Option<String> {
        match self {
            Self::Insert(strip, effect) => Some(effects::switch(effect).of(strip).section()),
            Self::Param(param) if param.table().kind != TableKind::Other => Some(param.section()),
            _ => self.group(snapshot).map(String::from),
        }
    }

    /// The parameter that the arrow keys move.
    pub fn param(self) -> Option<Param> {
        match self {
            Self::Param(param) => Some(param),
            Self::Part(channel) => Some(PART_LEVEL.of_part(channel.into())),
            Self::Zone(number) => Some(LEVEL.of_zone(number)),
            Self::Strip(strip, control) => Some(control.param(strip)),
            _ => None,
        }
    }
}

impl Page {
    pub const ALL: [Self; 8] =
        [Self::Play, Self::Sound, Self::Effects, Self::Drive, Self::Library, Self::Devices, Self::Mixer, Self::Stage];

    pub fn groups(self, snapshot: &Snapshot, browser: &Browser, mixer: &Mixer, shows_all: bool) -> Vec<Group> {
        let channels = snapshot.song.iter().flat_map(|song| &song.parts).map(|part| part.channel);
        let mut groups = match self {
            Self::Play => vec![
                ("song", vec![Row::Timeline]),
                ("sliders", quick(snapshot).map(Row::Param).into()),
                (
                    "parts",
                    channels.map(Row::Part).chain(zones(snapshot).map(|(number, _)| Row::Zone(number))).collect(),
                ),
            ],
            Self::Sound => sound_groups(snapshot, shows_all),
            Self::Effects => effect_groups(snapshot, shows_all),
            Self::Drive => {
                let drive = snapshot.drive.as_ref();
                let columns =
                    drive.iter().filter(|drive| drive.columns > 0).flat_map(|_| Role::PICKED.map(Row::Column));
                let sliders = param_groups(|param| Self::with_slider(param) == Self::Drive);
                [vec![("", drive.map(|_| Row::Timeline).into_iter().collect())], sliders, vec![("", columns.collect())]]
                    .concat()
            }
            Self::Library => {
                let entries =
                    snapshot.set_list.iter().filter(|_| browser.is_at_top()).flat_map(|list| 0..list.entries.len());
                [vec![("set list", entries.map(Row::Entry).collect())], browser.groups(&snapshot.catalog)].concat()
            }
            Self::Devices => vec![
                ("buffer", vec![Row::Buffer]),
                ("output", (0..=snapshot.catalog.devices.len()).map(Row::Device).collect()),
                ("bindings", (0..snapshot.bindings.len()).map(Row::Binding).collect()),
            ],
            Self::Stage => Vec::new(),
            Self::Mixer => mixer.groups(snapshot),
        };
        groups.retain(|(_, rows)| !rows.is_empty());
        groups
    }

    /// The page where a parameter's slider is.
    fn with_slider(param: Param) -> Self {
        // A strip's level, mute and rack switch are with its source's sliders as well.
        let is_mixers_alone =
            param.is_in(&STRIP) && ![LEVEL, MUTE].contains(&param.shared()) || param.shared() == LOOPED;
        match param.group() {
            _ if is_mixers_alone => Self::Mixer,
            "car" => Self::Drive,
            group if EffectKind::find(group).is_some() || ["effects", "input"].contains(&group) => Self::Effects,
            _ => Self::Sound,
        }
    }
}

/// The effects that are on with their sliders, and the switches of the others. If it `shows_all`, those have theirs too.
fn effect_groups(Snapshot { settings, .. }: &Snapshot, shows_all: bool) -> Vec<Group> {
    let is_open = |&effect: &EffectKind| shows_all || settings.is_on(effects::switch(effect));
    let (open, off): (Vec<_>, Vec<_>) = settings.effects(EFFECTS_ORDER).iter().partition(is_open);
    let sliders = |effect| effects::table(effect).params().map(Row::Param);
    let groups = open.into_iter().map(|effect| (effect.name(), sliders(effect).chain([Row::Place(effect)]).collect()));
    let switches = off.into_iter().map(|effect| Row::Param(effects::switch(effect))).collect();
    let others = param_groups(|param| {
        Page::with_slider(param) == Page::Effects && param.table().kind != TableKind::Effect && param != EFFECTS_ORDER
    });
    groups.chain([("add an effect", switches)]).chain(others).collect()
}

/// What the keys play comes first. The rest are the groups that are in use or have been changed, unless it `shows_all`.
fn sound_groups(snapshot: &Snapshot, shows_all: bool) -> Vec<Group> {
    let settings = &snapshot.settings;
    let of_keys = strips::instrument_groups(StripId::KEYS, snapshot);
    let playing = playing_groups(snapshot);
    let has_song = snapshot.song.as_ref().is_some_and(|song| !song.is_recording());
    let channels: Vec<usize> =
        snapshot.song.iter().flat_map(|song| &song.parts).map(|part| part.channel.into()).collect();
    let is_there = |group: &str| match group.strip_prefix("part").and_then(|number| number.parse::<usize>().ok()) {
        Some(number) => channels.contains(&(number - 1)) || channels.is_empty() && number <= CHANNELS,
        None => true,
    };
    let is_changed = |row: &Row| row.param().is_some_and(|param| settings.is_changed(param));
    let is_in_use = |(group, rows): &Group| match *group {
        "master" | "keys" | "metronome" => true,
        "song" => snapshot.song.is_some(),
        "practice" => has_song,
        "looper" if snapshot.looper.layers > 0 => true,
        group if InstrumentKind::ALL.iter().any(|kind| kind.name() == group) => playing.contains(&group),
        _ => rows.iter().any(is_changed),
    };
    let mut groups = param_groups(|param| Page::with_slider(param) == Page::Sound);
    groups.retain(|group| is_there(group.0) && (shows_all || is_in_use(group)));
    for (_, rows) in &mut groups {
        rows.sort_by_key(|row| row.param().map(importance));
    }
    if let Some(place) = groups.iter().position(|(group, _)| *group == "keys") {
        let mut rest = groups.remove(place).1;
        let mut taken = |params: &[Param]| {
            rest.extract_if(.., |row| params.iter().any(|&param| *row == Row::Param(param))).collect::<Vec<_>>()
        };
        let first = taken(&[KEYS_INSTRUMENT, KEYS_LEVEL]);
        let mut doubling = taken(&[KEYS_LOWER, KEYS_LAYER]);
        let tone = taken(&[KEYS_BRIGHTNESS, KEYS_ATTACK, KEYS_RELEASE, KEYS_TRANSPOSE, ZONE_OCTAVE.of_zone(0)]);
        let mut split = taken(&[KEYS_SPLIT, KEYS_LOWER_LEVEL, KEYS_LOWER_OCTAVE, KEYS_LOWER_SUSTAIN]);
        let mut layer = taken(&[KEYS_LAYER_LEVEL]);
        split.retain(|_| shows_all || settings.is_on(KEYS_LOWER));
        layer.retain(|_| shows_all || settings.is_on(KEYS_LAYER));
        doubling.splice(1..1, layer);
        groups.extend([("keys", first), (DOUBLING, [doubling, split].concat()), (PLAYING, [tone, rest].concat())]);
    }
    groups.sort_by_key(|(group, _)| match *group {
        "keys" => (0, 0),
        group if of_keys.contains(&group) => (1, of_keys.iter().position(|own| *own == group).unwrap_or(0)),
        DOUBLING | PLAYING => (2, 0),
        "master" | "song" => (3, 0),
        zone if zone.starts_with("keys") => (3, 0),
        group if playing.contains(&group) => (4, 0),
        "practice" | "metronome" | "clock" | "looper" => (5, 0),
        part if part.starts_with("part") => (6, 0),
        _ => (7, 0),
    });
    groups.push(("more", vec![Row::ShowAll]));
    groups
}

/// Within a group, lower comes first: the instrument, its level and switches, the tone and the envelope; and last its
/// form and its model.
fn importance(param: Param) -> u8 {
    match param.spec().id.rsplit('.').next().unwrap_or_default() {
        "instrument" => 0,
        _ if strips::is_for_mixing(param) => 1,
        "brightness" | "vibrato" | "phrasing" | "cutoff" if param.table().kind == TableKind::Instrument => 2,
        "form" | "model" => 4,
        _ => 3,
    }
}

/// The zones that are on, each with its instrument.
pub fn zones(Snapshot { settings, .. }: &Snapshot) -> impl Iterator<Item = (usize, InstrumentKind)> {
    (0..ZONES).filter_map(|zone| Some((zone, zone_instrument(zone, |param| settings.number(param))?)))
}

/// The groups of the instruments that the keys and the song play.
fn playing_groups(snapshot: &Snapshot) -> Vec<&'static str> {
    StripId::ALL.into_iter().flat_map(|strip| strips::instrument_groups(strip, snapshot)).collect()
}

fn param_groups(wanted: impl Fn(Param) -> bool) -> Vec<Group> {
    let params: Vec<Param> = Param::all().filter(|&param| wanted(param)).collect();
    params
        .chunk_by(|a, b| a.group() == b.group())
        .map(|group| (group[0].group(), group.iter().copied().map(Row::Param).collect()))
        .collect()
}
