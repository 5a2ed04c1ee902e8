//! The formant violin: a bowed string's harmonics, through a body whose narrow peaks the vibrato sweeps it across.

mod body;
mod bow;
mod fit;
mod formants;
pub mod params;

pub use body::Size;
pub use fit::{Bodies, FittedBody};

use std::sync::Arc;

use anyhow::{Result, bail};
use fearless_simd::dispatch;

use super::envelope::Envelope;
use super::fitted::held_tone::Tone;
use super::fitted::model::{HeldNote, Model};
use super::pool::Pool;
use super::style::Style;
use super::sustained::SustainedVoice;
use super::{
    Bus, BusSend, Buses, Context, Controls, Destination, Factory, Generator, Note, Prepared, Setup, voices_in,
};
use crate::dsp::harmonics::Workspace;
use crate::dsp::simd::{self, Rows};
use crate::dsp::{SILENCE, Stereo};
use crate::params::{Choice, Form, InstrumentKind, Param, Values};
use body::Body;
use bow::{Bow, BowSetup};
use formants::{Resonators, formants};
use params::*;

const POLYPHONY: usize = 96;
/// Makes the sawtooth through the default formants as loud as the stage form.
const TEXTBOOK_GAIN: f32 = 0.83;
/// How long the textbook form slides in mono, unless the slider has been moved.
const TEXTBOOK_SLUR_S: f32 = 0.025;

pub(super) fn prepare(setup: &Setup) -> Result<Prepared> {
    const BODY_MODELS: [Param; Size::ALL.len()] = [VIOLIN_MODEL, VIOLA_MODEL, CELLO_MODEL, DOUBLE_BASS_MODEL];
    let notes = |param: Param| -> Result<Arc<[HeldNote]>> {
        match &*setup.model(param, false)? {
            Model::Held(notes) => Ok(notes.as_slice().into()),
            _ => bail!("{param:?} takes a model of bowed notes, and this one's are struck; play it as custom.model"),
        }
    };
    let is_file = |param| !matches!(setup.recipe.file(param), Ok(None));
    // A section is made of the user's own violins, unless it has been given a model too.
    let section = |param| (is_file(param) || !BODY_MODELS.into_iter().any(is_file)).then(|| notes(param)).transpose();
    let bodies = || {
        let [violin, viola, cello, bass] =
            Size::ALL.map(|size| notes(BODY_MODELS[size as usize]).map(|notes| FittedBody::new(notes, size)));
        let sizes = [violin?, viola?, cello?, bass?];
        Ok(Bodies { sizes, section: section(STRINGS_MODEL)?, tremolo: section(TREMOLO_MODEL)? })
    };
    Ok(setup.cache.get_or_build(setup.recipe, bodies)?)
}

fn chosen_size(choice: BodySize) -> Option<Size> {
    match choice {
        BodySize::Auto => None,
        BodySize::Violin => Some(Size::Violin),
        BodySize::Viola => Some(Size::Viola),
        BodySize::Cello => Some(Size::Cello),
        BodySize::Bass => Some(Size::Bass),
    }
}

/// The body that sounds for a key of one of the bowed instruments.
pub fn size_for(style: &Style, pitch: u8, value: impl Fn(Param) -> f32) -> Size {
    chosen_size(BodySize::chosen(VIOLIN_SIZE, value(VIOLIN_SIZE))).unwrap_or(style.size().reaching(pitch))
}

/// Where the five formants lie in that body, each as the nearest of `frequencies`.
pub fn formants_hz(size: Size, value: impl Fn(Param) -> f32, frequencies: &[f32]) -> [f32; 5] {
    let size = if Form::chosen(VIOLIN_FORM, value(VIOLIN_FORM)) == Form::Stage { size } else { Size::Violin };
    formants(value).map(|formant| {
        frequencies.iter().copied().find(|&hz| body::on_violin(hz, size) >= formant.hz).unwrap_or(formant.hz)
    })
}

/// The level of a note at each of `steps` of `step_s`, whose key comes up after `held_s`.
pub fn envelope(style: &Style, values: &Values, held_s: f32, (steps, step_s): (usize, f32)) -> Vec<f32> {
    let mut envelope = Envelope::new(false);
    let adsr = bow::adsr(values).styled(style);
    let level = |step: usize| {
        if step as f32 * step_s >= held_s {
            envelope.release();
        }
        envelope.advance(step_s, adsr) * envelope.risen(adsr.attack_s, 0.0)
    };
    (0..steps).map(level).collect()
}

/// The gain at each of `frequencies` of the body that these values make.
pub fn response(bodies: &Bodies, size: Size, value: impl Fn(Param) -> f32, frequencies: &[f32]) -> Vec<f32> {
    let modes = if Form::chosen(VIOLIN_FORM, value(VIOLIN_FORM)) == Form::Stage {
        body::modes(&bodies.sizes[size as usize].modes, &formants(value), size).to_vec()
    } else {
        formants(value).to_vec()
    };
    frequencies.iter().map(|&hz| formants::response(&modes, hz)).collect()
}

pub struct Violin {
    pool: Pool<SustainedVoice<Bow>>,
    /// A set for each destination.
    bodies: Box<[([Body; Size::ALL.len()], Resonators)]>,
    work: Box<Workspace>,
    /// The bodies use it in turn.
    rows: Box<Rows>,
    rate: f32,
    random: fastrand::Rng,
}

impl Violin {
    pub fn new(factory: &Factory) -> Self {
        let rate = factory.rate;
        Self {
            pool: Pool::new(POLYPHONY, || SustainedVoice::new(Bow::new(rate))),
            bodies: Destination::ALL
                .iter()
                .map(|_| (Size::ALL.map(|size| Body::new(size, rate)), Resonators::default()))
                .collect(),
            work: Workspace::on(simd::best()),
            rows: Box::new(Rows::ZERO),
            rate,
            random: fastrand::Rng::with_seed(41),
        }
    }

    fn set_up(note: &Note, controls: &Controls, fitted: &Bodies, cx: Context) -> (BowSetup, Tone) {
        let textbook = cx.values.is_textbook(VIOLIN_FORM);
        let size = size_for(&note.style, note.pitch, |param| cx.values[param]);
        let section = match cx.values.choice(VIOLIN_PLAYERS) {
            Players::Auto => note.style.section && !textbook,
            Players::Solo => false,
            Players::Section => true,
        };
        let (tone, evenness) = if textbook {
            (Tone::sawtooth(), TEXTBOOK_GAIN)
        } else {
            let string = fitted.string(note.style.instrument, size, note.pitch, note.voiced_velocity(controls));
            (string, body::evenness(&formants(|param| cx.values[param]), size, note.pitch))
        };
        (BowSetup { size, section, textbook, evenness }, tone)
    }
}

impl Generator for Violin {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(fitted) = cx.model(InstrumentKind::Violin) else { return };
        let (setup, tone) = Self::set_up(note, controls, fitted, cx);
        let legato = cx.values.is_on(VIOLIN_LEGATO) && !setup.textbook;
        self.pool.release_ended(part, note, controls);
        match self.pool.slurred_from(part, note, controls, legato, |old| old.has_players_of(&setup)) {
            Some(old) => {
                let portamento_ms = cx.values[VIOLIN_PORTAMENTO];
                if setup.textbook {
                    let is_usual = portamento_ms == VIOLIN_PORTAMENTO.spec().default;
                    old.sustained.slur(note, if is_usual { TEXTBOOK_SLUR_S } else { portamento_ms / 1000.0 });
                } else if old.sustained.go_on_to(note, portamento_ms / 1000.0) {
                    old.sound.expect_step();
                }
                old.sound.slur(note, controls, setup, tone, cx.values);
            }
            None => {
                let last = self.pool.latest(part, |bow| Some(bow.phraser));
                let bow = self.pool.admit(part).begin(note, setup.level(note, controls));
                bow.start(note, controls, setup, tone, self.random.fork());
                bow.start_phrase(note, controls, last.as_ref());
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        // A bit for each bus that the part's voices go to. Most often that is one.
        let buses = Size::ALL.map(Bus::Body).into_iter().chain([Bus::Formants]);
        let used = self.pool.in_part(part).fold(0u8, |used, voice| used | 1 << voice.sound.bus().index());
        for bus in buses.filter(|bus| used >> bus.index() & 1 == 1) {
            let mut sound = SILENCE;
            let frames = out.frames();
            let voices = self.pool.in_part(part).filter(|voice| voice.sound.bus() == bus);
            dispatch!(self.work.level, _simd => for voice in voices {
                voice.render(controls, cx.values, &mut self.work, frames, &mut sound);
            });
            out.send(bus, &mut sound);
        }
    }

    fn resonate(&mut self, destination: Destination, buses: &Buses, cx: Context, out: &mut Stereo) {
        let (bodies, resonators) = &mut self.bodies[destination as usize];
        for (size, body) in Size::ALL.into_iter().zip(bodies) {
            let strings = buses.get(Bus::Body(size));
            if strings.is_some() || body.is_ringing() {
                if body.is_stale
                    && let Some(fitted) = cx.model::<Bodies>(InstrumentKind::Violin)
                {
                    body.shape(&fitted.sizes[size as usize].modes, formants(|param| cx.values[param]));
                }
                body.render(strings, &mut self.rows, out);
            }
        }
        let strings = buses.get(Bus::Formants);
        if strings.is_some() || resonators.ringing {
            resonators.render(strings, &formants(|param| cx.values[param]), self.rate, out);
        }
    }

    fn adjust(&mut self) {
        for body in self.bodies.iter_mut().flat_map(|(bodies, _)| bodies) {
            body.is_stale = true;
        }
    }

    fn is_resonating(&self) -> bool {
        self.bodies.iter().any(|(bodies, resonators)| bodies.iter().any(Body::is_ringing) || resonators.ringing)
    }
}

#[test]
fn every_vector_path_bows_as_the_portable_one_does() {
    use crate::instruments::Keys;
    let (values, models) = crate::tests::instrument(InstrumentKind::Violin, "violin.players=section");
    let cx = Context { values: &values, models: &models, tuning_hz: 440.0 };
    let play = |level| {
        let mut violin = Violin { work: Workspace::on(level), ..Violin::new(&Factory::new(48_000.0)) };
        let controls = Controls { held: Keys(1 << 69), ..Controls::default() };
        let mut buses = <[Buses; 3]>::default();
        violin.start(
            0,
            &Note {
                key: 69,
                pitch: 69,
                velocity: 100.0,
                age_s: 1.0,
                gain: 1.0,
                style: crate::instruments::programs::melodic(40),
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
                &mut BusSend {
                    buses: &mut buses,
                    range,
                    gains: &Stereo([[1.0; 64]; 2]),
                    sends: [None; 2],
                    peak: &mut 0.0,
                },
            );
        }
        *buses[0].get(Bus::Body(Size::Violin)).unwrap()
    };
    let portable = play(simd::Level::fallback());
    let error_db = |level| crate::tests::error_db(play(level).as_flattened(), portable.as_flattened());
    assert!(portable != SILENCE && simd::available().into_iter().all(|level| error_db(level) < -80.0));
}
