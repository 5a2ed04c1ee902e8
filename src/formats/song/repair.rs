//! Rewrites a MIDI file as a well-formed one.
//!
//! midly drops the rest of a track at the first event that it dislikes, and says nothing. Other players carry on, so
//! the bytes are mended first, and each kind of flaw becomes a warning.

use anyhow::{Result, bail, ensure};
use memchr::memmem::find;

use super::garbage::{self, Trace};
use super::track_reader::{END_OF_TRACK, Flaws, TrackReader};
use crate::formats::text::count;

const TRACK: &[u8] = b"MTrk";
const HEADER: &[u8] = b"MThd\0\0";
/// A wrapper (RIFF, MacBinary, a mail header) puts no more than this before the song.
pub const HEADER_WITHIN: usize = 4096;

pub struct Repaired {
    pub bytes: Vec<u8>,
    pub warnings: Vec<String>,
}

fn word(bytes: &[u8], at: usize, len: usize) -> usize {
    bytes.iter().skip(at).take(len).fold(0, |value, &byte| value << 8 | usize::from(byte))
}

/// Where the header starts, if these are the first bytes of a song.
pub fn find_header(bytes: &[u8]) -> Option<usize> {
    let head = &bytes[..bytes.len().min(HEADER_WITHIN)];
    find(head, HEADER).or(head.starts_with(b"MThd").then_some(0))
}

pub fn repair(file: &[u8]) -> Result<Repaired> {
    let Some(start) = find_header(file) else { bail!("it is not a MIDI file: it has no MThd header") };
    let mut warnings = Vec::new();
    let mut bytes = &file[start..];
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
    let format = word(bytes, 8, 2);
    let promised = word(bytes, 10, 2);
    let division = repair_division([bytes[12], bytes[13]], &mut warnings);

    let mut out = [b"MThd\0\0\0\x06\0".as_slice(), &[if format == 2 { 2 } else { 1 }, 0, 0], &division].concat();
    let mut flaws = Flaws::default();
    let mut rest = &bytes[14..];
    let mut tracks = Vec::new();
    while let Some(at) = find_track(rest, flaws.track, promised, &mut warnings) {
        ensure!(flaws.track < usize::from(u16::MAX), "it has more than {} tracks", u16::MAX);
        flaws.track += 1;
        let declared = word(rest, at + 4, 4);
        let body = rest.get(at + 8..).unwrap_or_default();
        let (track, used) = read_track(body, declared, ticks_a_beat(division), &mut flaws);
        tracks.push(track);
        rest = &body[used..];
    }
    ensure!(flaws.track > 0, "it has a MIDI header but no tracks; it was cut short, so fetch or export it again");
    let (tracks, traces): (Vec<_>, Vec<_>) = tracks.into_iter().unzip();
    for ((mut events, garbage), number) in tracks.into_iter().zip(garbage::find(&traces)).zip(1usize..) {
        if let Some(start) = garbage {
            events.splice(start.., [0].into_iter().chain(END_OF_TRACK));
            warnings.push(format!("track {number} is corrupt, and ends where the damage starts"));
        }
        out.extend([TRACK, &(events.len() as u32).to_be_bytes(), &events].concat());
    }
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

/// With SMPTE timing, a beat is taken to be half a second.
fn ticks_a_beat(division: [u8; 2]) -> u32 {
    match division[0] as i8 {
        0.. => u16::from_be_bytes(division).into(),
        frames => u32::from(frames.unsigned_abs()) * u32::from(division[1]) / 2,
    }
}

/// Where the tag of the song's next track is, after `read` of them. Chunks of other kinds are allowed, and pass without
/// a warning.
fn find_track(bytes: &[u8], read: usize, promised: usize, warnings: &mut Vec<String>) -> Option<usize> {
    if read > 0 && find(bytes, TRACK).is_some_and(|track| find(&bytes[..track], HEADER).is_some()) {
        warnings.push("another song is joined to its end; only the first is played".into());
        return None;
    }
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
        // A file that was saved over a longer one keeps the end of that.
        stray if found.is_some() && (1..=read).contains(&promised) && (stray > 3 || bytes[at] != 0) => {
            warnings.push("ignored tracks that are left over after the end of the song".into());
            return None;
        }
        stray => warnings.push(format!("ignored {} outside any track", count(stray, "byte"))),
    }
    found.map(|found| at + found)
}

/// A track's events, well formed, and how many bytes of `body` belonged to it. Declared lengths are often wrong, so
/// unless one leads straight to the next track or the end, the track is read up to its end-of-track event.
fn read_track(body: &[u8], declared: usize, ticks_a_beat: u32, flaws: &mut Flaws) -> ((Vec<u8>, Trace), usize) {
    let next_track = find(body, TRACK);
    let believable = body.get(declared..).is_some_and(|after| {
        let ends_well = body[..declared].ends_with(&END_OF_TRACK);
        let swallows_another = next_track.is_some_and(|at| at < declared && body[..at].ends_with(&END_OF_TRACK));
        !swallows_another && (ends_well || after.is_empty() || after.starts_with(TRACK))
    });
    let bytes = &body[..if believable { declared } else { next_track.unwrap_or(body.len()) }];
    let mut track = TrackReader::new(bytes, ticks_a_beat);
    let mut ended = track.read(flaws).is_some();
    while ended && believable && bytes[track.at..].ends_with(&END_OF_TRACK) {
        flaws.record("events follow an end-of-track mark; they are played");
        ended = track.read(flaws).is_some();
    }
    if !ended {
        flaws.record("it has no end-of-track mark, or is cut short");
    } else if track.at != declared {
        flaws.record("its stated length is wrong");
    }
    let used = if believable || !ended { bytes.len() } else { track.at };
    (track.finish(), used)
}
