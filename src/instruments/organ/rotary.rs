//! The rotary speaker: a horn for the treble and a drum for the bass, heard from two sides.

use std::f32::consts::TAU;

use super::params::Rotary;
use crate::dsp::Stereo;
use crate::dsp::delay::Delay;
use crate::dsp::filter::OnePole;
use crate::dsp::units::lerp;

const CROSSOVER_HZ: f32 = 800.0;
/// The time that sound takes to travel the horn's radius, about 14 cm.
const RADIUS_S: f32 = 0.0004;
/// The two sides are this many turns apart.
const APART: f32 = 0.3;
const SWITCH_S: f32 = 0.03;

#[derive(Clone, Copy)]
struct Rotor {
    slow_hz: f32,
    fast_hz: f32,
    /// The time constant of a change of speed.
    inertia_s: f32,
    /// How much its level swings either way.
    depth: f32,
    hz: f32,
    turns: f32,
}

const HORN: Rotor = Rotor { slow_hz: 0.8, fast_hz: 6.7, inertia_s: 0.35, depth: 0.42, hz: 0.0, turns: 0.0 };
const DRUM: Rotor = Rotor { slow_hz: 0.7, fast_hz: 5.8, inertia_s: 1.7, depth: 0.22, hz: 0.0, turns: 0.4 };

impl Rotor {
    /// How squarely it faces each side, from -1 to 1.
    fn facing(&self) -> [f32; 2] {
        [0.0, APART].map(|side| (TAU * (self.turns + side)).cos())
    }

    /// Returns how it faced, before and after.
    fn turn(&mut self, seconds: f32, speed: Rotary, is_waking: bool) -> [[f32; 2]; 2] {
        let before = self.facing();
        let goal_hz = if speed == Rotary::Fast { self.fast_hz } else { self.slow_hz };
        self.hz = lerp(self.hz, goal_hz, if is_waking { 1.0 } else { seconds / self.inertia_s });
        self.turns = (self.turns + self.hz * seconds).fract();
        [before, self.facing()]
    }
}

pub struct Speaker {
    horn: Rotor,
    drum: Rotor,
    crossover: OnePole,
    air: Delay,
    /// How much of the rotation is heard, from 0 to 1.
    presence: f32,
    is_waking: bool,
    rate: f32,
}

impl Speaker {
    pub fn new(rate: f32) -> Self {
        let crossover = OnePole::new(CROSSOVER_HZ, rate);
        let air = Delay::new(2.0 * RADIUS_S * rate + 2.0);
        Self { horn: HORN, drum: DRUM, crossover, air, presence: 0.0, is_waking: true, rate }
    }

    /// It is not run while its part is silent, so it is taken to have reached its speed by now.
    pub fn wake(&mut self) {
        self.crossover = OnePole::new(CROSSOVER_HZ, self.rate);
        self.is_waking = true;
        self.air.clear();
    }

    /// Reads its input from the left channel, and writes both channels.
    pub fn process(&mut self, Stereo([left, right]): &mut Stereo, frames: usize, speed: Rotary) {
        let seconds = frames as f32 / self.rate;
        let is_waking = std::mem::take(&mut self.is_waking);
        let [horn, drum] = [&mut self.horn, &mut self.drum].map(|rotor| rotor.turn(seconds, speed, is_waking));
        let wanted = f32::from(speed != Rotary::Off);
        let from = if is_waking { wanted } else { self.presence };
        self.presence = from + (wanted - from).clamp(-seconds / SWITCH_S, seconds / SWITCH_S);
        for (n, (left, right)) in left.iter_mut().zip(right).take(frames).enumerate() {
            let share = (n + 1) as f32 / frames as f32;
            let dry = *left;
            let low = self.crossover.low(dry + 1e-20);
            self.air.push(dry - low);
            [*left, *right] = [0, 1].map(|side| {
                let [horn, drum] = [horn, drum].map(|[before, after]| lerp(before[side], after[side], share));
                let treble = self.air.read(RADIUS_S * self.rate * (1.0 - horn)) * (1.0 + HORN.depth * horn);
                lerp(dry, treble + low * (1.0 + DRUM.depth * drum), lerp(from, self.presence, share))
            });
        }
    }
}
