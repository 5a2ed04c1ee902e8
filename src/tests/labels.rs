//! What `analyze instrument` makes of a recording whose key is said, or that holds more than its one note.

use std::f32::consts::TAU;

use super::*;
use crate::analysis::instrument::{held, is_struck, struck};
use crate::analysis::naming::{Dynamics, Labels};
use crate::analysis::onsets::first_note;
use crate::dsp::measure::Spectrum;
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{files, instrument};
use crate::instruments::fitted::model::{Model, StruckNote};

fn flag(key: u8) -> Labels {
    Labels::default().with_flags(Some(key), None)
}

fn ringing(key: f32, ratios: &[f32]) -> Audio {
    let mode =
        |t: f32, ratio: f32| (-(1.0 + 0.4 * ratio) * t).exp() * (TAU * (key_to_hz(key) * ratio * t).fract()).sin();
    mono(48_000, (0..96_000).map(|n| ratios.iter().map(|&ratio| 0.1 * mode(n as f32 / RATE, ratio)).sum()).collect())
}

fn played(instrument: &str, keys: &[u8], seconds: f32) -> Vec<f32> {
    let mut rig = Rig::playing(instrument, "");
    for &key in keys {
        rig.note(key, 90);
    }
    rig.run(seconds)
}

fn sounds_at(note: StruckNote, key: u8, hz: f32) -> f32 {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, instrument::write(&Model::Struck(vec![note])).unwrap()).unwrap();
    let sound = Rig::playing("custom", &format!("custom.model={}", file.path().display())).note(key, 90).run(1.0);
    cents(Spectrum::of(&sound, RATE).peak_hz(0.9 * hz, 1.1 * hz), hz)
}

#[test]
fn a_tubular_bell_is_at_its_strike_note_whether_or_not_that_is_said() {
    let bell = ringing(70.0, &[0.62, 1.22, 2.0, 2.96, 4.08, 5.35]);
    for labels in [Labels::default(), flag(70), Labels::from_name("bell_A#4", Dynamics::OTHER)] {
        let mut warnings = Vec::new();
        let note = struck::measure(&bell, labels, &mut warnings).unwrap();
        assert!(note.key == 70 && warnings.is_empty(), "{warnings:?}");
        assert_within!(sounds_at(note, 70, 2.96 * key_to_hz(70.0)), -3.0..3.0);
    }
}

#[test]
fn the_users_key_wins_with_a_warning() {
    let mut warnings = Vec::new();
    // What has a pitch of its own is played in tune, and what has none as it was recorded.
    let string = struck::measure(&mono(48_000, played("guitar", &[57], 2.0)), flag(62), &mut warnings).unwrap();
    assert_within!(sounds_at(string, 62, key_to_hz(62.0)), -3.0..3.0);
    let pot = struck::measure(&ringing(60.0, &[1.37, 2.21, 3.9]), flag(60), &mut warnings).unwrap();
    assert_within!(sounds_at(pot, 60, 2.21 * key_to_hz(60.0)), -5.0..5.0);
    let name = Labels::from_name("oboe_D4", Dynamics::OTHER);
    assert_eq!(held::measure(&mono(48_000, played("oboe", &[69], 1.5)), name, &mut warnings).unwrap().key, 62);
    let chord = mono(48_000, played("clarinet", &[60, 64, 67], 1.5));
    assert_eq!(held::measure(&chord, flag(60), &mut warnings).unwrap().key, 60);
    let expected = [
        "it sounds A3, and is kept as D4, as --key says",
        "it has no partial at that pitch, and is taken as C4",
        "it sounds A4, and is kept as D4, as its name says",
        "it sounds like a chord, or several notes, and is taken as C4",
    ];
    assert_eq!(warnings, expected);
    assert!(held::measure(&chord, Labels::from_name("C4", Dynamics::OTHER), &mut warnings).is_err());
}

#[test]
fn a_click_before_a_note_is_left_out() {
    for (instrument, gap_s) in [("guitar", 0.2), ("guitar", 1.0), ("bass", 0.6), ("flute", 0.5)] {
        let mut sound = noise(0.2, 0.01);
        sound.resize((gap_s * RATE) as usize, 0.0);
        sound.extend(played(instrument, &[61], 2.0));
        let note = first_note(mono(48_000, sound));
        assert_within!(note.seconds(), 2.0..2.06, instrument);
        assert!(is_struck(&note) == (instrument != "flute") && note.warnings[0].contains("noise before the note"));
    }
}

#[test]
fn of_two_notes_the_first_is_used() {
    for (instrument, second) in
        [("guitar", 57), ("guitar", 64), ("marimba", 57), ("piano", 59), ("bass", 45), ("oboe", 59)]
    {
        let sound = [played(instrument, &[57], 1.2), played(instrument, &[second], 1.5)].concat();
        let note = first_note(mono(48_000, sound));
        assert_within!(note.seconds(), 1.1..1.21, (instrument, second));
        assert!(
            is_struck(&note) == (instrument != "oboe") && note.warnings[0].contains("another note starts at 1.2 s")
        );
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_notes_are_left_whole_and_real_bells_and_a_handled_guitar_give_their_keys() {
    let folders = [corpus_files("orchestra"), corpus_files("orchestra-2"), vec![corpus("piano")]].concat();
    for path in folders.iter().flat_map(|folder| corpus_files(folder.to_str().unwrap())) {
        let whole = audio::read(&path, Limit::ANY).unwrap();
        assert!(first_note(whole.clone()) == whole, "{path:?}");
    }
    let misplayed =
        ["bell_midi070_mf.flac", "click-then-pluck_midi061_mf.flac"].map(|name| corpus("misplayed").join(name));
    for path in corpus_files("orchestra-2/015-tubular-bells").into_iter().chain(misplayed) {
        let note = first_note(audio::read(&path, Limit::ANY).unwrap());
        let key = struck::measure(&note, Labels::default(), &mut Vec::new()).unwrap().key;
        assert!(is_struck(&note), "{path:?}");
        assert_eq!(Some(key), Labels::from_name(&files::stem(&path), Dynamics::OTHER).key, "{path:?}");
    }
}
