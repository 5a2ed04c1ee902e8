//! The body: a few dozen narrow modes whose heights follow five formants.

use std::f32::consts::{PI, TAU};

use super::formants::{Formants, Mode, response};

use crate::dsp::bank::{Bank, Group};
use crate::dsp::simd::LANES;
use crate::dsp::units::{key_to_hz, smoothstep};
use crate::dsp::{SILENCE, Stereo};

const MODES: usize = 48;
/// The modes that every violin has, as frequency, bandwidth and the sign with which they radiate: the air, the
/// centre bout, the two bendings of the corpus, and the first of the plates.
const SIGNATURE: [(f32, f32, f32); 8] = [
    (272.0, 18.0, 1.0),
    (407.0, 16.0, -0.6),
    (462.0, 13.0, -1.0),
    (551.0, 16.0, -1.0),
    (660.0, 24.0, 1.0),
    (820.0, 30.0, -1.0),
    (1050.0, 38.0, 1.0),
    (1350.0, 49.0, -1.0),
];
/// The other modes lie irregularly over this range.
const IRREGULAR_HZ: (f32, f32) = (700.0, 12_000.0);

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

    /// This size, or the smallest one whose lowest string reaches down to `pitch`.
    pub fn reaching(self, pitch: u8) -> Self {
        self.max(match pitch {
            55.. => Self::Violin,
            48.. => Self::Viola,
            36.. => Self::Cello,
            _ => Self::Bass,
        })
    }
}

pub fn modes(formants: &Formants, size: Size) -> [Mode; MODES] {
    // One fixed seed, as a maker's one piece of wood.
    let mut wood = fastrand::Rng::with_seed(1716);
    std::array::from_fn(|index| {
        let (hz, width_hz, sign) = SIGNATURE.get(index).copied().unwrap_or_else(|| irregular(index, &mut wood));
        let height = formants.iter().map(|formant| formant.at(hz).norm_sqr()).sum::<f32>().sqrt();
        // Above its own resonance a bridge passes less and less.
        let bridge = 1.0 / (1.0 + (hz / 9500.0).powi(4)).sqrt();
        // Where modes are few, each has to stand taller to carry its share.
        let sparse = 2.6 - 1.4 * smoothstep(400.0, 1000.0, hz);
        // A larger body's bridge and plates are not larger in proportion, so its upper modes fall less.
        let scale = size.scale().powf(1.0 - 0.4 * smoothstep(600.0, 4000.0, hz));
        Mode { hz: hz * scale, width_hz: width_hz * scale, gain: sign * height * bridge * sparse }
    })
}

fn irregular(index: usize, wood: &mut fastrand::Rng) -> (f32, f32, f32) {
    let place = ((index - SIGNATURE.len()) as f32 + 0.15 + 0.7 * wood.f32()) / (MODES - SIGNATURE.len()) as f32;
    let hz = IRREGULAR_HZ.0 * (IRREGULAR_HZ.1 / IRREGULAR_HZ.0).powf(place);
    (hz, hz / (25.0 + 5.0 * wood.f32()), (0.7 + 0.6 * wood.f32()) * if wood.bool() { 1.0 } else { -1.0 })
}

pub struct Body {
    /// The same modes for each ear, which hears each a little louder or softer.
    banks: [[Group; MODES / LANES]; 2],
    modes: [Mode; MODES],
    formants: Formants,
    size: Size,
    ringing: bool,
    rate: f32,
}

impl Body {
    pub fn new(size: Size, rate: f32) -> Self {
        Self {
            banks: Default::default(),
            modes: [Mode::default(); MODES],
            formants: Formants::default(),
            size,
            ringing: false,
            rate,
        }
    }

    pub fn shape(&mut self, formants: Formants) {
        if std::mem::replace(&mut self.formants, formants) == formants {
            return;
        }
        self.modes = modes(&formants, self.size);
        let mut direction = fastrand::Rng::with_seed(7);
        for (index, mode) in self.modes.iter().enumerate() {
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

    /// The gain that brings a note most of the way to an even loudness, as a player does by ear.
    pub fn evenness(&self, pitch: u8) -> f32 {
        let mut power = 0.0;
        // Over the sweep of a vibrato, since the peaks are about as narrow.
        for hz in [-0.15, 0.15].map(|offset| key_to_hz(f32::from(pitch) + offset)) {
            power += (1..=12).map(|n| (response(&self.modes, hz * n as f32) / n as f32).powi(2)).sum::<f32>() / 2.0;
        }
        power.powf(-0.42).clamp(0.2, 4.0)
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
