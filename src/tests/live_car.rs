use super::*;
use crate::dsp::measure::{click_db, rms_db};
use crate::dsp::peak;
use crate::instruments::car::drive::Reading;

fn car(rpm: f32) -> Reading {
    Reading { rpm: Some(rpm), speed_kmh: Some(60.0), steering_deg: Some(20.0), throttle: Some(1.0), gear: Some(2) }
}

/// Sends a reading every `interval_s`, give or take 60 %. Returns the sound, and the RPM at the end of each block.
fn drive(
    rig: &mut Rig,
    seconds: f32,
    interval_s: f32,
    reading: impl Fn(f32) -> Reading,
) -> (Vec<f32>, Vec<(f32, f32)>) {
    let mut random = fastrand::Rng::with_seed(7);
    let mut due_s = 0.0;
    let mut sound = Vec::new();
    let mut rpms = Vec::new();
    while (sound.len() as f32) < seconds * RATE {
        let now_s = sound.len() as f32 / RATE;
        if now_s >= due_s {
            rig.send(EngineCommand::Reading(Some(reading(now_s))));
            due_s += interval_s * (0.4 + 1.2 * random.f32());
        }
        sound.extend(rig.run(64.5 / RATE));
        rpms.push((sound.len() as f32 / RATE, rig.handle.poll().car.rpm));
    }
    (sound, rpms)
}

#[test]
fn the_pitch_glides_between_uneven_packets_and_is_at_most_60_ms_behind() {
    for interval_s in [1.0 / 60.0, 1.0 / 20.0] {
        let (sound, rpms) = drive(&mut Rig::new("car.voice=engine"), 3.0, interval_s, |t| car(2000.0 + 2000.0 * t));
        let settled = &rpms[rpms.len() / 4..];
        // The voice adds 12 ms of its own.
        let lags = settled.iter().map(|(seconds, rpm)| seconds - (rpm - 2000.0) / 2000.0 + 0.012);
        assert_within!(lags.fold(0.0, f32::max), 0.02..0.06, interval_s);
        let slopes: Vec<f32> =
            settled.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0)).collect();
        assert!(slopes.iter().all(|slope| (500.0..4500.0).contains(slope)), "{interval_s}: {}", span(&slopes));
        assert!(peak(&sound) > 0.02);
    }
    let (sound, _) = drive(&mut Rig::new("car.voice=tone"), 3.0, 0.05, |t| car(2000.0 + 2000.0 * t));
    assert_within!(click_db(&sound), -130.0..-90.0);
}

#[test]
fn a_gear_change_is_followed_within_60_ms_and_not_overshot() {
    let shift = |t: f32| car(if t < 1.0 { 5000.0 + 2000.0 * t } else { 5000.0 });
    let (_, rpms) = drive(&mut Rig::new(""), 1.5, 1.0 / 60.0, shift);
    let halfway_s = rpms.iter().find(|(seconds, rpm)| *seconds > 1.0 && *rpm < 6000.0).unwrap().0;
    assert_within!(halfway_s + 0.012, 1.0..1.06);
    assert!(rpms.iter().all(|(_, rpm)| (4990.0..7060.0).contains(rpm)));
}

#[test]
fn throttle_gear_changes_and_steering_are_heard() {
    for voice in ["car.voice=engine car.tyres=0", "car.voice=ev car.tyres=0"] {
        let level = |change: fn(f32, Reading) -> Reading| {
            let (sound, _) = drive(&mut Rig::new(voice), 1.13, 0.016, |t| change(t, car(4000.0)));
            rms_db(&sound[(1.07 * RATE) as usize..])
        };
        let steady = level(|_, car| car);
        assert!(level(|_, car| Reading { throttle: Some(0.0), ..car }) < steady - 2.0, "{voice}");
        assert!(level(|t, car| Reading { gear: Some(2 + t as i8), ..car }) < steady - 2.0, "{voice}");
    }
    let swerve = |beep: &str| {
        drive(&mut Rig::new(beep), 1.0, 0.016, |t| Reading { steering_deg: Some(30.0 - 60.0 * t), ..car(4000.0) }).0
    };
    let beep: Vec<f32> = swerve("car.beep=true").iter().zip(swerve("car.beep=false")).map(|(a, b)| a - b).collect();
    assert_within!(beep.iter().position(|sample| sample.abs() > 1e-4).unwrap() as f32 / RATE, 0.5..0.56);
}

#[test]
fn it_fades_in_a_menu_or_two_seconds_after_the_last_packet_and_returns_by_itself() {
    let mut rig = Rig::new("car.voice=tone");
    let (mut sound, _) = drive(&mut rig, 0.5, 0.016, |_| car(9000.0));
    let full = peak(&sound);
    for (is_menu, holds_s) in [(true, 0.05), (false, 1.95)] {
        if is_menu {
            rig.send(EngineCommand::Reading(None));
        }
        let (held, fading, silence) = (rig.run(holds_s), rig.run(0.45), rig.run(0.5));
        assert!(peak(&held[held.len() - 480..]) > 0.8 * full && peak(&silence) < 1e-4 * full, "{is_menu}");
        assert!(rig.engine.is_at_rest());
        let back = drive(&mut rig, 0.5, 0.016, |_| car(9000.0)).0;
        assert!(peak(&back[..4800]) > 0.8 * full);
        sound.extend([held, fading, silence, back].concat());
    }
    // It also comes back half way through the fade.
    sound.extend(rig.send(EngineCommand::Reading(None)).run(0.15));
    sound.extend(drive(&mut rig, 0.5, 0.016, |_| car(9000.0)).0);
    assert_within!(click_db(&sound), -130.0..-90.0);
}
