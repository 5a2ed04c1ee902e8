//! Where each position of a control puts its parameter.

use crate::instruments::organ::params::{ORGAN_ROTARY, Rotary};
use crate::params::{Kind, Param};

/// A pedal seldom goes quite to 0, so for a level this much of the travel counts as its end.
const DEAD_ZONE: f32 = 3.5 / 127.0;
const SILENT_DB: f32 = -60.0;

#[derive(Clone, Copy)]
pub struct Travel {
    param: Param,
    /// The values at the control's lower and upper end. Either may be the greater.
    ends: [f32; 2],
}

impl Travel {
    pub fn new(param: Param, range: [Option<f32>; 2]) -> Self {
        // A switch for the rotary speaker is for its speed.
        let usual_max = if param.shared() == ORGAN_ROTARY { f32::from(Rotary::Fast as u8) } else { param.spec().max };
        Self { param, ends: [range[0].unwrap_or(param.spec().min), range[1].unwrap_or(usual_max)] }
    }

    /// Whether it is the parameter's own range, which `nudge` and `toggle` go through.
    pub fn is_whole(self) -> bool {
        self.ends == [self.param.spec().min, self.param.spec().max]
    }

    pub fn has_two_values(self) -> bool {
        !self.param.spec().is_continuous() && (self.ends[1] - self.ends[0]).abs() == 1.0
    }

    fn is_backwards(self) -> bool {
        self.ends[0] > self.ends[1]
    }

    fn clamp(self, number: f32) -> f32 {
        number.clamp(self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1]))
    }

    /// The value at a share of the travel, from 0 to 1.
    pub fn at(self, share: f32) -> f32 {
        let spec = self.param.spec();
        let reach = |end: f32| if spec.unit == "dB" && end == SILENT_DB { DEAD_ZONE } else { 0.0 };
        let [from, to] = self.ends.map(|end| spec.position(end));
        if share <= reach(self.ends[0]) {
            self.ends[0]
        } else if share >= 1.0 - reach(self.ends[1]) {
            self.ends[1]
        } else {
            self.clamp(spec.at(from + (to - from) * share))
        }
    }

    /// The share of the travel at which a value lies, or at which the nearest one does.
    pub fn share_of(self, number: f32) -> f32 {
        let [from, to, position] =
            [self.ends[0], self.ends[1], self.clamp(number)].map(|at| self.param.spec().position(at));
        if from == to { 0.0 } else { (position - from) / (to - from) }
    }

    /// The value after so many of an encoder's steps.
    pub fn nudged(self, number: f32, steps: i32) -> f32 {
        self.clamp(self.param.spec().nudge(self.clamp(number), if self.is_backwards() { -steps } else { steps }))
    }

    /// The value after a button's press: a slider's other end, or the next of the choices.
    pub fn toggled(self, number: f32) -> f32 {
        let is_choice = !self.param.spec().is_continuous() && self.param.spec().kind != Kind::Whole;
        match self.ends {
            [first, last] if number == last || (is_choice && number != self.clamp(number)) => first,
            _ if is_choice => self.nudged(number, 1),
            [_, last] => last,
        }
    }
}
