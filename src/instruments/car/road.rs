//! Tyres on the road: a roar around 900 Hz and a rumble under 200, both growing with speed, and different in each ear.

use super::MotorInput;
use super::params::CAR_TYRES;
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::smooth::BlockRamp;
use crate::dsp::{BLOCK, Stereo};

#[derive(Default)]
pub struct Road {
    filters: [[Svf; 3]; 2],
    level: BlockRamp,
}

impl Road {
    /// The road, and the beep over it.
    pub fn render(&mut self, MotorInput { now, beep, clock, values, rate, .. }: MotorInput) -> Stereo {
        let pace = (now.speed_kmh / 100.0).min(3.0);
        // A tyre scrubs in a corner.
        let scrub = 1.0 + (now.steering_deg.abs() / 180.0 * pace).min(0.6);
        let level = self
            .level
            .towards(0.11 * pace / (1.0 + 0.5 * pace) * scrub * values.fraction(CAR_TYRES) * (rate / 48_000.0).sqrt());
        Stereo(std::array::from_fn(|side| {
            let [roar, dulling, rumble] = &mut self.filters[side];
            roar.tune(700.0 + 250.0 * pace, 0.9, rate);
            dulling.tune(1600.0 + 1100.0 * pace, 0.6, rate);
            rumble.tune(70.0 + 50.0 * pace, 1.1, rate);
            std::array::from_fn::<_, BLOCK, _>(|n| {
                let noise = |stream: u32| white(clock.wrapping_add(n as u32).wrapping_add(stream << 29));
                beep[side][n]
                    + level[n]
                        * (1.6 * dulling.step(roar.step(noise(1 + side as u32)).band).low
                            + 7.0 * rumble.step(noise(0)).band)
            })
        }))
    }
}
