//! Linear prediction. A filter is kept as reflection coefficients: any set of them between -1 and 1 is stable, and so
//! is anything between two such sets.

/// The highest order that anything here takes.
pub const MOST_ORDER: usize = 192;
const NEAREST_TO_ONE: f64 = 1.0 - 1e-7;

/// The biased autocorrelation, for lags from 0 to `order`.
pub fn autocorrelation(samples: &[f32], order: usize) -> Vec<f64> {
    let lag = |lag: usize| {
        // Eight sums side by side, since each addition to one waits on the last.
        let later = samples.get(lag..).unwrap_or_default();
        let mut sums = [0.0; 8];
        let product = |(&a, &b): (&f32, &f32)| f64::from(a) * f64::from(b);
        let (early, early_rest) = samples[..later.len()].as_chunks::<8>();
        let (late, late_rest) = later.as_chunks::<8>();
        for (early, late) in early.iter().zip(late) {
            for (sum, product) in sums.iter_mut().zip(early.iter().zip(late).map(product)) {
                *sum += product;
            }
        }
        sums.into_iter().chain(early_rest.iter().zip(late_rest).map(product)).sum::<f64>()
    };
    (0..=order).map(|n| lag(n) / samples.len().max(1) as f64).collect()
}

/// Levinson-Durbin. Fills `reflections`, and returns the share of the power that cannot be predicted. Silence gives
/// zeros. It does not allocate.
pub fn levinson(autocorrelation: &[f64], reflections: &mut [f32]) -> f64 {
    reflections.fill(0.0);
    let power = autocorrelation.first().copied().unwrap_or(0.0);
    let mut a = [0.0; MOST_ORDER + 1];
    let mut error = power;
    a[0] = 1.0;
    for (order, reflection) in (1..autocorrelation.len().min(MOST_ORDER + 1)).zip(reflections) {
        let k = -(0..order).map(|n| a[n] * autocorrelation[order - n]).sum::<f64>() / error;
        // Nothing is left to predict, or what is left is only rounding error.
        if k.is_nan() || k.abs() >= 1.0 {
            break;
        }
        *reflection = k.clamp(-NEAREST_TO_ONE, NEAREST_TO_ONE) as f32;
        step_up(&mut a[..=order], k);
        error *= 1.0 - k * k;
    }
    if power > 0.0 { error / power } else { 0.0 }
}

/// Raises A(z) by one order. The last element of `a` is room for the new coefficient.
fn step_up(a: &mut [f64], k: f64) {
    let order = a.len() - 1;
    a[order] = 0.0;
    for n in 0..=order / 2 {
        (a[n], a[order - n]) = (a[n] + k * a[order - n], a[order - n] + k * a[n]);
    }
}

/// The whole sound's predictor, with no window of any kind.
pub fn analyse(samples: &[f32], order: usize) -> Vec<f32> {
    let mut reflections = vec![0.0; order];
    levinson(&autocorrelation(samples, order), &mut reflections);
    reflections
}

/// Writes A(z) to `a`, which is one longer than `reflections` and starts with the leading 1.
pub fn direct_form(reflections: &[f32], a: &mut [f64]) {
    a[0] = 1.0;
    for (order, &k) in (1..a.len()).zip(reflections) {
        step_up(&mut a[..=order], k.into());
    }
}

/// What is left of `samples` after A(z).
pub fn residual(samples: &[f32], reflections: &[f32]) -> Vec<f64> {
    let mut a = vec![0.0; reflections.len() + 1];
    direct_form(reflections, &mut a);
    let at = |n: usize| {
        a.iter().zip(samples[..n.min(samples.len() - 1) + 1].iter().rev()).map(|(a, &x)| a * f64::from(x)).sum()
    };
    (0..samples.len()).map(at).collect()
}

/// The gain of [`Lattice`] against 1 / A(z).
pub fn ladder_gain(reflections: &[f32]) -> f64 {
    reflections.iter().map(|&k| (1.0 - f64::from(k).powi(2)).sqrt()).product()
}

/// The gain of a [`Lattice`] at each of `angles`, in radians a sample.
pub fn response(reflections: &[f32], angles: impl Iterator<Item = f32>) -> Vec<f32> {
    use realfft::num_complex::Complex;
    let mut a = vec![0.0; reflections.len() + 1];
    direct_form(reflections, &mut a);
    let gain = ladder_gain(reflections);
    let at = |turn: Complex<f64>| a.iter().rev().fold(Complex::ZERO, |sum: Complex<f64>, &a| sum * turn + a).norm();
    angles.map(|angle| (gain / at(Complex::cis(-f64::from(angle)))) as f32).collect()
}

/// The normalised all-pole lattice, for `N` channels. Each stage is a rotation, so it can never hold more energy than
/// it was given, however its coefficients move; and white noise comes out at the level that it went in.
#[derive(Clone)]
pub struct Lattice<const N: usize> {
    /// Each stage's sine and cosine, and their steps while they glide.
    turns: [[f32; 2]; MOST_ORDER],
    steps: [[f32; 2]; MOST_ORDER],
    state: [[f32; N]; MOST_ORDER + 1],
    order: usize,
}

impl<const N: usize> Default for Lattice<N> {
    fn default() -> Self {
        Self {
            turns: [[0.0, 1.0]; MOST_ORDER],
            steps: [[0.0; 2]; MOST_ORDER],
            state: [[0.0; N]; MOST_ORDER + 1],
            order: 0,
        }
    }
}

impl<const N: usize> Lattice<N> {
    /// Sets out for these coefficients, to arrive after `steps` calls of `glide`; with 0, at once.
    pub fn aim(&mut self, reflections: &[f32], steps: usize) {
        self.order = self.order.max(reflections.len()).min(MOST_ORDER);
        for (n, (turn, step)) in self.turns.iter_mut().zip(&mut self.steps).take(self.order).enumerate() {
            let k = reflections.get(n).copied().unwrap_or(0.0);
            let goal = [k, ((1.0 - k) * (1.0 + k)).sqrt()];
            *turn = if steps == 0 { goal } else { *turn };
            *step = [0, 1].map(|side| (goal[side] - turn[side]) / steps.max(1) as f32);
        }
    }

    #[inline]
    pub fn glide(&mut self) {
        let steps = self.steps[..self.order].as_flattened();
        for (turn, step) in self.turns[..self.order].as_flattened_mut().iter_mut().zip(steps) {
            *turn += step;
        }
    }

    /// `kept` is what is left of the stored energy's amplitude after each sample: 1 for the filter as it is.
    #[inline]
    pub fn step(&mut self, mut forward: [f32; N], kept: f32) -> [f32; N] {
        for stage in (0..self.order.min(MOST_ORDER)).rev() {
            let [sin, cos] = self.turns[stage];
            let back = self.state[stage].map(|back| kept * back);
            self.state[stage + 1] = std::array::from_fn(|n| sin * forward[n] + cos * back[n]);
            forward = std::array::from_fn(|n| cos * forward[n] - sin * back[n]);
        }
        self.state[0] = forward;
        forward
    }

    /// Returns the state's energy. It zeroes a state that has blown up, or that would soon be denormal and slow.
    pub fn settle(&mut self) -> f32 {
        let state = self.state[..=self.order].as_flattened_mut();
        let energy: f32 = state.iter().map(|x| x * x).sum();
        if !(1e-20..1e20).contains(&energy) {
            state.fill(0.0);
        }
        energy
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_resonator_is_found_and_undone() {
        let mut ring = vec![1.0, 1.6];
        for n in 2..2000 {
            ring.push(1.6 * ring[n - 1] - 0.9 * ring[n - 2]);
        }
        let reflections = analyse(&ring, 4);
        let mut a = [0.0; 5];
        direct_form(&reflections, &mut a);
        assert!(a.iter().zip([1.0, -1.6, 0.9, 0.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-4), "{a:?}");
        let mut ladder = Lattice::<1>::default();
        ladder.aim(&reflections, 0);
        for (left, wanted) in residual(&ring, &reflections).into_iter().zip(&ring) {
            assert!((ladder.step([(left / ladder_gain(&reflections)) as f32], 1.0)[0] - wanted).abs() < 1e-4);
        }
    }

    #[test]
    fn silence_a_constant_and_a_pure_tone_give_stable_filters() {
        for samples in [vec![], vec![0.0; 500], vec![1.0; 500], (0..90_000).map(|n| (0.01 * n as f32).sin()).collect()]
        {
            assert!(analyse(&samples, 64).iter().all(|k| k.abs() < 1.0));
        }
    }
}
