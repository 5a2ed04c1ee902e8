//! Every parameter's value as the audio thread has it: on its way, a block at a time, to what was set.

use std::ops::Index;

use super::{COUNT, Choice, Form, Param, RackOrder, Settings};
use crate::dsp::BLOCK;
use crate::dsp::smooth::Ramp;
use crate::dsp::units::db_to_gain;

pub struct Values {
    now: [f32; COUNT],
    ramps: [Ramp; COUNT],
    pub rack_order: RackOrder,
    blocks_per_ms: f32,
    moving: bool,
}

impl Values {
    pub fn new(settings: &Settings, rate: f32) -> Self {
        let now: [f32; COUNT] = std::array::from_fn(|index| settings.number(Param(index as u16)));
        Self {
            now,
            rack_order: settings.rack_order(),
            ramps: now.map(Ramp::at),
            blocks_per_ms: rate / 1000.0 / BLOCK as f32,
            moving: true,
        }
    }

    pub fn set(&mut self, param: Param, target: f32) {
        match (param.spec().smoothing_ms * self.blocks_per_ms) as u32 {
            0 => (self.now[param.index()], self.ramps[param.index()]) = (target, Ramp::at(target)),
            blocks => self.ramps[param.index()].aim(target, blocks),
        }
        self.moving = true;
    }

    /// Moves on by a block. True if any value has changed since the last call.
    pub fn advance(&mut self) -> bool {
        let changed = std::mem::take(&mut self.moving);
        if changed {
            for (now, ramp) in self.now.iter_mut().zip(&mut self.ramps) {
                *now = ramp.step();
                self.moving |= ramp.is_moving();
            }
        }
        changed
    }

    pub fn is_on(&self, param: Param) -> bool {
        self[param] != 0.0
    }

    pub fn choice<T: Choice>(&self, param: Param) -> T {
        T::of(param, self[param])
    }

    /// `form` is an instrument's or an effect's `form` parameter.
    pub fn is_textbook(&self, form: Param) -> bool {
        self.choice::<Form>(form) == Form::Textbook
    }

    /// A percentage as a fraction.
    pub fn share(&self, param: Param) -> f32 {
        self[param] / 100.0
    }

    /// The value of a slider that not every instrument has.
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

    fn index(&self, param: Param) -> &f32 {
        &self.now[param.index()]
    }
}
