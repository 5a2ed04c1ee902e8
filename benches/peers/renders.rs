//! Whole renders, as CPU time of all threads and peak memory.

use midly::{Format, Header, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::support::{BINARY, Home};
use crate::{medians, report};

const ROUNDS: usize = 3;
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

/// The performance in the corpus, or else our own Barcarolle.
pub fn long_song() -> String {
    let chopin = |corpus| format!("{corpus}/midi/performances/Chopin_Barcarolle_Kociuban13.mid");
    std::env::var("BARCAROLLE_CORPUS")
        .map_or(concat!(env!("CARGO_MANIFEST_DIR"), "/songs/barcarolle.mid").into(), chopin)
}

/// Notes of 0.3 to 1.3 s, dealt round the channels.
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

/// Seconds and megabytes.
fn cost(home: &Home, line: &str) -> [f64; 2] {
    home.tool(&format!("rm -f out.wav; env time -o cost -f '%U %S %M' {line}"));
    let figures: Vec<f64> = home.read("cost").split_whitespace().map(|word| word.parse().unwrap()).collect();
    [figures[0] + figures[1], figures[2] / 1024.0]
}

fn ours(home: &Home, arguments: &str) -> [f64; 2] {
    cost(home, &format!("'{BINARY}' render --preset dry -o out.wav {arguments}"))
}

pub fn beside_fluidsynth() {
    let home = Home::new();
    home.write("dense.mid", orchestral(120, 50));
    println!("The song is {}", long_song());
    for (what, song, our_flags, their_flags) in [
        ("song, dry", long_song(), "", "-R0 -C0"),
        ("song, reverb and chorus", long_song(), "--set reverb.on=true --set chorus.on=true", "-R1 -C1"),
        ("dense orchestra", "dense.mid".into(), "", "-R0 -C0"),
    ] {
        let [our_s, our_mb, their_s, their_mb] = medians(ROUNDS, || {
            let [a, b] = ours(&home, &format!("{our_flags} '{song}'"));
            let [c, d] =
                cost(&home, &format!("fluidsynth -qni {their_flags} -r 48000 -F out.wav {} '{song}'", soundfont()));
            [a, b, c, d]
        });
        report(what, our_s, "FluidSynth", their_s, "s");
        report("  peak memory", our_mb, "FluidSynth", their_mb, "MB");
    }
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
