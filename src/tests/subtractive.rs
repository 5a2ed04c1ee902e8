use super::*;
use crate::dsp::measure::{Spectrum, click_db};
use crate::engine::midi::cc;

const STILL: &str = "lead.detune=0 lead.vibrato=0 lead.sweep=0";

fn harmonics_db(pairs: &str) -> impl Fn(f32) -> f32 + use<> {
    let sound = Spectrum::of(&Rig::playing("lead", &format!("{STILL} {pairs}")).note(60, 89).wait(0.2).run(0.5), RATE);
    move |n| sound.band_db(261.6 * n - 30.0, 261.6 * n + 30.0)
}

#[test]
fn the_filter_falls_24_db_an_octave_and_peaks_at_its_cutoff() {
    let [open, closed, peaked] = ["16000 lead.resonance=0", "785 lead.resonance=0", "785 lead.resonance=100"]
        .map(|rest| harmonics_db(&format!("lead.cutoff={rest}")));
    assert_within!((closed(8.0) - open(8.0)) - (closed(16.0) - open(16.0)), 23.0..25.5);
    assert_within!(peaked(3.0) - closed(3.0), 19.0..21.0);
    let square = harmonics_db("lead.wave=square");
    assert!(square(2.0) < square(3.0) - 60.0);
}

#[test]
fn the_sweep_settles_and_a_jump_of_cc74_does_not_click() {
    let sound = Rig::playing("synth-bass", "").note(45, 110).run(1.0);
    assert!(treble_db(&sound[..2400], 1000.0) > treble_db(&sound[36_000..], 1000.0) + 15.0);
    let mut rig = Rig::playing("lead", &format!("{STILL} lead.cutoff=300"));
    let before = rig.note(48, 100).wait(0.2).run(0.2);
    let after = rig.control(cc::BRIGHTNESS, 110).run(0.3);
    assert!(treble_db(&after, 700.0) > treble_db(&before, 700.0) + 15.0 && click_db(&after) < -90.0);
}

#[test]
fn in_mono_an_overlapping_key_slides_without_a_new_voice() {
    let mut rig = Rig::playing("lead", &format!("{STILL} keys.mono=true lead.portamento=400"));
    rig.note(69, 100).wait(0.2).note(71, 100).wait(0.18);
    assert_within!(rig.cents_from(70.0, 0.04), -25.0..25.0);
    assert_within!(rig.wait(0.3).cents_from(71.0, 0.2), -1.0..1.0);
    assert_eq!(rig.handle.poll().voices, 1);
}
