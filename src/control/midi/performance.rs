//! All that has been played live, for `keep` to write as a MIDI file.

use std::collections::VecDeque;

use crate::engine::midi::{CHANNELS, DRUM_CHANNEL, Event, Message, cc};
use crate::engine::song::Timed;
use crate::instruments::Keys;

/// Days of playing, in 64 MB.
const MOST_EVENTS: usize = 2_700_000;
/// The bend range that a channel is given once it has had an MPE note. It is more than a note's and its zone's
/// together.
const NOTE_BEND_SEMITONES: u8 = 64;

#[derive(Default)]
pub struct Performance {
    events: VecDeque<Timed>,
    programs: [u8; CHANNELS],
    has_wide_bend: [bool; CHANNELS],
}

impl Performance {
    /// `program` is the General MIDI program nearest to the instrument that is playing.
    /// The further zones are written on channels 16, 15 and so on, past the drums'.
    pub fn push(&mut self, Timed { seconds, mut message, .. }: Timed, zone: usize, program: u8) {
        if zone > 0 && message.channel() != DRUM_CHANNEL {
            let channel = (0..CHANNELS).rev().filter(|&channel| channel != usize::from(DRUM_CHANNEL)).nth(zone - 1);
            message.channels = 1 << channel.unwrap_or(0);
        }
        let mut add = |event| {
            if self.events.len() == MOST_EVENTS {
                self.events.pop_front();
            }
            self.events.push_back(Timed::new(seconds, Message { event, ..message }));
        };
        let channel = usize::from(message.channel());
        match message.event {
            Event::NoteOn { .. } if message.channel() != DRUM_CHANNEL && self.programs[channel] != program => {
                self.programs[channel] = program;
                add(Event::Program(program));
            }
            Event::NoteBend(semitones) => {
                if !std::mem::replace(&mut self.has_wide_bend[channel], true) {
                    let range = [(cc::RPN, 0), (cc::RPN_FINE, 0), (cc::DATA, NOTE_BEND_SEMITONES)];
                    for (number, value) in range {
                        add(Event::control(number, value));
                    }
                }
                let amount = (semitones / f32::from(NOTE_BEND_SEMITONES) * 8192.0).round().clamp(-8192.0, 8191.0);
                add(Event::Bend(amount as i16));
                return;
            }
            _ => {}
        }
        add(message.event);
    }

    /// The events, with every key and pedal that is still down released at `seconds`.
    pub fn closed_at(&self, seconds: f64) -> Vec<Timed> {
        let (mut keys, mut pedals) = ([Keys::default(); CHANNELS], [Keys::default(); CHANNELS]);
        for Timed { message, .. } in &self.events {
            let channel = usize::from(message.channel());
            match message.event {
                Event::NoteOn { key, .. } => keys[channel].set(key, true),
                Event::NoteOff { key } => keys[channel].set(key, false),
                Event::Control { number: number @ (cc::SUSTAIN | cc::SOSTENUTO | cc::SOFT), value } => {
                    pedals[channel].set(number, value > 0)
                }
                _ => {}
            }
        }
        let closing = (0..CHANNELS).flat_map(|channel| {
            let events = keys[channel].iter().map(|key| Event::NoteOff { key });
            let events = events.chain(pedals[channel].iter().map(|number| Event::control(number, 0)));
            events.map(move |event| Timed::new(seconds, Message::on(channel as u8, event)))
        });
        self.events.iter().copied().chain(closing).collect()
    }
}

#[test]
fn each_zone_is_written_on_a_channel_of_its_own_and_none_on_the_drums() {
    let mut performance = Performance::default();
    for zone in 0..crate::params::ZONES {
        performance.push(Timed::new(0.0, Message::on(0, Event::note(60, 100))), zone, 0);
    }
    let channels: Vec<u8> = performance.events.iter().map(|event| event.message.channel() + 1).collect();
    assert_eq!(channels, [1, 16, 15, 14, 13, 12, 11, 9]);
}
