//! How the tests judge a sound.

use super::spectrum::{Analyser, Window, strongest};
use super::units::gain_to_db;

pub fn cents(hz: f32, reference_hz: f32) -> f32 {
    1200.0 * (hz / reference_hz).log2()
}

pub fn rms_db(samples: &[f32]) -> f32 {
    let sum: f64 = samples.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    gain_to_db((sum / samples.len() as f64).sqrt() as f32)
}

/// A sound's power spectrum, with deep skirts.
pub struct Spectrum {
    pub power: Vec<f32>,
    pub bin_hz: f32,
}

impl Spectrum {
    pub fn of(samples: &[f32], rate: f32) -> Self {
        let mut analyser = Analyser::new(samples.len(), 2, Window::BlackmanHarris);
        Self { power: analyser.power(samples.iter().copied()), bin_hz: analyser.bin_hz(rate) }
    }

    pub fn bins(&self) -> impl Iterator<Item = (f32, f32)> {
        self.power.iter().enumerate().map(|(bin, &power)| (bin as f32 * self.bin_hz, power))
    }

    /// The level of all that lies at frequencies which `wanted` accepts.
    pub fn db_where(&self, wanted: impl Fn(f32) -> bool) -> f32 {
        10.0 * (self.bins().filter(|&(hz, _)| wanted(hz)).map(|(_, power)| power).sum::<f32>() + 1e-20).log10()
    }

    pub fn band_db(&self, from_hz: f32, to_hz: f32) -> f32 {
        self.db_where(|hz| (from_hz..to_hz).contains(&hz))
    }

    /// The power-weighted mean frequency in a band.
    pub fn centroid_hz(&self, from_hz: f32, to_hz: f32) -> f32 {
        let band = self.bins().filter(|(hz, _)| (from_hz..to_hz).contains(hz));
        let (moment, total) = band.fold((0.0, 0.0), |(m, t), (hz, p)| (m + f64::from(hz * p), t + f64::from(p)));
        (moment / total) as f32
    }

    pub fn peak_hz(&self, from_hz: f32, to_hz: f32) -> f32 {
        strongest(&self.power, from_hz / self.bin_hz, to_hz / self.bin_hz).unwrap().0 * self.bin_hz
    }
}

/// The strongest frequency within a minor third of `expected_hz`.
pub fn frequency_near(samples: &[f32], rate: f32, expected_hz: f32) -> f32 {
    Spectrum::of(samples, rate).peak_hz(expected_hz / 1.19, expected_hz * 1.19)
}

/// The peak of the sixth difference, which passes a step at about a sixth of its height and a 2 kHz tone at 48 kHz
/// 106 dB down. In a dull sound, anything that it finds is a click.
pub fn click_db(samples: &[f32]) -> f32 {
    const TAPS: [f32; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
    let filtered = samples.windows(TAPS.len()).map(|piece| piece.iter().zip(TAPS).map(|(x, tap)| x * tap).sum::<f32>());
    gain_to_db(filtered.fold(0.0, |most, x| x.abs().max(most)) / 64.0)
}

#[test]
fn the_click_detector_finds_a_small_step_in_a_loud_tone() {
    let mut tone: Vec<f32> = (0..4800).map(|n| (f64::from(n) * 0.1).sin() as f32).collect();
    assert!(click_db(&tone) < -110.0);
    for sample in &mut tone[2000..] {
        *sample += 0.01;
    }
    assert!(click_db(&tone) > -60.0);
}
