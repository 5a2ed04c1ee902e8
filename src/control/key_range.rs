//! Sets the range of the player's keyboard from the next two keys that are struck.

use crate::engine::Status;
use crate::params::notation::key_name;
use crate::settings::{PRACTICE_HIGH, PRACTICE_LOW, Param, Value};

#[derive(Default)]
pub struct KeyRange {
    waiting: Option<Waiting>,
}

struct Waiting {
    /// The engine's count of struck keys, as it was last seen.
    strokes: u64,
    /// The first key that was struck after `begin`.
    first: Option<u8>,
}

impl KeyRange {
    pub fn begin(&mut self, status: &Status) -> &'static str {
        self.waiting = Some(Waiting { strokes: status.strokes.count, first: None });
        "strike your keyboard's lowest key, and its highest"
    }

    /// The changes to make and what to say of them, once both keys have come.
    pub fn follow(&mut self, status: &Status) -> Option<(Vec<(Param, Value)>, String)> {
        let waiting = self.waiting.as_mut()?;
        let new_strokes = status.strokes.count.saturating_sub(waiting.strokes);
        waiting.strokes = status.strokes.count;
        if new_strokes == 0 {
            return None;
        }
        let [before, latest] = status.strokes.keys;
        let first = *waiting.first.get_or_insert(if new_strokes > 1 { before } else { latest });
        if first == latest {
            return None;
        }
        self.waiting = None;
        let (low, high) = (first.min(latest), first.max(latest));
        let changes = vec![(PRACTICE_LOW, Value::Number(low.into())), (PRACTICE_HIGH, Value::Number(high.into()))];
        Some((
            changes,
            format!("your keys run from {} to {}; other notes are played for you", key_name(low), key_name(high)),
        ))
    }
}
