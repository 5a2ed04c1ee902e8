//! The two inner loops that have a peer of their own.

use std::hint::black_box;

use barcarolle::bench::Convolver;
#[cfg(target_arch = "x86_64")]
use barcarolle::bench::{Bank, Group, Phasors, SILENCE, best};
use fft_convolver::TwoStageFFTConvolver;

use crate::{mean, medians, microseconds, quantile, report};

const FRAMES: usize = 64;

pub fn convolution() {
    let noise = |len| (0..len).map(|_| fastrand::f32() - 0.5).collect::<Vec<f32>>();
    let (response, input) = (noise(3 * 48_000), noise(30 * 48_000));
    let (mut ours, mut theirs) = (Convolver::new(&response, 0), TwoStageFFTConvolver::default());
    theirs.init_default(FRAMES, &response).unwrap();
    let time = |process: &mut dyn FnMut(&[f32; FRAMES], &mut [f32; FRAMES])| {
        let call = |block| microseconds(|| process(block, black_box(&mut [0.0; FRAMES])));
        let times: Vec<f64> = input.as_chunks().0.iter().map(call).collect();
        [mean(&times), quantile(times, 0.999)]
    };
    let [our_mean, our_worst, their_mean, their_worst] = medians(7, || {
        let [a, b] = time(&mut |input, out| ours.process(input, out));
        let [c, d] = time(&mut |input, out| theirs.process(input, out).unwrap());
        [a, b, c, d]
    });
    report("convolution, 3 s, 64 frames: mean", our_mean, "fft-convolver", their_mean, "us");
    report("  99.9th percentile", our_worst, "fft-convolver", their_worst, "us");
}

#[cfg(not(target_arch = "x86_64"))]
pub fn bank() {}

#[cfg(target_arch = "x86_64")]
pub fn bank() {
    const GROUPS: usize = 64;
    const BLOCKS: usize = 20_000;
    let Some(avx2) = best().as_avx2() else { return println!("oscillator bank: this processor has no AVX2") };
    let mut phasors = Phasors { re: [1.0; 16], left: [1.0; 16], right: [1.0; 16], ..Phasors::default() };
    for lane in 0..16 {
        phasors.tune(lane, 0.01 + 0.1 * lane as f32, 1e-6);
    }
    let time = |ring: &mut dyn FnMut()| {
        1e3 * microseconds(|| (0..BLOCKS).for_each(|_| ring())) / (BLOCKS * GROUPS * 16 * FRAMES) as f64
    };
    let ours = |mut bank: Bank| {
        let mut groups = [Group::default(); GROUPS];
        for group in &mut groups {
            *group.phasors() = phasors;
        }
        time(&mut || bank.ring(std::iter::once(black_box(&mut groups[..])), FRAMES, black_box(&mut { SILENCE })))
    };
    let mut bare_groups = [phasors; GROUPS];
    let [chosen, on_avx2, theirs] = medians(7, || {
        #[allow(unsafe_code)]
        // SAFETY: the token above shows that the processor has AVX2 and FMA.
        let bare = time(&mut || unsafe { bare_rotation(black_box(&mut bare_groups)) });
        [ours(Bank::default()), ours(Bank::on(fearless_simd::Level::Avx2(avx2))), bare]
    });
    report("oscillator bank in stereo, a partial-sample", chosen, "bare AVX2, mono", theirs, "ns");
    report("  held to AVX2", on_avx2, "bare AVX2, mono", theirs, "ns");
}

/// Four vectors at a time, summed lane by lane, and nothing else.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn bare_rotation(groups: &mut [Phasors]) {
    use std::arch::x86_64::*;
    let mut sums = [_mm256_setzero_ps(); FRAMES];
    for pair in groups.chunks_exact(2) {
        let load = |field: fn(&Phasors) -> &[f32; 16]| -> [__m256; 4] {
            std::array::from_fn(|n| {
                let x = &field(&pair[n / 2])[n % 2 * 8..][..8];
                _mm256_setr_ps(x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7])
            })
        };
        let (mut re, mut im, cos, sin) = (load(|g| &g.re), load(|g| &g.im), load(|g| &g.cos), load(|g| &g.sin));
        for sum in &mut sums {
            for n in 0..4 {
                let next = _mm256_fmsub_ps(re[n], cos[n], _mm256_mul_ps(im[n], sin[n]));
                (re[n], im[n]) = (next, _mm256_fmadd_ps(im[n], cos[n], _mm256_mul_ps(re[n], sin[n])));
                *sum = _mm256_add_ps(*sum, next);
            }
        }
        black_box((re, im));
    }
    black_box(sums);
}
