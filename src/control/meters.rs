//! The output's meters, spectrum and scope.

use std::time::{Duration, Instant};

use super::recording::output_tap::OutputTap;
use super::snapshot::{Levels, Meter, SPECTRUM_BANDS, SPECTRUM_FLOOR_DB, SPECTRUM_HZ};
use crate::dsp::spectrum::{Analyser, Window};
use crate::dsp::units::{SILENCE_DB, gain_to_db};
use crate::dsp::{Frame, peak};

const PEAK_WINDOW_S: f32 = 0.1;
const RMS_WINDOW_S: f32 = 0.3;
const FALL_DB_PER_S: f32 = 30.0;
const SPECTRUM_FALL_DB_PER_S: f32 = 70.0;
const HOLD: Duration = Duration::from_millis(1800);
const SCOPE_S: f32 = 0.012;
const SCOPE_POINTS: usize = 240;
/// Meters show nothing below this, and rest there so that the screen can too.
const FLOOR_DB: f32 = -70.0;

pub struct Meters {
    levels: Levels,
    analyser: Analyser,
    spectrum_len: usize,
    held: [Instant; 2],
    /// The limiter's count of the blocks that it has turned down, and when that last rose.
    limited_blocks: u64,
    limited_at: Option<Instant>,
    updated: Instant,
    /// The frame up to which it has measured.
    heard: u64,
    rate: f32,
}

/// The peak of the last tenth of a second.
pub fn peak_db(tap: &OutputTap) -> f32 {
    gain_to_db(peak(tap.latest((PEAK_WINDOW_S * tap.rate() as f32) as usize).as_flattened()))
}

impl Meters {
    pub fn new(rate: u32) -> Self {
        let spectrum_len = (rate as usize / 12).next_power_of_two();
        let now = Instant::now();
        let analyser = Analyser::new(spectrum_len, 1, Window::Hann);
        Self {
            levels: Levels::default(),
            analyser,
            spectrum_len,
            held: [now; 2],
            limited_blocks: 0,
            limited_at: None,
            updated: now,
            heard: 0,
            rate: rate as f32,
        }
    }

    /// Measures the sound up to the frame that is being `heard`.
    pub fn update(&mut self, tap: &OutputTap, heard: u64, limited_blocks: u64) -> Levels {
        let elapsed_s = std::mem::replace(&mut self.updated, Instant::now()).elapsed().as_secs_f32();
        // Every frame counts towards the peak once.
        let fresh = heard.saturating_sub(self.heard).min((RMS_WINDOW_S * self.rate) as u64) as usize;
        self.heard = self.heard.max(heard);
        if self.levels == Levels::default() && peak(tap.up_to(heard, fresh).as_flattened()) < 1e-5 {
            return Levels::default();
        }
        let frames = tap.up_to(heard, (RMS_WINDOW_S * self.rate) as usize);
        let floored = |db: f32| if db < FLOOR_DB { SILENCE_DB } else { (db * 10.0).round() / 10.0 };
        for (side, (meter, held)) in self.levels.meters.iter_mut().zip(&mut self.held).enumerate() {
            let samples: Vec<f32> = frames.iter().map(|frame| frame[side]).collect();
            let peak_db = floored(
                gain_to_db(peak(&samples[samples.len() - fresh..])).max(meter.peak_db - FALL_DB_PER_S * elapsed_s),
            );
            let rms_db =
                floored(gain_to_db((samples.iter().map(|x| x * x).sum::<f32>() / samples.len() as f32).sqrt()));
            let renewed = peak_db >= meter.hold_db || held.elapsed() > HOLD;
            if renewed {
                *held = Instant::now();
            }
            *meter = Meter { peak_db, rms_db, hold_db: if renewed { peak_db } else { meter.hold_db } };
        }
        if limited_blocks != self.limited_blocks {
            self.limited_blocks = limited_blocks;
            self.limited_at = Some(Instant::now());
        }
        self.levels.clip = self.limited_at.is_some_and(|when| when.elapsed() < HOLD);
        self.levels.spectrum = self.spectrum(&frames[frames.len().saturating_sub(self.spectrum_len)..], elapsed_s);
        self.levels.scope = scope(&frames, (SCOPE_S * self.rate) as usize);
        self.levels.clone()
    }

    fn spectrum(&mut self, frames: &[Frame], elapsed_s: f32) -> Vec<u8> {
        let power = self.analyser.power(frames.iter().map(|[left, right]| 0.5 * (left + right)));
        let bin_hz = self.analyser.bin_hz(self.rate);
        let edge = |band: usize| {
            (SPECTRUM_HZ.0 * (SPECTRUM_HZ.1 / SPECTRUM_HZ.0).powf(band as f32 / SPECTRUM_BANDS as f32) / bin_hz).round()
                as usize
        };
        let byte = |db: f32| 255.0 * db / -SPECTRUM_FLOOR_DB;
        let band = |band: usize| {
            let power: f32 = power.iter().take(edge(band + 1).max(edge(band) + 1)).skip(edge(band)).sum();
            let falling = f32::from(self.levels.spectrum.get(band).copied().unwrap_or(0))
                - byte(SPECTRUM_FALL_DB_PER_S * elapsed_s);
            byte(gain_to_db(power.sqrt()) - SPECTRUM_FLOOR_DB).max(falling) as u8
        };
        let bands: Vec<u8> = (0..SPECTRUM_BANDS).map(band).collect();
        if bands.iter().all(|&band| band == 0) { Vec::new() } else { bands }
    }
}

/// A stretch of `len` frames that starts at a crest, so that a steady note stands still. Scaled to fit, up to a point.
fn scope(frames: &[Frame], len: usize) -> Vec<i8> {
    let mono: Vec<f32> =
        frames[frames.len().saturating_sub(2 * len)..].iter().map(|[left, right]| 0.5 * (left + right)).collect();
    let crest = (0..len).max_by(|&a, &b| mono[a].total_cmp(&mono[b])).unwrap_or(0);
    let top = peak(&mono);
    let points = if top < 3e-4 { 0 } else { SCOPE_POINTS };
    (0..points).map(|point| (127.0 * mono[crest + point * len / points] / top.max(0.05)) as i8).collect()
}
