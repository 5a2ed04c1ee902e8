//! Sound servers: playing through them, losing them, and doing without.

use rustix::process::Signal;

use crate::support::*;
use crate::takes::assert_whole_take;

/// A note that neither wavers nor dies.
pub const STEADY: &str = "--set keys.instrument=violin --set violin.vibrato=0 --set violin.noise=0";

#[test]
fn a_key_struck_in_tmux_is_heard_from_pulseaudio() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    home.write(".config/barcarolle/config.toml", "[keyboard]\nhold_ms = 5000");
    let tmux = Tmux::open(&home, &format!("barcarolle {STEADY}"));
    tmux.shows("48k");
    assert_eq!(home.until(|status| status["host"] == "pulseaudio")["peak_db"], -120.0);
    tmux.ask("send-keys y");
    home.until_voices(1);
    assert_pitch(&home.overhear(), 69);
}

#[test]
fn a_song_in_tmux_moves_the_screen_and_survives_any_size() {
    let home = Home::new();
    let _server = home.pulseaudio(44_100);
    let tmux = Tmux::open(&home, "barcarolle prelude");
    tmux.shows("0:02/");
    assert!(home.overhear().peak() > 0.02);
    for (size, text) in [("-x 10 -y 3", ""), ("-x 200 -y 60", "dropouts"), ("-x 80 -y 24", "drops")] {
        tmux.ask(&format!("resize-window {size}"));
        home.play_on(0.3);
        tmux.shows(text);
    }
}

#[test]
fn alsa_reaches_a_device_by_name() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    let _instance = home.serve(&format!("--host alsa --device pulse --buffer 1024 {STEADY}"));
    home.ctl("note 76 100");
    home.until_voices(1);
    assert!(eventually(|| home.overhear().peak() > 0.01));
    assert_pitch(&home.overhear(), 76);
}

#[test]
fn a_note_played_in_tmux_is_heard_from_jack() {
    let home = Home::new();
    let _server = home.jack();
    let tmux = Tmux::open(&home, &format!("barcarolle {STEADY}"));
    tmux.shows("48k 21.3ms");
    tmux.ask("send-keys ':note A4 100' Enter");
    assert_eq!(home.until(|status| status["voices"] == 1)["host"], "jack");
    home.tool("jack_rec -f heard.wav -d 2 -B 262144 $(jack_lsp | grep out_ | head -1)");
    assert_pitch(&home.wav("heard.wav"), 69);
}

#[test]
fn with_no_device_the_screen_says_so_and_the_song_plays() {
    let home = Home::new();
    let terminal = Pty::open(&home, "barcarolle mary --host none", false);
    terminal.shows("no sound device");
    terminal.shows("0:01/");
    home.refuses("serve --host jack", 1, &["no server is running", "--host none"]);
}

#[test]
fn a_server_that_dies_leaves_no_hole_and_is_found_again_at_another_rate() {
    let home = Home::new();
    let mut server = home.pulseaudio(48_000);
    let terminal = Pty::open(&home, "barcarolle prelude --host pulseaudio --record take.wav --bits 32", false);
    home.until_past(1.0);
    server.signal(Signal::KILL);
    server.ended();
    terminal.shows("no sound device");
    home.play_on(1.0);
    let _server = home.pulseaudio(44_100);
    home.until(|status| status["host"] == "pulseaudio");
    assert!(eventually(|| home.overhear().peak() > 0.02));
    home.ctl("record stop; stop; panic; set keys.instrument violin; set violin.vibrato 0; note 69 100");
    home.until_voices(1);
    assert_pitch(&home.overhear(), 69);
    assert_whole_take(&home, "take.wav", 2.0);
}

#[test]
fn device_and_buffer_change_while_playing_and_a_wrong_name_changes_nothing() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    let _instance = home.serve("prelude --host none --record take.wav --bits 32");
    home.ctl("device pulseaudio out; buffer 1024");
    home.refuses("ctl device pulseaudio nowhere", 1, &["nowhere"]);
    home.until(|status| status["device"] == "out" && status["buffer"] == 1024);
    home.until_past(2.0);
    assert!(eventually(|| home.overhear().peak() > 0.02));
    home.ctl("record stop");
    assert_whole_take(&home, "take.wav", 2.0);
}

#[test]
fn an_audio_input_is_heard_only_when_asked_for() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    home.tool("pactl load-module module-null-sink sink_name=guitar rate=44100 && sox -n -r 44100 a.wav synth 90 sine 330 vol 0.3");
    let _guitar = home.start("paplay -d guitar --latency-msec=100 a.wav");
    let _instance = home.serve("--host pulseaudio --device out");
    assert_eq!(home.listen().peak(), 0.0);
    for source in ["guitar.monitor", "a.wav"] {
        home.ctl(&format!("input {source}"));
        home.until(|status| status["peak_db"].as_f64().unwrap() > -20.0);
        assert_pitch(&home.listen(), 64);
        home.ctl("input off");
        home.until(|status| status["peak_db"] == -120.0);
    }
}

#[test]
fn with_no_card_serve_says_so_in_one_line() {
    let home = Home::new();
    home.write(".asoundrc", "pcm.!default { type hw card nothing }");
    let _instance = home.serve("");
    assert!(eventually(|| home.read("said").contains("with no sound device")));
    assert_eq!(home.read("said").lines().count(), 1, "{}", home.read("said"));
}
