//! `analyze instrument` and `analyze kit`, on sounds whose truth is known.

use std::f32::consts::TAU;

use super::*;
use crate::analysis::instrument::{drum, held, is_struck, struck};
use crate::analysis::naming::{Dynamics, Labels};
use crate::dsp::measure::{Spectrum, rms_db};
use crate::dsp::noise::white;
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{bundled, files, instrument};
use crate::instruments::fitted::model::{HeldNote, Model, Placed, StruckNote};

fn recorded(rate: u32, seconds: f32, sample: impl Fn(f32) -> f32) -> Audio {
    mono(rate, (0..(seconds * rate as f32) as u32).map(|n| sample(n as f32 / rate as f32)).collect())
}

fn held_note(audio: &Audio) -> anyhow::Result<HeldNote> {
    held::measure(audio, Labels::default(), &mut Vec::new())
}

fn struck_note(audio: &Audio) -> anyhow::Result<StruckNote> {
    struck::measure(audio, Labels::default(), &mut Vec::new())
}

/// Harmonic n is 4 n dB down, and the even ones 20 dB more. It swells, has vibrato, and is 20 cents sharp.
fn reed(rate: u32, hiss: f32) -> Audio {
    recorded(rate, 2.5, |t| {
        let turns = 222.56 * t + 0.3 * (TAU * 5.5 * t).sin();
        let level = |n: u8| 10f32.powf(-0.2 * f32::from(n) - f32::from(n.is_multiple_of(2)));
        let tone: f32 = (1..=9).map(|n| level(n) * (TAU * (f32::from(n) * turns).fract()).sin()).sum();
        (t - 0.3).clamp(0.0, 1.0).sqrt() * tone + hiss * white(t.to_bits())
    })
}

/// A bar at C4 with modes at 3.9 and 9.7, which die at 20, 60 and 150 dB a second.
fn bar() -> Audio {
    let mode = |t: f32, ratio: f32, db: f32, rate: f32| {
        10f32.powf((db - rate * t) / 20.0) * (TAU * (261.6 * ratio * t).fract()).sin()
    };
    recorded(44_100, 2.0, |t| mode(t, 1.0, -10.0, 20.0) + mode(t, 3.9, -16.0, 60.0) + mode(t, 9.7, -20.0, 150.0))
}

#[test]
fn a_held_note_gives_its_harmonics_without_its_swell_its_vibrato_or_its_hiss() {
    for (rate, hiss) in [(22_050, 0.0), (96_000, 0.0), (48_000, 0.006)] {
        let audio = reed(rate, hiss);
        let note = held_note(&audio).unwrap();
        assert!(note.key == 57 && !is_struck(&audio) && note.wander_db < 1.5);
        for (index, db) in note.harmonics_db[..5].iter().enumerate() {
            assert_within!(
                db - note.harmonics_db[0] + 4.0 * index as f32 + 20.0 * (index % 2) as f32,
                -1.0..1.0,
                (rate, index)
            );
        }
        assert!(note.harmonics_db.iter().skip(12).all(|&db| db < -62.0), "{:?}", note.harmonics_db);
    }
}

#[test]
fn a_bar_gives_its_modes_and_their_decays() {
    let note = struck_note(&bar()).unwrap();
    assert!(note.key == 60 && is_struck(&bar()));
    let strong: Vec<_> = note.partials.iter().filter(|(_, decay)| decay.level_db > -30.0).collect();
    assert_eq!(strong.len(), 3);
    for ((ratio, decay), (true_ratio, db, rate)) in
        strong.iter().zip([(1.0, 0.0, 20.0), (3.9, -6.0, 60.0), (9.7, -10.0, 150.0)])
    {
        assert_within!(ratio / true_ratio, 0.998..1.002);
        assert_within!(decay.level_db - strong[0].1.level_db - db, -1.5..1.5, ratio);
        assert_within!(decay.prompt_db_per_s / rate, 0.85..1.2, ratio);
    }
}

#[test]
fn one_note_of_either_type_makes_a_whole_instrument_under_any_instruments_name() {
    let folder = tempfile::tempdir().unwrap();
    let models =
        [Model::Held(vec![held_note(&reed(48_000, 0.0)).unwrap()]), Model::Struck(vec![struck_note(&bar()).unwrap()])];
    for (model, name) in models.iter().flat_map(|model| ["custom", "flute", "guitar"].map(|name| (model, name))) {
        let path = folder.path().join("mine.json");
        let text = instrument::write(model).unwrap();
        std::fs::write(&path, &text).unwrap();
        assert!(instrument::read(&path, instrument::KIND).unwrap() == *model);
        assert!(instrument::parse(text.replace("\"key\":", "\"key\":1").as_bytes()).is_err());
        let mut rig = Rig::playing(name, "");
        rig.set(&format!("{name}.model={}", path.display()));
        for key in [28, 69, 100] {
            assert_within!(rms_db(&rig.alone(key, 90).run(0.3)), -34.0..-22.0, (name, key));
            assert_eq!(rms_db(&rig.wait(3.0).run(0.3)) > -30.0, matches!(model, Model::Held(_)), "{name}");
        }
        assert_within!(
            cents(Spectrum::of(&rig.alone(69, 90).run(2.0), RATE).centroid_hz(420.0, 460.0), 440.0),
            -5.0..5.0
        );
    }
}

#[test]
fn noise_chords_and_scraps_are_refused_by_name() {
    let errors = |audio: &Audio| {
        [held_note(audio).err(), struck_note(audio).err()]
            .map(|error| error.map_or(String::new(), |error| error.to_string()))
    };
    assert!(errors(&mono(48_000, noise(0.5, 2.0))).iter().all(|error| error.contains("noise")));
    assert!(errors(&mono(48_000, sine(440.0, 0.5, 0.08))).iter().all(|error| error.contains("too short")));
    for (name, is_struck) in [("piano", true), ("guitar", true), ("trumpet", false), ("clarinet", false)] {
        for keys in [&[60, 64, 67][..], &[45, 48, 52], &[72, 76], &[48, 55, 64]] {
            let mut rig = Rig::playing(name, "trumpet.phrasing=0");
            for &key in keys {
                rig.note(key, 90);
            }
            assert!(errors(&mono(48_000, rig.run(1.5)))[usize::from(is_struck)].contains("chord"), "{name} {keys:?}");
        }
    }
    assert!(drum::measure(&bar(), Labels::default()).unwrap_err().to_string().contains("--key"));
}

#[test]
fn the_bundled_models_are_under_2_5_mb_together() {
    let orchestra: usize = bundled::MODELS.iter().map(|(_, bytes)| bytes.len()).sum();
    assert_within!(
        orchestra + bundled::PIANO.len() + bundled::UPRIGHT_PIANO.len() + bundled::SPEECH.len(),
        0..2_500_000
    );
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn the_bundled_models_are_what_the_recordings_give() {
    for (folder, name) in [("000-drums", "drums"), ("013-marimba", "marimba"), ("072-clarinet", "clarinet")] {
        let model = instrument::parse(bundled::find(bundled::MODELS, name).unwrap().1).unwrap();
        for path in corpus_files(&format!("orchestra/{folder}")) {
            let labels = Labels::from_name(&files::stem(&path), Dynamics::OTHER);
            let audio = audio::read(&path, Limit::ANY).unwrap();
            let warnings = &mut Vec::new();
            fn own<N: Placed>(notes: &[N], label: Labels) -> &N {
                notes
                    .iter()
                    .find(|note| (Some(note.key()), Some(note.velocity())) == (label.key, label.velocity))
                    .unwrap()
            }
            let first_db = |note: &StruckNote| note.partials[0].1.level_db;
            let error = match &model {
                Model::Kit(notes) => first_db(own(notes, labels)) - first_db(&drum::measure(&audio, labels).unwrap()),
                Model::Struck(notes) => {
                    first_db(own(notes, labels)) - first_db(&struck::measure(&audio, labels, warnings).unwrap())
                }
                Model::Held(notes) => {
                    own(notes, labels).harmonics_db[2]
                        - held::measure(&audio, labels, warnings).unwrap().harmonics_db[2]
                }
            };
            assert_within!(error, -0.5..0.5, path);
        }
    }
}
