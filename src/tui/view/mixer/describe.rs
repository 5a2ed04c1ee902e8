//! A strip in a few words.

use crate::control::snapshot::Snapshot;
use crate::params::notation::key_name;
use crate::settings::*;
use crate::tui::mixer::strips;

/// What it plays, such as `piano + strings`, or that it plays nothing.
pub fn source(strip: StripId, snapshot: &Snapshot) -> String {
    let has_source = strips::has_source(strip, snapshot);
    match strip {
        StripId::Zone(_) if has_source => {
            strips::instruments(strip, snapshot).iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" + ")
        }
        StripId::Zone(_) | StripId::Metronome if !has_source => "off".into(),
        _ if !has_source => "unused".into(),
        StripId::Song => snapshot.song.as_ref().map(|song| song.title.clone()).unwrap_or_default(),
        StripId::Car => snapshot.drive.as_ref().map(|drive| drive.title.clone()).unwrap_or_default(),
        StripId::Input => snapshot.input.as_ref().map_or("silent".into(), |(name, _)| name.clone()),
        StripId::Looper => format!("{:.1} s", snapshot.looper.seconds),
        StripId::Metronome => format!("{:.0} bpm", snapshot.tempo.bpm),
        StripId::Sample => crate::formats::text::count(snapshot.samples, "file"),
        StripId::Cue => "track 3-4".into(),
        StripId::Zone(_) => String::new(),
    }
}

/// A zone's keys, where it does not have them all, and its channel, where that is not the first zone's.
pub fn reach(zone: usize, settings: &Settings) -> String {
    let mut words = Vec::new();
    let [low, high] = [ZONE_LOW, ZONE_HIGH].map(|param| param.of_zone(zone));
    let name = |param| key_name(settings.number(param) as u8);
    match (settings.is_changed(low), settings.is_changed(high)) {
        (true, true) => words.push(format!("{} to {}", name(low), name(high))),
        (true, false) => words.push(format!("from {}", name(low))),
        (false, true) => words.push(format!("up to {}", name(high))),
        (false, false) => {}
    }
    if let Some(port) = settings.text(ZONE_PORT.of_zone(zone)) {
        words.push(port.into());
    }
    if let Listening::Channel(channel) = Listening::of_zone(zone, |param| settings.number(param)) {
        words.push(format!("ch {}", channel + 1));
    }
    words.join(", ")
}
