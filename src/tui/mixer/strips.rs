//! What a snapshot says of a strip: whether it is in use, what it plays, and why it cannot be heard.

use crate::control::snapshot::Snapshot;
use crate::effects::{self, vocoder};
use crate::engine::looper::LooperState;
use crate::settings::*;

/// Whether it is one of a strip's own controls, as opposed to its source's or an insert's.
pub fn is_for_mixing(param: Param) -> bool {
    param.is_in(&STRIP) || param.is_in(&PERFORMED)
}

pub fn has_source(strip: StripId, snapshot: &Snapshot) -> bool {
    let settings = &snapshot.settings;
    match strip {
        StripId::Zone(_) => !is_zone_off(strip, settings),
        StripId::Song => snapshot.song.is_some(),
        StripId::Car => snapshot.drive.is_some() || snapshot.telemetry.is_some() || settings.is_on(CAR_MANUAL),
        StripId::Input => snapshot.input.is_some() || snapshot.input_trouble.is_some(),
        StripId::Looper => snapshot.looper.state != LooperState::Empty,
        StripId::Metronome => settings.is_on(METRONOME_ON),
        StripId::Sample => snapshot.samples > 0,
        StripId::Cue => snapshot.song.as_ref().is_some_and(|song| song.has_cue),
    }
}

fn is_zone_off(strip: StripId, settings: &Settings) -> bool {
    is_unused_zone(strip, |param| settings.number(param))
}

/// An effect's values outlast its removal from the inserts, where nothing shows them, so they do not count.
pub fn is_changed(strip: StripId, settings: &Settings) -> bool {
    settings.changed().any(|param| param.owner() == Owner::Strip(strip) && param.table().kind != TableKind::Effect)
}

/// A zone that is off. One that has not been set up for something else is taken first.
pub fn free_zone(Snapshot { settings, .. }: &Snapshot) -> Option<usize> {
    (0..ZONES)
        .filter(|&zone| is_zone_off(StripId::zone(zone), settings))
        .min_by_key(|&zone| is_changed(StripId::zone(zone), settings))
}

/// The same instrument may come more than once.
pub fn instruments(strip: StripId, Snapshot { settings, song, .. }: &Snapshot) -> Vec<InstrumentKind> {
    let chosen = |param| InstrumentKind::chosen(param, settings.number(param));
    match strip {
        StripId::KEYS => [KEYS_INSTRUMENT, KEYS_LAYER, KEYS_LOWER].into_iter().filter_map(chosen).collect(),
        StripId::Zone(zone) => chosen(instrument_param(zone.into())).into_iter().collect(),
        StripId::Song => song.iter().flat_map(|song| &song.parts).map(|part| part.instrument).collect(),
        _ => Vec::new(),
    }
}

/// The groups of sliders that shape those instruments, each once.
pub fn instrument_groups(strip: StripId, snapshot: &Snapshot) -> Vec<&'static str> {
    let mut groups = Vec::new();
    for group in instruments(strip, snapshot).into_iter().flat_map(|kind| [kind.slider_group(), kind.name()]) {
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    groups
}

/// The strips that play an instrument with this group of sliders.
pub fn playing(group: &str, snapshot: &Snapshot) -> Vec<StripId> {
    StripId::ALL.into_iter().filter(|&strip| instrument_groups(strip, snapshot).contains(&group)).collect()
}

/// The strips that a shared slider would shape, if they did not have their own values for it.
pub fn overriding(param: Param, snapshot: &Snapshot) -> Vec<StripId> {
    if param.table().kind != TableKind::Instrument || param.owner() != Owner::Shared {
        return Vec::new();
    }
    let overrides = |&strip: &StripId| {
        snapshot.settings.is_changed(param.of(strip)) && instrument_groups(strip, snapshot).contains(&param.group())
    };
    StripId::ALL.into_iter().filter(overrides).collect()
}

pub fn silence(strip: StripId, settings: &Settings) -> Option<Silence> {
    let speaks_input = |owner| {
        settings.effects_on(owner).any(|effect| effect == EffectKind::Vocoder)
            && vocoder::speaks_input(&settings.values(effects::table(EffectKind::Vocoder), owner))
    };
    let value = |param| settings.number(param);
    let strip_speaks = |id| speaks_input(Owner::Strip(id)) && !is_unused_zone(id, value);
    Silence::of_strip(strip, value, || speaks_input(Owner::Shared) || StripId::ALL.into_iter().any(strip_speaks))
}

/// As in `Snapshot::output_trouble`, outputs 1 and 2 are never missing, and a device is not asked for the outputs of a
/// zone that is off, or of a cue that is not there.
pub fn lacks_output(strip: StripId, snapshot: &Snapshot) -> bool {
    let output = snapshot.settings.output(strip);
    let is_asked_for = !matches!(strip, StripId::Zone(_) | StripId::Cue) || has_source(strip, snapshot);
    is_asked_for
        && output.pair() > 0
        && output.channels().any(|channel| snapshot.output.missing_outputs.contains(channel))
}
