//! A delay line that can be read between its samples.

pub struct Delay {
    samples: Box<[f32]>,
    /// Where the latest sample is.
    head: usize,
}

/// The cubic through four samples one apart, at `x` samples from the first.
#[inline]
pub fn cubic_weights(x: f32) -> [f32; 4] {
    let (a, b, c) = (x - 1.0, x - 2.0, x - 3.0);
    [-a * b * c / 6.0, x * b * c / 2.0, -x * a * c / 2.0, x * a * b / 6.0]
}

/// `samples` at a place between them, with silence beyond its ends.
#[inline]
pub fn read_between(samples: &[f32], place: f64) -> f32 {
    let first = (place as usize).wrapping_sub(1);
    let weights = cubic_weights(1.0 + (place - (place as usize) as f64) as f32);
    (0..4).map(|n| weights[n] * samples.get(first.wrapping_add(n)).copied().unwrap_or(0.0)).sum()
}

impl Delay {
    pub fn new(longest: f32) -> Self {
        Self { samples: vec![0.0; (longest as usize + 4).next_power_of_two()].into(), head: 0 }
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    #[inline]
    pub fn push(&mut self, sample: f32) {
        self.head = (self.head + 1) & (self.samples.len() - 1);
        // Feedback would otherwise dwindle into denormals, which are slow.
        self.samples[self.head] = if sample.abs() < 1e-18 { 0.0 } else { sample };
    }

    /// What was pushed `ago` samples before the latest.
    #[inline]
    pub fn read(&self, ago: f32) -> f32 {
        let first = (ago as i32 - 1).max(0);
        let weights = cubic_weights(ago - first as f32);
        let at =
            |n: usize| weights[n] * self.samples[self.head.wrapping_sub(first as usize + n) & (self.samples.len() - 1)];
        (at(0) + at(1)) + (at(2) + at(3))
    }
}
