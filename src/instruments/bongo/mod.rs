//! The bongo: LPC cross-synthesis. What is left of a hit once its own ring is taken out drives the filter of a body.

mod bodies;
mod kit;
mod stroke;

pub use bodies::{body, hit};
pub use kit::{FASTEST_RATE, Kit, Recipe, Sound};
pub use stroke::semitones;

use super::pool::Pool;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, VoicePool};
use crate::dsp::SILENCE;
use stroke::{Interpolator, Stroke};

const POLYPHONY: usize = 16;

pub struct Bongo {
    pool: Pool<Stroke>,
    interpolator: Box<Interpolator>,
    random: fastrand::Rng,
    rate: f32,
}

impl Bongo {
    pub fn new(factory: &Factory) -> Self {
        let rate = factory.rate;
        Self {
            pool: Pool::new(POLYPHONY, Stroke::default),
            interpolator: Interpolator::new(),
            random: fastrand::Rng::with_seed(61),
            rate,
        }
    }
}

impl Generator for Bongo {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        // A stroke is over in a moment, so one from before a seek is not worth resuming.
        if note.age_s < 0.01 {
            self.pool.admit(part).start(
                &Note { style: note.style.brighter(controls.brightness), ..*note },
                cx,
                &mut self.random,
            );
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        for stroke in self.pool.of(part) {
            stroke.render(&cx.resources.bongo, controls.bend, &self.interpolator, self.rate, out.frames(), &mut sound);
        }
        out.send(Bus::Direct, &mut sound);
    }

    fn finish(&mut self) {
        self.pool.retain(|stroke| stroke.is_sounding());
    }

    fn voices(&self) -> &dyn VoicePool {
        &self.pool
    }

    fn voices_mut(&mut self) -> &mut dyn VoicePool {
        &mut self.pool
    }
}
