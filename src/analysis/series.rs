//! Finds the pitch and inharmonicity of the string whose partials best match a sound's peaks.

use super::peaks::Peaks;
use crate::dsp::units::{hz_to_key, key_to_hz};
use crate::instruments::piano::KEYS;
use crate::instruments::piano::model::{MOST_PARTIALS, partial_ratio, typical_inharmonicity, typical_stretch};

/// Soundboards and microphones both lose what is below this, so a bass note's first partials may be missing.
pub const RADIATES_FROM_HZ: f32 = 95.0;

/// What to expect of a string.
#[derive(Clone, Copy)]
pub enum Stiffness {
    Piano,
    /// A guitar's or a harp's, whose partials are nearly harmonic and whose octaves are not stretched.
    Slight,
}

impl Stiffness {
    /// The inharmonicity of a key, and the semitones by which it is stretched.
    fn typical(self, key: u8) -> (f32, f32) {
        match self {
            Self::Piano => (typical_inharmonicity(key.into()), typical_stretch(key.into())),
            Self::Slight => (2e-5, 0.0),
        }
    }
}

pub struct Series {
    pub key: u8,
    /// The first partial's frequency, as fitted to all the partials.
    pub first_hz: f32,
    pub inharmonicity: f32,
    /// Each partial's frequency: that of its peak, or the predicted one where no peak was found.
    pub frequencies: Vec<f32>,
    /// The share of the peaks' power that these partials account for.
    explained: f32,
    /// The share of the low partials that are there.
    present: f32,
}

impl Series {
    /// A guess an octave too low explains every peak but lacks half its partials. One an octave too high has all its
    /// partials but explains half the peaks. The product penalises both.
    fn score(&self) -> f32 {
        self.explained * self.present
    }

    fn is_one_note(&self) -> bool {
        self.explained > 0.86 && self.present > 0.74
    }

    /// The one note that the peaks make. An `expected` key is taken if it fits about as well as any.
    pub fn find(peaks: &Peaks, strings: &[Stiffness], expected: Option<u8>) -> Option<Self> {
        let score = |series: &Self| series.score() + if Some(series.key) == expected { 0.1 } else { 0.0 };
        let all = strings.iter().flat_map(|&stiffness| KEYS.map(move |key| Self::follow(peaks, key, 0.0, stiffness)));
        all.filter(|series| series.is_one_note() && KEYS.contains(&series.key))
            .max_by(|a, b| score(a).total_cmp(&score(b)))
    }

    /// The series of the key that a flag or a file's name gives, if its partials account for much of the sound.
    pub fn find_for_key(peaks: &Peaks, strings: &[Stiffness], key: u8) -> Option<Self> {
        let all = strings.iter().map(|&stiffness| Self::follow(peaks, key, 0.0, stiffness));
        all.filter(|series| series.key == key && series.explained > 0.45 && series.present > 0.55)
            .max_by(|a, b| a.score().total_cmp(&b.score()))
            .filter(|series| !peaks.has_other_notes(series.first_hz))
    }

    /// The series that fits best within a quarter tone of `key`, however badly.
    pub fn nearest(peaks: &Peaks, stiffness: Stiffness, key: u8) -> Self {
        let [first, others @ ..] = [0.0, -0.5, 0.5].map(|detune| Self::follow(peaks, key, detune, stiffness));
        others.into_iter().fold(first, |best, other| if other.explained > best.explained + 0.02 { other } else { best })
    }

    /// Whether it is a string's whose first partial is lost, as in a banjo's low notes. The odd partials tell it from
    /// the note an octave above.
    pub fn lacks_only_its_fundamental(&self, peaks: &Peaks) -> bool {
        let is_there = |&n: &usize| {
            let peak = self.frequencies.get(n - 1).and_then(|&hz| peaks.near(hz, 0.003));
            peak.is_some_and(|peak| peak.power > 1e-3 * peaks.loudest())
        };
        self.explained > 0.75 && [3, 5, 7].iter().filter(|n| is_there(n)).count() >= 2 && [2, 4].iter().any(is_there)
    }

    /// Walks up the partials of a key that is `detune` semitones sharp, mending the guess at pitch and stiffness with
    /// each one found.
    fn follow(all: &Peaks, key: u8, detune: f32, stiffness: Stiffness) -> Self {
        let Peaks { peaks, top_hz, .. } = all;
        let (typical, stretch) = stiffness.typical(key);
        let mut first_hz = key_to_hz(f32::from(key) + stretch + detune);
        let mut inharmonicity = typical;
        let loudest = all.loudest();
        let last_strong_hz = peaks.iter().rfind(|peak| peak.power > 1e-3 * loudest).map_or(0.0, |peak| peak.hz);
        let mut fit = StringFit::default();
        let mut frequencies = Vec::new();
        let mut explained = 0.0;
        let mut expected = 0;
        let mut found = 0;
        for n in 1..=MOST_PARTIALS {
            let guess_hz = first_hz * partial_ratio(n, inharmonicity);
            if guess_hz > *top_hz && n > 1 {
                break;
            }
            let reach_hz = (guess_hz * if fit.count < 3 { 0.031 } else { 0.012 }).min(0.22 * first_hz);
            let near = || peaks.iter().filter(|peak| (peak.hz - guess_hz).abs() < reach_hz);
            let peak = near().max_by(|a, b| a.power.total_cmp(&b.power));
            explained += near().map(|peak| peak.power).sum::<f32>();
            if guess_hz > RADIATES_FROM_HZ && expected < 10 && (guess_hz - reach_hz < last_strong_hz || expected == 0) {
                expected += 1;
                found += usize::from(peak.is_some_and(|peak| peak.power > 3e-5 * loudest));
            }
            // An open chord can pass for the upper partials of a bass note, but it has nothing at the bottom.
            if n == 1 && guess_hz > 0.6 * RADIATES_FROM_HZ && peak.is_none_or(|peak| peak.power < 4e-3 * loudest) {
                expected += 4;
            }
            if let Some(peak) = peak.filter(|peak| peak.hz > 0.6 * RADIATES_FROM_HZ) {
                fit.add(n, peak.hz, (peak.power / loudest).powf(0.25));
                (first_hz, inharmonicity) = fit.solve(typical);
            }
            frequencies.push(peak.map_or(guess_hz, |peak| peak.hz));
        }
        // Below the note there is only the thump of the case, which a treble note has plenty of.
        let thump = 1.0 / (1.0 + (first_hz / 1500.0).powi(4));
        let total: f32 = peaks.iter().map(|peak| peak.power * if peak.hz < 0.7 * first_hz { thump } else { 1.0 }).sum();
        let key = (hz_to_key(first_hz) - stretch).round() as u8;
        Self {
            key,
            first_hz,
            inharmonicity,
            frequencies,
            explained: explained / total,
            present: found as f32 / expected.max(1) as f32,
        }
    }
}

/// A stiff string's (f / n)² is a straight line in n². This fits that line by weighted least squares.
#[derive(Default)]
struct StringFit {
    /// The weighted sums of 1, x, x², y and x y, where x is n² and y is (f / n)².
    sums: [f64; 5],
    count: usize,
}

impl StringFit {
    fn add(&mut self, n: usize, hz: f32, weight: f32) {
        let (x, y) = ((n * n) as f64, (f64::from(hz) / n as f64).powi(2));
        for (sum, term) in self.sums.iter_mut().zip([1.0, x, x * x, y, x * y]) {
            *sum += f64::from(weight) * term;
        }
        self.count += 1;
    }

    /// The first partial's frequency, and B. Until there are partials enough to tell, B leans on `typical`.
    fn solve(&self, typical: f32) -> (f32, f32) {
        let [weight, x, xx, y, xy] = self.sums;
        let typical = f64::from(typical);
        // The top strings are alike on every piano, and have so few partials that one stray peak would mislead.
        let least = if typical > 3e-3 { 0.6 } else { 0.0 };
        let doubt = (1e-3 / typical).powi(2);
        let slope = (xy - x * y / weight + doubt * typical * y / weight) / (xx - x * x / weight + doubt);
        let inharmonicity = (slope / ((y - slope * x) / weight)).clamp(least * typical, 8.0 * typical);
        ((y * (1.0 + inharmonicity) / (weight + inharmonicity * x)).sqrt() as f32, inharmonicity as f32)
    }
}
