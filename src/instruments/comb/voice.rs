//! One note of the comb.

use std::f32::consts::TAU;

use super::Exciter;
use super::filter::{BLOCKER_Q, BLOCKER_RATIO, CombLoop, Design, Excitation, LOWEST_HZ};
use super::params::{COMB_POSITION, COMB_RELEASE};
use crate::dsp::delay::Delay;
use crate::dsp::filter::Svf;
use crate::dsp::noise::white;
use crate::dsp::smooth::{ease, lag};
use crate::dsp::units::{NEPERS_PER_DB, key_to_hz, pan_gains};
use crate::dsp::{BLOCK, Block, Stereo, peak};
use crate::instruments::pool::{CHOKE, Voice};
use crate::instruments::{Context, Controls, Note};
use crate::params::InstrumentKind;

/// The RMS level of a note at full velocity: a pluck's at its start, and a steady one's.
const PLUCK_LEVEL: f32 = 0.135;
const STEADY_LEVEL: f32 = 0.1;
const RANGE_DB: f32 = 46.0;
const ATTACK_S: f32 = 0.004;
const FLOOR: f32 = 1e-5;

/// What is set afresh for each note.
#[derive(Default)]
struct NoteState {
    note: Note,
    design: Design,
    hz: f32,
    tuning: CombLoop,
    /// Where the delay is now. It glides to the tuning's over each stretch.
    delay: f32,
    loss: f32,
    blocker: Svf,
    /// The pick's softness: the share that each of two low-passes moves by, and their states.
    pick_share: f32,
    pick_states: [f32; 2],
    position: f32,
    /// The gain that makes up for what the comb does to a steady sound.
    steady: f32,
    level: f32,
    /// Goes from 1 to 0 after the release.
    remaining: f32,
    released: bool,
    choked: bool,
    age: usize,
    seed: u32,
    /// The output's recent peak.
    loudness: f32,
}

pub struct CombVoice {
    line: Delay,
    state: NoteState,
    rate: f32,
}

impl Voice for CombVoice {
    fn audibility(&self) -> f32 {
        self.state.loudness
    }

    fn choke(&mut self) {
        self.state.released = true;
        self.state.choked = true;
    }

    fn is_sounding(&self) -> bool {
        let state = &self.state;
        state.remaining > 1e-4 && (state.loudness > FLOOR || state.design.excitation != Excitation::Pluck)
    }
}

impl CombVoice {
    pub fn new(rate: f32) -> Self {
        Self { line: Delay::new(rate / LOWEST_HZ), state: NoteState::default(), rate }
    }

    pub fn key(&self) -> u8 {
        self.state.note.key
    }

    pub fn release(&mut self) {
        self.state.released = true;
    }

    pub fn start(&mut self, note: &Note, controls: &Controls, cx: Context, seed: u32) {
        let design = Design::new(|param| cx.values[param], note.style.brighter(controls.brightness));
        let hz = key_to_hz(f32::from(note.pitch) + note.detune + controls.bend + note.glide.offset());
        let level = note.loudness(RANGE_DB)
            * if design.excitation == Excitation::Pluck {
                PLUCK_LEVEL * (-design.decay(hz) * note.age_s).exp()
            } else {
                STEADY_LEVEL
            };
        // A harder pluck leaves a sharper corner in the string. One that is resumed has lost its edge.
        let edge_hz = 500.0 * (3.2 * design.brightness + 2.2 * note.velocity / 127.0).exp2() / (1.0 + 4.0 * note.age_s);
        let pick_share = lag(1.0 / self.rate, 1.0 / (TAU * edge_hz.max(2.5 * hz)));
        let tuning = design.tune(hz, self.rate);
        let position = cx.values.fraction(COMB_POSITION);
        let steady = tuning.power_gain(design.fir, if design.textbook { 0.0 } else { 1.0 - pick_share }).powf(-0.5);
        self.line.clear();
        self.state = NoteState {
            note: *note,
            design,
            hz,
            tuning,
            delay: tuning.delay,
            pick_share,
            position,
            steady,
            level,
            remaining: 1.0,
            seed,
            loudness: level,
            ..NoteState::default()
        };
        self.state.blocker.tune(BLOCKER_RATIO * hz, BLOCKER_Q, self.rate);
    }

    /// What goes into the filter next, at a level that makes what comes out about 1.
    fn excite(&mut self, recording: &[f32], out: &mut [f32]) {
        let state = &mut self.state;
        let rate = self.rate;
        let trip = state.tuning.delay;
        let steady = state.steady;
        if state.design.excitation == Excitation::Pluck && state.age as f32 > trip + 0.02 * rate {
            return;
        }
        for (age, sample) in (state.age..).zip(out) {
            let noise = 3f32.sqrt() * white(state.seed.wrapping_add(age as u32));
            let raw = match state.design.excitation {
                // The force on the bridge of a string let go from a point is a pulse as wide as that point is far
                // along.
                Excitation::Pluck => {
                    let covered = |until: f32| (until - age as f32).clamp(0.0, 1.0);
                    let pulse = covered(state.position * trip)
                        - state.position * covered(trip) * f32::from(!state.design.negative);
                    pulse / (state.position * (1.0 - state.position)).sqrt()
                        + 0.3 * (rate / 48_000.0).sqrt() * noise * covered(trip)
                }
                // The first trip fills the loop, so that the note does not have to swell.
                Excitation::Noise => noise * if (age as f32) < trip && !state.design.fir { 1.0 } else { steady },
                Excitation::Recording => steady * recording.get(age % recording.len().max(1)).copied().unwrap_or(0.0),
            };
            let share = state.pick_share;
            let [first, second] = &mut state.pick_states;
            *first += (raw - *first) * share;
            *second += (*first - *second) * share;
            (*first, *second) = if first.abs() + second.abs() < 1e-12 { (0.0, 0.0) } else { (*first, *second) };
            *sample = match state.design.excitation {
                Excitation::Pluck => *second,
                Excitation::Noise if !state.design.textbook => *first * ((2.0 - share) / share).sqrt(),
                _ => raw,
            };
        }
    }

    pub fn render(&mut self, controls: &Controls, cx: Context, frames: usize, out: &mut Stereo) {
        let seconds = frames as f32 / self.rate;
        let state = &mut self.state;
        let hz = key_to_hz(
            f32::from(state.note.pitch)
                + state.note.detune
                + controls.bend
                + controls.wobble
                + state.note.glide.advance(seconds),
        );
        if std::mem::replace(&mut state.hz, hz) != hz {
            state.tuning = state.design.tune(hz, self.rate);
            state.blocker.tune(BLOCKER_RATIO * hz, BLOCKER_Q, self.rate);
        }
        state.released |= !controls.held.has(state.note.key);
        let mut sound: Block = [0.0; BLOCK];
        let sound = &mut sound[..frames];
        self.excite(cx.model(InstrumentKind::Comb).map_or(&[], |Exciter(samples)| samples), sound);

        let state = &mut self.state;
        let CombLoop { delay, gain, pole } = state.tuning;
        // A jump of the bend wheel is spread out, since a jump in the delay would be a click that circulates.
        let slide = ((delay - state.delay) / frames as f32).clamp(-0.25, 0.25);
        for sample in sound.iter_mut() {
            state.delay += slide;
            state.loss = pole * state.loss + (1.0 - pole) * self.line.read(state.delay - 1.0) + 1e-20;
            let combed = *sample + gain * state.loss;
            self.line.push(if state.design.fir { *sample } else { combed });
            *sample = state.blocker.step(combed).high;
        }
        state.blocker.settle();

        let fade = if state.choked {
            CHOKE
        } else {
            f32::from(state.released) * 60_000.0 * NEPERS_PER_DB / (cx.values[COMB_RELEASE] * state.note.style.release)
        };
        let kept = (-fade / self.rate).exp();
        let is_fresh_pluck = state.design.excitation == Excitation::Pluck && state.note.age_s == 0.0;
        let own_attack = if is_fresh_pluck { 1.0 } else { ATTACK_S * self.rate };
        let attack = own_attack + state.note.style.swell_s * self.rate;
        for (age, sample) in (state.age + 1..).zip(sound.iter_mut()) {
            state.remaining *= kept;
            *sample *=
                state.level * state.remaining * if (age as f32) < attack { ease(age as f32 / attack) } else { 1.0 };
        }
        state.age += frames;
        state.loudness = peak(sound).max(state.loudness * (1.0 - 25.0 * seconds));
        let pans = pan_gains(if state.design.textbook { 0.0 } else { (f32::from(state.note.pitch) - 57.0) / 120.0 });
        for (side, pan) in out.iter_mut().zip(pans) {
            for (sum, sample) in side.iter_mut().zip(sound.iter()) {
                *sum += pan * sample;
            }
        }
    }
}
