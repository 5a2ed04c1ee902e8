//! The generator for blown and sung notes.

use fearless_simd::dispatch;

use super::Fitted;
use super::held_tone::Tone;
use super::held_voice::HeldVoice;
use super::model::Model;
use super::players::players;
use crate::dsp::SILENCE;
use crate::dsp::harmonics::Workspace;
use crate::dsp::simd;
use crate::instruments::pool::Pool;
use crate::instruments::sustained::SustainedVoice;
use crate::instruments::{Bus, BusSend, Context, Controls, Factory, Generator, Note, voices_in};

const POLYPHONY: usize = 168;

pub struct Held {
    pool: Pool<SustainedVoice<HeldVoice>>,
    work: Box<Workspace>,
    random: fastrand::Rng,
}

impl Held {
    pub fn new(factory: &Factory) -> Self {
        let pool = Pool::new(POLYPHONY, || SustainedVoice::new(HeldVoice::new(factory.rate)));
        Self { pool, work: Workspace::on(simd::best()), random: fastrand::Rng::with_seed(74) }
    }
}

impl Generator for Held {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        let Some(fitted) = Fitted::for_note(note, cx) else { return };
        let Model::Held(notes) = &*fitted.model else { return };
        let tone = Tone::new(notes, note.pitch, note.voiced_velocity(controls), fitted.brightening);
        let legato = cx.values.or(fitted.sliders.legato, 0.0) > 0.0;
        self.pool.release_ended(part, note, controls);
        for &player in players(&note.style) {
            let tone = player.tone(&tone, note.pitch);
            match self.pool.slurred_from(part, note, controls, legato, |old| old.player == player) {
                Some(old) => {
                    let is_step = old.sustained.go_on_to(note, fitted.manner.glide_s);
                    old.sound.slur(note, controls, tone, is_step);
                }
                None => {
                    let last = self.pool.latest(part, |old| (old.player == player).then_some(old.phraser));
                    let sound = self.pool.admit(part).begin(note, player.level(note, controls));
                    sound.start(note, controls, fitted, tone, player, self.random.fork());
                    sound.start_phrase(note, controls, fitted, last.as_ref());
                }
            }
        }
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        dispatch!(self.work.level, _simd => for voice in self.pool.in_part(part) {
            voice.render(controls, cx.values, &mut self.work, out.frames(), &mut sound);
        });
        out.send(Bus::Direct, &mut sound);
    }
}
