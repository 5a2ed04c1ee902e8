//! The audio threads of PulseAudio streams. Each has a socket of its own, on which nothing else is asked.

use std::io::{self, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use pulseaudio::protocol::{self, CommandTag, DESCRIPTOR_SIZE, Descriptor, DescriptorFlags};

use super::connection::COMMANDS;
use crate::devices::callback::{InputCallback, OutputCallback};

/// Streams are in little-endian floats.
pub const SAMPLE_BYTES: u32 = 4;
pub const INPUT_FRAME_BYTES: u32 = 2 * SAMPLE_BYTES;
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
    let mut head = [0; 20];
    let mut skipped = [0; 256];
    reader.read_exact(&mut head[..left.min(20)])?;
    left = left.saturating_sub(20);
    while left > 0 {
        reader.read_exact(&mut skipped[..left.min(256)])?;
        left = left.saturating_sub(256);
    }
    let number = |index: usize| u32::from_be_bytes(std::array::from_fn(|byte| head[5 * index + 1 + byte]));
    match number(0) {
        tag if tag == CommandTag::PlaybackStreamKilled as u32 || tag == CommandTag::RecordStreamKilled as u32 => {
            Err(Ending::Killed)
        }
        tag => Ok(Packet::Command(tag, number(3))),
    }
}

pub struct Playback {
    reader: BufReader<UnixStream>,
    /// The stream's number on its connection, which the protocol calls a channel.
    stream: u32,
    channels: usize,
    callback: OutputCallback,
    /// Room for the longest.
    packet: Vec<u8>,
}

impl Playback {
    pub fn new(socket: UnixStream, stream: u32, channels: usize, callback: OutputCallback) -> Self {
        let packet = vec![0; DESCRIPTOR_SIZE + MOST_FRAMES_A_PACKET * channels * SAMPLE_BYTES as usize];
        Self { reader: BufReader::new(socket), stream, channels, callback, packet }
    }

    fn frame_bytes(&self) -> u32 {
        self.channels as u32 * SAMPLE_BYTES
    }

    /// Answers requests, starting with one for `wanted_bytes`. It keeps `sink` at the index of the sink that it is on.
    pub fn run(&mut self, mut wanted_bytes: u32, sink: &AtomicU32) -> Result<std::convert::Infallible, Ending> {
        loop {
            while wanted_bytes >= self.frame_bytes() {
                let frames = MOST_FRAMES_A_PACKET.min((wanted_bytes / self.frame_bytes()) as usize);
                self.send(frames)?;
                wanted_bytes -= frames as u32 * self.frame_bytes();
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

    fn send(&mut self, frames: usize) -> io::Result<()> {
        let length = frames as u32 * self.frame_bytes();
        let descriptor = Descriptor { length, channel: self.stream, offset: 0, flags: DescriptorFlags::empty() };
        let packet = &mut self.packet[..DESCRIPTOR_SIZE + length as usize];
        if let Some((head, sound)) = packet.split_first_chunk_mut() {
            protocol::encode_descriptor(head, &descriptor);
            self.callback.begin(frames).fill(sound.as_chunks_mut().0, self.channels, f32::to_le_bytes);
        }
        self.reader.get_ref().write_all(packet)
    }
}

pub fn record(
    reader: &mut impl Read,
    callback: &mut InputCallback,
    is_feedback: impl Fn() -> bool,
) -> Result<std::convert::Infallible, Ending> {
    let mut bytes = [0; MOST_FRAMES_A_PACKET * INPUT_FRAME_BYTES as usize];
    loop {
        let Packet::Sound(mut left) = next_packet(reader)? else { continue };
        if is_feedback() {
            return Err(Ending::Feedback);
        }
        while left > 0 {
            let piece = &mut bytes[..left.min(MOST_FRAMES_A_PACKET * INPUT_FRAME_BYTES as usize)];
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
    let callback = OutputCallback::sounding(48_000, false);
    let sink = AtomicU32::new(0);
    let mut playback = Playback::new(ours, 3, 2, callback);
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
