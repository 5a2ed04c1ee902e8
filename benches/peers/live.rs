//! The running binary on real sound servers.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::sync::mpsc;
use std::time::Instant;

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, Client, ClientOptions, Control, MidiOut, PortFlags, ProcessScope, RawMidi};

use crate::renders::{long_song, soundfont};
use crate::support::{BINARY, Home, Process, Pty, eventually, sleep};
use crate::{medians, quantile, report};

const PERIOD: u32 = 256;
/// Two seconds and a bit, so that notes fall all over the period and each has died before the next.
const NOTE_FRAMES: u32 = 96_037;
/// Where the probe, which is this program run again in the servers' environment, is told which ports to use.
const PROBE: &str = "BARCAROLLE_PROBE";

fn jack(home: &Home) -> Process {
    let server = home.jack();
    home.tool(&format!("jack_bufsize {PERIOD}"));
    server
}

pub fn latency() {
    if let Ok(name) = std::env::var(PROBE) {
        return probe(&name);
    }
    let home = Home::new();
    let _server = jack(&home);
    let measure = |name: &str, line: String| -> Vec<f64> {
        // jackd may refuse a client while another is coming or going.
        sleep(2.0);
        let _synth = home.start(&line);
        sleep(3.0);
        let said = home.tool(&format!("{PROBE}={name} '{}' latency", std::env::current_exe().unwrap().display()));
        said.lines().filter_map(|line| line.parse().ok()).collect()
    };
    let ours = measure("barcarolle", format!("'{BINARY}' serve --host jack --midi virtual"));
    // It ends when its standard input does, so that is a pipe with nothing in it.
    home.tool("mkfifo shell");
    let theirs =
        measure("fluidsynth", format!("fluidsynth -q -a jack -m jack -R0 -C0 -r 48000 {} <>shell", soundfont()));
    for (what, share) in [("MIDI in to sound out, 256 frames: median", 0.5), ("  longest", 1.0)] {
        report(what, quantile(ours.clone(), share), "FluidSynth", quantile(theirs.clone(), share), "ms");
    }
}

/// Prints the milliseconds, on the server's own clock, from each note to its first sample above -80 dBFS.
fn probe(synth: &str) {
    let [player, hearer] =
        ["player", "hearer"].map(|name| Client::new(name, ClientOptions::NO_START_SERVER).unwrap().0);
    let mut keys = player.register_port("out", MidiOut::default()).unwrap();
    let ear = hearer.register_port("in", AudioIn::default()).unwrap();
    let ((struck, strokes), (heard, onsets)) = (mpsc::channel(), mpsc::channel());
    let (mut frames, mut loud_at) = (0, 0);
    let play = move |_: &Client, scope: &ProcessScope| {
        let mut writer = keys.writer(scope);
        for time in 0..scope.n_frames() {
            frames += 1;
            match frames % NOTE_FRAMES {
                0 => drop((
                    writer.write(&RawMidi { time, bytes: &[0x90, 72, 110] }),
                    struck.send(scope.last_frame_time() + time),
                )),
                9600 => drop(writer.write(&RawMidi { time, bytes: &[0xB0, 120, 0] })),
                _ => {}
            }
        }
        Control::Continue
    };
    let hear = move |_: &Client, scope: &ProcessScope| {
        for (frame, _) in (scope.last_frame_time()..).zip(ear.as_slice(scope)).filter(|(_, sample)| sample.abs() > 1e-4)
        {
            if frame - std::mem::replace(&mut loud_at, frame) > NOTE_FRAMES / 4 {
                let _ = heard.send(frame);
            }
        }
        Control::Continue
    };
    let _player = player.activate_async((), ClosureProcessHandler::new(play)).unwrap();
    let hearer = hearer.activate_async((), ClosureProcessHandler::new(hear)).unwrap();
    let client = hearer.as_client();
    // cpal names our audio ports after itself.
    let is_synths = |name: &String| name.starts_with(synth) || name.starts_with("cpal");
    let find = |flags| client.ports(None, None, flags).into_iter().find(is_synths);
    let ports = || find(PortFlags::IS_INPUT).zip(find(PortFlags::IS_OUTPUT));
    assert!(eventually(|| ports().is_some()), "{:?}", client.ports(None, None, PortFlags::empty()));
    let (midi, audio) = ports().unwrap();
    client.connect_ports_by_name(&audio, "hearer:in").unwrap();
    client.connect_ports_by_name("player:out", &midi).unwrap();
    // An onset with no stroke of its own cannot be timed. A leap of the server's clock in mid-note would make one.
    let timed = onsets.iter().filter_map(|onset| Some((onset, strokes.try_iter().last()?)));
    for (onset, stroke) in timed.take(15) {
        // A driver hands on an event one period after it came down the cable.
        println!("{}", f64::from(onset + PERIOD - stroke) / 48.0);
    }
}

/// Per cent of a core that a process's threads use over ten seconds.
fn usage(process: &Process) -> f64 {
    let nanoseconds = || -> f64 {
        let threads = std::fs::read_dir(format!("/proc/{}/task", process.0.id())).unwrap().flatten();
        let stats = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("schedstat")).ok());
        stats.map(|stat| stat.split(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    };
    let before = nanoseconds();
    sleep(10.0);
    (nanoseconds() - before) / 1e8
}

fn is_sounding(home: &Home) -> Option<bool> {
    let (mut socket, mut answer) = (UnixStream::connect(home.path("run/barcarolle/socket")).ok()?, String::new());
    socket.write_all(b"status\n").ok()?;
    BufReader::new(socket).read_line(&mut answer).ok()?;
    Some(answer.contains("peak_db") && !answer.contains("peak_db\\\":-120"))
}

pub fn start_and_idle() {
    for host in ["pulseaudio", "jack", "none"] {
        let home = Home::new();
        let _server = match host {
            "pulseaudio" => Some(home.pulseaudio(48_000)),
            "jack" => Some(jack(&home)),
            _ => None,
        };
        // An idle null sink sleeps for up to two seconds, which a sound card does not.
        let _awake = (host == "pulseaudio").then(|| home.start("parec -d out.monitor --latency-msec=20 >/dev/null"));
        sleep(2.5);
        let open = |song: &str| Pty::open(&home, &format!("barcarolle --host {host} {song}"), false);
        let [start_ms] = medians(5, || {
            let (start, _terminal) = (Instant::now(), open("mary"));
            while is_sounding(&home) != Some(true) {
                sleep(0.002);
            }
            [start.elapsed().as_secs_f64() * 1e3]
        });
        let [idle, playing] = [String::new(), format!("--from 100 '{}'", long_song())].map(|song| {
            let terminal = open(&song);
            sleep(2.0);
            usage(&terminal.process)
        });
        println!(
            "{host:<11} first sound {start_ms:.0} ms; with the screen up, idle {idle:.1} % and playing {playing:.1} % of a core"
        );
    }
}
