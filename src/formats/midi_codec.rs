//! MIDI's own bytes, to and from the engine's messages.

use midly::MidiMessage;
use midly::live::{LiveEvent, SystemCommon, SystemRealtime};
use midly::stream::MidiStream;

use super::sysex;
use crate::engine::midi::{ClockMessage, Event, Message, Received};

/// Reads a live byte stream, with its running status, interleaved realtime bytes and SysEx.
#[derive(Default)]
pub struct StreamParser {
    parser: MidiStream,
    /// The data bytes that a Song Position still lacks.
    position_lacks: u8,
}

impl StreamParser {
    pub fn feed(&mut self, bytes: &[u8], mut receive: impl FnMut(Received)) {
        for &byte in bytes {
            self.parser.feed(&[byte], |event| live_event(event, &mut receive));
            // midly would hold a Song Position back until the next status byte, which comes after the Continue.
            if self.position_lacks == 1 && byte.is_ascii() {
                self.parser.flush(|event| live_event(event, &mut receive));
            }
            self.position_lacks = match byte {
                0xF2 => 2,
                0xF8.. => self.position_lacks,
                0x80.. => 0,
                _ => self.position_lacks.saturating_sub(1),
            };
        }
    }
}

/// Reads one whole message, as JACK delivers them. It does not allocate.
pub fn decode(bytes: &[u8], mut receive: impl FnMut(Received)) {
    match bytes {
        [0xF0, data @ ..] => live_sysex(data, &mut receive),
        _ => {
            if let Ok(event) = LiveEvent::parse(bytes) {
                live_event(event, &mut receive);
            }
        }
    }
}

/// A keyboard that dumps its parts' voices must not move a set list, so only a real program change counts.
fn live_sysex(data: &[u8], receive: &mut impl FnMut(Received)) {
    sysex::read(data, &mut |message| {
        if !matches!(message.event, Event::Program(_)) {
            receive(Received::Message(message));
        }
    });
}

fn live_event(event: LiveEvent, receive: &mut impl FnMut(Received)) {
    match event {
        LiveEvent::Midi { channel, message } => receive(Received::Message(channel_message(channel.into(), message))),
        LiveEvent::Common(SystemCommon::SysEx(data)) => live_sysex(midly::num::u7::slice_as_int(data), receive),
        LiveEvent::Realtime(SystemRealtime::ActiveSensing) => receive(Received::ActiveSensing),
        LiveEvent::Realtime(SystemRealtime::Reset) => receive(Received::SystemReset),
        LiveEvent::Realtime(SystemRealtime::TimingClock) => receive(Received::Clock(ClockMessage::Tick)),
        LiveEvent::Realtime(SystemRealtime::Start) => receive(Received::Clock(ClockMessage::Start)),
        LiveEvent::Realtime(SystemRealtime::Continue) => receive(Received::Clock(ClockMessage::Continue)),
        LiveEvent::Realtime(SystemRealtime::Stop) => receive(Received::Clock(ClockMessage::Stop)),
        LiveEvent::Common(SystemCommon::SongPosition(sixteenths)) => {
            receive(Received::Clock(ClockMessage::Position(sixteenths.into())))
        }
        _ => {}
    }
}

/// The bytes of any message but a SysEx.
#[derive(Clone, Copy)]
pub struct ShortMessage {
    bytes: [u8; 3],
    len: usize,
}

impl ShortMessage {
    pub fn new(given: &[u8]) -> Self {
        Self { bytes: std::array::from_fn(|index| given.get(index).copied().unwrap_or(0)), len: given.len().min(3) }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// Gives `send` the message's bytes. It does not allocate.
pub fn encode_clock<T>(message: ClockMessage, send: impl FnOnce(&[u8]) -> T) -> T {
    match message {
        ClockMessage::Tick => send(&[0xF8]),
        ClockMessage::Start => send(&[0xFA]),
        ClockMessage::Continue => send(&[0xFB]),
        ClockMessage::Stop => send(&[0xFC]),
        ClockMessage::Position(sixteenths) => send(&[0xF2, sixteenths as u8 & 127, (sixteenths >> 7) as u8 & 127]),
    }
}

/// The bytes that would be read as `received`, except that any reset becomes General MIDI's. Changes of scale tuning and
/// of a part's set-up have none.
pub fn encode(received: Received) -> Option<Vec<u8>> {
    let master =
        |kind: u8, word: i32| vec![0xF0, 0x7F, 0x7F, 0x04, kind, word as u8 & 127, (word >> 7) as u8 & 127, 0xF7];
    Some(match received {
        Received::Clock(message) => encode_clock(message, <[u8]>::to_vec),
        Received::ActiveSensing => vec![0xFE],
        Received::SystemReset => vec![0xFF],
        Received::Message(message) => match message.event {
            Event::Reset(_) => vec![0xF0, 0x7E, 0x7F, 0x09, 0x01, 0xF7],
            Event::MasterVolume(level) => master(1, level.into()),
            // GS and XG tune a little further than the fourteen bits of the universal message reach.
            Event::MasterFine(offset) => master(3, (i32::from(offset) + 8192).clamp(0, 0x3FFF)),
            Event::MasterCoarse(shift) => master(4, (i32::from(shift) + 64) << 7),
            Event::KeyTuning { program, key, pitch } => {
                let bits = ((pitch * 16384.0).round() as u32).min((1 << 21) - 2);
                let [semitones, high, low] = [14, 7, 0].map(|shift| (bits >> shift) as u8 & 127);
                vec![0xF0, 0x7F, 0x7F, 0x08, 0x02, program, 1, key, semitones, high, low, 0xF7]
            }
            event => {
                let mut bytes = Vec::new();
                let channel = message.channel().into();
                LiveEvent::Midi { channel, message: to_channel_message(event)? }.write_std(&mut bytes).ok()?;
                bytes
            }
        },
    })
}

pub fn channel_message(channel: u8, message: MidiMessage) -> Message {
    let event = match message {
        MidiMessage::NoteOn { key, vel } => Event::note(key.into(), vel.into()),
        MidiMessage::NoteOff { key, .. } => Event::NoteOff { key: key.into() },
        MidiMessage::Aftertouch { key, vel } => Event::KeyPressure { key: key.into(), value: vel.into() },
        MidiMessage::Controller { controller, value } => Event::control(controller.into(), value.into()),
        MidiMessage::ProgramChange { program } => Event::Program(program.into()),
        MidiMessage::ChannelAftertouch { vel } => Event::Pressure(vel.into()),
        MidiMessage::PitchBend { bend } => Event::Bend(bend.as_int()),
    };
    Message::on(channel, event)
}

/// The channel message that an event came from, unless it came from a system one.
pub fn to_channel_message(event: Event) -> Option<MidiMessage> {
    Some(match event {
        Event::NoteOn { key, velocity } => MidiMessage::NoteOn { key: key.into(), vel: velocity.into() },
        Event::NoteOff { key } => MidiMessage::NoteOff { key: key.into(), vel: 64.into() },
        Event::KeyPressure { key, value } => MidiMessage::Aftertouch { key: key.into(), vel: value.into() },
        Event::Control { number, value } => MidiMessage::Controller { controller: number.into(), value: value.into() },
        Event::Program(program) => MidiMessage::ProgramChange { program: program.into() },
        Event::Pressure(value) => MidiMessage::ChannelAftertouch { vel: value.into() },
        Event::Bend(amount) => MidiMessage::PitchBend { bend: midly::PitchBend::from_int(amount) },
        _ => return None,
    })
}

/// How many data bytes follow a status byte other than SysEx.
pub fn data_len(status: u8) -> usize {
    match status {
        0xC0..=0xDF | 0xF1 | 0xF3 => 1,
        0x80..=0xEF | 0xF2 => 2,
        _ => 0,
    }
}

#[test]
fn a_song_position_comes_before_the_continue_that_follows_it() {
    use ClockMessage::*;
    let mut stream = StreamParser::default();
    let mut heard = Vec::new();
    stream.feed(&[0xF2, 5, 0xF8, 2, 0xFB], |received| heard.push(received));
    encode_clock(Position(261), |bytes| decode(bytes, |received| heard.push(received)));
    assert_eq!(heard, [Tick, Position(261), Continue, Position(261)].map(Received::Clock));
}

#[test]
fn what_is_received_encodes_to_its_own_bytes() {
    let messages: [&[u8]; 8] = [
        &[0xF0, 0x7F, 0x7F, 8, 2, 3, 1, 69, 70, 64, 5, 0xF7],
        &[0x93, 60, 1],
        &[0xE2, 5, 99],
        &[0xC0, 7],
        &[0xFE],
        &[0xF2, 1, 2],
        &[0xF0, 0x7F, 0x7F, 4, 3, 9, 70, 0xF7],
        &[0xF0, 0x7F, 0x7F, 4, 4, 0, 62, 0xF7],
    ];
    for bytes in messages {
        let mut encoded = None;
        decode(bytes, |received| encoded = encode(received));
        assert_eq!(encoded.as_deref(), Some(bytes));
    }
}

#[test]
fn a_fine_tuning_beyond_a_semitone_is_encoded_as_the_nearest_one() {
    for (offset, byte) in [(8388, 127), (-8388, 0)] {
        let bytes = encode(Received::Message(Message::everywhere(Event::MasterFine(offset))));
        assert_eq!(bytes, Some(vec![0xF0, 0x7F, 0x7F, 4, 3, byte, byte, 0xF7]));
    }
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::tests::seeded(2000))]

    #[test]
    fn a_damaged_stream_gives_only_playable_messages_and_recovers(
        bytes in proptest::collection::vec(proptest::prop_oneof![0..=255u8, 0..12u8, 0x7E..0x80u8, 0x40..0x44u8, 0xF0..0xF1u8, 0xF7..0xF8u8], 0..200),
    ) {
        let mut stream = StreamParser::default();
        let mut messages = Vec::new();
        for piece in bytes.chunks(7).chain([&[0x93, 60, 100][..]]) {
            stream.feed(piece, |received| if let Received::Message(message) = received { messages.push(message) });
        }
        proptest::prop_assert_eq!(messages.last(), Some(&Message::on(3, Event::note(60, 100))));
        let in_range = |message: &Message| !matches!(message.event, Event::NoteOn { key: 128.., .. } | Event::NoteOff { key: 128.. } | Event::Control { value: 128.., .. });
        proptest::prop_assert!(messages.iter().all(in_range));
    }
}
