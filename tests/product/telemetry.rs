//! Following a drive as it happens.

use std::io::Write;
use std::net::UdpSocket;

use serde_json::Value;

use crate::support::*;

fn connect(home: &Home) -> UdpSocket {
    let game = UdpSocket::bind("127.0.0.1:0").unwrap();
    game.connect(home.status().unwrap()["telemetry"]["source"].as_str().unwrap()).unwrap();
    game
}

fn sounds_at(status: &Value, rpm: u32) -> bool {
    status["car"]["rpm"] == f64::from(rpm) && status["peak_db"].as_f64() > Some(-50.0)
}

fn is_silent(status: &Value) -> bool {
    status["peak_db"].as_f64().unwrap() < -90.0
}

#[test]
fn a_game_is_followed_scrubbed_and_saved() {
    let home = Home::new();
    let _instance = home.serve("--host none --preset dry --telemetry 0");
    let game = connect(&home);
    let tmux = Tmux::open(&home, "barcarolle attach");
    let racing = |rpm: f32| {
        let game = &game;
        move || _ = game.send(&forza_packet(true, rpm))
    };
    tmux.shows(&format!("Listening on {}", game.peer_addr().unwrap()));
    assert!(game.peer_addr().unwrap().ip().is_loopback());
    home.refuses("ctl telemetry save", 1, &["no telemetry has come"]);

    let status = while_sending(&home, racing(3000.0), |status| {
        sounds_at(status, 3000) && status["seconds"].as_f64() > Some(2.0)
    });
    assert_eq!((&status["telemetry"]["game"], &status["car"]["speed_kmh"]), (&"Forza Horizon".into(), &108.0.into()));
    assert!(status["telemetry"]["rate"].as_f64() > Some(1.0));
    tmux.shows("Forza Horizon");
    while_sending(
        &home,
        || _ = game.send(&forza_packet(false, 0.0)),
        |status| status["telemetry"]["state"] == "menu" && is_silent(status),
    );
    let before = while_sending(&home, racing(6000.0), |status| sounds_at(status, 6000))["seconds"].as_f64().unwrap();

    home.ctl("set car.hold true; drive pause; drive seek 0.5");
    let is_recording_on = |status: &Value| status["telemetry"]["seconds"].as_f64() > Some(before + 1.0);
    while_sending(&home, racing(7000.0), |status| sounds_at(status, 3000) && is_recording_on(status));
    home.ctl("set car.hold false; set car.rate 8; drive play");
    while_sending(&home, racing(7000.0), |status| sounds_at(status, 7000) && status["telemetry"]["live"] == true);
    home.until(|status| status["telemetry"]["state"] == "waiting" && is_silent(status));

    home.write("lap.csv", "mine");
    assert!(home.ctl("telemetry off; telemetry save lap").contains("lap-2.csv") && home.read("lap.csv") == "mine");
    let log = home.json("inspect --json lap-2.csv");
    assert_eq!(
        (&log["rpm"]["min"], &log["rpm"]["max"], &log["warnings"]),
        (&3000.0.into(), &7000.0.into(), &Value::Array(Vec::new()))
    );
    assert!(home.status().unwrap()["telemetry"].is_null() && UdpSocket::bind(game.peer_addr().unwrap()).is_ok());
}

#[test]
fn a_flood_of_bad_packets_is_counted_and_leaves_the_car_alone() {
    let home = Home::new();
    let _instance = home.serve("--host none --telemetry 0");
    let game = connect(&home);
    let send = || {
        let mut other_game = [0; 232];
        other_game[0] = 1;
        let bad: [&[u8]; 6] = [
            &[],
            &[1; 9000],
            &forza_packet(true, f32::NAN),
            &forza_packet(true, 1e9),
            &forza_packet(true, 9.0)[1..],
            &other_game,
        ];
        _ = game.send(&forza_packet(true, 3000.0));
        for bytes in bad.iter().cycle().take(30) {
            _ = game.send(bytes);
        }
    };
    while_sending(&home, send, |status| {
        sounds_at(status, 3000) && status["telemetry"]["dropped"].as_u64() > Some(3000)
    });
    home.ctl("telemetry save all");
    let log = home.json("inspect --json all.csv");
    assert_eq!((&log["rpm"]["min"], &log["rpm"]["max"]), (&3000.0.into(), &3000.0.into()));
}

#[test]
fn a_port_in_use_is_an_error_and_the_old_source_goes_on() {
    let home = Home::new();
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    home.refuses(&format!("serve --host none --telemetry {port}"), 1, &["the port is in use"]);
    home.write(".config/barcarolle/config.toml", format!("[telemetry]\nsource = {port}\n"));
    let _instance = home.serve("--host none");
    assert!(home.status().unwrap()["telemetry"].is_null());
    home.ctl("telemetry 0");
    let game = connect(&home);
    home.refuses(&format!("ctl telemetry {port}"), 1, &["the port is in use"]);
    while_sending(&home, || _ = game.send(&forza_packet(true, 3000.0)), |status| sounds_at(status, 3000));
}

#[test]
fn rows_come_from_a_fifo_or_from_a_file_that_grows_and_is_replaced() {
    let home = Home::new();
    home.tool("mkfifo obd");
    home.write(".config/barcarolle/config.toml", "[telemetry]\nsource = '~/obd'\n");
    let _instance = home.serve("--host none");
    // Each write opens the file afresh, as a shell script's would.
    let append = |name: &str, text: &str| {
        std::fs::File::options().append(true).open(home.path(name)).unwrap().write_all(text.as_bytes()).unwrap()
    };
    append("obd", "RPM,Speed (mph)\n");
    let status = while_sending(&home, || append("obd", "2500,50\n"), |status| sounds_at(status, 2500));
    assert_eq!(status["car"]["speed_kmh"], 80.5);
    assert_eq!(status["telemetry"]["dropped"], 0);

    home.ctl("telemetry can.log");
    home.until(|status| status["telemetry"]["trouble"] == "the file is not there yet");
    home.write("can.log", format!("speed;rpm\n{}", "1;900\n".repeat(50_000)));
    while_sending(&home, || append("can.log", "40;3500\n"), |status| sounds_at(status, 3500));
    home.write("next.log", "");
    std::fs::rename(home.path("next.log"), home.path("can.log")).unwrap();
    while_sending(&home, || append("can.log", "{\"engine_rpm\": 4500}\n"), |status| sounds_at(status, 4500));
}
