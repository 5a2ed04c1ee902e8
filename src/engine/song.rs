//! A song as plain data: everything in seconds, in order.

use super::channel::Channel;
use super::midi::{Event, Message};
use crate::dsp::Frame;
use crate::instruments::PARTS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timed {
    pub seconds: f64,
    pub message: Message,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beat {
    pub seconds: f64,
    /// Both count from 1.
    pub bar: u32,
    pub beat: u8,
}

/// A note from key down to key up.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Span {
    pub start_s: f32,
    pub end_s: f32,
    pub channel: u8,
    pub key: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Syllable {
    pub seconds: f64,
    pub text: String,
    pub starts_line: bool,
}

/// A channel that has notes, as it stands at its first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub channel: u8,
    pub program: u8,
    pub drums: bool,
    pub notes: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Song {
    pub title: String,
    pub seconds: f64,
    pub events: Vec<Timed>,
    pub spans: Vec<Span>,
    pub beats: Vec<Beat>,
    pub lyrics: Vec<Syllable>,
    pub parts: Vec<Part>,
    pub warnings: Vec<String>,
    /// For a take or a backing track, which has no events: its sound, at the engine's rate.
    pub recording: Vec<Frame>,
}

/// A place in a song, with all that is needed to start there. Built on the control thread.
pub struct Cue {
    pub seconds: f64,
    pub(super) next_event: usize,
    pub(super) channels: [Channel; PARTS],
}

impl Song {
    /// Runs the song silently up to `seconds`.
    pub fn cue(&self, seconds: f64) -> Box<Cue> {
        let seconds = seconds.clamp(0.0, self.seconds);
        let next_event = self.events.partition_point(|event| event.seconds < seconds);
        let mut channels = std::array::from_fn(Channel::new);
        for event in &self.events[..next_event] {
            for channel in event.message.each_channel() {
                channels[channel].apply(event.message.event, event.seconds as f32);
            }
        }
        Box::new(Cue { seconds, next_event, channels })
    }

    pub fn beat_at(&self, seconds: f64) -> Option<Beat> {
        self.beats.get(self.beats.partition_point(|beat| beat.seconds <= seconds + 1e-6).checked_sub(1)?).copied()
    }

    pub fn notes(&self) -> usize {
        self.parts.iter().map(|part| part.notes).sum()
    }
}

/// The channels that `events` play notes on.
pub fn parts(events: &[Timed]) -> Vec<Part> {
    let mut channels: [Channel; PARTS] = std::array::from_fn(Channel::new);
    let mut parts: [Option<Part>; PARTS] = [None; PARTS];
    for Timed { message, .. } in events {
        for number in message.each_channel() {
            let channel = &mut channels[number];
            channel.apply(message.event, 0.0);
            if let Event::NoteOn { .. } = message.event {
                let first = Part { channel: number as u8, program: channel.program, drums: channel.drums, notes: 0 };
                parts[number].get_or_insert(first).notes += 1;
            }
        }
    }
    parts.into_iter().flatten().collect()
}
