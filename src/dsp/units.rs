//! Conversions between the units people think in and those the arithmetic needs.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_4, LN_2, LN_10, LOG2_10, LOG2_E, PI, SQRT_2, TAU};

/// The level reported for silence.
pub const SILENCE_DB: f32 = -120.0;
/// An amplitude that falls by one dB has fallen by this much in its natural logarithm.
pub const NEPERS_PER_DB: f32 = LN_10 / 20.0;
/// Adding this rounds to a whole number, which is left in the low bits.
const ROUNDER: f32 = 12_582_912.0;

pub fn db_to_gain(db: f32) -> f32 {
    (db * NEPERS_PER_DB).exp()
}

/// To a thousandth of a dB, in a form that vectorises.
#[inline(always)]
pub fn quick_db_to_gain(db: f32) -> f32 {
    quick_exp2(db * (LOG2_10 / 20.0))
}

/// To a ten-thousandth of itself.
#[inline(always)]
pub fn quick_exp(x: f32) -> f32 {
    quick_exp2(x * LOG2_E)
}

/// To a ten-thousandth of itself, within 60 octaves of 1.
#[inline(always)]
pub fn quick_exp2(octaves: f32) -> f32 {
    let octaves = octaves.clamp(-60.0, 60.0);
    let whole = octaves + ROUNDER;
    let rest = (octaves - (whole - ROUNDER)) * LN_2;
    let power = 1.0 + rest * (1.0 + rest * (0.5 + rest * (1.0 / 6.0 + rest * (1.0 / 24.0))));
    f32::from_bits(power.to_bits().wrapping_add(whole.to_bits() << 23))
}

/// Of a positive number, to a ten-thousandth.
#[inline(always)]
pub fn quick_ln(x: f32) -> f32 {
    // The whole octaves, and what is left within half an octave of 1.
    let octaves = (x.to_bits() as i32 - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let rest = f32::from_bits((x.to_bits() as i32 - (octaves << 23)) as u32);
    let ratio = (rest - 1.0) / (rest + 1.0);
    octaves as f32 * LN_2 + ratio * (2.0 + ratio * ratio * (2.0 / 3.0))
}

/// The sine of so many turns, to within 0.00001.
#[inline(always)]
pub fn quick_sine(turns: f32) -> f32 {
    let rest = turns - ((turns + ROUNDER) - ROUNDER);
    // The angle within a quarter turn of zero that has the same sine.
    sine_within_quarter_turn(TAU * (0.25 - (rest.abs() - 0.25).abs()).copysign(rest))
}

/// The tangent that tunes a trapezoidal filter to a frequency, which is given as a share of the rate below a half.
#[inline(always)]
pub fn prewarp(share: f32) -> f32 {
    sine_within_quarter_turn(PI * share) / sine_within_quarter_turn(PI * (0.5 - share))
}

#[inline(always)]
fn sine_within_quarter_turn(x: f32) -> f32 {
    let square = x * x;
    x * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0 - square * (1.0 / 362_880.0)))))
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

/// As [`pan_gains`], in a form that vectorises.
#[inline(always)]
pub fn quick_pan_gains(position: f32) -> [f32; 2] {
    let angle = position.clamp(-1.0, 1.0) * FRAC_PI_4;
    [SQRT_2 * sine_within_quarter_turn(FRAC_PI_4 - angle), SQRT_2 * sine_within_quarter_turn(FRAC_PI_4 + angle)]
}

#[inline(always)]
pub fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// 0 below `from`, 1 beyond `to`, and an S-curve between.
#[inline]
pub fn smoothstep(from: f32, to: f32, x: f32) -> f32 {
    // The ends are mostly constants, and so is their reciprocal.
    let share = ((x - from) * (1.0 / (to - from))).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

#[test]
fn the_quick_forms_are_as_close_as_they_say() {
    for db in (-1100..400).map(|tenths| tenths as f32 / 10.0) {
        assert!((gain_to_db(quick_db_to_gain(db)) - db).abs() < 1e-3, "{db}");
        assert!((quick_ln(db_to_gain(db)) - db * NEPERS_PER_DB).abs() < 1e-4, "{db}");
        assert!((f64::from(quick_sine(db / 7.0)) - (f64::from(db / 7.0) * std::f64::consts::TAU).sin()).abs() < 1e-5);
        assert!((quick_exp(db / 4.0) / (db / 4.0).exp() - 1.0).abs() < 1e-4, "{db}");
        assert!(quick_pan_gains(db / 30.0).into_iter().zip(pan_gains(db / 30.0)).all(|(a, b)| (a - b).abs() < 1e-5));
    }
    for share in (0..100).map(|step| 0.49 * 0.9f32.powi(step)) {
        assert!((prewarp(share) / (PI * share).tan() - 1.0).abs() < 1e-5, "{share}");
    }
}
