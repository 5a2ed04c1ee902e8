//! Nothing that happens to a terminal or a client stops the sound.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use rustix::process::Signal;

use crate::support::*;
use crate::takes::assert_whole_take;

const SOCKET: &str = "run/barcarolle/socket";

pub fn connect(home: &Home) -> UnixStream {
    UnixStream::connect(home.path(SOCKET)).unwrap()
}

#[test]
fn the_show_outlives_its_ssh_client_and_attach_picks_it_up() {
    let home = Home::new();
    let sshd = Sshd::start(&home);
    let ssh = |arguments: &str| Pty::open(&home, &format!("{} -t barcarolle {arguments}", sshd.client), false);
    let mut first = ssh(&format!("prelude --host none --bits 32 --record {}", home.path("take.wav").display()));
    first.shows_position_from(1);
    first.process.signal(Signal::KILL);
    first.process.ended();
    home.play_on(2.0);

    let mut another = ssh("--host none");
    another.shows("already running");
    another.send("\x04\x04");
    assert!(another.process.ended().success());
    another.shows("ctl quit --socket");
    home.run(&format!("ctl quit --socket {SOCKET}-*"));

    home.tool(&format!("{} '{BINARY}' listen | sox -V1 - heard.wav trim 0 1", sshd.client));
    assert!(home.wav("heard.wav").peak() > 0.02);

    let mut attached = ssh("attach");
    attached.shows("REC");
    attached.send("\x04\x04");
    assert!(attached.process.ended().success());
    home.play_on(0.5);
    home.ctl("quit");
    assert_whole_take(&home, "take.wav", 4.0);
}

#[test]
fn a_local_hang_up_ends_the_show_unless_the_config_says_otherwise() {
    let home = Home::new();
    let mut terminal = Pty::open(&home, "barcarolle prelude --host none --bits 32 --record take.wav", false);
    home.until_past(1.0);
    terminal.hang_up();
    terminal.process.ended();
    assert!(home.status().is_none());
    assert_whole_take(&home, "take.wav", 1.0);

    home.write("stay.toml", "[screen]\nhangup = 'continue'");
    let mut terminal = Pty::open(&home, "barcarolle prelude --host none --config stay.toml", false);
    terminal.shows_position_from(1);
    terminal.hang_up();
    terminal.process.ended();
    home.play_on(1.0);
}

#[test]
fn a_terminal_that_stops_reading_stops_neither_the_take_nor_the_keys() {
    let home = Home::new();
    let mut terminal = Pty::open(&home, "barcarolle prelude --host none --bits 32 --record take.wav", false);
    terminal.shows("REC");
    terminal.stall(true);
    home.play_on(7.0);
    terminal.send(":record stop\r");
    home.until(|status| status["recording"].is_null());
    terminal.send("\x11\x11");
    assert!(terminal.process.ended().success());
    assert_whole_take(&home, "take.wav", 7.0);
}

#[test]
fn attached_screens_share_the_stage_and_a_dead_ones_notes_end() {
    let home = Home::new();
    let _instance = home.serve(&format!("--host none {STEADY}"));
    let [mut one, other] = [true, false].map(|kitty| Pty::open(&home, "barcarolle attach", kitty));
    one.shows("press+release");
    one.send("\x1b[121u");
    home.until_voices(1);
    assert_pitch(&home.listen(), 69);
    one.process.signal(Signal::KILL);
    one.process.ended();
    home.until_voices(0);
    home.ctl("load mary");
    other.shows("Mary");
}

#[test]
fn stopped_and_babbling_clients_hold_up_nobody() {
    let home = Home::new();
    let _instance = home.serve("prelude --host none --bits 32 --record take.wav");
    let _stopped = ["watch\n", "listen\n", "stat"].map(|line| {
        let mut client = connect(&home);
        client.write_all(line.as_bytes()).unwrap();
        client
    });
    for babble in [&b"status\n"[..], b"\xff\x00{\n", b"no end "] {
        let mut client = connect(&home);
        std::thread::spawn(move || while client.write_all(babble).is_ok() {});
    }
    home.until_past(5.0);
    home.ctl("quit");
    assert_whole_take(&home, "take.wav", 5.0);
}

#[test]
fn the_socket_is_private_and_only_a_stale_one_is_replaced() {
    let home = Home::new();
    home.refuses("ctl status", 1, &["no instance is running"]);
    let mut first = home.serve("--host none");
    assert_eq!(home.path(SOCKET).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let second = home.serve("--host none");
    let beside = format!("{SOCKET}-{}", second.0.id());
    assert!(eventually(|| home.path(&beside).exists()));
    assert_eq!(home.json(&format!("ctl status --socket {beside}"))["pid"], second.0.id());
    assert_eq!(home.until(|_| true)["pid"], first.0.id());
    drop(second);
    first.signal(Signal::KILL);
    first.ended();
    let third = home.serve("--host none");
    assert_eq!(home.json(&format!("ctl status --socket {SOCKET}"))["pid"], third.0.id());
    home.write("notes.txt", "mine");
    home.refuses("serve --host none --socket notes.txt", 1, &["not a socket"]);
    assert_eq!(home.read("notes.txt"), "mine");
}

#[test]
fn a_script_goes_on_past_a_bad_line() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    home.write("script", "set reverb.t60 3.5\r\n# a comment\nset revreb.on true\ntoggle chorus.on\n");
    home.refuses("ctl - < script", 2, &["line 3", "reverb.on"]);
    assert_eq!(home.ctl("get reverb.t60; get chorus.on"), "3.5true");
}

/// A slower machine draws fewer frames, so it cannot exceed these limits.
#[test]
fn an_idle_screen_sends_nothing_and_low_bandwidth_keeps_its_budget() {
    let home = Home::new();
    let _instance = home.serve("--host none");
    let [full, low] = ["", "--low-bandwidth"].map(|flag| Pty::open(&home, &format!("barcarolle attach {flag}"), false));
    for terminal in [&full, &low] {
        terminal.shows("help");
    }
    assert!(eventually(|| full.traffic(2.0) == 0.0));
    home.ctl("load barcarolle; seek 60; preset concert-hall");
    home.play_on(2.0);
    let low = low.traffic(8.0);
    assert!((1.0..4000.0).contains(&low), "{low} bytes a second");
}

#[test]
fn a_terminal_that_stops_reading_gets_no_backlog_and_its_keys_play_on() {
    let home = Home::new();
    let terminal = Pty::open(&home, "barcarolle night-ferry --from 20 --host none --set song.mute=true", false);
    assert!(eventually(|| terminal.frames() > 100));
    terminal.stall(true);
    let frames = terminal.frames();
    let position = home.position_s();
    home.until_past(position + 3.0);
    terminal.send(" ");
    home.until(|status| status["playing"] == false && status["peak_db"] == -120.0);
    terminal.send("z");
    home.until(|status| status["peak_db"] != -120.0);
    home.ctl("panic");
    // So long that the meters come to rest.
    sleep(5.0);
    terminal.stall(false);
    terminal.shows("‖");
    assert!(terminal.frames() < frames + 12, "{frames} frames became {}", terminal.frames());
}

#[test]
fn the_socket_comes_back_with_the_runtime_folder() {
    let home = Home::new();
    let mut instance = home.serve("--host none");
    home.tool("rm -r run && mkdir run");
    home.until(|status| status["pid"] == instance.0.id());
    assert!(eventually(|| home.path(SOCKET).metadata().unwrap().permissions().mode() & 0o777 == 0o600));
    home.ctl("quit");
    assert!(instance.ended().success() && !home.path(SOCKET).exists());
}

#[test]
fn a_take_whose_name_is_taken_gets_another_and_says_so_with_or_without_an_extension() {
    let home = Home::new();
    home.write("take.wav", "earlier");
    for (given, written) in [("take.wav", "take-2.wav"), ("take", "take-3.wav")] {
        let _instance = home.serve(&format!("--host none --record {given}"));
        let has_warned = || home.read("said").lines().any(|line| line.contains("was taken") && line.ends_with(written));
        assert!(eventually(has_warned), "{}", home.read("said"));
    }
    assert_eq!(home.read("take.wav"), "earlier");
}
