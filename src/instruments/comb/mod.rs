//! The comb: noise, a pluck or any sound, through a delay that puts a peak at each multiple of the note's frequency.
//! With loss in its loop, it is a string.

mod filter;
mod voice;

pub use filter::response;

use super::pool::Pool;
use super::{Bus, Buses, Context, Controls, Note, Outlet, Player, Stock};
use crate::dsp::{SILENCE, Stereo};
use voice::Course;

const POLYPHONY: usize = 64;

pub struct Comb {
    pool: Pool<Course>,
    random: fastrand::Rng,
}

impl Comb {
    pub fn new(rate: f32) -> Self {
        Self { pool: Pool::new(POLYPHONY, || Course::new(rate)), random: fastrand::Rng::with_seed(1983) }
    }
}

impl Player for Comb {
    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        self.pool.of(part).filter(|old| old.key() == note.key).for_each(Course::release);
        self.pool.admit(part).start(note, controls, cx, self.random.u32(..));
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut Outlet) {
        let mut sound = SILENCE;
        self.pool.of(part).for_each(|voice| voice.render(controls, cx, out.frames(), &mut sound));
        out.send(Bus::Direct, &mut sound);
    }

    fn finish(&mut self, _: &Buses, _: Context, _: &mut Stereo) {
        self.pool.retain(|voice| voice.is_sounding());
    }

    fn stock(&self) -> &dyn Stock {
        &self.pool
    }

    fn stock_mut(&mut self) -> &mut dyn Stock {
        &mut self.pool
    }
}
