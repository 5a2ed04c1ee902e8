use super::*;
use crate::dsp::measure::{Spectrum, rms_db};

fn comb(pairs: &str, rate: f32) -> Rig {
    Rig::with(settings(&format!("keys.instrument=comb {pairs}")), rate)
}

/// A textbook comb's frequency response in dB, from its impulse response.
fn response(pairs: &str) -> impl Fn(f32) -> f32 + use<> {
    let folder = tempfile::tempdir().unwrap();
    // The click comes after the envelope's attack, and the note ends before the source loops.
    let mut click = vec![0.0; 96_000];
    (click[0], click[24_000]) = (0.02, 1.0);
    let sound = comb(
        &format!("comb.form=textbook comb.feedback=80 comb.source={} {pairs}", wav(&folder, "click.wav", &click)),
        RATE,
    )
    .note(69, 127)
    .run(1.0);
    let spectrum = Spectrum::of(&sound, RATE);
    move |hz| 10.0 * spectrum.power[(hz / spectrum.bin_hz).round() as usize].log10()
}

#[test]
fn every_key_up_to_c7_is_within_two_cents() {
    let mut worst = 0f32;
    for (rate, pairs) in [44_100.0, 48_000.0].into_iter().flat_map(|rate| {
        ["", "comb.brightness=0", "comb.sign=negative", "comb.form=textbook comb.source=pluck"]
            .map(|pairs| (rate, pairs))
    }) {
        let mut rig = comb(pairs, rate);
        for key in 21..=96 {
            let error = rig
                .send(EngineCommand::Panic)
                .wait(0.08)
                .note(key, 100)
                .cents_from(key.into(), if key < 48 { 1.0 } else { 0.3 });
            worst = worst.max(error.abs());
            assert_within!(error, -2.0..2.0, (key, rate, pairs));
        }
    }
    println!("the comb is within {worst:.2} cents");
}

#[test]
fn on_noise_the_peaks_are_in_tune_and_the_level_is_steady_from_the_start() {
    for (key, pairs) in [(45, ""), (69, "comb.form=textbook"), (96, "")] {
        let sound = comb(&format!("comb.source=noise {pairs}"), 44_100.0).note(key, 100).run(20.0);
        let hz = key_to_hz(key.into());
        assert_within!(cents(Spectrum::of(&sound, 44_100.0).centroid_hz(0.99 * hz, 1.01 * hz), hz), -2.0..2.0, key);
        assert_within!(rms_db(&sound), -30.0..-19.0, key);
        assert_within!(rms_db(&sound[..4410]) - rms_db(&sound), -7.0..7.0, key);
    }
}

#[test]
fn the_textbook_combs_have_their_formulas_peaks_and_none_at_zero() {
    // With a gain of 0.8, both 1 + g z and 1 / (1 - g z) stand nine times higher at their peaks than between them.
    for pairs in ["comb.kind=iir", "comb.kind=fir"] {
        let at = response(pairs);
        for hz in [880.0, 1320.0, 2200.0] {
            assert_within!(at(hz) - at(hz + 220.0), 18.6..19.6, (pairs, hz));
        }
        assert!(at(5.0) < at(440.0) - 40.0);
        let odd = response(&format!("{pairs} comb.sign=negative"));
        assert_within!(odd(1320.0) - odd(1760.0), 18.6..19.6, pairs);
    }
}

#[test]
fn a_pluck_dies_as_its_slider_says_and_its_treble_dies_first() {
    let sound = comb("comb.decay=3", RATE).note(55, 110).run(1.5);
    let fall = |from: f32, to: f32| {
        Spectrum::of(&sound[4800..14_400], RATE).band_db(from, to)
            - Spectrum::of(&sound[52_800..62_400], RATE).band_db(from, to)
    };
    assert_within!(fall(150.0, 250.0), 19.0..21.0);
    assert!(fall(2500.0, 3500.0) > 50.0);
}
