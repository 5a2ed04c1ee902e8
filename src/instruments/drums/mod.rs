//! The General MIDI drum kits: modes and bands of noise, fitted to a recorded kit or modelled.

mod kits;
mod layout;
mod modelled;
pub mod params;

use std::f32::consts::{FRAC_PI_2, SQRT_2, TAU};

use anyhow::{Result, bail};

use super::decay::{Decay, left_after};
use super::fitted::compress_velocity;
use super::fitted::model::{Drive, Model, StruckNote};
use super::fitted::neighbours::Neighbours;
use super::fitted::struck_voicing::voice_drum;
use super::pool::Voice;
use super::struck::Struck;
use super::struck_tone::StruckTone;
use super::style::{DRUM_SWELL, Style, Variant};
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Glide, Note, Prepared, Setup, voices_in};
use crate::dsp::SILENCE;
use crate::dsp::partials::Partial;
use crate::dsp::units::pan_gains;
use crate::params::{InstrumentKind, Values};
use kits::{DrumSource, Recorded};
use layout::{Drum, Family};
use params::*;

/// The instruments that a kit's keys are played by. See [`assigned`].
pub const PLAYED_BY: [InstrumentKind; 3] = [InstrumentKind::Drums, InstrumentKind::Bongo, InstrumentKind::Timpani];

const POLYPHONY: usize = 64;
const OSCILLATORS: usize = 112;
const FULL_LEVEL: f32 = 0.22;
const RANGE_DB: f32 = 46.0;
/// The dB that each octave of treble gains when the velocity rises by one, beyond what the model's layers tell.
const BRIGHTENING: f32 = 0.04;
/// The velocity that a modelled drum's tone stands for.
const MODELLED_VELOCITY: f32 = 100.0;
/// A recorded drum whose strongest mode is below this has a head, whose pitch falls.
const HEAD_BELOW_HZ: f32 = 300.0;
/// The kit's two bongos, from key 60 up, are played by the bongo at these pitches.
const HAND_DRUMS: [u8; 2] = [69, 63];
/// The sliders and the controllers together make a drum ring this many times as long at the most.
const LONGEST_DECAY: f32 = 8.0;
/// However slowly a shaker or a guiro was started in its recording, it has to be on the beat.
const LONGEST_RISE_S: f32 = 0.04;

/// What a voice has for its key once a hand has stopped it.
const CHOKED: u8 = u8::MAX;

/// The recorded strokes of a kit.
struct Strokes(Box<[StruckNote]>);

pub(super) fn prepare(setup: &Setup) -> Result<Prepared> {
    let read = || match &*setup.model(DRUMS_MODEL, true)? {
        Model::Kit(strokes) => Ok(Strokes(strokes.as_slice().into())),
        _ => bail!("drums.model takes a kit, and an instrument goes in custom.model"),
    };
    Ok(setup.cache.get_or_build(setup.recipe, read)?)
}

fn kit(style: &Style, values: &Values) -> DrumKit {
    match (values.choice(DRUMS_KIT), style.variant) {
        (DrumKit::Auto, Variant::Kit(kit)) | (kit, _) => kit,
    }
}

/// Redirects the keys that the bongo or the timpani plays to that instrument. Other notes are unchanged.
pub fn assigned(note: Note, values: &Values) -> Note {
    let other = |instrument, pitch| {
        let style = Style { instrument, variant: Variant::Plain, ..note.style };
        Note { pitch, detune: note.detune + values[DRUMS_TUNE], style, ..note }
    };
    match (kits::source(kit(&note.style, values), note.pitch), HAND_DRUMS.get(usize::from(note.pitch.wrapping_sub(60))))
    {
        (DrumSource::Timpani(pitch), _) => other(InstrumentKind::Timpani, pitch),
        (_, Some(&pitch)) => other(InstrumentKind::Bongo, pitch),
        _ => note,
    }
}

/// One stroke of one drum.
struct Stroke {
    tone: StruckTone,
    /// The velocity that the tone stands for.
    velocity: f32,
    /// How far above its resting pitch it starts, and how long it takes to settle.
    drop_semitones: f32,
    drop_s: f32,
    drive: Option<Drive>,
}

impl Stroke {
    fn recorded(model: &[StruckNote], key: u8, drum: Recorded, velocity: f32, semitones: f32) -> Option<Self> {
        let is_there = |&(key, _): &(u8, f32)| model.iter().any(|stroke| stroke.key == key);
        let (key, retuned) = [(key, 0.0), drum.stand_in].into_iter().find(is_there)?;
        let near = Neighbours::around(model.iter().filter(|stroke| stroke.key == key), key, velocity);
        let mut tone = voice_drum(&near, semitones + retuned + drum.semitones);
        tone.brighten(drum.treble_db, 0.0);
        tone.normalise();
        let drive = near.iter().next().and_then(|(stroke, _)| stroke.drive);
        let driven_db = drive.map_or(0.0, |drive| tone.gain_when_held_db(drive.end_s));
        tone.change(|_, decay| decay.scaled_rate(1.0 / drum.time).louder(drum.db - driven_db));
        let strongest = strongest(tone.partials.iter());
        let has_head = strongest.is_some_and(|(hz, decay)| hz < HEAD_BELOW_HZ && decay.level_db > drum.db - 6.0);
        let (drop_semitones, drop_s) = if has_head { (2.5, 0.08) } else { (0.0, 0.0) };
        Some(Self { tone, velocity: near.velocity(), drop_semitones, drop_s, drive })
    }

    fn modelled(drum: modelled::Modelled, key: u8, semitones: f32) -> Self {
        let drop_semitones = drum.tone.drop;
        let drop_s = if drop_semitones == 0.0 { 0.0 } else { 0.14 * drum.tone.t60_s };
        Self { tone: drum.tone(semitones, key), velocity: MODELLED_VELOCITY, drop_semitones, drop_s, drive: None }
    }
}

fn strongest(decays: impl Iterator<Item = (f32, Decay)>) -> Option<(f32, Decay)> {
    decays.max_by(|a, b| a.1.level_db.total_cmp(&b.1.level_db))
}

pub struct Drums {
    /// Each voice remembers its key and family.
    heads: Struck<(u8, Family)>,
    random: fastrand::Rng,
}

impl Drums {
    pub fn new(factory: &Factory) -> Self {
        Self {
            heads: Struck::new(POLYPHONY, OSCILLATORS, factory.rate, factory.noise()),
            random: fastrand::Rng::with_seed(10),
        }
    }
}

impl Generator for Drums {
    voices_in!(heads);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(Strokes(strokes)) = cx.model(InstrumentKind::Drums) else { return };
        let values = cx.values;
        let key = note.pitch;
        let kit = kit(&note.style, values);
        let Drum { modelled, pan, family } = layout::drum(kits::standard_key(kit, key));
        let brightness = values.fraction(DRUMS_BRIGHTNESS) - 0.5 + note.style.brightness + controls.brightness;
        let velocity = note.velocity + 200.0 * brightness;
        let semitones = note.detune + values[DRUMS_TUNE];
        let stroke = match kits::source(kit, key) {
            DrumSource::Recorded(drum) => Stroke::recorded(strokes, key, drum, velocity, semitones),
            DrumSource::Modelled(drum) => Some(Stroke::modelled(drum, key, semitones)),
            DrumSource::Timpani(_) => None,
        };
        let Stroke { mut tone, velocity: usual, drop_semitones, drop_s, drive } =
            stroke.unwrap_or_else(|| Stroke::modelled(modelled, key, semitones));
        let strongest_hz = strongest(tone.partials.iter().chain(tone.knock.iter())).map_or(0.0, |(hz, _)| hz);
        tone.brighten(BRIGHTENING * compress_velocity(velocity - usual), strongest_hz);

        let amplitude = FULL_LEVEL * note.loudness(RANGE_DB);
        let decay_scale = 1.0 / (values.fraction(DRUMS_DECAY) * note.style.decay).min(LONGEST_DECAY);
        let power = amplitude * amplitude * tone.mean_power(0.05);
        for old in self.heads.pool.in_part(part) {
            match old.tag {
                // A stick only disturbs what is ringing, and only as far as its blow outweighs it.
                (other, _) if other == key => old.add_damping(4.0 * (power / (power + 4.0 * old.audibility())).powi(2)),
                // A closing hi-hat cuts off an open one.
                (_, other) if other == family && family != Family::Alone => old.add_damping(70.0),
                _ => {}
            }
        }
        let voice = self.heads.pool.admit(part);
        // A head is stretched by the blow, and its pitch falls as it relaxes.
        let glide = Glide::new(drop_semitones * (0.5 + 0.5 * note.velocity / 127.0), drop_s);
        let drive = drive.filter(|_| note.age_s == 0.0);
        let attack_s = drive.map_or(0.0004, |drive| drive.rise_s.min(LONGEST_RISE_S)) * note.style.attack;
        voice.begin((key, family), power.sqrt(), attack_s + DRUM_SWELL * note.style.swell_s, controls.bend, glide);
        if let Some(drive) = drive {
            voice.drive(drive.end_s / decay_scale, drive.rattle_hz);
        }
        let pan = note.style.pan.unwrap_or(pan);
        voice.noise_pan = pan_gains(pan);
        tone.change(|_, decay| decay.scaled_rate(decay_scale));
        voice.set_knock(&tone.knock, amplitude, note.age_s);
        let floor = voice.floor();
        let mut partials = voice.partials.fill();
        for (hz, stages) in tone.partials.stages() {
            // No two strokes land on quite the same spot, but the low modes always start with the blow.
            let is_low = hz < HEAD_BELOW_HZ;
            let (spot, phase) =
                if is_low { (1.0, -FRAC_PI_2) } else { (0.7 + 0.6 * self.random.f32(), TAU * self.random.f32()) };
            for ((level, decay), turn) in stages.into_iter().zip([0.0, FRAC_PI_2]) {
                let amplitude = SQRT_2 * amplitude * level * spot * left_after(note.age_s, decay);
                let (decay, damper) = if drive.is_some() { (0.0, decay) } else { (decay, 0.0) };
                if amplitude > floor {
                    partials.push(Partial { hz, amplitude, phase: phase + turn, decay, damper, pan });
                }
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, _: Context, out: &mut BusSend) {
        for voice in self.heads.pool.in_part(part) {
            if voice.tag.0 != CHOKED && controls.choked.has(voice.tag.0) {
                voice.tag.0 = CHOKED;
                voice.add_damping(45.0);
            }
            voice.damp(f32::from(!voice.is_driven()), 0.0);
        }
        let mut sound = SILENCE;
        self.heads.render(part, controls.bend, 0.6, out.range.clone(), &mut sound);
        out.send(Bus::Direct, &mut sound);
    }
}
