//! One player's blown or sung note.

use super::held_spectrum::{MovingSpectrum, Playing, step_blocks};
use super::held_tone::Tone;
use super::{Fitted, Sliders};
use crate::dsp::block_buffer::BlockBuffer;
use crate::dsp::harmonics::{Harmonics, Workspace};
use crate::dsp::noise::Wander;
use crate::dsp::units::{key_to_hz, pan_gains};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::sustained::{Moment, Sustained, Sustains, Vibrato};
use crate::instruments::{Controls, Note};
use crate::params::Values;

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.124;
const RANGE_DB: f32 = 42.0;
/// The time constant of the pitch's wandering.
const DRIFT_S: f32 = 0.3;
const VIBRATO_HZ: f32 = 5.3;
const SLUR_S: f32 = 0.03;

/// One player of a section.
#[derive(Clone, Copy, PartialEq)]
pub struct Player {
    pub gain: f32,
    pub semitones: f32,
    pub late_s: f32,
    pub pan: f32,
}

pub const SOLOIST: Player = Player { gain: 1.0, semitones: 0.0, late_s: 0.0, pan: 0.0 };

pub struct HeldVoice {
    sustained: Sustained,
    pub player: Player,
    sliders: Sliders,
    spectrum: MovingSpectrum,
    harmonics: Harmonics,
    ahead: BlockBuffer,
    vibrato: Vibrato,
    /// The two states of the pitch's wander, and how far that goes.
    drift: [f32; 2],
    drift_semitones: f32,
    blocks_left: u32,
    pan: [f32; 2],
    random: fastrand::Rng,
    rate: f32,
}

impl Sustains for HeldVoice {
    fn sustained(&self) -> &Sustained {
        &self.sustained
    }

    fn sustained_mut(&mut self) -> &mut Sustained {
        &mut self.sustained
    }
}

impl HeldVoice {
    pub fn new(rate: f32) -> Self {
        let (sustained, sliders, spectrum, ahead, vibrato, drift, drift_semitones, blocks_left, pan) =
            Default::default();
        let (player, harmonics, random) = (SOLOIST, Harmonics::new(0.0, 0.0), fastrand::Rng::with_seed(0));
        Self {
            sustained,
            player,
            sliders,
            spectrum,
            harmonics,
            ahead,
            vibrato,
            drift,
            drift_semitones,
            blocks_left,
            pan,
            random,
            rate,
        }
    }

    fn level(&self, note: &Note, controls: &Controls) -> f32 {
        FULL_LEVEL * self.player.gain * note.blown(controls).loudness(RANGE_DB)
    }

    pub fn start(
        &mut self,
        (note, controls): (&Note, &Controls),
        fitted: &Fitted,
        tone: &Tone,
        player: Player,
        mut random: fastrand::Rng,
    ) {
        let hz = key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset());
        *self = Self {
            player,
            sliders: fitted.sliders,
            spectrum: MovingSpectrum::new(tone.clone(), note.age_s == 0.0, random.u32(..)),
            harmonics: Harmonics::new(random.f32(), hz / self.rate),
            vibrato: if player == SOLOIST { Vibrato::default() } else { Vibrato::of_any_player(&mut random) },
            drift_semitones: fitted.drift,
            pan: pan_gains(player.pan),
            random,
            ..Self::new(self.rate)
        };
        self.sustained = Sustained::new(note, self.level(note, controls));
    }

    pub fn slur(&mut self, note: &Note, tone: Tone) {
        self.spectrum.slur(tone);
        self.sustained.slur(note, SLUR_S);
    }

    /// Inlined, with its loops, into the caller that chooses the vector path.
    #[inline(always)]
    pub fn render(
        &mut self,
        controls: &Controls,
        values: &Values,
        work: &mut Workspace,
        frames: usize,
        out: &mut Stereo,
    ) {
        let Some(from) = self.ahead.drain(frames, out) else { return };
        if self.blocks_left == 0 {
            self.blocks_left = step_blocks(self.rate);
            self.advance(controls, values, work);
        }
        self.blocks_left -= 1;
        self.harmonics.play(work, self.pan, self.ahead.renew());
        self.ahead.add_to(out, from..frames);
    }

    /// Works out the pitch and the spectrum at the end of the next step.
    #[inline(always)]
    fn advance(&mut self, controls: &Controls, values: &Values, work: &mut Workspace) {
        let (seconds, sliders, note) =
            ((self.blocks_left as usize * BLOCK) as f32 / self.rate, self.sliders, self.sustained.note);
        let adsr = Adsr::level(values.or(sliders.attack, 40.0) / 1000.0, sliders.release_s(values));
        let Moment { level: gain, key, attack_s } =
            self.sustained.advance(controls, seconds, self.level(&note, controls), adsr);
        let envelope = self.sustained.envelope;

        let cents = values.or(sliders.vibrato, 0.0) * self.sustained.settled();
        let swing = self.sustained.vibrato_depth(cents, controls)
            * self.vibrato.advance(seconds * VIBRATO_HZ * note.style.vibrato_rate, Some(&mut self.random));
        self.drift = Wander::new(seconds, DRIFT_S).step(self.drift, 2.0 * self.random.f32() - 1.0);
        let drift = self.drift_semitones * self.drift[1];
        let key = key + swing + drift + self.player.semitones;
        let step = key_to_hz(key) / self.rate;

        // The breath that makes a vibrato moves the level and the tone too, and a dying note loses its treble first.
        let pulse = swing.clamp(-0.15, 0.15) + drift;
        let playing = Playing {
            seconds,
            velocity: 127.0 * self.sustained.force(controls) + sliders.harder(&note, controls, values),
            accent: 35.0 * pulse - 45.0 * (1.0 - envelope.remaining()),
            bent: (key - f32::from(note.pitch) - self.sustained.note.glide.offset()).clamp(-1.0, 1.0),
            noise: sliders.noise(values),
            gain,
            step,
        };
        let goal = self.spectrum.advance(playing, work);
        let gain = gain * envelope.risen(attack_s, self.player.late_s) * (1.0 + 0.7 * pulse);
        self.harmonics.aim(goal, gain, step, self.blocks_left);
    }
}
