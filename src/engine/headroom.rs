//! How far to turn a song down so that it stays clear of the limiter, judged from its notes without rendering them.
//!
//! Every instrument is as loud as the piano, so a note's power follows from its velocity, its program's level, its
//! part's volume, and whether it dies away. One gain is found for the whole song, which leaves its dynamics as they were.

use super::channel::Channel;
use super::drum_map::Pad;
use super::midi::Event;
use super::song::{Timed, fresh_channels};
use crate::instruments::{Note, programs};
use crate::params::GeneratorKind;

const STEP_S: f64 = 0.06;
/// A longer song is looked at in longer steps.
const MOST_STEPS: f64 = 20_000.0;
/// This share of the steps may be louder than the limit.
const LOUDEST: f64 = 0.004;
/// The power at which peaks begin to reach the limiter, in held notes at full velocity. It and the weights below are
/// fitted to renders of a hundred songs.
const LIMIT: f32 = 6.0;
const MOST_NOTES: usize = 512;
const RANGE_DB: f32 = 44.0;

/// What a note's peaks are worth as it starts, against a held one's, and the nepers a second at which that dies.
fn character(channel: &Channel, key: u8, velocity: u8) -> (f32, f32) {
    if channel.drums {
        let Some(Pad::Drum { key, .. }) = channel.drum_map.pad(channel.program, key) else { return (0.25, 25.0) };
        return match key {
            35 | 36 => (5.5, 25.0),
            37..=41 | 43 | 45 | 47 | 48 | 50 | 60..=66 | 86 | 87 => (3.0, 25.0),
            _ => (0.25, 25.0),
        };
    }
    let style = programs::melodic(channel.program);
    let (weight, decay) = match style.instrument.generator() {
        GeneratorKind::Held | GeneratorKind::Bowed | GeneratorKind::Organ | GeneratorKind::Subtractive => (1.0, 0.0),
        GeneratorKind::Overdriven => (0.2, 0.0),
        _ => (2.8, 4.0),
    };
    (weight * style.gain(velocity.into()).powi(2), decay)
}

struct Sounding {
    part: usize,
    key: u8,
    power: f32,
    decay: f32,
}

pub fn level_db(events: &[Timed], seconds: f64) -> f32 {
    let step_s = STEP_S.max(seconds / MOST_STEPS);
    let mut channels = fresh_channels(events);
    let mut notes = Vec::<Sounding>::new();
    let mut powers = Vec::new();
    let mut next = events.iter().peekable();
    for step in 1..=(seconds / step_s).ceil() as usize {
        while let Some(event) = next.next_if(|event| event.seconds < step as f64 * step_s) {
            for part in event.parts() {
                channels[part].apply(event.message.event, event.in_song(1.0));
                if let Event::NoteOn { key, velocity } = event.message.event {
                    let loudness = Note { velocity: velocity.into(), gain: 1.0, ..Note::default() }.loudness(RANGE_DB);
                    let (weight, decay) = character(&channels[part], key, velocity);
                    notes.truncate(MOST_NOTES - 1);
                    notes.push(Sounding { part, key, power: weight * loudness * loudness, decay });
                }
            }
        }
        let mut sides = [0.0; 2];
        for note in &mut notes {
            let channel = &channels[note.part];
            sides.iter_mut().zip(channel.gains()).for_each(|(side, gain)| *side += note.power * gain * gain);
            let is_released = !channel.drums && !channel.keys.held().has(note.key);
            note.power *= (-(note.decay + if is_released { 30.0 } else { 0.0 }) * step_s as f32).exp();
        }
        notes.retain(|note| note.power > 1e-3);
        powers.push(sides[0].max(sides[1]));
    }
    powers.sort_by(|a, b| b.total_cmp(a));
    let loud = powers.get((LOUDEST * powers.len() as f64) as usize).copied().unwrap_or(0.0);
    (10.0 * (LIMIT / loud).log10()).min(0.0)
}
