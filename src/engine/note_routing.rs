//! Which instrument plays a note: programs and overrides for a song, splits and layers for the keys.

use super::channel::{Channel, Onset};
use crate::dsp::units::db_to_gain;
use crate::instruments::style::Style;
use crate::instruments::{Note, drums, programs};
use crate::params::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Song,
    /// Counted from 0.
    Manual(usize),
}

/// How a song's part is played. A choice for the part overrides one for the song, which does not apply to the drums.
pub fn song_style(number: usize, program: u8, drums: bool, value: impl Fn(Param) -> f32) -> Style {
    let chosen = |param| InstrumentKind::chosen(param, value(param));
    let nearest = if drums { programs::kit(program) } else { programs::nearest(program) };
    let instrument = chosen(part(number).instrument).or(chosen(SONG_INSTRUMENT).filter(|_| !drums));
    // The violin stands for its whole family, so choosing it leaves a cello or a section as it is.
    let is_other = |&instrument: &InstrumentKind| {
        instrument != nearest.instrument
            && (instrument, nearest.instrument.generator()) != (InstrumentKind::Violin, GeneratorKind::Bowed)
    };
    instrument.filter(is_other).map_or(nearest, Style::of)
}

/// The notes that an onset becomes. One that transposition takes off the end of MIDI's range is left out.
pub fn route(role: Role, number: usize, channel: &Channel, onset: Onset, values: &Values) -> [Option<Note>; 2] {
    let Onset { key, velocity, age_s, glide, slurred } = onset;
    let note = |style: Style, velocity: f32, shift: f32, gain: f32| {
        let is_drum = style.instrument == InstrumentKind::Drums;
        let shift = if is_drum { 0 } else { shift as i32 + channel.tuning.shift() };
        let pitch = u8::try_from(i32::from(key) + shift).ok().filter(|&pitch| pitch < 128)?;
        let detune = channel.tuning.scale[usize::from(key % 12)];
        let mut note = Note { key, pitch, detune, velocity, gain, age_s, glide, slurred, style };
        channel.sound.apply(&mut note, is_drum);
        Some(if is_drum { drums::assigned(note, values) } else { note })
    };
    let Role::Manual(manual_number) = role else {
        let style = song_style(number, channel.program, channel.drums, |param| values[param]);
        return [note(style, velocity.into(), values[SONG_TRANSPOSE], 1.0), None];
    };
    let velocity = (127.0 * (f32::from(velocity) / 127.0).powf((-1.5 * values.share(KEYS_CURVE)).exp2())).max(1.0);
    let (own, chosen) = (manual(manual_number), |param| InstrumentKind::chosen(param, values[param]));
    let shaped = |style: Style| style.shaped(values.share(own.attack), values.share(own.release));
    let live = |instrument, shift, db| {
        note(shaped(Style::of(instrument)), velocity, values[KEYS_TRANSPOSE] + shift, db_to_gain(db))
    };
    // A keyboard's pads are drums on any manual, unless that manual was given their channel.
    if channel.drums && own.input.is_none_or(|input| input.channel(|param| values[param]).is_none()) {
        return [note(programs::kit(channel.program), velocity, 0.0, 1.0), None];
    }
    if let Some(input) = own.input {
        let is_in_range = (values[input.low]..=values[input.high]).contains(&f32::from(key));
        return [
            chosen(own.instrument).filter(|_| is_in_range).and_then(|kind| live(kind, values[own.transpose], 0.0)),
            None,
        ];
    }
    match chosen(KEYS_LOWER) {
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
