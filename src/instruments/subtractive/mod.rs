//! The synthesizer lead, bass and pad, and their patches: detuned oscillators through a resonant low-pass filter.

pub mod params;
mod patches;
mod sliders;
mod voice;

use anyhow::Result;
use fearless_simd::dispatch;

use super::pool::Pool;
use super::sustained::SustainedVoice;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, Prepared, Setup, voices_in};
use crate::dsp::SILENCE;
use crate::dsp::simd::{self, Level};
use crate::params::InstrumentKind;
use sliders::{Slider, Sliders};
use voice::{SynthVoice, Tables};

const POLYPHONY: usize = 64;

/// It plays from no model.
pub(super) fn prepare(_: &Setup) -> Result<Prepared> {
    Ok(super::no_model())
}

pub struct Subtractive {
    pool: Pool<SustainedVoice<SynthVoice>>,
    /// By `InstrumentKind`.
    sliders: [Option<Sliders>; InstrumentKind::ALL.len()],
    tables: Tables,
    level: Level,
    random: fastrand::Rng,
}

impl Subtractive {
    pub fn new(factory: &Factory) -> Self {
        Self {
            pool: Pool::new(POLYPHONY, || SustainedVoice::new(SynthVoice::new(factory.rate))),
            sliders: InstrumentKind::ALL.map(Sliders::find),
            tables: Tables { sawtooth: factory.sawtooth.clone(), triangle: factory.triangle().clone() },
            level: simd::best(),
            random: fastrand::Rng::with_seed(81),
        }
    }
}

impl Generator for Subtractive {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(sliders) = &self.sliders[note.style.instrument as usize] else { return };
        self.pool.release_ended(part, note, controls);
        match self.pool.slurred_from(part, note, controls, false, |_| true) {
            Some(old) => old.sustained.slur(note, sliders.get(Slider::Portamento, cx.values) / 1000.0),
            None => {
                let sound = self.pool.admit(part).begin(note, voice::level(note, controls));
                sound.start(sliders, cx.values, self.random.fork());
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        let frames = out.frames();
        for SustainedVoice { sustained, sound: synth, .. } in self.pool.in_part(part) {
            let Some(sliders) = &self.sliders[sustained.note.style.instrument as usize] else { continue };
            dispatch!(self.level, _simd => {
                synth.render(sustained, (controls, cx.values, sliders), &self.tables, frames, &mut sound)
            });
        }
        out.send(Bus::Direct, &mut sound);
    }
}
