//! Standard MIDI files: formats 0, 1 and 2, RMID and karaoke.

mod clock;
mod ending;
mod games;
mod garbage;
mod hands;
mod lyrics;
mod mpe;
mod notes;
mod phrases;
mod ports;
mod repair;
mod text_events;
mod track_reader;
mod tracks;
mod tunings;
mod write;

pub use repair::{HEADER_WITHIN, find_header};
pub use write::write;

use anyhow::{Result, ensure};
use midly::{MetaMessage, TrackEventKind};

use super::text::{count, printable};
use super::{midi_codec, sysex};
use crate::engine::midi::{CHANNELS, Event, cc};
use crate::engine::song::{self, Song, Timed};
use crate::engine::{headroom, upbeat};
use crate::params::PARTS;
use crate::params::notation::clock;
use clock::Clock;
use games::LoopMarks;
use ports::Ports;
use text_events::TextEvents;
use tracks::{Item, TrackEntry};

pub const EXTENSIONS: [&str; 5] = ["mid", "midi", "kar", "rmi", "smf"];
pub const MOST_BYTES: u64 = 32 << 20;
pub const MOST_EVENTS: usize = 4_000_000;
pub const MOST_SECONDS: f64 = 24.0 * 3600.0;
const LONGEST_NAME: usize = 60;

/// The title is empty unless the file names itself.
pub fn read(file: &[u8]) -> Result<Song> {
    read_with_clock(file, Clock::finish_bar)
}

/// The same, with beats that go on for a bar after the last, since a file may end with its last note.
pub fn read_whole_bars(file: &[u8]) -> Result<Song> {
    read_with_clock(file, Clock::count_on)
}

fn read_with_clock(file: &[u8], finish: fn(&mut Clock)) -> Result<Song> {
    let repair::Repaired { bytes, mut warnings } = repair::repair(file)?;
    let (timing, mut entries, tracks) = tracks::merge(&bytes)?;
    let is_emidi = games::choose_tracks(&mut entries);
    warnings.extend(ending::trim(&mut entries, timing));
    let mut marks = LoopMarks::default();
    let mut words = TextEvents { name: own_name(&tracks), ..TextEvents::default() };

    let mut time = Clock::new(timing);
    let mut events = Vec::with_capacity(entries.len());
    let mut seconds = 0.0;
    for TrackEntry { tick, track, port, item } in entries {
        seconds = time.advance(tick);
        ensure!(seconds <= MOST_SECONDS, "it runs to {} or beyond, and the limit is 24 hours", clock(seconds));
        let mut add = |message| events.push((Timed { track, ..Timed::new(seconds, message) }, port));
        if let Item::Event(event) = &item {
            marks.record(event, seconds);
        }
        match item {
            Item::Piece => time.restart(tick),
            Item::Event(TrackEventKind::Midi { channel, message }) => {
                add(midi_codec::channel_message(channel.into(), message))
            }
            Item::Event(TrackEventKind::SysEx(data)) => sysex::read(data, &mut add),
            Item::Event(TrackEventKind::Meta(meta)) => match meta {
                MetaMessage::Tempo(micros) => time.set_tempo(tick, f64::from(micros.as_int()) / 1e6),
                MetaMessage::TimeSignature(count, halvings, ..) => time.set_metre(tick, count, halvings),
                MetaMessage::Lyric(text) => words.lyrics.push((track.into(), seconds, text)),
                MetaMessage::Text(text) => words.texts.push((track.into(), seconds, text)),
                _ => {}
            },
            Item::Event(TrackEventKind::Escape(_)) => {}
        }
    }
    finish(&mut time);
    let ports = Ports::find(&events, &mut warnings);
    let mut events = ports.assign(&events);
    let is_mpe = mpe::resolve(&mut events);
    drop_idle_breath(&mut events);
    tunings::resolve(&mut events);
    let (mut spans, hanging) = notes::pair(&mut events, seconds);
    if hanging > 0 {
        warnings.push(format!("{} never released; the end of the song does it", count(hanging, "note")));
    }
    let (title, lyrics) = words.finish();
    let mut parts = song::parts(&events);
    // A track that plays one channel, among others, gives that part its name.
    for track in tracks.iter().rev().filter(|track| track.channels.is_power_of_two() && tracks.len() > 1 && !is_mpe) {
        let number = ports.index(track.port) * CHANNELS + track.channels.trailing_zeros() as usize;
        let part = parts.iter_mut().find(|part| usize::from(part.channel) == number);
        let name = track.name;
        if let Some((part, name)) = part.zip(name.filter(|name| !is_placeholder(name))) {
            let name = super::text::decode(&name[..name.len().min(LONGEST_NAME)]);
            part.name = Some(printable(&name).trim().into()).filter(|name| *name != title).unwrap_or_default();
        }
    }
    hands::assign(&mut events, &mut spans, &mut parts, &tracks, is_mpe);
    let level_db = headroom::level_db(&events, seconds);
    let marked_loop = marks.finish(seconds, is_emidi);
    let beats = time.beats;
    let mut song =
        Song { title, seconds, parts, events, spans, beats, lyrics, marked_loop, level_db, warnings, recording: None };
    if let Some(beats) = upbeat::marked(&song) {
        song.beats = beats;
    }
    phrases::mark(&mut song.events, &song.spans, &song.beats);
    Ok(song)
}

/// The title and the length alone, which take a fraction of the time to read.
pub fn summary(file: &[u8]) -> Result<(String, f64)> {
    let bytes = repair::repair(file)?.bytes;
    let (timing, mut entries, tracks) = tracks::merge(&bytes)?;
    games::choose_tracks(&mut entries);
    ending::trim(&mut entries, timing);
    let mut words = TextEvents { name: own_name(&tracks), ..TextEvents::default() };
    let mut time = Clock::new(timing);
    let mut seconds = 0.0;
    for TrackEntry { tick, track, item, .. } in entries {
        seconds = time.advance(tick);
        match item {
            Item::Piece => time.restart(tick),
            Item::Event(TrackEventKind::Meta(MetaMessage::Tempo(micros))) => {
                time.set_tempo(tick, f64::from(micros.as_int()) / 1e6)
            }
            Item::Event(TrackEventKind::Meta(MetaMessage::Text(text))) => {
                words.texts.push((track.into(), seconds, text))
            }
            Item::Event(TrackEventKind::Meta(MetaMessage::Lyric(text))) => {
                words.lyrics.push((track.into(), seconds, text))
            }
            Item::Event(_) => {}
        }
    }
    let (title, _) = words.finish();
    Ok((title, seconds))
}

/// The first track's name is the song's, unless that track is just one instrument among others.
fn own_name<'a>(tracks: &[tracks::Track<'a>]) -> Option<&'a [u8]> {
    let name = tracks.first().filter(|first| first.channels == 0 || tracks.len() == 1).and_then(|first| first.name);
    name.filter(|name| !is_placeholder(name))
}

/// Sequencers set every controller at the start of a song. A breath controller that never moves is dropped, since it
/// would override the velocities.
fn drop_idle_breath(events: &mut Vec<Timed>) {
    let breath = |event: &Timed| match event.message.event {
        Event::Control { number: cc::BREATH, value } => event.parts().next().map(|part| (part, value)),
        _ => None,
    };
    let mut first = [None; PARTS];
    let mut moves = [false; PARTS];
    for (part, value) in events.iter().filter_map(breath) {
        moves[part] |= *first[part].get_or_insert(value) != value;
    }
    events.retain(|event| breath(event).is_none_or(|(part, _)| moves[part]));
}

/// What sequencers call a track that nobody has named.
fn is_placeholder(name: &[u8]) -> bool {
    let name = String::from_utf8_lossy(name).to_lowercase();
    let words = [
        "",
        "track",
        "tempo",
        "tempo track",
        "control track",
        "conductor",
        "conductor track",
        "untitled",
        "seq",
        "trk",
        "staff",
        "channel",
        "ch",
        "midi",
        "new track",
        "unnamed",
    ];
    words.contains(&name.trim_matches(|c: char| !c.is_alphabetic()))
}

#[cfg(test)]
mod tests;
