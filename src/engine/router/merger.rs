//! Merges the live sources, such that a key or pedal stays down while any of them holds it, and releases what a source
//! holds when it ends.

use super::SourceId;
use crate::engine::midi::{CHANNELS, DEFAULT_VOLUME, Event, Message, cc};
use crate::instruments::Keys;

pub const PEDALS: [u8; 3] = [cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT];
const FADERS: [(u8, u8); 3] = [(cc::VOLUME, DEFAULT_VOLUME), (cc::EXPRESSION, 127), (cc::PAN, 64)];
/// A keyboard that is connected by two ways, such as ALSA and JACK, sends each note twice within this time.
const DUPLICATE_S: f32 = 0.03;

#[derive(Clone, Copy, Default)]
struct HeldBySource {
    id: SourceId,
    is_computer: bool,
    keys: [Keys; CHANNELS],
    pedals: [[u8; PEDALS.len()]; CHANNELS],
    /// A bit for each channel whose wheels or aftertouch it has moved.
    wheels: u16,
    /// A bit for each channel whose volume, expression or pan it has moved.
    faders: u16,
    /// A bit for each channel whose next note it has given a bend of its own.
    note_bends: u16,
}

pub struct Merger {
    sources: Vec<HeldBySource>,
    /// For each key, the last note-on that a port played, and its frame.
    strikes: [Option<(SourceId, Message, u64)>; 128],
    duplicate_frames: u64,
    /// A bit for each channel whose faders were left by a port that has gone.
    abandoned: u16,
    /// A bit for each channel that an MPE note has left bent.
    bent: u16,
}

impl Merger {
    pub fn new(capacity: usize, rate: f32) -> Self {
        Self {
            sources: Vec::with_capacity(capacity),
            strikes: [None; 128],
            duplicate_frames: (DUPLICATE_S * rate) as u64,
            abandoned: 0,
            bent: 0,
        }
    }

    /// False if there is no room for another source.
    pub fn open(&mut self, id: SourceId, is_computer: bool) -> bool {
        let has_room = self.sources.len() < self.sources.capacity();
        if has_room {
            self.sources.push(HeldBySource { id, is_computer, ..HeldBySource::default() });
        }
        has_room
    }

    pub fn close(&mut self, id: SourceId, out: &mut impl FnMut(Message)) {
        if let Some(index) = self.find(id) {
            self.release_at(index, out);
            self.abandoned |= self.sources.swap_remove(index).faders;
        }
    }

    pub fn play(&mut self, id: SourceId, message: Message, frame: u64, out: &mut impl FnMut(Message)) {
        let Some(index) = self.find(id) else { return };
        let channel = usize::from(message.channel());
        let is_computer = self.sources[index].is_computer;
        match message.event {
            // A computer keyboard has no fader to undo what an unplugged port left. Resetting the faders on unplugging
            // would make the dying notes louder, and would be wrong again as soon as the port came back.
            Event::NoteOn { .. } if is_computer && self.abandoned & message.channels != 0 => {
                for (number, value) in FADERS {
                    out(Message { event: Event::control(number, value), ..message });
                }
                self.abandoned &= !message.channels;
            }
            Event::NoteOn { key, .. } if !is_computer && self.is_duplicate(id, key, message, frame) => {
                self.sources[index].keys[channel].set(key, true);
                return;
            }
            // Computer keyboards share one pedal, so that a screen behind a frozen link cannot hold it down.
            Event::Control { number: cc::SUSTAIN, value: 0 } if is_computer => {
                for source in self.sources.iter_mut().filter(|source| source.is_computer) {
                    source.pedals[channel][0] = 0;
                }
            }
            _ => {}
        }
        self.merge(index, message, out);
    }

    pub fn release(&mut self, id: SourceId, out: &mut impl FnMut(Message)) {
        if let Some(index) = self.find(id) {
            self.release_at(index, out);
        }
    }

    pub fn release_all(&mut self, out: &mut impl FnMut(Message)) {
        for index in 0..self.sources.len() {
            self.release_at(index, out);
        }
    }

    pub fn lift_sustain(&mut self, id: SourceId, out: &mut impl FnMut(Message)) {
        let Some(index) = self.find(id) else { return };
        for channel in 0..CHANNELS {
            if self.sources[index].pedals[channel][0] > 0 {
                self.merge(index, Message::on(channel as u8, Event::control(cc::SUSTAIN, 0)), out);
            }
        }
    }

    /// Whether the message lets go of a key, a pedal or a wheel that the source holds here.
    pub fn is_released_by(&self, id: SourceId, message: Message) -> bool {
        let Some(index) = self.find(id) else { return false };
        let source = &self.sources[index];
        let channel = usize::from(message.channel());
        match message.event {
            Event::NoteOff { key } => source.keys[channel].has(key),
            Event::Bend(0) | Event::Pressure(0) | Event::Control { number: cc::MODULATION, value: 0 } => {
                source.wheels & message.channels != 0
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } => !source.keys[channel].is_empty(),
            Event::Control { number: cc::RESET_CONTROLLERS, .. } => source.pedals[channel] != [0; PEDALS.len()],
            Event::Control { number, value } => {
                PEDALS.iter().zip(source.pedals[channel]).any(|(&pedal, down)| pedal == number && value < down)
            }
            _ => false,
        }
    }

    /// A bit for each channel on which another source holds a key.
    pub fn held_by_others(&self, id: SourceId) -> u16 {
        let others = || self.sources.iter().filter(|source| source.id != id);
        (0..CHANNELS)
            .filter(|&channel| others().any(|source| !source.keys[channel].is_empty()))
            .map(|channel| 1 << channel)
            .sum()
    }

    fn find(&self, id: SourceId) -> Option<usize> {
        self.sources.iter().position(|source| source.id == id)
    }

    fn is_held(&self, channel: usize, key: u8) -> bool {
        self.sources.iter().any(|source| source.keys[channel].has(key))
    }

    fn is_duplicate(&mut self, id: SourceId, key: u8, message: Message, frame: u64) -> bool {
        let last = self.strikes[usize::from(key & 127)].replace((id, message, frame));
        last.is_some_and(|(other, same, then)| {
            other != id && same == message && frame.abs_diff(then) < self.duplicate_frames
        }) && self.is_held(message.channel().into(), key)
    }

    fn release_at(&mut self, index: usize, out: &mut impl FnMut(Message)) {
        let HeldBySource { keys, pedals, wheels, .. } = self.sources[index];
        for channel in 0..CHANNELS {
            let keys = keys[channel].iter().map(|key| Event::NoteOff { key });
            let pedals = PEDALS.into_iter().zip(pedals[channel]).filter(|&(_, value)| value > 0);
            let centred = [Event::Bend(0), Event::Pressure(0), Event::control(cc::MODULATION, 0)];
            let pedals = pedals.map(|(number, _)| Event::control(number, 0));
            let centred = centred.into_iter().filter(|_| wheels >> channel & 1 == 1);
            for event in keys.chain(pedals).chain(centred) {
                self.merge(index, Message::on(channel as u8, event), out);
            }
        }
        self.sources[index].wheels = 0;
    }

    fn merge(&mut self, index: usize, mut message: Message, out: &mut impl FnMut(Message)) {
        let channel = usize::from(message.channel());
        let bit = message.channels;
        let source = &mut self.sources[index];
        match &mut message.event {
            Event::NoteOn { key, .. } => {
                source.keys[channel].set(*key, true);
                if self.bent & !source.note_bends & bit != 0 {
                    self.bent &= !bit;
                    for event in [Event::NoteBend(0.0), Event::Pressure(0)] {
                        out(Message { channels: bit, event });
                    }
                }
            }
            Event::NoteOff { key } => {
                let was_held = source.keys[channel].has(*key);
                source.keys[channel].set(*key, false);
                source.note_bends &= !bit;
                if !was_held || self.is_held(channel, *key) {
                    return;
                }
            }
            Event::NoteBend(_) => {
                source.note_bends |= bit;
                self.bent |= bit;
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } => {
                for source in &mut self.sources {
                    source.keys[channel] = Keys::default();
                }
            }
            Event::Control { number: cc::RESET_CONTROLLERS, .. } => {
                for source in &mut self.sources {
                    source.pedals[channel] = [0; PEDALS.len()];
                }
            }
            Event::Reset(_) => self.release_all(out),
            Event::Bend(_) | Event::Pressure(_) | Event::Control { number: cc::MODULATION, .. } => source.wheels |= bit,
            Event::Control { number: cc::VOLUME | cc::EXPRESSION | cc::PAN, .. } => {
                source.faders |= bit;
                self.abandoned &= !bit;
            }
            Event::Control { number, value } => {
                if let Some(pedal) = PEDALS.iter().position(|pedal| pedal == number) {
                    source.pedals[channel][pedal] = *value;
                    *value = self.sources.iter().map(|source| source.pedals[channel][pedal]).max().unwrap_or(0);
                }
            }
            _ => {}
        }
        out(message);
    }
}
