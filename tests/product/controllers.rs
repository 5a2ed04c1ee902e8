//! MIDI in, as bytes through a FIFO.

use std::fs::File;
use std::io::Write;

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

fn send(cable: &mut File, hex: &str) {
    cable.write_all(&hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect::<Vec<_>>()).unwrap();
}

#[test]
fn a_velocity_prefix_is_not_learnt_and_an_nrpn_and_a_binary_button_are() {
    let home = Home::new();
    let instance = with_fifo(&home, "");
    let mut cable = plug(&home);
    home.ctl("learn piano.brightness");
    send(&mut cable, "B0 58 10 90 3C 40 B0 58 22 90 40 40 B0 63 02 62 2C 06 40 26 00");
    let saved = |words: &str| eventually(|| home.read(".config/barcarolle/bindings.toml").contains(words));
    assert!(saved("nrpn 300"));
    home.ctl("learn chorus.on");
    send(&mut cable, "B0 14 01");
    assert!(saved("cc 20"));
    send(&mut cable, "B0 14 00");
    assert!(saved("binary"));
    drop((cable, instance));

    let _instance = with_fifo(&home, "");
    send(&mut plug(&home), "B0 63 02 62 2C 06 40 26 00 06 7F 26 7F 14 01 14 00");
    home.until_value("piano.brightness", "100");
    home.until_value("chorus.on", "true");
}

#[test]
fn a_mackie_port_is_silent_and_its_fader_and_buttons_are_bound_to_it_alone() {
    let home = Home::new();
    home.tool("mkfifo mackie");
    let _instance = with_fifo(&home, &format!("--midi-raw mackie {STEADY}"));
    let mut keys = plug(&home);
    let mut surface = File::options().write(true).open(home.path("mackie")).unwrap();
    send(&mut surface, "90 5B 7F E0 7F 7F C0 00");
    for (does, bytes, saved) in
        [("piano.brightness", "90 68 7F E0 00 40", "bend"), ("chorus.on", "90 5E 7F 5E 00", "note 94")]
    {
        home.ctl(&format!("learn {does}"));
        send(&mut surface, bytes);
        assert!(eventually(|| home.read(".config/barcarolle/bindings.toml").contains(saved)));
    }
    send(&mut surface, "E0 00 40 7F 7F 90 5E 7F");
    home.until_value("piano.brightness", "100");
    home.until_value("chorus.on", "true");
    home.ctl("set chorus.on false");
    send(&mut keys, "90 5E 64");
    home.until_voices(1);
    assert_pitch(&home.listen(), 94);
    assert_eq!(home.ctl("get chorus.on; get keys.instrument"), "falseviolin");
}

#[test]
fn an_mpe_note_on_channel_10_is_bent_in_tune_and_kept_so() {
    let home = Home::new();
    let _instance = with_fifo(&home, STEADY);
    send(&mut plug(&home), "B0 65 00 64 06 06 0F");
    sleep(0.1);
    // After the cable has been pulled, up by a quarter of 48 semitones.
    let mut cable = plug(&home);
    send(&mut cable, "E9 00 50 99 39 64");
    home.until_voices(1);
    assert_pitch(&home.listen(), 69);
    home.ctl("keep kept.wav");
    home.run("render kept.mid --set song.instrument=violin --set violin.vibrato=0 -o again.wav");
    assert_pitch(&home.wav("again.wav"), 69);
}

#[test]
fn a_preset_and_an_entry_bring_their_own_bindings_and_only_the_keys_move_the_set() {
    let home = Home::new();
    let binding = |table, does| format!("[[{table}]]\ncontrol = 'cc 20'\ndoes = '{does}'\nmin = 50\nmax = 10\n");
    home.write("mine.toml", format!("[keys2]\nport = 'midi'\nchannel = 3\n{}", binding("binding", "piano.brightness")));
    let entries = format!(
        "[[entry]]\npreset = 'mine.toml'\n[[entry]]\npreset = 'mine.toml'\n{}",
        binding("entry.binding", "violin.brightness")
    );
    home.write("set.toml", entries);
    let _instance = with_fifo(&home, "set.toml");
    let mut cable = plug(&home);
    // Programs on the drum channel, and on that of a zone that is off; then the knob.
    cable.write_all(&[0xC9, 1, 0xC2, 1, 0xB0, 20, 0, 20, 127]).unwrap();
    home.until_value("piano.brightness", "10");
    assert_eq!(home.status().unwrap()["entry"], 1);
    home.ctl("save copy");
    assert!(home.read(".config/barcarolle/presets/copy.toml").contains("max = 10"));

    cable.write_all(&[0xC0, 1]).unwrap();
    home.until(|status| status["entry"] == 2 && status["pending"] == 0);
    cable.write_all(&[0xB0, 20, 0, 20, 127]).unwrap();
    home.until_value("violin.brightness", "10");
    assert_eq!(home.ctl("get piano.brightness"), "50");
    home.ctl("entry update; load mary");
    assert!(home.run("ctl entry add 2>&1").contains("is added, with mary"));
    home.ctl("entry save");
    assert_eq!(home.read("set.toml").matches("violin.brightness'").count(), 1);

    home.ctl("learn note 60 100");
    home.ctl("stop");
    home.until_voices(0);
    cable.write_all(&[0x99, 36, 100, 36, 0]).unwrap();
    assert!(eventually(|| home.path(".config/barcarolle/bindings.toml").exists()));
    home.ctl("set keys.instrument organ");
    for (bytes, voices) in [([0x99, 36, 20], 1), ([0x89, 36, 0], 0), ([0x99, 36, 100], 1)] {
        cable.write_all(&bytes).unwrap();
        home.until_voices(voices);
    }
    drop(cable);
    home.until_voices(0);
}
