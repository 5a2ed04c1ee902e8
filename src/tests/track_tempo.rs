//! A backing track that has been given its tempo.

use std::time::Duration;

use super::*;
use crate::engine::Repeat;
use crate::engine::looper::LooperAction;
use crate::engine::midi::ClockMessage;
use crate::engine::song::TrackTempo;

const PAIRS: &str = "song.bpm=117.3 song.downbeat=0.731 metronome.output=3-4 song.speed=80";
const BEAT_S: f64 = 60.0 / 117.3;
const FIRST_S: f64 = 0.731;
/// Each of the track's pulses is this long after its beat, which is clear of the fade after a jump.
const PULSE_S: f64 = 0.03;

/// Twelve seconds, with a pulse for each beat from the first bar on.
fn track(rig: &Rig) -> Arc<Song> {
    let mut samples = vec![0.0; 12 * 48_000];
    for beat in 0..22 {
        samples[((FIRST_S + PULSE_S + f64::from(beat) * BEAT_S) * 48_000.0).round() as usize] = 0.5;
    }
    let song = recordings::recording(&samples);
    Arc::new(Song { beats: TrackTempo::from_settings(&rig.settings).unwrap().beats(12.0), ..Song::clone(&song) })
}

/// The frames of the track's beats, and of the clicks.
fn beats_and_clicks(rig: &mut Rig, seconds: f32) -> [Vec<f64>; 2] {
    let [main, clicks] = rig.pairs(seconds).map(|pair| onsets(&side(&pair, 0), 0.01));
    [main.into_iter().map(|n| n as f64 - PULSE_S * 48_000.0).collect(), clicks.into_iter().map(|n| n as f64).collect()]
}

#[track_caller]
fn assert_on_beats([beats, clicks]: [Vec<f64>; 2], count: usize) {
    assert_eq!(beats.len(), count);
    for beat in beats {
        assert!(clicks.iter().any(|click| (click - beat).abs() <= 2.0), "{beat} is not among {clicks:?}");
    }
}

#[test]
fn the_click_holds_to_the_track_through_a_pause_a_seek_and_a_loop() {
    let mut rig = Rig::new(&format!("{PAIRS} metronome.on=true"));
    let song = track(&rig);
    assert_eq!(
        (song.bars(), song.bar_start(1), song.beat_at(0.5).map(|beat| (beat.bar, beat.beat))),
        (6, FIRST_S, Some((0, 4)))
    );
    assert_on_beats(beats_and_clicks(rig.play(&song), 3.0), 5);
    assert_within!(rig.handle.poll().tempo, 117.29..117.31);
    assert_on_beats(beats_and_clicks(rig.send(EngineCommand::Pause).wait(0.77).send(EngineCommand::Play), 2.0), 4);
    rig.send(EngineCommand::Pause).set("metronome.on=false").wait(0.1).set("metronome.on=true");
    rig.send(EngineCommand::Repeat(Some(Repeat { start: song.cue(song.bar_start(4)), end_s: song.bar_start(5) })));
    rig.send(EngineCommand::Seek(song.cue(song.bar_start(4)))).send(EngineCommand::Play);
    let [beats, clicks] = beats_and_clicks(&mut rig, 20.3);
    assert_eq!(clicks.len(), 40);
    assert_on_beats([beats, clicks], 40);
}

#[test]
fn a_count_in_leads_into_the_track_in_time_and_the_clock_starts_on_its_first_bar() {
    let mut rig = Rig::new(&format!("{PAIRS} practice.count_in=true clock.send=drums"));
    let song = track(&rig);
    let (_inputs, diverted) = rig.inputs();
    let [beats, clicks] = beats_and_clicks(rig.play(&song), 6.0);
    // A bar, and the beats of the next that come before the track's first sample.
    assert_eq!(clicks.len(), 7);
    assert_within!(beats[0] - clicks[0] - 8.0 * BEAT_S * 48_000.0, -2.0..2.0);
    let sent = std::iter::repeat_with(|| diverted.recv_timeout(Duration::from_secs(30)).unwrap());
    let ticks = sent
        .filter_map(|what| if let Diverted::ClockSent(frame, ClockMessage::Tick) = what { Some(frame) } else { None });
    for (beat, tick) in beats[..3].iter().zip(ticks.step_by(24)) {
        assert_within!((tick + rig.engine.latency() as u64) as f64 - beat, -2.0..2.0);
    }
}

#[test]
fn the_delay_and_the_looper_take_the_tracks_tempo() {
    let mut rig =
        Rig::new(&format!("{PAIRS} song.mute=true delay.on=true delay.sync=1/4 delay.feedback=0 delay.tone=20000"));
    let song = track(&rig);
    let echoes = onsets(&side(&rig.play(&song).wait(1.0).looper(LooperAction::Step).process(&impulse(), 2.0), 0), 0.02);
    assert_within!((echoes[1] - echoes[0]) as f64 - BEAT_S * 48_000.0, -2.0..2.0);
    rig.looper(LooperAction::Step).wait(0.3);
    assert_within!(rig.handle.poll().looper.seconds - 4.0 * BEAT_S, -1e-4..1e-4);
}
