use proptest::prelude::*;

use super::*;
use crate::tests::{corpus, seeded};

const LENGTHS: [usize; 12] = [232, 311, 331, 324, 92, 96, 264, 1352, 1448, 1307, 1347, 1367];

fn packet(len: usize, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = vec![0; len];
    for (at, field) in fields {
        bytes[*at..][..field.len()].copy_from_slice(field);
    }
    bytes
}

/// 4000 RPM and 72 km/h, at full throttle and half lock, in third gear.
fn sample(len: usize) -> Vec<u8> {
    let [rpm, speed, one, half] = [4000.0, 20.0, 1.0, 0.5].map(f32::to_le_bytes);
    let forza = |dash: usize| {
        packet(len, &[(0, &[1]), (16, &rpm), (244 + dash, &speed), (303 + dash, &[255]), (307 + dash, &[3, 64])])
    };
    let f1 = |year: u16, car: usize| {
        let fields: [(usize, &[u8]); 8] = [
            (0, &year.to_le_bytes()),
            (if year < 2023 { 5 } else { 6 }, &[6]),
            (if year < 2023 { 22 } else { 27 }, &[19]),
            (car, &[72]),
            (car + 2, &one),
            (car + 6, &half),
            (car + 15, &[3]),
            (car + 16, &4000u16.to_le_bytes()),
        ];
        packet(len, &fields)
    };
    match len {
        232 => packet(len, &[(0, &[1]), (16, &rpm), (32, &(-12f32).to_le_bytes()), (40, &16f32.to_le_bytes())]),
        311 | 331 => forza(0),
        324 => forza(12),
        92 | 96 => packet(len, &[(10, &[4]), (12, &speed), (16, &rpm), (48, &one)]),
        264 => packet(
            len,
            &[
                (28, &speed),
                (116, &one),
                (120, &half),
                (132, &3f32.to_le_bytes()),
                (148, &418.879f32.to_le_bytes()),
                (252, &rpm),
            ],
        ),
        1307 => f1(2020, 24 + 58 * 19),
        1347 => f1(2022, 24 + 60 * 19),
        1367 => packet(
            len,
            &[(3, &[82]), (113, &[255, 0, 64]), (120, &speed), (124, &4000u16.to_le_bytes()), (128, &[0x63])],
        ),
        1352 => f1(2024, 29 + 60 * 19),
        _ => f1(2026, 29 + 59 * 19),
    }
}

/// The game, and the RPM, speed, steering, throttle and gear, rounded; with -1 for what is not there.
fn summary(bytes: &[u8]) -> (&'static str, [f32; 5]) {
    let Some(Packet::Car(game, Some(car))) = decode(bytes) else { panic!("{:?}", decode(bytes)) };
    (
        game,
        [car.rpm, car.speed_kmh, car.steering_deg, car.throttle, car.gear.map(f32::from)]
            .map(|value| value.map_or(-1.0, f32::round)),
    )
}

#[test]
fn each_game_is_told_by_its_packet() {
    let all = [4000.0, 72.0, 45.0, 1.0, 3.0];
    let unsteered = [4000.0, 72.0, -1.0, 1.0, 3.0];
    let expected = [
        ("Forza", [4000.0, 72.0, -1.0, -1.0, -1.0]),
        ("Forza Motorsport", all),
        ("Forza Motorsport", all),
        ("Forza Horizon", all),
        ("OutGauge", unsteered),
        ("OutGauge", unsteered),
        ("DiRT Rally", all),
        ("F1", all),
        ("F1", all),
        ("F1", all),
        ("F1", all),
        ("Project CARS", all),
    ];
    assert_eq!(LENGTHS.map(|len| summary(&sample(len))), expected);
}

#[test]
fn menus_have_no_car_and_absurd_packets_are_nothing() {
    let changed = |len: usize, at: usize, field: &[u8]| decode(&packet(len, &[(0, &sample(len)), (at, field)]));
    assert_eq!(changed(324, 0, &[0]), Some(Packet::Car("Forza Horizon", None)));
    assert_eq!(changed(264, 252, &[0; 4]), Some(Packet::Car("DiRT Rally", None)));
    assert_eq!(changed(1352, 27, &[255]), Some(Packet::Car("F1", None)));
    assert_eq!(changed(1352, 6, &[2]), Some(Packet::Other));
    assert_eq!(changed(1352, 27, &[22]), None);
    assert_eq!(decode(&[0; 264]), Some(Packet::Car("DiRT Rally", None)));
    assert_eq!(changed(1367, 3, &[1]), Some(Packet::Car("Project CARS", None)));
    for (len, at) in
        [(232, 16), (232, 36), (311, 244), (92, 16), (96, 48), (264, 148), (264, 120), (1352, 29 + 60 * 19 + 2)]
    {
        for bad in [f32::NAN, f32::INFINITY, 1e7, -1e7] {
            assert_eq!(changed(len, at, &bad.to_le_bytes()), None, "{len} {at}");
        }
    }
    assert!(LENGTHS.into_iter().all(|len| decode(&sample(len)[..len - 1]).is_none()));
}

#[test]
fn a_packet_that_is_dropped_is_explained() {
    let cases = [
        (packet(1347, &[(0, &2019u16.to_le_bytes())]), "format 2019"),
        (vec![0; 152], "extradata=3"),
        (vec![0; 559], "Project CARS 1"),
        (b"rpm=3000\n".into(), "FIFO"),
        (vec![0xFF; 7], "7 bytes"),
    ];
    for (bytes, words) in cases {
        assert!(decode(&bytes).is_none() && explain(&bytes).text.contains(words), "{words}");
    }
}

#[test]
fn noise_of_the_right_length_is_not_taken_for_a_car() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut bytes = [0; 1448];
    for len in LENGTHS.into_iter().cycle().take(200_000) {
        random.fill(&mut bytes[..len]);
        assert!(!matches!(decode(&bytes[..len]), Some(Packet::Car(..))), "{len}");
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn a_damaged_packet_is_a_possible_car_or_nothing(which in 0..LENGTHS.len(), edits in prop::collection::vec((0..1448usize, any::<[u8; 4]>()), 1..6), cut in prop::option::weighted(0.1, 0..1448usize)) {
        let mut bytes = sample(LENGTHS[which]);
        for (at, field) in edits {
            let at = at % (bytes.len() - 3);
            bytes[at..at + 4].copy_from_slice(&field);
        }
        bytes.truncate(cut.unwrap_or(usize::MAX));
        if let Some(Packet::Car(_, Some(car))) = decode(&bytes) {
            let within = |value: Option<f32>, least: f32, most: f32| value.is_none_or(|value| (least..=most).contains(&value));
            prop_assert!(within(car.rpm, 0.0, 25_000.0) && within(car.speed_kmh, 0.0, 650.0));
            prop_assert!(within(car.steering_deg, -90.0, 90.0) && within(car.throttle, 0.0, 1.0));
        }
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_packets_give_their_answers() {
    let file = |name: &str| std::fs::read(corpus(&format!("telemetry/{name}"))).unwrap();
    let stage: Vec<[f32; 5]> = file("dirt-rally.bin").chunks(264).map(|packet| summary(packet).1).collect();
    assert_eq!(
        (stage.len(), &stage[0][..2], &stage[1000][..2], stage[1000][3]),
        (1300, &[2000.0, 0.0][..], &[4205.0, 49.0][..], 1.0)
    );
    let car = |player: u8| {
        summary(&packet(
            1352,
            &[(0, &2025u16.to_le_bytes()), (6, &[6]), (27, &[player]), (29, &file("f1-25-body.bin"))],
        ))
        .1
    };
    assert_eq!((&car(0)[..2], &car(19)[..2]), (&[11_724.0, 327.0][..], &[4006.0, 15.0][..]));
    assert_eq!(summary(&file("f1-2026-packet.bin")).1[..2], [4005.0, 56.0]);
    for name in ["f1-2020.bin", "f1-22-packet.bin"] {
        assert_eq!(summary(&file(&format!("../misplayed/{name}"))).1[..2], [11_000.0, 144.0]);
    }
    let lap = file("project-cars.bin");
    assert!(lap.chunks(1367).all(|packet| decode(packet).is_some()));
    let [rpm, kmh, _, throttle, _] = summary(&lap[400 * 1367..][..1367]).1;
    assert_eq!([rpm, kmh, throttle], [5724.0, 78.0, 1.0]);
}

#[test]
fn a_port_alone_is_on_loopback() {
    let parsed = |text: &str| {
        Source::parse(text, Path::new("/logs")).map_or_else(|error| error.to_string(), |source| source.to_string())
    };
    let cases = [
        ("20777", "127.0.0.1:20777"),
        (":4444", "127.0.0.1:4444"),
        ("0.0.0.0:5555", "0.0.0.0:5555"),
        ("[::1]:5555", "[::1]:5555"),
        ("70000", "there is no port 70000: they run to 65535"),
        ("0.0.0.0", "`0.0.0.0` needs a port after it, as in 0.0.0.0:20777"),
    ];
    for (text, expected) in cases {
        assert_eq!(parsed(text), expected);
    }
    for (text, path) in [("obd.fifo", "/logs/obd.fifo"), ("/run/20777", "/run/20777")] {
        assert_eq!(Path::new(&parsed(text)), std::path::absolute(path).unwrap());
    }
    assert!(parsed("console:20777").contains("not an IP address"));
}
