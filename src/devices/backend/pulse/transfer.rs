//! The audio threads of PulseAudio streams. Each has a socket of its own, on which nothing else is asked.

use std::io::{self, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use pulseaudio::protocol::{self, CommandTag, DESCRIPTOR_SIZE, Descriptor, DescriptorFlags};

use super::connection::COMMANDS;
use crate::devices::input::InputCallback;
use crate::devices::output::{CHUNK, OutputCallback};

/// Streams are stereo, in little-endian floats.
pub const FRAME_BYTES: u32 = 8;
const MOST_FRAMES_A_PACKET: usize = 4096;

/// Why a stream ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Disconnected,
    /// Its device has gone.
    Killed,
    /// It records the sink that we now play to.
    Feedback,
}

impl From<io::Error> for Ending {
    fn from(_: io::Error) -> Self {
        Self::Disconnected
    }
}

enum Packet {
    /// So many bytes of sound, which are yet to be read.
    Sound(usize),
    /// A command's tag, and its first argument after the stream's channel.
    Command(u32, u32),
}

fn next_packet(reader: &mut impl Read) -> Result<Packet, Ending> {
    let descriptor = protocol::read_descriptor(reader).map_err(|_| Ending::Disconnected)?;
    let mut left = descriptor.length as usize;
    if descriptor.channel != COMMANDS {
        return Ok(Packet::Sound(left));
    }
    // Four numbers, each behind a byte that gives its type. The crate's own parser would allocate for what follows.
    let (mut head, mut skipped) = ([0; 20], [0; 256]);
    reader.read_exact(&mut head[..left.min(20)])?;
    left = left.saturating_sub(20);
    while left > 0 {
        reader.read_exact(&mut skipped[..left.min(256)])?;
        left = left.saturating_sub(256);
    }
    let number = |place: usize| u32::from_be_bytes(std::array::from_fn(|byte| head[5 * place + 1 + byte]));
    match number(0) {
        tag if tag == CommandTag::PlaybackStreamKilled as u32 || tag == CommandTag::RecordStreamKilled as u32 => {
            Err(Ending::Killed)
        }
        tag => Ok(Packet::Command(tag, number(3))),
    }
}

pub struct Playback {
    reader: BufReader<UnixStream>,
    channel: u32,
    callback: OutputCallback,
    packet: Vec<u8>,
}

impl Playback {
    pub fn new(socket: UnixStream, channel: u32, callback: OutputCallback) -> Self {
        let packet = Vec::with_capacity(DESCRIPTOR_SIZE + MOST_FRAMES_A_PACKET * FRAME_BYTES as usize);
        Self { reader: BufReader::new(socket), channel, callback, packet }
    }

    /// Answers requests, starting with one for `wanted_bytes`. It keeps `sink` at the index of the sink that it is on.
    pub fn run(&mut self, mut wanted_bytes: u32, sink: &AtomicU32) -> Result<std::convert::Infallible, Ending> {
        loop {
            while wanted_bytes >= FRAME_BYTES {
                let frames = MOST_FRAMES_A_PACKET.min((wanted_bytes / FRAME_BYTES) as usize);
                self.send(frames)?;
                wanted_bytes -= frames as u32 * FRAME_BYTES;
            }
            match next_packet(&mut self.reader)? {
                Packet::Command(tag, bytes) if tag == CommandTag::Request as u32 => {
                    wanted_bytes = wanted_bytes.saturating_add(bytes)
                }
                Packet::Command(tag, _) if tag == CommandTag::Underflow as u32 => {
                    self.callback.monitor().count_dropout()
                }
                Packet::Command(tag, index) if tag == CommandTag::PlaybackStreamMoved as u32 => {
                    sink.store(index, Relaxed)
                }
                Packet::Command(..) => {}
                Packet::Sound(_) => return Err(Ending::Disconnected),
            }
        }
    }

    fn send(&mut self, len: usize) -> io::Result<()> {
        let (length, mut head) = (len as u32 * FRAME_BYTES, [0; DESCRIPTOR_SIZE]);
        let descriptor = Descriptor { length, channel: self.channel, offset: 0, flags: DescriptorFlags::empty() };
        protocol::encode_descriptor(&mut head, &descriptor);
        self.packet.clear();
        self.packet.extend(head);
        let mut period = self.callback.begin(len);
        for start in (0..len).step_by(CHUNK) {
            let frames = &mut [[0.0; 2]; CHUNK][..CHUNK.min(len - start)];
            period.render(frames);
            self.packet.extend(frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()));
        }
        drop(period);
        self.reader.get_ref().write_all(&self.packet)
    }
}

pub fn record(
    reader: &mut impl Read,
    callback: &mut InputCallback,
    is_feedback: impl Fn() -> bool,
) -> Result<std::convert::Infallible, Ending> {
    let mut bytes = [0; MOST_FRAMES_A_PACKET * FRAME_BYTES as usize];
    loop {
        let Packet::Sound(mut left) = next_packet(reader)? else { continue };
        if is_feedback() {
            return Err(Ending::Feedback);
        }
        while left > 0 {
            let piece = &mut bytes[..left.min(MOST_FRAMES_A_PACKET * FRAME_BYTES as usize)];
            reader.read_exact(piece)?;
            left -= piece.len();
            callback
                .push(piece.as_chunks::<4>().0.as_chunks::<2>().0.iter().map(|frame| frame.map(f32::from_le_bytes)));
        }
    }
}

#[test]
fn playback_answers_requests_follows_moves_and_never_allocates() {
    use protocol::{Command, PlaybackStreamMovedParams, Request, Underflow};
    let (ours, mut server) = UnixStream::pair().unwrap();
    let moved = PlaybackStreamMovedParams {
        stream_index: 3,
        device_index: 77,
        device_name: std::ffi::CString::new("x".repeat(600)).unwrap(),
        device_suspended: false,
        buffer_attr: Default::default(),
        configured_sink_latency: 0,
    };
    for command in [
        Command::Request(Request { channel: 3, length: 1003 }),
        Command::PlaybackStreamMoved(moved),
        Command::Underflow(Underflow { channel: 3, offset: 0 }),
        Command::Request(Request { channel: 3, length: 5 }),
        Command::PlaybackStreamKilled(3),
    ] {
        protocol::write_command_message(&mut server, u32::MAX, &command, protocol::MAX_VERSION).unwrap();
    }
    let (callback, sink) = (OutputCallback::sounding(48_000, false), AtomicU32::new(0));
    let mut playback = Playback::new(ours, 3, callback);
    let Err(ending) = assert_no_alloc::assert_no_alloc(|| playback.run(40_000, &sink));
    assert_eq!((ending, sink.into_inner(), assert_no_alloc::violation_count()), (Ending::Killed, 77, 0));
    assert_eq!(playback.callback.renderer().dropouts(), 1);
    drop(playback);
    let mut heard = Vec::new();
    while let Ok(Packet::Sound(len)) = next_packet(&mut server) {
        (&server).take(len as u64).read_to_end(&mut heard).unwrap();
    }
    assert!(heard.len() == 41_008 && heard.iter().any(|&byte| byte != 0));
}
