//! What a column's values say about it, for when its name says nothing or two names say the same.

/// Of a column's values, with missing ones as NaN.
pub struct Statistics {
    pub count: usize,
    pub least: f32,
    pub most: f32,
    mean: f32,
    /// The mean step, against the range.
    roughness: f32,
    /// The share of its steps that go down.
    falls: f32,
}

impl Statistics {
    pub fn of(values: &[f32]) -> Self {
        let (mut count, mut least, mut most, mut sum) = (0, f32::MAX, f32::MIN, 0.0);
        let (mut last, mut travel, mut falls, mut moves) = (None, 0.0, 0, 0);
        for &value in values.iter().filter(|value| !value.is_nan()) {
            (count, least, most, sum) = (count + 1, least.min(value), most.max(value), sum + f64::from(value));
            let step = value - last.replace(value).unwrap_or(value);
            (travel, falls, moves) =
                (travel + f64::from(step.abs()), falls + usize::from(step < 0.0), moves + usize::from(step != 0.0));
        }
        let per_value = |total: f64| (total / count.max(1) as f64) as f32;
        Self {
            count,
            least,
            most,
            mean: per_value(sum),
            roughness: per_value(travel) / (most - least).max(1e-9),
            falls: falls as f32 / moves.max(1) as f32,
        }
    }

    pub fn varies(&self) -> bool {
        self.most > self.least
    }

    /// How much of its own size it moves through. An average hardly does.
    pub fn relative_variation(&self) -> f32 {
        if self.varies() { (self.most - self.least) / self.most.abs().max(self.least.abs()) } else { 0.0 }
    }

    fn rises_and_falls_smoothly(&self) -> bool {
        self.count >= 8 && self.roughness < 0.2 && self.falls > 0.05 && self.relative_variation() > 0.3
    }

    pub fn is_like_rpm(&self) -> bool {
        self.rises_and_falls_smoothly()
            && self.least >= 0.0
            && (1300.0..=22_000.0).contains(&self.most)
            && self.mean > 500.0
    }

    pub fn is_like_speed(&self) -> bool {
        self.rises_and_falls_smoothly() && self.least >= 0.0 && (12.0..=400.0).contains(&self.most)
    }

    pub fn is_like_steering(&self) -> bool {
        self.rises_and_falls_smoothly() && (-900.0..-5.0).contains(&self.least) && (5.0..900.0).contains(&self.most)
    }
}

/// Pearson's, with each column holding its last value where it has none.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let (mut x, mut y, mut sums) = (f64::NAN, f64::NAN, [0.0; 6]);
    for (&a, &b) in a.iter().zip(b) {
        (x, y) = (if a.is_nan() { x } else { a.into() }, if b.is_nan() { y } else { b.into() });
        if !(x + y).is_nan() {
            sums.iter_mut().zip([1.0, x, y, x * x, y * y, x * y]).for_each(|(sum, term)| *sum += term);
        }
    }
    let [n, x, y, xx, yy, xy] = sums;
    let spread = (n * xx - x * x) * (n * yy - y * y);
    if spread > 0.0 { ((n * xy - x * y) / spread.sqrt()) as f32 } else { 0.0 }
}
