//! PulseAudio: playing through it, losing it, and finding it again.

use rustix::process::Signal;

use crate::support::*;
use crate::takes::assert_whole_take;

crate::desktop::tests!(|home: &Home| home.pulseaudio(48_000));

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
    assert_pitch(&home.record_sink(), 69);
}

#[test]
fn a_song_in_tmux_moves_the_screen_and_survives_any_size() {
    let home = Home::new();
    let _server = home.pulseaudio(44_100);
    let tmux = Tmux::open(&home, "barcarolle prelude");
    tmux.shows_position_from(2);
    assert!(eventually(|| home.record_sink().peak() > 0.02));
    for (size, text) in [("-x 10 -y 3", "barcaroll…"), ("-x 200 -y 60", "dropouts"), ("-x 80 -y 24", " timed  44.1k")]
    {
        tmux.ask(&format!("resize-window {size}"));
        home.play_on(0.3);
        tmux.shows(text);
    }
}

#[test]
fn the_alsa_plugin_is_reached_by_name() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    home.write(".asoundrc", "pcm.!pulse { type pulse }");
    let _instance = home.serve(&format!("--host alsa --device pulse --buffer 1024 {STEADY}"));
    home.ctl("note 76 100");
    home.until_voices(1);
    assert!(eventually(|| home.record_sink().peak() > 0.01));
    assert_pitch(&home.record_sink(), 76);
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
    assert!(eventually(|| home.record_sink().peak() > 0.02));
    home.ctl("record stop; stop; panic; set keys.instrument violin; set violin.vibrato 0; note 69 100");
    home.until_voices(1);
    assert_pitch(&home.record_sink(), 69);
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
    assert!(eventually(|| home.record_sink().peak() > 0.02));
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
fn the_sink_runs_at_half_a_period_and_the_latency_is_what_the_server_granted() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    let _instance = home.serve("--buffer 480");
    assert_eq!(home.until_playing_through("out")["latency_ms"], 30.0);
    assert!(home.tool("pactl list sinks").contains("configured 5000 usec"));
}

#[test]
fn a_sink_that_offers_truehd_and_dts_hd_is_listed_played_and_recorded() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    home.tool("pactl load-module module-null-sink sink_name=hdmi 'formats=\"pcm;truehd-iec61937;dtshd-iec61937\"'");
    assert!(home.tool("pactl list sinks").contains("truehd"));
    let _instance = home.serve("prelude");
    home.until_playing_through("out");
    assert!(home.run("devices").contains("hdmi"));
    home.ctl("input hdmi.monitor; input off");
    home.tool("pactl set-default-sink hdmi");
    home.until_playing_through("hdmi");
    home.ctl("device pulseaudio hdmi");
    assert!(eventually(|| home.record_named_sink("hdmi").peak() > 0.02));
    home.tool("pactl set-sink-mute hdmi 1");
    home.until_says("sound_trouble", "is muted");
}

#[test]
fn the_server_that_client_conf_names_is_used() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    home.tool("pactl load-module module-native-protocol-unix socket=$HOME/other && rm run/pulse/native");
    home.write(".config/pulse/client.conf", "default-server = unix:/nonexistent");
    home.write(".config/pulse/client.conf.d/stage.conf", format!("default-server = {}", home.path("other").display()));
    let _instance = home.start(&format!("env -u PULSE_SERVER '{BINARY}' serve --host pulseaudio"));
    home.until_playing_through("out");
}

#[test]
fn dropouts_that_go_on_raise_the_buffer_unless_it_was_chosen() {
    let home = Home::new();
    let _server = home.pulseaudio(48_000);
    let terminal = Pty::open(&home, "barcarolle prelude", false);
    home.until_playing_through("out");
    let stall = || {
        terminal.process.signal(Signal::STOP);
        sleep(0.15);
        terminal.process.signal(Signal::CONT);
        sleep(0.35);
    };
    assert!(eventually(|| {
        stall();
        home.until(|_| true)["buffer"].as_u64() > Some(256)
    }));
    terminal.shows("kept dropping out, so the buffer is now");
    assert!(home.read(".local/state/barcarolle/barcarolle.log").contains("the buffer is now 512 frames"));
    assert!(eventually(|| home.record_sink().peak() > 0.02));

    home.ctl("buffer 256");
    for _ in 0..16 {
        stall();
    }
    assert_eq!(home.until_playing_through("out")["buffer"], 256);
}

#[test]
fn a_frozen_server_is_reported_and_the_song_plays_on() {
    let home = Home::new();
    let server = home.pulseaudio(48_000);
    let _instance = home.serve("prelude");
    home.until_past(1.0);
    server.signal(Signal::STOP);
    home.until(|status| status["sound_trouble"].is_string());
    home.play_on(1.0);
    server.signal(Signal::CONT);
    home.until_playing_through("out");
    assert!(eventually(|| home.record_sink().peak() > 0.02));
}
