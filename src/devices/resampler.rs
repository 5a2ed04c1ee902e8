//! Changes the sample rate of a stream that is pulled, for a device that cannot run at the engine's.

use anyhow::Result;
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler as _, SincInterpolationParameters, WindowFunction};

use crate::dsp::{BLOCK, Frame};

/// How far the ratio can be trimmed either way.
const MOST_TRIM: f64 = 1.02;

pub struct Resampler {
    resampler: Async<f32>,
    input: Vec<Frame>,
    output: [Frame; BLOCK],
    /// How much of `output` has been handed out.
    cursor: usize,
}

impl Resampler {
    pub fn new(from: u32, to: u32) -> Result<Self> {
        let sinc = SincInterpolationParameters::new(96, WindowFunction::BlackmanHarris2);
        let resampler =
            Async::new_sinc(f64::from(to) / f64::from(from), MOST_TRIM, &sinc, BLOCK, 2, FixedAsync::Output)?;
        Ok(Self {
            input: vec![[0.0; 2]; resampler.input_frames_max()],
            resampler,
            output: [[0.0; 2]; BLOCK],
            cursor: BLOCK,
        })
    }

    /// Takes this share more of the source than the two rates call for.
    pub fn trim(&mut self, share: f32) {
        let _ = self.resampler.set_resample_ratio_relative(1.0 / (1.0 + f64::from(share)), true);
    }

    /// Fills `out`, asking `source` for as much as that takes. It does not allocate.
    pub fn pull(&mut self, out: &mut [Frame], mut source: impl FnMut(&mut [Frame])) {
        for frame in out {
            if self.cursor == BLOCK {
                let len = self.resampler.input_frames_next().min(self.input.len());
                source(&mut self.input[..len]);
                let input = InterleavedSlice::new(self.input.as_flattened(), 2, len);
                if let (Ok(input), Ok(mut output)) =
                    (input, InterleavedSlice::new_mut(self.output.as_flattened_mut(), 2, BLOCK))
                {
                    let _ = self.resampler.process_into_buffer(&input, &mut output, None);
                }
                self.cursor = 0;
            }
            *frame = self.output[self.cursor];
            self.cursor += 1;
        }
    }
}
