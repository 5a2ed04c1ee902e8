//! Which pieces a set of settings calls for.

use super::scope::{InstrumentSet, Scope, SongInstruments};
use crate::effects;
use crate::engine::mixer::bus::{BusId, BusKind};
use crate::engine::mixer::outlets::Outlet;
use crate::engine::mixer::piece::{ChainId, LaneId};
use crate::engine::synth::PART_SENDS;
use crate::engine::synth::routing::ZoneInstruments;
use crate::instruments;
use crate::settings::*;

/// Where in the engine a piece goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PiecePlace {
    Lane(LaneId),
    Bus(BusId),
    Generator(LaneId, GeneratorKind),
    Model(LaneId, InstrumentKind),
    Effect(ChainId, EffectKind),
    Scale,
    Pattern,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Need {
    pub(super) place: PiecePlace,
    pub(super) recipe: Recipe,
}

impl PiecePlace {
    /// The lane or the bus that has to be there first.
    pub(super) fn container(self) -> Option<Self> {
        match self {
            Self::Generator(lane, _) | Self::Model(lane, _) | Self::Effect(ChainId::Inserts(lane), _) => {
                matches!(lane.strip, StripId::Zone(_)).then_some(Self::Lane(lane))
            }
            Self::Effect(ChainId::Bus(bus), _) => Some(Self::Bus(bus)),
            Self::Lane(_) | Self::Bus(_) | Self::Scale | Self::Pattern => None,
        }
    }
}

/// Whether an instrument's bundled model is read only once a song asks for it. Each is quick to read, but they are many.
fn is_read_on_demand(instrument: InstrumentKind) -> bool {
    use GeneratorKind::{Held, Overdriven, Struck};
    let is_fitted =
        matches!(instrument.generator(), Struck | Overdriven | Held) || instrument == InstrumentKind::UprightPiano;
    is_fitted && !instruments::drums::PLAYED_BY.contains(&instrument)
}

impl Need {
    /// For one of the global parameters that may name a file.
    pub(super) fn for_file(param: Param, settings: &Settings) -> Self {
        let (place, params) = match param == METRONOME_PATTERN {
            true => (PiecePlace::Pattern, &[METRONOME_PATTERN][..]),
            false => (PiecePlace::Scale, &[MASTER_SCALE, MASTER_KEYMAP][..]),
        };
        Self { place, recipe: settings.recipe(params.iter().copied(), Owner::Shared) }
    }

    /// Whether it is a bundled model that is read only because the song asks for its instrument.
    pub(super) fn is_on_demand(&self) -> bool {
        let PiecePlace::Model(lane, instrument) = self.place else { return false };
        lane.strip == StripId::Song && is_read_on_demand(instrument) && !self.recipe.names_file()
    }

    /// Whether its piece stays when the scene changes.
    pub(super) fn belongs_to_rig(&self) -> bool {
        matches!(self.place, PiecePlace::Effect(ChainId::Inserts(lane), _) if lane.strip.belongs_to_rig())
    }
}

/// Whether a change of this parameter can change what is needed. That of most sliders cannot.
pub fn may_change_needs(param: Param) -> bool {
    !param.spec().is_continuous() || param.spec().is_prepared || SENDS.iter().any(|(_, send)| *send == param.shared())
}

pub fn instrument_recipe(instrument: InstrumentKind, owner: Owner, settings: &Settings) -> Recipe {
    let is_own = |param: &Param| instrument.generator() == GeneratorKind::Bowed || param.group() == instrument.name();
    let rows = instruments::table(instrument.generator()).params();
    settings.recipe(rows.filter(|param| param.spec().is_prepared).filter(is_own), owner)
}

pub fn effect_recipe(effect: EffectKind, owner: Owner, settings: &Settings) -> Recipe {
    settings.recipe(effects::table(effect).params(), owner)
}

/// A lane or a bus comes before what goes into it. `is_looping` says that the looper has been used, and
/// `asked_for` what the loaded song's programs are.
pub fn needs(settings: &Settings, scope: &Scope, is_looping: bool, asked_for: &InstrumentSet) -> Vec<Need> {
    let mut list = List { settings, needs: Vec::new() };
    for strip in StripId::ALL {
        let is_looped = is_looping && strip.is_performed() && settings.is_on(LOOPED.of(strip));
        let first = LaneId { strip, is_second: false };
        if let StripId::Zone(_) = strip {
            if !scope.has_zones || is_unused_zone(strip, |param| settings.number(param)) {
                continue;
            }
            list.add_zone(first);
            // Even if it is no longer looped, for the second lane may be the one that takes its notes.
            if is_looping {
                list.add_zone(LaneId { strip, is_second: true });
            }
        } else {
            list.add_inserts(first);
        }
        list.add_buses(strip, Outlet::Output(settings.output(strip)));
        if is_looped {
            list.add_buses(strip, Outlet::Looper);
        }
    }
    list.add_song_instruments(scope, asked_for);
    list.add_song_sends(scope);
    if is_retuned(|param| settings.number(param)) {
        list.needs.push(Need::for_file(MASTER_SCALE, settings));
    }
    if settings.is_on(METRONOME_PATTERN) {
        for instrument in instruments::drums::PLAYED_BY {
            list.add_instrument(LaneId { strip: StripId::Metronome, is_second: false }, instrument);
        }
        list.needs.push(Need::for_file(METRONOME_PATTERN, settings));
    }
    list.needs
}

struct List<'a> {
    settings: &'a Settings,
    needs: Vec<Need>,
}

impl List<'_> {
    fn add(&mut self, place: PiecePlace, recipe: Recipe) {
        if self.needs.iter().all(|need| need.place != place) {
            self.needs.push(Need { place, recipe });
        }
    }

    fn add_instrument(&mut self, lane: LaneId, instrument: InstrumentKind) {
        let recipe = instrument_recipe(instrument, Owner::Strip(lane.strip), self.settings);
        // A model decides whether its notes are struck or held, and a file's is not known yet.
        let other = match instrument.generator() {
            GeneratorKind::Struck | GeneratorKind::Overdriven => Some(GeneratorKind::Held),
            GeneratorKind::Held => Some(GeneratorKind::Struck),
            _ => None,
        };
        for generator in other.filter(|_| recipe.names_file()).into_iter().chain([instrument.generator()]) {
            self.add(PiecePlace::Generator(lane, generator), Recipe::default());
        }
        self.add(PiecePlace::Model(lane, instrument.model_owner()), recipe);
    }

    fn add_inserts(&mut self, lane: LaneId) {
        let owner = Owner::Strip(lane.strip);
        for effect in self.settings.effects_on(owner) {
            self.add(PiecePlace::Effect(ChainId::Inserts(lane), effect), effect_recipe(effect, owner, self.settings));
        }
    }

    fn add_zone(&mut self, lane: LaneId) {
        let zone = lane.strip.index();
        let value = |param| self.settings.number(param);
        let ZoneInstruments { main, layer, lower } = ZoneInstruments::chosen(zone, value);
        let mut played: Vec<InstrumentKind> = [main, layer, lower].into_iter().flatten().collect();
        if Listening::of_zone(zone, value).has_pads() || played.contains(&InstrumentKind::Drums) {
            played.extend(instruments::drums::PLAYED_BY);
        }
        self.add(PiecePlace::Lane(lane), Recipe::default());
        for instrument in played {
            self.add_instrument(lane, instrument);
        }
        self.add_inserts(lane);
    }

    fn add_to_bus(&mut self, kind: BusKind, outlet: Outlet, effect: EffectKind) {
        let id = BusId { kind, outlet };
        self.add(PiecePlace::Bus(id), Recipe::default());
        self.add(PiecePlace::Effect(ChainId::Bus(id), effect), effect_recipe(effect, Owner::Shared, self.settings));
    }

    fn add_buses(&mut self, strip: StripId, outlet: Outlet) {
        if strip.is_performed() && self.settings.is_on(USES_RACK.of(strip)) {
            for effect in self.settings.effects_on(Owner::Shared) {
                self.add_to_bus(BusKind::Rack, outlet, effect);
            }
        }
        for (effect, send) in SENDS {
            if self.settings.is_changed(send.of(strip)) {
                self.add_to_bus(BusKind::Return(effect), outlet.of_returns(), effect);
            }
        }
    }

    fn add_song_instruments(&mut self, scope: &Scope, asked_for: &InstrumentSet) {
        let lane = LaneId { strip: StripId::Song, is_second: false };
        let settings = self.settings;
        let overrides = (0..PARTS).map(|number| PART_INSTRUMENT.of_part(number)).chain([SONG_INSTRUMENT]);
        let chosen: Vec<_> =
            overrides.filter_map(|param| InstrumentKind::chosen(param, settings.number(param))).collect();
        let names_file = |kind| instrument_recipe(kind, Owner::Strip(StripId::Song), settings).names_file();
        for kind in InstrumentKind::ALL {
            let is_played = match scope.song_instruments {
                SongInstruments::Only(played) => played[kind as usize],
                SongInstruments::Any => {
                    self.add(PiecePlace::Generator(lane, kind.generator()), Recipe::default());
                    !is_read_on_demand(kind) || asked_for[kind as usize] || chosen.contains(&kind) || names_file(kind)
                }
            };
            if is_played {
                self.add_instrument(lane, kind);
            }
        }
    }

    fn add_song_sends(&mut self, scope: &Scope) {
        let settings = self.settings;
        let sends: Sends = settings.choice(SONG_SENDS);
        if sends == Sends::Never || !settings.is_on(USES_RACK.of(StripId::Song)) {
            return;
        }
        let outlet = Outlet::Output(settings.output(StripId::Song));
        let sent = PART_SENDS.map(|(effect, _)| effect);
        let is_on = sent.map(|effect| settings.is_on(effects::switch(effect)));
        let may_be_apart = (0..2).any(|send| is_on[send] && scope.part_sends[send]);
        for send in 0..2 {
            let is_sent_to = if is_on[send] { may_be_apart } else { sends == Sends::Always && scope.part_sends[send] };
            if is_sent_to {
                self.add_to_bus(BusKind::Return(sent[send]), outlet, sent[send]);
            }
        }
        for effect in settings.effects_on(Owner::Shared).filter(|effect| may_be_apart && !sent.contains(effect)) {
            self.add_to_bus(BusKind::SongRack, outlet, effect);
        }
    }
}

#[test]
fn no_bundled_model_of_the_orchestra_is_needed_until_something_asks_for_it() {
    let on_demand = |pairs| {
        let needs = needs(&crate::tests::settings(pairs), &Scope::LIVE, false, &super::scope::NO_INSTRUMENTS);
        let is_read = |need: &&Need| matches!(need.place, PiecePlace::Model(_, kind) if is_read_on_demand(kind));
        needs.iter().filter(is_read).count()
    };
    assert_eq!([on_demand(""), on_demand("part3.instrument=koto"), on_demand("keys.instrument=sitar")], [0, 1, 1]);
}
