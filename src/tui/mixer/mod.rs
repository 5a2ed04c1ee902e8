//! What the Mixer page lists: a line for each strip, or the sliders of the strip that has been opened.

pub mod actions;
mod control;
pub mod strips;

pub use control::Control;

use super::pages::{Group, Row};
use crate::control::snapshot::Snapshot;
use crate::effects;
use crate::settings::{INSERTS, MASTER_LEVEL, Param, StripId, ZONE, instrument_param};

#[derive(Clone, Default)]
pub struct Mixer {
    /// The strip whose own sliders are shown.
    pub opened: Option<StripId>,
    /// The column that the arrow keys move.
    pub control: Control,
    /// Whether the strips that are not in use are listed too.
    pub shows_all: bool,
    /// Strips come and go during a performance, so the selection is a row and not a position in the list. It may be a
    /// row that a command is about to bring.
    pub selected: Option<Row>,
}

impl Mixer {
    pub fn groups(&self, snapshot: &Snapshot) -> Vec<Group> {
        match self.opened {
            Some(strip) => strip_groups(strip, snapshot),
            None => vec![("", self.overview(snapshot))],
        }
    }

    /// The selected strip stays, so that taking off its last mute does not put another strip under the arrow keys.
    pub fn listed_strips(&self, snapshot: &Snapshot) -> Vec<StripId> {
        let is_selected = |strip| matches!(self.selected, Some(Row::Strip(selected, _)) if selected == strip);
        let is_listed = |&strip: &StripId| {
            self.shows_all
                || is_selected(strip)
                || strips::has_source(strip, snapshot)
                || strips::is_changed(strip, &snapshot.settings)
        };
        StripId::ALL.into_iter().filter(is_listed).collect()
    }

    fn overview(&self, snapshot: &Snapshot) -> Vec<Row> {
        let listed = self.listed_strips(snapshot);
        let mut rows: Vec<Row> = listed.iter().map(|&strip| Row::Strip(strip, self.control)).collect();
        rows.push(Row::Param(MASTER_LEVEL));
        if strips::free_zone(snapshot).is_some() {
            rows.push(Row::AddZone);
        }
        if self.shows_all || listed.len() < StripId::COUNT {
            rows.push(Row::ShowAll);
        }
        rows
    }
}

/// A zone opens on what it plays. Any other strip opens on its fader, since its source has a page of its own.
fn strip_groups(strip: StripId, snapshot: &Snapshot) -> Vec<Group> {
    let (mixed, mut source): (Vec<Param>, Vec<Param>) = Param::all()
        .filter(|param| param.group() == strip.name() && param.shared() != INSERTS)
        .partition(|&param| strips::is_for_mixing(param));
    let rows = |params: Vec<Param>| params.into_iter().map(Row::Param).collect();
    let mut mixing = vec![("strip", rows(mixed))];
    mixing.extend(insert_groups(strip, snapshot));
    let instruments = strips::instrument_groups(strip, snapshot)
        .into_iter()
        .map(|group| (group, Param::own(strip).filter(|param| param.group() == group).map(Row::Param).collect()))
        .collect();
    match strip {
        StripId::Zone(zone) => {
            // The instrument and its keys come before the port, and before the first zone's layer and split.
            source.sort_by_key(|&param| (param != instrument_param(zone.into()), !param.is_in(&ZONE)));
            let removal = if strip == StripId::KEYS { Vec::new() } else { vec![Row::RemoveZone(strip)] };
            [vec![("zone", rows(source))], instruments, mixing, vec![("remove", removal)]].concat()
        }
        _ => [mixing, instruments, vec![(strip.name(), rows(source))]].concat(),
    }
}

/// A list of the inserts followed by the effects that could be added, and then each insert's sliders.
fn insert_groups(strip: StripId, snapshot: &Snapshot) -> Vec<Group> {
    let inserts = snapshot.settings.effects(INSERTS.of(strip));
    let mut groups = vec![("inserts", inserts.completed().iter().map(|effect| Row::Insert(strip, effect)).collect())];
    for effect in inserts.iter() {
        groups
            .push((effect.name(), effects::table(effect).params().map(|param| Row::Param(param.of(strip))).collect()));
    }
    groups
}
