//! Every parameter's value as the player set it.

use std::collections::{BTreeMap, BTreeSet};

use super::{EFFECTS_ORDER, FOLLOWS_KEYS, INSERTS, MASTER_MONO_SPLIT, OUTPUT, Output, ZONE_CHANNEL};
use crate::params::{Choice, EffectKind, EffectList, Owner, Param, Recipe, StripId, Table, TableKind, Value, Values};

/// It holds only what is not at its default. It is serialized by id, so that it means the same to a program with other
/// parameters.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "BTreeMap<String, Value>", into = "BTreeMap<String, Value>")]
pub struct Settings(BTreeMap<Param, Value>);

impl From<BTreeMap<String, Value>> for Settings {
    fn from(values: BTreeMap<String, Value>) -> Self {
        values.into_iter().filter_map(|(id, value)| Some((Param::find(&id).ok()?, value))).collect()
    }
}

impl From<Settings> for BTreeMap<String, Value> {
    fn from(settings: Settings) -> Self {
        settings.0.into_iter().map(|(param, value)| (param.id(), value)).collect()
    }
}

impl FromIterator<(Param, Value)> for Settings {
    fn from_iter<I: IntoIterator<Item = (Param, Value)>>(changes: I) -> Self {
        let mut settings = Self::default();
        for (param, value) in changes {
            settings.set(param, value);
        }
        settings
    }
}

impl Settings {
    /// The value in force.
    pub fn get(&self, param: Param) -> Value {
        match self.stored(param) {
            Value::Inherited => self.stored(param.shared()),
            value => value,
        }
    }

    /// What was set, which may be [`Value::Inherited`]. Setting that again brings these settings back.
    pub fn stored(&self, param: Param) -> Value {
        self.0.get(&param).cloned().unwrap_or_else(|| param.default_value())
    }

    /// The stored values of some parameters.
    pub fn entries(&self, params: impl IntoIterator<Item = Param>) -> Vec<(Param, Value)> {
        params.into_iter().map(|param| (param, self.stored(param))).collect()
    }

    /// The parameters that are not at their defaults.
    pub fn changed(&self) -> impl Iterator<Item = Param> + '_ {
        self.0.keys().copied()
    }

    pub fn is_changed(&self, param: Param) -> bool {
        self.0.contains_key(&param)
    }

    /// The value as a slider has it.
    pub fn number(&self, param: Param) -> f32 {
        match self.0.get(&param) {
            Some(value) => param.spec().number(value),
            None if param.inherits() => self.number(param.shared()),
            None => param.default_number(),
        }
    }

    pub fn text(&self, param: Param) -> Option<&str> {
        if let Some(Value::Text { text }) = self.0.get(&param) { Some(text) } else { None }
    }

    pub fn is_on(&self, param: Param) -> bool {
        self.number(param) != 0.0
    }

    pub fn choice<T: Choice>(&self, param: Param) -> T {
        T::chosen(param, self.number(param))
    }

    /// Where a strip goes.
    pub fn output(&self, strip: StripId) -> Output {
        Output::chosen(self.number(OUTPUT.of(strip))).after_split(strip, self.is_on(MASTER_MONO_SPLIT))
    }

    /// The order of the rack, or a strip's inserts.
    pub fn effects(&self, param: Param) -> EffectList {
        if let Value::Effects(list) = self.get(param) { list } else { EffectList::default() }
    }

    /// The effects that are on in a strip's inserts, or with no strip in the shared rack.
    pub fn effects_on(&self, owner: Owner) -> impl Iterator<Item = EffectKind> + '_ {
        let list = self.effects(if owner == Owner::Shared { EFFECTS_ORDER } else { INSERTS.with_owner(owner) });
        list.iter().filter(move |&effect| self.is_on(crate::effects::switch(effect).with_owner(owner)))
    }

    /// Whether the present value belongs to the performer and not to the sound. A zone that plays along with the keys is
    /// part of a split or a layer, and so of the sound.
    pub fn survives_preset(&self, param: Param) -> bool {
        param.survives_preset() && !(param.shared() == ZONE_CHANNEL && self.number(param) == FOLLOWS_KEYS)
    }

    pub fn set(&mut self, param: Param, value: Value) {
        match param.spec().normalised(value) {
            value if value == param.default_value() || value == Value::Inherited => self.0.remove(&param),
            value => self.0.insert(param, value),
        };
    }

    /// These settings with `changes` made.
    pub fn with<'a>(&self, changes: impl IntoIterator<Item = &'a (Param, Value)>) -> Self {
        let mut settings = self.clone();
        for (param, value) in changes {
            settings.set(*param, value.clone());
        }
        settings
    }

    /// Only the parameters that `is_kept`, and the defaults of the rest.
    pub fn only(&self, is_kept: impl Fn(Param) -> bool) -> Self {
        self.entries(self.changed().filter(|&param| is_kept(param))).into_iter().collect()
    }

    /// With a strip's values for instruments and effects in place of the shared ones.
    pub fn seen_from(&self, strip: StripId) -> Self {
        let own = self.changed().filter(|param| param.owner() == Owner::Strip(strip));
        let own = own.filter(|param| param.table().kind != TableKind::Other);
        let own: Vec<_> = own.map(|param| (param.shared(), self.get(param))).collect();
        self.only(|param| param.table().kind != TableKind::Effect).with(&own)
    }

    /// The parameters that have been set otherwise in `other`.
    pub fn differences(&self, other: &Self) -> impl Iterator<Item = Param> + use<> {
        let differ = |param: &Param| self.0.get(param) != other.0.get(param);
        self.changed().chain(other.changed()).filter(differ).collect::<BTreeSet<_>>().into_iter()
    }

    /// An owner's values of a table, for the audio thread or for a plot.
    pub fn values(&self, table: &'static Table, owner: Owner) -> Values {
        let is_plain = !self.changed().any(|param| param.is_in(table));
        Values::new(table, |param| {
            let param = param.with_owner(owner);
            if is_plain { param.default_number() } else { self.number(param) }
        })
    }

    /// An owner's values of those of `params` that `prepare` reads.
    pub fn recipe(&self, params: impl Iterator<Item = Param>, owner: Owner) -> Recipe {
        let prepared = params.filter(|param| param.spec().is_prepared).map(|param| param.with_owner(owner));
        Recipe(prepared.map(|param| (param, self.get(param))).collect())
    }
}
