//! The values that an instrument or an effect is prepared from.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::{Choice, Form, Kind, Param, Value, choose};

/// One owner's values of the rows that are marked `prepared`. When one of them changes, the processor is prepared again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recipe(pub Vec<(Param, Value)>);

impl Recipe {
    fn entry(&self, param: Param) -> Option<&(Param, Value)> {
        let entry = self.0.iter().find(|(own, _)| own.shared() == param);
        debug_assert!(entry.is_some(), "{param:?} is not marked `prepared`");
        entry
    }

    pub fn number(&self, param: Param) -> f32 {
        self.entry(param).map_or(param.spec().default, |(_, value)| param.spec().number(value))
    }

    pub fn choice<T: Choice>(&self, param: Param) -> T {
        T::chosen(param, self.number(param))
    }

    /// `form` is an instrument's or an effect's `form` parameter.
    pub fn is_textbook(&self, form: Param) -> bool {
        self.choice::<Form>(form) == Form::Textbook
    }

    /// The file that a source names. A word that is neither a file nor one of its names was probably meant for a name.
    pub fn file(&self, param: Param) -> Result<Option<&Path>> {
        let (Some((own, Value::File(path))), Kind::Source(names)) = (self.entry(param), param.spec().kind) else {
            return Ok(None);
        };
        let path = Path::new(path);
        if !path.exists() && path.extension().is_none() {
            choose(&path.file_name().unwrap_or_default().to_string_lossy(), names)
                .map_err(|error| anyhow!("{}: there is no such file, and {error}", own.id()))?;
        }
        Ok(Some(path))
    }

    pub fn names_file(&self) -> bool {
        self.0.iter().any(|(_, value)| matches!(value, Value::File(_)))
    }

    /// The same recipe, whoever's it is.
    pub(super) fn shared(&self) -> Self {
        Self(self.0.iter().map(|(param, value)| (param.shared(), value.clone())).collect())
    }
}
