//! `attach --ssh`, through a real `ssh` to a private server.

use std::io::Write;

use rustix::process::Signal;

use crate::support::*;

fn attach(desk: &Home, arguments: &str) -> Pty {
    Pty::open(desk, &format!("{} --ssh box {arguments}", RemoteBox::ATTACH), true)
}

fn plug(desk: &Home) -> std::fs::File {
    std::fs::File::options().write(true).open(desk.path("keys")).unwrap()
}

#[test]
fn one_command_starts_the_box_plays_it_and_is_heard_here_on_pulseaudio() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    let _server = desk.pulseaudio(44_100);
    *remote.conditions.lock() = Conditions { delay_ms: 80.0, jitter_ms: 20.0, ..Conditions::default() };
    desk.tool("mkfifo keys");
    let mut terminal = attach(&desk, "--midi-raw keys");
    terminal.shows("press+release");
    terminal.shows("heard ");
    terminal.send(":set keys.instrument flute\r");
    remote.home.until_value("keys.instrument", "flute");
    let is_heard = |key| assert!(eventually(|| desk.record_sink().check_pitch(key).is_ok()), "{}", terminal.text());
    terminal.send("\x1b[121u");
    is_heard(69);
    terminal.send("\x1b[121;1:3u");
    remote.home.until_voices(0);
    let mut cable = plug(&desk);
    cable.write_all(&[0x90, 72, 100]).unwrap();
    is_heard(72);
    remote.home.until_says("midi", "keys");

    terminal.send("\x04\x04");
    assert!(terminal.process.ended().success());
    terminal.shows("box was left playing");
    remote.home.until_voices(0);
    let mut again = attach(&desk, "--host none");
    again.shows("no sound");
    again.send("\x11\x11");
    assert!(again.process.ended().success() && eventually(|| remote.home.status().is_none()));
}

#[test]
fn a_dead_link_releases_its_notes_and_comes_back_by_itself() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    let mut instance = remote.home.serve(&format!("prelude --set song.mute=true {STEADY}"));
    desk.tool("mkfifo keys");
    let terminal = attach(&desk, "--host none --midi-raw keys");
    remote.home.until_says("midi", "keys");
    let mut cable = plug(&desk);
    let is_silent = |status: &serde_json::Value| status["peak_db"].as_f64().unwrap() < -80.0;
    cable.write_all(&[0xB0, 64, 127, 0x90, 69, 100]).unwrap();
    remote.home.until(|status| !is_silent(status));
    remote.conditions.lock().is_dead = true;
    assert_eq!(remote.home.until(is_silent)["playing"], true);
    terminal.shows("no link to box");
    remote.conditions.lock().is_dead = false;
    remote.home.until_says("midi", "keys");
    cable.write_all(&[0x90, 69, 100]).unwrap();
    assert_pitch(&remote.home.listen(), 69);
    assert!(eventually(|| !terminal.text().contains("NO LINK")));

    instance.signal(Signal::KILL);
    instance.ended();
    assert_ne!(remote.home.until_says("midi", "keys")["pid"], instance.0.id());
}

#[test]
fn the_link_has_the_traffic_class_of_an_interactive_session() {
    let desk = Home::new();
    let _remote = RemoteBox::start(&desk);
    desk.write("ssh.conf", desk.read("ssh.conf") + "IPQoS af21 cs1\nLogLevel DEBUG3\n");
    desk.write("bin/ssh", desk.read("bin/ssh").replace(" -F ", " -E ssh.log -F "));
    attach(&desk, "--host none").shows("help");
    let log = desk.read("ssh.log");
    assert!(log.lines().rfind(|line| line.contains("IP_TOS")).unwrap().contains("IP_TOS 0x48"), "{log}");
}

#[test]
fn the_screen_gives_way_to_the_prompt_of_a_jump_host() {
    let (desk, gate) = (Home::new(), Home::new());
    let remote = RemoteBox::start(&desk);
    let jump_host = Sshd::jump_host(&gate, remote.sshd.address);
    gate.tool("ssh-keygen -q -p -N sesame -f user");
    let settings = format!(
        "Host box\nProxyJump gate\nPort {}\nHost gate\nPort {}\nHostKeyAlias gate\nIdentityFile {}\n",
        remote.sshd.address.port(),
        jump_host.address.port(),
        gate.path("user").display()
    );
    desk.write("ssh.conf", settings + &desk.read("ssh.conf"));
    desk.write("known", format!("{}gate {}", desk.read("known"), gate.read("host.pub")));
    let mut instance = remote.home.serve("");
    let mut terminal = attach(&desk, "--host none");
    terminal.shows("Enter passphrase");
    terminal.send("sesame\r");
    terminal.shows("help");

    instance.signal(Signal::KILL);
    instance.ended();
    terminal.shows("logging in again");
    assert!(eventually(|| terminal.text().matches("Enter passphrase").count() == 2), "{}", terminal.text());
    terminal.send("sesame\r");
    terminal.shows("help");
    terminal.send("\x11\x11");
    assert!(terminal.process.ended().success());

    drop(jump_host);
    attach(&desk, "--host none").shows("Connection refused");
}

#[test]
fn a_link_too_slow_for_the_sound_keeps_the_screen_and_says_so_on_pulseaudio() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    let _server = desk.pulseaudio(48_000);
    remote.conditions.lock().bytes_a_second = Some(32_000.0);
    let _instance = remote.home.serve("barcarolle");
    let terminal = attach(&desk, "");
    terminal.shows("the link is too slow");
    terminal.send(":load mary\r");
    terminal.shows("Mary");
    terminal.shows_position_from(3);
}

#[test]
fn paths_and_completion_are_the_boxs_and_its_text_is_only_text() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    let song = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/songs/prelude.mid")).unwrap();
    remote.home.write("tunes/on the box.mid", &song);
    remote.home.write("tunes/x\x1b]2;title\x07.mid", &song);
    desk.write("tunes/on the desk.mid", &song);
    desk.write(".config/barcarolle/config.toml", "[shortcuts]\n'ctrl+b' = 'record ~/shortcut.wav'");
    // The socket's path has to reach the box without being expanded by a shell.
    let socket = remote.home.path("a b;$(touch ran)").display().to_string();
    let _instance = remote.home.start(&remote.home.script(&format!("barcarolle serve --socket '{socket}'")));
    assert!(eventually(|| std::path::Path::new(&socket).exists()));
    let terminal = attach(&desk, &format!("--host none --socket '{socket}'"));
    terminal.shows("help");
    terminal.send(":load tunes/on\t");
    terminal.shows("tunes/on the box.mid");
    terminal.send("\r");
    terminal.shows_position_from(1);
    terminal.send(":load ~/tunes/\t");
    terminal.shows("x]2;title.mid");
    terminal.send("\x03\x02");
    assert!(eventually(|| remote.home.path("shortcut.wav").exists()));
    assert!(!desk.path("shortcut.wav").exists() && !remote.home.path("ran").exists());
}

#[test]
fn whatever_is_wrong_with_the_box_is_one_clear_line() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    let install = |script: &str| {
        remote.home.tool("rm -f .local/bin/barcarolle");
        remote.home.write(".local/bin/barcarolle", format!("#!/bin/sh\n{script}"));
        remote.home.tool("chmod +x .local/bin/barcarolle");
    };
    let fails_with = |words: &str| {
        let mut terminal = attach(&desk, "--host none");
        assert_eq!(terminal.process.ended().code(), Some(1));
        terminal.shows(words);
        assert!(
            terminal.text().starts_with("barcarolle: box: ") && terminal.text().trim().len() < 240,
            "{}",
            terminal.text()
        );
    };
    install("exec no-such-program");
    fails_with("not installed there");
    install("echo \"error: unexpected argument '--relay' found\n\nFor more information, try '--help'.\" >&2; exit 2");
    fails_with("an older release");
    install(&format!("printf 'Welcome\\n\\033[2Jno line end'; echo grumble >&2; exec '{BINARY}' \"$@\""));
    remote.home.write(".config/barcarolle/config.toml", "[audio]\nhots = 1");
    fails_with("audio.host");
    remote.home.write(".config/barcarolle/config.toml", "[audio]\nhost = 'none'");
    attach(&desk, "--host none").shows("help");
    desk.refuses("attach --ssh=-oProxyCommand=x", 2, &["USER@HOST"]);
    desk.refuses("attach --midi none", 2, &["go with --ssh"]);
}
