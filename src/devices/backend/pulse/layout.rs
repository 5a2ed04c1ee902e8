//! Which sink a playback stream goes to, and which of its channels.
//!
//! A stereo stream is the server's to move and to remix. One with further outputs has the sink's own channel map, is not
//! remixed, and cannot be moved: on a sink with other channels, a server may put the click in the audience's speakers.

use std::ffi::CString;

use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{ChannelMap, Command, PlaybackStreamParams, SampleFormat, SampleSpec};

use super::connection::{Connection, properties};
use super::devices::{self, Device};
use super::replies::PlaybackReply;
use super::transfer::SAMPLE_BYTES;
use crate::devices::backend::interface::{Granted, Request};
use crate::devices::trouble::Trouble;

/// The server keeps two periods for the stream, and splits the rest between the stream and the sink. With fewer than
/// three it would drive the sink at its shortest latency, which costs every program on the desktop.
pub const PERIODS: u32 = 3;

pub fn sample_spec(granted: &Granted) -> SampleSpec {
    SampleSpec { format: SampleFormat::Float32Le, channels: granted.channels as u8, sample_rate: granted.rate }
}

pub fn parameters(sink: &Device, granted: &Granted, is_named: bool) -> PlaybackStreamParams {
    let is_wide = granted.channels > 2;
    let is_pinned = is_named || is_wide;
    let period_bytes = granted.period * granted.channels as u32 * SAMPLE_BYTES;
    PlaybackStreamParams {
        sample_spec: sample_spec(granted),
        channel_map: if is_wide {
            ChannelMap::new(sink.channel_map.into_iter().take(granted.channels))
        } else {
            ChannelMap::stereo()
        },
        // With no name, the server puts the stream where the user last had it, and moves it with the default.
        sink_name: is_pinned.then(|| sink.raw_name.clone()),
        buffer_attr: BufferAttr {
            target_length: PERIODS * period_bytes,
            minimum_request_length: period_bytes,
            ..BufferAttr::default()
        },
        props: properties(),
        flags: StreamFlags {
            no_move: is_pinned,
            no_remap_channels: is_wide,
            no_remix_channels: is_wide,
            adjust_latency: true,
            ..StreamFlags::default()
        },
        ..PlaybackStreamParams::default()
    }
}

/// The sink for a request, whose channels have to be known before a stream of more than two is made.
pub fn choose_sink(control: &mut Connection, request: &Request) -> Result<Device, Trouble> {
    if request.channels > 2
        && !request.device.is_named()
        && let Ok(sink) = servers_choice(control)
    {
        return Ok(sink);
    }
    devices::sink(control, &request.device)
}

/// Where the server would put a stream of ours: on the default sink, unless the user has moved us. It tells only by
/// doing so, so a stream is made that never plays, and ends with its connection.
fn servers_choice(control: &mut Connection) -> Result<Device, Trouble> {
    let trial = PlaybackStreamParams {
        sample_spec: SampleSpec { format: SampleFormat::Float32Le, channels: 2, sample_rate: 48_000 },
        channel_map: ChannelMap::stereo(),
        props: properties(),
        flags: StreamFlags { start_corked: true, ..StreamFlags::default() },
        ..PlaybackStreamParams::default()
    };
    let reply = Connection::open()?.ask(&Command::CreatePlaybackStream(trial), PlaybackReply::read)?;
    devices::sink_at(control, reply.sink)
}

/// Follows the default sink, for a stream that the server may not move.
pub struct DefaultWatch {
    default: Option<CString>,
}

impl DefaultWatch {
    pub fn new(control: &mut Connection) -> Result<Self, Trouble> {
        Ok(Self { default: devices::default_sink_name(control)? })
    }

    /// True, once, if the default has changed and the server would now take us off the sink with this index.
    pub fn take_move(&mut self, control: &mut Connection, sink: u32) -> bool {
        let Ok(default) = devices::default_sink_name(control) else { return false };
        if default == self.default {
            return false;
        }
        self.default = default;
        !servers_choice(control).is_ok_and(|chosen| chosen.index == sink)
    }
}
