//! Merges a file's tracks into one list.

use anyhow::{Context, Result, ensure};
use midly::{Format, MetaMessage, Timing, TrackEventKind};

use super::MOST_EVENTS;
use crate::engine::midi::Event;
use crate::formats::sysex;

pub enum Item<'a> {
    Event(TrackEventKind<'a>),
    /// The start of a track of a format 2 file.
    Piece,
}

pub struct TrackEntry<'a> {
    pub tick: u64,
    pub track: u16,
    pub port: Option<u8>,
    pub item: Item<'a>,
}

impl TrackEntry<'_> {
    fn is_reset(&self) -> bool {
        let mut is_reset = false;
        if let Item::Event(TrackEventKind::SysEx(data)) = self.item {
            sysex::read(data, &mut |message| is_reset |= matches!(message.event, Event::Reset(_)));
        }
        is_reset
    }
}

/// What a track says of itself.
#[derive(Default)]
pub struct Track<'a> {
    pub name: Option<&'a [u8]>,
    pub port: Option<u8>,
    /// A bit for each channel that it plays notes on.
    pub channels: u16,
}

/// The events of all the tracks, in the order in which they are played.
pub fn merge(bytes: &[u8]) -> Result<(Timing, Vec<TrackEntry<'_>>, Vec<Track<'_>>)> {
    let (header, tracks) = midly::parse(bytes).context("its header cannot be read")?;
    let mut entries = Vec::new();
    let mut about = Vec::new();
    let mut tick = 0u64;
    let mut devices = Vec::new();
    for (track, events) in (0..=u16::MAX).zip(tracks) {
        let mut own = Track::default();
        let mut port = None;
        let mut is_numbered = false;
        let first = entries.len();
        if header.format == Format::Sequential {
            entries.push(TrackEntry { tick, track, port, item: Item::Piece });
        } else {
            tick = 0;
        }
        for event in events.context("a track cannot be read")? {
            let event = event.context("an event cannot be read")?;
            tick += u64::from(event.delta.as_int());
            ensure!(entries.len() < MOST_EVENTS, "it has more than {MOST_EVENTS} events, which is the limit");
            match event.kind {
                TrackEventKind::Meta(MetaMessage::TrackName(text)) => own.name = own.name.or(Some(text)),
                TrackEventKind::Meta(MetaMessage::MidiPort(number)) => {
                    port = Some(number.as_int());
                    is_numbered = true;
                }
                TrackEventKind::Meta(MetaMessage::DeviceName(name)) if !is_numbered => {
                    port = port_of(name, &mut devices).or(port)
                }
                TrackEventKind::Midi { channel, message: midly::MidiMessage::NoteOn { .. } } => {
                    own.channels |= 1 << channel.as_int()
                }
                _ => {}
            }
            own.port = if own.channels == 0 { port } else { own.port.or(port) };
            entries.push(TrackEntry { tick, track, port, item: Item::Event(event.kind) });
        }
        // Some sequencers name the port after the track's program.
        for entry in &mut entries[first..] {
            entry.port = entry.port.or(own.port);
        }
        about.push(own);
    }
    // Stable, so that events on one tick keep the order of their tracks and their order within each. But a reset goes
    // first, or it would undo the programs of the tracks before its own.
    entries.sort_by_key(|entry| (entry.tick, !entry.is_reset()));
    Ok((header.timing, entries, about))
}

/// Ports that have names are numbered in the order in which they are first `known`.
fn port_of<'a>(name: &'a [u8], known: &mut Vec<&'a [u8]>) -> Option<u8> {
    let name = Some(name.trim_ascii()).filter(|name| !name.is_empty())?;
    if !known.contains(&name) && known.len() < 128 {
        known.push(name);
    }
    known.iter().position(|&other| other == name).map(|index| index as u8)
}
