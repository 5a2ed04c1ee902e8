//! The comb filter for one note: its delay, gain and loss.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use realfft::num_complex::Complex;

use super::params::*;
use crate::dsp::units::NEPERS_PER_DB;
use crate::instruments::style::Style;
use crate::params::{Choice, Form, Param};

/// A delay line holds one period of this.
pub const LOWEST_HZ: f32 = 15.0;
/// The loss is set by how fast a partial this far above the fundamental dies.
const TREBLE_HZ: f32 = 3000.0;
/// The high-pass that takes away the peak at 0 Hz lies at this share of the note's frequency.
pub const BLOCKER_RATIO: f32 = 0.4;
pub const BLOCKER_Q: f32 = FRAC_1_SQRT_2;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Excitation {
    #[default]
    Pluck,
    Noise,
    Recording,
}

/// What stays the same throughout a note.
#[derive(Clone, Copy, Default)]
pub struct Design {
    pub excitation: Excitation,
    pub textbook: bool,
    pub fir: bool,
    /// With half the delay and the gain negative, only the odd harmonics are left.
    pub negative: bool,
    feedback: f32,
    t60_s: f32,
    pub brightness: f32,
}

/// y = x + gain lowpass(y delayed); or for FIR, of x delayed.
#[derive(Clone, Copy, Default)]
pub struct CombLoop {
    pub delay: f32,
    pub gain: f32,
    pub pole: f32,
}

impl Design {
    pub fn new(value: impl Fn(Param) -> f32, style: Style) -> Self {
        let textbook = Form::chosen(COMB_FORM, value(COMB_FORM)) == Form::Textbook;
        let fir = CombKind::chosen(COMB_KIND, value(COMB_KIND)) == CombKind::Fir;
        let excitation = match CombSource::chosen(COMB_SOURCE, value(COMB_SOURCE)) {
            // A pluck needs a loop to ring in.
            CombSource::Auto if textbook || fir => Excitation::Noise,
            CombSource::Auto | CombSource::Pluck => Excitation::Pluck,
            CombSource::Noise => Excitation::Noise,
            CombSource::File => Excitation::Recording,
        };
        let brightness = (value(COMB_BRIGHTNESS) / 100.0 + style.brightness).clamp(0.0, 1.0);
        Self {
            excitation,
            textbook,
            fir,
            negative: CombSign::chosen(COMB_SIGN, value(COMB_SIGN)) == CombSign::Negative,
            feedback: value(COMB_FEEDBACK) / 100.0,
            t60_s: value(COMB_DECAY) * style.decay,
            brightness,
        }
    }

    /// Nepers a second at which a plucked note dies. Short strings die sooner.
    pub fn decay(&self, hz: f32) -> f32 {
        60.0 * NEPERS_PER_DB / self.t60_s * (hz / 196.0).powf(0.45)
    }

    pub fn tune(&self, hz: f32, rate: f32) -> CombLoop {
        let hz = hz.clamp(LOWEST_HZ, 0.22 * rate);
        let trip_s = if self.negative { 0.5 / hz } else { 1.0 / hz };
        let angle = TAU * hz / rate;
        let wanted = if self.excitation == Excitation::Pluck && !self.fir {
            (-self.decay(hz) * trip_s).exp()
        } else {
            self.feedback
        };
        let pole = if self.textbook {
            0.0
        } else {
            // A one-pole's loss is about p w² / 2 (1 - p)² nepers. The fundamental may not lose more than it should in
            // all.
            let treble_loss = trip_s * 60.0 * 0.025f32.powf(self.brightness);
            let loss = ((2.0 * treble_loss).exp_m1() / (TAU * TREBLE_HZ / rate).powi(2))
                .min(-1.6 * wanted.ln() / (angle * angle))
                .max(1e-6);
            (2.0 * loss + 1.0 - (4.0 * loss + 1.0).sqrt()) / (2.0 * loss)
        };
        let at_note = lowpass(pole, angle);
        // The low-pass delays the note too, and the line is that much shorter.
        let delay = (trip_s * rate + at_note.arg() / angle).max(2.0);
        CombLoop { delay, gain: (wanted / at_note.norm()).min(0.999_95) * if self.negative { -1.0 } else { 1.0 }, pole }
    }
}

impl CombLoop {
    /// What it does to the power of white noise that has been through a low-pass with this pole.
    pub fn power_gain(&self, fir: bool, colour: f32) -> f32 {
        // More closely in the bass, where the peaks are highest.
        let mut gain = 0.0;
        let mut whole = 0.0;
        for share in (0..32).map(|n| (n as f32 + 0.5) / 32.0) {
            let angle = std::f32::consts::PI * share * share * share;
            let weight = share * share * lowpass(colour, angle).norm_sqr();
            let kept = (self.gain * lowpass(self.pole, angle)).norm_sqr();
            gain += weight * if fir { 1.0 + kept } else { 1.0 / (1.0 - kept).max(1e-4) };
            whole += weight;
        }
        gain / whole
    }
}

fn lowpass(pole: f32, angle: f32) -> Complex<f32> {
    (1.0 - pole) / (1.0 - pole * Complex::cis(-angle))
}

/// The frequency and the gain at each of the comb's peaks and troughs below `top_hz`, and at `between` points from each
/// to the next. Its peaks are so narrow that evenly spaced points would miss them.
pub fn exact_response(
    value: impl Fn(Param) -> f32 + Copy,
    hz: f32,
    top_hz: f32,
    between: usize,
    rate: f32,
) -> Vec<(f32, f32)> {
    let CombLoop { delay, pole, .. } = Design::new(value, Style::default()).tune(hz, rate);
    // They lie where a trip round the loop takes a whole number of half cycles.
    let extreme = |halves: usize| {
        (0..6).fold(0.0, |angle, _| (std::f32::consts::PI * halves as f32 + lowpass(pole, angle).arg()) / delay) * rate
            / TAU
    };
    let extremes: Vec<f32> = (0..).map(extreme).take_while(|&at_hz| at_hz < top_hz.min(0.49 * rate)).collect();
    let share = |step: usize| crate::dsp::smooth::ease(step as f32 / (between + 1) as f32);
    let frequencies: Vec<f32> = extremes
        .windows(2)
        .flat_map(|pair| (1..=between + 1).map(move |step| pair[0] + (pair[1] - pair[0]) * share(step)))
        .collect();
    frequencies.iter().copied().zip(response(value, hz, &frequencies, rate)).collect()
}

/// The comb's gain at each of `frequencies`, for a note at `hz`.
pub fn response(value: impl Fn(Param) -> f32, hz: f32, frequencies: &[f32], rate: f32) -> Vec<f32> {
    let design = Design::new(value, Style::default());
    let CombLoop { delay, gain, pole } = design.tune(hz, rate);
    let at = |&at_hz: &f32| {
        let angle = TAU * at_hz / rate;
        let x = at_hz / (BLOCKER_RATIO * hz);
        let round_trip = gain * lowpass(pole, angle) * Complex::cis(-angle * delay);
        let blocked = x * x / (1.0 + x.powi(4)).sqrt();
        blocked * if design.fir { (1.0 + round_trip).norm() } else { 1.0 / (1.0 - round_trip).norm() }
    };
    frequencies.iter().map(at).collect()
}
