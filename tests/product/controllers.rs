//! MIDI in, as bytes through a FIFO and through midir.

use std::fs::File;
use std::io::Write;

use crate::devices::STEADY;
use crate::support::*;

pub fn with_fifo(home: &Home, arguments: &str) -> Process {
    home.tool("test -p midi || mkfifo midi");
    home.serve(&format!("--host none --midi-raw midi {arguments}"))
}

pub fn plug(home: &Home) -> File {
    File::options().write(true).open(home.path("midi")).unwrap()
}

#[test]
fn a_stream_that_ends_lets_go_and_is_heard_when_it_returns() {
    let home = Home::new();
    let _instance = with_fifo(&home, STEADY);
    for key in [69, 76] {
        let mut cable = plug(&home);
        // SysEx, the pedal, then a note with a clock inside it, released by running status.
        cable.write_all(&[0xF0, 1, 2, 0xF7, 0xB0, 64, 127, 0x90, key, 0xF8, 100, key, 0]).unwrap();
        home.until_voices(1);
        assert_pitch(&home.listen(), key);
        drop(cable);
        home.until_voices(0);
    }
}

#[test]
fn a_source_that_stops_its_active_sensing_is_released() {
    let home = Home::new();
    let _instance = with_fifo(&home, STEADY);
    let mut cable = plug(&home);
    cable.write_all(&[0x90, 60, 100]).unwrap();
    home.until_voices(1);
    cable.write_all(&[0xFE]).unwrap();
    home.until_voices(0);
}

#[test]
fn what_is_learnt_is_saved_and_takes_over_softly() {
    let home = Home::new();
    let bindings = ".config/barcarolle/bindings.toml";
    home.write(bindings, "# my rig\nversion = 1\n");
    let instance = with_fifo(&home, "");
    let mut cable = plug(&home);
    for (does, bytes) in [
        ("piano.brightness", &[0xB0, 74, 10, 74, 11, 74, 12, 74, 13][..]),
        ("toggle chorus.on", &[0x99, 36, 99, 36, 0]),
    ] {
        home.ctl(&format!("learn {does}"));
        cable.write_all(bytes).unwrap();
        assert!(eventually(|| home.read(bindings).contains(does)));
    }
    assert!(home.read(bindings).starts_with("# my rig"));
    drop((cable, instance));

    let _instance = with_fifo(&home, "");
    let mut cable = plug(&home);
    cable.write_all(&[0xB0, 74, 5, 0x99, 36, 99, 36, 0]).unwrap();
    home.until_value("chorus.on", "true");
    assert_eq!(home.ctl("get piano.brightness"), "50");
    cable.write_all(&[0xB0, 74, 70, 74, 127]).unwrap();
    home.until_value("piano.brightness", "100");
    home.refuses("ctl keep", 1, &["nothing has been played"]);
}

#[cfg(feature = "jack-midi")]
#[test]
fn midir_ports_are_plugged_and_unplugged_while_playing() {
    let home = Home::new();
    let _server = home.jack();
    let _instance = home.serve(&format!("--host jack {STEADY}"));
    let lists = |status: &serde_json::Value| status["midi"].to_string().contains("keyboard");
    for key in [69, 76] {
        // The note is struck every second, and its release never comes before the next stroke.
        let keyboard = home.start(&format!("jack_midiseq keyboard 48000 0 {key} 47990"));
        home.until(|status| lists(status) && status["voices"] == 1);
        assert_pitch(&home.listen(), key);
        drop(keyboard);
        home.until(|status| !lists(status) && status["voices"] == 0);
    }
}

#[cfg(feature = "jack-midi")]
#[test]
fn an_unchosen_port_is_left_alone_but_may_connect_to_the_virtual_one() {
    let home = Home::new();
    let _server = home.jack();
    let _other = home.start("jack_midiseq other 48000 0 72 47990");
    let _instance = home.serve(&format!("--host jack --midi keyboard {STEADY}"));
    home.until(|status| status["midi"].to_string().contains("virtual"));
    assert_eq!(home.listen().peak(), 0.0);
    home.tool("jack_connect other:out $(jack_lsp | grep '^barcarolle.*:in$')");
    home.until_voices(1);
    assert_pitch(&home.listen(), 72);
}
