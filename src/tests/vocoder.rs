use super::*;
use crate::analysis::speech::measure;
use crate::dsp::filter::Svf;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::formats::audio::Audio;
use crate::formats::{bundled, speech};

/// A voice on 110 Hz with one formant, for half a second at each of these frequencies.
fn vowels(formants_hz: &[f32]) -> Vec<f32> {
    let mut filter = Svf::default();
    let vowel = |&hz: &f32| {
        filter.tune(hz, hz / 120.0, RATE);
        (0..24_000)
            .map(|n| filter.step(f32::from(n % 436 == 0) * 12.0).band + 1e-3 * crate::dsp::noise::white(n))
            .collect::<Vec<_>>()
    };
    formants_hz.iter().flat_map(vowel).collect()
}

fn formant_hz(sound: &[f32], rate: f32) -> f32 {
    let spectrum = Spectrum::of(sound, rate);
    (3..40)
        .map(|n| 100.0 * n as f32)
        .max_by(|a, b| spectrum.band_db(a - 100.0, a + 100.0).total_cmp(&spectrum.band_db(b - 100.0, b + 100.0)))
        .unwrap()
}

fn carrier(pairs: &str, rate: f32) -> Rig {
    Rig::with(settings(&format!("keys.instrument=comb comb.form=textbook comb.kind=fir vocoder.on=true {pairs}")), rate)
}

#[test]
fn the_carrier_takes_on_the_voices_formants_at_any_rate_speed_or_source() {
    let folder = tempfile::tempdir().unwrap();
    let voice = vowels(&[700.0, 1900.0]);
    let speech = format!("vocoder.speech={}", wav(&folder, "voice.wav", &voice));
    let cases = [
        (RATE, "", [700.0, 1900.0]),
        (22_050.0, "", [700.0, 1900.0]),
        (96_000.0, "", [700.0, 1900.0]),
        (RATE, "vocoder.speed=40", [700.0; 2]),
        (RATE, "vocoder.freeze=true", [700.0; 2]),
        (RATE, "vocoder.speech=input", [700.0, 1900.0]),
    ];
    for (rate, pairs, expected) in cases {
        let mut rig = carrier(&format!("{speech} {pairs}"), rate);
        if pairs.ends_with("input") {
            rig.input(&voice);
        }
        rig.note(45, 100);
        for hz in expected {
            let sound = rig.wait(0.1).run(0.3);
            assert_within!(formant_hz(&sound, rate) - hz, -150.0..150.0, (rate, pairs));
            assert_within!(rms_db(&sound), -38.0..-15.0, (rate, pairs));
            rig.wait(0.1);
        }
    }
    let mut rig = carrier(&format!("{speech} vocoder.restart=true"), RATE);
    assert_within!(formant_hz(&rig.wait(0.55).note(45, 100).wait(0.1).run(0.3), RATE), 550.0..850.0);
    assert_eq!(
        crate::dsp::peak(&carrier("vocoder.speech=input", RATE).input(&voice).run(0.5)),
        0.0,
        "the voice itself is not heard"
    );
}

#[test]
fn the_bundled_phrase_has_seven_syllables_and_is_as_loud_as_its_carrier() {
    let frames = speech::parse(bundled::SPEECH).unwrap().frames;
    let voiced: Vec<bool> = frames.iter().map(|frame| frame.level > 0.3 && frame.voicing > 0.5).collect();
    assert_eq!(voiced.split(|voiced| !voiced).filter(|run| run.len() > 10).count(), 7);
    let [plain, speaking] = ["vocoder.on=false", ""].map(|pairs| rms_db(&carrier(pairs, RATE).note(57, 100).run(6.0)));
    assert_within!(speaking - plain, -4.0..2.0);
}

#[test]
fn the_textbook_vocoder_filters_by_the_c_arrays_that_it_writes() {
    let folder = tempfile::tempdir().unwrap();
    let voice = [vec![0.001; 700], vowels(&[700.0]), vec![0.0; 4000], vowels(&[1900.0])].concat();
    let code = speech::write_c(
        &measure(&Audio { rate: 48_000, channels: vec![voice.clone()], warnings: Vec::new() }).unwrap(),
    );
    let numbers =
        |line: &str| line.split([',', '{', '}']).filter_map(|word| word.trim().parse().ok()).collect::<Vec<f64>>();
    let rows: Vec<Vec<f64>> = code.lines().filter(|line| line.starts_with("    ")).map(numbers).collect();
    let (gains, denominators) = rows.split_at(rows.len() / 2);
    assert!(
        code.contains("#define N 50\n#define ORDER 16")
            && denominators.contains(&vec![0.0; 16])
            && denominators[0][0] == 1.0
    );
    assert_within!(gains[0][0] / denominators[0].iter().sum::<f64>(), 0.999_999..1.000_001);

    let carrier = noise(0.002, 2.5);
    let mut expected = vec![0.0; 15];
    for (n, &sample) in carrier.iter().enumerate() {
        let fed_back: f64 =
            denominators[n / 1024 % 50][1..].iter().zip(expected.iter().rev()).map(|(a, y)| a * y).sum();
        expected.push(gains[n / 1024 % 50][0] * f64::from(sample) - fed_back);
    }
    let out = Rig::new(&format!(
        "vocoder.on=true vocoder.form=textbook vocoder.speech={}",
        wav(&folder, "voice.wav", &voice)
    ))
    .process(&carrier, 2.5);
    assert_within!(
        error_db(&side(&out, 0), &expected[15..].iter().map(|&y| y as f32).collect::<Vec<_>>()),
        -200.0..-100.0
    );

    std::fs::write(folder.path().join("use.c"), code + "int main(void) { return A[N - 1][ORDER - 1] > B[0]; }\n")
        .unwrap();
    #[cfg(unix)]
    assert!(
        std::process::Command::new("cc")
            .args(["-Wall", "-Werror", "-fsyntax-only", "use.c"])
            .current_dir(folder.path())
            .status()
            .unwrap()
            .success()
    );
}
