//! Conversions between the units people think in and those the arithmetic needs.

use std::f32::consts::{FRAC_PI_4, LN_10, SQRT_2};

/// The level reported for silence.
pub const SILENCE_DB: f32 = -120.0;
/// An amplitude that falls by one dB has fallen by this much in its natural logarithm.
pub const NEPERS_PER_DB: f32 = LN_10 / 20.0;

pub fn db_to_gain(db: f32) -> f32 {
    (db * NEPERS_PER_DB).exp()
}

pub fn gain_to_db(gain: f32) -> f32 {
    (20.0 * gain.log10()).max(SILENCE_DB)
}

pub fn semitones_to_ratio(semitones: f32) -> f32 {
    (semitones / 12.0).exp2()
}

/// Equal temperament, with A4 (key 69) at 440 Hz.
pub fn key_to_hz(key: f32) -> f32 {
    440.0 * semitones_to_ratio(key - 69.0)
}

pub fn hz_to_key(hz: f32) -> f32 {
    69.0 + 12.0 * (hz / 440.0).log2()
}

/// Constant-power gains for a position from -1 (left) to 1 (right); both are 1 in the centre.
pub fn pan_gains(position: f32) -> [f32; 2] {
    let (right, left) = ((position.clamp(-1.0, 1.0) + 1.0) * FRAC_PI_4).sin_cos();
    [left * SQRT_2, right * SQRT_2]
}

pub fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// 0 below `from`, 1 beyond `to`, and an S-curve between.
pub fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    let share = ((x - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
