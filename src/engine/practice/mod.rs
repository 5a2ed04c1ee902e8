//! Practice: which of the song's notes are the player's, and how the keys that are struck compare with them.

mod count_in;

pub use count_in::CountIn;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::midi::Event;
use super::sequencer::Repeat;
use super::song::{Hand, Song, Timed};
use crate::instruments::Keys;
use crate::settings::*;

/// A key is right within this long of its note. A song that waits takes one at any time, but only in order.
const WINDOW_S: f64 = 0.25;
/// Notes this close together are a chord, whose keys may come in any order.
const CHORD_S: f64 = 0.06;
/// So are those of a rolled chord, which come within a step of one another while its first note is held.
const ROLL_STEP_S: f64 = 0.1;
const LONGEST_ROLL_S: f64 = 0.5;
const MOST_DUE: usize = 512;
/// Looked through in one block, which bounds its work.
const MOST_EVENTS: usize = 256;

/// What the player has taken over from the song.
#[derive(Clone, Copy, PartialEq)]
pub struct Practised {
    hand: PractisedHand,
    part: Option<usize>,
    /// The semitones from a written note to the key that plays it, and the lowest and highest keys that there are.
    shift: i8,
    range: [u8; 2],
}

impl Practised {
    pub fn from_values(value: impl Fn(Param) -> f32) -> Self {
        Self {
            hand: PractisedHand::chosen(PRACTICE_HAND, value(PRACTICE_HAND)),
            part: (value(PRACTICE_PART) as usize).checked_sub(1),
            shift: (value(SONG_TRANSPOSE) - value(KEYS_TRANSPOSE)) as i8,
            range: [
                value(PRACTICE_LOW).min(value(PRACTICE_HIGH)) as u8,
                value(PRACTICE_HIGH).max(value(PRACTICE_LOW)) as u8,
            ],
        }
    }

    pub fn is_on(self) -> bool {
        self.hand != PractisedHand::Off || self.part.is_some()
    }

    /// The key that plays a written note, if the player has it.
    fn key_for(self, written: u8) -> Option<u8> {
        written.checked_add_signed(self.shift).filter(|key| (self.range[0]..=self.range[1]).contains(key))
    }

    pub fn has(self, part: usize, hand: Option<Hand>, written: u8) -> bool {
        use PractisedHand::*;
        self.key_for(written).is_some()
            && self.part.map_or(
                matches!((self.hand, hand), (Both, Some(_)) | (Left, Some(Hand::Left)) | (Right, Some(Hand::Right))),
                |own| own == part,
            )
    }

    /// The part and the key, if the event starts one of the player's notes.
    pub fn note(self, event: &Timed) -> Option<(usize, u8)> {
        let Event::NoteOn { key, .. } = event.message.event else { return None };
        event.parts().next().filter(|&part| self.has(part, event.hand, key)).map(|part| (part, key))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub right: u32,
    pub missed: u32,
    pub wrong: u32,
}

/// Its keys are those that the player has to strike, whatever the transpositions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PracticeStatus {
    /// What the song is waiting for.
    pub awaited: Keys,
    /// The keys whose last stroke was right, and wrong.
    pub right: Keys,
    pub wrong: Keys,
    pub tally: Tally,
    /// How many passes have ended, and the tally of the last.
    pub passes: u32,
    pub last: Tally,
    /// The beats of a count-in that are still to come.
    pub count: Option<u32>,
}

#[derive(Clone, Copy)]
struct Due {
    /// In the song's time, which here runs on through the repeats of a loop.
    seconds: f64,
    /// When its chord starts, and when that chord's first note ends.
    chord_s: f64,
    held_until_s: f64,
    /// `None` marks the end of a pass.
    key: Option<u8>,
    is_played: bool,
}

impl Due {
    /// A note that comes after `last`, if any came before it.
    fn after(last: Option<&Self>, seconds: f64, length_s: f64, key: u8) -> Self {
        let is_joined = |last: &&Self| {
            let is_rolled = seconds - last.seconds < ROLL_STEP_S
                && seconds - last.chord_s < LONGEST_ROLL_S
                && last.held_until_s > seconds + ROLL_STEP_S;
            last.key.is_some() && (seconds - last.chord_s < CHORD_S || is_rolled)
        };
        let (chord_s, held_until_s) =
            last.filter(is_joined).map_or((seconds, seconds + length_s), |last| (last.chord_s, last.held_until_s));
        Self { seconds, chord_s, held_until_s, key: Some(key), is_played: false }
    }
}

/// Where the song is, for one block.
pub struct SongPosition<'a> {
    pub song: &'a Song,
    pub repeat: Option<&'a Repeat>,
    pub seconds: f64,
    pub next_event: usize,
    pub speed: f64,
}

pub struct Practice {
    pub status: PracticeStatus,
    due: VecDeque<Due>,
    /// The next event to look at, and what is added to its time. `None` after a jump.
    ahead: Option<(usize, f64)>,
    /// What is added to the song's own time.
    laps_s: f64,
    /// What was being practised in the last block.
    practised: Option<Practised>,
}

impl Practice {
    pub fn new() -> Self {
        Self {
            status: PracticeStatus::default(),
            due: VecDeque::with_capacity(MOST_DUE),
            ahead: None,
            laps_s: 0.0,
            practised: None,
        }
    }

    /// Abandons the pass, after a jump.
    pub fn restart(&mut self) {
        self.due.clear();
        self.ahead = None;
        self.laps_s = 0.0;
        self.status =
            PracticeStatus { passes: self.status.passes, last: self.status.last, ..PracticeStatus::default() };
    }

    /// The song has gone back by this much, to the start of its loop.
    pub fn turn(&mut self, length_s: f64) {
        self.laps_s += length_s;
    }

    /// Ends the pass that has just turned to `start_s`, without waiting for its last notes to be played late.
    pub fn finish_pass_before(&mut self, start_s: f64) {
        while self.due.front().is_some_and(|due| due.key.is_none() || due.seconds < start_s + self.laps_s - 1e-6) {
            self.settle_first();
        }
    }

    /// The song has ended.
    pub fn finish(&mut self) {
        while !self.due.is_empty() {
            self.settle_first();
        }
        self.end_pass();
        self.restart();
    }

    fn end_pass(&mut self) {
        let tally = std::mem::take(&mut self.status.tally);
        if tally != Tally::default() {
            self.status.passes += 1;
            self.status.last = tally;
        }
    }

    fn settle_first(&mut self) {
        match self.due.pop_front() {
            Some(Due { key: None, .. }) => self.end_pass(),
            Some(Due { is_played: true, .. }) => self.status.tally.right += 1,
            Some(_) => self.status.tally.missed += 1,
            None => {}
        }
    }

    /// Judges the keys that have been `struck`. Returns the time in the song that it must not reach yet.
    pub fn advance(&mut self, position: &SongPosition, struck: Keys, values: &Values) -> Option<f64> {
        let practised = Practised::from_values(|param| values[param]);
        let waits = values.is_on(PRACTICE_WAIT);
        if self.practised.replace(practised) != Some(practised) {
            self.restart();
        }
        if !practised.is_on() {
            return None;
        }
        let now = position.seconds + self.laps_s;
        let window = WINDOW_S * position.speed;
        self.look_ahead(position, if waits { f64::INFINITY } else { now + LONGEST_ROLL_S + window }, practised);
        for key in struck.iter() {
            self.judge(key, now, if waits { None } else { Some(window) });
        }
        while let Some(first) = self.due.front()
            && first.seconds + if first.is_played { -1e-6 } else { window } < now
        {
            self.settle_first();
        }
        let first = self.unplayed().next().filter(|_| waits).copied();
        let is_awaited =
            |due: &&Due| first.is_some_and(|first| first.seconds < now + CHORD_S && due.chord_s == first.chord_s);
        self.status.awaited =
            Keys(self.unplayed().take_while(is_awaited).filter_map(|due| due.key).fold(0, |keys, key| keys | 1 << key));
        first.map(|first| first.seconds - self.laps_s)
    }

    fn unplayed(&self) -> impl Iterator<Item = &Due> {
        self.due.iter().filter(|due| !due.is_played)
    }

    fn look_ahead(
        &mut self,
        SongPosition { song, repeat, next_event, seconds, .. }: &SongPosition,
        until_s: f64,
        practised: Practised,
    ) {
        let (next, laps_s) = self.ahead.get_or_insert((*next_event, self.laps_s));
        let repeat = repeat.filter(|repeat| *seconds < repeat.end_s + CHORD_S);
        for _ in 0..MOST_EVENTS.min(MOST_DUE - self.due.len()) {
            match (
                song.events.get(*next).filter(|event| repeat.is_none_or(|repeat| event.seconds < repeat.end_s)),
                repeat,
            ) {
                (Some(event), _) if event.seconds + *laps_s <= until_s => {
                    let seconds = event.seconds + *laps_s;
                    let key = practised.note(event).and_then(|(_, key)| practised.key_for(key));
                    // Two voices may share a note, and one finger plays it.
                    let mut chord = self.due.iter().rev().take_while(|due| seconds - due.seconds < CHORD_S);
                    if let Some(key) = key.filter(|_| !chord.any(|due| due.key == key)) {
                        let length_s = event.phrase.map_or(0.0, |phrase| phrase.length_s.into());
                        self.due.push_back(Due::after(self.due.back(), seconds, length_s, key));
                    }
                    *next += 1;
                }
                (None, Some(Repeat { start, end_s })) if end_s + *laps_s <= until_s => {
                    let seconds = end_s + *laps_s;
                    self.due.push_back(Due {
                        seconds,
                        chord_s: seconds,
                        held_until_s: seconds,
                        key: None,
                        is_played: true,
                    });
                    *next = start.next_event;
                    *laps_s = *laps_s + end_s - start.seconds;
                }
                _ => return,
            }
        }
    }

    /// With no `window`, only the next chord will do.
    fn judge(&mut self, key: u8, now: f64, window: Option<f64>) {
        let next_s = self.unplayed().next().map(|due| due.chord_s);
        let is_near = |due: &Due| match window {
            Some(window) => (due.chord_s - window..=due.seconds + window).contains(&now),
            None => Some(due.chord_s) == next_s,
        };
        let due = self.due.iter_mut().find(|due| !due.is_played && due.key == Some(key) && is_near(due));
        let is_right = due.is_some();
        if let Some(due) = due {
            due.is_played = true;
        }
        self.status.tally.wrong += u32::from(!is_right);
        self.status.right.set(key, is_right);
        self.status.wrong.set(key, !is_right);
    }
}
