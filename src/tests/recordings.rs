//! Takes and backing tracks, played as songs.

use super::*;
use crate::dsp::measure::{click_db, rms_db};
use crate::dsp::peak;
use crate::engine::Repeat;

fn recording(samples: &[f32]) -> Arc<Song> {
    let recording = samples.iter().map(|&sample| [sample; 2]).collect();
    Arc::new(Song { seconds: samples.len() as f64 / f64::from(RATE), recording, ..Song::default() })
}

#[test]
fn a_recording_plays_as_it_is_whatever_the_effects_and_the_speed() {
    let (samples, mut rig) = (noise(0.5, 1.0), Rig::new(&format!("{ALL_EFFECTS} song.speed=150")));
    let sound = rig.play(&recording(&samples)).run(1.2).split_off(rig.engine.latency());
    assert!(sound[512..47_000] == samples[512..47_000]);
    assert!(peak(&sound[48_000..]) == 0.0 && rig.handle.poll().finished);
    assert_within!(
        rms_db(&rig.set("song.level=-6").play(&recording(&samples)).wait(0.1).run(0.5)) - rms_db(&samples),
        -6.2..-5.8
    );
}

#[test]
fn no_start_end_or_jump_of_a_recording_clicks() {
    // Both are cut in the middle of a wave.
    let (song, other) = (recording(&sine(221.0, 0.5, 1.001)[40..]), recording(&sine(330.0, 0.5, 1.0)[17..]));
    type Change<'a> = &'a dyn Fn(&mut Rig) -> &mut Rig;
    let changes: [(&str, Change); 6] = [
        ("its end", &|rig| rig),
        ("pause", &|rig| rig.send(EngineCommand::Pause)),
        ("seek", &|rig| rig.send(EngineCommand::Seek(song.cue(0.123)))),
        ("loop", &|rig| rig.send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.1), end_s: 0.6013 })))),
        ("another", &|rig| rig.play(&other)),
        ("eject", &|rig| rig.send(EngineCommand::Song(None, song.cue(0.0)))),
    ];
    for (name, change) in changes {
        let mut rig = Rig::new("");
        let sound = [rig.play(&song).run(0.4), change(&mut rig).run(1.2)].concat();
        assert!(peak(&sound) > 0.49);
        assert_within!(click_db(&sound), -120.0..-95.0, name);
    }
}

#[test]
fn a_loop_that_joins_up_goes_round_untouched_and_one_that_does_not_is_faded() {
    let looped = |samples: &[f32]| {
        let (song, mut rig) = (recording(samples), Rig::new(""));
        rig.play(&song).send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.0), end_s: song.seconds })));
        rig.run(2.0).split_off(rig.engine.latency())
    };
    for hz in [200.0, 250.0] {
        let bar = &sine(hz, 0.5, 1.0)[..(50.0 * RATE / hz) as usize];
        assert!(looped(bar).iter().zip(bar.iter().cycle()).all(|(a, b)| a == b), "{hz}");
    }
    assert_within!(click_db(&looped(&sine(201.0, 0.5, 0.25)[20..])), -120.0..-95.0);
}
