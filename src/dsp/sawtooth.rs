//! A band-limited sawtooth, read from tables that hold no harmonic above Nyquist.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

const BITS: u32 = 11;
/// With linear interpolation, the images of harmonic h lie h / LEN² below the fundamental: 84 dB at the most.
const LEN: usize = 1 << BITS;
const MOST_HARMONICS: usize = 256;
const FRACTION_BITS: u32 = u32::BITS - BITS;

/// One cycle, as each point's value and its step to the next.
pub struct Table {
    points: [[f32; 2]; LEN],
    harmonics: usize,
}

impl Table {
    /// The wave at `phase`, where the whole range of `u32` is one cycle.
    #[inline]
    pub fn at(&self, phase: u32) -> f32 {
        let [value, step] = self.points[(phase >> FRACTION_BITS) as usize];
        value + step * ((phase & ((1 << FRACTION_BITS) - 1)) as f32 * (1.0 / (1 << FRACTION_BITS) as f32))
    }
}

/// Tables from no harmonics upward, each with about a fifth more than the last. Harmonic n has amplitude 1 / n.
pub struct Sawtooth(Vec<Table>);

impl Default for Sawtooth {
    fn default() -> Self {
        let fft = RealFftPlanner::new().plan_fft_inverse(LEN);
        let counts = std::iter::successors(Some(0), |&count| Some(count + 1 + count / 5));
        let table = |harmonics| {
            let (mut bins, mut wave) = (fft.make_input_vec(), fft.make_output_vec());
            (1..=harmonics).for_each(|n| bins[n] = Complex::new(0.0, -0.5 / n as f32));
            let _ = fft.process(&mut bins, &mut wave);
            Table { points: std::array::from_fn(|n| [wave[n], wave[(n + 1) % LEN] - wave[n]]), harmonics }
        };
        Self(counts.take_while(|&count| count <= MOST_HARMONICS).map(table).collect())
    }
}

impl Sawtooth {
    /// The number of the fullest table with at most `harmonics`.
    pub fn choose(&self, harmonics: f32) -> usize {
        self.0.partition_point(|table| table.harmonics as f32 <= harmonics).saturating_sub(1)
    }

    pub fn table(&self, number: usize) -> &Table {
        &self.0[number.min(self.0.len() - 1)]
    }
}
