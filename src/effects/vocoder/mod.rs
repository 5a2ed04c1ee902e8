//! The LPC vocoder: the filter of a voice, on the sound of an instrument.

mod phrase;
mod speech_analyser;
mod textbook;
mod whitener;

pub use phrase::{Phrase, SPEECH_RATE, Shape, Speech, TEXTBOOK_FRAME, TEXTBOOK_ORDER};
pub use speech_analyser::SpeechAnalyser;
use textbook::Textbook;

use std::sync::Arc;

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::fir::dot;
use crate::dsp::lpc::{Lattice, MOST_ORDER};
use crate::dsp::noise::white;
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::lerp;
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Choice, Values, choices, table};
use whitener::Whitener;

choices! {
    SpeechSource { Bundled "doremi", Input "input"; File }
}

table! {
    pub(super) TABLE: Effect;
    VOCODER_ON "vocoder.on" "on" effect_switch(), "Makes the sound speak";
    VOCODER_FORM "vocoder.form" "form" form().prepared(), "A gliding lattice, or sixteen coefficients swapped 47 times a second";
    VOCODER_SPEECH "vocoder.speech" "speech" source(SpeechSource::NAMES).prepared(), "The voice: the bundled phrase, the audio input, or any recording";
    VOCODER_SPEED "vocoder.speed" "speed" log(10.0, 400.0, 100.0, "%"), "How fast the phrase is spoken";
    VOCODER_FREEZE "vocoder.freeze" "freeze" switch(false), "Holds the present vowel";
    VOCODER_RESTART "vocoder.restart" "restart" switch(false), "Starts the phrase again with each note";
    VOCODER_NOISE "vocoder.noise" "consonants" percent(100.0, 80.0), "Noise where the voice is a hiss";
    VOCODER_MIX "vocoder.mix" "mix" percent(100.0, 100.0), "From the plain sound to the speaking one";
}

const FOLLOW_S: f32 = 0.03;

#[derive(Default)]
struct Filter {
    whitener: Whitener,
    lattice: Lattice<2>,
    deemphasis: [f32; 2],
    /// The power of the carrier, of what it is flattened to, and of what the lattice makes of that.
    carrier_power: f32,
    flat_power: f32,
    voiced_power: f32,
    noise_level: BlockRamp,
    tone_level: BlockRamp,
    gain: BlockRamp,
    mix: BlockRamp,
    /// The level, the hiss and the reflections on their way to the voice's, so that no jump in the phrase is a jump in
    /// the sound.
    shape: Option<(f32, f32, [f32; MOST_ORDER])>,
}

struct Vocoder {
    filter: Box<Filter>,
    analyser: SpeechAnalyser,
    phrase: Arc<Phrase>,
    position_s: f32,
    noise: u32,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    let rate = setup.rate;
    let phrase = phrase(setup)?;
    if setup.recipe.is_textbook(VOCODER_FORM) {
        return Ok(Box::new(Textbook::new(phrase, rate)));
    }
    let analyser = SpeechAnalyser::new(rate);
    Ok(Box::new(Vocoder { filter: Box::default(), analyser, phrase, position_s: 0.0, noise: 0, rate }))
}

pub fn phrase(&Setup { rate, recipe, loader, cache }: &Setup) -> Result<Arc<Phrase>> {
    cache.get_or_build(recipe, || Ok(Phrase::new(loader.speech(recipe.file(VOCODER_SPEECH)?)?, rate)))
}

/// Whether the audio input is its voice. The input is then not heard by itself.
pub fn speaks_input(values: &Values) -> bool {
    values.choice::<SpeechSource>(VOCODER_SPEECH) == SpeechSource::Input
}

impl Vocoder {
    /// Moves the shape on by a block. Returns the voice's level, and how much of it is hiss.
    fn follow(&mut self, cx: Context) -> (f32, f32) {
        let (from, to, share) = if speaks_input(cx.values) {
            self.analyser.push(cx.voice, cx.values.is_on(VOCODER_FREEZE));
            (&self.analyser.shape, &self.analyser.shape, 0.0)
        } else {
            self.phrase.around(self.position_s)
        };
        let order = from.reflections.len();
        let fresh = self.filter.shape.is_none();
        let (level, breath, reflections) = self.filter.shape.get_or_insert((0.0, 0.0, [0.0; MOST_ORDER]));
        let haste = if fresh { 1.0 } else { lag(BLOCK as f32 / self.rate, 0.004) };
        for ((k, from), to) in reflections.iter_mut().zip(&from.reflections).zip(&to.reflections) {
            *k = lerp(*k, lerp(*from, *to, share), haste);
        }
        *level = lerp(*level, lerp(from.level, to.level, share), haste);
        *level = if *level < 1e-9 { 0.0 } else { *level };
        *breath = lerp(*breath, 1.0 - lerp(from.voicing, to.voicing, share), haste).max(1e-9);
        self.filter.lattice.aim(&reflections[..order], if fresh { 0 } else { BLOCK });
        (*level, *breath)
    }
}

impl Effect for Vocoder {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        self.idle(1, cx);
        self.phrase.set_playhead(self.position_s);
        let (level, breath) = self.follow(cx);
        let filter = &mut *self.filter;
        let dry = *sound;
        let share = lag(BLOCK as f32 / self.rate, FOLLOW_S);
        let measure = |mean: &mut f32, sound: &Stereo| {
            let power = dot(sound.as_flattened(), sound.as_flattened()) / (2 * BLOCK) as f32;
            *mean = lerp(*mean, power, share).max(1e-24);
            *mean
        };
        let carrier = measure(&mut filter.carrier_power, sound);
        filter.whitener.process(sound, share);
        let flat = measure(&mut filter.flat_power, sound);

        let hiss = (breath * cx.values.fraction(VOCODER_NOISE)).min(1.0);
        // Brought to the carrier's level first, or the filter's state would lag behind every change in the flattening.
        let noise = filter.noise_level.towards((3.0 * carrier * hiss).sqrt());
        let tone = filter.tone_level.towards((carrier / flat * (1.0 - hiss)).sqrt());
        let kept = speech_analyser::emphasis(self.rate);
        for n in 0..BLOCK {
            let breath = noise[n] * white(self.noise.wrapping_add(n as u32));
            filter.lattice.glide();
            let voiced = filter.lattice.step([0, 1].map(|side| tone[n] * sound[side][n] + breath), 1.0);
            filter.deemphasis = [0, 1].map(|side| voiced[side] + kept * filter.deemphasis[side]);
            [sound[0][n], sound[1][n]] = filter.deemphasis;
        }
        self.noise = self.noise.wrapping_add(BLOCK as u32);
        filter.lattice.settle();

        // As loud as the carrier, times the voice's own rise and fall.
        let gain = level * (carrier / measure(&mut filter.voiced_power, sound)).sqrt();
        let gain = filter.gain.towards(gain);
        let mix = filter.mix.towards(cx.values.fraction(VOCODER_MIX));
        for (samples, dry) in sound.iter_mut().zip(dry.iter()) {
            for n in 0..BLOCK {
                samples[n] = lerp(dry[n], gain[n] * samples[n], mix[n]);
            }
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.position_s =
            phrase::advance(self.position_s.into(), self.phrase.seconds().into(), blocks, self.rate, cx) as f32;
    }

    fn clear(&mut self) {
        *self.filter = Filter::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (0.6 * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
