//! General MIDI's synthesizer sounds and sound effects, each as settings of the lead, the bass or the pad.

use super::params::Wave;
use super::sliders::Slider;
use crate::params::InstrumentKind;

pub struct Patch {
    pub wave: Wave,
    /// Above the key.
    pub octaves: f32,
    /// Makes it about as loud as the piano.
    pub level_db: f32,
    /// Those that differ from the sliders' defaults.
    pub settings: &'static [(Slider, f32)],
}

macro_rules! patches {
    ($($kind:ident $wave:ident $octaves:literal $db:literal: $($slider:ident $value:literal),*;)*) => {
        /// `None` for an instrument that is just its sliders.
        pub fn patch(kind: InstrumentKind) -> Option<Patch> {
            Some(match kind {
                $(InstrumentKind::$kind => Patch {
                    wave: Wave::$wave,
                    octaves: $octaves as f32,
                    level_db: $db as f32,
                    settings: &[$((Slider::$slider, $value as f32)),*],
                },)*
                _ => return None,
            })
        }
    };
}

// The instrument, its wave, its octaves and its level.
patches! {
    SquareBass Square 0 4.5: Cutoff 600, Resonance 15, Sweep 2.2, SweepTime 500, Sustain 40;
    SquareLead Square 0 0.5: Cutoff 5000, Resonance 5, Sweep 0, Detune 6;
    Calliope Triangle 0 1.5: Interval 12, Noise 10, Cutoff 2200, Resonance 10, Sweep 0.5, Attack 35, Vibrato 22,
        Tremolo 15, LfoRate 6;
    Chiff Square 0 1.5: PulseWidth 36, Noise 16, Cutoff 1100, Resonance 30, Sweep 3.5, SweepTime 110, Decay 200,
        Sustain 75;
    Charang Square 0 -0.5: PulseWidth 10, Interval 12, Cutoff 3200, Resonance 50, Sweep 1, SweepTime 900, Decay 1600,
        Sustain 50;
    Fifths Saw 0 -0.5: Interval 7, Cutoff 3600, Resonance 15, Sweep 0.7, Detune 5;
    BassLead Saw 0 0.5: Interval -12, Cutoff 2400, Resonance 40, Sweep 2.2, SweepTime 260, Decay 1500, Sustain 60;
    SynthStrings Saw 0 1: Cutoff 2400, Resonance 0, Sweep -0.5, SweepTime 400, Detune 22, Attack 110, Release 700,
        Vibrato 9;
    SynthBrass Saw 0 2: Cutoff 2300, Resonance 20, Sweep -2.5, SweepTime 110, PitchSweep -0.4, Detune 13, Attack 22,
        Decay 900, Sustain 65, Release 260;
    NewAgePad Saw 0 0: Interval 24, Cutoff 1300, Sweep 3, SweepTime 1100, Detune 12, Attack 6, Decay 1400, Sustain 42,
        Release 1900;
    Polysynth Square 0 2: PulseWidth 30, Cutoff 1500, Resonance 25, Sweep 2.2, SweepTime 600, Attack 8, Decay 1100,
        Sustain 55, Release 600;
    BowedPad Triangle 0 0: Interval 19, Cutoff 1800, Resonance 40, Detune 9, Attack 420, Tremolo 20, LfoRate 2.2,
        Release 1800;
    MetallicPad Square 0 -2.5: PulseWidth 12, Interval 17, Cutoff 900, Resonance 60, Sweep 2, SweepTime 3000, Attack 260,
        Decay 2600, Sustain 35;
    HaloPad Square 0 -1: PulseWidth 42, Interval 12, Noise 9, Cutoff 1300, Resonance 45, Sweep -0.7, Detune 26,
        Attack 160, Sustain 65, Lfo 0.3;
    SweepPad Saw 0 -1.5: Cutoff 1200, Resonance 62, Sweep -1, Lfo 1.6, LfoRate 0.16, Attack 260;
    Rain Triangle 0 2: Interval 31, Cutoff 2200, Resonance 55, Sweep 2, SweepTime 700, Lfo 1.3, LfoRate 7.5,
        Tremolo 55, Attack 4, Sustain 45;
    Soundtrack Saw 0 -1.5: Interval 7, Cutoff 1600, Resonance 40, Sweep -2, SweepTime 2600, Lfo 0.5, LfoRate 0.22,
        Attack 600, Release 2400;
    Crystal Triangle 0 1: Interval 34, Cutoff 3500, Sweep 2, SweepTime 900, Detune 7, Attack 2, Decay 1600, Sustain 0,
        Release 2600;
    Atmosphere Square 0 2.5: PulseWidth 24, Cutoff 750, Sweep 2.8, SweepTime 500, Detune 14, Attack 4, Decay 1100,
        Sustain 20, Release 1700;
    BrightPad Saw 0 0: Interval 12, Noise 6, Cutoff 2000, Sweep 1.4, SweepTime 1500, Attack 12, Decay 2600,
        Sustain 25, Release 2400;
    Goblins Square 0 -3: Interval 5, Cutoff 1000, Resonance 45, Sweep -1.5, SweepTime 3000, Lfo 1, LfoRate 3.3,
        Attack 900, Vibrato 25;
    Echoes Saw 0 2.5: Cutoff 900, Resonance 30, Sweep 0.8, Lfo 0.6, LfoRate 3.6, Tremolo 70, Attack 12, Decay 3000,
        Sustain 60, Release 2400;
    SciFi Saw 0 -1.5: Interval 12, Cutoff 800, Resonance 80, Sweep 3.2, SweepTime 1800, Lfo 0.5,
        LfoRate 5.5, Attack 15, Sustain 40;
    SynthDrum Triangle 0 8: Noise 25, Cutoff 1500, Resonance 0, Sweep 3, SweepTime 450, PitchSweep 14, Detune 0,
        Attack 1, Decay 300, Sustain 0, Release 700, Vibrato 0;
    ReverseCymbal Noise 0 -12: Cutoff 11000, Resonance 45, Sweep -4, SweepTime 2400, Attack 1300, Decay 30, Sustain 0,
        Release 60;
    FretNoise Saw 0 5: Interval 31, Noise 70, Cutoff 4200, Resonance 75, Sweep -1.5, SweepTime 200, PitchSweep -12,
        Attack 25, Decay 110, Sustain 0, Vibrato 0;
    Breath Noise 0 0: Cutoff 2600, Resonance 45, Sweep 0, Attack 60, Decay 260, Sustain 0, Release 300;
    Seashore Noise 0 -1.5: Cutoff 1700, Resonance 0, Sweep -1, Lfo 1, LfoRate 0.14, Attack 900, Decay 1700, Sustain 35,
        Release 3000;
    Bird Sine 3 6: Cutoff 12000, Resonance 0, Sweep 0, SweepTime 250, PitchSweep 7, Detune 0, LfoRate 11, Tremolo 100,
        Decay 450, Sustain 0, Vibrato 100;
    Telephone Square 2 4: Interval 4, Cutoff 3500, Sweep 0, Detune 0, LfoRate 20, Tremolo 90, Decay 2200, Sustain 0,
        Vibrato 0;
    Helicopter Noise 0 -0.5: Cutoff 900, Resonance 25, Sweep 0, Lfo 1.6, LfoRate 11, Tremolo 85, Attack 500;
    Applause Noise 0 -4: Cutoff 2400, Resonance 25, Sweep 0, Lfo 0.25, LfoRate 13, Tremolo 30, Attack 500;
    Gunshot Noise 0 3: Cutoff 700, Resonance 0, Sweep 1.8, SweepTime 420, Attack 1, Decay 260, Sustain 0, Release 900;
}
