//! The computer keyboard as an instrument.
//!
//! Where the terminal reports releases, a note ends with its key. Elsewhere it sends only presses and repeats: a note
//! is timed, repeats extend it, and a repeat has to be told from a second stroke by when it comes.

use std::time::{Duration, Instant};

use termina::event::KeyCode;

use crate::control::command::Command;

const VELOCITIES: [u8; 8] = [16, 32, 48, 64, 80, 96, 112, 127];
const LOWEST_CS: std::ops::RangeInclusive<i16> = 12..=96;
/// No keyboard starts repeating sooner than this.
const SOONEST_REPEAT: Duration = Duration::from_millis(170);
/// No finger strikes a key twice within this.
const SOONEST_STROKE: Duration = Duration::from_millis(60);
/// The slowest repeat rate in common use, with some slack.
const SLOWEST_REPEATS: Duration = Duration::from_millis(110);
/// How far a first repeat strays from the delay that has been seen before.
const DELAY_SPREAD: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Struck,
    /// A press came this long after the stroke. If no other follows by the deadline, it was a stroke too.
    MaybeRepeat(Duration),
    Repeating,
}

#[derive(Clone)]
struct HeldKey {
    code: KeyCode,
    /// The note that it started, whatever the octave is by now. `None` is the pedal.
    key: Option<u8>,
    phase: Phase,
    seen: Instant,
    /// `None` if its release will be reported.
    deadline: Option<Instant>,
}

#[derive(Clone)]
pub struct Keyboard {
    pub lowest_c: u8,
    pub releases: bool,
    pub sustain: bool,
    velocity: usize,
    hold: Duration,
    held_keys: Vec<HeldKey>,
    /// Only the last key pressed repeats.
    last: Option<KeyCode>,
    /// This keyboard's repeat delay and interval, once they have been seen.
    repeat_timing: Option<(Duration, Duration)>,
}

impl Keyboard {
    pub fn new(hold_ms: u32) -> Self {
        let hold = Duration::from_millis(hold_ms.into());
        Self {
            lowest_c: 48,
            releases: false,
            sustain: false,
            velocity: 5,
            hold,
            held_keys: Vec::new(),
            last: None,
            repeat_timing: None,
        }
    }

    pub fn has_played(&self) -> bool {
        self.last.is_some()
    }

    pub fn velocity(&self) -> u8 {
        VELOCITIES[self.velocity]
    }

    /// Latches the pedal, or lifts it.
    pub fn toggle_sustain(&mut self, out: &mut Vec<Command>) {
        self.sustain ^= true;
        out.push(Command::Sustain(self.sustain));
    }

    pub fn shift_octave(&mut self, by: i8) {
        self.lowest_c =
            (i16::from(self.lowest_c) + 12 * i16::from(by)).clamp(*LOWEST_CS.start(), *LOWEST_CS.end()) as u8;
    }

    pub fn shift_velocity(&mut self, by: i8) {
        self.velocity = self.velocity.saturating_add_signed(by.into()).min(VELOCITIES.len() - 1);
    }

    /// `semitones` above the lowest C, or `None` for the pedal.
    pub fn press(&mut self, code: KeyCode, semitones: Option<u8>, now: Instant, out: &mut Vec<Command>) {
        let could_repeat = self.last.replace(code) == Some(code) && !self.releases;
        let interval = self
            .repeat_timing
            .map_or(SLOWEST_REPEATS, |(_, interval)| (2 * interval).clamp(SOONEST_STROKE, SLOWEST_REPEATS));
        if let Some(held_key) =
            self.held_keys.iter_mut().find(|held_key| held_key.code == code).filter(|_| could_repeat)
        {
            let gap = now - std::mem::replace(&mut held_key.seen, now);
            let like_delay = gap >= SOONEST_REPEAT
                && self.repeat_timing.is_none_or(|(delay, _)| gap.abs_diff(delay) <= DELAY_SPREAD);
            let next = match held_key.phase {
                Phase::Struck if like_delay => Some((Phase::MaybeRepeat(gap), interval)),
                Phase::Struck if gap >= SOONEST_STROKE => None,
                phase => {
                    if let Phase::MaybeRepeat(delay) = phase {
                        self.repeat_timing = Some((delay, gap));
                    }
                    // Longer than the interval, for a link that delivers in bursts.
                    Some((Phase::Repeating, SLOWEST_REPEATS + interval / 2))
                }
            };
            if let Some((phase, wait)) = next {
                held_key.phase = phase;
                held_key.deadline = Some(now + wait);
                return;
            }
        }
        self.release(code, out);
        let key = semitones.map(|semitones| (self.lowest_c + semitones).min(127));
        self.held_keys.push(HeldKey {
            code,
            key,
            phase: Phase::Struck,
            seen: now,
            deadline: (!self.releases).then(|| now + self.hold),
        });
        self.strike(key, out);
    }

    fn strike(&mut self, key: Option<u8>, out: &mut Vec<Command>) {
        match key {
            Some(key) => out.push(Command::Note { key, velocity: self.velocity() }),
            None => {
                // Where no release will lift the pedal, each press latches or lifts it.
                self.sustain = self.releases || !self.sustain;
                out.push(Command::Sustain(self.sustain));
            }
        }
    }

    /// True if the key was down.
    pub fn release(&mut self, code: KeyCode, out: &mut Vec<Command>) -> bool {
        let Some(place) = self.held_keys.iter().position(|held_key| held_key.code == code) else { return false };
        match self.held_keys.remove(place).key {
            // The two rows overlap, so two keys can hold one note.
            Some(key) if self.held_keys.iter().all(|other| other.key != Some(key)) => {
                out.push(Command::Note { key, velocity: 0 })
            }
            None if self.releases => {
                self.sustain = false;
                out.push(Command::Sustain(false));
            }
            _ => {}
        }
        true
    }

    /// For a repeat that the terminal has marked as one.
    pub fn repeat(&mut self, code: KeyCode) {
        for held_key in self.held_keys.iter_mut().filter(|held_key| held_key.code == code) {
            held_key.deadline = None;
        }
    }

    pub fn release_all(&mut self, out: &mut Vec<Command>) {
        while let Some(code) = self.held_keys.first().map(|held_key| held_key.code) {
            self.release(code, out);
        }
        if self.sustain {
            self.sustain = false;
            out.push(Command::Sustain(false));
        }
    }

    pub fn next_deadline(&self) -> Option<Instant> {
        self.held_keys.iter().filter_map(|held_key| held_key.deadline).min()
    }

    /// Ends the notes whose time is up, and strikes again those that were in doubt. True if there were any.
    pub fn pass_time(&mut self, now: Instant, out: &mut Vec<Command>) -> bool {
        let is_due = |held_key: &&HeldKey| held_key.deadline.is_some_and(|deadline| deadline <= now);
        let due: Vec<_> = self
            .held_keys
            .iter()
            .filter(is_due)
            .map(|held_key| (held_key.code, held_key.key, held_key.phase, held_key.seen))
            .collect();
        for &(code, key, phase, seen) in &due {
            self.release(code, out);
            if let Phase::MaybeRepeat(_) = phase {
                self.held_keys.push(HeldKey {
                    code,
                    key,
                    phase: Phase::Struck,
                    seen,
                    deadline: Some(seen + self.hold),
                });
                self.strike(key, out);
            }
        }
        !due.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Presses one key at each of these milliseconds, and returns when its note went on (true) and off.
    fn timed(keyboard: &mut Keyboard, presses: &[u64]) -> Vec<(u64, bool)> {
        let start = Instant::now();
        let mut story = Vec::new();
        for ms in (0..4000).step_by(10) {
            let now = start + Duration::from_millis(ms);
            let mut out = Vec::new();
            keyboard.pass_time(now, &mut out);
            if presses.contains(&ms) {
                keyboard.press(KeyCode::Char('z'), Some(0), now, &mut out);
            }
            story.extend(out.iter().map(|command| (ms, *command != Command::Note { key: 48, velocity: 0 })));
        }
        story
    }

    #[test]
    fn a_held_key_is_one_note_at_any_common_repeat_setting() {
        for (delay, interval) in [(250, 30), (500, 90), (660, 40)] {
            let presses: Vec<u64> = [0].into_iter().chain((delay..2000).step_by(interval)).collect();
            let [(0, true), (end, false)] = timed(&mut Keyboard::new(700), &presses)[..] else {
                panic!("{delay}, {interval}")
            };
            assert!((1950..2200).contains(&end));
        }
    }

    #[test]
    fn a_key_struck_again_sounds_again_and_at_once_when_the_repeat_delay_is_known() {
        let ons =
            |story: Vec<(u64, bool)>| story.into_iter().filter(|(_, on)| *on).map(|(ms, _)| ms).collect::<Vec<_>>();
        let mut keyboard = Keyboard::new(700);
        assert_eq!(ons(timed(&mut keyboard, &[0, 140, 440])), [0, 140, 550]);
        timed(&mut keyboard, &[0, 500, 530, 560]);
        assert_eq!(ons(timed(&mut keyboard, &[0, 140, 440])), [0, 140, 440]);
    }
}
