//! Takes and backing tracks, played as songs.

use super::*;
use crate::control::streaming::{Hints, Pager};
use crate::dsp::measure::{click_db, rms_db};
use crate::dsp::peak;
use crate::engine::{LoopedRecording, Repeat};

/// A file that is open, and read only when the test says so.
struct Track {
    pager: Pager,
    song: Arc<Song>,
    hints: Hints,
    _folder: tempfile::TempDir,
}

impl Track {
    fn new(samples: &[f32]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = wav(&folder, "track.wav", samples);
        Self::open(path.as_ref(), folder)
    }

    /// Channels 3-4 are 1-2 at half the level, and upside down.
    fn with_four_channels(samples: &[f32]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("track.wav");
        let spec = hound::WavSpec { channels: 4, ..crate::formats::audio::Bits::Float.spec(RATE as u32) };
        let mut writer = hound::WavWriter::create(&path, spec).unwrap();
        for sample in samples.iter().flat_map(|sample| [1.0, 1.0, -0.5, -0.5].map(|gain| gain * sample)) {
            writer.write_sample(sample).unwrap();
        }
        writer.finalize().unwrap();
        Self::open(&path, folder)
    }

    fn open(path: &std::path::Path, folder: tempfile::TempDir) -> Self {
        let pager = Pager::open(path, RATE as u32).unwrap();
        let song = Arc::new(Song { recording: Some(pager.recording().clone()), ..Song::default() });
        Self { pager, song, hints: Hints::default(), _folder: folder }
    }

    fn fill(&mut self) {
        while self.pager.read_next(self.hints).unwrap() {}
    }

    /// Plays on, from a disk that answers only once in every `stall_s`.
    fn play(&mut self, rig: &mut Rig, stall_s: f32, times: usize) -> Vec<f32> {
        let stretch = |_| {
            self.fill();
            rig.run(stall_s)
        };
        (0..times).flat_map(stretch).collect()
    }
}

/// A short one, with all of it in memory.
pub fn recording(samples: &[f32]) -> Arc<Song> {
    let mut track = Track::new(samples);
    track.fill();
    track.song
}

#[test]
fn a_recording_plays_as_it_is_whatever_the_effects_and_the_speed() {
    let samples = noise(0.5, 1.0);
    let mut rig = Rig::new(&format!("{ALL_EFFECTS} song.speed=150"));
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
        let song = recording(samples);
        let mut rig = Rig::new("");
        rig.play(&song).send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.0), end_s: song.length_s() })));
        rig.run(2.0).split_off(rig.engine.latency())
    };
    for hz in [200.0, 250.0] {
        let bar = &sine(hz, 0.5, 1.0)[..(50.0 * RATE / hz) as usize];
        assert!(looped(bar).iter().zip(bar.iter().cycle()).all(|(a, b)| a == b), "{hz}");
    }
    assert_within!(click_db(&looped(&sine(201.0, 0.5, 0.25)[20..])), -120.0..-95.0);
}

#[test]
fn a_long_track_goes_round_untouched_through_stalls_of_fifteen_seconds() {
    // Whole periods, of a length that no page divides.
    let samples = sine(131.0, 0.5, 41.0);
    let mut track = Track::new(&samples);
    let mut rig = Rig::new("");
    track.hints = Hints::LOOP_ALL;
    rig.play(&track.song).send(EngineCommand::Repeat(Some(Repeat { start: track.song.cue(0.0), end_s: 41.0 })));
    let sound = track.play(&mut rig, 15.0, 6).split_off(rig.engine.latency());
    assert!(sound.iter().zip(samples.iter().cycle()).all(|(heard, stored)| heard == stored));
}

#[test]
fn a_loop_far_into_a_track_turns_without_a_gap() {
    let mut track = Track::new(&sine(200.0, 0.5, 70.0));
    let mut rig = Rig::new("");
    track.hints = Hints { seek: 55 * 48_000, repeat: Some((30 * 48_000, Some(60 * 48_000))) };
    rig.play(&track.song).send(EngineCommand::Seek(track.song.cue(55.0)));
    rig.send(EngineCommand::Repeat(Some(Repeat { start: track.song.cue(30.0), end_s: 60.0 })));
    let sound = [track.play(&mut rig, 0.1, 1), track.play(&mut rig, 10.0, 4)].concat();
    assert!(sound[2400..].chunks(240).all(|period| peak(period) > 0.49));
    assert_within!(rig.handle.poll().seconds, 35.09..35.11);
}

#[test]
fn a_track_that_runs_dry_fades_and_waits_and_goes_on_from_the_same_frame() {
    let mut track = Track::new(&sine(221.0, 0.5, 30.0)[40..]);
    let mut rig = Rig::new("");
    let before = track.play(rig.play(&track.song.clone()), 20.0, 1);
    let waiting = rig.handle.poll();
    assert!(waiting.playing && waiting.is_waiting_for_disk && peak(&before[19 * 48_000..]) == 0.0);
    assert_within!(waiting.seconds, 17.0..17.1);
    let after = track.play(&mut rig, 1.0, 1);
    assert_within!(rig.handle.poll().seconds - waiting.seconds, 0.999..1.003);
    assert!(peak(&after) > 0.49);
    assert_within!(click_db(&[before, after].concat()), -120.0..-95.0);
}

#[test]
fn channels_3_and_4_keep_in_step_through_a_stall_a_seek_a_loop_and_a_change_to_a_stereo_track() {
    let mut track = Track::with_four_channels(&sine(221.0, 0.5, 30.0)[40..]);
    let song = track.song.clone();
    let mut rig = Rig::new("");
    let mut heard = [Vec::new(), Vec::new()];
    let mut listen = |rig: &mut Rig, seconds: f32| {
        let mut pairs = [(); 2].map(|()| vec![[0.0; 2]; (seconds * RATE) as usize]);
        assert_no_alloc(|| rig.engine.render_pairs(&mut pairs.each_mut().map(Vec::as_mut_slice)));
        for (heard, pair) in heard.iter_mut().zip(&pairs) {
            heard.extend(side(pair, 1));
        }
        peak(pairs[1].as_flattened())
    };
    track.fill();
    assert!(listen(rig.play(&song), 18.0) > 0.24 && rig.handle.poll().is_waiting_for_disk);
    track.hints = Hints { seek: 25 * 48_000, repeat: Some((25 * 48_000, Some(26 * 48_000))) };
    track.fill();
    assert!(listen(&mut rig, 0.5) > 0.24);
    rig.send(EngineCommand::Seek(song.cue(25.123)));
    rig.send(EngineCommand::Repeat(Some(Repeat { start: song.cue(25.0), end_s: 25.3017 })));
    assert!(listen(&mut rig, 1.0) > 0.24);
    listen(rig.play(&recording(&[0.0; 48_000])), 0.1);
    assert!(listen(&mut rig, 0.1) == 0.0 && violation_count() == 0);
    let [first, second] = heard;
    assert!(first.iter().zip(&second).all(|(first, second)| (0.5 * first + second).abs() < 1e-6));
    assert_within!(click_db(&second), -130.0..-95.0);
}

#[test]
fn a_file_at_the_input_goes_round_and_rides_out_a_stall_without_a_click() {
    let mut track = Track::new(&sine(221.0, 0.5, 20.001));
    let mut rig = Rig::new("");
    track.hints = Hints::LOOP_ALL;
    rig.send(EngineCommand::Input(Some(Box::new(LoopedRecording::new(track.pager.recording().clone())))));
    let sound = track.play(&mut rig, 18.0, 2);
    let is_silent = |at_s: f32| peak(&sound[(at_s * RATE) as usize..][..4800]) == 0.0;
    assert_eq!([16.0, 17.5, 19.0, 25.0].map(is_silent), [false, true, false, false]);
    assert_within!(click_db(&sound), -120.0..-85.0);
}
