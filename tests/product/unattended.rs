//! An instance that nobody looks after.

use rustix::process::Signal;

use crate::support::*;

const CHECKPOINT: &str = ".local/state/barcarolle/checkpoint.json";

#[test]
fn after_a_crash_it_goes_on_with_the_same_entry_settings_and_place() {
    let home = Home::new();
    home.write(".config/barcarolle/config.toml", "play = 'showcase'\n[audio]\nhost = 'none'");
    let mut instance = home.serve("--unattended");
    home.ctl("entry 2; entry rename Encore; load prelude; preset harp; set reverb.t60 4.5; set part1.level -7; pause; seek 42; record");
    assert!(eventually(|| home.read(CHECKPOINT).contains("\"recording\":true")));
    let before = home.status().unwrap();
    instance.signal(Signal::KILL);
    instance.ended();

    let mut instance = home.serve("--unattended");
    let after = home.until(|status| status["position"] == 42.0);
    for key in ["entry", "song", "preset", "playing"] {
        assert_eq!(after[key], before[key], "{key}");
    }
    assert!(after["recording"].is_string() && after["recording"] != before["recording"]);
    assert_eq!([home.ctl("get reverb.t60"), home.ctl("get part1.level")], ["4.5", "-7"]);
    home.ctl("entry save kept.toml; quit");
    assert!(instance.ended().success() && home.read("kept.toml").contains("Encore") && !home.path(CHECKPOINT).exists());
}

#[test]
fn a_missing_file_costs_only_itself_no_pedal_stays_down_and_edits_can_be_saved_to_their_set() {
    let home = Home::new();
    home.tool("sox -n track.wav synth 30 sine 330 vol 0.3 && sox -n room.wav synth 0.2 noise vol 0.3");
    home.write("gig.toml", "# Friday\n[[entry]]\nsong = 'mary'\n[[entry]]\nsong = 'prelude'\n");
    let mut instance = home.serve("gig.toml --unattended --host none");
    home.ctl("entry 2; entry rename Encore; load track.wav; preset harp; save mine; set reverb.room room.wav");
    home.ctl("set master.level -30; set reverb.t60 4.5; set car.throttle 80");
    assert!(eventually(|| home.read(CHECKPOINT).contains("car.throttle")));
    instance.signal(Signal::KILL);
    instance.ended();
    home.tool("rm track.wav room.wav .config/barcarolle/presets/mine.toml");
    let damaged = home.read(CHECKPOINT).replace("\"settings\":{", "\"settings\":{\"piano.decay\":1e9,");
    home.write(CHECKPOINT, damaged.replace("\"recording\":false", "\"recording\":\"no\""));

    let _instance = home.serve("--unattended --host none");
    let ids = ["master.level", "reverb.t60", "keys.instrument", "car.throttle", "piano.decay"];
    assert_eq!(ids.map(|id| home.ctl(&format!("get {id}"))), ["-30", "4.5", "comb", "0", "100"]);
    home.until(|status| status["entry"] == 2 && status["song"].is_null());
    let said = home.read("said");
    assert!(
        ["track.wav", "room.wav", "`mine`", "piano.decay", "`recording`"].iter().all(|word| said.contains(word)),
        "{said}"
    );
    assert!(home.ctl("entry save").ends_with("gig.toml"));
    assert!(home.read("gig.toml").starts_with("# Friday") && home.read("gig.toml").contains("Encore"));
    assert_eq!(home.tool("ls .local/share/barcarolle/replaced"), "");
}

#[test]
fn the_footswitch_tries_a_missing_set_list_again_and_plays_nothing_else() {
    let home = Home::new();
    home.write(".config/barcarolle/config.toml", "play = '~/gig.toml'\n[audio]\nhost = 'none'");
    let _instance = home.serve("--unattended");
    home.refuses("ctl next", 1, &["gig.toml"]);
    home.write("gig.toml", "[[entry]]\npreset = 'harp'\n");
    home.ctl("next");
    home.until(|status| status["entry"] == 1 && status["song"].is_null());
}

#[test]
fn a_missing_device_a_missing_set_list_and_a_bad_checkpoint_do_not_stop_it() {
    let home = Home::new();
    home.write(".config/barcarolle/config.toml", "play = 'gone.toml'\n[audio]\nhost = 'pulseaudio'");
    for checkpoint in ["{\"version\":1,\"se", "{\"version\":1,\"restarts\":5,\"preset\":\"harp\"}"] {
        home.write(CHECKPOINT, checkpoint);
        let _instance = home.serve("--unattended");
        let status = home.status().unwrap();
        assert!(status["sound_trouble"].is_string() && status["preset"].is_null());
    }
    assert!(
        ["gone.toml: no such file", "5 starts from it have failed"]
            .iter()
            .all(|words| home.read("said").contains(words))
    );
}

/// This file is never edited.
#[test]
fn a_stored_checkpoint_opens_whole() {
    let home = Home::new();
    home.write(CHECKPOINT, include_str!("../fixtures/1-box/checkpoint.json"));
    let _instance =
        home.serve(&format!("--unattended --config '{}/tests/fixtures/1-box/config.toml'", env!("CARGO_MANIFEST_DIR")));
    let status = home.until(|status| status["position"] == 12.5);
    assert_eq!(
        (&status["entry"], &status["preset"], &status["drive"]["position"]),
        (&2.into(), &"harp".into(), &3.0.into())
    );
    assert_eq!(home.ctl("get reverb.t60"), "4.5");
}

#[cfg(target_os = "linux")]
#[test]
fn a_box_waits_for_its_microphone_and_records_from_its_config_alone_on_pulseaudio() {
    let home = Home::new();
    let config =
        "play = 'mary'\npaused = true\n[audio]\nhost = 'pulseaudio'\ninput = 'default'\n[recording]\nat_start = true";
    home.write(".config/barcarolle/config.toml", config);
    let mut instance = home.serve("--unattended");
    let status = home.until(|status| status["input_trouble"].is_string());
    assert!(status["playing"] == false && status["recording"].is_string(), "{status}");
    let _server = home.pulseaudio(48_000);
    home.add_sink("room");
    crate::desktop::add_microphone(&home, "room");
    home.until(|status| status["input"].is_string() && status["input_trouble"].is_null());
    home.ctl("set input.mute true; seek 6; play");
    assert!(eventually(|| home.read(CHECKPOINT).contains("\"playing\":true")));
    instance.signal(Signal::KILL);
    instance.ended();
    let _instance = home.serve("--unattended");
    assert_eq!(home.until(|status| status["position"].as_f64().unwrap() >= 5.0)["playing"], false);
}
