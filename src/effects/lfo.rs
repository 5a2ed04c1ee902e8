//! The slow cycle of a tremolo, a phaser or a wah: at a rate in Hz, or as a note value in step with the beat.

use super::Context;
use crate::dsp::{BLOCK, Block};
use crate::params::{Choice, Param, Spec, Values, choices, kinds};

choices! {
    Cycle {
        Off "off", FourWholes "4/1", TwoWholes "2/1", Whole "1/1", Half "1/2", DottedQuarter "1/4.", Quarter "1/4",
        QuarterTriplet "1/4t", DottedEighth "1/8.", Eighth "1/8", EighthTriplet "1/8t", Sixteenth "1/16"
    }
}

/// After a seek it runs at most this much faster or slower until it is in step, which takes about `CATCH_UP_S`.
const MOST_HURRY: f64 = 0.5;
const CATCH_UP_S: f64 = 0.05;

/// The row of an effect's `sync`.
pub const fn sync() -> Spec {
    kinds::choice(Cycle::NAMES)
}

impl Cycle {
    pub fn quarters(self) -> Option<f32> {
        let wholes = match self {
            Self::Off => return None,
            Self::FourWholes => 4.0,
            Self::TwoWholes => 2.0,
            Self::Whole => 1.0,
            Self::Half => 1.0 / 2.0,
            Self::DottedQuarter => 3.0 / 8.0,
            Self::Quarter => 1.0 / 4.0,
            Self::QuarterTriplet => 1.0 / 6.0,
            Self::DottedEighth => 3.0 / 16.0,
            Self::Eighth => 1.0 / 8.0,
            Self::EighthTriplet => 1.0 / 12.0,
            Self::Sixteenth => 1.0 / 16.0,
        };
        Some(4.0 * wholes)
    }

    /// At a `tempo` in quarter notes a minute.
    pub fn hz(self, tempo: f32) -> Option<f32> {
        self.quarters().map(|quarters| tempo / 60.0 / quarters)
    }
}

/// An effect's two rows that set how fast it goes.
#[derive(Clone, Copy)]
pub struct Rate {
    pub hz: Param,
    pub sync: Param,
}

impl Rate {
    pub fn hz(self, values: &Values, tempo: f32) -> f32 {
        values.choice::<Cycle>(self.sync).hz(tempo).unwrap_or(values[self.hz])
    }
}

pub struct Lfo {
    rows: Rate,
    /// At the first frame of the next block.
    turns: f64,
    /// Where the beat was at the last block.
    quarters: f64,
    rate: f64,
}

impl Lfo {
    pub fn new(rows: Rate, rate: f32) -> Self {
        Self { rows, turns: 0.0, quarters: f64::NAN, rate: rate.into() }
    }

    /// How far it is behind the beat, from -0.5 to 0.5 turns. 0 while it is free, or the beat stands still.
    fn behind(&mut self, cx: Context) -> f64 {
        let is_moving = std::mem::replace(&mut self.quarters, cx.quarters) != cx.quarters;
        let cycle = cx.values.choice::<Cycle>(self.rows.sync).quarters().filter(|_| is_moving);
        let behind = cycle.map_or(0.0, |cycle| cx.quarters / f64::from(cycle) - self.turns);
        behind - behind.round()
    }

    /// Its place in the cycle at each frame of the next block, in turns.
    pub fn advance(&mut self, cx: Context) -> Block {
        let hz = f64::from(self.rows.hz(cx.values, cx.tempo));
        let most_hz = MOST_HURRY * hz.max(1.0);
        let step = (hz + (self.behind(cx) / CATCH_UP_S).clamp(-most_hz, most_hz)) / self.rate;
        let start = self.turns;
        self.turns = (start + step * BLOCK as f64).rem_euclid(1.0);
        std::array::from_fn(|n| (start + step * n as f64) as f32)
    }

    /// Lets blocks pass unheard, so it can jump to the beat.
    pub fn idle(&mut self, blocks: u64, cx: Context) {
        let step = f64::from(self.rows.hz(cx.values, cx.tempo)) * BLOCK as f64 / self.rate;
        self.turns += step * blocks.saturating_sub(1) as f64;
        self.turns = (self.turns + self.behind(cx) + step).rem_euclid(1.0);
    }
}
