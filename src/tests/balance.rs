//! Each General MIDI program and drum beside two SoundFonts that songs were written for.
//!
//! Neither is an ideal, but where both differ from ours in one direction, a song's balance will be wrong. Their ranges
//! are kept in tests/fixtures/balance.txt, which `make timbre` can rewrite.

use super::*;
use crate::dsp::spectrum::{Analyser, Window};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/balance.txt");
/// Each trait, and how far it may lie outside both: in dB, but for the brightness in octaves.
const LIMITS: [(&str, f32); 4] = [("level", 4.0), ("brightness", 1.0), ("sustain", 12.0), ("touch", 6.0)];
const STEP: usize = 480;

type Traits = [f32; LIMITS.len()];

/// Each sound's program, from 1 or with 0 for the drums, and a key in the middle of its range.
fn sounds() -> impl Iterator<Item = (u8, u8)> {
    let key = |program| match program {
        33..=40 | 44 | 59 => 36,
        43 | 48 | 58 | 67 | 68 | 71 => 48,
        9..=11 | 14 | 41 | 65 | 69 | 73..=75 | 79 | 80 | 111 | 113 => 72,
        _ => 60,
    };
    (1..=128).map(move |program| (program, key(program))).chain((35..=81).map(|key| (0, key)))
}

/// The loudness of ITU-R BS.1770 over 200 ms, every 10 ms.
fn loudness_db(channels: &[Vec<f32>]) -> Vec<f32> {
    let biquad = |input: &[f32], [b0, b1, b2]: [f32; 3], [a1, a2]: [f32; 2]| -> Vec<f32> {
        let step = |[first, second]: &mut [f32; 2], &x: &f32| {
            let y = b0 * x + *first;
            *first = b1 * x - a1 * y + *second;
            *second = b2 * x - a2 * y;
            Some(y)
        };
        input.iter().scan([0.0; 2], step).collect()
    };
    let mut powers = vec![0.0; channels[0].len() / STEP];
    for channel in channels {
        let shelved = biquad(channel, [1.53512, -2.6917, 1.19839], [-1.69066, 0.73248]);
        let weighted = biquad(&shelved, [1.0, -2.0, 1.0], [-1.990_047_5, 0.990_072_3]);
        for (power, piece) in powers.iter_mut().zip(weighted.chunks(STEP)) {
            *power += crate::dsp::fir::dot(piece, piece);
        }
    }
    powers.windows(20).map(|window| 10.0 * (window.iter().sum::<f32>() + 1e-12).log10()).collect()
}

fn centre_octaves(channels: &[Vec<f32>]) -> f32 {
    let mut analyser = Analyser::new(4096, 1, Window::Hann);
    let led: Vec<Vec<f32>> = channels.iter().map(|channel| [&[0.0; 2400], &channel[..45_600]].concat()).collect();
    let pieces = led.iter().flat_map(|channel| channel.windows(4096).step_by(2048));
    let sizes: Vec<f32> =
        analyser.summed_power(pieces.map(|piece| piece.iter().copied())).into_iter().map(f32::sqrt).collect();
    let least = 1e-3 * crate::dsp::peak(&sizes);
    let audible = || sizes.iter().enumerate().filter(|(_, size)| **size > least);
    let bin =
        audible().map(|(bin, size)| bin as f32 * size).sum::<f32>() / audible().map(|(_, size)| size).sum::<f32>();
    (bin * analyser.bin_hz(RATE)).log2()
}

/// `play` gives the channels of a program's note at a key and a velocity, for at least so many seconds.
fn traits(mut play: impl FnMut(u8, u8, u8, f32) -> Vec<Vec<f32>>) -> Vec<Traits> {
    let loudest = |levels: &[f32]| levels.iter().copied().fold(f32::MIN, f32::max);
    let measure = |(program, key)| {
        let usual = play(program, key, 96, 2.3);
        let levels = loudness_db(&usual);
        let [soft, hard] = [48, 127].map(|velocity| loudest(&loudness_db(&play(program, key, velocity, 0.6))[..35]));
        let level = loudest(&levels[..210]);
        [level, centre_octaves(&usual), (levels[190] - level).max(-30.0), hard - soft]
    };
    let mut all: Vec<Traits> = sounds().map(measure).collect();
    let usual_db = median(all.iter().map(|traits| traits[0]));
    for traits in &mut all {
        traits[0] -= usual_db;
    }
    all
}

/// A line for each sound: its program and key, and the least and the most of each trait.
fn ranges_of(soundfonts: &[PathBuf]) -> String {
    let sampled =
        |font: &PathBuf| traits(|program, key, velocity, _| fluidsynth::note(font, program, key, velocity).channels);
    let fonts: Vec<Vec<Traits>> = soundfonts.iter().map(sampled).collect();
    let line = |(index, (program, key))| {
        let range = |n: usize| {
            let values =
                || fonts.iter().map(|font: &Vec<Traits>| font.get(index).map_or(0.0, |traits: &Traits| traits[n]));
            format!(" {:.1} {:.1}", values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max))
        };
        format!("{program} {key}{}\n", (0..LIMITS.len()).map(range).collect::<String>())
    };
    sounds().enumerate().map(line).collect()
}

#[test]
fn few_programs_and_drums_stray_from_what_songs_were_written_for() {
    let soundfonts = fluidsynth::soundfonts();
    let ranges = if soundfonts.len() < 2 { std::fs::read_to_string(FIXTURE).unwrap() } else { ranges_of(&soundfonts) };
    if std::env::var_os("BARCAROLLE_UPDATE").is_some() {
        std::fs::write(FIXTURE, &ranges).unwrap();
    }
    let mut rig = Rig::new("");
    let ours = traits(|program, key, velocity, seconds| {
        let events =
            [Event::Drums(program == 0), Event::Program(program.saturating_sub(1)), Event::note(key, velocity)];
        rig.send(EngineCommand::Panic).wait(0.2).play(&song(&events.map(|event| (0.0, event)), 3.0));
        let sound = rig.stereo(seconds);
        vec![side(&sound, 0), side(&sound, 1)]
    });
    assert_eq!(ranges.lines().count(), ours.len());
    let mut strays = 0;
    for (traits, line) in ours.iter().zip(ranges.lines()) {
        let numbers: Vec<f32> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        let outside = |n: usize| traits[n] - traits[n].clamp(numbers[2 + 2 * n], numbers[3 + 2 * n]);
        let beyond: Vec<_> =
            (0..LIMITS.len()).filter(|&n| outside(n).abs() > LIMITS[n].1).map(|n| (LIMITS[n].0, outside(n))).collect();
        if !beyond.is_empty() {
            println!("program {} at key {}: {beyond:+.1?}", numbers[0], numbers[1]);
            strays += 1;
        }
        assert_within!(outside(0), -5.5..5.5, line);
    }
    println!("{strays} of {} sounds stray", ours.len());
    assert!(strays <= 15);
}
