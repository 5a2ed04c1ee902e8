//! Each effect against its formula, and the rack's switching.

use super::*;
use crate::dsp::delay::read_between;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::settings::EffectKind;

fn through(pairs: &str, input: &[f32], seconds: f32) -> Vec<f32> {
    side(&Rig::new(pairs).process(input, seconds), 0)
}

/// The wet part of the reverb's impulse response.
fn room(pairs: &str, seconds: f32) -> [Vec<f32>; 2] {
    let out = Rig::new(&format!("reverb.on=true reverb.mix=1 {pairs}")).process(&[0.5], seconds);
    [0, 1].map(|ear| side(&out, ear).iter().enumerate().map(|(n, sample)| 2.0 * sample - f32::from(n == 0)).collect())
}

/// From the fall in one band between a tenth and a half of `about_s`.
fn t60(response: &[f32], band: (f32, f32), about_s: f32) -> f32 {
    let level = |share: f32| {
        Spectrum::of(&response[((0.1 + share * about_s) * RATE) as usize..][..(0.2 * about_s * RATE) as usize], RATE)
            .band_db(band.0, band.1)
    };
    60.0 * 0.4 * about_s / (level(0.0) - level(0.4))
}

#[test]
fn with_every_effect_off_a_recording_passes_bit_for_bit() {
    let input = noise(0.89, 0.5);
    assert_eq!(through("", &input, 0.5), input);
    assert_eq!(through(&format!("{ALL_EFFECTS} input.effects=false"), &input, 0.5), input);
}

#[test]
fn textbook_distortion_clips_at_a_tenth_with_no_make_up() {
    let input = noise(0.5, 0.2);
    assert_eq!(
        through("distortion.on=true distortion.form=textbook", &input, 0.2),
        input.iter().map(|x| x.clamp(-0.1, 0.1)).collect::<Vec<_>>()
    );
}

#[test]
fn stage_distortion_keeps_its_aliases_70_db_down() {
    let aliases = |pairs: &str| {
        let out =
            Spectrum::of(&through(&format!("distortion.on=true {pairs}"), &sine(1009.0, 1.0, 1.5), 1.4)[9600..], RATE);
        out.db_where(|hz| (hz - 1009.0 * (hz / 1009.0).round()).abs() > 10.0) - out.band_db(1000.0, 1020.0)
    };
    for pairs in [
        "distortion.curve=hard distortion.drive=0 distortion.tone=20000",
        "distortion.curve=soft distortion.drive=0 distortion.tone=20000",
        "",
    ] {
        println!("aliases with `{pairs}`: {:.1} dB", aliases(pairs));
        assert_within!(aliases(pairs), -200.0..-70.0, pairs);
    }
    assert_within!(aliases("distortion.form=textbook"), -45.0..-30.0);
}

#[test]
fn the_textbook_flanger_is_its_formula_even_after_sleeping_through_a_silence() {
    let input = [vec![0.0; 14_400], sine(700.0, 0.2, 2.0)].concat();
    let delayed = |n: usize| {
        read_between(&input, (n as f64 - 240.0 * ((std::f64::consts::PI * n as f64 / 48_000.0).cos() + 1.0)).max(0.0))
    };
    let expected: Vec<f32> = (0..input.len()).map(|n| input[n] + 0.75 * delayed(n)).collect();
    assert_within!(error_db(&through("flanger.on=true flanger.form=textbook", &input, 2.3), &expected), -200.0..-70.0);
}

#[test]
fn the_stage_flanger_differs_between_the_ears_and_keeps_the_loudness() {
    let out = Rig::new("flanger.on=true flanger.feedback=85").process(&noise(0.1, 2.0), 2.0);
    assert!(error_db(&side(&out, 0), &side(&out, 1)) > -6.0);
    assert_within!(rms_db(&side(&out, 0)) - rms_db(&noise(0.1, 2.0)), -3.0..1.0);
}

#[test]
fn the_textbook_chorus_is_the_input_and_n_delayed_copies() {
    for voices in [1, 3, 8] {
        let out = through(
            &format!("chorus.on=true chorus.form=textbook chorus.depth=0 chorus.voices={voices}"),
            &[0.5],
            0.05,
        );
        let echoes = out[1..]
            .split(|&sample| sample == 0.0)
            .filter(|echo| !echo.is_empty())
            .map(|echo| 2.0 * echo.iter().sum::<f32>());
        assert_eq!((out[0], echoes.filter(|gain| (0.55..0.85).contains(gain)).count()), (0.5, voices));
    }
    // A delay that wanders by d at about f spreads a tone's pitch by about 2 pi f d.
    let spread = |depth: f32| {
        let out = Spectrum::of(
            &through(
                &format!("chorus.on=true chorus.mix=100 chorus.voices=1 chorus.rate=2 chorus.depth={depth}"),
                &sine(4000.0, 0.2, 20.0),
                20.0,
            ),
            RATE,
        );
        let moments = out
            .bins()
            .filter(|(hz, _)| (3500.0..4500.0).contains(hz))
            .fold((0.0, 0.0), |(m, t), (hz, p)| (m + p * (hz - 4000.0).powi(2), t + p));
        (moments.0 / moments.1).sqrt() / 4000.0
    };
    assert_within!(spread(2.0) / (std::f32::consts::TAU * 2.0 * 0.001), 0.6..1.2);
    assert_within!(spread(2.0) / spread(1.0), 1.9..2.1);
}

#[test]
fn the_stage_chorus_is_as_loud_whatever_n_is() {
    let input = through("distortion.on=true distortion.tone=2000", &noise(0.05, 2.0), 2.0);
    for voices in 1..=8 {
        let out = Rig::new(&format!("chorus.on=true chorus.voices={voices}")).process(&input, 2.0);
        assert_within!(rms_db(out.as_flattened()) - rms_db(&input), -0.7..0.7, voices);
    }
}

#[test]
fn the_textbook_room_is_four_echoes_and_then_decaying_noise_at_unit_energy() {
    let [response, _] = room("reverb.form=textbook reverb.t60=1.5", 1.7);
    assert_eq!((0..4800).filter(|&n| response[n].abs() > 1e-5).collect::<Vec<_>>(), [2064, 2928, 4176, 4656]);
    assert_within!(response.iter().map(|x| x * x).sum::<f32>(), 0.999..1.001);
    assert_within!(t60(&response, (100.0, 20_000.0), 1.5), 1.45..1.55);
    assert!(peak(&response[72_001..]) < 1e-6);
}

#[test]
fn the_stage_room_decays_as_its_sliders_say() {
    for seconds in [0.8, 4.0] {
        let [left, right] = room(&format!("reverb.t60={seconds} reverb.predelay=30"), seconds);
        assert_within!(t60(&left, (200.0, 1400.0), seconds) / seconds, 0.85..1.15);
        assert_within!(seconds / t60(&left, (8000.0, 16_000.0), 0.25 * seconds), 1.5..3.0);
        assert!(peak(&left[1..1440]) < 1e-6 && error_db(&left, &right) > 2.0);
    }
}

#[test]
fn a_room_from_a_file_equals_direct_convolution_with_no_latency() {
    let folder = tempfile::tempdir().unwrap();
    let response: Vec<f32> =
        noise(1.0, 20.0).iter().zip(0..).map(|(sample, n)| sample * (-n as f32 / 3e5).exp()).collect();
    let energy = response.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt();
    let input: Vec<f32> = noise(0.2, 0.1).into_iter().rev().collect();
    let out = through(
        &format!("reverb.on=true reverb.mix=0.5 reverb.room={}", wav(&folder, "room.wav", &response)),
        &input,
        20.2,
    );
    let direct = |n: usize| {
        let wet: f64 = (0..input.len().min(n + 1))
            .map(|k| f64::from(input[k]) * f64::from(response.get(n - k).copied().unwrap_or(0.0)))
            .sum();
        input.get(n).unwrap_or(&0.0) + (0.5 * wet / energy) as f32
    };
    let places: Vec<usize> = (0..out.len()).step_by(101).collect();
    let error = error_db(
        &places.iter().map(|&n| out[n]).collect::<Vec<_>>(),
        &places.iter().map(|&n| direct(n)).collect::<Vec<_>>(),
    );
    println!("a 20 s room against direct convolution: {error:.1} dB");
    assert_within!(error, -200.0..-110.0);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_rooms_of_four_channels_come_out_in_stereo_at_unit_energy() {
    for path in corpus_files("rooms") {
        let [left, right] = room(&format!("reverb.room={}", path.display()), 2.2);
        assert_within!(left.iter().chain(&right).map(|x| x * x).sum::<f32>(), 1.99..2.01);
        assert!(error_db(&left, &right) > -12.0 && peak(&left[96_100..]) < 1e-6);
    }
}

#[test]
fn no_switch_slider_or_change_of_order_clicks() {
    let gentle = "distortion.drive=0 distortion.threshold=1 vocoder.noise=0 vocoder.speed=30";
    let switches = EffectKind::NAMES.into_iter().flat_map(|effect| {
        [(String::new(), format!("{effect}.on=true")), (format!("{effect}.on=true"), format!("{effect}.on=false"))]
    });
    let sliders = [
        "effects.order=reverb,chorus",
        "input.effects=false",
        "input.mute=true",
        "reverb.t60=0.3",
        "reverb.mix=2",
        "reverb.form=textbook",
        "flanger.form=textbook",
        "flanger.feedback=-90",
        "flanger.delay=1",
        "chorus.voices=8",
        "chorus.depth=10",
        "chorus.mix=0",
        "distortion.curve=hard",
        "distortion.level=-24",
    ];
    let sliders = sliders
        .map(|change| ("distortion.on=true flanger.on=true chorus.on=true reverb.on=true".into(), change.into()));
    for (before, change) in switches.chain(sliders) {
        let swelling = swelling_sine(3.0);
        let mut rig = Rig::new(&format!("{gentle} {before}"));
        let sound = [rig.input(&swelling).wait(0.5).run(0.1), rig.set(&change).run(0.6)].concat();
        assert_within!(click_db(&sound), -120.0..if change.contains("vocoder") { -70.0 } else { -85.0 }, change);
    }
}

#[test]
fn a_tail_rings_out_after_its_switch_or_its_room_has_changed_but_not_after_a_panic() {
    let tail = |change: &dyn Fn(&mut Rig)| {
        let mut rig = Rig::new("reverb.on=true reverb.t60=3");
        change(rig.input(&noise(0.3, 0.2)).wait(0.3));
        rig.wait(0.3).run(0.5)
    };
    let undisturbed = tail(&|_| {});
    assert!(rms_db(&undisturbed) > -65.0);
    for change in ["reverb.on=false", "reverb.t60=0.2", "effects.order=reverb"] {
        assert_within!(error_db(&tail(&|rig| _ = rig.set(change)), &undisturbed), -200.0..-100.0, change);
    }
    assert_eq!(peak(&tail(&|rig| _ = rig.send(EngineCommand::Panic))), 0.0);
}

#[test]
fn the_order_is_heard_and_effects_sleep_when_there_is_nothing_to_do() {
    let pairs = "distortion.on=true distortion.form=textbook flanger.on=true flanger.form=textbook";
    assert!(peak(&through(pairs, &noise(0.5, 0.3), 0.3)) > 0.17);
    assert_eq!(peak(&through(&format!("{pairs} effects.order=flanger"), &noise(0.5, 0.3), 0.3)), 0.1);
    let mut rig = Rig::new(ALL_EFFECTS);
    assert!(!rig.input(&noise(0.3, 0.5)).wait(1.0).engine.is_at_rest());
    assert!(rig.wait(4.0).engine.is_at_rest());
}

#[test]
fn a_bad_room_hit_or_phrase_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("nothing.wav"), "").unwrap();
    let cases = [
        (format!("{}/missing.wav", folder.path().display()), "no such file"),
        (format!("{}/nothing.wav", folder.path().display()), "empty"),
        (wav(&folder, "empty.wav", &[]), "empty"),
        (wav(&folder, "silent.wav", &[0.0; 9000]), "silent"),
        (wav(&folder, "long.wav", &noise(0.1, 61.0)), "too long"),
        (wav(&folder, "nan.wav", &[0.1, f32::NAN]), "not numbers"),
    ];
    for (path, cause) in cases {
        for id in ["reverb.room", "bongo.hit", "bongo.body", "vocoder.speech", "comb.source"] {
            let error = format!("{:#}", Engine::new(&settings(&format!("{id}={path}")), workshop(RATE)).err().unwrap());
            assert!(error.replace('\\', "/").starts_with(&absolute(&path)) && error.contains(cause), "{id}: {error}");
        }
    }
    assert!(
        Engine::new(&settings("bongo.body=hembra-opne"), workshop(RATE))
            .err()
            .unwrap()
            .to_string()
            .ends_with("did you mean `hembra-open`?")
    );
}

#[test]
fn the_stage_distortion_and_chorus_add_no_offset() {
    let lopsided: Vec<f32> = sine(200.0, 1.0, 1.0).into_iter().map(|x| 0.05 + 0.3 * x.powi(8)).collect();
    let offset = |samples: &[f32]| samples[24_000..48_000].iter().sum::<f32>().abs() / 24_000.0;
    for (pairs, most) in [("distortion.on=true", 1e-3), ("chorus.on=true chorus.voices=8", offset(&lopsided))] {
        assert_within!(offset(&side(&Rig::new(pairs).process(&lopsided, 1.0), 0)), 0.0..most, pairs);
    }
}
