//! Writes what was played live as a MIDI file.

use anyhow::Result;
use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::engine::song::Timed;
use crate::formats::midi_codec::to_channel_message;

/// At the default 120 beats a minute, a tick is about half a millisecond.
const TICKS_A_BEAT: u16 = 960;

/// A format 0 file; or if the events have several ports, format 1 with a track for each.
pub fn write(events: &[Timed]) -> Result<Vec<u8>> {
    let last_port = events.iter().map(|event| event.port).max().unwrap_or(0);
    let tracks = (0..=last_port).map(|port| track(events, port, last_port > 0)).collect();
    let format = if last_port == 0 { Format::SingleTrack } else { Format::Parallel };
    let mut bytes = Vec::new();
    Smf { header: Header::new(format, Timing::Metrical(TICKS_A_BEAT.into())), tracks }.write_std(&mut bytes)?;
    Ok(bytes)
}

fn track(events: &[Timed], port: u8, names_port: bool) -> Vec<TrackEvent<'static>> {
    let meta = |message| TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(message) };
    let mut track = vec![meta(MetaMessage::Tempo(500_000.into()))];
    if names_port {
        track.push(meta(MetaMessage::MidiPort(port.into())));
    }
    let mut now = 0;
    for event in events.iter().filter(|event| event.port == port) {
        if let Some(message) = to_channel_message(event.message.event) {
            let tick = ((event.seconds * 2.0 * f64::from(TICKS_A_BEAT)).round() as u64).max(now);
            let delta = (tick - now).min(0x0FFF_FFFF) as u32;
            now = tick;
            track.push(TrackEvent {
                delta: delta.into(),
                kind: TrackEventKind::Midi { channel: event.message.channel().into(), message },
            });
        }
    }
    track.push(meta(MetaMessage::EndOfTrack));
    track
}
