//! The body: narrow modes that are fitted to recordings, and that five formants reshape.

use std::f32::consts::{PI, TAU};

use fearless_simd::dispatch;

use super::fit::{MODES, Modes};
use super::formants::{Formants, Mode, formants};
use crate::dsp::modal_filter::ModalFilter;
use crate::dsp::simd::{self, LANES, Rows};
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
    let gain = reshaping(set, size);
    let hz = key_to_hz(pitch.into());
    let power = |gain: &dyn Fn(f32) -> f32| (1..=12u8).map(f32::from).map(|n| gain(n * hz).powi(2) / n).sum::<f32>();
    (power(&gain) / power(&|_| 1.0)).powf(-0.42).clamp(0.2, 4.0)
}

pub struct Body {
    /// The same modes for each ear, which hears each a little louder or softer.
    ears: [ModalFilter<{ MODES / LANES }>; 2],
    /// What it was last shaped from.
    fitted: Modes,
    formants: Formants,
    /// The fit or a slider may have changed since then.
    pub is_stale: bool,
    size: Size,
    ringing: bool,
    rate: f32,
}

impl Body {
    pub fn new(size: Size, rate: f32) -> Self {
        Self {
            ears: Default::default(),
            fitted: [Mode::default(); MODES],
            formants: Formants::default(),
            is_stale: true,
            size,
            ringing: false,
            rate,
        }
    }

    pub fn shape(&mut self, fitted: &Modes, formants: Formants) {
        self.is_stale = false;
        if self.formants == formants && self.fitted == *fitted {
            return;
        }
        self.formants = formants;
        self.fitted = *fitted;
        let mut direction = fastrand::Rng::with_seed(7);
        for (index, mode) in modes(fitted, &formants, self.size).iter().enumerate() {
            let lean = (direction.f32() - 0.5) * smoothstep(500.0, 2000.0, mode.hz) * 0.7;
            let gain = if mode.hz < 0.47 * self.rate { mode.gain } else { 0.0 };
            for (ear, lean) in self.ears.iter_mut().zip([-lean, lean]) {
                ear.tune(index, TAU * mode.hz / self.rate, PI * mode.width_hz / self.rate, gain * (1.0 + lean));
            }
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.ringing
    }

    pub fn render(&mut self, strings: Option<&Stereo>, rows: &mut Rows, out: &mut Stereo) {
        self.ringing = false;
        for ((ear, input), out) in self.ears.iter_mut().zip(strings.unwrap_or(&SILENCE).iter()).zip(out.iter_mut()) {
            self.ringing |= dispatch!(simd::best(), simd => ear.process(simd, input, rows, out));
        }
    }
}
