//! `ctl`, `listen` and `attach`, here and to a Linux box.

use std::io::Read;
use std::net::TcpListener;
use std::os::fd::OwnedFd;

use crate::support::*;
use crate::{helper, windows};

#[test]
fn ctl_listen_and_attach_reach_an_instance() {
    let home = windows();
    let mut instance = home.serve(&format!("--host none {STEADY}"));
    assert_eq!(home.ctl("set reverb.t60 4; get reverb.t60"), "4");
    home.refuses("ctl set reverb.t60 loud", 2, &["loud"]);
    home.ctl("note 69 100");
    assert_pitch(&home.listen(), 69);
    let tmux = Tmux::open(&home, "barcarolle attach");
    tmux.shows("no sound device");
    let before = home.ctl("get chorus.on");
    tmux.ask("send-keys F5");
    assert!(eventually(|| home.ctl("get chorus.on") != before));

    let _second = home.start(&home.script("barcarolle serve --host none --socket 'my socket'"));
    assert!(eventually(|| home.path("my socket").exists()));
    assert_ne!(home.run("ctl get reverb.t60 --socket 'my socket'"), "4");
    home.write("notes.txt", "mine");
    home.refuses("serve --host none --socket notes.txt", 1, &["is not a socket"]);
    home.ctl("quit");
    assert!(instance.ended().success() && !home.path("own/socket").exists() && home.read("notes.txt") == "mine");
}

#[test]
fn an_instance_that_is_to_outlast_its_window_does() {
    let home = windows();
    let console = helper(&home, "console");
    home.write("own/config.toml", "[screen]\nhangup = 'continue'");
    let tmux = Tmux::open(&home, "barcarolle prelude --host none; echo ended with $?");
    tmux.shows_position_from(1);
    let instance = home.until(|_| true)["pid"].to_string();
    tmux.ask("send-keys C-d");
    tmux.shows("again");
    tmux.ask("send-keys C-d");
    tmux.shows("ended with 0");
    drop(tmux);
    home.play_on(1.0);
    assert!(!home.shell(&format!("{console} {instance} down y")).status().unwrap().success(), "it has a console");
    home.ctl("quit");
}

#[test]
fn attach_plays_a_linux_box_through_ssh_and_is_heard_here() {
    let desk = windows();
    let remote = RemoteBox::start(&desk);
    let _instance = remote.home.serve(STEADY);
    let _server = desk.pulseaudio(48_000);
    helper(&desk, "ssh");
    let bridge = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = bridge.local_addr().unwrap().port();
    let line = format!("export SSH_BRIDGE={port} WINEPATH=Z:$HOME; barcarolle attach --ssh box; echo ended with $?");
    let tmux = Tmux::open(&desk, &line);
    bridge.set_nonblocking(true).unwrap();
    let mut link = None;
    assert!(eventually(|| bridge.accept().map(|(stream, _)| link = Some(stream)).is_ok()), "{}", tmux.text());
    let link = link.unwrap();
    #[allow(clippy::unbuffered_bytes, reason = "what follows the line is for ssh")]
    let command: Vec<u8> = (&link).bytes().map(Result::unwrap).take_while(|&byte| byte != b'\n').collect();
    let mut ssh = desk.shell("exec bin/ssh box \"$0\"");
    ssh.arg(String::from_utf8(command).unwrap()).stdin(OwnedFd::from(link.try_clone().unwrap()));
    let _ssh = Process(ssh.stdout(OwnedFd::from(link)).spawn().unwrap());

    tmux.shows("heard ");
    tmux.ask("send-keys ':note 72 100' Enter");
    assert!(eventually(|| desk.record_sink().check_pitch(72).is_ok()), "{}", tmux.text());
    tmux.ask("send-keys ':record ~/far.wav' Enter");
    assert!(eventually(|| remote.home.path("far.wav").exists()));
    tmux.ask("send-keys C-d");
    tmux.shows("again");
    tmux.ask("send-keys C-d");
    tmux.shows("box was left playing");
    remote.home.until_voices(0);
}
