//! White noise as a function of a counter, so that a block of it vectorises and any render repeats.

/// Uniform from -1 to 1, with a power of a third.
#[inline(always)]
pub fn white(counter: u32) -> f32 {
    // Two rounds of multiplying by a large odd number and folding the high bits back down.
    let mixed = counter.wrapping_mul(0x9E37_79B1);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B);
    (mixed ^ mixed >> 13).wrapping_mul(0xC2B2_AE35) as i32 as f32 / 2_147_483_648.0
}

/// Gaussian, with a power of 1, as nearly as the sum of six uniform values is.
pub fn gaussian(counter: u32) -> f32 {
    (0..6).map(|n| white(counter.wrapping_mul(6).wrapping_add(n))).sum::<f32>() * std::f32::consts::FRAC_1_SQRT_2
}

#[test]
fn it_is_white() {
    let noise: Vec<f32> = (0..1 << 17).map(white).collect();
    let spectrum = super::measure::Spectrum::of(&noise, 16.0);
    for band in 0..8 {
        let share_db = spectrum.band_db(band as f32, band as f32 + 1.0) + 10.0 * 24f32.log10();
        assert!(share_db.abs() < 0.3, "band {band}: {share_db}");
    }
}
