//! The comb: noise, a pluck or any sound, through a delay that puts a peak at each multiple of the note's frequency.
//! With loss in its loop, it is a string.

mod filter;
mod voice;

pub use filter::{exact_response, response};

use super::pool::Pool;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, VoicePool};
use crate::dsp::SILENCE;
use voice::CombVoice;

const POLYPHONY: usize = 64;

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
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        self.pool.of(part).filter(|old| old.key() == note.key).for_each(CombVoice::release);
        self.pool.admit(part).start(note, controls, cx, self.random.u32(..));
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        self.pool.of(part).for_each(|voice| voice.render(controls, cx, out.frames(), &mut sound));
        out.send(Bus::Direct, &mut sound);
    }

    fn finish(&mut self) {
        self.pool.retain(|voice| voice.is_sounding());
    }

    fn voices(&self) -> &dyn VoicePool {
        &self.pool
    }

    fn voices_mut(&mut self) -> &mut dyn VoicePool {
        &mut self.pool
    }
}
