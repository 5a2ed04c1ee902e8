//! One bowed note, by one player or four, as it reaches the bridge.

use std::f32::consts::{SQRT_2, TAU};

use super::body::Size;
use super::params::*;
use crate::dsp::block_buffer::BlockBuffer;
use crate::dsp::harmonics::{Harmonics, Workspace};
use crate::dsp::units::key_to_hz;
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::fitted::held_spectrum::{MovingSpectrum, Playing, step_blocks};
use crate::instruments::fitted::held_tone::Tone;
use crate::instruments::style::Variant;
use crate::instruments::sustained::{Moment, Sustained, Sustains, Vibrato};
use crate::instruments::{Bus, Controls, Note};
use crate::params::Values;

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.15;
const RANGE_DB: f32 = 44.0;
/// The brightness slider's whole travel is worth this much velocity.
const BRIGHTNESS_VELOCITY: f32 = 180.0;
const SHARED_BELOW_HZ: f32 = 2500.0;
/// Each player of a section: cents from the note, how late it comes in, and its gain on each side.
const SECTION: [(f32, f32, [f32; 2]); 4] =
    [(-2.5, 0.0, [0.65, 0.275]), (7.5, 0.022, [0.65, 0.275]), (2.5, 0.011, [0.275, 0.65]), (-7.5, 0.03, [0.275, 0.65])];
const SOLO: [(f32, f32, [f32; 2]); 1] = [(0.0, 0.0, [1.0; 2])];

/// Who plays a note, and on what.
#[derive(Clone, Copy, Default)]
pub struct BowSetup {
    pub size: Size,
    pub section: bool,
    pub textbook: bool,
    /// The gain that makes up for where the note falls among the formants.
    pub evenness: f32,
}

impl BowSetup {
    fn level(&self, note: &Note, controls: &Controls) -> f32 {
        FULL_LEVEL * note.blown(controls).loudness(RANGE_DB) * self.evenness
    }

    fn places(&self) -> &'static [(f32, f32, [f32; 2])] {
        if self.section { &SECTION } else { &SOLO }
    }
}

struct Player {
    string: Harmonics,
    vibrato: Vibrato,
}

pub struct Bow {
    sustained: Sustained,
    setup: BowSetup,
    spectrum: MovingSpectrum,
    players: [Player; SECTION.len()],
    ahead: BlockBuffer,
    blocks_left: u32,
    random: fastrand::Rng,
    rate: f32,
}

impl Sustains for Bow {
    fn sustained(&self) -> &Sustained {
        &self.sustained
    }

    fn sustained_mut(&mut self) -> &mut Sustained {
        &mut self.sustained
    }
}

pub fn adsr(values: &Values) -> Adsr {
    let [attack_s, decay_s, release_s] = [VIOLIN_ATTACK, VIOLIN_DECAY, VIOLIN_RELEASE].map(|ms| values[ms] / 1000.0);
    Adsr { attack_s, decay_s, sustain: values.fraction(VIOLIN_SUSTAIN), release_s }
}

impl Bow {
    pub fn new(rate: f32) -> Self {
        let (sustained, setup, spectrum, ahead) = Default::default();
        let players = SECTION.map(|_| Player { string: Harmonics::new(0.0, 0.0), vibrato: Vibrato::default() });
        Self { sustained, setup, spectrum, players, ahead, blocks_left: 0, random: fastrand::Rng::with_seed(0), rate }
    }

    pub fn start(&mut self, note: &Note, controls: &Controls, setup: BowSetup, tone: Tone, mut random: fastrand::Rng) {
        let step = key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset()) / self.rate;
        for (player, _) in self.players.iter_mut().zip(setup.places()) {
            let vibrato = if setup.section { Vibrato::of_any_player(&mut random) } else { Vibrato::default() };
            *player = Player { string: Harmonics::new(random.f32(), step), vibrato };
        }
        self.spectrum = MovingSpectrum::new(tone, note.age_s == 0.0, random.u32(..));
        self.sustained = Sustained::new(note, setup.level(note, controls));
        (self.setup, self.ahead, self.blocks_left, self.random) = (setup, BlockBuffer::default(), 0, random);
    }

    pub fn has_players_of(&self, setup: &BowSetup) -> bool {
        (self.setup.size, self.setup.section, self.setup.textbook) == (setup.size, setup.section, setup.textbook)
    }

    /// Carries on in the same bow stroke to another note.
    pub fn slur(&mut self, note: &Note, setup: BowSetup, tone: Tone, values: &Values) {
        self.sustained.slur(note, values[VIOLIN_PORTAMENTO] / 1000.0);
        self.spectrum.slur(tone);
        self.setup = setup;
    }

    pub fn bus(&self) -> Bus {
        if self.setup.textbook { Bus::Formants } else { Bus::Body(self.setup.size) }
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
        let sound = self.ahead.renew();
        for (player, &(.., pan)) in self.players.iter_mut().zip(self.setup.places()) {
            player.string.play(work, pan, sound);
        }
        self.ahead.add_to(out, from..frames);
    }

    /// Works out each player's pitch and spectrum at the end of the next step.
    #[inline(always)]
    fn advance(&mut self, controls: &Controls, values: &Values, work: &mut Workspace) {
        let adsr = adsr(values);
        let (seconds, setup) = ((self.blocks_left as usize * BLOCK) as f32 / self.rate, self.setup);
        let wanted = setup.level(&self.sustained.note, controls);
        let Moment { level: gain, key, attack_s } = self.sustained.advance(controls, seconds, wanted, adsr);
        let (envelope, style) = (self.sustained.envelope, self.sustained.note.style);
        let settled = if setup.textbook { 1.0 } else { self.sustained.settled() };
        let depth = self.sustained.vibrato_depth(values[VIOLIN_VIBRATO] * settled, controls);

        let brightness = values.fraction(VIOLIN_BRIGHTNESS) - 0.5 + style.brightness + controls.brightness;
        let playing = Playing {
            seconds,
            velocity: 127.0 * self.sustained.force(controls) + BRIGHTNESS_VELOCITY * brightness,
            // More force on the bow sharpens the corner that travels round the string.
            accent: -30.0 * (1.0 - envelope.remaining() * envelope.risen(attack_s, 0.0)),
            bent: 0.0,
            gain: gain * setup.places()[0].2[0],
            noise: values.fraction(VIOLIN_NOISE),
            step: key_to_hz(key + 1.25 * depth + 0.1) / self.rate,
        };
        let goal = self.spectrum.advance(playing, work);
        // Low strings as far apart as high ones would beat so slowly as to sound out of tune.
        let unison = setup.size.scale().sqrt();
        // The treble of two players is as dense as that of four, and it is most of the work. So two play it for all.
        let shared = ((SHARED_BELOW_HZ / key_to_hz(self.sustained.note.pitch.into())) as usize).max(4).min(goal.len());
        if setup.section {
            goal[shared..].iter_mut().for_each(|level| *level *= SQRT_2);
        }
        for (index, (Player { string, vibrato }, &(cents, late_s, _))) in
            self.players.iter_mut().zip(setup.places()).enumerate()
        {
            let goal = if index % 2 == 0 { &goal[..] } else { &goal[..shared] };
            let random = (!setup.textbook).then_some(&mut self.random);
            let swing = depth * vibrato.advance(seconds * values[VIOLIN_VIBRATO_RATE] * style.vibrato_rate, random);
            let step = key_to_hz(key + cents * unison / 100.0 + swing) / self.rate;
            // The bow turns twice in each cycle of a tremolo, and otherwise no arm is quite steady.
            let arm = match style.variant {
                Variant::Tremolo => 1.5 * (TAU * vibrato.turns).sin().powi(2) + 0.1,
                _ => 1.0 + 0.07 * vibrato.wander[0],
            };
            string.aim(goal, gain * arm * envelope.risen(attack_s, late_s), step, self.blocks_left);
        }
    }
}
