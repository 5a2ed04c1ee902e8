use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::engine::midi::cc;

fn strike(pairs: &str, key: u8, velocity: u8, seconds: f32) -> Vec<f32> {
    Rig::new(pairs).note(key, velocity).run(seconds)
}

fn brightness(sound: &[f32]) -> f32 {
    let spectrum = Spectrum::of(sound, RATE);
    spectrum.band_db(1500.0, 20_000.0) - spectrum.band_db(20.0, 1500.0)
}

#[test]
fn all_88_keys_are_in_tune_and_level_with_their_neighbours() {
    let mut rig = Rig::new("");
    let mut last_db = None;
    for key in 21..=108u8 {
        let sound = rig.send(EngineCommand::Panic).wait(0.15).note(key, 92).run(if key < 45 { 2.0 } else { 0.5 });
        let stretch = match key {
            ..=47 => -18.0..2.0,
            48..=72 => -1.5..1.5,
            _ => -1.0..27.0,
        };
        let hz = key_to_hz(key.into());
        assert_within!(cents(Spectrum::of(&sound, RATE).peak_hz(0.97 * hz, 1.03 * hz), hz), stretch, key);
        let db = rms_db(&sound[..14_400]);
        assert_within!(db - last_db.replace(db).unwrap_or(db), -2.5..2.5, key);
    }
    assert_within!(Rig::new("").note(108, 92).cents_from(108.0, 0.3), 23.0..27.0);
    assert_within!(Rig::new("piano.stretch=0").note(108, 92).cents_from(108.0, 0.3), -2.0..2.0);
}

#[test]
fn partials_are_stretched_as_a_stiff_strings_are() {
    // B is 2.9e-4 on the recorded middle C.
    let sound = Spectrum::of(&strike("", 60, 110, 1.0), RATE);
    let first = key_to_hz(60.0);
    assert_within!(
        cents(sound.peak_hz(9.9 * first, 10.4 * first), 10.0 * first * (1.0 + 2.9e-4 * 99.0f32).sqrt()),
        -4.0..4.0
    );
}

#[test]
fn harder_is_louder_and_brighter_all_the_way_up() {
    let notes = [1, 16, 32, 48, 64, 80, 96, 112, 127].map(|velocity| strike("", 60, velocity, 0.3));
    assert!(notes.iter().map(|note| rms_db(note)).is_sorted() && notes.iter().map(|note| brightness(note)).is_sorted());
    assert_within!(rms_db(&notes[8]) - rms_db(&notes[0]), 37.0..44.0);
}

#[test]
fn a_note_decays_in_two_stages() {
    let sound = strike("", 60, 92, 6.0);
    let at = |seconds: f32| rms_db(&sound[(seconds * RATE) as usize..][..12_000]);
    assert_within!((at(0.0) - at(0.75)) / 0.75, 14.0..32.0);
    assert_within!((at(2.5) - at(5.5)) / 3.0, 1.0..8.0);
}

#[test]
fn dampers_stop_a_string_as_far_as_the_pedal_lets_them() {
    let after_release = |key, pedal| {
        rms_db(
            &Rig::new("piano.resonance=0")
                .control(cc::SUSTAIN, pedal)
                .note(key, 100)
                .wait(0.1)
                .note(key, 0)
                .wait(0.4)
                .run(0.2),
        )
    };
    let [up, resting, half, down] = [0, 15, 52, 127].map(|pedal| after_release(55, pedal));
    assert!(up < down - 50.0 && resting == up, "{up} {resting} {down}");
    assert_within!(half - down, -30.0..-6.0);
    assert_within!(after_release(96, 0) - after_release(96, 127), -1.5..1.5, "the top keys have no dampers");
}

#[test]
fn the_soft_pedal_is_softer_and_darker() {
    let plain = strike("", 60, 100, 0.3);
    let soft = Rig::new("").control(cc::SOFT, 127).note(60, 100).run(0.3);
    assert!(rms_db(&soft) < rms_db(&plain) - 2.5 && brightness(&soft) < brightness(&plain) - 2.0);
}

#[test]
fn a_silently_held_string_rings_in_sympathy() {
    let after_staccato = |pairs| {
        let mut rig = Rig::new(pairs);
        let struck = rms_db(&rig.note(48, 1).wait(3.0).note(60, 110).run(0.3));
        Spectrum::of(&rig.note(60, 0).wait(0.6).run(0.5), RATE).band_db(255.0, 268.0) - struck
    };
    assert_within!(after_staccato(""), -36.0..-15.0);
    assert!(after_staccato("piano.resonance=0") < after_staccato("") - 12.0);
}

#[test]
fn striking_a_ringing_string_again_takes_it_over() {
    let mut rig = Rig::new("");
    let first = rms_db(&rig.control(cc::SUSTAIN, 127).note(50, 100).run(0.1));
    for _ in 0..40 {
        rig.note(50, 0).note(50, 100).wait(0.1);
    }
    assert_within!(rms_db(&rig.note(50, 100).run(0.1)) - first, -3.0..4.0);
    assert!(rig.handle.poll().voices <= 8);
}

#[test]
fn there_are_256_voices_and_one_more_steals_without_a_click() {
    let mut rig = Rig::new("piano.brightness=0 piano.hammer=0 master.level=-12");
    let strike =
        |rig: &mut Rig, n: u8| _ = rig.send(EngineCommand::Live(Message::on(n / 32, Event::note(30 + n % 32, 60))));
    for n in 0..=255 {
        strike(&mut rig, n);
    }
    assert_eq!(rig.wait(0.3).handle.poll().voices, 256);
    for n in 0..16 {
        rig.send(EngineCommand::Live(Message::on(12, Event::note(40 + n, 60))));
    }
    assert_within!(click_db(&rig.run(0.3)), -120.0..-85.0);
    assert_eq!(rig.handle.poll().voices, 256);
}

#[test]
fn each_slider_does_what_its_name_says() {
    assert!(
        brightness(&strike("piano.brightness=90", 60, 80, 0.3))
            > brightness(&strike("piano.brightness=10", 60, 80, 0.3)) + 12.0
    );
    let late = |pairs| rms_db(&strike(pairs, 60, 90, 2.0)[48_000..]);
    assert!(late("piano.decay=300") > late("piano.decay=33") + 12.0);
    let thump = |pairs| Spectrum::of(&strike(pairs, 96, 90, 0.2), RATE).band_db(60.0, 500.0);
    assert_within!(thump("piano.hammer=200") - thump(""), 5.5..6.5);
    let lean = |pairs, key| {
        let sound = Rig::new(pairs).note(key, 90).stereo(1.0);
        let [left, right] = [0, 1].map(|ear| rms_db(&side(&sound, ear)));
        right - left
    };
    assert!(lean("", 28) < -1.5 && lean("", 100) > 1.5 && lean("piano.width=0", 28).abs() < 0.01);
    let swell = |pairs| {
        let levels: Vec<f32> = strike(pairs, 69, 60, 1.5).chunks(1200).map(rms_db).collect();
        levels[2..].windows(4).map(|levels| levels[3] - levels[0]).fold(0.0, f32::max)
    };
    assert!(swell("piano.detune=20") > swell("piano.detune=0") + 4.0);
}

#[test]
fn a_scale_does_not_leap_from_side_to_side() {
    let mut rig = Rig::new("");
    let lean = |key| {
        let sound = rig.send(EngineCommand::Panic).wait(0.15).note(key, 90).stereo(0.5);
        rms_db(&side(&sound, 1)) - rms_db(&side(&sound, 0))
    };
    let leans: Vec<f32> = (36..=96).map(lean).collect();
    assert_within!(leans.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max), 0.0..4.5);
}

#[test]
fn the_textbook_piano_is_exact_harmonics_under_one_exponential() {
    let sound = strike("piano.form=textbook", 57, 100, 2.0);
    let [early, late] = [4800, 52_800].map(|start| Spectrum::of(&sound[start..][..24_000], RATE));
    for n in 1..=8 {
        let hz = 220.0 * n as f32;
        assert_within!(cents(early.peak_hz(hz - 50.0, hz + 50.0), hz), -0.2..0.2, n);
        assert_within!(early.band_db(hz - 50.0, hz + 50.0) - late.band_db(hz - 50.0, hz + 50.0), 19.9..20.1, n);
    }
}
