//! Copies one track's events in a well-formed shape, and notes what was wrong with them.

use std::collections::BTreeMap;

use super::garbage::Trace;
use crate::formats::midi_codec::data_len;

pub const END_OF_TRACK: [u8; 3] = [0xFF, 0x2F, 0x00];
const LONGEST_DELTA: u32 = 0x0FFF_FFFF;

struct Tally {
    first_track: usize,
    times: usize,
}

/// Each kind of flaw, with the track where it first came and how often.
#[derive(Default)]
pub struct Flaws {
    seen: BTreeMap<&'static str, Tally>,
    pub track: usize,
}

impl Flaws {
    pub fn record(&mut self, flaw: &'static str) {
        self.seen.entry(flaw).or_insert(Tally { first_track: self.track, times: 0 }).times += 1;
    }

    pub fn describe(&self) -> impl Iterator<Item = String> {
        self.seen.iter().map(|(flaw, &Tally { first_track: track, times })| match times {
            1 => format!("track {track}: {flaw}"),
            _ => format!("track {track}: {flaw} ({times} times in the file)"),
        })
    }
}

pub struct TrackReader<'a> {
    bytes: &'a [u8],
    pub at: usize,
    out: Vec<u8>,
    trace: Trace,
    /// Since the last event that was kept.
    ticks: u32,
    running: Option<u8>,
    /// A meta or SysEx event has come since the running status, which by the standard cancels it.
    interrupted: bool,
}

impl<'a> TrackReader<'a> {
    pub fn new(bytes: &'a [u8], ticks_a_beat: u32) -> Self {
        let out = Vec::with_capacity(bytes.len());
        let trace = Trace::new(ticks_a_beat);
        Self { bytes, at: 0, out, trace, ticks: 0, running: None, interrupted: false }
    }

    /// The events, with an end-of-track mark.
    pub fn finish(mut self) -> (Vec<u8>, Trace) {
        self.emit(&[&END_OF_TRACK]);
        (self.out, self.trace)
    }

    /// Records a flaw that bytes which are not MIDI at all would cause.
    fn record_garbage(&mut self, flaw: &'static str, flaws: &mut Flaws) {
        flaws.record(flaw);
        self.trace.flaw(self.out.len());
    }

    fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..self.at.checked_add(len)?)?;
        self.at += len;
        Some(taken)
    }

    fn number(&mut self, flaws: &mut Flaws) -> Option<u32> {
        let mut value = 0u32;
        loop {
            let byte = self.take(1)?[0];
            if value > LONGEST_DELTA >> 7 {
                self.record_garbage("a time or length is too long to be real; read as its last byte", flaws);
                value = 0;
            }
            value = value << 7 | u32::from(byte & 127);
            if byte < 128 {
                return Some(value);
            }
        }
    }

    fn emit(&mut self, pieces: &[&[u8]]) {
        self.out.extend(variable_length(std::mem::take(&mut self.ticks)));
        for piece in pieces {
            self.out.extend_from_slice(piece);
        }
    }

    /// Copies events up to an end-of-track mark. `None` if the bytes run out first.
    pub fn read(&mut self, flaws: &mut Flaws) -> Option<()> {
        loop {
            let before = self.ticks;
            let delta = self.number(flaws)?;
            self.ticks = (self.ticks + delta).min(LONGEST_DELTA);
            self.trace.event(delta, self.out.len());
            match self.event(flaws) {
                Some(true) => return Some(()),
                Some(false) => {}
                None => {
                    self.ticks = before;
                    return None;
                }
            }
        }
    }

    /// True at the end of the track.
    fn event(&mut self, flaws: &mut Flaws) -> Option<bool> {
        match self.take(1)?[0] {
            0xFF => return self.meta(flaws),
            status @ (0xF0 | 0xF7) => {
                let len = self.number(flaws)?;
                let data = self.take(len as usize)?;
                self.emit(&[&[status], &variable_length(len).collect::<Vec<_>>(), data]);
                self.interrupted = true;
            }
            status @ 0xF1.. => {
                self.record_garbage("skipped a system message that does not belong in a file", flaws);
                self.take(data_len(status))?;
            }
            status @ 0x80.. => self.channel_event(status, flaws)?,
            _ => match self.running {
                Some(status) => {
                    if self.interrupted {
                        flaws.record("running status goes on across a meta or SysEx event");
                    }
                    self.at -= 1;
                    self.channel_event(status, flaws)?;
                }
                None => {
                    self.record_garbage("skipped data that has no status byte", flaws);
                    self.take(1)?;
                }
            },
        }
        Some(false)
    }

    fn channel_event(&mut self, status: u8, flaws: &mut Flaws) -> Option<()> {
        self.running = Some(status);
        self.interrupted = false;
        let data = self.take(data_len(status))?;
        let mut clamped = [0; 2];
        if !data.is_ascii() {
            self.record_garbage("a value above 127 is read as 127", flaws);
        }
        for (to, from) in clamped.iter_mut().zip(data) {
            *to = (*from).min(127);
        }
        if status < 0xA0 {
            self.trace.note();
        }
        self.emit(&[&[status], &clamped[..data.len()]]);
        Some(())
    }

    /// Only the kinds that we use are kept.
    fn meta(&mut self, flaws: &mut Flaws) -> Option<bool> {
        let kind = self.take(1)?[0];
        if kind == END_OF_TRACK[1] {
            if self.take(1).is_none() {
                flaws.record("it has no end-of-track mark, or is cut short");
            }
            return Some(true);
        }
        let len = self.number(flaws)?;
        let data = self.take(len as usize)?;
        self.interrupted = true;
        match (kind, data) {
            (0x01 | 0x03 | 0x05..=0x07 | 0x09, _) => {
                self.emit(&[&[0xFF, kind], &variable_length(len).collect::<Vec<_>>(), data])
            }
            (0x51, [0, 0, 0, ..]) => flaws.record("skipped a tempo of zero"),
            (0x21, [port @ 0..=127]) => self.emit(&[&[0xFF, kind, 1, *port]]),
            (0x51, [a, b, c, ..]) => self.emit(&[&[0xFF, kind, 3, *a, *b, *c]]),
            (0x58, [beats @ 1..=255, unit @ 0..=7, ..]) => self.emit(&[&[0xFF, kind, 4, *beats, *unit, 24, 8]]),
            (0x59, [sharps, 0 | 1, ..]) if (-7..=7).contains(&(*sharps as i8)) => {}
            (0x51 | 0x58 | 0x59, _) => flaws.record("skipped a malformed tempo, time signature or key signature"),
            _ => {}
        }
        Some(false)
    }
}

fn variable_length(value: u32) -> impl Iterator<Item = u8> {
    (0..4)
        .rev()
        .filter(move |&group| group == 0 || value >> (7 * group) != 0)
        .map(move |group| (value >> (7 * group)) as u8 & 127 | if group > 0 { 128 } else { 0 })
}
