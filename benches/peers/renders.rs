//! Whole renders, as CPU time of all threads and peak memory.

use midly::{Format, Header, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::support::{BINARY, Home};
use crate::{medians, microseconds, report};

const ROUNDS: usize = 5;
/// Strings and winds, counted from 0. The drum channel is told to play its program too.
const ORCHESTRA: [u8; 16] = [40, 41, 42, 43, 48, 49, 44, 73, 68, 48, 71, 70, 60, 56, 57, 72];

pub fn soundfont() -> &'static str {
    let places = [
        concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/root/usr/share/sounds/sf2/FluidR3_GM.sf2"),
        "/usr/share/sounds/sf2/FluidR3_GM.sf2",
        "/usr/share/soundfonts/FluidR3_GM.sf2",
    ];
    places.into_iter().find(|path| std::path::Path::new(path).exists()).unwrap()
}

/// A song of the corpus; or without that, a bundled one.
fn song(in_corpus: &str, bundled: &str) -> String {
    let own = format!("{}/songs/{bundled}.mid", env!("CARGO_MANIFEST_DIR"));
    std::env::var("BARCAROLLE_CORPUS").map_or(own, |corpus| format!("{corpus}/midi/{in_corpus}.mid"))
}

/// A piano performance with much use of the pedal.
pub fn long_song() -> String {
    song("performances/Chopin_Barcarolle_Kociuban13", "barcarolle")
}

/// A song whose sustain pedal never comes up once it is down, which is the piano's worst case.
fn pedalled(path: &str) -> Vec<u8> {
    let (file, mut bytes) = (std::fs::read(path).unwrap(), Vec::new());
    let mut smf = Smf::parse(&file).unwrap();
    for event in smf.tracks.iter_mut().flatten() {
        if let TrackEventKind::Midi { message: MidiMessage::Controller { controller, value }, .. } = &mut event.kind
            && *controller == 64
        {
            *value = 127.into();
        }
    }
    smf.write_std(&mut bytes).unwrap();
    bytes
}

/// Notes of 0.3 to 1.3 s, on each channel in turn.
pub fn orchestral(seconds: u32, notes_a_second: u32) -> Vec<u8> {
    let midi = |channel: u32, message| TrackEventKind::Midi { channel: (channel as u8).into(), message };
    let gs_no_drums = TrackEventKind::SysEx(&[0x41, 0x10, 0x42, 0x12, 0x40, 0x10, 0x15, 0, 0x1B, 0xF7]);
    let (mut random, mut events) = (fastrand::Rng::with_seed(1), vec![(0, gs_no_drums)]);
    for (channel, program) in (0..).zip(ORCHESTRA) {
        events.push((0, midi(channel, MidiMessage::ProgramChange { program: program.into() })));
    }
    for number in 0..seconds * notes_a_second {
        let (ms, key) = (number * 1000 / notes_a_second, random.u8(40..88).into());
        events.push((ms, midi(number % 16, MidiMessage::NoteOn { key, vel: random.u8(50..100).into() })));
        events.push((ms + random.u32(300..1300), midi(number % 16, MidiMessage::NoteOff { key, vel: 0.into() })));
    }
    events.sort_by_key(|(ms, _)| *ms);
    let timed = events
        .into_iter()
        .scan(0, |last, (ms, kind)| Some(TrackEvent { delta: (ms - std::mem::replace(last, ms)).into(), kind }));
    let end = TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(midly::MetaMessage::EndOfTrack) };
    let (header, mut bytes) = (Header::new(Format::SingleTrack, Timing::Metrical(500.into())), Vec::new());
    Smf { header, tracks: vec![timed.chain([end]).collect()] }.write_std(&mut bytes).unwrap();
    bytes
}

/// Seconds of CPU, and megabytes.
fn cost(home: &Home, line: &str) -> [f64; 2] {
    // GNU time rounds down to hundredths of a second, which would flatter a short render. Bash gives thousandths.
    let script = format!("TIMEFORMAT='%3U %3S'; {{ time env time -o memory -f %M {line} >/dev/null 2>&1; }} 2>cost");
    home.write("timed", script);
    home.tool("rm -f out.wav; bash timed");
    let said = home.read("cost") + &home.read("memory");
    let figures: Vec<f64> = said.split_whitespace().map(|word| word.parse().unwrap()).collect();
    [figures[0] + figures[1], figures[2] / 1024.0]
}

fn render(arguments: &str) -> String {
    format!("'{BINARY}' render --preset dry -o out.wav {arguments}")
}

fn ours(home: &Home, arguments: &str) -> [f64; 2] {
    cost(home, &render(arguments))
}

fn fluidsynth(flags: &str, song: &str) -> String {
    format!("fluidsynth -qni {flags} -r 48000 -F out.wav {} '{song}'", soundfont())
}

pub fn beside_fluidsynth() {
    if std::env::var_os("BARCAROLLE_CORPUS").is_none() {
        println!("BARCAROLLE_CORPUS is not set, so bundled songs stand in for the real ones");
    }
    let home = Home::new();
    home.write("dense.mid", orchestral(120, 50));
    home.write("pedalled.mid", pedalled(&song("performances/Bach_Prelude_bwv_846_Shi05M", "barcarolle")));
    let (dry, wet) = (("", "-R0 -C0"), ("--set reverb.on=true --set chorus.on=true", "-R1 -C1"));
    for (what, song, (our_flags, their_flags)) in [
        ("piano performance, dry", long_song(), dry),
        ("  with reverb and chorus", long_song(), wet),
        ("piano, pedal held down", "pedalled.mid".into(), dry),
        ("sparse piano", song("scores/gymnopedie_1", "prelude"), dry),
        ("piano and violin", song("scores/AveMaria-PianoViolin", "barcarolle"), dry),
        ("band", song("bands/Avgvst_PopPunk", "night-ferry"), dry),
        ("small ensemble", song("bands/Yubatake_Town", "night-ferry"), dry),
        ("dense orchestra", "dense.mid".into(), dry),
    ] {
        let [our_s, our_mb, avx2_s, their_s, their_mb] = medians(ROUNDS, || {
            let line = render(&format!("{our_flags} '{song}'"));
            let ([a, b], [c, _]) = (cost(&home, &line), cost(&home, &format!("env BARCAROLLE_SIMD=avx2 {line}")));
            let [d, e] = cost(&home, &fluidsynth(their_flags, &song));
            [a, b, c, d, e]
        });
        report(what, our_s, "FluidSynth", their_s, "s");
        report("    held to AVX2", avx2_s, "FluidSynth", their_s, "s");
        report("    peak memory", our_mb, "FluidSynth", their_mb, "MB");
    }
}

/// The time from the command to a file with one note in it.
pub fn start() {
    let home = Home::new();
    home.write("note.mid", orchestral(1, 1));
    let [ours, theirs] = medians(21, || {
        [render("note.mid"), fluidsynth("-R0 -C0", "note.mid")].map(|line| {
            let _ = std::fs::remove_file(home.path("out.wav"));
            microseconds(|| drop(home.tool(&line))) / 1e3
        })
    });
    report("starting and rendering one note", ours, "FluidSynth", theirs, "ms");
}

pub fn scaling() {
    let home = Home::new();
    for (name, seconds, notes_a_second) in [("usual", 120, 10), ("long", 1200, 10), ("dense", 120, 100)] {
        home.write(name, orchestral(seconds, notes_a_second));
    }
    let [usual_s, usual_mb, long_s, long_mb, dense_s, _] =
        medians(ROUNDS, || ["usual", "long", "dense"].map(|name| ours(&home, name)).concat().try_into().unwrap());
    report("ten times as long", long_s, "the usual", usual_s, "s");
    report("  peak memory", long_mb, "the usual", usual_mb, "MB");
    report("ten times the voices", dense_s, "the usual", usual_s, "s");
}
