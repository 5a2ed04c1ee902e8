//! Shares what takes long to prepare, such as a room or a model, among the processors that have the same recipe.

use std::any::Any;
use std::sync::{Arc, Weak};

use anyhow::Result;
use parking_lot::Mutex;

use super::{Recipe, Value};

/// It is locked while its data is built, so that two threads do not both build it.
type Entry = Arc<Mutex<Weak<dyn Any + Send + Sync>>>;

/// It keeps nothing alive: data is found here for as long as some processor holds it.
#[derive(Default)]
pub struct Cache(Mutex<Vec<(Recipe, Entry)>>);

impl Cache {
    pub fn get_or_build<T: Any + Send + Sync>(
        &self,
        recipe: &Recipe,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let entry = self.entry(recipe.shared());
        let mut held = entry.lock();
        if let Some(data) = held.upgrade().and_then(|data| data.downcast().ok()) {
            return Ok(data);
        }
        let data = Arc::new(build()?);
        *held = Arc::downgrade(&data) as Weak<T>;
        Ok(data)
    }

    fn entry(&self, recipe: Recipe) -> Entry {
        let mut entries = self.0.lock();
        if let Some((_, entry)) = entries.iter().find(|(known, _)| *known == recipe) {
            return entry.clone();
        }
        entries.retain(|(_, entry)| entry.try_lock().is_none_or(|held| held.strong_count() > 0));
        let entry: Entry = Arc::new(Mutex::new(Weak::<()>::new()));
        entries.push((recipe, entry.clone()));
        entry
    }

    /// Has a file read again when it is next needed.
    pub fn forget(&self, file: &Value) {
        self.0.lock().retain(|(recipe, _)| recipe.0.iter().all(|(_, value)| value != file));
    }
}
