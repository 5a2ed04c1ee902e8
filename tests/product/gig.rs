//! A gig: a set that is built in the program, two keyboards, a footswitch and a clock.

use std::fs::File;
use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::support::*;

const PORTS: [&str; 4] = ["lower", "upper", "foot", "drums"];

fn rig(home: &Home, arguments: &str) -> (Process, [File; 4]) {
    home.tool("test -p lower || mkfifo lower upper foot drums");
    let instance =
        home.serve(&format!("--host none {} {arguments}", PORTS.map(|port| format!("--midi-raw {port}")).join(" ")));
    (instance, PORTS.map(|port| File::options().write(true).open(home.path(port)).unwrap()))
}

/// Sends MIDI clock at 125 beats a minute while `work` runs.
fn with_clock(cable: &File, work: impl FnOnce()) {
    struct Stop<'a>(&'a AtomicBool);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let is_over = AtomicBool::new(false);
    let start = Instant::now();
    std::thread::scope(|scope| {
        let _stop = Stop(&is_over);
        scope.spawn(|| {
            for tick in (0..).take_while(|_| !is_over.load(Relaxed)) {
                std::thread::sleep((tick * Duration::from_millis(20)).saturating_sub(start.elapsed()));
                { cable }.write_all(&[0xF8]).unwrap();
            }
        });
        work();
    });
}

fn has_tempo(status: &serde_json::Value, bpm: f64) -> bool {
    status["tempo"].as_f64().is_some_and(|tempo| (tempo - bpm).abs() < 0.5)
}

#[test]
fn a_set_is_built_saved_and_played_and_no_entry_leaks_into_the_next() {
    let home = Home::new();
    let (instance, _) = rig(&home, "");
    home.ctl("preset flute; load mary; set song.transpose 3; set part2.mute true; set song.speed 400; set keys2.instrument organ");
    home.ctl("entry add Lamb; entry notes Up a third; entry advance on; entry add Spare");
    home.ctl("entry 2 remove; set song.transpose 0; set song.speed 100; preset harp; load prelude; set master.level -9; entry add");
    home.ctl("eject; reset master.level; preset organ; set metronome.tempo 133; entry add Jam; entry 3 move 1; entry 3 rename Bach");
    home.refuses("ctl entry save", 1, &["no file yet"]);
    home.write("taken.toml", "mine");
    home.refuses("ctl entry save taken.toml", 1, &["there already"]);
    let path = home.ctl("entry save friday").replace("saved ", "");
    assert!(home.path(".local/share/barcarolle/replaced").read_dir().unwrap().next().is_none());
    drop(instance);

    home.write(&path, home.read(&path).replace("title = \"Bach\"", "# Mind the repeat\ntitle = \"Bach\""));
    let (_instance, [mut lower, mut upper, ..]) = rig(&home, "friday --set keys2.port=upper");
    home.until(|status| has_tempo(status, 133.0));
    let ids = ["song.transpose", "part2.mute", "master.level", "metronome.tempo", "keys2.instrument"];
    let values = || ids.map(|id| home.ctl(&format!("get {id}"))).join(" ");
    lower.write_all(&[0xC0, 1]).unwrap();
    home.until(|status| status["entry"] == 2 && status["playing"] == true);
    assert_eq!(values(), "3 true 0 100 organ");
    upper.write_all(&[0xC0, 56]).unwrap();
    home.until_value("keys2.instrument", "trumpet");
    assert_eq!(home.ctl("get keys.instrument"), "flute");
    home.until(|status| status["entry"] == 3 && status["preset"] == "harp");
    assert_eq!(values(), "0 false -9 100 off");
    home.ctl("set song.transpose -2; entry update; entry save; entry 1");
    assert_eq!(values(), "0 false 0 133 off");
    assert!(
        ["# Mind the repeat", "set.song.transpose = -2", "notes = \"Up a third\""]
            .iter()
            .all(|text| home.read(&path).contains(text))
    );
    home.ctl("entry 1 notes Not saved; load friday; entry 1 notes Nor this; entry off; entry add; entry save St. Mary 21.12; load St. Mary 21.12");
    assert_eq!(
        home.tool("grep -l 'Not saved\\|Nor this' .local/share/barcarolle/replaced/friday-unsaved-* | wc -l"),
        "2"
    );
    assert!(home.path(".config/barcarolle/sets/St. Mary 21.12.toml").is_file());

    // A draft that the user has copied is the user's own file.
    home.tool("cp \"$(grep -l 'Nor this' .local/share/barcarolle/replaced/*)\" copy.toml");
    home.ctl("load copy.toml; entry 1 rename Mine; entry save");
    assert!(home.read("copy.toml").contains("Mine") && !home.read(&path).contains("Mine"));
}

#[test]
fn a_footswitch_loops_the_second_keyboard_and_the_loop_outlasts_the_entry() {
    let home = Home::new();
    let (_instance, [_lower, mut upper, mut foot, _]) = rig(&home, "showcase --set keys2.port=upper");
    home.refuses("ctl looper save", 1, &["no loop"]);
    home.ctl("entry 4; set keys2.instrument flute; set flute.vibrato 0; set metronome.on false; learn looper");
    let mut press = |state: &str| {
        foot.write_all(&[0xB0, 80, 127, 80, 0]).unwrap();
        home.until(|status| status["looper"]["state"] == state && status["learning"].is_null());
        // Any sooner, and the next would be a double press.
        std::thread::sleep(Duration::from_millis(600));
    };
    press("empty");
    upper.write_all(&[0x90, 81, 100]).unwrap();
    press("recording");
    upper.write_all(&[0x80, 81, 0]).unwrap();
    for state in ["playing", "overdubbing", "playing"] {
        press(state);
    }
    home.ctl("looper undo; entry 3; set metronome.on false; record take.wav");

    home.until_voices(0);
    assert_pitch(&home.listen(), 81);
    home.ctl("record stop; panic; looper save loop.wav");
    let looper = &home.until(|status| status["peak_db"] == -120.0)["looper"];
    assert_eq!((&looper["state"], &looper["layers"]), (&"stopped".into(), &1.into()));
    assert!(
        (home.json("inspect loop.wav --json")["seconds"].as_f64().unwrap() - looper["seconds"].as_f64().unwrap()).abs()
            < 0.001
    );
    for name in ["loop.wav", "take.wav"] {
        assert!(home.wav(name).peak() > 0.02, "{name}");
    }
}

#[test]
fn a_song_follows_a_clocks_start_stop_and_position() {
    let home = Home::new();
    let (_instance, [.., drums]) = rig(&home, "prelude --set clock.source=midi");
    let send = |bytes: &[u8]| (&drums).write_all(bytes).unwrap();
    with_clock(&drums, || {
        home.until(|status| has_tempo(status, 125.0));
        send(&[0xFC]);
        home.until(|status| status["playing"] == false);
        send(&[0xF2, 0, 2]);
        let position = home.until(|status| status["position"].as_f64() > Some(40.0))["position"].as_f64().unwrap();
        send(&[0xFB]);
        home.until_past(position + 0.5);
        send(&[0xFA]);
        home.until(|status| status["position"].as_f64().unwrap() < position && status["playing"] == true);
        home.until(|status| has_tempo(status, 125.0));
    });
    home.play_on(1.0);
    assert!(home.status().unwrap()["tempo"].as_f64() > Some(115.0));
}

#[test]
fn clock_is_sent_to_a_port_that_appears_and_never_comes_back_as_ours() {
    let home = Home::new();
    let (instance, _cables) = rig(&home, "--set metronome.tempo=150 --set clock.source=midi");
    home.ctl(&format!("set clock.send {}", home.path("out").display()));
    home.until_says("midi_trouble", "to send clock to");
    home.tool("mkfifo out");
    let port = home.path("out");
    let mut bytes = bytes_from(|| File::open(port).unwrap());
    assert_eq!(bytes.next(), Some(0xF8));
    home.ctl("set metronome.on true");
    assert_eq!(bytes.find(|&byte| byte != 0xF8), Some(0xFA));
    home.ctl("set metronome.on false");
    assert_eq!(bytes.find(|&byte| byte != 0xF8), Some(0xFC));
    home.ctl("set metronome.on true");
    assert_eq!(bytes.find(|&byte| byte != 0xF8), Some(0xFA));
    home.ctl("quit");
    assert_eq!(bytes.last(), Some(0xFC));

    home.tool("mkfifo thru");
    drop(instance);
    let thru = home.path("thru").display().to_string();
    let _instance =
        home.serve(&format!("--host none --midi-raw {thru} --set clock.source=midi --set clock.send={thru} mary"));
    home.play_on(2.0);
    home.ctl("eject; set metronome.tempo 77");
    home.until(|status| status["tempo"] == 77.0);
}
