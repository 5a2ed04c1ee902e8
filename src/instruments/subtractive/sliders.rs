//! The values that one synthesizer plays with: its sliders', moved by as far as its patch is from their defaults.

use super::params::{TABLE, Wave};
use super::patches::patch;
use crate::dsp::units::db_to_gain;
use crate::params::{InstrumentKind, Param, Values};

macro_rules! sliders {
    ($($slider:ident $name:literal),*) => {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Slider { $($slider),* }
        const NAMES: &[&str] = &[$($name),*];
    };
}

sliders! {
    PulseWidth "pulse_width", Interval "interval", Detune "detune", Noise "noise", Cutoff "cutoff",
    Resonance "resonance", Sweep "sweep", SweepTime "sweep_time", PitchSweep "pitch_sweep", Lfo "lfo",
    LfoRate "lfo_rate", Tremolo "tremolo", Attack "attack", Decay "decay", Sustain "sustain", Release "release",
    Vibrato "vibrato", Portamento "portamento"
}

#[derive(Clone, Copy)]
struct Row {
    param: Param,
    scale: f32,
    offset: f32,
}

pub struct Sliders {
    /// By `Slider`.
    rows: Box<[Row]>,
    wave: Param,
    patch_wave: Wave,
    pub semitones: f32,
    pub gain: f32,
    /// It has a pair of oscillators and a two-pole filter on each side.
    pub is_pad: bool,
}

impl Sliders {
    /// `None` for an instrument that is not a synthesizer.
    pub fn find(kind: InstrumentKind) -> Option<Self> {
        let param = |name| TABLE.find(kind.slider_group(), name);
        let row = |name: &&'static str| Some(Row { param: param(name)?, scale: 1.0, offset: 0.0 });
        let mut sliders = Self {
            wave: param("wave")?,
            rows: NAMES.iter().map(row).collect::<Option<_>>()?,
            patch_wave: Wave::Saw,
            semitones: 0.0,
            gain: 1.0,
            is_pad: kind.slider_owner() == InstrumentKind::Pad,
        };
        if let Some(patch) = patch(kind) {
            sliders.patch_wave = patch.wave;
            sliders.semitones = 12.0 * patch.octaves;
            sliders.gain = db_to_gain(patch.level_db);
            for &(slider, value) in patch.settings {
                let row = &mut sliders.rows[slider as usize];
                let spec = row.param.spec();
                // Times and frequencies move by ratios.
                if ["ms", "Hz"].contains(&spec.unit) {
                    row.scale = value / spec.default;
                } else {
                    row.offset = value - spec.default;
                }
            }
        }
        Some(sliders)
    }

    #[inline]
    pub fn get(&self, slider: Slider, values: &Values) -> f32 {
        let Row { param, scale, offset } = self.rows[slider as usize];
        (values[param] * scale + offset).clamp(param.spec().min, param.spec().max)
    }

    /// The patch's, until the slider is moved from its default.
    pub fn wave(&self, values: &Values) -> Wave {
        match values.choice(self.wave) {
            Wave::Saw => self.patch_wave,
            chosen => chosen,
        }
    }
}
