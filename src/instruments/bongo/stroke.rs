//! One stroke. The stage form's filter runs at the kit's own low rate, faster or slower with the pitch, and no two
//! strokes have the same pitch, place, hardness or damping.

use std::f32::consts::TAU;

use super::Kit;
use super::params::{BONGO_TRACKING, BONGO_TUNE, BONGO_VARY};
use crate::dsp::delay::read_between;
use crate::dsp::fir::windowed_sinc;
use crate::dsp::lpc::Lattice;
use crate::dsp::smooth::{ease, lag};
use crate::dsp::units::{pan_gains, semitones_to_ratio};
use crate::dsp::{Stereo, peak};
use crate::instruments::Note;
use crate::instruments::pool::{CHOKE, Voice};
use crate::instruments::style::DRUM_SWELL;
use crate::params::Values;

const RANGE_DB: f32 = 46.0;
const TAPS: usize = 12;
const PHASES: usize = 128;
/// Nepers a second that even the most resonant body loses in the stage form; and when the textbook's is faded out.
const LEAST_DECAY: f32 = 0.4;
const LONGEST_S: f32 = 12.0;
/// Nepers a second that are added to the decay of a stroke whose release is halved.
const MUFFLING: f32 = 8.0;

/// How far a key moves the stage form from the body's own pitch.
pub fn semitones(key: f32, values: &Values) -> f32 {
    (values[BONGO_TUNE] + values.fraction(BONGO_TRACKING) * (key - 60.0)).clamp(-36.0, 36.0)
}

/// Sinc kernels for each position between two samples.
pub struct Interpolator([[f32; TAPS]; PHASES + 1]);

impl Interpolator {
    pub fn new() -> Box<Self> {
        let reach = TAPS as f32 / 2.0;
        let kernel = |phase: usize| {
            std::array::from_fn(|n| windowed_sinc(n as f32 + 1.0 - reach - phase as f32 / PHASES as f32, 0.46, reach))
        };
        Box::new(Self(std::array::from_fn(kernel)))
    }

    fn at(&self, samples: &[f32; TAPS], share: f32) -> f32 {
        let position = share * PHASES as f32;
        let phase = (position as usize).min(PHASES - 1);
        let [before, after] = [phase, phase + 1]
            .map(|phase| self.0[phase].iter().zip(samples).map(|(tap, sample)| tap * sample).sum::<f32>());
        before + (after - before) * (position - phase as f32)
    }
}

#[derive(Default)]
pub struct BongoVoice {
    lattice: Box<Lattice<1>>,
    state: StrokeState,
}

#[derive(Default)]
struct StrokeState {
    /// The length of the kit's residual and the kit's rate, by which a change of kit is noticed.
    residual_len: usize,
    kit_rate: f32,
    textbook: bool,
    cursor: usize,
    /// The filter's latest output, oldest first, and the position between its middle two.
    recent: [f32; TAPS],
    between: f32,
    slap_position: f64,
    semitones: f32,
    /// Semitones by which the blow has stretched the head, for the moment.
    stretch: f32,
    /// The hand's softness as a low-pass, and its place as an echo that cancels some modes and doubles others.
    softness: f32,
    dulled: f32,
    echo_frames: usize,
    echo_gain: f32,
    kept: f32,
    level: f32,
    slap_level: f32,
    swell_s: f32,
    pan: [f32; 2],
    fade: f32,
    age_s: f32,
    loudness: f32,
}

impl Voice for BongoVoice {
    fn audibility(&self) -> f32 {
        self.state.loudness
    }

    fn choke(&mut self) {
        self.state.fade = CHOKE;
    }

    fn is_sounding(&self) -> bool {
        self.state.level > 1e-5 && (self.state.cursor < self.state.residual_len || self.state.loudness > 1e-5)
    }
}

impl BongoVoice {
    pub fn start(&mut self, note: &Note, kit: &Kit, values: &Values, random: &mut fastrand::Rng) {
        let level = note.loudness(RANGE_DB);
        *self.lattice = Lattice::default();
        self.lattice.aim(&kit.body, 0);
        self.state = StrokeState {
            residual_len: kit.residual.len(),
            kit_rate: kit.rate,
            textbook: kit.textbook,
            level,
            loudness: level,
            pan: [1.0; 2],
            ..StrokeState::default()
        };
        if kit.textbook {
            return;
        }
        let vary = values.fraction(BONGO_VARY);
        let force = note.velocity / 127.0;
        let mut chance = || vary * (2.0 * random.f32() - 1.0);
        let state = &mut self.state;
        let key = values.fraction(BONGO_TRACKING) * (f32::from(note.pitch) + note.detune - 60.0);
        state.semitones = semitones(f32::from(note.pitch) + note.detune, values) + 0.5 * chance();
        state.stretch = (1.2 * vary + 0.3 * chance()) * force * force;
        let hardness = force + 0.3 * chance() + note.style.brightness;
        state.softness =
            if hardness < 1.0 { lag(1.0 / kit.rate, 1.0 / (TAU * 350.0 * (4.6 * hardness).exp2())) } else { 1.0 };
        state.echo_frames = 1 + random.usize(..(0.003 * kit.rate) as usize);
        state.echo_gain = 0.7 * vary * (2.0 * random.f32() - 1.0);
        state.kept = (-(LEAST_DECAY.max(kit.excess) + 8.0 * vary * random.f32().powi(2)) / kit.rate).exp();
        state.swell_s = DRUM_SWELL * note.style.swell_s;
        state.fade = MUFFLING * (1.0 / note.style.release - 1.0).max(0.0);
        state.slap_level = hardness.clamp(0.0, 1.0).powi(2);
        state.pan = pan_gains(key / 60.0 + 0.15 * vary * (2.0 * random.f32() - 1.0));
        state.level /= (1.0 + state.echo_gain * state.echo_gain).sqrt();
        // The interpolator's own delay is run off at once, so that the stroke is on time.
        state.between = (TAPS / 2) as f32;
    }

    pub fn render(
        &mut self,
        kit: &Kit,
        bend: f32,
        interpolator: &Interpolator,
        rate: f32,
        frames: usize,
        out: &mut Stereo,
    ) {
        let state = &mut self.state;
        let seconds = frames as f32 / rate;
        // When the kit changes, a stroke rings on in its own copy of the body, with nothing more to drive it.
        let (residual, slap) = if kit.residual.len() == state.residual_len && kit.rate == state.kit_rate {
            (&kit.residual[..], &kit.slap[..])
        } else {
            (&[][..], &[][..])
        };
        let at = |index: usize| residual.get(index).copied().unwrap_or(0.0);
        state.age_s += seconds;
        state.stretch = (state.stretch * (1.0 - 18.0 * seconds)).max(1e-6);
        let ratio = semitones_to_ratio((state.semitones + state.stretch + bend).clamp(-48.0, 40.0));
        let step = ratio * state.kit_rate / rate;
        let fading = (-state.fade.max(if state.age_s > LONGEST_S { 10.0 } else { 0.0 }) / rate).exp();
        let mut sound = [0.0; crate::dsp::BLOCK];
        for sample in &mut sound[..frames] {
            state.level *= fading;
            if state.textbook {
                *sample = state.level * self.lattice.step([at(state.cursor)], 1.0)[0];
                state.cursor += 1;
                continue;
            }
            state.between += step;
            while state.between >= 1.0 {
                let blow = at(state.cursor) + state.echo_gain * at(state.cursor.wrapping_sub(state.echo_frames));
                state.dulled += (blow - state.dulled) * state.softness + 1e-20;
                state.recent.copy_within(1.., 0);
                [state.recent[TAPS - 1]] = self.lattice.step([state.dulled], state.kept);
                state.cursor += 1;
                state.between -= 1.0;
            }
            state.slap_position += f64::from(ratio.min(1.5));
            *sample = state.level
                * (interpolator.at(&state.recent, state.between)
                    + state.slap_level * read_between(slap, state.slap_position));
        }
        self.lattice.settle();
        state.loudness = peak(&sound).max(state.loudness * (1.0 - 25.0 * seconds));
        if state.age_s - seconds < state.swell_s {
            let began_s = state.age_s - seconds;
            for (n, sample) in sound[..frames].iter_mut().enumerate() {
                *sample *= ease((began_s + n as f32 / rate) / state.swell_s);
            }
        }
        for (side, pan) in out.iter_mut().zip(state.pan) {
            for (sum, sample) in side.iter_mut().zip(&sound) {
                *sum += pan * sample;
            }
        }
    }
}
