//! Every parameter's value as the player set it. The control thread owns these.

use super::{Param, Value};

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Settings(Vec<Value>);

impl Default for Settings {
    fn default() -> Self {
        Self(Param::all().map(|param| Value::Number(param.spec().default)).collect())
    }
}

impl Settings {
    pub fn get(&self, param: Param) -> &Value {
        &self.0[param.index()]
    }

    /// The value as the engine has it. A source that is a file counts as one past the last named source.
    pub fn number(&self, param: Param) -> f32 {
        match self.get(param) {
            Value::Number(number) => *number,
            Value::File(_) => param.spec().max + 1.0,
        }
    }

    pub fn is_on(&self, param: Param) -> bool {
        self.number(param) != 0.0
    }

    pub fn set(&mut self, param: Param, value: Value) {
        self.0[param.index()] = value;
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
