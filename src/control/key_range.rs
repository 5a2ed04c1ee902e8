//! Sets the range of the player's keyboard from the next two keys that are struck.

use crate::engine::Status;
use crate::params::notation::key_name;
use crate::settings::{PRACTICE_HIGH, PRACTICE_LOW, Param, Value};

#[derive(Default)]
pub struct KeyRange {
    /// While it waits: how many keys had been struck when it was last looked at, and the first since it began.
    waiting: Option<(u64, Option<u8>)>,
}

impl KeyRange {
    pub fn begin(&mut self, status: &Status) -> &'static str {
        self.waiting = Some((status.strokes.count, None));
        "strike your keyboard's lowest key, and its highest"
    }

    /// The changes to make and what to say of them, once both keys have come.
    pub fn follow(&mut self, status: &Status) -> Option<(Vec<(Param, Value)>, String)> {
        let ((count, first), [before, latest]) = (self.waiting.as_mut()?, status.strokes.keys);
        let new =
            status.strokes.count.checked_sub(std::mem::replace(count, status.strokes.count)).filter(|&new| new > 0)?;
        let first = *first.get_or_insert(if new > 1 { before } else { latest });
        self.waiting.take_if(|_| first != latest)?;
        let (low, high) = (first.min(latest), first.max(latest));
        let changes = vec![(PRACTICE_LOW, Value::Number(low.into())), (PRACTICE_HIGH, Value::Number(high.into()))];
        Some((
            changes,
            format!("your keys run from {} to {}; other notes are played for you", key_name(low), key_name(high)),
        ))
    }
}
