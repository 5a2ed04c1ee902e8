//! A two-pole state-variable filter and a one-pole filter, in the trapezoidal form that stays quiet and stable while it
//! is swept.

use super::units::prewarp;

#[derive(Clone, Copy, Default)]
pub struct Svf {
    warped: f32,
    damping: f32,
    scale: f32,
    state: [f32; 2],
}

pub struct Outputs {
    pub low: f32,
    /// With a gain of 1 at the peak.
    pub band: f32,
    pub high: f32,
}

impl Svf {
    pub fn new(hz: f32, q: f32, rate: f32) -> Self {
        let mut filter = Self::default();
        filter.tune(hz, q, rate);
        filter
    }

    #[inline]
    pub fn tune(&mut self, hz: f32, q: f32, rate: f32) {
        self.warped = prewarp((hz / rate).min(0.49));
        self.damping = 1.0 / q;
        self.scale = 1.0 / (1.0 + self.warped * (self.warped + self.damping));
    }

    /// Tuned `shift` times as high as `hz` on the analogue prototype's scale, as the poles of a shelf are.
    pub fn shifted(hz: f32, shift: f32, q: f32, rate: f32) -> Self {
        let Self { warped, damping, state, .. } = Self::new(hz, q, rate);
        let warped = warped * shift;
        Self { warped, damping, scale: 1.0 / (1.0 + warped * (warped + damping)), state }
    }

    #[inline]
    pub fn tune_as(&mut self, other: &Self) {
        *self = Self { state: self.state, ..*other };
    }

    /// The magnitude at `hz` of the sum of its outputs, each at its gain.
    pub fn gain_at(&self, hz: f32, gains: &Outputs, rate: f32) -> f32 {
        let ratio = prewarp((hz / rate).min(0.499)) / self.warped;
        let square = ratio * ratio;
        let band = ratio * self.damping;
        (gains.low - gains.high * square).hypot(gains.band * band) / (1.0 - square).hypot(band)
    }

    #[inline]
    pub fn step(&mut self, input: f32) -> Outputs {
        self.clone().step_from(self.state.each_mut(), input)
    }

    /// As `step`, with a state that is kept elsewhere.
    #[inline]
    pub fn step_from(&self, [first, second]: [&mut f32; 2], input: f32) -> Outputs {
        // Each sample waits on the last, so this is arranged for the fewest operations in a row.
        let band = *first * self.scale + (input - *second) * (self.warped * self.scale);
        let low = *second + self.warped * band;
        *first = 2.0 * band - *first;
        *second += 2.0 * self.warped * band;
        Outputs { low, band: band * self.damping, high: input - band * self.damping - low }
    }

    /// Zeroes a state that has died away, before it becomes denormal and slow. True if it still rings.
    pub fn settle(&mut self) -> bool {
        let ringing = self.state[0].abs() + self.state[1].abs() > 1e-9;
        self.state = if ringing { self.state } else { [0.0; 2] };
        ringing
    }
}

/// A one-pole low-pass, in the same form.
#[derive(Clone, Copy, Default)]
pub struct OnePole {
    share: f32,
    state: f32,
}

impl OnePole {
    pub fn new(hz: f32, rate: f32) -> Self {
        let mut filter = Self::default();
        filter.tune(hz, rate);
        filter
    }

    pub fn tune(&mut self, hz: f32, rate: f32) {
        let warped = prewarp((hz / rate).min(0.49));
        self.share = warped / (1.0 + warped);
        self.state = if self.state.abs() < 1e-15 { 0.0 } else { self.state };
    }

    #[inline]
    pub fn low(&mut self, input: f32) -> f32 {
        self.clone().low_from(&mut self.state, input)
    }

    /// As `low`, with a state that is kept elsewhere.
    #[inline]
    pub fn low_from(&self, state: &mut f32, input: f32) -> f32 {
        let change = (input - *state) * self.share;
        let low = *state + change;
        *state = low + change;
        low
    }

    #[inline]
    pub fn high(&mut self, input: f32) -> f32 {
        input - self.low(input)
    }
}
