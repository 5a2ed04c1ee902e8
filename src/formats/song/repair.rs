//! Rewrites a MIDI file as a well-formed one.
//!
//! midly drops the rest of a track at the first event that it dislikes, and says nothing. Other players carry on, so
//! the bytes are mended first, and each kind of flaw becomes a warning.

use std::collections::BTreeMap;

use anyhow::{Result, bail, ensure};
use memchr::memmem::find;

use crate::formats::midi_codec::data_len;
use crate::formats::text::count;

const TRACK: &[u8] = b"MTrk";
const END_OF_TRACK: [u8; 3] = [0xFF, 0x2F, 0x00];
const LONGEST_DELTA: u32 = 0x0FFF_FFFF;
/// A wrapper (RIFF, MacBinary, a mail header) puts no more than this before the song.
pub const HEADER_WITHIN: usize = 4096;

pub struct Repaired {
    pub bytes: Vec<u8>,
    pub warnings: Vec<String>,
}

/// Each kind of flaw, with the track where it first came and how often.
#[derive(Default)]
struct Flaws {
    seen: BTreeMap<&'static str, (usize, usize)>,
    track: usize,
}

impl Flaws {
    fn note(&mut self, flaw: &'static str) {
        self.seen.entry(flaw).or_insert((self.track, 0)).1 += 1;
    }

    fn describe(&self) -> impl Iterator<Item = String> {
        self.seen.iter().map(|(flaw, &(track, times))| match times {
            1 => format!("track {track}: {flaw}"),
            _ => format!("track {track}: {flaw} ({times} times in the file)"),
        })
    }
}

fn word(bytes: &[u8], at: usize, len: usize) -> usize {
    bytes.iter().skip(at).take(len).fold(0, |value, &byte| value << 8 | usize::from(byte))
}

/// Where the header starts, if these are the first bytes of a song.
pub fn find_header(bytes: &[u8]) -> Option<usize> {
    let head = &bytes[..bytes.len().min(HEADER_WITHIN)];
    find(head, b"MThd\0\0").or(head.starts_with(b"MThd").then_some(0))
}

pub fn repair(file: &[u8]) -> Result<Repaired> {
    let Some(start) = find_header(file) else { bail!("it is not a MIDI file: it has no MThd header") };
    let (mut warnings, mut bytes) = (Vec::new(), &file[start..]);
    if file.starts_with(b"RIFF") && file[..start.saturating_sub(4)].ends_with(b"data") {
        let len = file[start - 4..start].iter().rev().fold(0, |len, &byte| len << 8 | usize::from(byte));
        bytes = bytes
            .get(..len)
            .filter(|inside| inside.ends_with(&END_OF_TRACK) && find(&bytes[len..], TRACK).is_none())
            .unwrap_or(bytes);
    } else if start > 0 {
        warnings.push(format!("skipped {} before the header", count(start, "byte")));
    }
    ensure!(bytes.len() >= 14, "the file ends inside its MIDI header");
    let (format, promised) = (word(bytes, 8, 2), word(bytes, 10, 2));
    let division = repair_division([bytes[12], bytes[13]], &mut warnings);

    let mut out = [b"MThd\0\0\0\x06\0".as_slice(), &[if format == 2 { 2 } else { 1 }, 0, 0], &division].concat();
    let (mut flaws, mut rest) = (Flaws::default(), &bytes[14..]);
    while let Some(at) = find_track(rest, &mut warnings) {
        ensure!(flaws.track < usize::from(u16::MAX), "it has more than {} tracks", u16::MAX);
        flaws.track += 1;
        let (declared, body) = (word(rest, at + 4, 4), rest.get(at + 8..).unwrap_or_default());
        let (events, used) = read_track(body, declared, &mut flaws);
        out.extend([TRACK, &(events.len() as u32).to_be_bytes(), &events].concat());
        rest = &body[used..];
    }
    ensure!(flaws.track > 0, "it has a MIDI header but no tracks");
    out[10..12].copy_from_slice(&(flaws.track as u16).to_be_bytes());

    if format > 2 {
        warnings.push(format!("format {format} is unknown; played as format 1"));
    } else if format == 0 && flaws.track > 1 {
        warnings.push(format!("format 0 allows one track, not {}; they are played together", flaws.track));
    }
    if promised != flaws.track {
        warnings.push(format!("the header promises {}, and the file has {}", count(promised, "track"), flaws.track));
    }
    warnings.extend(flaws.describe());
    warnings.truncate(20);
    Ok(Repaired { bytes: out, warnings })
}

fn repair_division(division: [u8; 2], warnings: &mut Vec<String>) -> [u8; 2] {
    match (division[0] as i8, division[1]) {
        (0, 0) => warnings.push("the header gives no ticks to a beat; 96 assumed".into()),
        (0.., _) | (-24 | -25 | -29 | -30, 1..) => return division,
        (_, ticks) => {
            warnings.push("the header's SMPTE timing is not a real frame rate; 25 frames a second assumed".into());
            return [-25i8 as u8, if ticks == 0 { 40 } else { ticks }];
        }
    }
    [0, 96]
}

/// Where the next track's tag is. Chunks of other kinds are allowed, and pass without a warning.
fn find_track(bytes: &[u8], warnings: &mut Vec<String>) -> Option<usize> {
    let mut at = 0;
    while let Some(tag) = bytes.get(at..at + 4).filter(|tag| *tag != TRACK && tag.iter().all(u8::is_ascii_graphic)) {
        match (at + 8).checked_add(word(bytes, at + tag.len(), 4)).filter(|&next| next <= bytes.len()) {
            Some(next) => at = next,
            None => break,
        }
    }
    let found = find(&bytes[at..], TRACK);
    match found.unwrap_or(bytes.len() - at) {
        0 => {}
        stray => warnings.push(format!("ignored {} outside any track", count(stray, "byte"))),
    }
    found.map(|found| at + found)
}

/// A track's events, well formed, and how many bytes of `body` belonged to it. Declared lengths are often wrong, so
/// unless one leads straight to the next track or the end, the track is read up to its end-of-track event.
fn read_track(body: &[u8], declared: usize, flaws: &mut Flaws) -> (Vec<u8>, usize) {
    let next_track = find(body, TRACK);
    let believable = body.get(declared..).is_some_and(|after| {
        let ends_well = body[..declared].ends_with(&END_OF_TRACK);
        let swallows_another = next_track.is_some_and(|at| at < declared && body[..at].ends_with(&END_OF_TRACK));
        !swallows_another && (ends_well || after.is_empty() || after.starts_with(TRACK))
    });
    let bytes = &body[..if believable { declared } else { next_track.unwrap_or(body.len()) }];
    let mut track =
        Track { bytes, at: 0, out: Vec::with_capacity(bytes.len()), ticks: 0, running: None, interrupted: false };
    let mut ended = track.read(flaws).is_some();
    while ended && believable && track.bytes[track.at..].ends_with(&END_OF_TRACK) {
        flaws.note("events follow an end-of-track mark; they are played");
        ended = track.read(flaws).is_some();
    }
    if !ended {
        flaws.note("it has no end-of-track mark, or is cut short");
    } else if track.at != declared {
        flaws.note("its stated length is wrong");
    }
    track.emit(&[&END_OF_TRACK]);
    (track.out, if believable || !ended { bytes.len() } else { track.at })
}

struct Track<'a> {
    bytes: &'a [u8],
    at: usize,
    out: Vec<u8>,
    /// Since the last event that was kept.
    ticks: u32,
    running: Option<u8>,
    /// A meta or SysEx event has come since the running status, which by the standard cancels it.
    interrupted: bool,
}

impl<'a> Track<'a> {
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
                flaws.note("a time or length is too long to be real; read as its last byte");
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
        pieces.iter().for_each(|piece| self.out.extend_from_slice(piece));
    }

    /// Copies events up to an end-of-track mark. `None` if the bytes run out first.
    fn read(&mut self, flaws: &mut Flaws) -> Option<()> {
        loop {
            let before = self.ticks;
            self.ticks = (self.ticks + self.number(flaws)?).min(LONGEST_DELTA);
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
                flaws.note("skipped a system message that does not belong in a file");
                self.take(data_len(status))?;
            }
            status @ 0x80.. => self.channel_event(status, flaws)?,
            _ => match self.running {
                Some(status) => {
                    if self.interrupted {
                        flaws.note("running status goes on across a meta or SysEx event");
                    }
                    self.at -= 1;
                    self.channel_event(status, flaws)?;
                }
                None => {
                    flaws.note("skipped data that has no status byte");
                    self.take(1)?;
                }
            },
        }
        Some(false)
    }

    fn channel_event(&mut self, status: u8, flaws: &mut Flaws) -> Option<()> {
        (self.running, self.interrupted) = (Some(status), false);
        let (data, mut clamped) = (self.take(data_len(status))?, [0; 2]);
        if !data.is_ascii() {
            flaws.note("a value above 127 is read as 127");
        }
        clamped.iter_mut().zip(data).for_each(|(to, from)| *to = (*from).min(127));
        self.emit(&[&[status], &clamped[..data.len()]]);
        Some(())
    }

    /// Only the kinds that we use are kept.
    fn meta(&mut self, flaws: &mut Flaws) -> Option<bool> {
        let kind = self.take(1)?[0];
        if kind == END_OF_TRACK[1] {
            if self.take(1).is_none() {
                flaws.note("it has no end-of-track mark, or is cut short");
            }
            return Some(true);
        }
        let len = self.number(flaws)?;
        let data = self.take(len as usize)?;
        self.interrupted = true;
        match (kind, data) {
            (0x01 | 0x03 | 0x05, _) => self.emit(&[&[0xFF, kind], &variable_length(len).collect::<Vec<_>>(), data]),
            (0x51, [0, 0, 0, ..]) => flaws.note("skipped a tempo of zero"),
            (0x21, [port @ 0..=127]) => self.emit(&[&[0xFF, kind, 1, *port]]),
            (0x51, [a, b, c, ..]) => self.emit(&[&[0xFF, kind, 3, *a, *b, *c]]),
            (0x58, [beats @ 1..=255, unit @ 0..=7, ..]) => self.emit(&[&[0xFF, kind, 4, *beats, *unit, 24, 8]]),
            (0x51 | 0x58, _) | (0x59, [] | [_]) => {
                flaws.note("skipped a malformed tempo, time signature or key signature")
            }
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
