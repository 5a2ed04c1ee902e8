//! The looper.

use super::tempo::Master;
use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::engine::looper::LooperAction::*;
use crate::engine::looper::{Loop, LooperState};

fn state(rig: &mut Rig) -> (LooperState, usize) {
    let looper = rig.wait(0.004).handle.poll().looper;
    (looper.state, looper.layers)
}

/// A loop of one second with an impulse in each of so many layers, 48 ms apart. It is at its start.
fn layered(count: usize) -> Rig {
    let mut rig = Rig::new("");
    for layer in 0..count {
        let at_s = 0.1 + 0.048 * layer as f32;
        rig.looper(Step)
            .wait(0.02)
            .input(&[vec![0.0; ((at_s - 0.02) * RATE) as usize], impulse()].concat())
            .wait(0.98)
            .looper(Step)
            .wait(1.0);
    }
    rig
}

#[test]
fn a_layer_is_what_was_heard_with_its_tails_whatever_the_sound_becomes() {
    let pairs = "reverb.on=true reverb.t60=0.6 chorus.on=true delay.on=true delay.time=130 delay.feedback=10 distortion.on=true";
    let perform = |rig: &mut Rig, closes: bool| {
        let first = rig.wait(0.2).looper(Step).wait(1.0).note(60, 90).run(1.0);
        if closes {
            rig.looper(Step);
        }
        // The key is still down when the loop closes.
        [vec![0.0; 48_000], first, rig.run(0.2), rig.note(60, 0).run(3.8)].concat()
    };
    let live = perform(&mut Rig::new(pairs), false);
    let mut rig = Rig::new(pairs);
    perform(&mut rig, true);
    let looped = rig.change(settings("keys.instrument=organ flanger.on=true")).wait(2.0).run(2.0);
    let expected: Vec<f32> = (0..96_000).map(|n| live.iter().skip(n).step_by(96_000).sum()).collect();
    assert_within!(rms_db(&live[96_000..110_000]), -50.0..);
    assert_within!(error_db(&looped, &expected), ..-70.0);
}

#[test]
fn it_takes_neither_the_song_nor_the_click_nor_what_is_played_after_it_closes() {
    let mut rig = Rig::new("metronome.on=true metronome.tempo=240 reverb.on=true reverb.t60=0.5 keys.instrument=flute");
    rig.play(&song(&[(0.1, Event::note(50, 100))], 0.8))
        .looper(Step)
        .wait(0.5)
        .note(69, 90)
        .wait(0.5)
        .looper(Step)
        .wait(0.01);
    rig.note(75, 120).note(69, 0).wait(0.5).note(75, 0).set("metronome.on=false").wait(4.0);
    let spectrum = Spectrum::of(&rig.run(2.0), RATE);
    let played = spectrum.band_db(420.0, 460.0);
    assert_within!(played, -45.0..);
    for hz in [147.0, 622.0, 1046.5] {
        assert_within!(spectrum.band_db(hz - 8.0, hz + 8.0) - played, ..-42.0, hz);
    }
}

#[test]
fn the_seam_an_undo_a_stop_and_a_clear_do_not_click() {
    let mut rig = Rig::new("");
    rig.input(&sine(331.0, 0.1, 9.0)).wait(0.1);
    let actions =
        [Step, Step, Step, Step, Step, Undo, Undo, Redo, Undo, Stop, Step, Step, Stop, Step, Clear, Step, Step];
    let sound = actions.map(|action| rig.looper(action).run(0.437)).concat();
    assert_within!(click_db(&[sound, rig.send(EngineCommand::Input(None)).run(1.0)].concat()), ..-95.0);
    assert_within!(rms_db(&rig.run(1.0)), -24.0..-22.0);
}

#[test]
fn overdubs_land_where_they_were_heard_and_eight_can_always_be_undone() {
    let mut rig = layered(16);
    let latency = rig.engine.latency();
    for count in (8..=16).rev() {
        let expected: Vec<usize> = (0..count).map(|layer| 4800 + 2304 * layer + latency).collect();
        let heard = onsets(&rig.run(1.0), 0.4);
        assert!(heard.len() == count && heard.iter().zip(&expected).all(|(a, b)| a.abs_diff(*b) <= 1), "{heard:?}");
        assert_eq!(rig.handle.poll().looper.layers, count);
        assert_eq!(onsets(&side(&rig.handle.looped().unwrap().frames(), 0), 0.4).len(), count);
        rig.looper(Undo);
    }
}

#[test]
fn an_undo_of_the_only_layer_empties_the_loop() {
    let mut rig = layered(2);
    assert_eq!(state(rig.looper(Undo).wait(0.1)), (LooperState::Playing, 1));
    assert_eq!(state(rig.looper(Undo).wait(0.1)), (LooperState::Empty, 0));
    assert_eq!(peak(&rig.run(1.0)), 0.0);
}

#[test]
fn one_footswitch_stops_undoes_and_clears_and_panic_keeps_the_loop() {
    use LooperState::*;
    let mut rig = layered(3);
    for (actions, expected) in [
        (&[Step, LongPress][..], (Playing, 2)),
        (&[Step], (Overdubbing, 3)),
        (&[Step, LongPress], (Playing, 2)),
        (&[Step, DoublePress], (Stopped, 2)),
        (&[Step], (Playing, 2)),
    ] {
        for &action in actions {
            rig.looper(action).wait(0.1);
        }
        assert_eq!(state(&mut rig), expected);
    }
    assert_eq!(state(rig.send(EngineCommand::Panic)), (Stopped, 2));
    assert!(peak(&rig.wait(0.1).run(1.0)) == 0.0 && rig.engine.is_at_rest());
    assert_eq!(onsets(&rig.looper(Step).run(1.0), 0.4).len(), 2);
    assert_eq!(state(rig.looper(Stop).looper(Step).looper(LongPress)), (Empty, 0));
    assert_eq!(state(rig.looper(Step).wait(0.5).send(EngineCommand::Panic)), (Stopped, 1));
}

/// How far each of the loop's impulses is from the click before it, in frames.
fn offsets(sound: &[f32]) -> Vec<usize> {
    let (clicks, loud) = (onsets(sound, 0.03), onsets(sound, 0.3));
    loud.iter().filter_map(|&at| Some(at - clicks.iter().rfind(|&&click| click < at)?)).collect()
}

#[test]
fn with_a_click_it_is_whole_bars_however_it_is_closed_and_does_not_drift_in_an_hour() {
    let bar_s = 4.0 * 60.0 / 113.7;
    for (closed_at, hours) in [(1.7, 0.0), (2.3, 1.0)] {
        let mut rig = Rig::with(settings("metronome.tempo=113.7"), 22_050.0);
        rig.wait(0.4).set("metronome.on=true").looper(Step).wait(0.3).input(&impulse()).wait(0.1);
        rig.wait(closed_at * bar_s - 0.4).looper(Step).wait(1.0);
        assert_within!(rig.handle.poll().looper.seconds - f64::from(2.0 * bar_s), -1e-4..1e-4);
        let before = offsets(&rig.run(4.5 * bar_s));
        for _ in 0..(360.0 * hours) as usize {
            rig.wait(10.0);
        }
        let after = offsets(&rig.run(4.5 * bar_s));
        assert!(
            before.len() >= 2 && after.len() >= 2 && after.iter().all(|offset| offset.abs_diff(before[0]) <= 3),
            "{before:?} {after:?}"
        );
    }
}

#[test]
fn a_loop_in_bars_keeps_to_a_clock_that_changes_its_tempo() {
    let mut rig = Rig::new("clock.source=midi metronome.on=true");
    let mut master = Master::new(0.001);
    master.run(&mut rig, 120.0, 4.1);
    master.run(rig.looper(Step), 120.0, 0.5);
    master.run(rig.input(&impulse()), 120.0, 1.5);
    master.run(rig.looper(Step), 120.0, 0.3);
    let recorded = offsets(&master.run(&mut rig, 120.0, 4.0))[0] as f64;
    for bpm in [120.3, 131.0, 100.0] {
        master.run(&mut rig, bpm, 20.0);
        let heard = offsets(&master.run(&mut rig, bpm, (720.0 / bpm) as f32));
        assert!((2..=3).contains(&heard.len()), "{bpm}: {heard:?}");
        for offset in heard {
            assert_within!(offset as f64 - recorded, -150.0..150.0, bpm);
        }
    }
}

#[test]
fn it_holds_more_than_five_minutes() {
    let mut rig = Rig::with(settings(""), 8000.0);
    rig.looper(Step).wait(320.0).input(&impulse()).wait(1.0).looper(Step).wait(319.0);
    assert_eq!(onsets(&rig.run(2.0), 0.4), [8000 + rig.engine.latency()]);
}

#[test]
fn redo_brings_back_what_was_undone_until_a_new_layer_is_closed() {
    let mut rig = layered(3);
    let heard = |rig: &mut Rig| onsets(&rig.wait(0.02).run(1.0), 0.4).len();
    for (action, layers) in [(Undo, 2), (Undo, 1), (Undo, 0), (Redo, 1), (Redo, 2)] {
        assert_eq!(heard(rig.looper(action)), layers, "{action:?}");
    }
    assert!(rig.handle.poll().looper.can_redo);
    assert!(!rig.looper(Step).wait(0.1).looper(Step).wait(0.1).handle.poll().looper.can_redo);
    assert!(!rig.looper(Undo).wait(0.1).looper(Clear).wait(0.1).handle.poll().looper.can_redo);
}

#[test]
fn feedback_fades_each_sound_by_its_own_age_however_long_an_overdub_lasts() {
    let mut rig = Rig::new("looper.feedback=50");
    rig.looper(Step).wait(0.2).looper(Step).wait(0.1).looper(Step);
    // By now the first layer has been halved 300 times.
    let sound = rig.wait(60.0).input(&impulse()).run(0.9);
    let peaks: Vec<f32> = onsets(&sound, 0.01).into_iter().map(|frame| sound[frame]).collect();
    assert_eq!(peaks.len(), 5);
    for (peak, expected) in peaks.into_iter().zip([0.5, 0.25, 0.125, 0.0625, 0.03125]) {
        assert_within!(peak / expected, 0.99..1.01);
    }
    let held = peak(&rig.set("looper.feedback=100").looper(Step).wait(0.2).run(0.2));
    assert!(held > 0.01 && held == peak(&rig.wait(5.0).run(0.2)));
    assert_within!(peak(rig.handle.looped().unwrap().frames().as_flattened()) / held, 0.99..1.01);
}

#[test]
fn a_fading_loop_does_not_click() {
    let mut rig = Rig::new("looper.feedback=10");
    rig.input(&sine(331.0, 0.1, 12.0)).wait(0.1).looper(Step).wait(0.3).looper(Step).wait(0.1).looper(Step);
    assert_within!(click_db(&rig.run(10.0)), ..-95.0);
}

#[test]
fn a_loaded_loop_plays_without_a_seam_and_joins_the_bar_if_it_is_whole_bars() {
    let load = |rig: &mut Rig, samples: &[f32]| {
        rig.handle.load_loop(Loop::new(&samples.iter().map(|&sample| [sample; 2]).collect::<Vec<_>>(), RATE).unwrap())
    };
    let mut rig = Rig::new("");
    load(&mut rig, &sine(331.0, 0.1, 0.4377));
    assert_within!(click_db(&rig.run(2.0)), ..-90.0);
    let mut rig = Rig::new("metronome.on=true metronome.tempo=120 metronome.mute=true");
    load(rig.wait(0.8), &[vec![0.0; 4800], impulse(), vec![0.0; 91_199]].concat());
    assert_eq!(onsets(&rig.run(2.0), 0.4), [62_400 + rig.engine.latency()]);
}
