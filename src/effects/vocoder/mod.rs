//! The LPC vocoder: the filter of a voice, on the sound of an instrument.

mod phrase;
mod speech_analyser;
mod textbook;
mod whitener;

pub use phrase::{Phrase, SPEECH_RATE, Shape, Speech, TEXTBOOK_FRAME, TEXTBOOK_ORDER};
pub use speech_analyser::SpeechAnalyser;
use textbook::Textbook;

use super::{Context, Effect, Setup, Unit};
use crate::dsp::fir::dot;
use crate::dsp::lpc::{Lattice, MOST_ORDER};
use crate::dsp::noise::white;
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::lerp;
use crate::dsp::{BLOCK, Stereo};
use crate::params::*;
use whitener::Whitener;

const FOLLOW_S: f32 = 0.03;

#[derive(Default)]
struct State {
    whitener: Whitener,
    ladder: Lattice<2>,
    deemphasis: [f32; 2],
    /// The power of the carrier, of what it is flattened to, and of what the filter makes of that.
    powers: [f32; 3],
    /// The noise, the tone, the output's gain, and the mix.
    tracks: [BlockRamp; 4],
    /// The shape on its way to the voice's, so that no jump in the phrase is a jump in the sound.
    shape: Option<(f32, f32, [f32; MOST_ORDER])>,
}

pub struct Vocoder {
    state: Box<State>,
    analyser: SpeechAnalyser,
    /// In seconds.
    place_s: f32,
    noise: u32,
    rate: f32,
}

pub(super) fn units(setup: &mut Setup) -> Vec<Unit> {
    Unit::two_forms(VOCODER_FORM, Vocoder::new(setup.rate), Textbook::new(setup.rate))
}

impl Vocoder {
    pub fn new(rate: f32) -> Self {
        Self { state: Box::default(), analyser: SpeechAnalyser::new(rate), place_s: 0.0, noise: 0, rate }
    }

    /// Moves the shape on by a block. Returns the voice's level, and how much of it is hiss.
    fn follow(&mut self, cx: Context) -> (f32, f32) {
        let (from, to, share) = if cx.values.choice::<SpeechSource>(VOCODER_SPEECH) == SpeechSource::Input {
            self.analyser.push(cx.voice, cx.values.is_on(VOCODER_FREEZE));
            (&self.analyser.shape, &self.analyser.shape, 0.0)
        } else {
            cx.phrase.around(self.place_s)
        };
        let order = from.reflections.len();
        let fresh = self.state.shape.is_none();
        let (level, breath, reflections) = self.state.shape.get_or_insert((0.0, 0.0, [0.0; MOST_ORDER]));
        let haste = if fresh { 1.0 } else { lag(BLOCK as f32 / self.rate, 0.004) };
        for ((k, from), to) in reflections.iter_mut().zip(&from.reflections).zip(&to.reflections) {
            *k = lerp(*k, lerp(*from, *to, share), haste);
        }
        *level = lerp(*level, lerp(from.level, to.level, share), haste);
        *level = if *level < 1e-9 { 0.0 } else { *level };
        *breath = lerp(*breath, 1.0 - lerp(from.voicing, to.voicing, share), haste).max(1e-9);
        self.state.ladder.aim(&reflections[..order], if fresh { 0 } else { BLOCK });
        (*level, *breath)
    }
}

impl Effect for Vocoder {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        self.idle(1, cx);
        let (level, breath) = self.follow(cx);
        let (state, dry, share) = (&mut *self.state, *sound, lag(BLOCK as f32 / self.rate, FOLLOW_S));
        let mut measure = |index: usize, sound: &Stereo| {
            let power = dot(sound.as_flattened(), sound.as_flattened()) / (2 * BLOCK) as f32;
            state.powers[index] = lerp(state.powers[index], power, share).max(1e-24);
            state.powers[index]
        };
        let carrier = measure(0, sound);
        state.whitener.process(sound, share);
        let flat = measure(1, sound);

        let hiss = (breath * cx.values.share(VOCODER_NOISE)).min(1.0);
        // Brought to the carrier's level first, or the filter's state would lag behind every change in the flattening.
        let [noise, tone] = [0, 1].map(|n| {
            state.tracks[n].towards([(3.0 * carrier * hiss).sqrt(), (carrier / flat * (1.0 - hiss)).sqrt()][n])
        });
        let kept = speech_analyser::emphasis(self.rate);
        for n in 0..BLOCK {
            let breath = noise[n] * white(self.noise.wrapping_add(n as u32));
            state.ladder.glide();
            let voiced = state.ladder.step([0, 1].map(|side| tone[n] * sound[side][n] + breath), 1.0);
            state.deemphasis = [0, 1].map(|side| voiced[side] + kept * state.deemphasis[side]);
            [sound[0][n], sound[1][n]] = state.deemphasis;
        }
        self.noise = self.noise.wrapping_add(BLOCK as u32);
        state.ladder.settle();

        // As loud as the carrier, times the voice's own rise and fall.
        let gain = level * (carrier / measure(2, sound)).sqrt();
        let [gain, mix] = [2, 3].map(|n| state.tracks[n].towards([gain, cx.values.share(VOCODER_MIX)][n - 2]));
        for (samples, dry) in sound.iter_mut().zip(dry.iter()) {
            (0..BLOCK).for_each(|n| samples[n] = lerp(dry[n], gain[n] * samples[n], mix[n]));
        }
    }

    fn idle(&mut self, blocks: u32, cx: Context) {
        self.place_s = phrase::advance(self.place_s.into(), cx.phrase.seconds().into(), blocks, self.rate, cx) as f32;
    }

    fn phrase_s(&self) -> Option<f32> {
        Some(self.place_s)
    }

    fn clear(&mut self) {
        *self.state = State::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (0.6 * self.rate) as usize
    }

    fn adds(&self) -> bool {
        false
    }
}
