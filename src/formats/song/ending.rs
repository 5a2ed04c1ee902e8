//! Ends a song soon after its last sound, where its file runs on in silence.

use std::collections::{HashMap, HashSet};

use midly::{MetaMessage, MidiMessage, Timing, TrackEventKind};

use super::clock::Clock;
use super::tracks::{Item, TrackEntry};
use crate::engine::midi::cc;
use crate::params::notation::clock;

/// Silence after the last sound is kept as a closing rest if it is within `REST_S` or within `REST_QUARTERS`. Beyond
/// [`LONGEST_REST_S`] it is always cut.
const REST_S: f64 = 20.0;
const REST_QUARTERS: f64 = 16.0;
const LONGEST_REST_S: f64 = 60.0;
/// How long a note that nothing releases is left to sound.
const HANGING_QUARTERS: f64 = 4.0;

/// The last event that started or ended a sound.
#[derive(Clone, Copy)]
struct LastSound {
    tick: u64,
    seconds: f64,
    is_note_on: bool,
}

/// Returns a warning if anything was cut off.
pub fn trim(entries: &mut Vec<TrackEntry>, timing: Timing) -> Option<String> {
    let mut time = Clock::new(timing);
    let mut open = HashMap::<_, HashMap<_, u32>>::new();
    let mut pedals = HashSet::new();
    let mut last: Option<LastSound> = None;
    for TrackEntry { tick, port, item, .. } in entries.iter() {
        match item {
            Item::Piece => time.restart(*tick),
            Item::Event(TrackEventKind::Meta(MetaMessage::Tempo(micros))) => {
                time.set_tempo(*tick, f64::from(micros.as_int()) / 1e6)
            }
            Item::Event(TrackEventKind::Midi { channel, message }) => {
                let seconds = time.seconds(*tick as f64);
                let begins = matches!(message, MidiMessage::NoteOn { vel, .. } if *vel > 0);
                let sounds = match *message {
                    MidiMessage::NoteOn { key, .. } if begins => {
                        *open.entry((*port, *channel)).or_default().entry(key).or_default() += 1;
                        true
                    }
                    MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                        match open.get_mut(&(*port, *channel)).and_then(|keys| keys.get_mut(&key)) {
                            Some(count) if *count > 0 => {
                                *count -= 1;
                                true
                            }
                            _ => false,
                        }
                    }
                    MidiMessage::Controller { controller, value } if controller == cc::SUSTAIN && value >= 64 => {
                        pedals.insert((*port, *channel));
                        false
                    }
                    MidiMessage::Controller { controller, .. } if controller == cc::SUSTAIN => {
                        pedals.remove(&(*port, *channel))
                            && last.is_some_and(|last| seconds - last.seconds < LONGEST_REST_S)
                    }
                    MidiMessage::Controller { controller, .. }
                        if matches!(controller.as_int(), cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF..) =>
                    {
                        open.remove(&(*port, *channel)).is_some_and(|keys| keys.values().any(|&count| count > 0))
                            && last.is_some_and(|last| seconds - last.seconds < LONGEST_REST_S)
                    }
                    _ => false,
                };
                if sounds {
                    last = Some(LastSound { tick: *tick, seconds, is_note_on: begins });
                }
            }
            Item::Event(_) => {}
        }
    }
    let LastSound { tick: last_tick, seconds: last_s, is_note_on: is_hanging } = last?;
    let end_tick = entries.last()?.tick;
    let rest_s = time.seconds(end_tick as f64) - last_s;
    let quarters = (end_tick - last_tick) as f64 / time.ticks_a_quarter();
    let is_too_long = rest_s > LONGEST_REST_S || rest_s > REST_S && quarters > REST_QUARTERS;
    if !is_too_long {
        return None;
    }
    let tick =
        end_tick.min(last_tick + if is_hanging { (HANGING_QUARTERS * time.ticks_a_quarter()) as u64 } else { 0 });
    entries.truncate(entries.partition_point(|entry| entry.tick <= tick));
    entries.push(TrackEntry {
        tick,
        track: 0,
        port: None,
        item: Item::Event(TrackEventKind::Meta(MetaMessage::EndOfTrack)),
    });
    Some(format!("left out {} of silence after its last note", clock(rest_s)))
}
