//! What one blow of a hammer sets ringing.

use std::f32::consts::{FRAC_PI_2, SQRT_2, TAU};

use super::Voicing;
use super::model::{partial_ratio, typical_stretch};
use super::params::{PIANO_BRIGHTNESS, PIANO_DECAY, PIANO_DETUNE, PIANO_HAMMER, PIANO_STRETCH, PIANO_WIDTH};
use super::voicing::{BRIGHTENING, Key, LAYERS};
use crate::dsp::partials::Partial;
use crate::dsp::units::{NEPERS_PER_DB, db_to_gain, key_to_hz, lerp, semitones_to_ratio, smoothstep};
use crate::instruments::decay::{Decay, left_after};
use crate::instruments::struck::Strike;
use crate::instruments::struck_tone::StruckTone;
use crate::instruments::style::Variant;
use crate::instruments::{Controls, Note};
use crate::params::Values;

/// The RMS level of the start of a note at full velocity.
const FULL_LEVEL: f32 = 0.127;
const RANGE_DB: f32 = 50.0;
/// The brightness slider's whole travel is worth this much velocity.
const BRIGHTNESS_VELOCITY: f32 = 130.0;
/// Partials up to these numbers have a third string, and an aftersound. Higher ones die before either would show.
const THREE_STRINGS: usize = 14;
const TWO_STAGES: usize = 80;
/// What a cent adds to a frequency, as a share of it.
const RATIO_PER_CENT: f32 = 1.0 / 1731.0;
/// How much further apart the strings of a honky-tonk piano are.
const HONKY_TONK_CENTS: f32 = 14.0;
/// The textbook's one envelope falls 60 dB in three seconds.
const TEXTBOOK_DECAY: f32 = 20.0 * NEPERS_PER_DB;

pub fn amplitude(note: &Note, controls: &Controls) -> f32 {
    // The top octaves are over so soon that at equal mean loudness their onset would be too loud.
    let taper_db = -7.0 * smoothstep(64.0, 108.0, note.pitch.into());
    // And a bass note is all peaks, which would use up the headroom of a chord.
    let taper_db = taper_db - 2.0 * smoothstep(55.0, 33.0, note.pitch.into());
    FULL_LEVEL * note.loudness(RANGE_DB) * db_to_gain(taper_db - 3.5 * controls.soft)
}

/// A soundboard takes longer to get going for heavy strings and gentle blows.
pub fn attack_s(note: &Note) -> f32 {
    if note.age_s > 0.0 {
        return 0.015;
    }
    lerp(0.009, 0.0015, smoothstep(21.0, 96.0, note.pitch.into())) * lerp(1.6, 0.9, note.velocity / 127.0)
        + note.style.swell_s
}

/// The first partial, tuned as a piano tuner stretches the octaves, by `stretch` times as much.
pub fn fundamental_hz(pitch: u8, stretch: f32) -> f32 {
    key_to_hz(f32::from(pitch) + stretch * typical_stretch(pitch.into()))
}

/// Where a key's strings lie, from -1 to 1.
pub fn position(pitch: u8) -> f32 {
    ((f32::from(pitch) - 64.0) / 80.0).clamp(-0.55, 0.55)
}

/// Nepers a second under the damper. Felt stops a light string, and a high partial, soonest.
pub fn damper(pitch: u8, hz: f32) -> f32 {
    lerp(11.0, 26.0, smoothstep(21.0, 72.0, pitch.into())) + 0.008 * hz
}

/// A key's tone between two of its layers, or beyond them.
fn tone(key: &Key, velocity: f32, first_hz: f32) -> StruckTone {
    let [soft, middle, hard] = LAYERS.map(f32::from);
    let within = velocity.clamp(soft, hard);
    let (low, share) =
        if within < middle { (0, (within - soft) / (middle - soft)) } else { (1, (within - middle) / (hard - middle)) };
    let mut tone = key.layers[low].clone();
    tone.partials.move_towards(&key.layers[low + 1].partials, share);
    tone.knock.move_towards(&key.layers[low + 1].knock, share);
    let inharmonicity = key.inharmonicity;
    tone.partials.retune(move |index, _| first_hz * partial_ratio(index + 1, inharmonicity));
    // Felt compresses only so far: beyond the loudest recording, the tone hardens more slowly.
    let harder = if velocity > hard { 30.0 * ((velocity - hard) / 45.0).tanh() } else { 0.7 * (velocity - within) };
    tone.brighten(BRIGHTENING * harder, first_hz);
    tone
}

pub fn strike<T>(
    voice: &mut Strike<T>,
    note: &Note,
    controls: &Controls,
    amplitude: f32,
    voicing: &Voicing,
    values: &Values,
) {
    let key = voicing.key(note.pitch);
    let first_hz = fundamental_hz(note.pitch, values.fraction(PIANO_STRETCH)) * semitones_to_ratio(note.detune);
    let brightness = values.fraction(PIANO_BRIGHTNESS) - 0.5 + note.style.brightness + controls.brightness;
    // The soft pedal shifts the hammer onto softer felt.
    let mut tone = tone(key, note.velocity + BRIGHTNESS_VELOCITY * brightness - 22.0 * controls.soft, first_hz);
    let decay_scale = 1.0 / (values.fraction(PIANO_DECAY) * note.style.decay);
    let width = values.fraction(PIANO_WIDTH);
    let detune_cents =
        values[PIANO_DETUNE] + if note.style.variant == Variant::HonkyTonk { HONKY_TONK_CENTS } else { 0.0 };
    // Strings far out of tune no longer trade energy at the bridge, and each rings on as loud as the other.
    let apart = smoothstep(2.0, 14.0, detune_cents);
    tone.partials.change(move |_, decay| Decay {
        after_db: lerp(decay.after_db, -4.0, apart),
        after_db_per_s: lerp(decay.after_db_per_s, 0.5 * decay.prompt_db_per_s, apart),
        ..decay
    });
    tone.knock.change(|_, decay| decay.scaled_rate(decay_scale.max(1.0)));
    voice.set_knock(&tone.knock, amplitude * values.fraction(PIANO_HAMMER), note.age_s);
    let floor = voice.floor();
    let mut partials = voice.partials.fill();

    // Seeded by the key: each has its own beats and its own place in the image, and keeps them.
    let mut random = fastrand::Rng::with_seed(note.pitch.into());
    for (index, (hz, [(prompt, prompt_decay), (after, after_decay)])) in tone.partials.stages().enumerate() {
        let [phase, spread, side, third] = std::array::from_fn(|_| random.f32());
        // A soundboard throws each partial, and each of its polarisations, a different way.
        // Not so the first, which in the treble is nearly all of the note: a scale would leap from side to side.
        let swing = (side - 0.5) * 1.5 * smoothstep(60.0, 500.0, hz) * [0.2, 0.6, 1.0][index.min(2)];
        let cents = detune_cents * (0.4 + 1.2 * spread) * if third < 0.5 { 1.0 } else { -1.0 };
        let share = after * after / (prompt * prompt + after * after).max(f32::MIN_POSITIVE);
        let mut add = |level: f32, decay: f32, cents: f32, phase: f32, swing: f32| {
            let amplitude = SQRT_2 * amplitude * level * left_after(note.age_s, decay * decay_scale);
            if amplitude > floor {
                // After a seek, the strings are as far through their beats as they would have been.
                let phase = phase + TAU * hz * cents * RATIO_PER_CENT * note.age_s;
                let hz = hz * (1.0 + cents * RATIO_PER_CENT);
                let pan = width * (position(note.pitch) + swing);
                partials.push(Partial {
                    hz,
                    amplitude,
                    phase,
                    decay: decay * decay_scale,
                    damper: damper(note.pitch, hz),
                    pan,
                });
            }
        };
        // The stages start a quarter turn apart, so that their powers add as they did in the fit.
        let phase = TAU * phase;
        add(prompt, prompt_decay, -cents * share, phase, swing);
        if index < THREE_STRINGS && note.pitch >= 45 {
            add(0.93 * after, after_decay, cents * (1.0 - share), phase + FRAC_PI_2, -swing);
            add(0.37 * after, after_decay, -cents * (0.3 + third), phase + TAU * third, swing);
        } else if index < TWO_STAGES {
            add(after, after_decay, cents * (1.0 - share), phase + FRAC_PI_2, -swing);
        }
    }
}

/// Exact harmonics with the levels of one recorded note, under one exponential.
pub fn strike_textbook<T>(voice: &mut Strike<T>, note: &Note, amplitude: f32, voicing: &Voicing, values: &Values) {
    let first_hz = key_to_hz(f32::from(note.pitch) + note.detune);
    let decay = TEXTBOOK_DECAY / values.fraction(PIANO_DECAY);
    let mut partials = voice.partials.fill();
    for (index, &level_db) in voicing.textbook_db.iter().enumerate() {
        partials.push(Partial {
            hz: first_hz * (index + 1) as f32,
            amplitude: SQRT_2 * amplitude * db_to_gain(level_db) * left_after(note.age_s, decay),
            phase: -FRAC_PI_2,
            decay,
            damper: 30.0,
            pan: 0.0,
        });
    }
}
