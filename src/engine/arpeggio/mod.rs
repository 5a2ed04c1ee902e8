//! A zone's latch and arpeggiator.
//!
//! It follows the keys even while both are off. Whenever anything may have changed it works out which notes should sound,
//! and ends the others, so no change of settings can leave one sounding.

mod order;
mod steps;

pub use steps::Grid;

use super::midi::{Event, Message, cc};
use crate::dsp::BLOCK;
use crate::settings::{ArpOrder, Values, ZONE_ARP, ZONE_ARP_GATE, ZONE_ARP_OCTAVES, ZONE_LATCH};
use order::Walk;
use steps::Steps;

/// Beyond this many, a new key takes the place of the oldest.
const MOST_NOTES: usize = 32;
/// The keys of a chord go down within this time, so its first step waits for them.
const GATHERING_S: f32 = 0.01;

/// A message for a zone's synths.
#[derive(Clone, Copy)]
pub struct Played {
    pub message: Message,
    /// The frame of the block.
    pub at: usize,
    /// For an arpeggio's note, the key that it comes from. The zone's range and the split are judged by
    /// that key, so a note an octave up stays on its own side of the split.
    pub pressed: Option<u8>,
}

#[derive(Clone, Copy)]
pub struct ArpRules<'a> {
    /// The zone's own.
    pub values: &'a Values,
    /// The sustain pedal is down, and the zone follows it.
    pub is_sustained: bool,
}

impl ArpRules<'_> {
    fn is_arpeggio(self) -> bool {
        self.values.is_on(ZONE_ARP)
    }

    /// Under an arpeggio the pedal holds the chord, and not each note.
    fn keeps_released_keys(self) -> bool {
        self.values.is_on(ZONE_LATCH) || self.is_arpeggio() && self.is_sustained
    }
}

#[derive(Clone, Copy)]
struct ChordNote {
    channel: u8,
    key: u8,
    velocity: u8,
    is_down: bool,
    /// It is sounding by itself, and not as part of an arpeggio.
    is_sounding: bool,
}

impl ChordNote {
    fn played(self, key: u8, velocity: u8, at: usize) -> Played {
        Played { message: Message::on(self.channel, Event::note(key, velocity)), at, pressed: Some(self.key) }
    }
}

pub struct Arpeggiator {
    /// In the order in which they were played.
    chord: Vec<ChordNote>,
    /// Frames since the chord's first key, while there is an arpeggio.
    age: u32,
    walk: Walk,
    steps: Steps,
    /// The end of the arpeggio's note, and the frames until then.
    ending: Option<(Played, f64)>,
    rate: f32,
}

impl Arpeggiator {
    pub fn new(rate: f32) -> Self {
        let chord = Vec::with_capacity(MOST_NOTES);
        Self { chord, age: 0, walk: Walk::default(), steps: Steps::default(), ending: None, rate }
    }

    pub fn is_idle(&self) -> bool {
        self.chord.is_empty() && self.ending.is_none() && self.age == 0
    }

    /// Whether an arpeggio is being played.
    pub fn is_stepping(&self) -> bool {
        self.age as f32 > GATHERING_S * self.rate
    }

    /// Takes a message on frame `at`, but not a note that the zone leaves out. True if it is not to be played as well.
    pub fn take(&mut self, message: Message, at: usize, rules: ArpRules, out: &mut impl FnMut(Played)) -> bool {
        self.settle(rules, at, out);
        let channel = message.channel();
        match message.event {
            Event::NoteOn { key, velocity } => {
                if rules.values.is_on(ZONE_LATCH) && !rules.is_sustained && self.chord.iter().all(|note| !note.is_down)
                {
                    self.remove(|_| true, at, out);
                    self.walk.restart();
                }
                self.chord.retain(|note| (note.channel, note.key) != (channel, key));
                if let Some(&oldest) = self.chord.first().filter(|_| self.chord.len() == MOST_NOTES) {
                    self.remove(|note| (note.channel, note.key) == (oldest.channel, oldest.key), at, out);
                }
                self.chord.push(ChordNote { channel, key, velocity, is_down: true, is_sounding: !rules.is_arpeggio() });
                rules.is_arpeggio()
            }
            Event::NoteOff { key } => {
                match self.chord.iter().position(|note| (note.channel, note.key) == (channel, key)) {
                    Some(index) if rules.keeps_released_keys() => {
                        self.chord[index].is_down = false;
                        true
                    }
                    Some(index) => !self.chord.remove(index).is_sounding,
                    None => self.ending.is_some_and(|(ending, _)| ending.message == message),
                }
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } | Event::Reset(_) => {
                self.remove(|note| message.channels >> note.channel & 1 == 1, at, out);
                false
            }
            _ => false,
        }
    }

    /// Ends the latch and the arpeggio. A key that is sounding under a finger goes on until it is released.
    pub fn clear(&mut self, out: &mut impl FnMut(Played)) {
        self.remove(|_| true, 0, out);
        self.end_note(0, out);
        self.age = 0;
    }

    fn remove(&mut self, is_meant: impl Fn(&ChordNote) -> bool, at: usize, out: &mut impl FnMut(Played)) {
        for note in self.chord.iter().filter(|note| is_meant(note) && note.is_sounding && !note.is_down) {
            out(note.played(note.key, 0, at));
        }
        self.chord.retain(|note| !is_meant(note));
    }

    fn end_note(&mut self, at: usize, out: &mut impl FnMut(Played)) {
        if let Some((ending, _)) = self.ending.take() {
            out(Played { at, ..ending });
        }
    }

    /// Makes what sounds agree with the rules.
    fn settle(&mut self, rules: ArpRules, at: usize, out: &mut impl FnMut(Played)) {
        self.remove(|note| !note.is_down && !rules.keeps_released_keys(), at, out);
        if !rules.is_arpeggio() {
            self.end_note(at, out);
        }
        for note in self.chord.iter_mut().filter(|note| note.is_sounding == rules.is_arpeggio()) {
            note.is_sounding = !note.is_sounding;
            out(note.played(note.key, if note.is_sounding { note.velocity } else { 0 }, at));
        }
    }

    /// Call it at the start of each block, before the tempo moves.
    pub fn begin_block(&mut self, rules: ArpRules, out: &mut impl FnMut(Played)) {
        self.settle(rules, 0, out);
        if self.age == 0 {
            self.walk.restart();
            self.steps.restart();
        }
        let is_arpeggio = rules.is_arpeggio() && !self.chord.is_empty();
        self.age = if is_arpeggio { self.age.saturating_add(BLOCK as u32) } else { 0 };
    }

    /// Plays what falls in the block.
    pub fn step(&mut self, values: &Values, grid: &Grid, out: &mut impl FnMut(Played)) {
        let step = if self.is_stepping() { self.steps.next(grid, values) } else { None };
        let due = self.ending.map(|(_, frames)| frames.max(0.0) as usize).filter(|&frame| frame < BLOCK);
        if let Some(at) = due.into_iter().chain(step.map(|step| step.frame)).min() {
            self.end_note(at, out);
        }
        let order: ArpOrder = values.choice(ZONE_ARP);
        if let Some(step) = step
            && let Some((note, key)) = self.walk.next(&self.chord, order, values[ZONE_ARP_OCTAVES] as u8)
        {
            out(note.played(key, note.velocity, step.frame));
            let held_frames = step.frames * f64::from(values.fraction(ZONE_ARP_GATE));
            self.ending = Some((note.played(key, 0, 0), step.frame as f64 + held_frames));
        }
        if let Some((_, frames)) = &mut self.ending {
            *frames -= BLOCK as f64;
        }
    }
}
