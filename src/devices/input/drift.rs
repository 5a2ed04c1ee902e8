//! An input's clock is not the output's, so its sound is resampled by a ratio that is trimmed all the time to keep the
//! same amount of it waiting.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use ringbuf::traits::{Consumer, Observer, Split};
use ringbuf::{HeapCons, HeapRb};

use crate::devices::callback::{InputCallback, InputCounters};
use crate::devices::resampler::Resampler;
use crate::dsp::smooth::{Ramp, lag};
use crate::dsp::{BLOCK, Frame};
use crate::engine::Input;

/// What is waiting is averaged over this long, which hides the bursts in which it comes and goes.
const AVERAGING_S: f32 = 1.0;
/// An error in the latency is worked off over this long: slowly enough for the pitch not to be heard to move.
const CORRECTION_S: f32 = 6.0;
const MOST_TRIM: f32 = 0.003;
const MOST_LATENCY_S: f32 = 0.15;

/// The engine's end.
pub struct DriftResampler {
    ring: HeapCons<Frame>,
    counters: Arc<InputCounters>,
    resampler: Resampler,
    /// In the device's frames: what should be waiting beyond one burst, and what has been on average.
    reserve: f32,
    waiting: f32,
    /// The part of the trim that is the clocks' steady difference.
    drift: f32,
    flowing: bool,
    fade: Ramp,
    last: Frame,
    device_rate: f32,
    block_s: f32,
}

impl DriftResampler {
    /// `period` stands for the frames that the engine is asked for at a time. If it is too few, the reserve grows.
    pub fn new(device_rate: u32, rate: u32, period: u32) -> Result<(InputCallback, Self)> {
        let (producer, ring) = HeapRb::new(device_rate as usize).split();
        let counters = Arc::<InputCounters>::default();
        let input = Self {
            ring,
            counters: counters.clone(),
            resampler: Resampler::new(device_rate, rate)?,
            reserve: (period + 2 * BLOCK as u32) as f32 * device_rate as f32 / rate as f32,
            waiting: 0.0,
            drift: 0.0,
            flowing: false,
            fade: Ramp::at(0.0),
            last: [0.0; 2],
            device_rate: device_rate as f32,
            block_s: BLOCK as f32 / rate as f32,
        };
        Ok((InputCallback { ring: producer, counters, usual_burst: device_rate as usize / 25 }, input))
    }
}

impl Input for DriftResampler {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        let most = MOST_LATENCY_S * self.device_rate;
        let level = self.ring.occupied_len() as f32;
        let target = (self.reserve + self.counters.burst.load(Relaxed) as f32).min(most);
        if !self.flowing && level >= target && !self.fade.is_moving() {
            self.ring.skip((level - target) as usize);
            self.flowing = true;
            self.waiting = target;
        } else if level > 2.0 * target + 0.2 * most {
            // The output has stalled. Starting afresh is better than being late for minutes.
            self.flowing = false;
        }
        if self.flowing {
            self.waiting += (level - self.waiting) * lag(self.block_s, AVERAGING_S);
            let error = (self.waiting - target) / self.device_rate / CORRECTION_S;
            self.drift = (self.drift + error * self.block_s / (4.0 * CORRECTION_S)).clamp(-MOST_TRIM, MOST_TRIM);
            self.resampler.trim((error + self.drift).clamp(-MOST_TRIM, MOST_TRIM));
        }
        let Self { ring, flowing, last, reserve, .. } = self;
        self.resampler.pull(out, |frames| {
            let got = if *flowing { ring.pop_slice(frames) } else { 0 };
            if *flowing && got < frames.len() {
                *flowing = false;
                *reserve = (1.5 * *reserve).min(most);
            }
            // Holding the last sample while the fade closes makes a gap, and not a click.
            *last = frames[..got].last().copied().unwrap_or(*last);
            frames[got..].fill(*last);
        });
        self.fade.aim(f32::from(self.flowing), 4 * BLOCK as u32);
        for frame in out {
            let gain = self.fade.step();
            *frame = frame.map(|sample| gain * sample);
        }
        true
    }
}

#[test]
fn latency_holds_and_nothing_clicks_while_the_clocks_drift() {
    use ringbuf::traits::Producer;

    use crate::dsp::measure::click_db;
    for (device_rate, parts_per_million) in [(48_000, 500.0), (44_100, -500.0)] {
        let (InputCallback { mut ring, counters, .. }, mut input) =
            DriftResampler::new(device_rate, 48_000, 256).unwrap();
        counters.burst.store(441, Relaxed);
        let mut sent = 0u32;
        let mut heard = Vec::new();
        let mut levels = Vec::new();
        for period in 0..120 * 48_000 / 256 {
            let due = f64::from(period) * 256.0 / 48_000.0 * f64::from(device_rate) * (1.0 + parts_per_million / 1e6);
            while f64::from(sent + 441) <= due {
                sent +=
                    ring.push_iter((sent..sent + 441).map(|n| [(0.03 * f64::from(n)).sin() as f32 / 2.0; 2])) as u32;
            }
            levels.push(input.ring.occupied_len() as f32);
            for _ in 0..4 {
                let mut block = [[0.0; 2]; BLOCK];
                assert_no_alloc::assert_no_alloc(|| input.pull(&mut block));
                heard.extend(block.map(|frame| frame[0]));
            }
        }
        let mean_ms = |levels: &[f32]| levels.iter().sum::<f32>() / levels.len() as f32 / device_rate as f32 * 1000.0;
        // Left alone, it would have moved by 30 ms between these.
        let middle = mean_ms(&levels[10_000..11_000]);
        let late = mean_ms(&levels[21_000..22_000]);
        assert!((late - middle).abs() < 0.7 && late < 25.0, "{middle} ms, then {late} ms");
        assert!(click_db(&heard[24_000..]) < -90.0 && crate::dsp::peak(&heard[5_000_000..]) > 0.49);
        assert_eq!(assert_no_alloc::violation_count(), 0);
    }
}
