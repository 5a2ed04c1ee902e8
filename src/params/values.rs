//! One instance's values of a table, as the audio thread has them: on their way, a block at a time, to what was set.

use std::ops::Index;

use super::{Choice, Form, Param, Table};
use crate::dsp::BLOCK;
use crate::dsp::smooth::Ramp;
use crate::dsp::units::db_to_gain;

/// It is indexed by the table's constants. Their owner does not matter.
pub struct Values {
    table: &'static Table,
    now: Box<[f32]>,
    ramps: Box<[Ramp]>,
    is_moving: bool,
}

impl Values {
    pub fn new(table: &'static Table, value: impl Fn(Param) -> f32) -> Self {
        let now: Box<[f32]> = table.params().map(value).collect();
        Self { table, ramps: now.iter().copied().map(Ramp::at).collect(), now, is_moving: false }
    }

    pub fn has(&self, param: Param) -> bool {
        param.is_in(self.table)
    }

    pub fn set(&mut self, param: Param, target: f32, rate: f32) {
        let row = param.row();
        match (param.spec().smoothing_ms * (rate / 1000.0 / BLOCK as f32)) as u32 {
            0 => {
                self.now[row] = target;
                self.ramps[row] = Ramp::at(target);
            }
            blocks => {
                self.ramps[row].aim(target, blocks);
                self.is_moving = true;
            }
        }
    }

    /// Takes the values that another instance of its table has now.
    pub fn copy_from(&mut self, other: &Self) {
        self.now.copy_from_slice(&other.now);
    }

    /// Goes back to where `old` has got to, and sets out from there for the values that it has now.
    pub fn glide_from(&mut self, old: &Self, rate: f32) {
        for param in self.table.params() {
            let row = param.row();
            let target = self[param];
            self.now[row] = old.now[row];
            self.ramps[row] = old.ramps[row];
            self.set(param, target, rate);
        }
    }

    /// Moves on by a block. True if any value has changed.
    pub fn advance(&mut self) -> bool {
        let was_moving = std::mem::take(&mut self.is_moving);
        if was_moving {
            for (now, ramp) in self.now.iter_mut().zip(&mut self.ramps) {
                *now = ramp.step();
                self.is_moving |= ramp.is_moving();
            }
        }
        was_moving
    }

    #[inline]
    pub fn is_on(&self, param: Param) -> bool {
        self[param] != 0.0
    }

    #[inline]
    pub fn choice<T: Choice>(&self, param: Param) -> T {
        T::chosen(param, self[param])
    }

    /// `form` is an instrument's or an effect's `form` parameter.
    #[inline]
    pub fn is_textbook(&self, form: Param) -> bool {
        self.choice::<Form>(form) == Form::Textbook
    }

    /// A percentage as a fraction.
    #[inline]
    pub fn fraction(&self, param: Param) -> f32 {
        self[param] / 100.0
    }

    /// The value of a slider that not every instrument has.
    #[inline]
    pub fn or(&self, param: Option<Param>, absent: f32) -> f32 {
        param.map_or(absent, |param| self[param])
    }

    /// A level in dB as a gain. The bottom of a fader is silence.
    pub fn fader(&self, param: Param) -> f32 {
        if self[param] <= param.spec().min { 0.0 } else { db_to_gain(self[param]) }
    }
}

impl Index<Param> for Values {
    type Output = f32;

    #[inline(always)]
    fn index(&self, param: Param) -> &f32 {
        debug_assert!(self.has(param), "{param:?} is in another table");
        &self.now[param.row()]
    }
}
