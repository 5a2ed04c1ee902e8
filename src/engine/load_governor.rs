//! Decides how much quiet detail to give up when the callbacks run short of time.

use crate::dsp::smooth::lag;

/// The share of its period past which a callback is short of time.
const TIGHT: f32 = 0.7;
/// Most callbacks over about this long have to be short: a single late one is the system's doing, and not the music's.
const JUDGED_OVER_S: f32 = 0.06;
const RISE_S: f32 = 0.5;
const FALL_S: f32 = 6.0;

#[derive(Default)]
pub struct LoadGovernor {
    tight_share: f32,
    /// From 0, which sheds nothing, to 1.
    pub level: f32,
}

impl LoadGovernor {
    pub fn observe(&mut self, busy_s: f32, period_s: f32) {
        let tight = f32::from(busy_s > TIGHT * period_s);
        self.tight_share += (tight + 1e-9 - self.tight_share) * lag(period_s, JUDGED_OVER_S).min(0.2);
        let change = if self.tight_share > 0.5 { period_s / RISE_S } else { -period_s / FALL_S };
        self.level = (self.level + change).clamp(0.0, 1.0);
    }
}
