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
    ["entry", "song", "preset", "playing"].into_iter().for_each(|key| assert_eq!(after[key], before[key], "{key}"));
    assert!(after["recording"].is_string() && after["recording"] != before["recording"]);
    assert_eq!([home.ctl("get reverb.t60"), home.ctl("get part1.level")], ["4.5", "-7"]);
    home.ctl("entry save kept.toml; quit");
    assert!(instance.ended().success() && home.read("kept.toml").contains("Encore") && !home.path(CHECKPOINT).exists());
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
