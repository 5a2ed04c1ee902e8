//! MIDI's tuning programs. A channel holds one tuning, so a song that stores several and selects among them is given
//! the selected one's messages again at each selection.

use std::collections::BTreeMap;

use crate::engine::midi::{Event, Message, cc};
use crate::engine::song::Timed;
use crate::engine::tuning::Tuning;
use crate::params::PARTS;

pub fn resolve(events: &mut Vec<Timed>) {
    if !events.iter().any(|event| matches!(event.message.event, Event::KeyTuning { .. })) {
        return;
    }
    let mut tunings = vec![Tuning::default(); PARTS];
    let mut stored = BTreeMap::new();
    let mut resolved = Vec::with_capacity(events.len());
    for &event in &*events {
        resolved.push(event);
        match (event.message.event, event.parts().next()) {
            (Event::KeyTuning { program, key, pitch }, _) => _ = stored.insert((program, key), pitch),
            (Event::Reset(_), _) => {
                for part in event.parts() {
                    tunings[part] = Tuning::default();
                }
            }
            (Event::Control { number: number @ (cc::DATA | cc::NRPN_FINE..=cc::RPN), value }, Some(part)) => {
                let before = tunings[part].program();
                tunings[part].control(number, value);
                let selected = tunings[part].program().filter(|&program| Some(program) != before);
                let Some(program) = selected.filter(|_| resolved.len() < super::MOST_EVENTS) else { continue };
                resolved.extend((0..128).map(|key| {
                    let pitch = stored.get(&(program, key)).copied().unwrap_or(key.into());
                    Timed {
                        message: Message { event: Event::KeyTuning { program, key, pitch }, ..event.message },
                        ..event
                    }
                }));
            }
            _ => {}
        }
    }
    *events = resolved;
}
