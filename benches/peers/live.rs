//! The running binary on real sound servers.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Instant;

use crate::renders::{long_song, soundfont};
use crate::support::{BINARY, Home, Process, Pty, jack_probe, sleep};
use crate::{medians, quantile, report};

const PERIOD: u32 = 256;

fn jack(home: &Home) -> Process {
    let server = home.jack();
    home.tool(&format!("jack_bufsize {PERIOD}"));
    server
}

pub fn latency() {
    if jack_probe::run_if_asked() {
        return;
    }
    let home = Home::new();
    let _server = jack(&home);
    let measure = |name: &str, line: String| -> Vec<f64> {
        // jackd may refuse a client while another is coming or going.
        sleep(2.0);
        let _synth = home.start(&line);
        sleep(3.0);
        // A driver hands on an event one period after it came down the cable.
        jack_probe::delays(&home, name, 15, "latency")
            .into_iter()
            .map(|frames| f64::from(frames + PERIOD) / 48.0)
            .collect()
    };
    let ours = measure("barcarolle", format!("'{BINARY}' serve --host jack --midi virtual"));
    // It ends when its standard input does, so that is a pipe with nothing in it.
    home.tool("mkfifo shell");
    let theirs =
        measure("fluidsynth", format!("fluidsynth -q -a jack -m jack -R0 -C0 -r 48000 {} <>shell", soundfont()));
    let spread = |delays: &[f64]| quantile(delays.into(), 1.0) - quantile(delays.into(), 0.0);
    report("JACK: spread of the notes' timing", spread(&ours), "FluidSynth", spread(&theirs), "ms");
    for (what, share) in [("MIDI in to sound out, 256 frames: median", 0.5), ("  longest", 1.0)] {
        report(what, quantile(ours.clone(), share), "FluidSynth", quantile(theirs.clone(), share), "ms");
    }
}

/// Per cent of a core that some processes' threads use over ten seconds.
fn usage(processes: &[&Process]) -> f64 {
    let nanoseconds = || -> f64 {
        let threads = processes
            .iter()
            .flat_map(|process| std::fs::read_dir(format!("/proc/{}/task", process.0.id())).unwrap())
            .flatten();
        let stats = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("schedstat")).ok());
        stats.map(|stat| stat.split(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    };
    let before = nanoseconds();
    sleep(10.0);
    (nanoseconds() - before) / 1e8
}

/// Each is asked for a buffer of 256 frames. The server's work counts too.
pub fn idle_beside_fluidsynth() {
    let home = Home::new();
    let server = home.pulseaudio(48_000);
    home.tool("mkfifo shell");
    let lines = [
        format!("'{BINARY}' serve --host pulseaudio --buffer {PERIOD}"),
        format!("fluidsynth -qn -a pulseaudio -z {PERIOD} -r 48000 {} <>shell", soundfont()),
        // FluidSynth asks the server for one buffer in all, and we for three.
        format!("fluidsynth -qn -a pulseaudio -z {} -r 48000 {} <>shell", 3 * PERIOD, soundfont()),
    ];
    let [ours, same_buffer, same_latency] = lines.map(|line| {
        let synth = home.start(&line);
        sleep(3.5);
        usage(&[&synth, &server])
    });
    report("idle on PulseAudio, with the server", ours, "FluidSynth, -z 256", same_buffer, "%");
    report("  at the same latency", ours, "FluidSynth, -z 768", same_latency, "%");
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
            usage(&[&terminal.process])
        });
        println!(
            "{host:<11} first sound {start_ms:.0} ms; with the screen up, idle {idle:.1} % and playing {playing:.1} % of a core"
        );
    }
}
