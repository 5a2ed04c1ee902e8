//! The formant violin: a bowed string's sawtooth, through a body whose narrow peaks the vibrato sweeps it across.

mod body;
mod bow;
mod envelope;
mod formants;

pub use body::Size;

use std::sync::Arc;

use fearless_simd::dispatch;

use super::pool::Pool;
use super::{Bus, BusSend, Buses, Context, Controls, Factory, Instrument, Note, VoicePool};
use crate::dsp::bank::Bank;
use crate::dsp::sawtooth::Sawtooth;
use crate::dsp::simd::{self, Level};
use crate::dsp::{SILENCE, Stereo};
use crate::params::{BodySize, Choice, Form, Param, Players, VIOLIN_FORM, VIOLIN_LEGATO, VIOLIN_PLAYERS, VIOLIN_SIZE};
use body::Body;
use bow::{Bow, BowSetup};
use formants::{Resonators, formants};

const POLYPHONY: usize = 128;
/// The widest step that is slurred without being asked for: a fifth, which one string can reach.
const WIDEST_SLUR: u8 = 7;

fn chosen_size(choice: BodySize) -> Option<Size> {
    match choice {
        BodySize::Auto => None,
        BodySize::Violin => Some(Size::Violin),
        BodySize::Viola => Some(Size::Viola),
        BodySize::Cello => Some(Size::Cello),
        BodySize::Bass => Some(Size::Bass),
    }
}

/// The gain at each of `frequencies` of the body that these values make.
pub fn response(value: impl Fn(Param) -> f32, frequencies: &[f32]) -> Vec<f32> {
    let size = chosen_size(BodySize::of(VIOLIN_SIZE, value(VIOLIN_SIZE))).unwrap_or(Size::Violin);
    let modes = if Form::of(VIOLIN_FORM, value(VIOLIN_FORM)) == Form::Stage {
        body::modes(&formants(value), size).to_vec()
    } else {
        formants(value).to_vec()
    };
    frequencies.iter().map(|&hz| formants::response(&modes, hz)).collect()
}

pub struct Violin {
    pool: Pool<Bow>,
    bodies: Box<[Body; Size::ALL.len()]>,
    resonators: Resonators,
    bank: Bank,
    level: Level,
    rate: f32,
    sawtooth: Arc<Sawtooth>,
    random: fastrand::Rng,
}

impl Violin {
    pub fn new(factory: &Factory) -> Self {
        let (rate, sawtooth) = (factory.rate, factory.sawtooth.clone());
        Self {
            pool: Pool::new(POLYPHONY, || Bow::new(rate)),
            bodies: Box::new(Size::ALL.map(|size| Body::new(size, rate))),
            resonators: Resonators::default(),
            bank: Bank::default(),
            level: simd::best(),
            rate,
            sawtooth,
            random: fastrand::Rng::with_seed(41),
        }
    }

    fn set_up(&mut self, note: &Note, cx: Context) -> BowSetup {
        let textbook = cx.values.is_textbook(VIOLIN_FORM);
        let size = chosen_size(cx.values.choice(VIOLIN_SIZE)).unwrap_or(note.style.size.reaching(note.pitch));
        let section = match cx.values.choice(VIOLIN_PLAYERS) {
            Players::Auto => note.style.section && !textbook,
            Players::Solo => false,
            Players::Section => true,
        };
        let body = &mut self.bodies[size as usize];
        body.shape(formants(|param| cx.values[param]));
        BowSetup { size, section, textbook, evenness: if textbook { 0.8 } else { body.evenness(note.pitch) } }
    }
}

impl Instrument for Violin {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let setup = self.set_up(note, cx);
        for old in self.pool.of(part).filter(|old| old.key() == note.key || !controls.held.has(old.key())) {
            old.release();
        }
        let may_slur = note.age_s == 0.0 && (note.slurred || (cx.values.is_on(VIOLIN_LEGATO) && !setup.textbook));
        let step = |old: &Bow| old.pitch().abs_diff(note.pitch);
        let within_reach = |old: &Bow| step(old) > 0 && (note.slurred || step(old) <= WIDEST_SLUR);
        let before = self.pool.of(part).filter(|old| may_slur && old.can_slur(&setup) && within_reach(old));
        match before.min_by_key(|old| step(old)) {
            Some(old) => old.slur(note, setup, cx.values),
            None => self.pool.admit(part).start(note, setup, self.random.fork()),
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let (mut sounds, frames) = ([None; Size::ALL.len() + 1], out.frames());
        dispatch!(self.level, _simd => {
        for voice in self.pool.of(part) {
        let place = if let Bus::Body(size) = voice.bus() { size as usize } else { Size::ALL.len() };
        voice.render(controls, cx.values, &self.sawtooth, frames, sounds[place].get_or_insert(SILENCE));
        }
        });
        for (bus, sound) in Size::ALL.map(Bus::Body).into_iter().chain([Bus::Formants]).zip(&mut sounds) {
            sound.iter_mut().for_each(|sound| out.send(bus, sound));
        }
    }

    fn finish(&mut self, buses: &Buses, cx: Context, out: &mut Stereo) {
        for (size, body) in Size::ALL.into_iter().zip(self.bodies.iter_mut()) {
            let strings = buses.get(Bus::Body(size));
            if strings.is_some() || body.is_ringing() {
                body.shape(formants(|param| cx.values[param]));
                body.render(strings, &mut self.bank, out);
            }
        }
        let strings = buses.get(Bus::Formants);
        if strings.is_some() || self.resonators.ringing {
            self.resonators.render(strings, &formants(|param| cx.values[param]), self.rate, out);
        }
        self.pool.retain(|voice| voice.is_sounding());
    }

    fn voices(&self) -> &dyn VoicePool {
        &self.pool
    }

    fn voices_mut(&mut self) -> &mut dyn VoicePool {
        &mut self.pool
    }

    fn is_resonating(&self) -> bool {
        self.bodies.iter().any(Body::is_ringing) || self.resonators.ringing
    }
}

#[test]
fn every_vector_path_bows_as_the_portable_one_does() {
    use crate::instruments::Keys;
    let (values, resources) = crate::tests::context("violin.players=section");
    let cx = Context { values: &values, resources: &resources };
    let play = |level| {
        let mut violin = Violin { level, ..Violin::new(&Factory::new(48_000.0)) };
        let (controls, mut buses) = (Controls { held: Keys(1 << 69), ..Controls::default() }, Buses::default());
        violin.start(
            0,
            &Note {
                key: 69,
                pitch: 69,
                velocity: 100.0,
                age_s: 1.0,
                gain: 1.0,
                style: crate::instruments::programs::nearest(40).1,
                ..Note::default()
            },
            &controls,
            cx,
        );
        for range in [0..64, 0..17, 17..64] {
            violin.render(
                0,
                &controls,
                cx,
                &mut BusSend { buses: &mut buses, range, gains: &[[1.0; 64]; 2], peak: &mut 0.0 },
            );
        }
        *buses.get(Bus::Body(Size::Violin)).unwrap()
    };
    let portable = play(Level::fallback());
    assert!(portable != SILENCE && simd::available().into_iter().all(|level| play(level) == portable));
}
