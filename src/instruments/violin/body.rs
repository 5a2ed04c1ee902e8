//! The body: narrow modes that are fitted to recordings, and that five formants reshape.

use std::f32::consts::{PI, TAU};

use super::fit::{MODES, Modes};
use super::formants::{Formants, Mode, formants};
use crate::dsp::bank::{Bank, Group};
use crate::dsp::simd::LANES;
use crate::dsp::units::{key_to_hz, smoothstep};
use crate::dsp::{SILENCE, Stereo};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Size {
    #[default]
    Violin,
    Viola,
    Cello,
    Bass,
}

impl Size {
    pub const ALL: [Self; 4] = [Self::Violin, Self::Viola, Self::Cello, Self::Bass];

    /// Where its air mode lies, against the violin's.
    pub fn scale(self) -> f32 {
        [1.0, 0.8, 0.38, 0.23][self as usize]
    }

    /// Its lowest string.
    pub fn lowest_key(self) -> u8 {
        [55, 48, 36, 24][self as usize]
    }

    /// This size, or the smallest one whose lowest string reaches down to `pitch`.
    pub fn reaching(self, pitch: u8) -> Self {
        self.max(Self::ALL.into_iter().find(|size| size.lowest_key() <= pitch).unwrap_or(Self::Bass))
    }
}

/// The gain at each frequency by which the formants that are `set` differ from their defaults.
fn reshaping(set: &Formants, size: Size) -> impl Fn(f32) -> f32 {
    let usual = formants(|param| param.spec().default);
    move |hz| {
        let hz = on_violin(hz, size);
        let power = |formants: &Formants| formants.iter().map(|formant| formant.at(hz).norm_sqr()).sum::<f32>();
        (power(set) / power(&usual)).sqrt()
    }
}

/// The frequency in a violin that stands for `hz` in a body of this size. A larger body's bridge and plates are not
/// larger in proportion, so its upper formants fall less.
pub fn on_violin(hz: f32, size: Size) -> f32 {
    hz / size.scale().powf(1.0 - 0.4 * smoothstep(600.0, 4000.0, hz / size.scale()))
}

pub fn modes(fitted: &Modes, set: &Formants, size: Size) -> Modes {
    let gain = reshaping(set, size);
    fitted.map(|mode| Mode { gain: mode.gain * gain(mode.hz), ..mode })
}

/// The gain that brings a note most of the way back to its loudness when the formants move, as a player does by ear.
pub fn evenness(set: &Formants, size: Size, pitch: u8) -> f32 {
    let (gain, hz) = (reshaping(set, size), key_to_hz(pitch.into()));
    let power = |gain: &dyn Fn(f32) -> f32| (1..=12u8).map(f32::from).map(|n| gain(n * hz).powi(2) / n).sum::<f32>();
    (power(&gain) / power(&|_| 1.0)).powf(-0.42).clamp(0.2, 4.0)
}

pub struct Body {
    /// The same modes for each ear, which hears each a little louder or softer.
    banks: [[Group; MODES / LANES]; 2],
    /// What it was last shaped from.
    fitted: Modes,
    /// The mode that was last compared with the fit.
    checked: usize,
    formants: Formants,
    size: Size,
    ringing: bool,
    rate: f32,
}

impl Body {
    pub fn new(size: Size, rate: f32) -> Self {
        Self {
            banks: Default::default(),
            fitted: [Mode::default(); MODES],
            checked: 0,
            formants: Formants::default(),
            size,
            ringing: false,
            rate,
        }
    }

    pub fn shape(&mut self, fitted: &Modes, formants: Formants) {
        // Another fit differs in nearly every mode, so they are compared in turn.
        self.checked = (self.checked + 1) % MODES;
        let is_same = |index: usize| self.fitted[index] == fitted[index];
        if self.formants == formants && is_same(0) && is_same(self.checked) {
            return;
        }
        (self.formants, self.fitted) = (formants, *fitted);
        let mut direction = fastrand::Rng::with_seed(7);
        for (index, mode) in modes(fitted, &formants, self.size).iter().enumerate() {
            let lean = (direction.f32() - 0.5) * smoothstep(500.0, 2000.0, mode.hz) * 0.7;
            let loss = PI * mode.width_hz / self.rate;
            // Gains go on the way in, where the resonator smooths any change in them.
            let drive = if mode.hz < 0.47 * self.rate { -2.0 * (-loss).exp_m1() * mode.gain } else { 0.0 };
            for (side, groups) in self.banks.iter_mut().enumerate() {
                let (group, lane) = (&mut groups[index / LANES], index % LANES);
                group.tune(lane, TAU * mode.hz / self.rate, loss);
                group.drive[lane] = drive * if side == 0 { 1.0 - lean } else { 1.0 + lean };
                (group.left[lane], group.right[lane]) = (f32::from(side == 0), f32::from(side == 1));
            }
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.ringing
    }

    pub fn render(&mut self, strings: Option<&Stereo>, bank: &mut Bank, out: &mut Stereo) {
        self.ringing = false;
        for (groups, input) in self.banks.iter_mut().zip(strings.unwrap_or(&SILENCE)) {
            bank.drive(groups.iter_mut(), input, out);
            groups.iter_mut().for_each(|group| self.ringing |= group.settle(1e-7));
        }
    }
}
