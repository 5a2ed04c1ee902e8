//! The EQ, against the biquads of the Audio EQ Cookbook.

use realfft::num_complex::Complex;

use super::*;
use crate::dsp::measure::click_db;
use crate::dsp::units::gain_to_db;

/// The cookbook's filters are these analogue ones, with the frequency warped to agree at `centre_hz`.
fn cookbook_db(hz: f32, rate: f32, [low_db, mid_db, centre_hz, q, high_db]: [f32; 5]) -> f32 {
    let warped = |hz: f32| (std::f32::consts::PI * hz / rate).tan();
    let [s_low, s_mid, s_high] =
        [200.0, centre_hz, 4000.0].map(|centre| Complex::new(0.0, warped(hz) / warped(centre)));
    let [low, mid, high] = [low_db, mid_db, high_db].map(|db| 10f32.powf(db / 40.0));
    let shelf =
        |a: f32, s: Complex<f32>| a * (s * s + (2.0 * a).sqrt() * s + a) / (a * s * s + (2.0 * a).sqrt() * s + 1.0);
    let bell = (s_mid * s_mid + s_mid * mid / q + 1.0) / (s_mid * s_mid + s_mid / (mid * q) + 1.0);
    gain_to_db((shelf(low, s_low) * bell * shelf(high, s_high.inv())).norm())
}

#[test]
fn the_sound_and_the_drawn_curve_are_the_cookbooks() {
    let frequencies = [40.0, 200.0, 700.0, 1000.0, 3000.0, 4000.0, 9000.0];
    for (rate, sliders @ [low, mid, hz, q, high]) in
        [(48_000.0, [9.0, -12.0, 700.0, 3.0, 6.0]), (22_050.0, [-18.0, 18.0, 3000.0, 0.5, -9.0])]
    {
        let settings =
            settings(&format!("eq.on=true eq.low={low} eq.mid={mid} eq.mid_hz={hz} eq.mid_q={q} eq.high={high}"));
        let response = side(&Rig::with(settings.clone(), rate).process(&[0.05], 0.5), 1);
        let drawn = crate::effects::eq::response(|param| settings.number(param), &frequencies, rate);
        for (hz, drawn) in frequencies.into_iter().zip(drawn) {
            let turn = |n: usize| Complex::cis(-std::f64::consts::TAU * f64::from(hz / rate) * n as f64);
            let heard: Complex<f64> =
                response.iter().enumerate().map(|(n, &sample)| turn(n) * f64::from(sample / 0.05)).sum();
            for gain in [heard.norm() as f32, drawn] {
                assert_within!(gain_to_db(gain) - cookbook_db(hz, rate, sliders), -0.02..0.02, hz);
            }
        }
    }
}

#[test]
fn flat_it_changes_nothing_and_no_sweep_clicks() {
    let input = noise(0.3, 0.3);
    assert_within!(error_db(&side(&Rig::new("eq.on=true").process(&input, 0.3), 0), &input), ..-120.0);
    let mut rig = Rig::new("eq.mid=12");
    rig.input(&sine(330.0, 0.03, 3.0)).wait(0.2);
    let changes =
        ["eq.on=true", "eq.mid_hz=100", "eq.mid_hz=10000", "eq.low=18", "eq.high=-18", "eq.mid_q=8", "eq.on=false"];
    assert_within!(click_db(&changes.map(|change| rig.set(change).run(0.2)).concat()), ..-100.0);
}
