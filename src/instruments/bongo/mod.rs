//! The bongo: LPC cross-synthesis. What is left of a hit once its own ring is taken out drives the filter of a body.

mod bodies;
mod kit;
pub mod params;
mod stroke;

pub use bodies::{body, hit};
pub use kit::{FASTEST_RATE, Ingredients, Kit, Sound};
pub use stroke::semitones;

use anyhow::Result;

use super::pool::Pool;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, Prepared, Setup, voices_in};
use crate::dsp::SILENCE;
use crate::params::InstrumentKind;
use params::*;
use stroke::{BongoVoice, Interpolator};

const POLYPHONY: usize = 16;

pub(super) fn prepare(setup: &Setup) -> Result<Prepared> {
    Ok(setup.cache.get_or_build(setup.recipe, || kit(setup))?)
}

fn kit(&Setup { rate, recipe, loader, .. }: &Setup) -> Result<Kit> {
    let textbook = recipe.is_textbook(BONGO_FORM);
    let at =
        |sound: &Sound, rate| anyhow::Ok(Sound { rate, samples: loader.resample(&sound.samples, sound.rate, rate)? });
    let hit = match recipe.file(BONGO_HIT)? {
        Some(path) => loader.hit(path)?,
        None => hit(recipe.choice(BONGO_HIT), rate),
    };
    let other = match recipe.choice(BONGO_BODY) {
        BongoBody::Bundled(index) => Some(body(index, if textbook { rate } else { FASTEST_RATE })),
        BongoBody::Own => None,
        BongoBody::File => recipe.file(BONGO_BODY)?.map(|path| loader.hit(path)).transpose()?,
    };
    let body = other.as_ref().unwrap_or(&hit);
    let filter_rate = if textbook { rate } else { body.best_rate().min(rate) };
    Ok(Kit::new(Ingredients {
        hit: at(&hit, filter_rate)?,
        body: at(body, filter_rate)?.samples,
        hit_order: recipe.number(BONGO_HIT_ORDER) as usize,
        body_order: recipe.number(BONGO_BODY_ORDER) as usize,
        drive_db: recipe.number(BONGO_DRIVE),
        whole_hit: (!textbook).then(|| at(&hit, rate)).transpose()?,
    }))
}

pub struct Bongo {
    pool: Pool<BongoVoice>,
    interpolator: Box<Interpolator>,
    random: fastrand::Rng,
    rate: f32,
}

impl Bongo {
    pub fn new(factory: &Factory) -> Self {
        let rate = factory.rate;
        Self {
            pool: Pool::new(POLYPHONY, BongoVoice::default),
            interpolator: Interpolator::new(),
            random: fastrand::Rng::with_seed(61),
            rate,
        }
    }
}

impl Generator for Bongo {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        // A stroke is over in a moment, so one from before a seek is not worth resuming.
        if let Some(kit) = cx.model(InstrumentKind::Bongo).filter(|_| note.age_s < 0.01) {
            let note = Note { style: note.style.brighter(controls.brightness), ..*note };
            self.pool.admit(part).start(&note, kit, cx.values, &mut self.random);
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let Some(kit) = cx.model(InstrumentKind::Bongo) else { return };
        let mut sound = SILENCE;
        for stroke in self.pool.in_part(part) {
            stroke.render(kit, controls.bend, &self.interpolator, self.rate, out.frames(), &mut sound);
        }
        out.send(Bus::Direct, &mut sound);
    }
}
