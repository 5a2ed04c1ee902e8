//! Drum patterns as the click.

use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::dsp::peak;
use crate::settings::{BundledPattern, Choice};

/// A file of strokes at 120 beats a minute in 4/4, each by its beat and its key.
fn pattern_file(folder: &tempfile::TempDir, strokes: &[(f64, u8)]) -> String {
    let timed = |seconds, event| Timed::new(seconds, Message::on(9, event));
    let stroke = |&(beat, key): &(f64, u8)| [100, 0].map(|velocity| timed(0.5 * beat, Event::note(key, velocity)));
    let path = folder.path().join("beat.mid");
    std::fs::write(&path, crate::formats::song::write(&strokes.iter().flat_map(stroke).collect::<Vec<_>>()).unwrap())
        .unwrap();
    path.display().to_string()
}

/// The beats on which a stroke is heard, to a hundredth.
fn beats_heard(rig: &mut Rig, bpm: f32, beats: f32) -> Vec<f32> {
    let latency = rig.engine.latency() as f32;
    let beat = 60.0 * RATE / bpm;
    let heard = onsets(&rig.run(beats * beat / RATE), 0.02);
    heard.into_iter().map(|frame| (100.0 * (frame as f32 - latency) / beat).round() / 100.0).collect()
}

#[test]
fn every_bundled_pattern_sounds_at_a_bands_level_in_its_own_metre_and_stops_with_the_click() {
    let mut metres = Vec::new();
    for name in &BundledPattern::NAMES[1..] {
        let mut rig = Rig::new(&format!("metronome.on=true metronome.pattern={name}"));
        assert_within!(rms_db(&rig.run(4.8)), -42.0..-20.0, name);
        metres.push(rig.handle.poll().pulse.beats_in_bar);
        assert_eq!(peak(&rig.set("metronome.on=false").wait(12.0).run(1.0)), 0.0, "{name}");
    }
    assert_eq!(metres, [4, 4, 4, 4, 4, 4, 4, 4, 4, 3, 2, 2, 5, 7]);
}

#[test]
fn rock_has_its_kick_on_one_and_its_snare_on_two() {
    let sound = Rig::new("metronome.on=true metronome.pattern=rock metronome.tempo=120").run(1.0);
    let bass_db = |from: usize| {
        let spectrum = Spectrum::of(&sound[from..][..6000], RATE);
        spectrum.band_db(30.0, 110.0) - spectrum.band_db(150.0, 8000.0)
    };
    assert_within!(bass_db(0) - bass_db(24_000), 10.0..);
}

#[test]
fn a_files_drums_loop_by_whole_bars_at_the_tempo_through_a_change_of_sound() {
    let folder = tempfile::tempdir().unwrap();
    // An empty bar comes first, and the file ends early in its last.
    let file = pattern_file(&folder, &[(4.0, 37), (5.5, 37), (8.25, 37)]);
    let mut rig = Rig::new(&format!("metronome.on=true metronome.tempo=75 metronome.pattern={file}"));
    assert_eq!(beats_heard(&mut rig, 75.0, 16.0), [0.0, 1.5, 4.25, 8.0, 9.5, 12.25]);
    rig.change_sound(rig.with_pairs("keys.instrument=organ"));
    assert_eq!(beats_heard(&mut rig, 75.0, 7.0), [0.0, 1.5, 4.25]);
}

#[test]
fn a_pattern_follows_a_songs_bars_after_a_seek() {
    let folder = tempfile::tempdir().unwrap();
    let file = pattern_file(&folder, &[(0.0, 37), (5.5, 37)]);
    let mut rig = Rig::new(&format!("metronome.on=true metronome.pattern={file}"));
    let song = tempo::four_bars(60.0);
    rig.send(EngineCommand::Song(Some(song.clone()), song.cue(4.0))).send(EngineCommand::Play);
    assert_eq!(beats_heard(&mut rig, 60.0, 11.0), [1.5, 4.0, 9.5]);
}

#[test]
fn what_is_no_pattern_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let error = |value: &str| {
        let built = Engine::new(&settings(&format!("metronome.pattern={value}")), workshop(RATE));
        format!("{:#}", built.err().unwrap())
    };
    assert!(error("rok").contains("rock"));
    assert!(error(&pattern_file(&folder, &[])).contains("beat.mid: it has no notes"));
}
