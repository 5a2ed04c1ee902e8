//! How a struck sound dies.

use serde::{Deserialize, Serialize};

use crate::dsp::smooth::lag;
use crate::dsp::units::{NEPERS_PER_DB, lerp, quick_db_to_gain, quick_exp};

/// A sound that dies in two stages: a prompt sound, and under it a longer aftersound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f32; 4]", into = "[f32; 4]")]
pub struct Decay {
    /// The power of both together at the onset, against the whole note's.
    pub level_db: f32,
    pub prompt_db_per_s: f32,
    /// The aftersound's share of that power.
    pub after_db: f32,
    pub after_db_per_s: f32,
}

impl From<[f32; 4]> for Decay {
    fn from([level_db, prompt_db_per_s, after_db, after_db_per_s]: [f32; 4]) -> Self {
        Self { level_db, prompt_db_per_s, after_db, after_db_per_s }
    }
}

impl From<Decay> for [f32; 4] {
    fn from(decay: Decay) -> Self {
        [decay.level_db, decay.prompt_db_per_s, decay.after_db, decay.after_db_per_s]
    }
}

impl Decay {
    pub const SILENT: Self = Self { level_db: -120.0, prompt_db_per_s: 100.0, after_db: -20.0, after_db_per_s: 30.0 };

    #[inline(always)]
    pub fn towards(self, other: Self, share: f32) -> Self {
        Self {
            level_db: lerp(self.level_db, other.level_db, share),
            prompt_db_per_s: lerp(self.prompt_db_per_s, other.prompt_db_per_s, share),
            after_db: lerp(self.after_db, other.after_db, share),
            after_db_per_s: lerp(self.after_db_per_s, other.after_db_per_s, share),
        }
    }

    #[inline(always)]
    pub fn louder(self, db: f32) -> Self {
        Self { level_db: self.level_db + db, ..self }
    }

    /// Dying `factor` times as fast.
    #[inline(always)]
    pub fn scaled_rate(self, factor: f32) -> Self {
        Self { prompt_db_per_s: self.prompt_db_per_s * factor, after_db_per_s: self.after_db_per_s * factor, ..self }
    }

    /// Each stage as its RMS level at the onset and its decay in nepers a second.
    #[inline(always)]
    pub fn stages(self) -> [(f32, f32); 2] {
        let level = quick_db_to_gain(self.level_db);
        let after = quick_db_to_gain(self.after_db.min(0.0));
        [
            (level * (1.0 - after * after).sqrt(), self.prompt_db_per_s * NEPERS_PER_DB),
            (level * after, self.after_db_per_s * NEPERS_PER_DB),
        ]
    }

    /// Whether a file may hold it.
    pub fn is_sane(&self) -> bool {
        (-200.0..=60.0).contains(&self.level_db)
            && (-200.0..=0.0).contains(&self.after_db)
            && [self.prompt_db_per_s, self.after_db_per_s].iter().all(|rate| (0.3..=5000.0).contains(rate))
    }

    /// The mean power over the first `seconds`.
    #[inline(always)]
    pub fn mean_power(self, seconds: f32) -> f32 {
        let [(prompt, prompt_decay), (after, after_decay)] = self.stages();
        mean_power(prompt, prompt_decay * seconds) + mean_power(after, after_decay * seconds)
    }
}

/// Of one stage, over the time in which it falls by `nepers`.
#[inline(always)]
fn mean_power(level: f32, nepers: f32) -> f32 {
    level * level * lag(2.0 * nepers, 1.0) / (2.0 * nepers)
}

/// The share of an amplitude that is left after `age_s`, at `decay` nepers a second. Most notes start with no age.
#[inline]
pub fn left_after(age_s: f32, decay: f32) -> f32 {
    if age_s == 0.0 { 1.0 } else { quick_exp(-decay * age_s) }
}
