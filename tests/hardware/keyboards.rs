//! USB keyboards and other programs, through the ALSA sequencer.

use crate::machine::*;
use crate::support::*;

fn serve(home: &Home, flags: &str) -> Process {
    home.serve(&format!("--host none --rate 22050 {STEADY} {flags}"))
}

#[test]
fn a_quick_replug_releases_the_notes_and_reconnects() {
    let home = machine();
    let _instance = serve(&home, "");
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    for _ in 0..3 {
        assert!(eventually(|| home.tool("aconnect -l | grep -A2 \"'Keys 49'\" || true").contains("Connecting To")));
        keyboard.send(0, "B0 40 7F 90 45 64");
        home.until_voices(1);
        keyboard.replug();
        home.until_voices(0);
    }
}

#[test]
fn a_note_off_that_is_read_together_with_a_new_ports_announcement_is_played() {
    let home = machine();
    let instance = serve(&home, "");
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    home.until_says("midi", "Keys 49");
    keyboard.send(0, "90 45 64");
    home.until_voices(1);
    instance.signal(rustix::process::Signal::STOP);
    let _newcomer = home.start_server("aseqdump", "aconnect -o | grep -q aseqdump");
    let _witness = home.start_server("stdbuf -oL aseqdump -p 'Keys 49' > dump", "grep -q Source dump");
    keyboard.send(0, "80 45 00");
    assert!(eventually(|| home.read("dump").contains("Note off")));
    instance.signal(rustix::process::Signal::CONT);
    home.until_voices(0);
}

#[test]
fn a_daw_port_plays_nothing_and_its_binding_outlasts_a_replug() {
    let home = machine();
    let _instance = serve(&home, "");
    let keyboard = Keyboard::plug(&home, "Launchkey 49", 2);
    home.until_says("midi", "Launchkey 49 MIDI 2");
    keyboard.send(1, "90 5D 7F E0 7F 7F");
    // A note that has come and gone shows that those are past, and will not be learnt.
    keyboard.send(0, "90 45 64");
    home.until_voices(1);
    keyboard.send(0, "80 45 00");
    home.until_voices(0);
    home.ctl("learn metronome.on");
    keyboard.send(1, "90 5E 7F 90 5E 00");
    assert!(eventually(|| home
        .read(".config/barcarolle/bindings.toml")
        .contains("Launchkey 49:Launchkey 49 MIDI 2\"")));
    keyboard.send(0, "90 5E 64");
    home.until_voices(1);
    assert_pitch(&home.listen(), 94);
    keyboard.replug();
    home.until_voices(0);
    home.until_says("midi", "Launchkey 49 MIDI 2");
    keyboard.send(1, "90 5E 7F");
    home.until_value("metronome.on", "true");
}

#[test]
fn an_excluded_port_is_left_alone_and_a_busy_one_says_why() {
    let home = machine();
    let keyboard = Keyboard::plug(&home, "Keys 49", 2);
    let owner = home.start_server(
        "amidi -d -p $(amidi -l | awk '/Keys 49 MIDI 1/ { print $2 }')",
        "grep -q Owner /proc/asound/*/midi0",
    );
    let _instance = serve(&home, "--midi-exclude 'midi 2'");
    home.until_says("midi_trouble", "another program has it");
    assert!(eventually(|| home.read("said").contains("cannot connect Keys 49:Keys 49 MIDI 1")));
    drop(owner);
    let status = home
        .until(|status| status["midi"].to_string().contains("Keys 49 MIDI 1") && status["midi_trouble"][0].is_null());
    assert!(!status["midi"].to_string().contains("MIDI 2"));
    keyboard.send(1, "90 39 64");
    keyboard.send(0, "90 45 64");
    home.until_voices(1);
    assert_pitch(&home.listen(), 69);
}

#[test]
fn a_program_that_is_killed_in_mid_note_leaves_none_sounding() {
    let home = machine();
    let _instance = serve(&home, "--midi virtual");
    // One note, held for five minutes.
    home.write("long.mid", b"MThd\0\0\0\x06\0\0\0\x01\0\x01MTrk\0\0\0\x0d\0\x90\x45\x64\x84\x58\x80\x45\0\0\xff\x2f\0");
    home.until_says("midi", "barcarolle:in");
    let player = home.start("aplaymidi -p barcarolle long.mid");
    home.until_voices(1);
    player.signal(rustix::process::Signal::KILL);
    home.until_voices(0);
}

#[test]
fn an_mpe_keyboard_plays_in_tune_on_channel_10() {
    let home = machine();
    let _instance = serve(&home, "");
    let keyboard = Keyboard::plug(&home, "Keys 49", 1);
    home.until_says("midi", "Keys 49");
    keyboard.send(0, "B0 65 00 B0 64 06 B0 06 0F E9 00 50 99 39 64");
    home.until_voices(1);
    assert_pitch(&home.listen(), 69);
}

#[test]
fn two_keyboards_have_their_own_sounds_and_clock_goes_to_a_named_port() {
    let home = machine();
    let _monitor = home.start("stdbuf -oL aseqdump > dump");
    let flags = "--set keys.mute=true --set keys2.instrument=flute --set keys2.transpose=12 --set 'keys2.port=MIDI 2' --set clock.send=aseqdump";
    let _instance = serve(&home, flags);
    let keyboard = Keyboard::plug(&home, "Keys 49", 2);
    home.until_says("midi", "Keys 49 MIDI 2");
    keyboard.send(0, "90 40 64");
    keyboard.send(1, "90 45 64");
    home.until_voices(2);
    assert_pitch(&home.listen(), 81);
    assert!(eventually(|| home.read("dump").contains("Clock")));
    home.ctl("set metronome.on true");
    assert!(eventually(|| home.read("dump").contains("Start")));
    assert!(!home.status().unwrap()["midi"].to_string().contains("clock_out"));
    home.ctl("send aseqdump program 12 bank 3");
    assert!(eventually(
        || home.read("dump").contains("program 11") && home.read("dump").contains("controller 0, value 3")
    ));
    home.ctl("set clock.send elsewhere");
    assert!(eventually(|| home.read("dump").contains("Stop")));
}
