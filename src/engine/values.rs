//! All the values of one scene, as the audio thread has them: an instance of each table for each of its owners.
//!
//! They are there whether or not the instrument or the effect has been built, so one that arrives later finds them.

use super::scale::Scale;
use crate::effects::{self, ChainValues, vocoder};
use crate::instruments::{self, car};
use crate::params::Values;
use crate::settings::*;

pub struct SceneValues {
    pub global: Values,
    pub car: Values,
    pub rack: ChainValues,
    /// By `StripId::index`.
    pub strips: [StripValues; StripId::COUNT],
    pub zones: [Values; ZONES],
    /// The first zone's is not read.
    further_zones: [Values; ZONES],
    /// By `StripId::index`, for the zones and the song.
    instruments: Vec<InstrumentValues>,
    pub parts: [Values; PARTS],
    scale: Option<Box<Scale>>,
    is_moving: bool,
    rate: f32,
}

pub struct StripValues {
    pub strip: Values,
    pub performed: Values,
    pub inserts: ChainValues,
}

pub struct InstrumentValues {
    tables: Vec<Values>,
    /// By `GeneratorKind`, which of those is its own.
    indexes: [usize; GeneratorKind::ALL.len()],
}

impl InstrumentValues {
    fn new(settings: &Settings, strip: StripId) -> Self {
        let tables: Vec<Values> =
            instrument_tables().into_iter().map(|table| settings.values(table, Owner::Strip(strip))).collect();
        let index = |generator| tables.iter().position(|values| values.has(instruments::table(generator).row(0)));
        Self { indexes: GeneratorKind::ALL.map(|generator| index(generator).unwrap_or(0)), tables }
    }

    #[inline]
    pub fn for_generator(&self, generator: GeneratorKind) -> &Values {
        &self.tables[self.indexes[generator as usize]]
    }
}

fn chain_values(settings: &Settings, owner: Owner, list: Param) -> ChainValues {
    ChainValues {
        effects: EffectKind::ALL.map(|effect| settings.values(effects::table(effect), owner)),
        list: settings.effects(list),
    }
}

impl StripValues {
    fn new(settings: &Settings, strip: StripId) -> Self {
        let owner = Owner::Strip(strip);
        Self {
            strip: settings.values(&STRIP, owner),
            performed: settings.values(&PERFORMED, owner),
            inserts: chain_values(settings, owner, INSERTS.of(strip)),
        }
    }

    fn tables(&mut self) -> impl Iterator<Item = &mut Values> {
        [&mut self.strip, &mut self.performed].into_iter().chain(&mut self.inserts.effects)
    }
}

impl SceneValues {
    pub fn new(settings: &Settings, rate: f32) -> Self {
        let of_zone = |table, zone| settings.values(table, Owner::Strip(StripId::zone(zone)));
        let players = StripId::ALL.into_iter().filter(|strip| strip.has_instruments());
        Self {
            global: settings.values(&GLOBAL, Owner::Shared),
            car: settings.values(&car::params::TABLE, Owner::Shared),
            rack: chain_values(settings, Owner::Shared, EFFECTS_ORDER),
            strips: StripId::ALL.map(|strip| StripValues::new(settings, strip)),
            zones: std::array::from_fn(|zone| of_zone(&ZONE, zone)),
            further_zones: std::array::from_fn(|zone| of_zone(&FURTHER_ZONE, zone)),
            instruments: players.map(|strip| InstrumentValues::new(settings, strip)).collect(),
            parts: std::array::from_fn(|number| settings.values(&PART, Owner::Part(number as u8))),
            scale: None,
            is_moving: false,
            rate,
        }
    }

    pub fn strip(&self, strip: StripId) -> &StripValues {
        &self.strips[strip.index()]
    }

    /// `None` is equal temperament.
    pub fn scale(&self) -> Option<&Scale> {
        self.scale.as_deref().filter(|_| is_retuned(|param| self.global[param]))
    }

    /// Leaves the old one in its place.
    pub fn exchange_scale(&mut self, scale: &mut Option<Box<Scale>>) {
        std::mem::swap(&mut self.scale, scale);
    }

    /// Of a zone or the song.
    #[inline]
    pub fn instruments(&self, strip: StripId) -> &InstrumentValues {
        &self.instruments[strip.index()]
    }

    /// The value of a global parameter, a part's, a strip's, or one that only the further zones have.
    pub fn number(&self, param: Param) -> f32 {
        match param.owner() {
            Owner::Shared => self.global[param],
            Owner::Strip(strip) if param.is_in(&STRIP) => self.strip(strip).strip[param],
            Owner::Strip(zone) => self.further_zones[zone.index()][param],
            Owner::Part(number) => self.parts[usize::from(number)][param],
        }
    }

    fn table_of(&mut self, param: Param) -> Option<&mut Values> {
        let has = |values: &&mut Values| values.has(param);
        match param.owner() {
            Owner::Shared => [&mut self.global, &mut self.car].into_iter().chain(&mut self.rack.effects).find(has),
            Owner::Part(number) => self.parts.get_mut(usize::from(number)),
            Owner::Strip(strip) => {
                let index = strip.index();
                let zone = self.zones.get_mut(index).into_iter().chain(self.further_zones.get_mut(index));
                let instruments = self.instruments.get_mut(index).into_iter().flat_map(|values| &mut values.tables);
                self.strips[index].tables().chain(zone).chain(instruments).find(has)
            }
        }
    }

    /// An instrument's shared parameter is not here: each zone and the song is told its own value.
    pub fn set(&mut self, param: Param, number: f32) {
        let rate = self.rate;
        if let Some(values) = self.table_of(param) {
            values.set(param, number, rate);
            self.is_moving |= param.spec().smoothing_ms > 0.0;
        }
    }

    /// `param` is the rack's order, or a strip's inserts.
    pub fn set_effects(&mut self, param: Param, list: EffectList) {
        match param.owner() {
            Owner::Strip(strip) => self.strips[strip.index()].inserts.list = list,
            _ => self.rack.list = list,
        }
    }

    /// The car and the rig's inserts play on from one scene to the next, so their values must not jump.
    pub fn glide_from(&mut self, old: &Self) {
        self.car.glide_from(&old.car, self.rate);
        for strip in StripId::ALL.into_iter().filter(|strip| strip.belongs_to_rig()) {
            let inserts = &mut self.strips[strip.index()].inserts.effects;
            for (values, old) in inserts.iter_mut().zip(&old.strip(strip).inserts.effects) {
                values.glide_from(old, self.rate);
            }
        }
        self.is_moving = true;
    }

    /// Moves on by a block. True if any value has changed.
    #[inline]
    pub fn advance(&mut self) -> bool {
        if self.is_moving {
            self.is_moving = self.advance_all();
        }
        self.is_moving
    }

    fn advance_all(&mut self) -> bool {
        let shared = [&mut self.global, &mut self.car].into_iter().chain(&mut self.rack.effects);
        let strips = self.strips.iter_mut().flat_map(StripValues::tables);
        let instruments = self.instruments.iter_mut().flat_map(|values| &mut values.tables);
        let others = self.zones.iter_mut().chain(&mut self.further_zones).chain(&mut self.parts);
        let mut has_changed = false;
        for values in shared.chain(strips).chain(instruments).chain(others) {
            has_changed |= values.advance();
        }
        has_changed
    }

    /// The share of the sound that goes into one of the rack's effects.
    pub fn rack_send(&self, effect: EffectKind) -> f32 {
        let chosen = (self.global[EFFECTS_CHOSEN] as usize).checked_sub(1);
        match self.rack.is_on(effect) {
            false => 0.0,
            true if chosen.is_none_or(|chosen| chosen == effect as usize) => self.global.fraction(EFFECTS_AMOUNT),
            true => 1.0,
        }
    }

    pub fn is_silenced(&self, strip: StripId) -> bool {
        let speaks_input = |chain: &ChainValues| {
            chain.is_on(EffectKind::Vocoder) && vocoder::speaks_input(chain.for_effect(EffectKind::Vocoder))
        };
        let value = |param| self.number(param);
        let strip_speaks = |id| speaks_input(&self.strip(id).inserts) && !is_unused_zone(id, value);
        let is_vocoded = || speaks_input(&self.rack) || StripId::ALL.into_iter().any(strip_speaks);
        Silence::of_strip(strip, value, is_vocoded).is_some()
    }
}
