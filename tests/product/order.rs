//! Commands take effect in the order given, however long a file takes.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;

use rustix::process::Signal;

use crate::controllers::{plug, with_fifo};
use crate::headless::connect;
use crate::support::*;

/// Until it is dropped, whoever opens the file waits, as on a disk that has stalled.
struct Stall {
    _leased: File,
}

impl Stall {
    #[allow(unsafe_code, reason = "no safe wrapper has leases")]
    fn new(home: &Home, name: &str) -> Self {
        let file = File::open(home.path(name)).unwrap();
        // The signal that asks for the lease back would end this process.
        // SAFETY: the call takes plain integers, and installs no handler.
        unsafe { libc::signal(libc::SIGIO, libc::SIG_IGN) };
        // SAFETY: the call takes a descriptor that is open and an integer, and touches no memory.
        assert!(eventually(|| unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETLEASE, libc::F_WRLCK) } == 0));
        Self { _leased: file }
    }
}

/// Sends commands as a screen does, with no wait for an answer. They have `;` between them.
struct Hurry(UnixStream);

impl Hurry {
    fn new(home: &Home) -> Self {
        let mut socket = connect(home);
        let mut answer = String::new();
        writeln!(socket, "hello 1").unwrap();
        BufReader::new(&socket).read_line(&mut answer).unwrap();
        writeln!(socket, "hello {}\nwatch", answer.replace(|c: char| !c.is_ascii_digit(), "")).unwrap();
        Self(socket)
    }

    fn send(&mut self, commands: &str) {
        writeln!(self.0, "{}", commands.replace(';', "\n")).unwrap();
    }
}

/// A set of so many entries. The nth has the track `n.wav`, which is the key 60 + n.
fn tracks(home: &Home, count: u8) {
    let mut list = String::new();
    for number in 1..=count {
        let hz = 440.0 * ((f32::from(number) - 9.0) / 12.0).exp2();
        home.tool(&format!("sox -n -r 8000 {number}.wav synth 200 sine {hz} vol 0.3"));
        let preset = ["harp", "concert-hall", "flute", "organ"][usize::from(number) % 4];
        list += &format!("[[entry]]\nsong = '{number}.wav'\n");
        list += &if number == 4 { "set.piano.decay = 70\n".into() } else { format!("preset = '{preset}'\n") };
    }
    home.write("set.toml", list);
}

#[test]
fn edits_and_saves_wait_for_a_slow_entry_and_faders_notes_and_panic_do_not() {
    let home = Home::new();
    tracks(&home, 3);
    let _instance = home.serve("set.toml --host none");
    let stall = Stall::new(&home, "3.wav");
    let mut hurry = Hurry::new(&home);
    hurry.send("entry 3; save before; set reverb.t60 9; set song.level -60; entry update; entry save; save after");
    home.until_value("song.level", "-60");
    home.until(|status| status["peak_db"].as_f64().unwrap() < -60.0 && status["pending"] == 7);
    home.ctl("note 69 100");
    home.until_voices(1);
    home.ctl("panic");
    home.until_voices(0);
    assert!(!home.path(".config/barcarolle/presets").exists());

    drop(stall);
    let status = home.until(|status| status["pending"] == 0);
    assert_eq!((&status["song"], &status["preset"]), (&"3".into(), &"after".into()));
    let [before, after] = ["before", "after"].map(|name| home.read(&format!(".config/barcarolle/presets/{name}.toml")));
    assert!(before.contains("organ") && !before.contains("t60 = 9") && after.contains("t60 = 9"), "{before}{after}");
    let entry = &home.json("inspect set.toml --json")["entries"][2];
    assert!(entry["song"].as_str().unwrap().ends_with("3.wav") && entry["set"]["song.level"] == "-60", "{entry}");
}

#[test]
fn a_load_that_a_later_one_supersedes_is_not_waited_for_and_is_made_if_that_fails() {
    let home = Home::new();
    tracks(&home, 12);
    let _instance = with_fifo(&home, "set.toml");
    let stalls: Vec<Stall> = (3..12).map(|number| Stall::new(&home, &format!("{number}.wav"))).collect();
    plug(&home).write_all(&(2..12).flat_map(|program| [0xC0, program]).collect::<Vec<u8>>()).unwrap();
    home.until(|status| status["entry"] == 12 && status["song"] == "12" && status["pending"] == 0);
    assert_pitch(&home.listen(), 72);

    let mut hurry = Hurry::new(&home);
    hurry.send("entry 6; play toggle");
    home.until(|status| status["song"] == "12" && status["playing"] == false && status["pending"] == 2);
    hurry.send("panic; stop; entry 12");
    home.until(|status| status["entry"] == 12 && status["playing"] == true && status["pending"] == 0);
    for stuck in ["entry 7", "load 7.wav"] {
        hurry.send(&format!("load 2.wav; {stuck}; eject; set master.level -1; load mary"));
        home.until(|status| {
            status["song"].as_str().is_some_and(|song| song.contains("Mary")) && status["pending"] == 0
        });
        home.ctl("entry 12");
    }
    hurry.send("load 3.wav; set master.level -2; stop; load 4.wav; load 1.wav");
    home.until(|status| status["song"] == "1" && status["playing"] == true && status["pending"] == 0);
    hurry.send("load 5.wav; load gone.wav");
    home.until(|status| status["pending"] == 2);
    home.play_on(0.5);
    drop(stalls);
    home.until(|status| status["song"] == "5" && status["playing"] == true);
}

#[test]
fn the_present_entrys_own_program_change_does_nothing() {
    let home = Home::new();
    tracks(&home, 2);
    let _instance = with_fifo(&home, "set.toml");
    home.ctl("seek 100; set piano.decay 50");
    let mut keys = plug(&home);
    keys.write_all(&[0xC0, 0, 0x90, 60, 100]).unwrap();
    home.until_voices(1);
    home.play_on(0.5);
    assert!(home.position_s() > 100.0 && home.ctl("get piano.decay") == "50");
    keys.write_all(&[0xC0, 1, 0xC0, 0]).unwrap();
    home.until(|status| status["entry"] == 1 && status["position"].as_f64().unwrap() < 100.0);
}

#[test]
fn quitting_makes_the_saves_that_wait_and_says_what_is_not_saved() {
    for is_signal in [false, true] {
        let home = Home::new();
        tracks(&home, 3);
        let mut instance = home.serve("set.toml --host none");
        let stall = Stall::new(&home, "3.wav");
        let mut hurry = Hurry::new(&home);
        hurry.send("looper; entry 3; save last; entry rename Encore");
        home.until(|status| status["pending"] == 3);
        if is_signal {
            instance.signal(Signal::TERM)
        } else {
            hurry.send("quit")
        }
        home.until(|status| status["peak_db"].as_f64().unwrap() < -60.0);
        drop(stall);
        assert!(instance.ended().success() && home.read(".config/barcarolle/presets/last.toml").contains("organ"));
        let said = home.read("said");
        assert!(said.contains("not saved are in") && said.contains("which `looper load` brings back"), "{said}");
        assert!(home.tool("cat .local/share/barcarolle/replaced/set-unsaved-*").contains("Encore"));
    }
}

fn random_commands(seed: u64) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let forms = [
        "entry #|entry #|entry #|next|next|previous|entry update|entry add|entry # remove|entry # move #|entry save|entry # keep on|entry keep off|entry # send off",
        "load #.wav|load #.wav|load mary|load gone.wav|load simulated-drive|load set.toml|eject|pause|play toggle|stop",
        "preset harp|preset concert-hall|preset next|preset previous|preset p#|save p#|undo",
        "set piano.decay #0|set reverb.t60 #|nudge master.level -#|toggle reverb.on|toggle part1.mute|set song.speed 9#|set song.bpm 1#0|toggle keys.arp|toggle metronome.pattern",
    ];
    let mut command = || {
        let choices: Vec<&str> = forms[random.usize(..forms.len())].split('|').collect();
        let form = choices[random.usize(..choices.len())];
        form.chars().map(|c| if c == '#' { random.char('1'..='6') } else { c }).collect()
    };
    (0..150).map(|_| command()).chain(["entry add".into(), "entry save".into(), "save last".into()]).collect()
}

/// All that the commands could have changed.
fn outcome(home: &Home) -> String {
    assert!(eventually(|| home.path(".config/barcarolle/presets/last.toml").exists()));
    let status = home.until(|status| status["pending"] == 0);
    let state = ["song", "entry", "preset", "playing"].map(|key| status[key].to_string()).join(" ");
    let values = home.ctl("get master.level; get part1.mute; get song.speed; get piano.decay; get reverb.t60");
    let files = home.tool("tail -n +1 set.toml .config/barcarolle/presets/*");
    format!("{state} {}\n{values}\n{files}", status["drive"]["playing"]).replace(home.path("").to_str().unwrap(), "")
}

#[test]
fn random_commands_sent_at_once_end_as_they_do_one_by_one() {
    for seed in 0..4 {
        let commands = random_commands(seed);
        let [at_once, one_by_one] = [true, false].map(|is_at_once| {
            let home = Home::new();
            tracks(&home, 6);
            let _instance = home.serve("set.toml --host none");
            let mut hurry = Hurry::new(&home);
            let mut script = BufReader::new(connect(&home));
            if is_at_once {
                hurry.send(&commands.join(";"));
            } else {
                for command in &commands {
                    writeln!(script.get_mut(), "{command}").unwrap();
                    script.read_line(&mut String::new()).unwrap();
                }
            }
            outcome(&home)
        });
        assert!(at_once == one_by_one, "{commands:?}\n--- at once\n{at_once}\n--- one by one\n{one_by_one}");
    }
}
