//! The generator for struck and plucked notes, clean or through an overdriven amplifier.

use std::f32::consts::{FRAC_PI_2, SQRT_2, TAU};

use super::model::{MOST_PARTIALS, Model};
use super::neighbours::Neighbours;
use super::struck_voicing::voice_note;
use super::{Fitted, compress_velocity};
use crate::dsp::SILENCE;
use crate::dsp::partials::Partial;
use crate::dsp::units::{NEPERS_PER_DB, db_to_gain, key_to_hz, smoothstep};
use crate::instruments::amplifier::{Amplifier, Filters, INPUT_GAIN};
use crate::instruments::decay::left_after;
use crate::instruments::pool::Voice;
use crate::instruments::struck::Struck;
use crate::instruments::{Bus, BusSend, Context, Controls, Factory, Generator, Note, PartSet, VoicePool, voices_in};
use crate::params::{InstrumentKind, PARTS, Param};

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.108;
const RANGE_DB: f32 = 46.0;
/// Partials up to this number have an aftersound. Higher ones die before it would show.
const TWO_STAGES: usize = 48;
/// A string swings in two planes, about this far apart in pitch.
const POLARISATION: f32 = 0.0004;

#[derive(Clone, Copy, Default)]
struct Tag {
    key: u8,
    pitch: u8,
    /// In a scale of small steps, this is all that tells one string from the next.
    detune: f32,
    instrument: Option<InstrumentKind>,
    /// Nepers a second that the damper takes from the knock.
    damper: f32,
    /// What an amplifier's output is to be multiplied by.
    gain: f32,
}

pub struct Ringing {
    strings: Struck<Tag>,
    /// One for each part, so that the notes of a chord distort together; or none.
    amplifiers: Box<[Amplifier]>,
    filters: Box<Filters>,
    amplifying: PartSet,
    drive: Option<Param>,
    random: fastrand::Rng,
}

impl Ringing {
    pub fn clean(factory: &Factory) -> Self {
        Self::new(factory, 128, 0)
    }

    pub fn overdriven(factory: &Factory) -> Self {
        Self::new(factory, 32, PARTS)
    }

    fn new(factory: &Factory, polyphony: usize, amplifiers: usize) -> Self {
        Self {
            strings: Struck::new(polyphony, MOST_PARTIALS + TWO_STAGES, factory.rate, factory.modes()),
            amplifiers: vec![Amplifier::default(); amplifiers].into(),
            filters: Filters::new(factory.rate),
            amplifying: 0,
            drive: super::slider(InstrumentKind::OverdrivenGuitar, "drive"),
            random: fastrand::Rng::with_seed(26),
        }
    }
}

impl Generator for Ringing {
    voices_in!(strings);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(fitted @ Fitted { sliders, .. }) = Fitted::for_note(note, cx) else { return };
        let Model::Struck(notes) = &*fitted.model else { return };
        let values = cx.values;
        let is_amplified = !self.amplifiers.is_empty();
        let pitch = 60.0 + fitted.key_tracking * (f32::from(note.pitch) - 60.0);
        let first_hz = key_to_hz(pitch + note.detune);
        let velocity = note.velocity + sliders.harder(note, controls, values) - 22.0 * controls.soft;
        let near = Neighbours::around(notes.iter(), pitch as u8, velocity);
        let mut tone = voice_note(&near, pitch as u8, first_hz, fitted.formant);
        tone.brighten(fitted.brightening * compress_velocity(velocity - near.velocity()), first_hz);
        if is_amplified {
            tone.reduce_inharmonicity(first_hz);
        }
        tone.normalise();

        // The top octaves are over so soon that at equal mean loudness their onset would be too loud.
        let taper_db = -5.0 * smoothstep(72.0, 108.0, note.pitch.into()) - 3.5 * controls.soft;
        // Ahead of an amplifier a gain would change the distortion, and hardly the level.
        let into_strings = Note { gain: if is_amplified { INPUT_GAIN } else { note.gain }, ..*note };
        let amplitude = FULL_LEVEL * into_strings.loudness(RANGE_DB) * db_to_gain(taper_db);
        let damper = 60.0 * NEPERS_PER_DB / (sliders.release_s(values) * note.style.release);
        let tag = Tag {
            key: note.key,
            pitch: note.pitch,
            detune: note.detune,
            instrument: Some(note.style.instrument),
            damper,
            gain: note.gain,
        };
        let is_same_string =
            |old: &Tag| (old.pitch, old.detune, old.instrument) == (tag.pitch, tag.detune, tag.instrument);
        for old in self.strings.pool.in_part(part).filter(|old| is_same_string(&old.tag)) {
            // A new stroke takes over a ringing string as far as it outweighs what is there.
            old.add_damping(3.0 + 30.0 * (amplitude * amplitude / old.audibility()).min(1.0));
        }
        let attack_s = if note.age_s > 0.0 {
            0.015
        } else {
            (0.4 / first_hz).clamp(0.0008, 0.005) * note.style.attack + note.style.swell_s
        };
        let voice = self.strings.pool.admit(part);
        voice.begin(tag, amplitude, attack_s, controls.bend + controls.wobble, note.glide);

        let decay_scale = 100.0 / (values.or(sliders.decay, 100.0) * note.style.decay);
        let width = if is_amplified { 0.0 } else { values.or(sliders.width, 0.0) / 100.0 };
        let key_pan =
            ((f32::from(note.pitch) - 60.0) / 60.0).clamp(-0.5, 0.5) * smoothstep(36.0, 55.0, note.pitch.into());
        // Seeded by the key: each has its own waveform and its own place in the image, and keeps them.
        let mut own = fastrand::Rng::with_seed(note.pitch.into());
        let floor = voice.floor();
        tone.partials.change(|_, decay| decay.scaled_rate(decay_scale));
        tone.knock.change(|_, decay| decay.scaled_rate(decay_scale.max(1.0)));
        voice.set_knock(&tone.knock, amplitude * sliders.noise(values), note.age_s);
        let mut partials = voice.partials.fill();
        for (index, (hz, stages)) in tone.partials.stages().enumerate() {
            let phase = TAU * own.f32();
            let apart = POLARISATION * (2.0 * own.f32() - 1.0);
            let swing = (own.f32() - 0.5) * smoothstep(1.0, 4.0, hz / first_hz) * smoothstep(200.0, 800.0, hz);
            let pan = width * (key_pan + swing);
            // No two strokes land on quite the same spot.
            let spot = 1.0 + 0.15 * smoothstep(1.0, 6.0, hz / first_hz) * (2.0 * self.random.f32() - 1.0);
            // The stages start a quarter turn apart, so that their powers add as they did in the fit.
            let stages = stages.into_iter().zip([(0.0, 0.0), (FRAC_PI_2, apart)]);
            for ((level, decay), (turn, apart)) in stages.take(if index < TWO_STAGES { 2 } else { 1 }) {
                let amplitude = SQRT_2 * amplitude * spot * level * left_after(note.age_s, decay);
                if amplitude > floor {
                    let damper = damper * (1.0 + hz / 4000.0);
                    partials.push(Partial {
                        hz: hz * (1.0 + apart),
                        amplitude,
                        phase: phase + turn,
                        decay,
                        damper,
                        pan,
                    });
                }
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        for voice in self.strings.pool.in_part(part) {
            voice.damp(f32::from(!controls.held.has(voice.tag.key)), voice.tag.damper);
        }
        let noise_width = if self.amplifiers.is_empty() { 0.4 } else { 0.0 };
        let mut sound = SILENCE;
        self.strings.render(part, controls.bend + controls.wobble, noise_width, out.range.clone(), &mut sound);
        if let Some(amplifier) = self.amplifiers.get_mut(part) {
            let held = self.strings.pool.in_part(part).filter(|voice| controls.held.has(voice.tag.key));
            if let Some(gain) = held.map(|voice| voice.tag.gain).reduce(f32::max) {
                amplifier.wanted_gain = gain;
            }
            let is_ringing =
                amplifier.process(&self.filters, &mut sound[0], out.frames(), cx.values.or(self.drive, 0.0));
            self.amplifying = self.amplifying & !(1 << part) | PartSet::from(is_ringing) << part;
            sound[1] = sound[0];
        }
        out.send(Bus::Direct, &mut sound);
    }

    fn busy_parts(&self) -> PartSet {
        self.strings.busy_parts() | self.amplifying
    }
}
