//! Which instrument plays a note: programs and overrides for a song, and the split and the layer for the keys.

use crate::engine::channel::{Channel, Onset};
use crate::engine::drum_map::Pad;
use crate::engine::midi::CHANNELS;
use crate::engine::sounded::SoundedNote;
use crate::engine::values::SceneValues;
use crate::instruments::style::Style;
use crate::instruments::{Note, drums, programs};
use crate::settings::*;

/// Whose synth it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Song,
    /// The metronome's, for a drum pattern. It has the song's sliders.
    Drummer,
    /// Counted from 0.
    Zone(usize, ZoneInstruments),
}

/// What a zone plays. Only the first has a layer and a lower instrument.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct ZoneInstruments {
    pub main: Option<InstrumentKind>,
    pub layer: Option<InstrumentKind>,
    pub lower: Option<InstrumentKind>,
}

impl ZoneInstruments {
    fn on_manual(self, manual: Manual) -> Option<InstrumentKind> {
        match manual {
            Manual::Main => self.main,
            Manual::Lower => self.lower,
            Manual::Layer => self.layer,
        }
    }

    pub fn chosen(zone: usize, value: impl Fn(Param) -> f32) -> Self {
        let of_keys = |param| InstrumentKind::chosen(param, value(param)).filter(|_| zone == 0);
        Self { main: zone_instrument(zone, &value), layer: of_keys(KEYS_LAYER), lower: of_keys(KEYS_LOWER) }
    }
}

/// The first zone has a set of parts, one for each channel, for each of these. So each has its own fader, and mono and the
/// pedal act on each side of the split by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Manual {
    Main,
    Lower,
    Layer,
}

impl Manual {
    const ALL: [Self; 3] = [Self::Main, Self::Lower, Self::Layer];

    pub fn of_part(number: usize) -> Self {
        Self::ALL[(number / CHANNELS).min(Self::ALL.len() - 1)]
    }

    fn part(self, channel: usize) -> usize {
        self as usize * CHANNELS + channel
    }
}

impl Role {
    pub fn strip(self) -> StripId {
        match self {
            Self::Song | Self::Drummer => StripId::Song,
            Self::Zone(zone, _) => StripId::zone(zone),
        }
    }

    pub fn parts(self) -> usize {
        match self {
            Self::Song => PARTS,
            Self::Zone(0, _) => Manual::ALL.len() * CHANNELS,
            Self::Zone(..) | Self::Drummer => CHANNELS,
        }
    }
}

/// How a song's part is played. A choice for the part overrides one for the song, which does not apply to the drums.
pub fn song_style(number: usize, program: u8, drums: bool, value: impl Fn(Param) -> f32) -> Style {
    let chosen = |param| InstrumentKind::chosen(param, value(param));
    let own = if drums { programs::kit(program) } else { programs::melodic(program) };
    let instrument = chosen(PART_INSTRUMENT.of_part(number)).or(chosen(SONG_INSTRUMENT).filter(|_| !drums));
    // The violin stands for its whole family, so choosing it leaves a cello or a section as it is.
    let is_other = |&instrument: &InstrumentKind| {
        instrument != own.instrument
            && (instrument, own.instrument.generator()) != (InstrumentKind::Violin, GeneratorKind::Bowed)
    };
    instrument.filter(is_other).map_or(own, Style::for_instrument)
}

/// Whether a zone plays a channel as drum pads, which its range does not apply to.
fn is_pads(zone: usize, channel: &Channel, values: &SceneValues) -> bool {
    channel.drums && Listening::of_zone(zone, |param| values.number(param)).has_pads()
}

/// Whether a live key is in a zone's ranges, and is not a drum pad.
pub fn is_in_zone(zone: usize, channel: &Channel, key: u8, velocity: u8, values: &SceneValues) -> bool {
    let is_within = |value: u8, low, high| (values.zones[zone][low]..=values.zones[zone][high]).contains(&value.into());
    let is_pad =
        channel.drums && !matches!(Listening::of_zone(zone, |param| values.number(param)), Listening::Channel(_));
    !is_pad && is_within(key, ZONE_LOW, ZONE_HIGH) && is_within(velocity, ZONE_VELOCITY_LOW, ZONE_VELOCITY_HIGH)
}

/// The parts that take a live key: none if the zone does not play it, and two under a layer. `number` is that of its channel.
pub fn parts_for(
    role: Role,
    number: usize,
    channel: &Channel,
    key: u8,
    velocity: u8,
    values: &SceneValues,
) -> [Option<usize>; 2] {
    let Role::Zone(zone, instruments) = role else { return [Some(number), None] };
    if is_pads(zone, channel, values) {
        return [Some(number), None];
    }
    let is_lower = instruments.lower.is_some() && f32::from(key) < values.global[KEYS_SPLIT];
    let has_layer = !is_lower && instruments.layer.is_some() && instruments.layer != instruments.main;
    let manuals = [Some(if is_lower { Manual::Lower } else { Manual::Main }), has_layer.then_some(Manual::Layer)];
    let is_played = is_in_zone(zone, channel, key, velocity, values);
    manuals.map(|manual| manual.filter(|_| is_played).map(|manual| manual.part(number)))
}

/// The note that an onset becomes, unless transposition takes it off the end of MIDI's range, the key map leaves its
/// key out, or it is an effect that there is nothing like.
pub fn route(role: Role, number: usize, channel: &Channel, onset: Onset, values: &SceneValues) -> Option<Note> {
    let Onset { key, velocity, age_s, glide, slurred, phrase } = onset;
    let global = &values.global;
    let note = |style: Style, velocity: f32, transpose: f32, octaves: f32, mut gain: f32| {
        let is_drum = style.instrument == InstrumentKind::Drums;
        let (style, pitch, detune) = match is_drum {
            true if channel.drums => match channel.drum_map.pad(channel.program, key)? {
                Pad::Drum { kit, key, decay } => {
                    (Style { variant: programs::kit(kit).variant, decay: style.decay * decay, ..style }, key, 0.0)
                }
                Pad::Noise(noise) => {
                    let style = programs::melodic(noise.program);
                    gain *= style.gain(velocity);
                    (style, noise.key, 0.0)
                }
            },
            true => (style, key, 0.0),
            false => {
                let (pitch, detune) = channel.tuning.pitch(key, transpose as i32, octaves as i32, values.scale())?;
                (style, pitch, detune)
            }
        };
        let detune = detune + channel.tuning.scale[usize::from(key % 12)];
        let mut note = Note { key, pitch, detune, velocity, gain, age_s, glide, slurred, phrase, style };
        channel.sound.apply(&mut note, is_drum);
        Some(if style.instrument == InstrumentKind::Drums {
            drums::assigned(note, values.instruments(role.strip()).for_generator(GeneratorKind::Drums))
        } else {
            note
        })
    };
    let Role::Zone(zone, instruments) = role else {
        let style = match role {
            Role::Drummer => programs::kit(channel.program),
            _ if channel.is_silent && !channel.drums => return None,
            _ => song_style(number, channel.program, channel.drums, |param| values.number(param)),
        };
        return note(style, velocity.into(), global[SONG_TRANSPOSE], 0.0, style.gain(velocity.into()));
    };
    let velocity = (127.0 * (f32::from(velocity) / 127.0).powf((-1.5 * global.fraction(KEYS_CURVE)).exp2())).max(1.0);
    if is_pads(zone, channel, values) {
        return note(programs::kit(channel.program), velocity, 0.0, 0.0, 1.0);
    }
    let own = &values.zones[zone];
    let further = if zone == 0 { 0.0 } else { values.number(ZONE_TRANSPOSE.of_zone(zone)) };
    let manual = Manual::of_part(number);
    let instrument = instruments.on_manual(manual)?;
    let octaves = if manual == Manual::Lower { global[KEYS_LOWER_OCTAVE] } else { 0.0 };
    let style = Style::for_instrument(instrument).shaped(own.fraction(ZONE_ATTACK), own.fraction(ZONE_RELEASE));
    note(style, velocity, global[KEYS_TRANSPOSE] + further, own[ZONE_OCTAVE] + octaves, 1.0)
}

/// A note that a zone has started on one of its parts, with the zone's number.
pub fn sounded(
    role: Role,
    number: usize,
    channel: &Channel,
    note: &Note,
    values: &SceneValues,
) -> Option<(usize, SoundedNote)> {
    let Role::Zone(zone, instruments) = role else { return None };
    let manual = Manual::of_part(number);
    let is_drum = is_pads(zone, channel, values) || instruments.on_manual(manual) == Some(InstrumentKind::Drums);
    let note = SoundedNote {
        manual,
        channel: (number % CHANNELS) as u8,
        key: note.key,
        pitch: if is_drum { note.key } else { note.pitch },
        velocity: note.velocity.round() as u8,
        program: if is_drum { channel.program } else { note.style.instrument.program() },
        is_drum,
        is_slurred: note.slurred,
        follows_pedal: !channel.rules().ignores_sustain,
        bend_range: channel.rules().bend_range.map(|range| range as u8),
    };
    Some((zone, note))
}
