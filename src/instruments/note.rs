//! What an instrument is told: about a note when it starts, and about its part all the time.

use std::f32::consts::LOG2_E;

use super::Phrase;
use super::style::Style;
use crate::dsp::bits;
use crate::dsp::smooth::ease;
use crate::dsp::units::{db_to_gain, quick_ln, smoothstep};

/// What an MPE note's full pressure adds to its velocity.
const PRESSURE_VELOCITY: f32 = 70.0;

/// A set of MIDI keys. It is serialized in two halves, since few readers of JSON take a number of 128 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(from = "[u64; 2]", into = "[u64; 2]")]
pub struct Keys(pub u128);

impl From<[u64; 2]> for Keys {
    fn from([low, high]: [u64; 2]) -> Self {
        Self(u128::from(high) << 64 | u128::from(low))
    }
}

impl From<Keys> for [u64; 2] {
    fn from(Keys(keys): Keys) -> Self {
        [keys as u64, (keys >> 64) as u64]
    }
}

impl Keys {
    pub fn has(self, key: u8) -> bool {
        self.0 >> (key & 127) & 1 == 1
    }

    pub fn set(&mut self, key: u8, present: bool) {
        self.0 = self.0 & !(1 << (key & 127)) | u128::from(present) << (key & 127);
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = u8> {
        let [low, high] = self.into();
        bits(low).chain(bits(high).map(|index| index + 64)).map(|key| key as u8)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Note {
    /// The key as it was played, which is the one that will release it.
    pub key: u8,
    /// The key that sounds, after transposition.
    pub pitch: u8,
    /// Semitones from the scale tuning.
    pub detune: f32,
    /// From 1 to 127.
    pub velocity: f32,
    pub gain: f32,
    /// After a seek, how long the note has been sounding already.
    pub age_s: f32,
    pub glide: Glide,
    /// It takes over from the note before it, as in mono mode.
    pub slurred: bool,
    /// `None` for a note that is played live.
    pub phrase: Option<Phrase>,
    pub style: Style,
}

impl Note {
    /// The note's gain, on a curve that falls by four fifths of `range_db` over the velocities. It flattens
    /// towards the top.
    pub fn loudness(&self, range_db: f32) -> f32 {
        self.gain * db_to_gain(range_db * (velocity_curve(self.velocity) - 1.0))
    }

    /// The velocity to voice a held note for. Under a breath controller it may go anywhere, so that is the middle.
    pub fn voiced_velocity(&self, controls: &Controls) -> f32 {
        controls.breath.map_or(self.velocity, |_| 80.0)
    }

    /// The note as a breath controller has it now: the breath stands for the velocity, and with none there is no sound.
    /// Without one, MPE's pressure adds to the velocity.
    pub fn blown(&self, controls: &Controls) -> Self {
        let Some(breath) = controls.breath else {
            return Self { velocity: self.velocity + PRESSURE_VELOCITY * controls.mpe_pressure, ..*self };
        };
        Self { velocity: (127.0 * breath).max(1.0), gain: self.gain * smoothstep(0.0, 0.1, breath), ..*self }
    }
}

/// Rises to 1 at full velocity.
pub fn velocity_curve(velocity: f32) -> f32 {
    (velocity / 127.0).powf(0.35)
}

/// How far `hz` lies into a note's treble. A harder note gains on its fundamental in proportion to this.
#[inline(always)]
pub fn treble_octaves(hz: f32, fundamental_hz: f32) -> f32 {
    let corner_hz = fundamental_hz.max(500.0);
    let lift = |hz: f32| 1.0 + (hz / corner_hz).powi(2);
    (0.5 * LOG2_E * quick_ln(lift(hz) / lift(fundamental_hz))).max(0.0)
}

/// A slide onto a note's pitch.
#[derive(Clone, Copy, Debug, Default)]
pub struct Glide {
    semitones: f32,
    remaining_s: f32,
    total_s: f32,
}

impl Glide {
    /// Starts `semitones` away from the note.
    pub fn new(semitones: f32, seconds: f32) -> Self {
        Self { semitones, remaining_s: seconds, total_s: seconds }
    }

    pub fn is_sliding(&self) -> bool {
        self.remaining_s > 0.0
    }

    /// Semitones still to go.
    pub fn offset(&self) -> f32 {
        self.offset_for(0.0)
    }

    /// The same for a player of a section who is so much behind the first.
    pub fn offset_for(&self, late_s: f32) -> f32 {
        let remaining_s = self.remaining_s + late_s;
        if self.total_s > 0.0 && remaining_s > 0.0 { self.semitones * ease(remaining_s / self.total_s) } else { 0.0 }
    }

    pub fn advance(&mut self, seconds: f32) -> f32 {
        self.remaining_s -= seconds;
        self.offset()
    }
}

/// The state of a part's keys, pedals and wheels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Controls {
    /// Keys that a finger or the sostenuto pedal holds.
    pub pressed: Keys,
    /// Those, and keys that the sustain pedal has kept since they were released.
    pub held: Keys,
    /// The cymbals that a hand has hold of.
    pub choked: Keys,
    /// Pedals, from 0 (up) to 1.
    pub sustain: f32,
    pub soft: f32,
    /// Semitones, from the wheel and all kinds of tuning.
    pub bend: f32,
    /// The mod wheel's depth, in semitones either way.
    pub modulation: f32,
    /// That depth on a plain sine, for instruments with no vibrato of their own.
    pub wobble: f32,
    /// From 0 to 1.
    pub aftertouch: f32,
    /// The aftertouch again, if it is an MPE note's own.
    pub mpe_pressure: f32,
    pub expression: f32,
    /// From 0 to 1, once a breath controller has been heard from.
    pub breath: Option<f32>,
    /// How far the velocities stress the notes already, from 0 to 1; and whether a controller swells them.
    pub accented: f32,
    pub is_swelled: bool,
    /// From -0.5 to 0.5: added to the instrument's own, which run from 0 to 1.
    pub brightness: f32,
    pub resonance: f32,
}
