use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::engine::midi::cc;

/// With the drawbars as organists write them.
fn organ(drawbars: &str, pairs: &str) -> Rig {
    let drawbars: String =
        (1..).zip(drawbars.chars()).map(|(number, stop)| format!("organ.drawbar{number}={stop} ")).collect();
    Rig::playing("organ", &format!("{drawbars} organ.rotary=off {pairs}"))
}

#[test]
fn each_drawbar_is_one_sine_and_each_stop_is_3_db() {
    let sound = Spectrum::of(&organ("876543218", "").note(69, 100).wait(0.1).run(0.5), RATE);
    let level = |ratio: f32| sound.band_db(440.0 * ratio - 20.0, 440.0 * ratio + 20.0);
    for (ratio, stops) in
        [(1.5, 1.0), (1.0, 2.0), (2.0, 3.0), (3.0, 4.0), (4.0, 5.0), (5.0, 6.0), (6.0, 7.0), (8.0, 0.0)]
    {
        assert_within!(level(0.5) - level(ratio) - 3.0 * stops, -0.05..0.05, ratio);
    }
    assert!(level(2.5) < level(0.5) - 80.0);
}

#[test]
fn a_drawbar_or_the_speaker_changes_under_a_held_note_without_a_click() {
    let mut rig = organ("008000000", "");
    rig.note(57, 100).wait(0.1);
    let sound = [rig.set("organ.drawbar4=8").run(0.2), rig.set("organ.rotary=fast").run(0.2)].concat();
    assert!(click_db(&sound) < -85.0 && treble_db(&sound, 330.0) > -6.0);
}

#[test]
fn percussion_dies_away_and_is_not_given_to_a_legato_note() {
    let mut rig = organ("008000000", "organ.percussion=third");
    let mut third = |key: u8, wait_s| {
        let hz = 3.0 * key_to_hz(key.into());
        Spectrum::of(&rig.note(key, 100).wait(wait_s).run(0.1), RATE).band_db(hz - 40.0, hz + 40.0)
    };
    let [first, legato] = [third(60, 0.03), third(65, 0.03)];
    assert!(first > -32.0 && legato < first - 50.0, "{first} {legato}");
    let later = Spectrum::of(&rig.wait(0.27).run(0.1), RATE).band_db(745.0, 825.0);
    assert_within!(first - later, 28.0..32.0);
}

#[test]
fn the_horn_turns_at_its_two_speeds_and_gets_up_to_speed_in_about_a_second() {
    let swells = |sound: Vec<f32>| {
        let levels: Vec<f32> = sound.chunks(480).map(rms_db).collect();
        let mean = levels.iter().sum::<f32>() / levels.len() as f32;
        Spectrum::of(&levels.iter().map(|db| db - mean).collect::<Vec<_>>(), 100.0).peak_hz(0.3, 12.0)
    };
    let mut rig = organ("000000008", "organ.rotary=slow");
    assert_within!(swells(side(&rig.note(72, 100).wait(0.1).stereo(10.0), 0)), 0.75..0.85);
    assert_within!(swells(side(&rig.control(cc::MODULATION, 127).wait(1.0).stereo(2.0), 0)), 6.5..6.8);
}

#[test]
fn the_vibrato_has_three_depths_at_the_scanners_rate_and_switches_without_a_click() {
    for (name, depth) in [("v1", 0.35), ("v2", 0.6), ("v3", 1.0)] {
        let sound = organ("008000000", &format!("organ.vibrato={name}")).note(81, 100).wait(0.1).run(2.0);
        let track = pitch_track(&sound, 880.0);
        // A delay of 1.1 ms that is scanned 6.87 times a second moves the pitch by 41 cents either way.
        assert_within!(span(&track) / (82.0 * depth), 0.85..1.05, name);
        assert_within!(Spectrum::of(&track, 100.0).peak_hz(2.0, 12.0), 6.8..6.95);
    }
    let mut rig = organ("008000000", "");
    rig.note(69, 100).wait(0.1);
    let sound = ["c3", "v1", "off"].map(|name| rig.set(&format!("organ.vibrato={name}")).run(0.5));
    assert!(click_db(&sound.concat()) < -85.0);
    assert!(span(&sound[0][4800..].chunks(480).map(rms_db).collect::<Vec<_>>()) > 12.0);
}
