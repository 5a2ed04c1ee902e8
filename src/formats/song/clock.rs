//! Turns ticks into seconds and beats, through a song's changes of tempo and metre.

use midly::Timing;

use crate::engine::song::Beat;

/// Past this many the bar count stops: a tempo that gets there is not music.
const MOST_BEATS: usize = 500_000;
const DEFAULT_QUARTER_S: f64 = 0.5;
const LATE_METRE_QUARTERS: f64 = 0.05;

pub struct Clock {
    timing: Timing,
    quarter_s: f64,
    /// The last change of tempo. Times are worked out from there, so that errors do not add up.
    tempo_change_tick: f64,
    tempo_change_s: f64,
    beats_in_bar: u8,
    /// In quarter notes.
    beat_len: f64,
    next_beat_tick: f64,
    next_beat_quarters: f64,
    /// The numbers that the next beat will have, both counted from 1.
    next_bar: u32,
    next_beat: u8,
    pub beats: Vec<Beat>,
}

impl Clock {
    pub fn new(timing: Timing) -> Self {
        Self {
            timing,
            quarter_s: DEFAULT_QUARTER_S,
            tempo_change_tick: 0.0,
            tempo_change_s: 0.0,
            beats_in_bar: 4,
            beat_len: 1.0,
            next_beat_tick: 0.0,
            next_beat_quarters: 0.0,
            next_bar: 1,
            next_beat: 1,
            beats: Vec::new(),
        }
    }

    /// SMPTE ticks are real time, and a tempo only says how many of them make a beat.
    pub fn ticks_a_quarter(&self) -> f64 {
        match self.timing {
            Timing::Metrical(ticks) => ticks.as_int().into(),
            Timing::Timecode(fps, ticks) => {
                let fps = if fps.as_int() == 29 { 30_000.0 / 1001.0 } else { fps.as_int().into() };
                fps * f64::from(ticks) * self.quarter_s
            }
        }
    }

    pub fn seconds(&self, tick: f64) -> f64 {
        self.tempo_change_s + (tick - self.tempo_change_tick) * self.quarter_s / self.ticks_a_quarter()
    }

    /// Counts the beats before `tick`, and returns its time.
    pub fn advance(&mut self, tick: u64) -> f64 {
        while self.next_beat_tick < tick as f64 && self.beats.len() < MOST_BEATS {
            self.count_beat();
        }
        self.seconds(tick as f64)
    }

    fn count_beat(&mut self) {
        let (bar, beat) = (self.next_bar, self.next_beat);
        self.beats.push(Beat {
            seconds: self.seconds(self.next_beat_tick),
            quarters: self.next_beat_quarters,
            bar,
            beat,
        });
        self.next_beat_quarters += self.beat_len;
        (self.next_bar, self.next_beat) = if beat < self.beats_in_bar { (bar, beat + 1) } else { (bar + 1, 1) };
        self.next_beat_tick += self.beat_len * self.ticks_a_quarter();
    }

    /// Counts the rest of the bar.
    pub fn finish_bar(&mut self) {
        while self.next_beat > 1 && self.beats.len() < MOST_BEATS {
            self.count_beat();
        }
    }

    /// Counts another bar and a beat.
    pub fn count_on(&mut self) {
        let ticks = (f64::from(self.beats_in_bar) + 1.0) * self.beat_len * self.ticks_a_quarter();
        self.advance((self.next_beat_tick + ticks) as u64);
    }

    pub fn set_tempo(&mut self, tick: u64, quarter_s: f64) {
        self.tempo_change_s = self.seconds(tick as f64);
        self.tempo_change_tick = tick as f64;
        self.quarter_s = quarter_s;
    }

    /// Starts a bar of `count` notes, each a whole note halved `halvings` times.
    pub fn set_metre(&mut self, tick: u64, count: u8, halvings: u8) {
        // Six, nine or twelve eighths are felt in dotted quarters.
        let grouping = if halvings >= 3 && count > 3 && count.is_multiple_of(3) { 3 } else { 1 };
        self.beats_in_bar = count / grouping;
        self.beat_len = f64::from(grouping) * 4.0 / f64::from(halvings).exp2();
        self.next_beat_quarters -= (self.next_beat_tick - tick as f64) / self.ticks_a_quarter();
        self.next_beat_tick = tick as f64;
        // A metre that comes a tick or two after a beat belongs on that beat, and starts no further bar.
        if let Some(last) = self.beats.pop_if(|last| self.next_beat_quarters - last.quarters < LATE_METRE_QUARTERS) {
            (self.next_bar, self.next_beat) = (last.bar, last.beat);
        }
        self.next_bar += u32::from(self.next_beat > 1);
        self.next_beat = 1;
    }

    /// Each track of a format 2 file is a piece of its own.
    pub fn restart(&mut self, tick: u64) {
        self.set_tempo(tick, DEFAULT_QUARTER_S);
        self.set_metre(tick, 4, 2);
    }
}
