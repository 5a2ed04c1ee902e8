//! Standard MIDI files: formats 0, 1 and 2, RMID and karaoke.

mod clock;
mod notes;
mod repair;
mod text_events;
mod write;

pub use repair::{HEADER_WITHIN, find_header};
pub use write::write;

use anyhow::{Context, Result, ensure};
use midly::{Format, MetaMessage, TrackEventKind};

use super::midi_codec;
use super::text::count;
use crate::engine::song::{self, Song, Timed};
use crate::params::notation::clock;
use clock::Clock;
use text_events::TextEvents;

pub const EXTENSIONS: [&str; 5] = ["mid", "midi", "kar", "rmi", "smf"];
pub const MOST_BYTES: u64 = 32 << 20;
pub const MOST_EVENTS: usize = 4_000_000;
pub const MOST_SECONDS: f64 = 24.0 * 3600.0;

enum Item<'a> {
    Event(TrackEventKind<'a>),
    Text {
        track: u16,
        text: &'a [u8],
    },
    /// The start of a track of a format 2 file.
    Piece,
}

/// The title is empty unless the file names itself.
pub fn read(file: &[u8]) -> Result<Song> {
    let repair::Repaired { bytes, mut warnings } = repair::repair(file)?;
    let (header, tracks) = midly::parse(&bytes).context("its header cannot be read")?;
    let sequential = header.format == Format::Sequential;
    let (mut items, mut words, mut tick) = (Vec::new(), TextEvents::default(), 0u64);
    for (number, track) in tracks.enumerate() {
        if sequential {
            items.push((tick, Item::Piece));
        } else {
            tick = 0;
        }
        let (mut name, mut has_notes) = (None, false);
        for event in track.context("a track cannot be read")? {
            let event = event.context("an event cannot be read")?;
            tick += u64::from(event.delta.as_int());
            ensure!(items.len() < MOST_EVENTS, "it has more than {MOST_EVENTS} events, which is the limit");
            match event.kind {
                TrackEventKind::Meta(MetaMessage::TrackName(text)) => name = name.or(Some(text)),
                TrackEventKind::Meta(MetaMessage::Text(text)) => {
                    items.push((tick, Item::Text { track: number as u16, text }));
                    continue;
                }
                TrackEventKind::Midi { message: midly::MidiMessage::NoteOn { .. }, .. } => has_notes = true,
                _ => {}
            }
            items.push((tick, Item::Event(event.kind)));
        }
        // The first track's name is the song's, unless that track is just one instrument among others.
        if number == 0 && (!has_notes || bytes[10..12] == [0, 1]) {
            words.name = name.filter(|name| !is_placeholder(name));
        }
    }
    // Stable, so that events on one tick keep the order of their tracks and their order within each.
    items.sort_by_key(|(tick, _)| *tick);

    let (mut time, mut events, mut seconds) = (Clock::new(header.timing), Vec::with_capacity(items.len()), 0.0);
    for (tick, item) in items {
        seconds = time.advance(tick);
        ensure!(seconds <= MOST_SECONDS, "it runs to {} or beyond, and the limit is 24 hours", clock(seconds));
        let timed = |message| Timed { seconds, message };
        match item {
            Item::Text { track, text } => words.texts.push((track.into(), seconds, text)),
            Item::Piece => time.restart(tick),
            Item::Event(TrackEventKind::Midi { channel, message }) => {
                events.push(timed(midi_codec::channel_message(channel.into(), message)))
            }
            Item::Event(TrackEventKind::SysEx(data)) => {
                midi_codec::system_exclusive(data, &mut |message| events.push(timed(message)))
            }
            Item::Event(TrackEventKind::Meta(meta)) => match meta {
                MetaMessage::Tempo(micros) => time.set_tempo(tick, f64::from(micros.as_int()) / 1e6),
                MetaMessage::TimeSignature(count, halvings, ..) => time.set_metre(tick, count, halvings),
                MetaMessage::Lyric(text) => words.lyrics.push((seconds, text)),
                _ => {}
            },
            Item::Event(TrackEventKind::Escape(_)) => {}
        }
    }
    let (spans, hanging) = notes::pair(&mut events, seconds);
    if hanging > 0 {
        warnings.push(format!("{} never released; the end of the song does it", count(hanging, "note")));
    }
    let (title, lyrics) = words.finish();
    let parts = song::parts(&events);
    Ok(Song { title, seconds, parts, events, spans, beats: time.beats, lyrics, warnings, recording: Vec::new() })
}

/// What sequencers call a first track that nobody has named.
fn is_placeholder(name: &[u8]) -> bool {
    let name = String::from_utf8_lossy(name).to_lowercase();
    let words =
        ["", "track", "tempo", "tempo track", "control track", "conductor", "conductor track", "untitled", "seq"];
    words.contains(&name.trim_matches(|c: char| !c.is_alphabetic()))
}

#[cfg(test)]
mod tests;
