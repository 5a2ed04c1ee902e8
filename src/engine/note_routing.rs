//! Which instrument plays a note: programs and overrides for a song, splits and layers for the keys.

use super::channel::{Channel, Onset};
use crate::dsp::units::db_to_gain;
use crate::instruments::Note;
use crate::instruments::programs::{self, Style};
use crate::params::InstrumentKind;
use crate::params::*;

/// The kit's two bongos and three congas, from key 60 up, are played by the bongo at these pitches.
const HAND_DRUMS: [u8; 5] = [69, 63, 66, 62, 56];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Song,
    Keys,
}

/// The instrument for a song's channel. A choice for the channel overrides one for the song, which does not apply to the drums.
pub fn song_instrument(
    channel: usize,
    program: u8,
    drums: bool,
    value: impl Fn(Param) -> f32,
) -> (InstrumentKind, Style) {
    let chosen = |param| InstrumentKind::chosen(param, value(param));
    let (nearest, style) = programs::nearest(program);
    let instrument =
        chosen(part(channel).instrument).or(drums.then_some(InstrumentKind::Drums)).or(chosen(SONG_INSTRUMENT));
    match instrument {
        Some(instrument) if drums || instrument != nearest => (instrument, Style::default()),
        _ => (nearest, style),
    }
}

/// The notes that an onset becomes. One that transposition takes off the end of MIDI's range is left out.
pub fn route(
    role: Role,
    number: usize,
    channel: &Channel,
    onset: Onset,
    values: &Values,
) -> [Option<(InstrumentKind, Note)>; 2] {
    let Onset { key, velocity, age_s, glide, slurred } = onset;
    let note = |instrument: InstrumentKind, style: Style, velocity: f32, shift: f32, gain: f32| {
        if let (InstrumentKind::Drums, Some(&pitch)) = (instrument, HAND_DRUMS.get(usize::from(key.wrapping_sub(60)))) {
            return Some((InstrumentKind::Bongo, Note { key, pitch, velocity, gain, age_s, ..Note::default() }));
        }
        let tuned = instrument != InstrumentKind::Drums;
        let shift = if tuned { shift as i32 + channel.tuning.shift() } else { 0 };
        let pitch = u8::try_from(i32::from(key) + shift).ok().filter(|&pitch| pitch < 128)?;
        let detune = channel.tuning.scale[usize::from(key % 12)];
        Some((instrument, Note { key, pitch, detune, velocity, gain, age_s, glide, slurred, style }))
    };
    if role == Role::Song {
        let (instrument, style) = song_instrument(number, channel.program, channel.drums, |param| values[param]);
        return [note(instrument, style, velocity.into(), values[SONG_TRANSPOSE], 1.0), None];
    }
    let velocity = (127.0 * (f32::from(velocity) / 127.0).powf((-1.5 * values.share(KEYS_CURVE)).exp2())).max(1.0);
    let chosen = |param| InstrumentKind::chosen(param, values[param]);
    let live = |instrument, shift, db| {
        note(instrument, Style::default(), velocity, values[KEYS_TRANSPOSE] + shift, db_to_gain(db))
    };
    match chosen(KEYS_LOWER) {
        _ if channel.drums => [live(InstrumentKind::Drums, 0.0, 0.0), None],
        Some(lower) if f32::from(key) < values[KEYS_SPLIT] => {
            [live(lower, 12.0 * values[KEYS_LOWER_OCTAVE], values[KEYS_LOWER_LEVEL]), None]
        }
        _ => [
            chosen(KEYS_INSTRUMENT).and_then(|main| live(main, 0.0, 0.0)),
            chosen(KEYS_LAYER)
                .filter(|&layer| Some(layer) != chosen(KEYS_INSTRUMENT))
                .and_then(|layer| live(layer, 0.0, values[KEYS_LAYER_LEVEL])),
        ],
    }
}
