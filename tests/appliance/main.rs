//! The package, installed and run from boot under systemd, by `make test-hardware`. `install` beside this sets it up.
//!
//! It is one test in two boots, with a power cut between them.

#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "a helper's panic is its test's failure")]

#[allow(dead_code, reason = "the hardware tests use the rest")]
#[path = "../hardware/machine.rs"]
mod machine;
#[allow(dead_code, unused_imports, reason = "the product's tests use the rest")]
#[path = "../product/support/mod.rs"]
mod support;

use serde_json::Value;

use machine::Keyboard;
use support::*;

const CUT: &str = "/job/cut";

/// The installed binary, as a user who has logged in would run it.
fn as_user(user: &str, uid: u32, words: &str) -> String {
    let environment = format!("HOME=/home/{user} XDG_RUNTIME_DIR=/run/user/{uid}");
    format!(
        "cd /home/{user} && setpriv --reuid={uid} --regid={uid} --clear-groups env {environment} /usr/bin/barcarolle {words}"
    )
}

fn ctl(home: &Home, command: &str) -> String {
    home.tool(&as_user("player", 2000, &format!("ctl {command}")))
}

#[track_caller]
fn until_status(home: &Home, asking: &str, wanted: impl Fn(&Value) -> bool) -> Value {
    let mut status = Value::Null;
    let mut is_as_wanted = || {
        status = serde_json::from_slice(&home.shell(asking).output().unwrap().stdout).unwrap_or_default();
        status.is_object() && wanted(&status)
    };
    let journal = || home.tool("journalctl -n 40 --no-pager");
    assert!(eventually(&mut is_as_wanted), "{status}\n{}", journal());
    status
}

#[track_caller]
fn until(home: &Home, wanted: impl Fn(&Value) -> bool) -> Value {
    until_status(home, &as_user("player", 2000, "ctl status"), wanted)
}

fn plug_in_card(home: &Home) {
    home.tool("cat /job/card-address >/sys/bus/pci/drivers/snd_hda_intel/bind");
    machine::turn_up_card(home);
    until(home, |status| {
        status["device"].is_string() && status["sound_trouble"].is_null() && status["realtime"] == true
    });
}

fn seconds_of(home: &Home, take: &str) -> f64 {
    home.tool(&format!("sox '{take}' -n stat 2>&1 | awk '/^Length/ {{ print $3 }}'")).parse().unwrap()
}

fn before_the_cut(home: &Home) {
    let status = until(home, |status| status["entry"] == 1 && status["playing"] == true);
    assert!(
        status["sound_trouble"].is_string()
            && home.tool("env -u DBUS_SYSTEM_BUS_ADDRESS loginctl list-sessions --no-legend").is_empty()
    );
    assert!(home.tool("zcat /usr/share/man/man1/barcarolle.1.gz").contains("attach"));
    plug_in_card(home);
    ctl(home, "entry 1");
    assert!(eventually(|| home.card().peak() > 0.01));
    let keyboard = Keyboard::plug(home, "Keys 49", 1);
    until(home, |status| status["midi"].to_string().contains("Keys 49"));
    keyboard.send(0, "C0 01");
    until(home, |status| status["entry"] == 2 && status["pending"] == 0);
    ctl(home, "set master.tuning 415.3");

    let has_noted = |words: &str| {
        eventually(|| home.tool("cat /home/player/.local/state/barcarolle/checkpoint.json").contains(words))
    };
    assert!(has_noted("415.3"));
    home.tool("systemctl kill -s KILL barcarolle@player");
    let restarted = until(home, |now| now["pid"] != status["pid"] && now["midi"].to_string().contains("Keys 49"));
    assert_eq!((&restarted["entry"], ctl(home, "get keys.instrument").as_str()), (&2.into(), "flute"));
    keyboard.send(0, "90 45 64");
    home.until_card_plays(68);

    // The disk stalls, and the sound and the commands do not.
    ctl(home, "record take.wav");
    assert!(has_noted("\"recording\":true"));
    home.tool("fsfreeze -f /home");
    ctl(home, "set master.tuning 440");
    until(home, |status| status["recording_trouble"].as_str().is_some_and(|trouble| trouble.contains("stalled")));
    home.until_card_plays(69);
    home.tool("fsfreeze -u /home");
    until(home, |status| !status["recording_trouble"].to_string().contains("stalled"));
    assert!(eventually(|| seconds_of(home, "/home/player/take.wav") > 8.0));
    let written_s = seconds_of(home, "/home/player/take.wav");
    sleep(2.0);
    std::fs::write("/job/written", written_s.to_string()).and_then(|()| std::fs::rename("/job/written", CUT)).unwrap();
    sleep(600.0);
}

fn after_the_cut(home: &Home, written_s: f64) {
    let status = until(home, |status| status["recording"].is_string());
    assert_eq!((&status["entry"], ctl(home, "get master.tuning").as_str()), (&2.into(), "440"));
    let kept_s = seconds_of(home, "/home/player/take.wav");
    println!("{written_s:.2} s were written two seconds before the cut, and {kept_s:.2} s are kept");
    assert!(kept_s >= written_s);
    home.tool("sox /home/player/take.wav -b 16 end.wav trim -1");
    assert_pitch(&home.wav("end.wav"), 69);

    // After a proper end it starts afresh.
    home.tool("systemctl restart barcarolle@player");
    until(home, |now| now["pid"] != status["pid"] && now["entry"] == 1 && now["recording"].is_null());
    home.tool("systemctl stop barcarolle@player");

    home.tool("systemctl --global enable barcarolle && env -u DBUS_SYSTEM_BUS_ADDRESS loginctl enable-linger guest");
    let asking = as_user("guest", 2001, "ctl status");
    let first = until_status(home, &asking, |_| true);
    home.tool(&format!("kill -KILL {}", first["pid"]));
    until_status(home, &asking, |status| status["pid"] != first["pid"]);
}

#[test]
fn the_appliance_plays_from_boot_and_outlasts_a_crash_a_stalled_disk_and_a_power_cut() {
    assert!(std::path::Path::new("/job/card-address").exists(), "run this test by `make test-hardware`");
    let home = Home::new();
    match std::fs::read_to_string(CUT) {
        Err(_) => before_the_cut(&home),
        Ok(written_s) => after_the_cut(&home, written_s.parse().unwrap()),
    }
}
