//! Timing, transport, levels and the absence of clicks.

use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::engine::Repeat;
use crate::engine::midi::cc;
use crate::formats::open_song;

/// Dull enough for a click to stand out.
const DULL: &str = "piano.brightness=0 piano.hammer=0";

fn barcarolle() -> Arc<Song> {
    Arc::new(open_song(Path::new("barcarolle")).unwrap())
}

fn first_sound(samples: &[f32]) -> usize {
    samples.iter().position(|&sample| sample != 0.0).unwrap()
}

#[test]
fn the_output_is_the_same_at_every_callback_size() {
    let song = barcarolle();
    let render = |callback| {
        let mut rig = Rig::new(&format!(
            "metronome.on=true song.speed=133 part4.instrument=comb keys.instrument=bongo car.manual=true car.throttle=70 {ALL_EFFECTS}"
        ));
        rig.callback = callback;
        rig.play(&song).send(EngineCommand::Seek(song.cue(70.3))).note(50, 90).stereo(3.0)
    };
    let reference = render(64);
    assert!(peak(reference.as_flattened()) > 0.1);
    for callback in [1, 265, 4096] {
        assert!(render(callback) == reference, "{callback}");
    }
}

#[test]
fn a_note_starts_on_its_exact_sample_at_any_speed() {
    for (frame, speed, program) in [(0, 100, 0), (1001, 100, 0), (4863, 100, 40), (9002, 200, 0), (777, 50, 40)] {
        let song = song(&[(0.0, Event::Program(program)), (f64::from(frame) / 48_000.0, Event::note(60, 100))], 1.0);
        let mut rig = Rig::new(&format!("song.speed={speed}"));
        assert_eq!(first_sound(&rig.play(&song).run(0.3)), (frame * 100 / speed) as usize + rig.engine.latency());
    }
}

#[test]
fn a_live_note_sounds_in_the_next_callback() {
    let mut rig = Rig::new("");
    assert_eq!(first_sound(&rig.wait(256.0 / RATE).note(60, 100).run(256.0 / RATE)), rig.engine.latency());
}

#[test]
fn every_rate_sounds_the_same() {
    // The violin's harmonics wander, differently at each rate.
    for (instrument, seconds) in [("piano", 1.5), ("violin", 10.0)] {
        let bands = |rate: f32| {
            let sound = Rig::with(settings(&format!("keys.instrument={instrument}")), rate).note(57, 100).run(seconds);
            [200.0, 400.0, 800.0, 1600.0, 3200.0].map(|hz| Spectrum::of(&sound, rate).band_db(hz, 2.0 * hz))
        };
        for rate in [22_050.0, 44_100.0, 192_000.0] {
            for (at_rate, usual) in bands(rate).into_iter().zip(bands(RATE)) {
                assert_within!(at_rate - usual, -1.5..1.5, (instrument, rate));
            }
        }
    }
}

#[test]
fn no_switch_seek_or_fader_clicks() {
    let chord = [40, 47, 52, 56].map(|key| (0.0, Event::note(key, 80)));
    let song = song(&chord, 9.0);
    type Change<'a> = &'a dyn Fn(&mut Rig) -> &mut Rig;
    let changes: [(&str, Change); 10] = [
        ("pause", &|rig| rig.send(EngineCommand::Pause)),
        ("seek", &|rig| rig.send(EngineCommand::Seek(song.cue(0.2)))),
        ("another song", &|rig| rig.play(&song)),
        ("panic", &|rig| rig.send(EngineCommand::Panic)),
        ("mute", &|rig| rig.set("part1.mute=true")),
        ("solo", &|rig| rig.set("part2.solo=true")),
        ("song mute", &|rig| rig.set("song.mute=true")),
        ("volume", &|rig| rig.set("master.level=-60")),
        ("tuning", &|rig| rig.set("master.tuning=400")),
        ("instrument", &|rig| rig.set("song.instrument=violin song.transpose=5")),
    ];
    for (name, change) in changes {
        let mut rig = Rig::new(DULL);
        let before = rig.play(&song).wait(0.3).run(0.2);
        assert!(rms_db(&before) > -35.0);
        assert_within!(click_db(&[before, change(&mut rig).run(0.3)].concat()), -120.0..-85.0, name);
    }
}

#[test]
fn after_a_seek_the_song_sounds_as_if_it_had_been_played_to_there() {
    let events = [
        (0.0, Event::control(cc::VOLUME, 80)),
        (0.0, Event::Bend(4096)),
        (0.1, Event::note(72, 100)),
        (0.3, Event::note(72, 0)),
        (0.5, Event::control(cc::SUSTAIN, 127)),
        (0.6, Event::note(48, 100)),
        (0.7, Event::note(48, 0)),
        (0.8, Event::note(64, 90)),
    ];
    let song = song(&events, 5.0);
    let played = Spectrum::of(&Rig::new("piano.resonance=0").play(&song).wait(1.5).run(0.6), RATE);
    let sought = Spectrum::of(
        &Rig::new("piano.resonance=0").play(&song).send(EngineCommand::Seek(song.cue(1.5))).run(0.6),
        RATE,
    );
    for hz in [49.0, 65.0].map(key_to_hz) {
        assert_within!(sought.band_db(0.98 * hz, 1.02 * hz) - played.band_db(0.98 * hz, 1.02 * hz), -2.0..2.0, hz);
    }
    assert_within!(sought.band_db(20.0, 20_000.0) - played.band_db(20.0, 20_000.0), -1.5..1.5);
}

#[test]
fn pausing_and_seeking_leave_the_live_players_notes_alone() {
    let mut rig = Rig::new("keys.instrument=violin");
    let song = barcarolle();
    let before = rms_db(&rig.note(69, 100).wait(0.6).run(0.4));
    let after = rms_db(
        &rig.play(&song)
            .wait(0.2)
            .send(EngineCommand::Seek(song.cue(30.0)))
            .send(EngineCommand::Pause)
            .wait(0.3)
            .run(0.4),
    );
    assert_within!(after - before, -1.5..1.5);
}

#[test]
fn a_loop_comes_round_on_its_exact_sample() {
    let song = song(
        &[(0.25, Event::note(60, 100)), (0.26, Event::control(cc::ALL_SOUND_OFF, 0)), (0.7, Event::note(90, 100))],
        2.0,
    );
    let mut rig = Rig::new("piano.form=textbook");
    let sound =
        rig.play(&song).send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.1), end_s: 0.6001 }))).run(2.0);
    let onsets: Vec<usize> =
        (200..sound.len()).filter(|&n| sound[n] != 0.0 && sound[n - 200..n] == [0.0; 200]).collect();
    assert_eq!(onsets, [0.0, 1.0, 2.0, 3.0].map(|turn| 12_048 + f64::round(turn * 24_004.8) as usize));
}

#[test]
fn the_end_of_a_song_releases_what_it_left_held() {
    let song =
        song(&[(0.0, Event::Program(40)), (0.0, Event::control(cc::SUSTAIN, 127)), (0.0, Event::note(60, 100))], 0.5);
    let mut rig = Rig::new("");
    assert!(!rig.play(&song).wait(0.45).engine.is_at_rest());
    assert!(rig.wait(1.0).engine.is_at_rest() && rig.handle.poll().finished);
}

#[test]
fn a_full_queue_loses_no_note_off() {
    let mut rig = Rig::new("keys.instrument=violin");
    rig.note(60, 100);
    for n in 0..5000 {
        rig.control(cc::MODULATION, (n % 2) as u8);
    }
    assert!(peak(&rig.note(60, 0).run(0.1)) > 0.0);
    assert!(rig.wait(1.5).engine.is_at_rest());
}

#[test]
fn mute_and_solo_choose_the_parts() {
    let song = barcarolle();
    let render = |pairs| Rig::new(pairs).play(&song).send(EngineCommand::Seek(song.cue(20.0))).run(0.5);
    assert_eq!(render("part7.solo=true"), render("part1.mute=true part4.mute=true"));
    assert_within!(
        rms_db(&render("part7.solo=true part7.level=-6")) - rms_db(&render("part7.solo=true")),
        -6.01..-5.99
    );
    assert_eq!(peak(&render("part2.solo=true")), 0.0);
}

#[test]
fn the_metronome_keeps_its_own_tempo_or_the_songs() {
    let clicks = |sound: Vec<f32>| {
        (100..sound.len())
            .filter(|&n| sound[n].abs() > 0.01 && peak(&sound[n - 100..n]) < 1e-4)
            .map(|n| n / 48)
            .collect::<Vec<_>>()
    };
    assert_eq!(clicks(Rig::new("metronome.on=true metronome.tempo=150").run(1.3)), [401, 801, 1201]);
    assert_eq!(clicks(Rig::new("metronome.on=true song.mute=true").play(&barcarolle()).run(2.5)), [1112, 2223]);
}

#[test]
fn a_fortissimo_chord_with_pedal_does_not_make_the_limiter_pump() {
    let chord = |pairs| {
        let mut rig = Rig::new(pairs);
        rig.control(cc::SUSTAIN, 127);
        for key in [36, 43, 48, 52, 55, 60, 64, 67, 72, 76] {
            rig.note(key, 114);
        }
        rig.run(2.0).chunks(2400).map(rms_db).collect::<Vec<_>>()
    };
    let reductions: Vec<f32> =
        chord("").into_iter().zip(chord("master.level=-20")).map(|(limited, free)| free + 20.0 - limited).collect();
    println!("gain reduction by 50 ms: {:.1?}", &reductions[..6]);
    assert!(reductions.iter().all(|&db| db < 2.5) && reductions[4..].iter().all(|&db| db < 0.01), "{reductions:?}");
}

#[test]
fn the_instruments_are_about_as_loud_as_one_another() {
    let level = |instrument: &str| {
        let levels =
            [43, 50, 57, 64, 71].map(|key| rms_db(&Rig::playing(instrument, "pad.attack=20").note(key, 90).run(0.4)));
        levels.iter().sum::<f32>() / 5.0
    };
    // General MIDI's drums and sound effects have no level over this time that could be compared.
    let is_compared = |&kind: &InstrumentKind| {
        kind == InstrumentKind::Bongo
            || (kind != InstrumentKind::Drums && kind.program() < InstrumentKind::WoodBlock.program())
    };
    let piano_db = level("piano");
    let differences =
        InstrumentKind::ALL.into_iter().filter(is_compared).map(|kind| (kind, level(kind.name()) - piano_db));
    assert_eq!(differences.filter(|(_, db)| db.abs() > 3.0).collect::<Vec<_>>(), []);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn ordinary_songs_sit_near_minus_20_db() {
    let paths =
        ["scores", "bands", "performances"].into_iter().flat_map(|folder| corpus_files(&format!("midi/{folder}")));
    let level = |path: PathBuf| {
        let song = Arc::new(open_song(&path).unwrap());
        rms_db(
            Rig::new("")
                .play(&song)
                .send(EngineCommand::Seek(song.cue(song.seconds / 2.0)))
                .stereo(30.0)
                .as_flattened(),
        )
    };
    let levels: Vec<f32> = paths.map(level).collect();
    assert_within!(levels.iter().sum::<f32>() / levels.len() as f32, -24.0..-17.0, levels);
}

#[test]
fn under_overload_quiet_partials_go_without_a_click_and_one_late_callback_sheds_nothing() {
    let play = |is_late: fn(usize) -> bool| {
        let mut rig = Rig::new("piano.hammer=0");
        for key in [33, 40, 45, 52] {
            rig.note(key, 110);
        }
        let callback = |number| {
            rig.engine.report_callback_time(if is_late(number) { 0.02 } else { 0.001 }, 0.01);
            rig.run(0.01)
        };
        let sound: Vec<f32> = (0..150).flat_map(callback).collect();
        (sound, rig.handle.poll().shedding)
    };
    let ((calm, _), jolted, (thin, shedding)) = (play(|_| false), play(|n| n % 10 == 0), play(|n| n > 50));
    assert!(jolted == (calm.clone(), false) && shedding);
    let treble = |sound: &[f32]| crate::dsp::measure::Spectrum::of(&sound[60_000..], RATE).band_db(3500.0, 9000.0);
    assert_within!(treble(&thin) - treble(&calm), -200.0..-10.0);
    assert_within!(error_db(&thin[60_000..], &calm[60_000..]), -40.0..-10.0);
    assert!(crate::dsp::measure::click_db(&thin[24_000..]) < crate::dsp::measure::click_db(&calm[24_000..]) + 1.0);
}
