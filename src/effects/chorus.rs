//! The input plus N copies, each delayed by a fixed part and by its own white noise through a Butterworth low-pass.
//! The stage form spreads them across the stereo field, and is as loud whatever N is.

use std::f32::consts::{FRAC_1_SQRT_2, PI};

use anyhow::Result;
use fearless_simd::dispatch;

use super::{Context, Effect, Setup};
use crate::dsp::block_filter::BlockFilter;
use crate::dsp::delay::{Delay, add_delayed};
use crate::dsp::filter::{OnePole, Svf};
use crate::dsp::simd::{self, Level};
use crate::dsp::smooth::{BlockRamp, lag};
use crate::dsp::units::pan_gains;
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    CHORUS_ON "chorus.on" "on" effect_switch(), "One player becomes several";
    CHORUS_FORM "chorus.form" "form" form().prepared(), "Spread out and level, or simply added";
    CHORUS_VOICES "chorus.voices" "voices" whole(1, 8, 4, ""), "Number of copies";
    CHORUS_DEPTH "chorus.depth" "depth" linear(0.0, 10.0, 1.6, "ms").gliding(200.0), "How far each copy's delay wanders";
    CHORUS_RATE "chorus.rate" "rate" log(0.2, 5.0, 1.2, "Hz"), "How fast it wanders";
    CHORUS_MIX "chorus.mix" "mix" percent(100.0, 50.0), "The copies' share of the power";
    CHORUS_WIDTH "chorus.width" "width" percent(100.0, 90.0), "How far apart the copies stand";
}

const MOST_VOICES: usize = 8;
/// The range of the fixed part of each copy's delay.
const SHORTEST_MS: f32 = 12.0;
const LONGEST_MS: f32 = 30.0;
/// Where each copy sits. Any first few of them balance.
const PANS: [f32; MOST_VOICES] = [-0.9, 0.9, -0.3, 0.45, -0.6, 0.7, -1.0, 0.2];
const FADE_S: f32 = 0.015;

#[derive(Default)]
struct ChorusVoice {
    fixed_ms: f32,
    gain: f32,
    /// Runs once a block.
    lowpass: Svf,
    /// Its gain on each side.
    pans: [f32; 2],
    /// Goes between 0 and 1 as the number of copies changes.
    presence: Option<f32>,
    delay: BlockRamp,
    gains: [BlockRamp; 2],
}

pub struct Chorus {
    textbook: bool,
    lines: [Delay; 2],
    /// A high-pass on the copies. The delays are short against the period of rumble, so its copies would add in phase.
    high_pass: BlockFilter<1>,
    high_pass_states: [[f32; 1]; 2],
    /// The rate and the width that the voices are set for.
    tuning: Option<[f32; 2]>,
    /// Brings the filtered noise to a standard deviation of a half.
    noise_gain: f32,
    /// The share of its way that a copy fades in a block.
    fade: f32,
    voices: [ChorusVoice; MOST_VOICES],
    dry: BlockRamp,
    random: fastrand::Rng,
    level: Level,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Chorus::new(setup.rate, setup.recipe.is_textbook(CHORUS_FORM))))
}

impl Chorus {
    pub fn new(rate: f32, textbook: bool) -> Self {
        let mut random = fastrand::Rng::with_seed(1975);
        let voices = std::array::from_fn(|index| {
            // One from each eighth of the range, in a scattered order, so that no two make a fixed comb together.
            let fixed_ms = SHORTEST_MS
                + (LONGEST_MS - SHORTEST_MS) * ((index * 3 % MOST_VOICES) as f32 + random.f32()) / MOST_VOICES as f32;
            ChorusVoice { fixed_ms, gain: 0.55 + 0.3 * random.f32(), ..ChorusVoice::default() }
        });
        let lines =
            [(); 2].map(|()| Delay::new((LONGEST_MS + 1.15 * CHORUS_DEPTH.spec().max) / 1000.0 * rate + BLOCK as f32));
        let high_pass = OnePole::new(30.0, rate);
        Self {
            textbook,
            lines,
            high_pass: BlockFilter::new(|[state], input| input - high_pass.low_from(state, input)),
            high_pass_states: Default::default(),
            tuning: None,
            noise_gain: 0.0,
            fade: lag(BLOCK as f32 / rate, FADE_S),
            voices,
            dry: BlockRamp::default(),
            random,
            level: simd::best(),
            rate,
        }
    }

    fn tune(&mut self, values: &Values) {
        let tuning @ [hz, width] =
            [values[CHORUS_RATE], if self.textbook { 0.0 } else { values.fraction(CHORUS_WIDTH) }];
        if self.tuning.replace(tuning) == Some(tuning) {
            return;
        }
        let block_rate = self.rate / BLOCK as f32;
        self.noise_gain = 0.5 * (3.0 * block_rate / (PI * FRAC_1_SQRT_2 * hz)).sqrt();
        for (voice, pan) in self.voices.iter_mut().zip(PANS) {
            voice.lowpass.tune(hz, FRAC_1_SQRT_2, block_rate);
            voice.pans = pan_gains(width * pan);
        }
    }
}

impl ChorusVoice {
    /// Moves on by a block, and returns the delay in ms.
    fn wander(&mut self, values: &Values, noise_gain: f32, random: &mut fastrand::Rng) -> f32 {
        let wander = self.lowpass.step(noise_gain * (2.0 * random.f32() - 1.0)).low;
        // The noise has no bounds, and the delay has to. The library's tanh takes several times as long.
        let tanh = 1.0 - 2.0 / ((2.0 * wander / 1.15).exp() + 1.0);
        self.fixed_ms + values[CHORUS_DEPTH] * tanh * 1.15
    }
}

fn stage_dry_gain(values: &Values) -> f32 {
    (1.0 - values.fraction(CHORUS_MIX)).max(0.0).sqrt()
}

/// What the copies leave of the direct sound, so that the whole is as loud as before.
pub fn dry_gain(values: &Values) -> f32 {
    if values.is_textbook(CHORUS_FORM) { 1.0 } else { stage_dry_gain(values) }
}

/// Each copy's delay in each of the first `blocks`.
pub fn delays_ms(blocks: usize, values: &Values, rate: f32) -> Vec<Vec<f32>> {
    let mut chorus = Chorus::new(rate, false);
    chorus.tune(values);
    let Chorus { mut voices, mut random, noise_gain, .. } = chorus;
    let mut delays = vec![Vec::new(); values[CHORUS_VOICES] as usize];
    for _ in 0..blocks {
        for (voice, delays) in voices.iter_mut().zip(&mut delays) {
            delays.push(voice.wander(values, noise_gain, &mut random));
        }
    }
    delays
}

impl Effect for Chorus {
    fn process(&mut self, sound: &mut Stereo, Context { values, dry: kept, .. }: Context) {
        self.tune(values);
        let mut power = 0.0;
        let fade = self.fade;
        for (index, voice) in self.voices.iter_mut().enumerate() {
            let wanted = f32::from((index as f32) < values[CHORUS_VOICES]);
            let presence = voice.presence.map_or(wanted, |presence| presence + (wanted - presence) * fade);
            voice.presence = Some(if presence < 1e-4 { 0.0 } else { presence });
            power += (presence * voice.gain).powi(2);
        }
        let wet = if self.textbook { 1.0 } else { (values.fraction(CHORUS_MIX) / power.max(0.1)).sqrt() };
        let dry = if self.textbook { kept } else { kept * stage_dry_gain(values) };
        dispatch!(self.level, simd => {
            let dry = self.dry.towards(dry);
            for ((samples, line), high_pass_states) in sound.iter_mut().zip(&mut self.lines).zip(&mut self.high_pass_states) {
                let mut sent = *samples;
                if !self.textbook {
                    self.high_pass.process(simd, high_pass_states, &mut sent);
                }
                line.push_block(&sent);
                for (sample, dry) in samples.iter_mut().zip(dry) { *sample *= dry; }
            }
        });
        for voice in &mut self.voices {
            if voice.presence == Some(0.0) {
                voice.delay = BlockRamp::default();
                voice.gains = [BlockRamp::at(0.0); 2];
                continue;
            }
            let delay_ms = voice.wander(values, self.noise_gain, &mut self.random);
            let level = voice.presence.unwrap_or(0.0) * voice.gain * wet;
            dispatch!(self.level, simd => {
                let delay = voice.delay.towards(delay_ms / 1000.0 * self.rate);
                let [left, right] = &mut voice.gains;
                let gains = [left.towards(level * voice.pans[0]), right.towards(level * voice.pans[1])];
                add_delayed(simd, &self.lines, &delay, &gains, sound);
            });
        }
    }

    fn clear(&mut self) {
        self.lines.iter_mut().for_each(Delay::clear);
        for voice in &mut self.voices {
            voice.presence = None;
            voice.delay = BlockRamp::default();
            voice.gains = Default::default();
        }
        self.dry = BlockRamp::default();
        self.high_pass_states = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (0.12 * self.rate) as usize
    }
}
