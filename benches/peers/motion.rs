//! The screen's frames, and how soon a long track answers.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Instant;

use crate::support::{Conditions, Home, Process, Pty, RemoteBox, sleep};
use crate::{memory_mb, microseconds, quantile};

/// Each view, and the keys that lead to it from the one before.
const VIEWS: [(&str, &str); 9] = [
    ("Play", ""),
    ("Sound", "\t"),
    ("Effects", "\t"),
    ("Drive", "\t"),
    ("Library", "\t"),
    ("Devices", "\t"),
    ("Stage", "\t"),
    ("a plot", "\t\\"),
    ("the spectrogram", "|"),
];

fn drawing_time_s(process: &Process) -> f64 {
    let threads = std::fs::read_dir(format!("/proc/{}/task", process.0.id())).unwrap().flatten();
    let read = |thread: &std::fs::DirEntry, name| std::fs::read_to_string(thread.path().join(name)).unwrap_or_default();
    let drawing = threads.into_iter().find(|thread| read(thread, "comm").trim() == "drawing").unwrap();
    read(&drawing, "schedstat").split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

pub fn frames() {
    local_frames();
    frames_over_ssh();
}

/// Frames and kilobytes a second.
fn watch(terminal: &Pty) -> (f64, f32) {
    let (start, frames) = (Instant::now(), terminal.frames());
    let kilobytes = terminal.traffic(3.0) / 1e3;
    ((terminal.frames() - frames) as f64 / start.elapsed().as_secs_f64(), kilobytes)
}

fn local_frames() {
    for (columns, rows) in [(80, 24), (200, 55)] {
        let home = Home::new();
        let terminal = Pty::sized(&home, "barcarolle night-ferry --from 10 --host none", false, columns, rows);
        terminal.shows("help");
        for (view, keys) in VIEWS {
            terminal.send(keys);
            sleep(1.0);
            let (start, busy_s) = (Instant::now(), drawing_time_s(&terminal.process));
            let (rate, kilobytes) = watch(&terminal);
            let share = 100.0 * (drawing_time_s(&terminal.process) - busy_s) / start.elapsed().as_secs_f64();
            println!(
                "{columns}x{rows}, {view:<16} {rate:>3.0} frames and {kilobytes:>4.0} KB a second, {share:.1} % of a core"
            );
        }
    }
}

fn frames_over_ssh() {
    let desk = Home::new();
    let remote = RemoteBox::start(&desk);
    for (delay_ms, kilobytes_a_second) in [(0.0, None), (10.0, None), (40.0, None), (40.0, Some(30.0))] {
        let bytes_a_second = kilobytes_a_second.map(|kilobytes: f64| 1e3 * kilobytes);
        *remote.conditions.lock() = Conditions { delay_ms, bytes_a_second, ..Conditions::default() };
        let mut terminal = Pty::sized(&desk, "bin/ssh -t box barcarolle night-ferry --from 10", false, 200, 55);
        terminal.shows("help");
        sleep(2.0);
        let (rate, kilobytes) = watch(&terminal);
        let limit = kilobytes_a_second.map_or(String::new(), |limit| format!(", at most {limit} KB a second"));
        println!("200x55 by SSH, {delay_ms} ms each way{limit}: {rate:.0} frames and {kilobytes:.0} KB a second");
        remote.home.ctl("quit");
        terminal.process.0.wait().unwrap();
    }
}

fn ask(socket: &mut BufReader<UnixStream>, command: &str) -> String {
    let mut answer = String::new();
    writeln!(socket.get_mut(), "{command}").unwrap();
    socket.read_line(&mut answer).unwrap();
    serde_json::from_str::<serde_json::Value>(&answer).unwrap()["ok"].as_str().unwrap().into()
}

/// From a command until the engine has played on from `from_s`.
fn milliseconds_to_play(socket: &mut BufReader<UnixStream>, command: &str, from_s: f64) -> f64 {
    let position = |status: String| serde_json::from_str::<serde_json::Value>(&status).unwrap()["position"].as_f64();
    let play = || {
        ask(socket, command);
        while position(ask(socket, "status")) <= Some(from_s) {}
    };
    microseconds(play) / 1e3
}

pub fn long_tracks() {
    let home = Home::new();
    home.tool(
        "sox -R -n -r 44100 -c 2 -b 16 minute.wav synth 60 pinknoise gain -12 && sox minute.wav long.flac repeat 29",
    );
    home.tool("lame --quiet -t -b 320 minute.wav minute.mp3 && for n in $(seq 30); do cat minute.mp3; done > long.mp3");
    for name in ["long.flac", "long.mp3"] {
        let instance = home.serve("mary --host none");
        let mut socket = BufReader::new(UnixStream::connect(home.path("run/barcarolle/socket")).unwrap());
        sleep(1.0);
        let before_mb = memory_mb(instance.0.id(), "VmHWM");
        let start_ms = milliseconds_to_play(&mut socket, &format!("load {name}"), 0.0);
        let mut random = fastrand::Rng::with_seed(3);
        let mut seek = |_| {
            sleep(0.15);
            let to_s = f64::from(random.u32(1..1790));
            milliseconds_to_play(&mut socket, &format!("seek {to_s}"), to_s)
        };
        let seeks: Vec<f64> = (0..20).map(&mut seek).collect();
        let (median_ms, longest_ms) = (quantile(seeks.clone(), 0.5), quantile(seeks, 1.0));
        let grown_mb = memory_mb(instance.0.id(), "VmHWM") - before_mb;
        println!(
            "{name}: starts in {start_ms:.0} ms, seeks in {median_ms:.0} ms and {longest_ms:.0} at the most, {grown_mb:.0} MB"
        );

        let entry = |number| {
            std::fs::hard_link(home.path(name), home.path(format!("{number}-{name}"))).unwrap();
            format!("[[entry]]\npreset = 'concert-hall'\nsong = '{number}-{name}'\n")
        };
        home.write("set.toml", (0..25).map(entry).collect::<String>());
        println!("  a set of 25 starts in {:.0} ms", milliseconds_to_play(&mut socket, "load set.toml", 0.0));
    }
}
