//! System Exclusive messages: the universal ones, Roland's GS and Yamaha's XG.

use crate::engine::midi::{Event, Message, Standard, cc};

/// What a SysEx means to us, which for most is nothing. `data` starts after the F0.
pub fn read(data: &[u8], emit: &mut impl FnMut(Message)) {
    let data = data.strip_suffix(&[0xF7]).unwrap_or(data);
    if !data.is_ascii() {
        return;
    }
    let word = |high: u8, low: u8| i16::from(high) << 7 | i16::from(low);
    match *data {
        [0x7E, _, 0x09, 0x01 | 0x03, ..] => emit(Message::everywhere(Event::Reset(Standard::Gm))),
        [0x7F, _, 0x04, 0x01, low, high] => emit(Message::everywhere(Event::MasterVolume(word(high, low) as u16))),
        [0x7F, _, 0x04, 0x03, low, high] => emit(Message::everywhere(Event::MasterFine(word(high, low) - 8192))),
        [0x7F, _, 0x04, 0x04, _, high] => emit(Message::everywhere(Event::MasterCoarse(from_64(high)))),
        [0x7E | 0x7F, _, 0x08, form @ (0x08 | 0x09), top, high, low, ref offsets @ ..] => {
            let channels = u16::from(top) << 14 | word(high, low) as u16;
            if form == 0x08 {
                scale(channels, offsets.iter().map(|&offset| cents_from_64(offset)), emit)
            } else {
                scale(channels, offsets.chunks_exact(2).map(|pair| word(pair[0], pair[1]) - 8192), emit)
            }
        }
        [0x7E | 0x7F, _, 0x08, 0x02, program, count, ref changes @ ..]
        | [0x7E | 0x7F, _, 0x08, 0x07, _, program, count, ref changes @ ..] => {
            for change in changes.chunks_exact(4).take(count.into()) {
                tune_key(program, change[0], &change[1..], emit);
            }
        }
        [0x7E, _, 0x08, 0x01, program, ref dump @ ..] | [0x7E, _, 0x08, 0x04, _, program, ref dump @ ..] => {
            for (key, pitch) in (0..128).zip(after_name(dump).chunks_exact(3)) {
                tune_key(program, key, pitch, emit);
            }
        }
        [0x7E, _, 0x08, form @ (0x05 | 0x06), _, program, ref dump @ ..] => {
            let offset = |key: usize| match form {
                0x05 => Some(cents_from_64(*after_name(dump).get(key % 12)?)),
                _ => after_name(dump).chunks_exact(2).nth(key % 12).map(|pair| word(pair[0], pair[1]) - 8192),
            };
            for (key, offset) in (0..128).filter_map(|key| Some((key, offset(key.into())?))) {
                let pitch = f32::from(key) + f32::from(offset) / 8192.0;
                emit(Message::everywhere(Event::KeyTuning { program, key, pitch }));
            }
        }
        [0x41, _, 0x42, 0x12, ref addressed @ .., _checksum] => roland(addressed, emit),
        // A parameter change, and a bulk dump.
        [0x43, 0x10..=0x1F, 0x4C, ref addressed @ ..] | [0x43, 0x00..=0x0F, 0x4C, _, _, ref addressed @ .., _] => {
            yamaha(addressed, emit)
        }
        _ => {}
    }
}

/// A tuning's dump starts with a name of sixteen letters.
fn after_name(dump: &[u8]) -> &[u8] {
    dump.get(16..).unwrap_or_default()
}

/// `pitch` is a key, and fourteen bits of the semitone above it. With every bit set it means no change.
fn tune_key(program: u8, key: u8, pitch: &[u8], emit: &mut impl FnMut(Message)) {
    if let [semitones, high, low] = *pitch
        && pitch != [127; 3]
    {
        let pitch = f32::from(semitones) + f32::from(u16::from(high) << 7 | u16::from(low)) / 16384.0;
        emit(Message::everywhere(Event::KeyTuning { program, key, pitch }));
    }
}

/// Each value of a write, with the last byte of its address.
fn each_value(first: u8, values: &[u8]) -> impl Iterator<Item = (u8, u8)> {
    (first..128).zip(values.iter().copied())
}

/// The system's parameters, which GS and XG lay out alike but for the transposition.
fn system(first: u8, values: &[u8], transposition: u8, emit: &mut impl FnMut(Message)) {
    if let (0, Some(nibbles)) = (first, values.first_chunk::<4>()) {
        let tenths_of_cents = nibbles.iter().fold(0, |sum, &nibble| sum << 4 | i32::from(nibble & 15)) - 0x400;
        emit(Message::everywhere(Event::MasterFine((tenths_of_cents.min(0x400) * 8192 / 1000) as i16)));
    }
    for (address, value) in each_value(first, values) {
        if address == 0x04 {
            emit(Message::everywhere(Event::MasterVolume(u16::from(value) * 129)));
        } else if address == transposition {
            emit(Message::everywhere(Event::MasterCoarse(from_64(value))));
        }
    }
}

/// A GS data set: an address of three bytes, and values.
fn roland(addressed: &[u8], emit: &mut impl FnMut(Message)) {
    match *addressed {
        [0x40 | 0x00, 0x00, 0x7F, ..] => emit(Message::everywhere(Event::Reset(Standard::Gs))),
        [0x40, 0x00, first, ref values @ ..] => system(first, values, 0x05, emit),
        [0x40, block @ 0x10..=0x2F, first, ref values @ ..] => {
            // GS numbers the drum part first.
            let channel = match block & 15 {
                0 => 9,
                part @ 1..=9 => part - 1,
                part => part,
            };
            for event in each_value(first, values).filter_map(|(address, value)| gs_part(block >> 4, address, value)) {
                emit(Message::on(channel, event));
            }
        }
        _ => {}
    }
}

/// A part has two pages of addresses.
fn gs_part(page: u8, address: u8, value: u8) -> Option<Event> {
    use cc::*;
    const SOUND: [u8; 8] = [VIBRATO_RATE, VIBRATO_DEPTH, BRIGHTNESS, RESONANCE, ATTACK, DECAY, RELEASE, VIBRATO_DELAY];
    Some(match (page, address) {
        (1, 0x00) => Event::control(BANK, value),
        (1, 0x01) => Event::Program(value),
        (1, 0x15) => Event::Drums(value != 0),
        (1, 0x16) => Event::KeyShift(from_64(value)),
        (1, 0x19) => Event::control(VOLUME, value),
        (1, 0x1C) => pan(value),
        (1, 0x21) => Event::control(CHORUS, value),
        (1, 0x22) => Event::control(REVERB, value),
        (1, 0x30..=0x37) => Event::control(SOUND[usize::from(address - 0x30)], value),
        (1, 0x40..=0x4B) => Event::ScaleTuning { degree: address - 0x40, offset: cents_from_64(value) },
        (2, 0x10) => Event::BendRange(value.saturating_sub(64)),
        _ => return None,
    })
}

fn yamaha(addressed: &[u8], emit: &mut impl FnMut(Message)) {
    match *addressed {
        [0x00, 0x00, 0x7E | 0x7F, ..] => emit(Message::everywhere(Event::Reset(Standard::Xg))),
        [0x00, 0x00, first, ref values @ ..] => system(first, values, 0x06, emit),
        [0x08, part @ 0..=15, first, ref values @ ..] => {
            for event in each_value(first, values).filter_map(|(address, value)| xg_part(address, value)) {
                emit(Message::on(part, event));
            }
        }
        _ => {}
    }
}

fn xg_part(address: u8, value: u8) -> Option<Event> {
    use cc::*;
    const SOUND: [u8; 8] = [VIBRATO_RATE, VIBRATO_DEPTH, VIBRATO_DELAY, BRIGHTNESS, RESONANCE, ATTACK, DECAY, RELEASE];
    Some(match address {
        0x01 => Event::control(BANK, value),
        0x02 => Event::control(BANK_FINE, value),
        0x03 => Event::Program(value),
        0x07 => Event::Drums(value != 0),
        0x08 => Event::KeyShift(from_64(value)),
        0x0B => Event::control(VOLUME, value),
        0x0E => pan(value),
        0x12 => Event::control(CHORUS, value),
        0x13 => Event::control(REVERB, value),
        0x15..=0x1C => Event::control(SOUND[usize::from(address - 0x15)], value),
        0x23 => Event::BendRange(value.saturating_sub(64)),
        0x41..=0x4C => Event::ScaleTuning { degree: address - 0x41, offset: cents_from_64(value) },
        _ => return None,
    })
}

/// 0 asks for a random place, and gets the middle.
fn pan(value: u8) -> Event {
    Event::control(cc::PAN, if value == 0 { 64 } else { value })
}

fn from_64(value: u8) -> i8 {
    value as i8 - 64
}

fn cents_from_64(value: u8) -> i16 {
    ((i32::from(value) - 64) * 8192 / 100) as i16
}

fn scale(channels: u16, offsets: impl Iterator<Item = i16>, emit: &mut impl FnMut(Message)) {
    for (degree, offset) in (0..12).zip(offsets) {
        emit(Message { channels, event: Event::ScaleTuning { degree, offset } });
    }
}
