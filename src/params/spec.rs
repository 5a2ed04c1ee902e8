//! What is declared about a parameter, and how its values are read, written and laid along a slider.

use anyhow::{Context, Result, bail, ensure};

use super::notation::{key_name, parse_key_name};
use super::{EffectKind, EffectList, StripId, order};

const LONGEST_TEXT: usize = 500;
const NO_INSERTS: &str = "none";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Linear,
    /// Equal steps along the slider multiply the value by equal ratios.
    Logarithmic,
    Whole,
    Switch,
    Choice(&'static [&'static str]),
    /// One of these names, the first by default, or the path of a file.
    Source(&'static [&'static str]),
    /// Every effect, in some order.
    Order,
    /// Some of the effects, in some order.
    Inserts,
    /// Any text, or this word for none, which is the default.
    Text(&'static str),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(untagged)]
pub enum Value {
    /// A switch is 0 or 1, and a choice or a named source is its index in the list.
    Number(f32),
    File(String),
    Effects(EffectList),
    Text {
        text: String,
    },
    /// An instrument's slider that has no value of its own, and so has the shared one.
    Inherited,
}

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// In a table that each strip or part has, it lacks the owner's name.
    pub id: &'static str,
    /// The id up to its dot, if it has one.
    pub(super) group: &'static str,
    pub label: &'static str,
    pub unit: &'static str,
    pub help: &'static str,
    pub kind: Kind,
    pub min: f32,
    pub max: f32,
    pub default: f32,
    /// How long the engine takes to reach a new value.
    pub smoothing_ms: f32,
    /// The default where a strip owns it, if that differs.
    pub(super) strip_default: Option<fn(StripId) -> f32>,
    pub(super) survives_preset: bool,
    /// It survives a preset except where a zone owns it: a preset resets `keys2.level`, and leaves `song.level`.
    pub(super) is_zones_sound: bool,
    /// It is part of its processor's [`Recipe`](super::Recipe).
    pub is_prepared: bool,
    /// It is a key of the piano, and goes by its name too.
    is_key: bool,
    /// What an arrow key adds, and how many decimals count, where the range would make these too coarse.
    precision: Option<(f32, usize)>,
}

impl Spec {
    pub(super) const fn new(kind: Kind, min: f32, max: f32, default: f32, unit: &'static str) -> Self {
        let smoothing_ms = if matches!(kind, Kind::Linear | Kind::Logarithmic) { 30.0 } else { 0.0 };
        Self {
            id: "",
            group: "",
            label: "",
            help: "",
            unit,
            kind,
            min,
            max,
            default,
            smoothing_ms,
            strip_default: None,
            survives_preset: false,
            is_zones_sound: false,
            is_prepared: false,
            is_key: false,
            precision: None,
        }
    }

    pub const fn named(self, id: &'static str, label: &'static str, help: &'static str) -> Self {
        let mut dot = 0;
        while dot < id.len() && id.as_bytes()[dot] != b'.' {
            dot += 1;
        }
        Self { id, group: if dot < id.len() { id.split_at(dot).0 } else { "" }, label, help, ..self }
    }

    pub const fn strip_default(self, default: fn(StripId) -> f32) -> Self {
        Self { strip_default: Some(default), ..self }
    }

    /// For values that `prepare` reads. A change has the processor prepared again.
    pub const fn prepared(self) -> Self {
        Self { is_prepared: true, ..self }
    }

    pub const fn survives_preset_but_in_zones(self) -> Self {
        Self { is_zones_sound: true, ..self.survives_preset() }
    }

    /// For what belongs to the performer and not to a sound: a preset that does not name it leaves it alone.
    pub const fn survives_preset(self) -> Self {
        Self { survives_preset: true, ..self }
    }

    pub const fn key(self) -> Self {
        Self { is_key: true, ..self }
    }

    pub const fn precise(self, step: f32, decimals: usize) -> Self {
        Self { precision: Some((step, decimals)), ..self }
    }

    /// For a choice whose default is not its first name.
    pub const fn default_choice(self, index: usize) -> Self {
        Self { default: index as f32, ..self }
    }

    /// For values that are read once a note, or that their user smooths.
    pub const fn instant(self) -> Self {
        Self { smoothing_ms: 0.0, ..self }
    }

    /// For values whose sudden change would be heard as a swoop, or that are blended between.
    pub const fn gliding(self, smoothing_ms: f32) -> Self {
        Self { smoothing_ms, ..self }
    }

    pub fn is_continuous(&self) -> bool {
        matches!(self.kind, Kind::Linear | Kind::Logarithmic)
    }

    /// A value as a slider has it. A file, a text or any inserts count as one past the last of the named values.
    pub fn number(&self, value: &Value) -> f32 {
        match value {
            Value::Number(number) => *number,
            Value::Effects(list) if self.kind == Kind::Order => order::number(*list) as f32,
            Value::Effects(list) if list.is_empty() => 0.0,
            Value::File(_) | Value::Text { .. } | Value::Effects(_) => self.max + 1.0,
            Value::Inherited => self.default,
        }
    }

    /// A value in the one form in which it is kept. A slider gives a list of effects as a number.
    pub fn normalised(&self, value: Value) -> Value {
        match (value, self.kind) {
            (Value::Number(number), Kind::Order) => Value::Effects(order::numbered(number as usize)),
            (Value::Effects(list), Kind::Order) => Value::Effects(list.completed()),
            (Value::Number(_), Kind::Inserts) => Value::Effects(EffectList::default()),
            (value, _) => value,
        }
    }

    /// `id` is for the errors.
    pub(super) fn parse(&self, id: &str, text: &str) -> Result<Value> {
        let text = text.trim();
        let lower = text.to_lowercase();
        let number = match self.kind {
            Kind::Switch => match lower.as_str() {
                "true" | "on" | "yes" | "1" => 1.0,
                "false" | "off" | "no" | "0" => 0.0,
                _ => bail!("{id} is true or false, not `{text}`"),
            },
            Kind::Choice(names) => super::choose(text, names).context(id.to_owned())? as f32,
            Kind::Inserts if lower == NO_INSERTS => return Ok(Value::Effects(EffectList::default())),
            Kind::Order | Kind::Inserts => return self.parse_effects(&lower).context(id.to_owned()),
            Kind::Text(none) if text.is_empty() || lower == none => 0.0,
            Kind::Text(_) => {
                ensure!(
                    text.len() <= LONGEST_TEXT && !text.contains(char::is_control),
                    "{id} is one short line of text"
                );
                return Ok(Value::Text { text: text.into() });
            }
            Kind::Source(names) => match names.iter().position(|name| *name == lower) {
                Some(index) => index as f32,
                None if text.is_empty() => bail!("{id} needs a name, such as `{}`, or a file", names[0]),
                None => return Ok(Value::File(text.into())),
            },
            Kind::Linear | Kind::Logarithmic | Kind::Whole => {
                let digits = lower.strip_suffix(&self.unit.to_lowercase()).unwrap_or(&lower).trim();
                let whole = self.kind == Kind::Whole;
                let key = parse_key_name(digits).filter(|_| self.is_key).map(f32::from);
                match key.or(digits.parse().ok()) {
                    Some(number) if (self.min..=self.max).contains(&number) && !(whole && number.fract() != 0.0) => {
                        number
                    }
                    _ if self.is_key => bail!(
                        "{id} is a key from {} to {}, or from {}, not `{text}`",
                        key_name(self.min as u8),
                        key_name(self.max as u8),
                        self.range()
                    ),
                    _ => bail!(
                        "{id} is a {}number from {}, not `{text}`",
                        if whole { "whole " } else { "" },
                        self.range()
                    ),
                }
            }
        };
        Ok(Value::Number(number))
    }

    fn parse_effects(&self, text: &str) -> Result<Value> {
        let mut effects = Vec::new();
        for word in text.split([',', ' ', '>']).filter(|word| !word.is_empty()) {
            let effect = EffectKind::ALL[super::choose(word, &EffectKind::NAMES)?];
            ensure!(self.kind == Kind::Order || !effects.contains(&effect), "`{word}` can be there only once");
            effects.push(effect);
        }
        Ok(self.normalised(Value::Effects(effects.into_iter().collect())))
    }

    pub(super) fn check(&self, id: &str, value: &Value) -> Result<()> {
        match value {
            Value::Number(number) => {
                let is_on_a_step = self.is_continuous() || number.fract() == 0.0;
                ensure!((self.min..=self.max).contains(number) && is_on_a_step, "{id} is {}", self.range());
            }
            Value::File(_) => ensure!(matches!(self.kind, Kind::Source(_)), "{id} takes no file"),
            Value::Effects(_) => ensure!(matches!(self.kind, Kind::Order | Kind::Inserts), "{id} takes no effects"),
            Value::Text { text } => ensure!(self.parse(id, text)? == *value, "{id} takes no text"),
            Value::Inherited => bail!("{id} needs a value"),
        }
        Ok(())
    }

    /// The bare value, which `parse` reads back.
    pub fn write(&self, value: &Value) -> String {
        match (value, self.kind) {
            (Value::File(text) | Value::Text { text }, _) => text.clone(),
            (_, Kind::Text(none)) => none.into(),
            (Value::Number(number), Kind::Switch) => (*number != 0.0).to_string(),
            (Value::Number(number), Kind::Choice(names) | Kind::Source(names)) => {
                names.get(*number as usize).copied().unwrap_or_default().into()
            }
            (Value::Number(_), Kind::Order | Kind::Inserts) => self.write(&self.normalised(value.clone())),
            (Value::Effects(list), _) if list.is_empty() => NO_INSERTS.into(),
            (Value::Effects(list), kind) => {
                let list = if kind == Kind::Order { order::shortened(*list) } else { *list };
                list.iter().map(EffectKind::name).collect::<Vec<_>>().join(",")
            }
            (Value::Inherited, _) => self.write(&Value::Number(self.default)),
            (Value::Number(number), _) => (number + 0.0).to_string(),
        }
    }

    /// The value with its unit, rounded for a glance.
    pub fn show(&self, value: &Value) -> String {
        match (value, self.kind) {
            (Value::File(path), _) => path.rsplit(['/', '\\']).next().unwrap_or(path).into(),
            (Value::Number(number), Kind::Switch) => if *number == 0.0 { "off" } else { "on" }.into(),
            (Value::Effects(_) | Value::Text { .. } | Value::Inherited, _)
            | (_, Kind::Choice(_) | Kind::Source(_) | Kind::Order | Kind::Inserts | Kind::Text(_)) => self.write(value),
            (Value::Number(key), _) if self.is_key => key_name(*key as u8),
            (Value::Number(number), _) => {
                let sign = if self.min < 0.0 && *number > 0.0 { "+" } else { "" };
                let gap = if matches!(self.unit, "" | "%") { "" } else { " " };
                let digits = format!("{:.*}", self.decimals(*number), number + 0.0);
                let digits =
                    if self.precision.is_some() { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits };
                format!("{sign}{digits}{gap}{}", self.unit)
            }
        }
    }

    /// The values it takes, in words.
    pub fn range(&self) -> String {
        match self.kind {
            Kind::Switch => "true, false".into(),
            Kind::Choice(names) => names.join(", "),
            Kind::Order => "their names, with commas".into(),
            Kind::Inserts => format!("{NO_INSERTS}, or effects with commas"),
            Kind::Text(none) => format!("{none}, or a name"),
            Kind::Source(names) if names.len() > 4 => format!("{}, ... or a file", names[..3].join(", ")),
            Kind::Source(names) => format!("{} or a file", names.join(", ")),
            _ => format!("{} to {} {}", self.min, self.max, self.unit).trim_end().into(),
        }
    }

    /// Where a value lies along the slider, from 0 to 1.
    pub fn position(&self, number: f32) -> f32 {
        match self.kind {
            _ if self.max == self.min => 0.0,
            Kind::Logarithmic => (number / self.min).ln() / (self.max / self.min).ln(),
            _ => (number - self.min) / (self.max - self.min),
        }
    }

    /// The round value nearest to a place on the slider.
    pub fn at(&self, position: f32) -> f32 {
        let position = position.clamp(0.0, 1.0);
        self.round(match self.kind {
            Kind::Logarithmic => self.min * (self.max / self.min).powf(position),
            _ => self.min + (self.max - self.min) * position,
        })
    }

    /// The value `steps` key presses away. Steps are round numbers, and the default is never stepped over.
    pub fn nudge(&self, number: f32, steps: i32) -> f32 {
        let step = match self.kind {
            Kind::Linear => self.precision.map_or((self.max - self.min) / 100.0, |(step, _)| step),
            Kind::Logarithmic => number * (self.max / self.min).ln() / 100.0,
            _ => 1.0,
        };
        let decade = 10f32.powf(step.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0].into_iter().map(|n| n * decade).find(|&n| n >= 0.8 * step).unwrap_or(step);
        let step = step.max(0.1f32.powi(self.decimals(number) as i32));
        let next = self.round(((number / step).round() + steps as f32) * step);
        let skipped = (number - self.default) * (next - self.default) < 0.0;
        if skipped && steps.abs() == 1 { self.default } else { next }
    }

    /// The next choice, or the other end of a slider.
    pub fn toggle(&self, number: f32) -> f32 {
        match self.is_continuous() {
            _ if number >= self.max => self.min,
            true => self.max,
            false => number + 1.0,
        }
    }

    fn decimals(&self, number: f32) -> usize {
        if let Some((_, decimals)) = self.precision {
            return decimals;
        }
        match self.kind {
            Kind::Linear if self.max - self.min < 5.0 => 2,
            Kind::Linear if self.max - self.min < 80.0 => 1,
            Kind::Logarithmic if number < 0.1 => 3,
            Kind::Logarithmic if number < 3.0 => 2,
            Kind::Logarithmic if number < 20.0 => 1,
            _ => 0,
        }
    }

    fn round(&self, number: f32) -> f32 {
        let scale = 10f32.powi(self.decimals(number) as i32);
        ((number * scale).round() / scale).clamp(self.min, self.max)
    }
}
