use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::dsp::peak;
use crate::engine::TransportChange;
use crate::formats::drive;

/// A car playing a log of 10 s, whose RPM, speed and steering come from `row`.
fn driving(pairs: &str, rate: f32, row: impl Fn(f32) -> [f32; 3]) -> Rig {
    let line = |n: u32| {
        format!("{:.3},{}\n", 0.004 * n as f32, row(0.004 * n as f32).map(|value| value.to_string()).join(","))
    };
    let log = drive::read(
        format!("time,rpm,speed,steering\n{}", (0..=2500).map(line).collect::<String>()).as_bytes(),
        &Default::default(),
    )
    .unwrap();
    let mut rig = Rig::with(settings(pairs), rate);
    rig.send(EngineCommand::Drive(Some(log.drive)))
        .send(EngineCommand::TransportChange(TransportChange { playing: Some(true), ..TransportChange::default() }));
    rig
}

fn ramp(t: f32) -> [f32; 3] {
    [1000.0 + 600.0 * t, 10.0 * t, 0.0]
}

fn seek(seconds: f64) -> EngineCommand {
    EngineCommand::TransportChange(TransportChange { seek_s: Some(seconds), ..TransportChange::default() })
}

fn pause() -> EngineCommand {
    EngineCommand::TransportChange(TransportChange { playing: Some(false), ..TransportChange::default() })
}

#[test]
fn the_textbook_tone_is_ten_plus_the_rounded_thirtieth_of_the_smoothed_rpm() {
    let mut rig = driving("car.voice=tone", RATE, |t| [if t < 3.0 { 3010.0 } else { 9020.0 }, 0.0, 0.0]);
    assert_within!(frequency_near(&rig.wait(1.0).run(1.0), RATE, 110.0), 109.99..110.01);
    // Half way through the 200 ms, half of the rows have stepped.
    assert_within!(frequency_near(&rig.wait(1.08).run(0.04), RATE, 210.0), 205.0..218.0);
    assert_within!(frequency_near(&rig.wait(0.1).run(1.0), RATE, 311.0), 310.99..311.01);
    assert_within!(click_db(&driving("car.voice=tone", RATE, ramp).run(10.5)), -120.0..-95.0);
}

#[test]
fn the_textbook_band_pass_keeps_its_response_at_any_rate() {
    for (rate, hz) in
        [22_050.0, 48_000.0, 96_000.0].into_iter().flat_map(|rate| [40.0, 170.0, 500.0, 2010.0].map(|hz| (rate, hz)))
    {
        let sound =
            driving("car.voice=tone car.rpm_per_hz=10", rate, |_| [10.0 * (hz - 10.0), 0.0, 0.0]).wait(0.3).run(1.0);
        let z2 = realfft::num_complex::Complex::cis(-2.0 * std::f32::consts::TAU * hz / 10_000.0);
        let formula_db = 20.0 * (0.25 / 2f32.sqrt() * ((1.0 - z2) / (1.0 - 0.81 * z2)).norm()).log10();
        assert_within!(rms_db(&sound) - formula_db, -0.3..0.3, (rate, hz));
    }
}

#[test]
fn it_beeps_when_the_wheel_passes_or_reaches_the_centre_and_once_for_a_jitter() {
    let wheel = |t: f32| match t {
        ..2.0 => 20.0 * (1.0 - t),
        ..4.0 => (20.0 * (t - 3.0)).min(0.0),
        ..5.0 => 30.0,
        _ if t < 7.0 && ((t * 2.0) as u32).is_multiple_of(2) => -0.5,
        _ => 0.5,
    };
    let beeps = |voice: &str| {
        let render =
            |beep| driving(&format!("car.voice={voice} car.beep={beep}"), RATE, |t| [3000.0, 50.0, wheel(t)]).run(9.0);
        let levels: Vec<f32> = render(true)
            .iter()
            .zip(render(false))
            .map(|(with, without)| with - without)
            .collect::<Vec<_>>()
            .chunks(2400)
            .map(peak)
            .collect();
        (1..levels.len())
            .filter(|&n| levels[n] > 0.02 && levels[n - 1] <= 0.02)
            .map(|n| (n as f32 / 10.0).floor() / 2.0)
            .collect::<Vec<_>>()
    };
    assert_eq!(beeps("tone"), [1.0, 3.0, 5.0, 5.5, 6.0, 6.5]);
    assert_eq!(beeps("ev"), [1.0, 3.0, 5.0]);
}

#[test]
fn the_electric_cars_orders_follow_the_shaft_and_its_loudness_the_acceleration() {
    let steady = Spectrum::of(&driving("", RATE, |_| [3333.0, 50.0, 0.0]).wait(0.5).run(2.0), RATE);
    for order in [8.0, 48.0] {
        let hz = order * 3333.0 / 60.0;
        assert_within!(steady.peak_hz(0.97 * hz, 1.03 * hz) - hz, -0.1..0.1);
    }
    for voice in ["ev", "saw", "engine"] {
        let level = |slope: f32| {
            rms_db(
                &driving(&format!("car.voice={voice}"), RATE, |t| [4000.0, 70.0 + slope * (t - 2.0), 0.0])
                    .wait(1.75)
                    .run(0.5),
            )
        };
        assert_within!(level(10.0), -25.0..-14.0, voice);
        assert!(level(10.0) > level(-6.0) + 4.0, "{voice}");
    }
    let firing = Spectrum::of(&driving("car.voice=engine", RATE, |_| [3000.0, 50.0, 0.0]).wait(0.5).run(2.0), RATE);
    assert_within!(firing.peak_hz(20.0, 5000.0), 99.9..100.1);
}

#[test]
fn a_scrub_is_heard_within_50_ms_without_a_click_and_can_be_held() {
    let mut rig =
        driving("car.tyres=0 car.body=0 car.warning=0", RATE, |t| [if t < 5.0 { 2000.0 } else { 3000.0 }, 50.0, 0.0]);
    assert_eq!(peak(&rig.send(pause()).wait(0.1).run(0.1)), 0.0);
    let sound = [rig.send(seek(1.0)).run(0.1), rig.send(seek(8.0)).run(0.6)].concat();
    assert_within!(cents(Spectrum::of(&sound[7200..9600], RATE).peak_hz(2300.0, 2500.0), 2400.0), -15.0..15.0);
    assert!(click_db(&sound) < -80.0 && peak(&sound[24_000..]) == 0.0, "{}", click_db(&sound));
    assert!(rms_db(&rig.set("car.hold=true").wait(3.0).run(0.1)) > -40.0 && rig.handle.poll().drive_s == 8.0);
}

#[test]
fn it_plays_at_any_rate_backwards_and_in_a_loop() {
    let after = |rig: &mut Rig, seconds| rig.wait(seconds).handle.poll();
    assert_within!(after(&mut driving("car.rate=8", RATE, ramp), 1.0).drive_s, 7.99..8.01);
    assert_within!(
        after(driving("car.rate=0.1 car.reverse=true", RATE, ramp).send(seek(5.0)), 1.0).drive_s,
        4.89..4.91
    );
    let repeat = || {
        EngineCommand::TransportChange(TransportChange {
            repeat: Some(Some((1.0, 2.0))),
            seek_s: Some(1.5),
            playing: None,
        })
    };
    assert_within!(after(driving("", RATE, ramp).send(repeat()), 2.2).drive_s, 1.69..1.71);
    assert_within!(after(driving("car.reverse=true", RATE, ramp).send(repeat()), 2.2).drive_s, 1.29..1.31);
    assert!(driving("car.rate=8", RATE, ramp).wait(1.4).engine.is_at_rest());
}

#[test]
fn by_hand_it_pulls_away_and_stops_as_a_car_does() {
    let mut rig = Rig::new("car.manual=true car.throttle=100");
    assert_within!(rig.wait(7.5).handle.poll().car.speed_kmh, 90.0..110.0);
    assert_eq!(rig.set("car.throttle=0 car.brake=100").wait(4.0).handle.poll().car.speed_kmh, 0.0);
    let mut rig = Rig::new("car.manual=true car.throttle=100 car.voice=engine");
    let revs: Vec<f32> = (0..20).map(|_| rig.wait(0.5).handle.poll().car.rpm).collect();
    assert!(revs.windows(2).filter(|pair| pair[1] < pair[0] - 500.0).count() >= 2, "it changes gear: {revs:?}");
}
