//! Runs a fixed linear filter sixteen samples at a time.
//!
//! In a recursive filter each sample waits on the last. But sixteen samples of the output, and the state after them,
//! are weighted sums of the sixteen inputs and of the state before, and those sums are done in vectors.

use fearless_simd::{f32x16, prelude::*};

use super::simd::{LANES, Lanes};

/// What one input sample, or one value of the state, adds to the output and to the next state.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Weights {
    output: Lanes,
    state: Lanes,
}

/// For a run of `SPAN` samples.
struct Run<const ORDER: usize, const SPAN: usize> {
    of_input: [Weights; SPAN],
    of_state: [Weights; ORDER],
}

/// `ORDER` is the number of values in its state, and at most sixteen.
pub struct BlockFilter<const ORDER: usize> {
    vector: Run<ORDER, LANES>,
    sample: Run<ORDER, 1>,
}

impl<const ORDER: usize, const SPAN: usize> Run<ORDER, SPAN> {
    fn new(step: impl Fn(&mut [f32; ORDER], f32) -> f32) -> Self {
        let respond = |mut state: [f32; ORDER], input: [f32; SPAN]| {
            let mut weights = Weights::default();
            for (output, input) in weights.output.iter_mut().zip(input) {
                *output = step(&mut state, input);
            }
            weights.state[..ORDER].copy_from_slice(&state);
            weights
        };
        Self {
            of_input: std::array::from_fn(|one| respond([0.0; ORDER], std::array::from_fn(|n| f32::from(n == one)))),
            of_state: std::array::from_fn(|one| respond(std::array::from_fn(|n| f32::from(n == one)), [0.0; SPAN])),
        }
    }

    #[inline(always)]
    fn process<S: Simd>(&self, simd: S, state: &mut [f32; ORDER], samples: &mut [f32; SPAN]) {
        let [mut output, mut next] = [f32x16::splat(simd, 0.0); 2];
        // The state comes last, since it is what has to be waited for.
        for (weights, values) in [(&self.of_input[..], &samples[..]), (&self.of_state, state)] {
            for (weights, &value) in weights.iter().zip(values) {
                output = f32x16::load_array_ref(simd, &weights.output).mul_add(value, output);
                next = f32x16::load_array_ref(simd, &weights.state).mul_add(value, next);
            }
        }
        samples.copy_from_slice(&Lanes::from(output)[..SPAN]);
        state.copy_from_slice(&Lanes::from(next)[..ORDER]);
    }
}

impl<const ORDER: usize> BlockFilter<ORDER> {
    /// `step` takes the state on by one sample of input, and returns one of output.
    pub fn new(step: impl Fn(&mut [f32; ORDER], f32) -> f32) -> Self {
        Self { vector: Run::new(&step), sample: Run::new(&step) }
    }

    /// Filters `samples` in place. A state that has died away is zeroed, before it becomes denormal and slow.
    #[inline(always)]
    pub fn process<S: Simd>(&self, simd: S, state: &mut [f32; ORDER], samples: &mut [f32]) {
        let (vectors, rest) = samples.as_chunks_mut();
        for samples in vectors {
            self.vector.process(simd, state, samples);
        }
        for sample in rest {
            self.sample.process(simd, state, std::array::from_mut(sample));
        }
        for value in state {
            *value = if value.abs() < 1e-15 { 0.0 } else { *value };
        }
    }
}

#[test]
fn it_equals_the_filter_that_it_was_made_from_in_pieces_of_any_length() {
    use super::filter::{OnePole, Svf};
    let blocker = OnePole::new(60.0, 48_000.0);
    let speaker = Svf::new(3400.0, 1.3, 48_000.0);
    let step = |[a, b, c]: &mut [f32; 3], input| speaker.step_from([b, c], input - blocker.low_from(a, input)).low;
    let filter = BlockFilter::new(step);
    let input = (0..3000).map(super::noise::white);
    let exact: Vec<f32> = input.clone().scan([0.0; 3], |state, input| Some(step(state, input))).collect();
    for (level, len) in super::simd::available().into_iter().flat_map(|level| [64, 37, 5].map(|len| (level, len))) {
        let mut samples = input.clone().collect::<Vec<_>>();
        let mut state = [0.0; 3];
        for piece in samples.chunks_mut(len) {
            fearless_simd::dispatch!(level, simd => filter.process(simd, &mut state, piece));
        }
        assert!(super::peak(&exact) > 0.5 && samples.iter().zip(&exact).all(|(a, b)| (a - b).abs() < 1e-5));
    }
}
