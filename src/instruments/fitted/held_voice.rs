//! One player's blown or sung note.

use super::held_spectrum::{MovingSpectrum, Playing, step_blocks};
use super::held_tone::Tone;
use super::players::{Player, RANGE_DB, SOLOIST};
use super::{Fitted, Sliders};
use crate::dsp::harmonics::Workspace;
use crate::dsp::noise::Wander;
use crate::dsp::stepping::SteppingHarmonics;
use crate::dsp::units::{key_to_hz, pan_gains};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::phrasing::Phraser;
use crate::instruments::sustained::{BlockSound, Moment, Sustained, Vibrato};
use crate::instruments::{Controls, Note};
use crate::params::Values;

/// The time constants of the pitch's wandering, and of a singer's rise to the note.
const DRIFT_S: f32 = 0.3;
const SCOOP_S: f32 = 0.07;
const VIBRATO_HZ: f32 = 5.3;

pub struct HeldVoice {
    pub player: Player,
    pub phraser: Phraser,
    sliders: Sliders,
    spectrum: MovingSpectrum,
    harmonics: SteppingHarmonics,
    vibrato: Vibrato,
    /// The two states of the pitch's wander, and how far that goes.
    drift: [f32; 2],
    drift_semitones: f32,
    /// Semitones by which it is still flat.
    scoop: f32,
    pan: [f32; 2],
    random: fastrand::Rng,
    rate: f32,
}

impl HeldVoice {
    pub fn new(rate: f32) -> Self {
        Self {
            player: SOLOIST,
            phraser: Phraser::default(),
            sliders: Sliders::default(),
            spectrum: MovingSpectrum::default(),
            harmonics: SteppingHarmonics::new(0.0, 0.0, rate),
            vibrato: Vibrato::default(),
            drift: [0.0; 2],
            drift_semitones: 0.0,
            scoop: 0.0,
            pan: [0.0; 2],
            random: fastrand::Rng::with_seed(0),
            rate,
        }
    }

    pub fn start(
        &mut self,
        note: &Note,
        controls: &Controls,
        fitted: &Fitted,
        tone: Tone,
        player: Player,
        mut random: fastrand::Rng,
    ) {
        let hz = key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset());
        *self = Self {
            player,
            sliders: fitted.sliders,
            spectrum: MovingSpectrum::new(tone, note.age_s == 0.0, random.u32(..)),
            harmonics: SteppingHarmonics::new(random.f32(), hz / self.rate, self.rate),
            vibrato: if player == SOLOIST { Vibrato::default() } else { Vibrato::for_section_player(&mut random) },
            drift_semitones: fitted.drift,
            scoop: if player.scoop > 0.0 && note.age_s == 0.0 { player.scoop * random.f32().powi(2) } else { 0.0 },
            pan: pan_gains(player.pan),
            random,
            ..Self::new(self.rate)
        };
    }

    /// Follows `start`. `last` is as [`Phraser::new`] has it.
    pub fn start_phrase(&mut self, note: &Note, controls: &Controls, fitted: &Fitted, last: Option<&Phraser>) {
        let manner = if note.style.section { fitted.manner.in_section() } else { fitted.manner };
        self.phraser = Phraser::new(manner, note, controls, last, &self.random);
    }

    pub fn slur(&mut self, note: &Note, controls: &Controls, tone: Tone, is_step: bool) {
        if is_step {
            self.harmonics.expect_step();
        }
        let change = self.phraser.join(note, controls, &self.random);
        self.spectrum.slur(tone, change.min(1.0));
    }
}

impl BlockSound for HeldVoice {
    #[inline(always)]
    fn advance(
        &mut self,
        sustained: &mut Sustained,
        controls: &Controls,
        values: &Values,
        work: &mut Workspace,
    ) -> u32 {
        let blocks = step_blocks(self.rate);
        let seconds = (blocks as usize * BLOCK) as f32 / self.rate;
        let sliders = self.sliders;
        let note = sustained.note;
        let adsr = Adsr::level(values.or(sliders.attack, 40.0) / 1000.0, sliders.release_s(values));
        let wanted = self.player.full_level() * sustained.loudness(controls, RANGE_DB);
        let Moment { level: gain, key, attack_s } = sustained.advance(controls, seconds, wanted, adsr);
        let envelope = sustained.envelope;

        let amount = values.or(sliders.phrasing, 0.0) / 100.0;
        let shape = self.phraser.advance(seconds, &note, controls, amount, sustained.settled());
        let (gain, attack_s) = (gain * shape.gain, attack_s * shape.attack);

        let cents = values.or(sliders.vibrato, 0.0) * shape.vibrato;
        let turns = seconds * VIBRATO_HZ * note.style.vibrato_rate * shape.vibrato_rate;
        let swing = sustained.vibrato_depth(cents, controls) * self.vibrato.advance(turns, Some(&mut self.random));
        self.drift = Wander::new(seconds, DRIFT_S).step(self.drift, 2.0 * self.random.f32() - 1.0);
        let drift = self.drift_semitones * self.drift[1];
        self.scoop = (self.scoop / (1.0 + seconds / SCOOP_S)).max(1e-9);
        let key = key - self.scoop
            + sustained.behind(self.player.late_s)
            + shape.detune
            + swing
            + drift
            + self.player.semitones;
        let step = key_to_hz(key) / self.rate;

        // The breath that makes a vibrato moves the level and the tone too, and a dying note loses its treble first.
        let pulse = swing.clamp(-0.15, 0.15) + drift;
        let playing = Playing {
            seconds,
            velocity: 127.0 * sustained.force(controls) + sliders.harder(&note, controls, values) + shape.harder,
            accent: 35.0 * pulse - 45.0 * (1.0 - envelope.remaining()),
            bent: (key - f32::from(note.pitch) - sustained.note.glide.offset_for(self.player.late_s)).clamp(-1.0, 1.0),
            noise: sliders.noise(values),
            gain,
            step,
        };
        let goal = self.spectrum.advance(playing, work);
        let gain = gain * envelope.risen(attack_s, self.player.late_s) * (1.0 + 0.7 * pulse);
        self.harmonics.aim(goal, gain, step, sustained.has_arrived(self.player.late_s), blocks);
        blocks
    }

    #[inline(always)]
    fn play(&mut self, work: &mut Workspace, out: &mut Stereo) {
        self.harmonics.play(work, self.pan, out);
    }
}
