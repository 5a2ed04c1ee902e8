//! The body: narrow modes that are fitted to recordings, and that five formants reshape.

use std::f32::consts::{PI, TAU};

use fearless_simd::dispatch;

use super::fit::{MODES, Modes};
use super::formants::{Formants, Mode, formants};
use crate::dsp::modal_filter::ModalFilter;
use crate::dsp::simd::{self, LANES, Rows};
use crate::dsp::units::{key_to_hz, smoothstep};
use crate::dsp::{BLOCK, SILENCE, Stereo, inline_peak};

/// How loud each ear hears the modes of each class. The lower half of them sound solid in the centre, and each of the
/// others leans one way.
const EARS: [[f32; 4]; 2] = [[1.0, 1.0, 1.2, 0.8], [1.0, 1.0, 0.8, 1.2]];
/// What is spread this far below the rest of the strings' sound is only rounding error.
const LEAST_SPREAD: f32 = 1e-5;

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
    /// The same modes twice: for the sound that comes from `direction`, and for what is spread around it. A soloist
    /// needs only the first.
    filters: [ModalFilter<{ MODES / LANES }>; 2],
    is_ringing: [bool; 2],
    /// The gains on the left and the right, at unit power, of the sound that set it ringing.
    direction: [f32; 2],
    /// What it was last shaped from.
    fitted: Modes,
    formants: Formants,
    /// The fit or a slider may have changed since then.
    pub is_stale: bool,
    size: Size,
    rate: f32,
}

impl Body {
    pub fn new(size: Size, rate: f32) -> Self {
        Self {
            filters: Default::default(),
            is_ringing: [false; 2],
            direction: [1.0, 0.0],
            fitted: [Mode::default(); MODES],
            formants: Formants::default(),
            is_stale: true,
            size,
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
        // A bit for each two neighbours, which says which of them leans to the left.
        let swapped = fastrand::Rng::with_seed(7).u32(..) as usize;
        for (index, mode) in modes(fitted, &formants, self.size).iter().enumerate() {
            let pair = index % (MODES / 2) / 2;
            let class = 2 * (index / (MODES / 2)) + (index + (swapped >> pair & 1)) % 2;
            let gain = if mode.hz < 0.47 * self.rate { mode.gain } else { 0.0 };
            for filter in &mut self.filters {
                filter.tune(4 * pair + class, TAU * mode.hz / self.rate, PI * mode.width_hz / self.rate, gain);
            }
        }
    }

    pub fn is_ringing(&self) -> bool {
        self.is_ringing.contains(&true)
    }

    pub fn render(&mut self, strings: Option<&Stereo>, rows: &mut Rows, out: &mut Stereo) {
        let Stereo([left, right]) = strings.unwrap_or(&SILENCE);
        dispatch!(simd::best(), simd => {
            if !self.is_ringing() {
                let angle = inline_peak(right).atan2(inline_peak(left));
                self.direction = [angle.cos(), angle.sin()];
            }
            let [cos, sin] = self.direction;
            let mut inputs = SILENCE;
            for n in 0..BLOCK {
                inputs[0][n] = cos * left[n] + sin * right[n];
                inputs[1][n] = cos * right[n] - sin * left[n];
            }
            let is_spread = inline_peak(&inputs[1]) > LEAST_SPREAD * inline_peak(&inputs[0]);
            let count = if is_spread || self.is_ringing[1] { 2 } else { 1 };
            for (index, sides) in [[cos, sin], [-sin, cos]].into_iter().enumerate().take(count) {
                let gains = [0, 1].map(|ear| EARS[ear].map(|gain| gain * sides[ear]));
                let input = if index == 0 || is_spread { &inputs[index] } else { &SILENCE[0] };
                self.is_ringing[index] = self.filters[index].process(simd, input, &gains, rows, out);
            }
        });
    }
}

#[test]
fn a_sound_is_heard_alike_from_wherever_the_one_before_it_came() {
    use crate::dsp::noise::white;
    let hz = |index: usize| 200.0 * 1.06f32.powi(index as i32);
    let fitted = std::array::from_fn(|index| Mode { hz: hz(index), width_hz: 0.03 * hz(index), gain: 1.0 });
    // A first block from one place, and then noise from another. It returns the last block, and which filters ring.
    let play = |first: [f32; 2], later: [f32; 2]| {
        let mut body = Body::new(Size::Violin, 48_000.0);
        body.shape(&fitted, formants(|param| param.spec().default));
        let mut out = SILENCE;
        for block in 0..600 {
            let noise = |gain: f32| std::array::from_fn(|n| gain * white((block * BLOCK + n) as u32));
            out = SILENCE;
            body.render(
                Some(&Stereo(if block == 0 { first } else { later }.map(noise))),
                &mut { Rows::ZERO },
                &mut out,
            );
        }
        (out, body.is_ringing)
    };
    let (alone, ringing) = play([0.3, 0.9], [0.3, 0.9]);
    assert_eq!(ringing, [true, false]);
    let (moved, ringing) = play([1.0, 0.1], [0.3, 0.9]);
    assert_eq!(ringing, [true, true]);
    assert!(crate::tests::error_db(moved.as_flattened(), alone.as_flattened()) < -80.0);
    let ratio = crate::dsp::peak(&alone[1]) / crate::dsp::peak(&alone[0]);
    assert!((2.2..4.0).contains(&ratio), "{ratio}");
}
