//! The generator for blown and sung notes.

use fearless_simd::dispatch;

use super::Fitted;
use super::held_tone::Tone;
use super::held_voice::{HeldVoice, Player, SOLOIST};
use super::model::Model;
use crate::dsp::SILENCE;
use crate::dsp::harmonics::Workspace;
use crate::dsp::simd;
use crate::instruments::pool::Pool;
use crate::instruments::style::Style;
use crate::instruments::sustained::SustainedVoice;
use crate::instruments::{Bus, BusSend, Context, Controls, Factory, Generator, Note, voices_in};
use crate::params::InstrumentKind;

const POLYPHONY: usize = 112;
/// One leads. Three equal players would cancel one another now and then.
const SECTION: [Player; 3] = [
    Player { gain: 0.87, semitones: 0.0, late_s: 0.0, pan: 0.0 },
    Player { gain: 0.35, semitones: 0.08, late_s: 0.014, pan: -0.9 },
    Player { gain: 0.35, semitones: -0.08, late_s: 0.024, pan: 0.9 },
];
/// An accordion has two reeds to a key, tuned apart so that they beat.
const REEDS: [Player; 2] = [
    Player { gain: 0.88, semitones: -0.02, late_s: 0.0, pan: 0.0 },
    Player { gain: 0.47, semitones: 0.09, late_s: 0.005, pan: 0.0 },
];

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
        let players = match note.style {
            Style { section: true, .. } => &SECTION[..],
            Style { instrument: InstrumentKind::Accordion, .. } => &REEDS,
            _ => &[SOLOIST],
        };
        let legato = cx.values.or(fitted.sliders.legato, 0.0) > 0.0;
        self.pool.release_ended(part, note, controls);
        for &player in players {
            match self.pool.slurred_from(part, note, controls, legato, |old| old.player == player) {
                Some(old) => {
                    let is_step = old.sustained.go_on_to(note, fitted.manner.glide_s);
                    old.sound.slur(note, controls, tone.clone(), is_step);
                }
                None => {
                    let last = self.pool.latest(part, |old| (old.player == player).then_some(old.phraser));
                    let sound = self.pool.admit(part).begin(note, player.level(note, controls));
                    sound.start(note, controls, fitted, &tone, player, self.random.fork());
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
