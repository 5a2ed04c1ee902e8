//! `--host system`, which is all that Windows and macOS have. Here cpal reaches PulseAudio through ALSA.

use rustix::process::Signal;

use crate::desktop::{add_microphone, sing};
use crate::support::*;
use crate::takes::assert_whole_take;

const FLAGS: &str = "--host system --buffer 1024";

fn home() -> Home {
    let home = Home::new();
    home.write(".asoundrc", "pcm.!default { type pulse }");
    home
}

#[test]
fn a_key_is_heard_through_the_alsa_plugin() {
    let home = home();
    let _server = home.pulseaudio(48_000);
    let terminal = Pty::open(&home, &format!("barcarolle {FLAGS} {STEADY}"), true);
    terminal.shows("press+release");
    assert_eq!(home.until_playing_through("default")["host"], "system");
    terminal.send("\x1b[121u");
    sound::until_pitch(|| home.record_sink(), 69);
}

#[test]
fn a_device_that_goes_leaves_no_hole_and_is_found_again_through_the_alsa_plugin() {
    let home = home();
    let mut server = home.pulseaudio(48_000);
    let _instance = home.serve(&format!("prelude {FLAGS} --rate 48000 --record take.wav --bits 32"));
    home.until_past(1.0);
    server.signal(Signal::KILL);
    server.ended();
    home.until(|status| status["device"].is_null() && status["sound_trouble"].is_string());
    home.play_on(1.0);
    let _server = home.pulseaudio(44_100);
    home.until_playing_through("default");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
    home.ctl("record stop");
    assert_whole_take(&home, "take.wav", 2.0);
}

#[test]
fn a_microphone_is_heard_again_after_it_has_gone_through_the_alsa_plugin() {
    let home = home();
    let start = || {
        let server = home.pulseaudio(48_000);
        home.add_sink("room");
        add_microphone(&home, "room");
        home.tool("pactl set-default-source mic");
        (sing(&home, "room"), server)
    };
    let is_heard = || eventually(|| home.record_sink().check_pitch(64).is_ok());
    let room = start();
    let _instance = home.serve(&format!("{FLAGS} --preset dry --input default"));
    assert!(is_heard());
    drop(room);
    home.until(|status| status["input_trouble"].is_string());
    let _room = start();
    assert!(is_heard());
}
