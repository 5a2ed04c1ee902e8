//! An hour of songs, random commands and recording, on PulseAudio with the screen up.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crate::memory_mb;
use crate::support::{Home, Pty, sleep};

const MINUTES: u64 = 60;
/// Ends every sound and empties the looper, so that readings of the memory can be compared.
const REST: &str = "stop; set metronome.on false; set car.manual false; sample stop; looper clear; preset dry; panic";

/// Adds up the time for which this process, which only sleeps, was not woken. The instance has no part in that.
fn watch_for_stalls() -> Arc<AtomicU64> {
    let stalled_ms = Arc::<AtomicU64>::default();
    let total = stalled_ms.clone();
    std::thread::spawn(move || {
        loop {
            let start = Instant::now();
            sleep(0.01);
            total.fetch_add(Some(start.elapsed().as_millis() as u64).filter(|&ms| ms > 50).unwrap_or(0), Relaxed);
        }
    });
    stalled_ms
}

/// The seconds for which the host of a virtual machine has kept each of its processors waiting, on average.
fn stolen_s() -> f64 {
    let stat = std::fs::read_to_string("/proc/stat").unwrap();
    let ticks: f64 = stat.split_whitespace().nth(8).unwrap().parse().unwrap();
    ticks / 100.0 / stat.lines().filter(|line| line.starts_with("cpu")).skip(1).count() as f64
}

fn random_command(random: &mut fastrand::Rng, presets: &[String], ids: &[&str]) -> String {
    let mut one_of = |words: &'static str| random.choice(words.split('|').collect::<Vec<_>>()).unwrap();
    let file = one_of("barcarolle|prelude|mary|night-ferry|simulated-drive|showcase|ferry-track");
    let effects = "distortion|vocoder|flanger|chorus|reverb|delay|eq|compressor|gate|phaser|tremolo|wah|rotary";
    let (effect, insert) = (one_of(effects), one_of(effects));
    let zone = one_of("keys|keys2|keys3|keys8");
    let zone_setting =
        one_of("instrument organ|instrument flute|instrument sitar|channel keys|arp up|arp off|latch false");
    let transport = one_of("play|play|pause|panic|sustain on|sustain off|next|previous|entry 2|undo|tap|mark");
    let looper = one_of("looper|looper|looper undo|looper redo|looper stop|looper clear");
    let other =
        one_of("sample ferry-track|sample stop|toggle metronome.on|toggle metronome.pattern|loop bars 2 3|loop off");
    match random.u8(..50) {
        0 => format!("load {file}"),
        1..=3 => format!("preset {}", random.choice(presets).unwrap()),
        4..=7 => format!("seek {}", random.u8(..60)),
        8..=11 => format!("toggle {effect}.on"),
        12..=19 => format!("note {} {}", random.u8(48..72), random.u8(..128) * random.u8(..2)),
        20..=25 => transport.into(),
        26..=29 => format!("set {zone}.{zone_setting}"),
        30..=31 => format!("set {zone}.inserts {insert}"),
        32..=33 => looper.into(),
        34..=35 => other.into(),
        _ => format!("nudge {} {}", random.choice(ids).unwrap(), random.i8(-9..10)),
    }
}

pub fn run() {
    let home = Home::new();
    let mut random = fastrand::Rng::with_seed(30);
    let _server = home.pulseaudio(48_000);
    let terminal = Pty::open(&home, "barcarolle barcarolle", false);
    let pid = terminal.process.0.id();
    // A null sink that has been idle takes up to two seconds to ask for sound steadily.
    home.until_past(3.0);
    let presets: Vec<String> = home.run("presets").lines().map(|line| line.split(' ').next().unwrap().into()).collect();
    let params = home.json("params --json");
    let ids: Vec<&str> = params.as_array().unwrap().iter().map(|param| param["id"].as_str().unwrap()).collect();
    home.ctl("record take.wav");
    let start = Instant::now();
    let [mut commands, mut refused] = [0; 2];
    let mut reported = 0;
    let stalled_ms = watch_for_stalls();
    let stolen_before_s = stolen_s();
    while reported < MINUTES {
        let command = random_command(&mut random, &presets, &ids);
        // A command may be refused, as a seek past the end is.
        let answer = home.shell(&home.script(&format!("barcarolle ctl {command}"))).output().unwrap();
        refused += usize::from(!answer.status.success());
        terminal.send(random.choice(["\t", "q", "e", "t"]).unwrap());
        commands += 1;
        sleep(0.25);
        if start.elapsed().as_secs() >= 60 * (reported + 5) {
            reported += 5;
            let playing_mb = memory_mb(pid, "VmRSS");
            for command in REST.split(';') {
                let _ = home.shell(&home.script(&format!("barcarolle ctl {command}"))).output();
            }
            let dropouts = home.until(|status| status["voices"] == 0 && status["peak_db"] == -120.0)["xruns"].clone();
            // A sound is freed only once its effects have slept, which takes some seconds of silence.
            sleep(20.0);
            println!(
                "{reported} min: {commands} commands, {refused} refused, {dropouts} dropouts; {playing_mb:.0} MB, {:.0} MB at rest",
                memory_mb(pid, "VmRSS")
            );
        }
    }
    let seconds = start.elapsed().as_secs_f64();
    println!("{} after {seconds:.1} s; sox finds {} s", home.ctl("record stop"), home.tool("sox --i -D take.wav"));
    let stalled_s = stalled_ms.load(Relaxed) as f64 / 1e3;
    println!(
        "A process beside it stood still for {stalled_s:.1} s, and the host stole {:.1} s",
        stolen_s() - stolen_before_s
    );
    println!("The most memory: {:.0} MB", memory_mb(pid, "VmHWM"));
    println!("{}", home.read("take-holes.txt"));
}
