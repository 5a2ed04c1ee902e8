//! The comb: noise, a pluck or any sound, through a delay that puts a peak at each multiple of the note's frequency.
//! With loss in its loop, it is a string.

mod filter;
pub mod params;
mod voice;

pub use filter::{exact_response, response};

use std::sync::Arc;

use anyhow::Result;

use super::pool::Pool;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, Prepared, Setup, voices_in};
use crate::dsp::fir::dot;
use crate::dsp::{SILENCE, peak};
use voice::CombVoice;

const POLYPHONY: usize = 64;

const LONGEST_EXCITER_S: f32 = 60.0;

/// The recording that excites it, at unit power. It is empty if there is none.
struct Exciter(Box<[f32]>);

pub(super) fn prepare(&Setup { rate, recipe, loader, cache, .. }: &Setup) -> Result<Prepared> {
    let Some(path) = recipe.file(params::COMB_SOURCE)? else { return Ok(Arc::new(Exciter(Box::default()))) };
    let read = || {
        let mut samples = loader.mono_from_onset(path, LONGEST_EXCITER_S, rate)?;
        let rms = (dot(&samples, &samples) / samples.len().max(1) as f32).sqrt();
        // A lone click has next to no power, and must not be brought up until it deafens.
        let level = rms.max(peak(&samples) / 12.0).max(1e-9);
        for sample in &mut samples {
            *sample /= level;
        }
        Ok(Exciter(samples.into()))
    };
    Ok(cache.get_or_build(recipe, read)?)
}

pub struct Comb {
    pool: Pool<CombVoice>,
    random: fastrand::Rng,
}

impl Comb {
    pub fn new(factory: &Factory) -> Self {
        let rate = factory.rate;
        Self { pool: Pool::new(POLYPHONY, || CombVoice::new(rate)), random: fastrand::Rng::with_seed(1983) }
    }
}

impl Generator for Comb {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        for old in self.pool.in_part(part).filter(|old| old.key() == note.key) {
            old.release();
        }
        self.pool.admit(part).start(note, controls, cx, self.random.u32(..));
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        for voice in self.pool.in_part(part) {
            voice.render(controls, cx, out.frames(), &mut sound);
        }
        out.send(Bus::Direct, &mut sound);
    }
}
