//! A weighted mean.

#[derive(Clone, Copy, Default)]
pub struct Mean {
    sum: f32,
    weight: f32,
}

impl Mean {
    pub fn add(&mut self, value: f32, weight: f32) {
        self.sum += value * weight;
        self.weight += weight;
    }

    pub fn get(&self) -> f32 {
        self.sum / self.weight.max(f32::MIN_POSITIVE)
    }
}
