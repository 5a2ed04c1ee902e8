//! Audio files that are fired from pads.

use super::*;
use crate::dsp::measure::click_db;
use crate::dsp::peak;
use crate::engine::Sample;

fn sample(samples: &[f32]) -> Sample {
    Arc::new(samples.iter().map(|&sample| [sample; 2]).collect())
}

#[test]
fn a_sample_plays_once_as_it_is_and_through_a_change_of_sound() {
    let mut rig = Rig::new("distortion.on=true");
    let tone = sine(440.0, 0.2, 1.0);
    let first = rig.send(EngineCommand::Sample(Some(sample(&tone)))).run(0.5);
    let sound = [first, rig.change_sound(settings("reverb.on=true")).run(1.0)].concat().split_off(rig.engine.latency());
    assert_within!(error_db(&sound[..47_000], &tone[..47_000]), ..-80.0);
    assert!(peak(&sound[48_000..]) == 0.0 && rig.engine.is_at_rest());
}

#[test]
fn a_retrigger_a_stop_and_too_many_at_once_do_not_click() {
    let mut rig = Rig::new("");
    let samples: Vec<Sample> =
        (0..14).map(|number| sample(&sine(100.0 + 7.0 * number as f32, 0.03, 9.0)[100..])).collect();
    let mut fire = |index: usize| rig.send(EngineCommand::Sample(Some(samples[index].clone()))).run(0.1);
    let sound: Vec<f32> = [0, 0, 0].into_iter().chain(1..14).flat_map(&mut fire).collect();
    assert_eq!(rig.handle.poll().samples, 8);
    let ending = rig.send(EngineCommand::Panic).run(0.5);
    assert_eq!(peak(&ending[2000..]), 0.0);
    assert_within!(click_db(&[sound, ending].concat()), ..-85.0);
}
