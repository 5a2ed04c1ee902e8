//! Writes what was played live as a MIDI file.

use anyhow::Result;
use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::engine::song::Timed;
use crate::formats::midi_codec::to_channel_message;

/// At the default 120 beats a minute, a tick is about half a millisecond.
const TICKS_A_BEAT: u16 = 960;

/// A format 0 file that starts with the first event.
pub fn write(events: &[Timed]) -> Result<Vec<u8>> {
    let start_s = events.first().map_or(0.0, |event| event.seconds);
    let meta = |message| TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(message) };
    let mut track = vec![meta(MetaMessage::Tempo(500_000.into()))];
    let mut now = 0;
    for event in events {
        if let Some(message) = to_channel_message(event.message.event) {
            let tick = (((event.seconds - start_s) * 2.0 * f64::from(TICKS_A_BEAT)).round() as u64).max(now);
            let delta = (tick - now).min(0x0FFF_FFFF) as u32;
            now = tick;
            track.push(TrackEvent {
                delta: delta.into(),
                kind: TrackEventKind::Midi { channel: event.message.channel().into(), message },
            });
        }
    }
    track.push(meta(MetaMessage::EndOfTrack));
    let mut bytes = Vec::new();
    Smf { header: Header::new(Format::SingleTrack, Timing::Metrical(TICKS_A_BEAT.into())), tracks: vec![track] }
        .write_std(&mut bytes)?;
    Ok(bytes)
}
