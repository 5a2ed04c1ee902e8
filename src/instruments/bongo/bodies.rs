//! The bundled hits and bodies, each the ring of a model.
//!
//! A bongo is an ideal membrane, with one change measured on real ones: the air in the shell loads the lowest mode, so
//! the others stand 1.2 times higher above it than theory has them on the small drum, and 1.3 on the large.

use std::f32::consts::{PI, TAU};

use super::Sound;
use super::params::BongoHit;
use crate::dsp::noise::white;
use crate::dsp::units::NEPERS_PER_DB;

const LOWEST_ZERO: f32 = 2.405;
/// A membrane's modes: how many lines across it stand still, and the zero of that Bessel function at the rim.
const MEMBRANE: [(f32, f32); 9] = [
    (0.0, LOWEST_ZERO),
    (1.0, 3.832),
    (2.0, 5.136),
    (0.0, 5.520),
    (3.0, 6.380),
    (1.0, 7.016),
    (4.0, 7.588),
    (2.0, 8.417),
    (0.0, 8.654),
];

/// The lowest mode in Hz, its T60, and the lift of the others. The macho and hembra are the measured pair.
const DRUMS: [(f32, f32, f32); 5] =
    [(185.0, 0.5, 1.2), (132.0, 0.7, 1.3), (262.0, 0.36, 1.14), (156.0, 0.6, 1.25), (104.0, 0.85, 1.34)];

/// How a head is made and struck: factors on pitch and T60, the place from the centre, the power of the frequency that
/// decay grows as, and what is left of the lowest mode.
const HEADS: [(f32, f32, f32, f32, f32); 10] = [
    (1.0, 1.0, 0.62, 0.7, 1.0),   // open
    (1.02, 0.9, 0.9, 0.3, 0.45),  // rim
    (0.97, 0.75, 0.12, 0.9, 1.0), // centre
    (1.06, 0.42, 0.7, 0.1, 0.06), // muted: a finger on the middle stops the lowest mode
    (1.1, 0.25, 0.82, -0.3, 0.2), // slap
    (1.28, 0.85, 0.66, 0.6, 1.0), // tight
    (0.8, 0.6, 0.5, 1.1, 1.0),    // slack
    (0.9, 1.15, 0.42, 1.6, 1.0),  // calf
    (1.15, 1.7, 0.76, 0.15, 0.7), // plastic
    (0.86, 0.22, 0.58, 0.5, 1.0), // dry
];

/// The lowest mode in Hz, its T60, the power of the frequency that decay grows as, and the modes' ratios.
const OTHER_BODIES: [(f32, f32, f32, &[f32]); 11] = [
    (262.0, 3.5, 0.7, &[1.0, 2.0, 2.4, 3.0, 4.0, 5.33, 8.0]), // bell
    (1180.0, 2.2, 0.8, &[1.0, 2.32, 4.25]),                   // glass
    (147.0, 0.7, 0.4, &[1.0, 3.0, 5.0, 7.0, 9.0, 11.0]),      // pipe
    (220.0, 1.1, 0.9, &[1.0, 7.1, 13.4]),                     // bottle
    (410.0, 0.9, 0.5, &[1.0, 1.47, 2.09, 2.56, 3.71, 4.9]),   // pot
    (88.0, 4.0, 0.3, &[1.0, 1.52, 2.01, 2.73, 3.38, 4.61, 5.9, 7.7, 10.3]), // gong
    (330.0, 0.9, 1.0, &[1.0, 3.99, 9.92]),                    // marimba
    (1630.0, 1.3, 0.2, &[1.0, 1.41, 2.18, 2.76]),             // anvil
    (61.0, 2.4, 0.1, &[1.0, 4.0, 9.0, 16.0, 25.0, 36.0, 49.0, 64.0]), // spring
    (730.0, 0.16, 0.2, &[1.0, 1.49, 3.34, 4.66]),             // vowel: the formants of "ah"
    (49.0, 2.8, 0.6, &[1.0, 1.84, 3.05, 3.83, 4.2, 5.33, 6.71]), // tank
];

/// From its integral.
fn bessel(order: f32, x: f32) -> f32 {
    (0..32).map(|n| PI * (n as f32 + 0.5) / 32.0).map(|angle| (order * angle - x * angle.sin()).cos()).sum::<f32>()
        / 32.0
}

/// The noise of a blow.
struct Touch {
    level: f32,
    decay_s: f32,
    cutoff_hz: f32,
}

/// Each mode is a frequency, a level and a T60.
fn ring(modes: impl Iterator<Item = (f32, f32, f32)>, seconds: f32, touch: Touch, rate: u32) -> Sound {
    let period_s = 1.0 / rate as f32;
    let mut dull = 0.0;
    let share = crate::dsp::smooth::lag(period_s, 1.0 / (TAU * touch.cutoff_hz));
    let noise = |n: u32| {
        dull += (white(n) - dull) * share;
        touch.level * dull * ((2.0 - share) / share).sqrt() * (-(n as f32 * period_s / touch.decay_s).min(60.0)).exp()
    };
    let mut samples: Vec<f32> = (0..(seconds * rate as f32) as u32).map(noise).collect();
    for (hz, level, t60_s) in modes.filter(|(hz, ..)| *hz < 0.45 * rate as f32) {
        let turn = realfft::num_complex::Complex::from_polar(
            f64::from(-60.0 * NEPERS_PER_DB * period_s / t60_s).exp(),
            f64::from(TAU * hz * period_s),
        );
        let mut state = realfft::num_complex::Complex::from(f64::from(level));
        for sample in &mut samples {
            *sample += state.im as f32;
            state *= turn;
        }
    }
    let scale = 0.7 / crate::dsp::peak(&samples);
    Sound {
        rate,
        samples: samples.into_iter().map(|sample| if sample.abs() < 1e-12 { 0.0 } else { scale * sample }).collect(),
    }
}

fn drum(number: usize, touch: Touch, rate: u32) -> Sound {
    let (hz, t60_s, lift) = DRUMS[number / HEADS.len()];
    let (pitch, sustain, strike_point, damping, lowest) = HEADS[number % HEADS.len()];
    let modes = MEMBRANE.into_iter().map(|(lines, zero)| {
        let (ratio, level) = if zero == LOWEST_ZERO { (1.0, lowest) } else { (lift * zero / LOWEST_ZERO, 0.7) };
        (hz * pitch * ratio, level * bessel(lines, zero * strike_point), t60_s * sustain / ratio.powf(damping))
    });
    ring(modes, (1.6 * t60_s * sustain).max(0.5), touch, rate)
}

/// The body at this index in [`BODIES`](super::params::BODIES), which starts with the fifty bongos.
pub fn body(number: usize, rate: u32) -> Sound {
    let tap = Touch { level: 0.03, decay_s: 0.002, cutoff_hz: 3000.0 };
    match number.checked_sub(DRUMS.len() * HEADS.len()) {
        None => drum(number, tap, rate),
        Some(index) => {
            let (hz, t60_s, damping, ratios) = OTHER_BODIES[index.min(OTHER_BODIES.len() - 1)];
            ring(
                ratios.iter().map(|ratio| (hz * ratio, ratio.powf(-0.4), t60_s / ratio.powf(damping))),
                t60_s.clamp(0.5, 3.0),
                tap,
                rate,
            )
        }
    }
}

/// The small drum, struck by a finger, a palm or a stick.
pub fn hit(hit: BongoHit, rate: u32) -> Sound {
    let touch = match hit {
        BongoHit::Finger | BongoHit::File => Touch { level: 0.5, decay_s: 0.005, cutoff_hz: 2500.0 },
        BongoHit::Palm => Touch { level: 0.6, decay_s: 0.012, cutoff_hz: 700.0 },
        BongoHit::Stick => Touch { level: 1.4, decay_s: 0.0015, cutoff_hz: 7000.0 },
    };
    drum(0, touch, rate)
}
