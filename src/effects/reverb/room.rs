//! A room's response: made from noise, or taken from a recording.

use super::LONGEST_ROOM_S;
use crate::dsp::convolver::Convolver;
use crate::dsp::filter::OnePole;
use crate::dsp::noise::gaussian;
use crate::dsp::units::{NEPERS_PER_DB, smoothstep};
use crate::dsp::{SILENCE, Stereo};

/// The textbook's four early echoes, in a first 100 ms that is otherwise silent.
const ECHOES_S: [f32; 4] = [0.043, 0.061, 0.087, 0.097];
const SILENT_S: f32 = 0.1;
/// The stage form's bands meet here. Below the first is rumble, which only muddies a piano.
const CROSSOVERS_HZ: [f32; 3] = [70.0, 1500.0, 5000.0];
/// At 48 kHz. The room's energy lies mostly under 5 kHz, as music's does, so less than 1 is as loud as the dry sound.
const USUAL_ENERGY: f32 = 0.3;
const ENVELOPE_POINTS: usize = 160;
/// How much of each side reaches the other's half of a synthetic room.
const BLEED: f32 = 0.3;

#[derive(Clone)]
pub struct Room {
    sides: [Convolver; 2],
    bleed: f32,
    /// For display: the level in dB along the response, and its length.
    pub envelope_db: Vec<f32>,
    pub seconds: f32,
}

pub struct Synthetic {
    pub t60_s: f32,
    pub predelay_s: f32,
    /// How many times faster the highs die.
    pub damping: f32,
}

fn decay(t60_s: f32, seconds: f32) -> f32 {
    (-60.0 * NEPERS_PER_DB * seconds / t60_s).exp()
}

impl Room {
    /// Scales the response to unit energy a side, so that the wet sound is about as loud as the dry.
    pub fn new(response: [Vec<f32>; 2], rate: f32) -> Self {
        Self::scaled(response, rate, 1.0)
    }

    fn scaled(mut response: [Vec<f32>; 2], rate: f32, wanted_energy: f32) -> Self {
        let energy = response.iter().flatten().map(|&sample| f64::from(sample).powi(2)).sum::<f64>()
            / 2.0
            / f64::from(wanted_energy);
        for sample in response.iter_mut().flatten() {
            *sample = (f64::from(*sample) / energy.max(1e-30).sqrt()) as f32;
        }
        let level_db = |piece: &[f32]| 10.0 * (piece.iter().map(|x| x * x).sum::<f32>() + 1e-20).log10();
        Self {
            envelope_db: response[0].chunks(response[0].len().div_ceil(ENVELOPE_POINTS).max(1)).map(level_db).collect(),
            seconds: response[0].len() as f32 / rate,
            sides: [0, 1].map(|side| Convolver::new(&response[side], side)),
            bleed: 0.0,
        }
    }

    /// Gaussian noise under an exponential that ends at -60 dB.
    pub fn textbook(t60_s: f32, rate: f32) -> Self {
        let sample = |n: u32| {
            if (n as f32) < (SILENT_S * rate).round() { 0.0 } else { gaussian(n) * decay(t60_s, n as f32 / rate) }
        };
        let mut response: Vec<f32> = (0..(t60_s.max(SILENT_S) * rate).round() as u32).map(sample).collect();
        for seconds in ECHOES_S {
            response[(seconds * rate).round() as usize] = 1.0;
        }
        Self::new([response.clone(), response], rate)
    }

    /// Its own noise for each ear, in three bands that die at their own rates.
    pub fn synthetic(Synthetic { t60_s, predelay_s, damping }: Synthetic, rate: f32) -> Self {
        // On to -72 dB, so that its end is not heard; but no longer than a recorded room may be.
        let len = ((1.2 * t60_s).min(LONGEST_ROOM_S) * rate) as u32;
        let side = |side: u32| {
            let mut crossovers = CROSSOVERS_HZ.map(|hz| [OnePole::new(hz, rate); 2]);
            let mut air = OnePole::new(9000.0, rate);
            let mut levels = [1.0; 3];
            let kept = [1.0, damping.sqrt(), damping]
                .map(|faster| f64::from(-60.0 * NEPERS_PER_DB * faster / t60_s / rate).exp());
            let tail = (0..len).map(move |n| {
                let mut band = |index: usize, seed: u32| {
                    let noise = gaussian(n + ((3 * side + seed) << 24));
                    let [_, below] = &mut crossovers[index];
                    let above_floor = below.high(noise);
                    crossovers.get_mut(index + 1).map_or(above_floor, |[above, _]| above.low(above_floor))
                };
                let bands = [band(0, 0), band(1, 1), air.low(band(2, 2))];
                levels = std::array::from_fn(|index| levels[index] * kept[index]);
                let sum: f32 = bands.into_iter().zip(levels).map(|(band, level)| band * level.max(1e-12) as f32).sum();
                // Reflections take a moment to build up.
                sum * smoothstep(0.0, (0.012f32).min(0.03 * t60_s), n as f32 / rate)
            });
            std::iter::repeat_n(0.0, (predelay_s * rate) as usize).chain(tail).collect()
        };
        // Less energy at a higher rate, where the same band is a smaller share of the whole.
        Self { bleed: BLEED, ..Self::scaled([side(0), side(1)], rate, USUAL_ENERGY * 48_000.0 / rate) }
    }

    pub(super) fn memory(&self) -> usize {
        self.sides[0].memory()
    }

    pub(super) fn clear(&mut self) {
        for side in &mut self.sides {
            side.clear();
        }
    }

    pub(super) fn process(&mut self, input: &Stereo) -> Stereo {
        let mut out = SILENCE;
        for (side, (convolver, out)) in self.sides.iter_mut().zip(out.iter_mut()).enumerate() {
            let (own, other) = (&input[side], &input[1 - side]);
            convolver.process(&std::array::from_fn(|n| own[n] + self.bleed * (other[n] - own[n])), out);
        }
        out
    }
}
