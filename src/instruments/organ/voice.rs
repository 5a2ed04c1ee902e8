//! One key of the organ. Its nine pitches are all harmonics of the lowest, an octave below the key.

use super::params::*;
use crate::dsp::harmonics::{Harmonics, Workspace};
use crate::dsp::noise::white;
use crate::dsp::units::{NEPERS_PER_DB, key_to_hz, quick_db_to_gain, smoothstep};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::sustained::{BlockSound, Moment, Sustained};
use crate::instruments::{Controls, Note};
use crate::params::{Param, Values};

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.098;
/// An organ has no touch, but songs balance theirs by velocity.
const RANGE_DB: f32 = 30.0;
const DRAWBARS: [(Param, usize); 9] = [
    (DRAWBAR_1, 1),
    (DRAWBAR_2, 3),
    (DRAWBAR_3, 2),
    (DRAWBAR_4, 4),
    (DRAWBAR_5, 6),
    (DRAWBAR_6, 8),
    (DRAWBAR_7, 10),
    (DRAWBAR_8, 12),
    (DRAWBAR_9, 16),
];
/// The click is a flutter of this many harmonics.
const CLICK_HARMONICS: usize = 48;
const CLICK_S: f32 = 0.004;
/// The highest tone wheel is near 6 kHz.
const HIGHEST_HZ: f32 = 7000.0;

pub struct OrganVoice {
    harmonics: Harmonics<true>,
    percussion: Percussion,
    rate: f32,
}

pub fn level(note: &Note) -> f32 {
    FULL_LEVEL * note.loudness(RANGE_DB)
}

impl OrganVoice {
    pub fn new(rate: f32) -> Self {
        Self { harmonics: Harmonics::new(0.0, 0.0), percussion: Percussion::Off, rate }
    }

    /// The wheels never stop, so keys an octave apart share their phase, and do not cancel.
    pub fn start(&mut self, note: &Note, controls: &Controls, percussion: Percussion, turned_s: f64) {
        let hz = 0.5 * key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset());
        self.harmonics = Harmonics::new((f64::from(hz) * turned_s).fract() as f32, hz / self.rate);
        self.percussion = percussion;
    }
}

impl BlockSound for OrganVoice {
    /// Each step is one block long.
    fn advance(&mut self, sustained: &mut Sustained, controls: &Controls, values: &Values, _: &mut Workspace) -> u32 {
        let note = sustained.note;
        let adsr = Adsr::level(0.004, 0.05);
        let Moment { level, key, attack_s } = sustained.advance(controls, BLOCK as f32 / self.rate, level(&note), adsr);
        let hz = 0.5 * key_to_hz(key);
        let age_s = sustained.envelope.age_s();
        let brightness = values.fraction(ORGAN_BRIGHTNESS) - 0.5 + note.style.brightness + controls.brightness;
        let mut goal = [0.0; CLICK_HARMONICS];
        let mut power = 0.0;
        for (drawbar, harmonic) in DRAWBARS {
            let stop = (values[drawbar] + if harmonic > 3 { 12.0 * brightness } else { 0.0 }).clamp(0.0, 8.0);
            goal[harmonic - 1] = stop.min(1.0) * quick_db_to_gain(3.0 * (stop - 8.0));
            power += goal[harmonic - 1].powi(2);
        }
        // Each drawbar adds to the loudness, though by less than it would on its own.
        let gain = level * sustained.envelope.risen(attack_s, 0.0) / (0.6 + power).sqrt().max(1.0) * 1.2;
        if self.percussion != Percussion::Off {
            let decay = 60_000.0 * NEPERS_PER_DB / (values[ORGAN_PERCUSSION_DECAY] * note.style.decay);
            goal[if self.percussion == Percussion::Second { 3 } else { 5 }] += 1.6 * (-decay * age_s).exp();
        }
        let is_clicking = age_s < 6.0 * CLICK_S && note.age_s == 0.0;
        if is_clicking {
            let click = 0.25 * values.fraction(ORGAN_CLICK) * (-age_s / CLICK_S).exp() * (hz / 130.0).sqrt();
            for (n, level) in (0..).zip(&mut goal) {
                *level += click * white(n + 64 * u32::from(note.pitch));
            }
        }
        let goal = &mut goal[..if is_clicking { CLICK_HARMONICS } else { 16 }];
        let highest_hz = HIGHEST_HZ.min(0.4 * self.rate);
        for (n, level) in (1u8..).zip(goal.iter_mut()) {
            *level *= smoothstep(1.15 * highest_hz, 0.85 * highest_hz, f32::from(n) * hz);
        }
        self.harmonics.aim(goal, gain, hz / self.rate, 1);
        1
    }

    fn play(&mut self, work: &mut Workspace, out: &mut Stereo) {
        self.harmonics.play(work, [1.0, 0.0], out);
    }
}
