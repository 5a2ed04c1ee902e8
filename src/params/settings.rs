//! Every parameter's value as the player set it. The control thread owns these.

use std::collections::BTreeMap;

use super::{Choice, EFFECTS_ORDER, Form, Kind, Param, RackOrder, Value};

/// It is serialized by id, without the defaults, so that it means the same to a program with other parameters.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(from = "BTreeMap<String, Value>", into = "BTreeMap<&str, Value>")]
pub struct Settings(Vec<Value>);

impl Default for Settings {
    fn default() -> Self {
        Self(Param::all().map(|param| stored(param, Value::Number(param.spec().default))).collect())
    }
}

// An `f32` holds every whole number up to 2^24, which is the ranks of ten effects.
const _: () = assert!(super::EFFECT_COUNT <= 10, "a slider cannot tell the rack's orders apart");

/// A slider gives an order as its rank.
fn stored(param: Param, value: Value) -> Value {
    match (value, param.spec().kind) {
        (Value::Number(rank), Kind::Order(_)) => Value::Order(RackOrder::from_rank(rank as usize)),
        (value, _) => value,
    }
}

impl From<BTreeMap<String, Value>> for Settings {
    fn from(mut values: BTreeMap<String, Value>) -> Self {
        Self::default()
            .with(&Param::all().filter_map(|param| Some((param, values.remove(param.id())?))).collect::<Vec<_>>())
    }
}

impl From<Settings> for BTreeMap<&str, Value> {
    fn from(settings: Settings) -> Self {
        settings.differences(&Settings::default()).map(|param| (param.id(), settings.get(param).clone())).collect()
    }
}

impl Settings {
    pub fn get(&self, param: Param) -> &Value {
        &self.0[param.index()]
    }

    /// The value as a slider has it. A file or a text counts as one past the last of the named values.
    pub fn number(&self, param: Param) -> f32 {
        match self.get(param) {
            Value::Number(number) => *number,
            Value::File(_) | Value::Text { .. } => param.spec().max + 1.0,
            Value::Order(order) => order.rank() as f32,
        }
    }

    pub fn text(&self, param: Param) -> Option<&str> {
        if let Value::Text { text } = self.get(param) { Some(text) } else { None }
    }

    pub fn is_on(&self, param: Param) -> bool {
        self.number(param) != 0.0
    }

    pub fn choice<T: Choice>(&self, param: Param) -> T {
        T::of(param, self.number(param))
    }

    /// `form` is an instrument's or an effect's `form` parameter.
    pub fn is_textbook(&self, form: Param) -> bool {
        self.choice::<Form>(form) == Form::Textbook
    }

    pub fn rack_order(&self) -> RackOrder {
        if let Value::Order(order) = self.get(EFFECTS_ORDER) { *order } else { RackOrder::from_rank(0) }
    }

    pub fn set(&mut self, param: Param, value: Value) {
        self.0[param.index()] = stored(param, value);
    }

    /// These settings with `changes` made.
    pub fn with<'a>(&self, changes: impl IntoIterator<Item = &'a (Param, Value)>) -> Self {
        let mut settings = self.clone();
        changes.into_iter().for_each(|(param, value)| settings.set(*param, value.clone()));
        settings
    }

    /// The parameters whose values are not those in `other`.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Param> + 'a {
        Param::all().filter(|&param| self.get(param) != other.get(param))
    }
}

#[test]
fn settings_are_serialized_by_id_and_unknown_ids_are_passed_over() {
    let settings = crate::tests::settings("reverb.t60=3.5 effects.order=chorus piano.model=my.json");
    let mut json = serde_json::to_value(&settings).unwrap();
    assert_eq!((json.as_object().unwrap().len(), &json["reverb.t60"]), (3, &3.5.into()));
    json["aardvark.level"] = 1.into();
    assert_eq!(serde_json::from_value::<Settings>(json).unwrap(), settings);
}
