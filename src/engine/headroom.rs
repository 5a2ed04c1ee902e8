//! How far to turn a song down so that it stays clear of the limiter, judged from its notes without rendering them.
//!
//! Every instrument is as loud as the piano, so a note's power follows from its velocity, its program's level, its
//! part's volume, and whether it dies away. One gain is found for the whole song, which leaves its dynamics as they were.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::drum_map::Pad;
use super::midi::Event;
use super::song::{Timed, fresh_channels};
use crate::instruments::{Note, programs};
use crate::params::GeneratorKind;

pub const STEP_S: f64 = 0.06;
/// A longer song is looked at in longer steps.
const MOST_STEPS: f64 = 20_000.0;
/// This share of the steps may be louder than the limit.
pub const LOUDEST: f64 = 0.004;
const MOST_NOTES: usize = 512;
const RANGE_DB: f32 = 44.0;

/// What the peaks of each kind of note are worth, against a held note's. `make headroom` fits them to renders.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Weights {
    /// The power at which peaks begin to reach the limiter, in held notes at full velocity.
    pub limit: f32,
    pub bass_drum: f32,
    pub drum: f32,
    pub cymbal: f32,
    pub overdriven: f32,
    pub struck: f32,
}

#[allow(clippy::unwrap_used, reason = "every test that opens a song reads it")]
pub static FITTED: LazyLock<Weights> =
    LazyLock::new(|| serde_json::from_str(include_str!("../../models/headroom.json")).unwrap());

/// What a note's peaks are worth as it starts, against a held one's, and the nepers a second at which that dies.
fn character(channel: &Channel, key: u8, velocity: u8, weights: &Weights) -> (f32, f32) {
    if channel.drums {
        let Some(Pad::Drum { key, .. }) = channel.drum_map.pad(channel.program, key) else {
            return (weights.cymbal, 25.0);
        };
        return match key {
            35 | 36 => (weights.bass_drum, 25.0),
            37..=41 | 43 | 45 | 47 | 48 | 50 | 60..=66 | 86 | 87 => (weights.drum, 25.0),
            _ => (weights.cymbal, 25.0),
        };
    }
    let style = programs::melodic(channel.program);
    let (weight, decay) = match style.instrument.generator() {
        GeneratorKind::Held | GeneratorKind::Bowed | GeneratorKind::Organ | GeneratorKind::Subtractive => (1.0, 0.0),
        GeneratorKind::Overdriven => (weights.overdriven, 0.0),
        _ => (weights.struck, 4.0),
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
    (-excess_db(events, seconds, &FITTED)).min(0.0)
}

/// How far the song's loudest moments are above the limiter's ceiling.
pub fn excess_db(events: &[Timed], seconds: f64, weights: &Weights) -> f32 {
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
                    let (weight, decay) = character(&channels[part], key, velocity, weights);
                    notes.truncate(MOST_NOTES - 1);
                    notes.push(Sounding { part, key, power: weight * loudness * loudness, decay });
                }
            }
        }
        let mut sides = [0.0; 2];
        for note in &mut notes {
            let channel = &channels[note.part];
            for (side, gain) in sides.iter_mut().zip(channel.gains()) {
                *side += note.power * gain * gain;
            }
            let is_released = !channel.drums && !channel.keys.held().has(note.key);
            note.power *= (-(note.decay + if is_released { 30.0 } else { 0.0 }) * step_s as f32).exp();
        }
        notes.retain(|note| note.power > 1e-3);
        powers.push(sides[0].max(sides[1]));
    }
    powers.sort_by(|a, b| b.total_cmp(a));
    let loud = powers.get((LOUDEST * powers.len() as f64) as usize).copied().unwrap_or(0.0);
    10.0 * (loud / weights.limit).log10()
}
