//! `analyze piano`, on sounds whose truth is known.

use std::f32::consts::TAU;

use super::*;
use crate::analysis::naming::{Dynamics, Labels};
use crate::analysis::piano::measure;
use crate::dsp::measure::rms_db;
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{bundled, files, model};
use crate::instruments::piano::model::{Measured, Model};

fn unlabelled(audio: &Audio) -> anyhow::Result<Measured> {
    measure(audio, Labels::default(), &mut Vec::new())
}

/// A3 with B = 4e-4, whose partials fall 3 dB each and die at 30 and then 4 dB a second.
fn known_string(rate: u32) -> Audio {
    let sample = |t: f32| {
        let envelope = (10f32.powf(-3.0 * t) + 0.01 * 10f32.powf(-0.4 * t)).sqrt();
        let partial =
            |n: f32| 10f32.powf(-0.15 * n) * (TAU * (220.0 * n * (1.0 + 4e-4 * n * n).sqrt() * t).fract()).sin();
        0.3 * envelope * (1..=12).map(|n| partial(n as f32)).sum::<f32>()
    };
    mono(rate, (0..5 * rate).map(|n| sample(n as f32 / rate as f32)).collect())
}

#[test]
fn a_known_string_is_measured_at_any_rate() {
    for rate in [22_050, 96_000] {
        let note = unlabelled(&known_string(rate)).unwrap();
        assert_eq!(note.key, 57);
        assert_within!(note.inharmonicity, 3.9e-4..4.1e-4);
        for (index, partial) in note.partials[..8].iter().enumerate() {
            assert_within!(partial.level_db - note.partials[0].level_db + 3.0 * index as f32, -0.7..0.7);
            assert_within!(partial.prompt_db_per_s, 27.0..33.0);
            assert_within!(partial.after_db, -22.0..-18.0);
            assert_within!(partial.after_db_per_s, 3.3..4.7);
        }
    }
}

#[test]
fn one_note_makes_a_whole_piano() {
    let one_note = Model { notes: vec![unlabelled(&known_string(48_000)).unwrap()] };
    let text = model::write(&one_note).unwrap();
    let mut rig = Rig::with_piano(&one_note);
    for key in [21, 45, 69, 108] {
        assert_within!(rms_db(&rig.send(EngineCommand::Panic).wait(0.2).note(key, 92).run(0.3)), -33.0..-18.0, key);
    }
    assert!(model::parse(text.replace("\"inharmonicity\":0.0004", "\"inharmonicity\":-1.0004").as_bytes()).is_err());
}

#[test]
fn noise_and_a_chord_are_refused_by_name_and_the_users_key_wins() {
    let error = |audio: &Audio| unlabelled(audio).unwrap_err().to_string();
    assert!(error(&mono(48_000, (0..96_000).map(crate::dsp::noise::white).collect())).contains("noise"));
    for keys in [&[60, 64, 67][..], &[45, 48, 52], &[72, 76], &[48, 55, 64], &[84, 88, 91], &[36, 40, 43]] {
        let mut rig = Rig::new("");
        for &key in keys {
            rig.note(key, 90);
        }
        assert!(
            unlabelled(&mono(48_000, rig.run(1.5))).is_err_and(|error| error.to_string().contains("chord")),
            "{keys:?}"
        );
    }
    let mut warnings = Vec::new();
    let note = measure(&known_string(22_050), Labels::default().with_flags(Some(60), None), &mut warnings).unwrap();
    assert_eq!((note.key, warnings), (60, vec!["it sounds A3, and is kept as C4, as --key says".into()]));
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_bundled_model_is_what_the_recordings_give_and_their_keys_can_be_heard() {
    let bundled = model::parse(bundled::PIANO).unwrap();
    assert!(bundled::PIANO.len() < 200_000 && bundled.notes.len() == corpus_files("piano").len());
    for path in corpus_files("piano") {
        let label = Labels::from_name(&files::stem(&path), Dynamics::PIANO);
        let note = unlabelled(&audio::read(&path, Limit::ANY).unwrap()).unwrap();
        let stored = bundled
            .notes
            .iter()
            .find(|note| (Some(note.key), Some(note.velocity)) == (label.key, label.velocity))
            .unwrap();
        assert_eq!(note.key, stored.key, "{path:?}");
        assert_within!(note.partials[1].level_db - stored.partials[1].level_db, -0.5..0.5, path);
    }
}
