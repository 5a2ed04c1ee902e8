//! Strings that ring because others do: those whose dampers are off, driven through the bridge.
//!
//! They run at a quarter of the sample rate, up to 4.7 kHz at 48. That delays them by 12 ms, which is not heard, since
//! a string takes a hundred times as long to build up.

use std::f32::consts::TAU;

use fearless_simd::{dispatch, f32x16, prelude::*};

use super::Voicing;
use super::model::partial_ratio;
use super::params::{PIANO_FORM, PIANO_RESONANCE, PIANO_STRETCH, PIANO_WIDTH};
use super::{LAST_DAMPER, hammer};
use crate::dsp::bank::{Bank, Group, Phasors};
use crate::dsp::oversampler::{FACTOR, Oversampler, Phases};
use crate::dsp::simd::{self, LANES};
use crate::dsp::units::pan_gains;
use crate::dsp::{BLOCK, Block, SILENCE, Stereo};
use crate::instruments::pool::CHOKE;
use crate::instruments::{Context, Keys};
use crate::params::InstrumentKind;

const FIRST_STRING: u8 = 33;
const PARTIALS: usize = 4;
const STRINGS_IN_GROUP: usize = LANES / PARTIALS;
const GROUPS: usize = 16;
/// The share of the bridge's motion, each second, that a string in tune with it takes up. With the pedal down, it
/// leaves such a string about 17 dB below the note.
const COUPLING: f32 = 0.4;
const FLOOR: f32 = 1e-5;
/// The share of the lower rate that the filters pass.
const PASSBAND: f32 = 0.39;
const TAPS: usize = 20;
const CUTOFF: f32 = 0.475;
const UNDAMPED: u128 = u128::MAX << (LAST_DAMPER + 1);
/// Blocks from the bridge to the output.
const PIPELINE: u32 = 3 * FACTOR as u32;

/// How the dampers lie on one group of strings.
#[derive(Clone, Copy, PartialEq)]
struct Dampers {
    /// A bit for each string whose damper is clear of it.
    lifted: u8,
    pressure: f32,
}

#[derive(Clone, Copy, Default)]
struct Resonator {
    group: Group,
    /// What it was last set up for: the dampers, the sliders that tune it, and the bits and gain of its drive.
    dampers: Option<Dampers>,
    tuning: [f32; 4],
    drive: (u8, f32),
    ringing: bool,
}

/// Carries the bridge down to the lower rate, and the strings back up, a quarter of a slow block in each block.
struct RateChange {
    /// The left one also takes the bridge down.
    filters: [Oversampler<TAPS>; 2],
    /// Which quarter this block is.
    quarter: usize,
    bridge: Decimated,
    heard: [Decimated; 2],
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Decimated(Phases);

impl RateChange {
    fn new() -> Box<Self> {
        let filters = [(); 2].map(|()| Oversampler::new(CUTOFF));
        let silent = Decimated([[0.0; BLOCK]; FACTOR]);
        Box::new(Self { filters, quarter: 0, bridge: silent, heard: [silent; 2] })
    }

    /// Takes a block of the bridge, and adds one of the strings to `out`.
    fn exchange(&mut self, played: Option<&Stereo>, out: &mut Stereo) {
        let Stereo([left, right]) = played.unwrap_or(&SILENCE);
        let quarter = self.quarter % FACTOR;
        dispatch!(simd::best(), simd => {
            let read = |block: &Block, n: usize| f32x16::from_slice(simd, &block[n * LANES..][..LANES]);
            let middle = |n: usize| (read(left, n) + read(right, n)) * 0.5;
            let ((a, b), (c, d)) = (middle(0).deinterleave(middle(1)), middle(2).deinterleave(middle(3)));
            let ((first, third), (second, fourth)) = (a.deinterleave(c), b.deinterleave(d));
            for (phase, samples) in self.bridge.0.iter_mut().zip([first, second, third, fourth]) {
                samples.store_slice(&mut phase[quarter * LANES..][..LANES]);
            }
            for (out, Decimated(phases)) in out.iter_mut().zip(&self.heard) {
                let phase = |number: usize| read(&phases[number], quarter);
                let ((a, c), (b, d)) = (phase(0).interleave(phase(2)), phase(1).interleave(phase(3)));
                let ((first, second), (third, fourth)) = (a.interleave(b), c.interleave(d));
                for (n, samples) in [first, second, third, fourth].into_iter().enumerate() {
                    (read(out, n) + samples).store_slice(&mut out[n * LANES..][..LANES]);
                }
            }
        });
    }
}

pub struct SympatheticStrings {
    /// The piano whose strings they are, which is the one that was played last.
    pub piano: InstrumentKind,
    resonators: Box<[Resonator; GROUPS]>,
    /// What this block's parts have done with the dampers.
    pressure: f32,
    pressed: Keys,
    struck: Keys,
    choked_blocks: u32,
    rates: Box<RateChange>,
    /// At the lower rate: what drives the strings, and the last sample of the bridge.
    bridge: Block,
    past: f32,
    bank: Bank,
    /// Blocks until all that has come from the bridge, and from the strings, has passed through.
    driven_blocks: u32,
    sounding_blocks: u32,
    rate: f32,
}

impl SympatheticStrings {
    pub fn new(rate: f32) -> Self {
        Self {
            piano: InstrumentKind::Piano,
            resonators: Box::default(),
            pressure: 1.0,
            pressed: Keys::default(),
            struck: Keys::default(),
            choked_blocks: 0,
            rates: RateChange::new(),
            bridge: [0.0; BLOCK],
            past: 0.0,
            bank: Bank::default(),
            driven_blocks: 0,
            sounding_blocks: 0,
            rate,
        }
    }

    pub fn lift_all(&mut self, pressure: f32) {
        self.pressure = self.pressure.min(pressure);
    }

    /// Notes that a string has a voice. If a hammer `struck` it, that voice is the string, and it is not driven too.
    pub fn mark(&mut self, pitch: u8, pressed: bool, struck: bool) {
        self.pressed.0 |= u128::from(pressed) << pitch;
        self.struck.0 |= u128::from(struck) << pitch;
    }

    pub fn choke(&mut self) {
        self.choked_blocks = (0.04 * self.rate) as u32 / BLOCK as u32;
    }

    pub fn is_ringing(&self) -> bool {
        self.sounding_blocks > 0
    }

    pub fn render(&mut self, played: Option<&Stereo>, cx: Context, out: &mut Stereo) {
        let pressure = std::mem::replace(&mut self.pressure, 1.0);
        let (pressed, struck) = (std::mem::take(&mut self.pressed), std::mem::take(&mut self.struck));
        let choked = self.choked_blocks > 0;
        self.choked_blocks -= u32::from(choked);
        let amount = if cx.values.is_textbook(PIANO_FORM) { 0.0 } else { cx.values.fraction(PIANO_RESONANCE) };
        let played = played.filter(|_| amount > 0.0);
        if played.is_none() && !self.is_ringing() {
            return;
        }
        self.driven_blocks = if played.is_some() { PIPELINE } else { self.driven_blocks.saturating_sub(1) };
        let values = cx.values;
        let slow_rate = self.rate / FACTOR as f32;
        let is_driven = self.driven_blocks > 0;
        let voicing = cx.model(self.piano);
        let tuning = [cx.tuning_hz, values[PIANO_STRETCH], values[PIANO_WIDTH], inharmonicity(60, voicing)];
        let first = self.rates.quarter * GROUPS / FACTOR;
        let resonators = &mut self.resonators[first..first + GROUPS / FACTOR];
        let (lifted, pressure) = if choked { (0, CHOKE / 20.0) } else { (pressed.0 | UNDAMPED, pressure) };
        let driven = if is_driven { !struck.0 & if pressure < 0.5 { u128::MAX } else { lifted } } else { 0 };
        for (number, resonator) in (first..).zip(resonators.iter_mut()) {
            let lowest = FIRST_STRING + (number * STRINGS_IN_GROUP) as u8;
            let own = |strings: u128| (strings >> lowest) as u8 & ((1 << STRINGS_IN_GROUP) - 1);
            resonator.ringing = own(driven) != 0 || (resonator.ringing && resonator.group.phasors().settle(FLOOR));
            if !resonator.ringing {
                continue;
            }
            let drive = (own(driven), -COUPLING * amount / slow_rate);
            if std::mem::replace(&mut resonator.drive, drive) != drive {
                resonator.group.phasors().drive =
                    std::array::from_fn(|lane| f32::from(drive.0 >> (lane / PARTIALS) & 1) * drive.1);
            }
            let dampers = Dampers { lifted: own(lifted), pressure: if own(!lifted) == 0 { 0.0 } else { pressure } };
            if (resonator.dampers.replace(dampers) != Some(dampers))
                | (std::mem::replace(&mut resonator.tuning, tuning) != tuning)
            {
                tune(resonator.group.phasors(), lowest, dampers, slow_rate, voicing, cx);
            }
        }
        let is_any_ringing = resonators.iter().any(|resonator| resonator.ringing);
        self.sounding_blocks =
            if is_driven || is_any_ringing { PIPELINE } else { self.sounding_blocks.saturating_sub(1) };
        if is_any_ringing {
            let ringing = resonators.iter_mut().filter(|resonator| resonator.ringing);
            self.bank.drive(ringing.map(|resonator| std::slice::from_mut(&mut resonator.group)), &self.bridge);
        }

        let rates = &mut *self.rates;
        rates.exchange(played, out);
        rates.quarter = (rates.quarter + 1) % FACTOR;
        if rates.quarter == 0 {
            // With this zero at Nyquist and the bank's at 0 Hz, a string takes as much at its own frequency whatever that is.
            let bridge = rates.filters[0].down(&rates.bridge.0);
            let past = std::mem::replace(&mut self.past, bridge[BLOCK - 1]);
            self.bridge = std::array::from_fn(|n| bridge[n] + if n == 0 { past } else { bridge[n - 1] });
            let mut strings = SILENCE;
            self.bank.collect(&mut strings);
            for ((heard, filter), strings) in rates.heard.iter_mut().zip(&mut rates.filters).zip(strings.iter()) {
                filter.up(strings, &mut heard.0);
            }
        }
    }
}

fn inharmonicity(pitch: u8, voicing: Option<&Voicing>) -> f32 {
    voicing.map_or(0.0, |voicing| voicing.key(pitch).inharmonicity)
}

fn tune(group: &mut Phasors, lowest: u8, dampers: Dampers, rate: f32, voicing: Option<&Voicing>, cx: Context) {
    for (string, pitch) in (0..STRINGS_IN_GROUP).zip(lowest..) {
        let pressure = if dampers.lifted >> string & 1 == 1 { 0.0 } else { dampers.pressure };
        let first_hz = hammer::fundamental_hz(pitch, cx.values.fraction(PIANO_STRETCH)) * cx.tuning_hz / 440.0;
        let inharmonicity = inharmonicity(pitch, voicing);
        for partial in 0..PARTIALS {
            let lane = string * PARTIALS + partial;
            let hz = first_hz * partial_ratio(partial + 1, inharmonicity);
            let decay = 0.5 + 0.0012 * hz + pressure * hammer::damper(pitch, hz);
            group.tune(lane, TAU * hz / rate, decay / rate);
            let side = hammer::position(pitch) + if (string + partial) % 2 == 0 { 0.45 } else { -0.45 };
            let pan = if hz < PASSBAND * rate { pan_gains(cx.values.fraction(PIANO_WIDTH) * side) } else { [0.0; 2] };
            [group.left[lane], group.right[lane]] = pan;
        }
    }
}
