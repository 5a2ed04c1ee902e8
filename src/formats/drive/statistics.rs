//! What a column's values say about it, for when its name says nothing or two names say the same.

/// A summary of a column's values. Missing ones are NaN, and are left out.
pub struct Statistics {
    pub count: usize,
    pub least: f32,
    pub most: f32,
    mean: f32,
    /// The mean step, against the range.
    roughness: f32,
    /// The share of its steps that go down.
    falls: f32,
    /// The longest step down, against the range.
    deepest_fall: f32,
}

impl Statistics {
    pub fn measure(values: &[f32]) -> Self {
        let mut count = 0;
        let mut least = f32::MAX;
        let mut most = f32::MIN;
        let mut sum = 0.0;
        let mut last = None;
        let mut travel = 0.0;
        let mut falls = 0;
        let mut moves = 0;
        let mut deepest_fall = 0f32;
        for &value in values.iter().filter(|value| !value.is_nan()) {
            count += 1;
            least = least.min(value);
            most = most.max(value);
            sum += f64::from(value);
            let step = value - last.replace(value).unwrap_or(value);
            deepest_fall = deepest_fall.max(-step);
            travel += f64::from(step.abs());
            falls += usize::from(step < 0.0);
            moves += usize::from(step != 0.0);
        }
        let per_value = |total: f64| (total / count.max(1) as f64) as f32;
        Self {
            count,
            least,
            most,
            mean: per_value(sum),
            roughness: per_value(travel) / (most - least).max(1e-9),
            falls: falls as f32 / moves.max(1) as f32,
            deepest_fall: deepest_fall / (most - least).max(1e-9),
        }
    }

    pub fn varies(&self) -> bool {
        self.most > self.least
    }

    /// Its range, as a share of its largest magnitude. A column that holds a running average has very little.
    pub fn relative_variation(&self) -> f32 {
        if self.varies() { (self.most - self.least) / self.most.abs().max(self.least.abs()) } else { 0.0 }
    }

    /// Whether its range is more than the work of a lone spike.
    pub fn is_smooth(&self) -> bool {
        self.deepest_fall < 0.5
    }

    fn moves_smoothly(&self) -> bool {
        self.count >= 8 && self.roughness < 0.2 && self.relative_variation() > 0.3
    }

    fn rises_and_falls_smoothly(&self) -> bool {
        self.moves_smoothly() && self.falls > 0.05
    }

    pub fn is_like_rpm(&self) -> bool {
        // Under full throttle it falls only at the gear changes. A counter that wraps round falls to nothing.
        let changes_gear = self.moves_smoothly() && self.deepest_fall > 0.15 && self.least > 300.0;
        (self.rises_and_falls_smoothly() || changes_gear)
            && self.least >= 0.0
            && (1300.0..=22_000.0).contains(&self.most)
            && self.mean > 500.0
    }

    /// Whether `values` behave as a speed would beside `rpm`. Through gear changes the two are hardly correlated, but
    /// they still rise together.
    pub fn is_like_speed(&self, values: &[f32], rpm: &[f32]) -> bool {
        let counts_rows = self.falls == 0.0 && self.most - self.least == (self.count - 1) as f32;
        self.least >= 0.0
            && (12.0..=400.0).contains(&self.most)
            && (self.rises_and_falls_smoothly() && correlation(rpm, values) > 0.3
                || self.moves_smoothly() && !counts_rows && agreement(rpm, values) > 0.75)
    }

    pub fn is_like_steering(&self) -> bool {
        self.rises_and_falls_smoothly() && (-900.0..-5.0).contains(&self.least) && (5.0..900.0).contains(&self.most)
    }
}

/// Pearson's correlation, with each column holding its last value where it has none.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let (mut x, mut y) = (f64::NAN, f64::NAN);
    let mut sums = [0.0; 6];
    for (&a, &b) in a.iter().zip(b) {
        (x, y) = (if a.is_nan() { x } else { a.into() }, if b.is_nan() { y } else { b.into() });
        if !(x + y).is_nan() {
            for (sum, term) in sums.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]) {
                *sum += term;
            }
        }
    }
    let [n, x, y, xx, yy, xy] = sums;
    let spread = (n * xx - x * x) * (n * yy - y * y);
    if spread > 0.0 { ((n * xy - x * y) / spread.sqrt()) as f32 } else { 0.0 }
}

/// Of the rows in which both columns move, the share in which they move the same way.
fn agreement(a: &[f32], b: &[f32]) -> f32 {
    let products = a.windows(2).zip(b.windows(2)).map(|(a, b)| (a[1] - a[0]) * (b[1] - b[0]));
    let (same, opposite) = products.fold((0, 0), |(same, opposite), product| {
        (same + u32::from(product > 0.0), opposite + u32::from(product < 0.0))
    });
    same as f32 / (same + opposite).max(8) as f32
}
