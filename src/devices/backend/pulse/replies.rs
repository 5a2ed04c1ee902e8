//! The server's replies, read for the few fields that we use.
//!
//! The `pulseaudio` crate's own reply types refuse a whole list over one value that they have no name for, such as the
//! TrueHD encoding that an HDMI receiver offers. Every value says what type it is, so here the rest are only passed over.

use std::ffi::{CStr, CString};

use pulseaudio::protocol::{ChannelMap, MAX_VERSION, TagStructReader};

/// One value of a reply. The protocol calls a sequence of them a tagstruct.
#[derive(Debug, PartialEq)]
pub enum Field {
    Number(u32),
    Text(Option<CString>),
    Flag(bool),
    Microseconds(u64),
    SampleSpec {
        rate: u32,
    },
    /// `None` for one with a position that we have no name for.
    Positions(Option<ChannelMap>),
    Volumes {
        is_zero: bool,
    },
    Other,
}

use Field::{Flag, Microseconds, Number, Positions, SampleSpec, Text, Volumes};

/// The index that stands for none.
const NO_INDEX: u32 = u32::MAX;

/// The fields of a packet, as far as they can be read.
pub fn fields(mut packet: &[u8]) -> Vec<Field> {
    std::iter::from_fn(|| next_field(&mut packet)).collect()
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn next_field(bytes: &mut &[u8]) -> Option<Field> {
    let skip = |bytes: &mut &[u8], len: usize| bytes.split_off(..len).map(|_| Field::Other);
    let mut field = *bytes;
    match bytes.split_off_first()? {
        b'L' => Some(Number(u32::from_be_bytes(take(bytes)?))),
        b'U' => Some(Microseconds(u64::from_be_bytes(take(bytes)?))),
        b'0' => Some(Flag(false)),
        b'1' => Some(Flag(true)),
        b'N' => Some(Text(None)),
        b't' => {
            let text = CStr::from_bytes_until_nul(bytes).ok()?;
            skip(bytes, text.count_bytes() + 1)?;
            Some(Text(Some(text.into())))
        }
        b'a' => {
            let [_format, _channels, rate @ ..] = take::<6>(bytes)?;
            Some(SampleSpec { rate: u32::from_be_bytes(rate) })
        }
        b'v' => {
            let [channels] = take(bytes)?;
            let volumes = bytes.split_off(..4 * usize::from(channels))?;
            Some(Volumes { is_zero: channels > 0 && volumes.iter().all(|&byte| byte == 0) })
        }

        b'm' => {
            let [channels] = take(bytes)?;
            skip(bytes, channels.into())?;
            Some(Positions(TagStructReader::new(&mut field, MAX_VERSION).read().ok()))
        }
        // A string of bytes.
        b'x' => {
            let len = u32::from_be_bytes(take(bytes)?);
            skip(bytes, len as usize)
        }
        // A property list and a format. What they hold follows as fields of its own.
        b'P' | b'f' => Some(Field::Other),
        // A byte, a volume, two kinds of 64-bit number, and a time of day.
        b'B' => skip(bytes, 1),
        b'V' => skip(bytes, 4),
        b'R' | b'r' | b'T' => skip(bytes, 8),
        _ => None,
    }
}

/// A sink or a source. Their replies start alike.
#[derive(Debug, PartialEq)]
pub struct DeviceReply {
    pub index: u32,
    pub name: CString,
    pub description: Option<CString>,
    pub rate: u32,
    pub channel_map: Option<ChannelMap>,
    /// By its switch, or by a volume of zero.
    pub is_muted: bool,
    /// The index of a sink's monitor, or of the sink that a source is the monitor of.
    pub monitor_partner: Option<u32>,
}

impl DeviceReply {
    /// How long an entry is depends on the server's version and the device's ports. Each has just one sample spec, so
    /// it is found by that, and one that is malformed costs only itself.
    pub fn list(fields: &[Field]) -> Vec<Self> {
        fields.windows(9).filter_map(Self::read).collect()
    }

    fn read(fields: &[Field]) -> Option<Self> {
        let [Number(index), Text(Some(name)), Text(description), SampleSpec { rate }, rest @ ..] = fields else {
            return None;
        };
        let [Positions(channel_map), _module, Volumes { is_zero }, Flag(is_muted), Number(partner)] = rest else {
            return None;
        };
        Some(Self {
            index: *index,
            name: name.clone(),
            description: description.clone(),
            rate: *rate,
            channel_map: *channel_map,
            is_muted: *is_muted || *is_zero,
            monitor_partner: (*partner != NO_INDEX).then_some(*partner),
        })
    }
}

pub struct ServerReply {
    pub default_sink: Option<CString>,
    pub default_source: Option<CString>,
}

impl ServerReply {
    pub fn read(fields: &[Field]) -> Option<Self> {
        let [_name, _version, _user, _host, SampleSpec { .. }, Text(sink), Text(source), ..] = fields else {
            return None;
        };
        Some(Self { default_sink: sink.clone(), default_source: source.clone() })
    }
}

/// A playback stream, as it is now.
pub struct SinkInputReply {
    pub sink: u32,
    /// By its switch, or by a volume of zero.
    pub is_muted: bool,
}

impl SinkInputReply {
    pub fn read(fields: &[Field]) -> Option<Self> {
        let [_index, _name, _module, _client, Number(sink), _spec, _channel_map, rest @ ..] = fields else {
            return None;
        };
        let [Volumes { is_zero }, _latency, _sink_latency, _resampler, _driver, Flag(is_muted), ..] = rest else {
            return None;
        };
        Some(Self { sink: *sink, is_muted: *is_muted || *is_zero })
    }
}

/// A playback stream that has just been made.
pub struct PlaybackReply {
    pub channel: u32,
    pub stream: u32,
    /// The server's first request.
    pub wanted_bytes: u32,
    pub buffer_bytes: u32,
    pub period_bytes: u32,
    pub sink: u32,
    pub sink_latency_us: u64,
}

impl PlaybackReply {
    pub fn read(fields: &[Field]) -> Option<Self> {
        let &[Number(channel), Number(stream), Number(wanted_bytes), ref rest @ ..] = fields else { return None };
        let &[_, Number(buffer_bytes), _, Number(period_bytes), ref rest @ ..] = rest else { return None };
        let &[_, _, Number(sink), _, _, Microseconds(sink_latency_us), ..] = rest else { return None };
        Some(Self { channel, stream, wanted_bytes, buffer_bytes, period_bytes, sink, sink_latency_us })
    }
}

#[test]
fn a_sink_with_values_from_the_future_is_read_and_a_malformed_one_costs_only_itself() {
    // Sample format 99, channel position 200, state -2 and encoding 77 have no names.
    let entry = |index: u8, name: &[u8]| {
        let head = b"Na\x63\x01\0\0\xac\x44m\x01\xc8L\0\0\0\0v\x01\0\x01\0\x000L\xff\xff\xff\xff";
        let tail = b"NU\0\0\0\0\0\0\0\0Ptkey\0L\0\0\0\x02x\0\0\0\x02a\0NV\0\x01\0\0L\xff\xff\xff\xfeB\x01fB\x4dPN";
        [&[b'L', 0, 0, 0, index], name, head, tail].concat()
    };
    let packet = [entry(1, b"thdmi\0"), entry(2, b"N"), entry(3, b"tout\0")].concat();
    let sink = |index, name: &CStr| DeviceReply {
        index,
        name: name.into(),
        description: None,
        rate: 44_100,
        channel_map: None,
        is_muted: false,
        monitor_partner: None,
    };
    let sinks = [sink(1, c"hdmi"), sink(3, c"out")];
    assert_eq!(DeviceReply::list(&fields(&packet)), sinks);
    for len in 0..packet.len() {
        assert!(sinks.starts_with(&DeviceReply::list(&fields(&packet[..len]))), "{len}");
    }
}
