use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::dsp::peak;
use crate::engine::midi::cc;
use crate::instruments::drums::params::DrumKit;
use crate::params::Choice;

fn nrpn(rig: &mut Rig, high: u8, key: u8, value: u8) -> &mut Rig {
    rig.control(cc::NRPN, high).control(cc::NRPN_FINE, key).control(cc::DATA, value)
}

#[test]
fn a_soft_stroke_does_not_choke_a_ringing_cymbal() {
    for key in [49, 51, 57] {
        let left = |velocity| {
            let mut rig = Rig::playing("drums", "");
            rms_db(&rig.note(key, 120).wait(0.3).note(key, velocity).wait(0.7).run(0.5))
        };
        assert_within!(left(25) - left(0), -1.0..2.0, key);
    }
}

#[test]
fn each_kit_differs_from_the_others_plays_every_key_and_is_picked_by_its_program() {
    let mut rig = Rig::playing("drums", "");
    let mut seen: Vec<Vec<f32>> = Vec::new();
    for (name, program) in DrumKit::NAMES[1..].iter().zip([0, 8, 16, 24, 25, 32, 40, 48]) {
        rig.set(&format!("drums.kit={name}"));
        for key in 27..=87 {
            assert_within!(peak(&rig.alone(key, 100).run(0.1)), 0.01..0.8, (name, key));
        }
        let band_levels = |rig: &mut Rig| {
            let sounds = [36, 38, 45].map(|key| rig.alone(key, 100).run(0.4));
            sounds
                .iter()
                .flat_map(|sound| [treble_db(sound, 120.0), treble_db(sound, 2000.0), rms_db(&sound[9600..])])
                .collect()
        };
        let own: Vec<f32> = band_levels(&mut rig);
        let differs = |other: &Vec<f32>| own.iter().zip(other).any(|(a, b)| (a - b).abs() > 3.0);
        assert!(seen.iter().all(differs), "{name}");
        assert!(
            !differs(&band_levels(rig.set("drums.kit=auto").live(Event::Drums(true)).live(Event::Program(program)))),
            "{name}"
        );
        seen.push(own);
    }
}

#[test]
fn nrpns_tune_level_and_place_one_drum_and_leave_the_others() {
    let mut rig = Rig::playing("drums", "");
    let hit = |rig: &mut Rig, key| {
        let sound = rig.alone(key, 100).stereo(0.5);
        let [left, right] = [0, 1].map(|ear| side(&sound, ear));
        (
            Spectrum::of(&left[4800..], RATE).peak_hz(40.0, 400.0),
            rms_db(sound.as_flattened()),
            rms_db(&left) - rms_db(&right),
        )
    };
    let (plain, other) = (hit(&mut rig, 45), hit(&mut rig, 47));
    assert_within!(cents(hit(nrpn(&mut rig, 0x18, 45, 69), 45).0, plain.0), 490.0..510.0);
    assert_within!(hit(nrpn(nrpn(&mut rig, 0x18, 45, 64), 0x1A, 45, 55), 45).1 - plain.1, -12.6..-11.4);
    assert!(hit(nrpn(&mut rig, 0x1C, 45, 1), 45).2 > 25.0);
    assert_within!(hit(&mut rig, 47).1 - other.1, -0.6..0.6);
    assert_within!(hit(rig.live(Event::Reset(Default::default())), 45).1 - plain.1, -0.6..0.6);
}

#[test]
fn the_orchestras_closed_hi_hat_cuts_off_its_open_one_and_its_ride_does_not() {
    let left_db = |second| {
        rms_db(
            &Rig::playing("drums", "drums.kit=orchestra").note(29, 120).wait(0.05).note(second, 1).wait(0.15).run(0.1),
        )
    };
    assert_within!(left_db(30) - left_db(0), -1.0..1.0);
    assert_within!(left_db(27) - left_db(0), -200.0..-20.0);
}

#[test]
fn a_whistle_and_a_guiro_hold_their_level_and_rattle_before_they_die() {
    for (key, held_s, rattle_hz) in [(72, 0.7, 28.4), (74, 0.5, 41.1)] {
        let sound = Rig::playing("drums", "").note(key, 100).run(1.6);
        let at = |seconds: f32| rms_db(&sound[(seconds * RATE) as usize..][..4800]);
        assert_within!(at(held_s - 0.1) - at(0.05), -3.0..3.0, key);
        assert!(at(held_s + 0.7) < at(0.05) - 30.0, "{key}");
        let levels: Vec<f32> =
            sound[2400..(held_s * RATE) as usize].chunks(96).map(|piece| rms_db(piece) - at(0.05)).collect();
        assert_within!(Spectrum::of(&levels, 500.0).peak_hz(15.0, 100.0) / rattle_hz, 0.95..1.05, key);
    }
}
