//! One bowed note, by one player or four, as it reaches the bridge.

use std::f32::consts::SQRT_2;

use super::body::Size;
use super::params::*;
use crate::dsp::harmonics::Workspace;
use crate::dsp::stepping::SteppingHarmonics;
use crate::dsp::units::{key_to_hz, quick_sine};
use crate::dsp::{BLOCK, Stereo};
use crate::instruments::envelope::Adsr;
use crate::instruments::fitted::held_spectrum::{MovingSpectrum, Playing, step_blocks};
use crate::instruments::fitted::held_tone::Tone;
use crate::instruments::phrasing::{Manner, Phraser, Shape};
use crate::instruments::sustained::{BlockSound, Moment, Sustained, Vibrato};
use crate::instruments::{Bus, Controls, Note};
use crate::params::{InstrumentKind, Values};

/// Sets a note as loud as the piano's.
const FULL_LEVEL: f32 = 0.15;
const RANGE_DB: f32 = 44.0;
/// The brightness slider's whole travel is worth this much velocity.
const BRIGHTNESS_VELOCITY: f32 = 180.0;
/// A change of bow is this many times as noisy as the start of a note.
const SCRATCH: f32 = 2.5;
const SHARED_BELOW_HZ: f32 = 2500.0;
const SECTION: [Seat; 4] = [
    Seat { cents: -2.5, late_s: 0.0, pan: [0.65, 0.275] },
    Seat { cents: 7.5, late_s: 0.022, pan: [0.65, 0.275] },
    Seat { cents: 2.5, late_s: 0.011, pan: [0.275, 0.65] },
    Seat { cents: -7.5, late_s: 0.03, pan: [0.275, 0.65] },
];
const SOLO: [Seat; 1] = [Seat { cents: 0.0, late_s: 0.0, pan: [1.0; 2] }];

/// What sets one player of a section apart from the others.
struct Seat {
    /// From the note.
    cents: f32,
    late_s: f32,
    /// The gain on each side.
    pan: [f32; 2],
}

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
    pub fn level(&self, note: &Note, controls: &Controls) -> f32 {
        self.full_level() * note.blown(controls).loudness(RANGE_DB)
    }

    fn full_level(&self) -> f32 {
        FULL_LEVEL * self.evenness
    }

    fn seats(&self) -> &'static [Seat] {
        if self.section { &SECTION } else { &SOLO }
    }
}

struct BowPlayer {
    string: SteppingHarmonics,
    vibrato: Vibrato,
    /// How far behind the first it changes note.
    late_s: f32,
}

pub struct Bow {
    pub phraser: Phraser,
    setup: BowSetup,
    spectrum: MovingSpectrum,
    players: [BowPlayer; SECTION.len()],
    random: fastrand::Rng,
    rate: f32,
}

pub fn adsr(values: &Values) -> Adsr {
    let [attack_s, decay_s, release_s] = [VIOLIN_ATTACK, VIOLIN_DECAY, VIOLIN_RELEASE].map(|ms| values[ms] / 1000.0);
    Adsr { attack_s, decay_s, sustain: values.fraction(VIOLIN_SUSTAIN), release_s }
}

fn phrasing(setup: BowSetup, values: &Values) -> f32 {
    if setup.textbook { 0.0 } else { values.fraction(VIOLIN_PHRASING) }
}

impl Bow {
    pub fn new(rate: f32) -> Self {
        let players = SECTION.map(|_| BowPlayer {
            string: SteppingHarmonics::new(0.0, 0.0, rate),
            vibrato: Vibrato::default(),
            late_s: 0.0,
        });
        Self {
            phraser: Phraser::default(),
            setup: BowSetup::default(),
            spectrum: MovingSpectrum::default(),
            players,
            random: fastrand::Rng::with_seed(0),
            rate,
        }
    }

    pub fn start(&mut self, note: &Note, controls: &Controls, setup: BowSetup, tone: Tone, mut random: fastrand::Rng) {
        let step = key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset()) / self.rate;
        for (player, _) in self.players.iter_mut().zip(setup.seats()) {
            let vibrato = if setup.section { Vibrato::for_section_player(&mut random) } else { Vibrato::default() };
            *player = BowPlayer { string: SteppingHarmonics::new(random.f32(), step, self.rate), vibrato, late_s: 0.0 };
        }
        self.spectrum = MovingSpectrum::new(tone, note.age_s == 0.0, random.u32(..));
        self.setup = setup;
        self.random = random;
    }

    pub fn has_players_of(&self, setup: &BowSetup) -> bool {
        (self.setup.size, self.setup.section, self.setup.textbook) == (setup.size, setup.section, setup.textbook)
    }

    /// Follows `start`. `last` is as [`Phraser::new`] has it.
    pub fn start_phrase(&mut self, note: &Note, controls: &Controls, last: Option<&Phraser>) {
        let manner = if self.setup.section { Manner::BOW.in_section() } else { Manner::BOW };
        self.phraser = Phraser::new(manner, note, controls, last, &self.random);
    }

    /// Carries on along the string to another note, in the same bow or with a change of bow.
    pub fn slur(&mut self, note: &Note, controls: &Controls, setup: BowSetup, tone: Tone, values: &Values) {
        let change = self.phraser.join(note, controls, &self.random);
        self.spectrum.slur(tone, SCRATCH * change * phrasing(setup, values).min(1.0));
        self.setup = setup;
        for (player, seat) in self.players.iter_mut().zip(setup.seats()).filter(|_| !setup.textbook) {
            player.late_s = seat.late_s * (0.6 + 1.2 * self.random.f32());
        }
    }

    pub fn expect_step(&mut self) {
        for player in &mut self.players {
            player.string.expect_step();
        }
    }

    pub fn bus(&self) -> Bus {
        if self.setup.textbook { Bus::Formants } else { Bus::Body(self.setup.size) }
    }
}

impl BlockSound for Bow {
    #[inline(always)]
    fn advance(
        &mut self,
        sustained: &mut Sustained,
        controls: &Controls,
        values: &Values,
        work: &mut Workspace,
    ) -> u32 {
        let adsr = adsr(values);
        let blocks = step_blocks(self.rate);
        let seconds = (blocks as usize * BLOCK) as f32 / self.rate;
        let setup = self.setup;
        let wanted = setup.full_level() * sustained.loudness(controls, RANGE_DB);
        let Moment { level: gain, key, attack_s } = sustained.advance(controls, seconds, wanted, adsr);
        let envelope = sustained.envelope;
        let style = sustained.note.style;
        let shape = if setup.textbook {
            Shape::EVEN
        } else {
            self.phraser.advance(seconds, &sustained.note, controls, phrasing(setup, values), sustained.settled())
        };
        let (gain, key) = (gain * shape.gain, key + shape.detune);
        let attack_s = attack_s * shape.attack;
        let depth = sustained.vibrato_depth(values[VIOLIN_VIBRATO] * shape.vibrato, controls);
        let vibrato_turns = seconds * values[VIOLIN_VIBRATO_RATE] * style.vibrato_rate * shape.vibrato_rate;
        let highest = self.players.iter().zip(setup.seats()).map(|(player, _)| sustained.behind(player.late_s));
        let highest = key + highest.fold(0.0, f32::max);

        let brightness = values.fraction(VIOLIN_BRIGHTNESS) - 0.5 + style.brightness + controls.brightness;
        let playing = Playing {
            seconds,
            velocity: 127.0 * sustained.force(controls) + BRIGHTNESS_VELOCITY * brightness + shape.harder,
            // More force on the bow sharpens the corner that travels round the string.
            accent: -30.0 * (1.0 - envelope.remaining() * envelope.risen(attack_s, 0.0)),
            bent: 0.0,
            gain: gain * setup.seats()[0].pan[0],
            noise: values.fraction(VIOLIN_NOISE),
            step: key_to_hz(highest + 1.25 * depth + 0.1) / self.rate,
        };
        let goal = self.spectrum.advance(playing, work);
        // Low strings as far apart as high ones would beat so slowly as to sound out of tune.
        let unison = setup.size.scale().sqrt();
        // The treble of two players is as dense as that of four, and it is most of the work. So two play it for all.
        let shared = ((SHARED_BELOW_HZ / key_to_hz(sustained.note.pitch.into())) as usize).max(4).min(goal.len());
        if setup.section {
            for level in &mut goal[shared..] {
                *level *= SQRT_2;
            }
        }
        for (index, (BowPlayer { string, vibrato, late_s: changes_s }, &Seat { cents, late_s, .. })) in
            self.players.iter_mut().zip(setup.seats()).enumerate()
        {
            let goal = if index % 2 == 0 { &goal[..] } else { &goal[..shared] };
            let random = (!setup.textbook).then_some(&mut self.random);
            let swing = depth * vibrato.advance(vibrato_turns, random);
            let step = key_to_hz(key + sustained.behind(*changes_s) + cents * unison / 100.0 + swing) / self.rate;
            // The bow turns twice in each cycle of a tremolo, and otherwise no arm is quite steady.
            let arm = match style.instrument {
                InstrumentKind::TremoloStrings => 1.5 * quick_sine(vibrato.turns).powi(2) + 0.1,
                _ => 1.0 + 0.07 * vibrato.wander[0],
            };
            string.aim(
                goal,
                gain * arm * envelope.risen(attack_s, late_s),
                step,
                sustained.has_arrived(*changes_s),
                blocks,
            );
        }
        blocks
    }

    #[inline(always)]
    fn play(&mut self, work: &mut Workspace, out: &mut Stereo) {
        for (player, seat) in self.players.iter_mut().zip(self.setup.seats()) {
            player.string.play(work, seat.pan, out);
        }
    }
}
