//! Finds which key was struck and where its partials lie, or says why the sound is not one note.

use anyhow::{Result, bail, ensure};

use crate::dsp::spectrum::{Analyser, Window, strongest};
use crate::dsp::units::{hz_to_key, key_to_hz};
use crate::instruments::piano::KEYS;
use crate::instruments::piano::model::{MOST_PARTIALS, partial_ratio, typical_inharmonicity, typical_stretch};

/// A peak has this many times the power of the spectrum around it.
const PROMINENCE: f32 = 40.0;
/// Soundboards and microphones both lose what is below this, so a bass note's first partials may be missing.
const RADIATES_FROM_HZ: f32 = 95.0;
const HIGHEST_HZ: f32 = 16_000.0;

struct Peak {
    hz: f32,
    power: f32,
}

pub struct Peaks {
    peaks: Vec<Peak>,
    top_hz: f32,
}

pub struct Series {
    pub key: u8,
    pub inharmonicity: f32,
    /// Of every partial: as found, or where it should be.
    pub frequencies: Vec<f32>,
    /// The share of the peaks' power that these partials account for.
    explained: f32,
    /// The share of the low partials that are there.
    present: f32,
}

impl Series {
    /// An octave too low explains everything and is half missing; an octave too high is the other way round.
    fn score(&self) -> f32 {
        self.explained * self.present
    }

    fn is_one_note(&self) -> bool {
        self.explained > 0.86 && self.present > 0.74
    }
}

impl Peaks {
    pub fn of(channels: &[&[f32]], rate: f32) -> Result<Self> {
        // Falling like the note, so that the top keys, which are gone in a moment, count too.
        let len = channels[0].len().min((0.7 * rate) as usize);
        let mut analyser = Analyser::new(len, 2, Window::Hann);
        let (mut power, bin_hz) = (Vec::new(), analyser.bin_hz(rate));
        for channel in channels {
            let lead = std::iter::repeat_n(0.0, len / 5);
            let own = analyser.power(lead.chain(channel.iter().copied()));
            power.resize(own.len(), 0.0);
            power.iter_mut().zip(own).for_each(|(sum, power)| *sum += power);
        }
        let top_hz = HIGHEST_HZ.min(0.47 * rate);
        let (loudest, mut peaks, mut tonal) = (power.iter().copied().fold(0.0, f32::max), Vec::new(), 0.0);
        for bin in (20.0 / bin_hz) as usize..(top_hz / bin_hz) as usize {
            let around = |hz: f32| {
                &power[bin.saturating_sub((hz / bin_hz) as usize)..(bin + 1 + (hz / bin_hz) as usize).min(power.len())]
            };
            let hz = bin as f32 * bin_hz;
            let near = around(8.0 + 0.002 * hz);
            if power[bin] < 1e-7 * loudest || near.iter().any(|&other| other > power[bin]) {
                continue;
            }
            let mut wide = around(40.0 + 0.06 * hz).to_vec();
            let middle = wide.len() / 2;
            if power[bin] > PROMINENCE * *wide.select_nth_unstable_by(middle, f32::total_cmp).1 {
                let place = strongest(&power, bin as f32, bin as f32).map_or(bin as f32, |(place, _)| place);
                peaks.push(Peak { hz: place * bin_hz, power: near.iter().sum() });
                tonal += near.iter().sum::<f32>();
            }
        }
        ensure!(tonal > 0.03 * power.iter().sum::<f32>(), "it has no pitch: it sounds like noise, not a piano note");
        Ok(Self { peaks, top_hz })
    }

    /// The one note that the peaks make. An `expected` key is taken if it fits about as well as any.
    pub fn identify(&self, expected: Option<u8>) -> Result<Series> {
        let score = |series: &Series| series.score() + if Some(series.key) == expected { 0.1 } else { 0.0 };
        let notes =
            KEYS.map(|key| self.follow(key)).filter(|series| series.is_one_note() && KEYS.contains(&series.key));
        match notes.max_by(|a, b| score(a).total_cmp(&score(b))) {
            Some(series) => Ok(series),
            None => bail!("it sounds like a chord, or several notes: record one key at a time"),
        }
    }

    /// Walks up a key's partials, mending the guess at pitch and stiffness with each one found.
    fn follow(&self, key: u8) -> Series {
        let stretch = typical_stretch(key.into());
        let (mut first_hz, mut inharmonicity) =
            (key_to_hz(f32::from(key) + stretch), typical_inharmonicity(key.into()));
        let loudest = self.peaks.iter().map(|peak| peak.power).fold(0.0, f32::max);
        let last_strong_hz = self.peaks.iter().rfind(|peak| peak.power > 1e-3 * loudest).map_or(0.0, |peak| peak.hz);
        let (mut line, mut frequencies) = (Line::default(), Vec::new());
        let (mut explained, mut expected, mut found) = (0.0, 0, 0);
        for n in 1..=MOST_PARTIALS {
            let guess_hz = first_hz * partial_ratio(n, inharmonicity);
            if guess_hz > self.top_hz && n > 1 {
                break;
            }
            let reach_hz = (guess_hz * if line.count < 3 { 0.031 } else { 0.012 }).min(0.22 * first_hz);
            let near = || self.peaks.iter().filter(|peak| (peak.hz - guess_hz).abs() < reach_hz);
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
                line.add(n, peak.hz, (peak.power / loudest).powf(0.25));
                (first_hz, inharmonicity) = line.solve(typical_inharmonicity(key.into()));
            }
            frequencies.push(peak.map_or(guess_hz, |peak| peak.hz));
        }
        // Below the note there is only the thump of the case, which a treble note has plenty of.
        let thump = 1.0 / (1.0 + (first_hz / 1500.0).powi(4));
        let total: f32 =
            self.peaks.iter().map(|peak| peak.power * if peak.hz < 0.7 * first_hz { thump } else { 1.0 }).sum();
        let key = (hz_to_key(first_hz) - stretch).round() as u8;
        Series {
            key,
            inharmonicity,
            frequencies,
            explained: explained / total,
            present: found as f32 / expected.max(1) as f32,
        }
    }
}

/// A stiff string's (f / n)² is a straight line in n². This fits that line by weighted least squares.
#[derive(Default)]
struct Line {
    /// Of the weight times 1, x, x², y and x y.
    sums: [f64; 5],
    count: usize,
}

impl Line {
    fn add(&mut self, n: usize, hz: f32, weight: f32) {
        let (x, y) = ((n * n) as f64, (f64::from(hz) / n as f64).powi(2));
        for (sum, term) in self.sums.iter_mut().zip([1.0, x, x * x, y, x * y]) {
            *sum += f64::from(weight) * term;
        }
        self.count += 1;
    }

    /// The first partial's frequency, and B. Until there are partials enough to tell, B leans on `typical`.
    fn solve(&self, typical: f32) -> (f32, f32) {
        let ([weight, x, xx, y, xy], typical) = (self.sums, f64::from(typical));
        // The top strings are alike on every piano, and have so few partials that one stray peak would mislead.
        let least = if typical > 3e-3 { 0.6 } else { 0.0 };
        let doubt = (1e-3 / typical).powi(2);
        let slope = (xy - x * y / weight + doubt * typical * y / weight) / (xx - x * x / weight + doubt);
        let inharmonicity = (slope / ((y - slope * x) / weight)).clamp(least * typical, 8.0 * typical);
        ((y * (1.0 + inharmonicity) / (weight + inharmonicity * x)).sqrt() as f32, inharmonicity as f32)
    }
}
