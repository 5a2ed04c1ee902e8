//! Many decays at once, with an array for each field, so that they are worked on in vectors. A chord voices thousands
//! of them within one callback.

use super::decay::Decay;
use crate::dsp::fir::dot;
use crate::dsp::simd::vectorized;
use crate::dsp::units::{quick_exp, quick_ln};

/// Up to `N` decays, each with its frequency.
#[derive(Clone)]
pub struct Decays<const N: usize> {
    hz: [f32; N],
    /// In the order of a [`Decay`]'s.
    fields: [[f32; N]; 4],
    len: usize,
}

impl<const N: usize> FromIterator<(f32, Decay)> for Decays<N> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = (f32, Decay)>>(all: I) -> Self {
        let mut decays = Self { hz: [0.0; N], fields: [[0.0; N]; 4], len: 0 };
        for (index, (hz, decay)) in (0..N).zip(all) {
            decays.hz[index] = hz;
            decays.set(index, decay);
            decays.len += 1;
        }
        decays
    }
}

impl<const N: usize> Decays<N> {
    #[inline(always)]
    fn len(&self) -> usize {
        self.len.min(N)
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Decay {
        let [a, b, c, d] = &self.fields;
        Decay::from([a[index], b[index], c[index], d[index]])
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, decay: Decay) {
        let [a, b, c, d] = &mut self.fields;
        [a[index], b[index], c[index], d[index]] = decay.into();
    }

    pub fn iter(&self) -> impl Iterator<Item = (f32, Decay)> {
        (0..self.len()).map(|index| (self.hz[index], self.get(index)))
    }

    /// Gives each the frequency that `hz` makes of its index and its present one.
    #[inline(always)]
    pub fn retune(&mut self, hz: impl Fn(usize, f32) -> f32) {
        vectorized!(for index in 0..self.len() {
            self.hz[index] = hz(index, self.hz[index]);
        });
    }

    /// Replaces each with what `change` makes of its frequency and itself.
    #[inline(always)]
    pub fn change(&mut self, change: impl Fn(f32, Decay) -> Decay) {
        vectorized!(for index in 0..self.len() {
            self.set(index, change(self.hz[index], self.get(index)));
        });
    }

    /// Takes each a `share` of the way to the one at its index in `other`.
    pub fn move_towards(&mut self, other: &Self, share: f32) {
        vectorized!(for index in 0..self.len() {
            self.set(index, self.get(index).towards(other.get(index), share));
        });
    }

    /// Of them all together, over the first `seconds`.
    pub fn mean_power(&self, seconds: f32) -> f32 {
        let mut powers = [0.0; N];
        vectorized!(for (index, power) in powers[..self.len()].iter_mut().enumerate() {
            *power = self.get(index).mean_power(seconds);
        });
        dot(&powers[..self.len()], &[1.0; N])
    }

    /// Each one's frequency, and its [`Decay::stages`].
    #[inline]
    pub fn stages(&self) -> impl Iterator<Item = (f32, [(f32, f32); 2])> {
        let [mut a, mut b, mut c, mut d] = [[0.0; N]; 4];
        vectorized!(for index in 0..self.len() {
            [(a[index], b[index]), (c[index], d[index])] = self.get(index).stages();
        });
        (0..self.len()).map(move |index| (self.hz[index], [(a[index], b[index]), (c[index], d[index])]))
    }
}

/// How one decay counts in a [`Blend`].
#[derive(Clone, Copy)]
pub struct Weighting {
    pub gain_db: f32,
    /// The weights of its level, and of the rest of it.
    pub level: f32,
    pub shape: f32,
}

/// For each index, a mean of decays: of levels in dB, and of rates by their logarithms.
pub struct Blend<const N: usize> {
    sums: [[f32; N]; 4],
    level_weights: [f32; N],
    shape_weights: [f32; N],
}

impl<const N: usize> Default for Blend<N> {
    fn default() -> Self {
        Self { sums: [[0.0; N]; 4], level_weights: [0.0; N], shape_weights: [0.0; N] }
    }
}

impl<const N: usize> Blend<N> {
    /// `weighting` is given each one's index and frequency.
    #[inline(always)]
    pub fn add(&mut self, decays: &Decays<N>, weighting: impl Fn(usize, f32) -> Weighting) {
        vectorized!(for index in 0..decays.len() {
            let decay = decays.get(index);
            let Weighting { gain_db, level, shape } = weighting(index, decays.hz[index]);
            self.sums[0][index] += level * (decay.level_db + gain_db);
            self.sums[1][index] += shape * quick_ln(decay.prompt_db_per_s);
            self.sums[2][index] += shape * decay.after_db;
            self.sums[3][index] += shape * quick_ln(decay.after_db_per_s);
            self.level_weights[index] += level;
            self.shape_weights[index] += shape;
        });
    }

    /// Replaces `decays` with the means, and leaves their frequencies.
    pub fn write_to(&self, decays: &mut Decays<N>) {
        vectorized!(for index in 0..decays.len() {
            let shape = 1.0 / self.shape_weights[index].max(f32::MIN_POSITIVE);
            let mean = Decay {
                level_db: self.sums[0][index] / self.level_weights[index].max(f32::MIN_POSITIVE),
                prompt_db_per_s: quick_exp(shape * self.sums[1][index]),
                after_db: shape * self.sums[2][index],
                after_db_per_s: quick_exp(shape * self.sums[3][index]),
            };
            decays.set(index, mean);
        });
    }
}

#[test]
fn a_blend_has_the_mean_of_levels_and_the_geometric_mean_of_rates() {
    let all = |decay: [f32; 4]| (0..37).map(|index| (index as f32, decay.into())).collect::<Decays<40>>();
    let mut blend = Blend::default();
    blend.add(&all([-10.0, 2.0, -6.0, 1.0]), |_, hz| Weighting { gain_db: 4.0 * hz, level: 1.0, shape: 2.0 });
    blend.add(&all([-30.0, 50.0, -12.0, 9.0]), |_, _| Weighting { gain_db: 0.0, level: 3.0, shape: 2.0 });
    let mut mean = all([0.0; 4]);
    blend.write_to(&mut mean);
    assert_eq!(mean.iter().count(), 37);
    for (hz, decay) in mean.iter() {
        let wanted = [hz - 25.0, 10.0, -9.0, 3.0];
        assert!(<[f32; 4]>::from(decay).into_iter().zip(wanted).all(|(a, b)| (a - b).abs() < 2e-3), "{decay:?}");
    }
}

#[test]
fn the_mean_power_is_that_of_the_two_exponentials_however_quick_they_are() {
    for db_per_s in [0.3, 5.0, 20.0, 300.0, 5000.0] {
        let decay = Decay::from([-6.0, db_per_s, -10.0, 0.2 * db_per_s]);
        let power = |step: u32| {
            let fallen_db = f64::from(db_per_s) * 0.3 * (f64::from(step) + 0.5) / 1e5;
            10f64.powf(-0.6) * (0.9 * 10f64.powf(-0.1 * fallen_db) + 0.1 * 10f64.powf(-0.02 * fallen_db))
        };
        let exact = (0..100_000).map(power).sum::<f64>() / 1e5;
        let found = [(100.0, decay); 21].into_iter().collect::<Decays<24>>().mean_power(0.3) / 21.0;
        assert!((f64::from(found) / exact - 1.0).abs() < 1e-3, "{db_per_s}: {found}, {exact}");
    }
}
