//! Pairs each note-on with its note-off.

use std::collections::VecDeque;

use crate::engine::midi::{CHANNELS, DRUM_CHANNEL, Event, cc};
use crate::engine::song::{Span, Timed};
use crate::params::PARTS;

fn part(event: &Timed) -> usize {
    event.parts().next().unwrap_or(0)
}

fn slot(event: &Timed, key: u8) -> usize {
    part(event) * 128 + usize::from(key)
}

/// Returns every note's span, and how many notes nothing ever released.
///
/// Two voices on one channel often overlap on a key, or the next note starts on the very tick that the last one ends
/// and is written first. The earlier note-off would cut the later note short, so it is taken out of `events`. That is
/// safe only where a key has as many offs as ons; elsewhere any note-off ends the key.
pub fn pair(events: &mut Vec<Timed>, end_s: f64) -> (Vec<Span>, usize) {
    let mut unmatched = vec![0usize; PARTS * 128];
    for event in events.iter() {
        match event.message.event {
            Event::NoteOn { key, .. } => unmatched[slot(event, key)] += 1,
            Event::NoteOff { key } => unmatched[slot(event, key)] = unmatched[slot(event, key)].saturating_sub(1),
            _ => {}
        }
    }
    let mut spans = Vec::<Span>::new();
    let mut open = vec![VecDeque::<usize>::new(); PARTS * 128];
    // Notes open on each channel, so that a stream of All Notes Off costs nothing.
    let mut any_open = [false; PARTS];
    events.retain(|event| {
        let mut close = |open: &mut VecDeque<usize>, count: usize| {
            for index in open.drain(..count.min(open.len())) {
                spans[index].end_s = event.seconds as f32;
            }
        };
        match event.message.event {
            Event::NoteOn { key, .. } => {
                let at = slot(event, key);
                let channel = part(event) as u8;
                close(&mut open[at], if unmatched[at] == 0 { 0 } else { usize::MAX });
                open[at].push_back(spans.len());
                any_open[usize::from(channel)] = true;
                spans.push(Span { start_s: event.seconds as f32, end_s: end_s as f32, channel, key, hand: None });
            }
            Event::NoteOff { key } => {
                close(&mut open[slot(event, key)], 1);
                return open[slot(event, key)].is_empty();
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } | Event::Reset(_) => {
                for channel in event.parts() {
                    if std::mem::take(&mut any_open[channel]) {
                        for open in &mut open[channel * 128..][..128] {
                            close(open, usize::MAX);
                        }
                    }
                }
            }
            _ => {}
        }
        true
    });
    // Drums are often written without note-offs, and need none.
    let hanging = open
        .iter()
        .enumerate()
        .filter(|(at, _)| at / 128 % CHANNELS != usize::from(DRUM_CHANNEL))
        .map(|(_, open)| open.len())
        .sum();
    (spans, hanging)
}
