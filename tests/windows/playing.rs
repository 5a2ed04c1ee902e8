//! The screen, the keys, the sound and takes.

use std::net::UdpSocket;

use rustix::process::Signal;

use crate::support::*;
use crate::{helper, windows};

const RECORDING: &str = "prelude --host none --record take.wav --bits 32";

#[track_caller]
fn assert_whole_take(home: &Home, at_least_s: f64) {
    let take = home.wav("take.wav");
    assert!(take.seconds() >= at_least_s, "the take has only {} s", take.seconds());
    home.run(&format!("render prelude -o render.wav --bits 32 --to {}", take.seconds()));
    let len = take.samples.len() - 24_000;
    assert!(take.samples[48..len] == home.wav("render.wav").samples[..len - 48] && take.peak() > 0.02);
}

#[test]
fn a_song_is_heard_and_the_screen_follows_it() {
    let home = windows();
    let _server = home.pulseaudio(48_000);
    let tmux = Tmux::open(&home, "echo before; barcarolle prelude; echo ended with $?");
    tmux.shows_position_from(2);
    assert!(eventually(|| home.record_sink().peak() > 0.02));
    assert_eq!(home.until(|status| status["device"].is_string())["host"], "system");
    tmux.ask("send-keys ':set reverb.t60 3' Enter");
    home.until_value("reverb.t60", "3");
    tmux.ask("send-keys C-q");
    tmux.shows("again");
    tmux.ask("send-keys C-q");
    tmux.shows("ended with 0");
}

#[test]
fn a_key_holds_its_note_until_it_is_released() {
    let home = windows();
    let _server = home.pulseaudio(48_000);
    let console = helper(&home, "console");
    let tmux = Tmux::open(&home, &format!("barcarolle {STEADY}"));
    tmux.shows("48k");
    let pid = home.until(|_| true)["pid"].clone();
    home.tool(&format!("{console} {pid} down y"));
    home.until_voices(1);
    tmux.shows(" held ");
    sleep(2.0);
    sound::until_pitch(|| home.record_sink(), 69);
    home.tool(&format!("{console} {pid} up y"));
    home.until_voices(0);

    // Wine gets no releases from its terminal, so this note is timed.
    home.ctl("set keys.instrument piano; sustain on");
    tmux.ask("send-keys y");
    home.until_voices(1);
    tmux.shows("timed");
}

#[test]
fn the_sound_comes_back_after_its_device_has_gone() {
    let home = windows();
    let _server = home.pulseaudio(48_000);
    let usb = home.tool("pactl load-module module-null-sink sink_name=usb sink_properties=device.description=Stagebox");
    let _instance = home.serve("prelude --device Stagebox");
    assert!(eventually(|| home.record_named_sink("usb").peak() > 0.02));
    home.tool(&format!("pactl unload-module {usb}"));
    home.play_on(2.0);
    home.ctl("device system default");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
}

#[test]
fn a_microphone_is_heard() {
    let home = windows();
    let _server = home.pulseaudio(48_000);
    home.add_sink("room");
    home.tool("pactl load-module module-remap-source master=room.monitor source_name=mic");
    home.tool("pactl set-default-source mic && sox -n -r 48000 a.wav synth 120 sine 330 vol 0.3");
    let _singer = home.start("paplay -d room --latency-msec=100 a.wav");
    let _instance = home.serve("--preset dry --input default");
    sound::until_pitch(|| home.record_sink(), 64);
}

#[test]
fn a_take_survives_a_kill() {
    let home = windows();
    let mut instance = home.serve(RECORDING);
    home.until_past(3.5);
    instance.signal(Signal::KILL);
    instance.ended();
    assert_whole_take(&home, 2.5);
    // The socket that it has left behind is taken over.
    home.refuses("ctl status", 1, &["no instance is running"]);
    let _next = home.serve("--host none");
}

#[test]
fn closing_the_window_finishes_the_take() {
    let home = windows();
    let console = helper(&home, "console");
    let tmux = Tmux::open(&home, &format!("barcarolle {RECORDING}; echo ended with $?"));
    tmux.shows_position_from(2);
    home.tool(&format!("{console} {} close", home.until(|_| true)["pid"]));
    tmux.shows("ended with 0");
    tmux.shows("take.wav");
    assert_whole_take(&home, 2.0);
}

#[test]
fn a_games_packets_move_the_car() {
    let home = windows();
    let _instance = home.serve("--host none --preset dry --telemetry 0");
    let game = UdpSocket::bind("127.0.0.1:0").unwrap();
    game.connect(home.until(|_| true)["telemetry"]["source"].as_str().unwrap()).unwrap();
    for rpm in [3000.0, 6000.0] {
        while_sending(
            &home,
            || _ = game.send(&forza_packet(true, rpm)),
            |status| status["car"]["rpm"] == rpm && status["peak_db"].as_f64() > Some(-50.0),
        );
    }
}
