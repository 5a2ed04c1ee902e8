//! The rotary speaker: a horn for the treble and a drum for the bass, heard from two sides.

use std::f32::consts::TAU;

use super::Stereo;
use super::delay::Delay;
use super::filter::OnePole;
use super::units::lerp;

const CROSSOVER_HZ: f32 = 800.0;
/// The time that sound takes to travel the horn's radius, about 14 cm.
const RADIUS_S: f32 = 0.0004;
/// The two sides are this many turns apart.
const APART: f32 = 0.3;
const SWITCH_S: f32 = 0.03;

/// The turns a second that the motors drive the rotors towards.
#[derive(Clone, Copy)]
pub struct Speed {
    pub horn_hz: f32,
    pub drum_hz: f32,
}

impl Speed {
    pub const SLOW: Self = Self { horn_hz: 0.8, drum_hz: 0.7 };
    pub const FAST: Self = Self { horn_hz: 6.7, drum_hz: 5.8 };
}

#[derive(Clone, Copy)]
struct Rotor {
    /// The time constant of a change of speed.
    inertia_s: f32,
    /// How much its level swings either way.
    depth: f32,
    hz: f32,
    turns: f32,
}

const HORN: Rotor = Rotor { inertia_s: 0.35, depth: 0.42, hz: 0.0, turns: 0.0 };
const DRUM: Rotor = Rotor { inertia_s: 1.7, depth: 0.22, hz: 0.0, turns: 0.4 };

impl Rotor {
    /// How squarely it faces each side, from -1 to 1.
    fn facing(&self) -> [f32; 2] {
        [0.0, APART].map(|side| (TAU * (self.turns + side)).cos())
    }

    /// Returns how it faced, before and after.
    fn turn(&mut self, seconds: f32, goal_hz: f32, is_waking: bool) -> [[f32; 2]; 2] {
        let before = self.facing();
        self.hz = lerp(self.hz, goal_hz, if is_waking { 1.0 } else { (seconds / self.inertia_s).min(1.0) });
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

    /// Turns on in silence.
    pub fn idle(&mut self, seconds: f32, speed: Speed) {
        self.horn.turn(seconds, speed.horn_hz, false);
        self.drum.turn(seconds, speed.drum_hz, false);
    }

    /// It has not been run for a while, so it is taken to have reached its speed by now.
    pub fn wake(&mut self) {
        self.empty();
        self.is_waking = true;
    }

    /// Forgets past sound, and keeps turning.
    pub fn empty(&mut self) {
        self.crossover = OnePole::new(CROSSOVER_HZ, self.rate);
        self.air.clear();
    }

    /// Reads its input from the left channel, and writes both channels. Unless `is_heard`, both are the plain sound.
    pub fn process(&mut self, Stereo([left, right]): &mut Stereo, frames: usize, speed: Speed, is_heard: bool) {
        let seconds = frames as f32 / self.rate;
        let is_waking = std::mem::take(&mut self.is_waking);
        let horn = self.horn.turn(seconds, speed.horn_hz, is_waking);
        let drum = self.drum.turn(seconds, speed.drum_hz, is_waking);
        let wanted = f32::from(is_heard);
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
