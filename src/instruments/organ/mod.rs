//! The drawbar organ: nine sines a key, a key click and percussion, through a vibrato and a rotary speaker.

pub mod params;
mod scanner;
mod voice;

use anyhow::Result;

use super::pool::Pool;
use super::style::Variant;
use super::sustained::SustainedVoice;
use super::{Bus, BusSend, Context, Controls, Factory, Generator, Note, Prepared, Setup, VoicePool, voices_in};
use crate::dsp::harmonics::Workspace;
use crate::dsp::rotary_speaker::{Speaker, Speed};
use crate::dsp::simd;
use crate::dsp::{BLOCK, SILENCE};
use crate::params::PARTS;
use params::{ORGAN_PERCUSSION, ORGAN_ROTARY, ORGAN_VIBRATO, Percussion, Rotary};
use scanner::Scanner;
use voice::OrganVoice;

const POLYPHONY: usize = 64;
/// Keys that go down within this of the first are one chord, and all have percussion.
const CHORD_S: f32 = 0.03;
/// The mod wheel's depth, in semitones, above which the speaker runs fast: half its travel at the usual range.
const FAST_FROM_MODULATION: f32 = 0.25;

/// It plays from no model.
pub(super) fn prepare(_: &Setup) -> Result<Prepared> {
    Ok(super::no_model())
}

pub struct Organ {
    pool: Pool<SustainedVoice<OrganVoice>>,
    /// One of each for each part.
    scanners: Box<[Scanner]>,
    speakers: Box<[Speaker]>,
    /// How long the tone wheels have been turning, counting only the time that something has sounded.
    turned_s: f64,
    work: Box<Workspace>,
    rate: f32,
}

impl Organ {
    pub fn new(&Factory { rate, .. }: &Factory) -> Self {
        let pool = Pool::new(POLYPHONY, || SustainedVoice::new(OrganVoice::new(rate)));
        let scanners = (0..PARTS).map(|_| Scanner::new(rate)).collect();
        let speakers = (0..PARTS).map(|_| Speaker::new(rate)).collect();
        Self { pool, scanners, speakers, turned_s: 0.0, work: Workspace::on(simd::best()), rate }
    }
}

impl Generator for Organ {
    voices_in!(pool);

    fn start(&mut self, part: usize, note: &Note, controls: &Controls, cx: Context) {
        self.pool.release_ended(part, note, controls);
        if self.pool.in_part(part).next().is_none() {
            self.scanners[part].wake();
            self.speakers[part].wake();
        }
        let is_legato = self.pool.in_part(part).any(|old| {
            let envelope = old.sustained.envelope;
            envelope.released_s().is_none() && envelope.age_s() > CHORD_S
        });
        let percussion = match (cx.values.choice(ORGAN_PERCUSSION), note.style.variant) {
            _ if is_legato || note.age_s > 0.0 => Percussion::Off,
            (Percussion::Off, Variant::Percussive) => Percussion::Third,
            (chosen, _) => chosen,
        };
        self.pool.admit(part).begin(note, voice::level(note)).start(note, controls, percussion, self.turned_s);
    }

    fn render(&mut self, part: usize, controls: &Controls, cx: Context, out: &mut BusSend) {
        let mut sound = SILENCE;
        let mut is_fast = controls.modulation > FAST_FROM_MODULATION;
        for voice in self.pool.in_part(part) {
            voice.render(controls, cx.values, &mut self.work, out.frames(), &mut sound);
            is_fast |= voice.sustained.note.style.variant == Variant::FastRotary;
        }
        let chosen: Rotary = cx.values.choice(ORGAN_ROTARY);
        let speed =
            if chosen == Rotary::Fast || (chosen == Rotary::Slow && is_fast) { Speed::FAST } else { Speed::SLOW };
        self.scanners[part].process(&mut sound[0], out.frames(), cx.values.choice(ORGAN_VIBRATO));
        self.speakers[part].process(&mut sound, out.frames(), speed, chosen != Rotary::Off);
        out.send(Bus::Direct, &mut sound);
    }

    fn finish(&mut self) {
        self.turned_s += BLOCK as f64 / f64::from(self.rate);
        self.pool.finish();
    }
}
