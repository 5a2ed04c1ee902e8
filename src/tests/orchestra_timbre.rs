//! How far the orchestra is from real instruments, each key left out of its model in turn.

use super::*;
use crate::analysis::naming::{Dynamics, Labels};
use crate::dsp::spectrum::{Analyser, Window};
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{bundled, files, instrument};
use crate::instruments::fitted::model::Model;
use crate::instruments::programs;
use crate::params::{GeneratorKind, InstrumentKind};

const SLICES_S: [f32; 11] = [0.0, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.15, 1.6, 2.2, 3.0];
const BANDS: usize = 17;
const FLOOR_DB: f32 = -55.0;
/// Programs that count as one another, from 1.
const FAMILIES: [&[u8]; 6] =
    [&[33, 34, 35], &[25, 26, 27, 28], &[41, 42, 43, 44, 45, 49], &[53, 54], &[58, 59, 61], &[65, 66, 67, 68]];

/// For each slice, the power in each semitone from 45 Hz less two octaves.
type Picture = Vec<[f32; 144]>;

fn picture(sound: &Audio, share: f32) -> Picture {
    let onset = sound.onset(0.05);
    let rate = sound.rate as f32;
    let slice = |times: &[f32]| {
        let [from, to] = [times[0], times[1]].map(|seconds| onset + (seconds * rate) as usize);
        let mut analyser = Analyser::new(to - from, 2, Window::Hann);
        let mut semitones = [0.0; 144];
        let power = analyser.summed_power(sound.channels.iter().map(|channel| channel[from..to].iter().copied()));
        for (bin, power) in power.into_iter().enumerate() {
            semitones[((12.0 * (bin as f32 * analyser.bin_hz(rate) / 45.0).log2() + 24.5) as usize).min(143)] += power;
        }
        semitones
    };
    SLICES_S
        .windows(2)
        .take_while(|times| times[1] * rate <= share * (sound.frames() - onset) as f32)
        .map(slice)
        .collect()
}

struct RecordedNote {
    /// From 1, with 0 for the drums.
    program: u8,
    key: u8,
    velocity: u8,
    picture: Picture,
    audio: Audio,
}

fn is_held(program: u8) -> bool {
    program > 0
        && matches!(programs::melodic(program - 1).instrument.generator(), GeneratorKind::Held | GeneratorKind::Bowed)
}

/// The mean difference in dB over overlapping half-octave bands from the fundamental up, with the recording moved to
/// `key`. A held note's slices are each taken against their own level, and a struck one's against its opening.
fn distance(ours: &Picture, real: &RecordedNote, key: u8, is_held: bool) -> f32 {
    let count = ours.len().min(real.picture.len());
    let lowest_hz = if real.program == 0 { 0.0 } else { 0.8 * key_to_hz(key.into()) };
    let levels = |picture: &Picture, shift: i32| -> Vec<f32> {
        let band = |slice: &[f32; 144], band: usize| -> f32 {
            (-5..=5i32)
                .map(|off| slice[(6 * band as i32 + 24 + off - shift) as usize] * (1.0 - off.abs() as f32 / 6.0))
                .sum()
        };
        let bands = || (0..BANDS).filter(|&band| crate::dsp::noise_bands::band_hz(band) > lowest_hz);
        let rows: Vec<Vec<f32>> =
            picture[..count].iter().map(|slice| bands().map(|n| band(slice, n)).collect()).collect();
        let weighed = rows
            .iter()
            .zip(SLICES_S[..7].windows(2))
            .map(|(row, times)| row.iter().sum::<f32>() * (times[1] - times[0]));
        let opening = weighed.sum::<f32>() / SLICES_S[count.min(6)];
        let row_db = |row: &Vec<f32>| -> Vec<f32> {
            let whole = if is_held { row.iter().sum() } else { opening };
            row.iter().map(|power| (10.0 * (power / whole).log10()).max(FLOOR_DB)).collect()
        };
        rows.iter().flat_map(row_db).collect()
    };
    let pairs = levels(ours, 0).into_iter().zip(levels(&real.picture, i32::from(key) - i32::from(real.key)));
    mean(pairs.filter(|(a, b)| a.max(*b) > FLOOR_DB).map(|(a, b)| (a - b).abs()))
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// Whether the nearest of all the other recordings at nearby keys is of the right instrument or its family.
fn is_recognised(ours: &Picture, real: &RecordedNote, all: &[Vec<RecordedNote>]) -> bool {
    let near = all.iter().filter(|notes| notes[0].program > 0).flat_map(|notes| {
        let others = || notes.iter().filter(|other| !std::ptr::eq(*other, real));
        let reach = others().map(|other| other.key.abs_diff(real.key)).min().unwrap().clamp(3, 9);
        others().filter(move |other| other.key.abs_diff(real.key) <= reach)
    });
    let scored = near
        .map(|other| (distance(ours, other, real.key, is_held(real.program) && is_held(other.program)), other.program));
    let (_, nearest) = scored.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    nearest == real.program || FAMILIES.iter().any(|family| family.contains(&nearest) && family.contains(&real.program))
}

/// How far a typical low harmonic's share of the sound moves, in dB, from 0.3 s to `end_s`.
fn wander(sound: &Audio, key: u8, end_s: f32) -> f32 {
    let rate = sound.rate as f32;
    let hz = key_to_hz(key.into());
    let len = (6.0 / hz).max(0.025) * rate;
    let count = ((8000.0 / hz) as usize).clamp(2, 10);
    let mut analyser = Analyser::new(len as usize, 2, Window::Hann);
    let steady = &sound.channels[0][sound.onset(0.05)..][(0.3 * rate) as usize..(end_s * rate) as usize];
    let shares_db = |piece: &[f32]| -> Vec<f32> {
        let power = analyser.power(piece.iter().copied());
        let spacing = hz / analyser.bin_hz(rate);
        let between = |from: f32, to: f32| {
            power[(from * spacing).ceil() as usize..(to * spacing).ceil() as usize].iter().sum::<f32>()
        };
        (1..=count)
            .map(|n| 10.0 * (between(n as f32 - 0.5, n as f32 + 0.5) / between(0.5, count as f32 + 0.5)).log10())
            .collect()
    };
    let frames: Vec<Vec<f32>> = steady.windows(len as usize).step_by(len as usize / 2).map(shares_db).collect();
    let deviation = |n: usize| {
        let usual = mean(frames.iter().map(|frame| frame[n]));
        mean(frames.iter().map(|frame| (frame[n] - usual).powi(2))).sqrt()
    };
    median((0..count).map(deviation))
}

/// The ratio of our `wander` to the recording's, up to the recording's release.
fn wander_ratio(ours: &Audio, real: &RecordedNote) -> Option<f32> {
    let rate = real.audio.rate as usize;
    let samples = &real.audio.channels[0][real.audio.onset(0.05)..];
    let levels: Vec<f32> = samples.chunks_exact(rate / 20).map(crate::dsp::measure::rms_db).collect();
    let loudest = levels.iter().copied().fold(f32::MIN, f32::max);
    let end_s = (levels.iter().rposition(|&db| db > loudest - 10.0)? as f32 / 20.0).min(2.5);
    (end_s > 0.6).then(|| wander(ours, real.key, end_s) / wander(&real.audio, real.key, end_s))
}

/// The note as its program plays it, from a model that lacks its key. The kit has no other keys to learn a drum from.
fn played(rig: &mut Rig, folder: &tempfile::TempDir, real: &RecordedNote) -> Audio {
    let mut events =
        vec![(0.0, Event::Drums(real.program == 0)), (0.0, Event::Program(real.program.saturating_sub(1)))];
    events.push((0.0, Event::note(real.key, real.velocity)));
    if real.program > 0 {
        let kind = programs::melodic(real.program - 1).instrument;
        let name = if kind == InstrumentKind::Choir { "voice" } else { kind.name() };
        let others = match instrument::parse(bundled::find(bundled::MODELS, name).unwrap().1).unwrap() {
            Model::Held(notes) => Model::Held(notes.into_iter().filter(|note| note.key != real.key).collect()),
            Model::Struck(notes) | Model::Kit(notes) => {
                Model::Struck(notes.into_iter().filter(|note| note.key != real.key).collect())
            }
        };
        let path = folder.path().join(format!("{name}{}.json", real.key));
        std::fs::write(&path, instrument::write(&others).unwrap()).unwrap();
        rig.set(&format!("{}.model={}", kind.name(), path.display()));
    }
    let sound = rig.send(EngineCommand::Panic).wait(0.3).play(&song(&events, 4.0)).stereo(3.2);
    Audio { rate: 48_000, channels: [0, 1].map(|ear| side(&sound, ear)).into(), warnings: Vec::new() }
}

/// A SoundFont's mean distance, and the share of its notes that are recognised.
fn sampled(soundfont: &std::path::Path, tested: &[Vec<RecordedNote>], all: &[Vec<RecordedNote>]) -> (f32, f32) {
    let (mut distances, mut shares) = (Vec::new(), Vec::new());
    for notes in tested {
        let program = notes[0].program;
        let mut own = Vec::new();
        let mut hits = Vec::new();
        for real in notes {
            let theirs = picture(&fluidsynth::note(soundfont, program, real.key, real.velocity), 1.0);
            own.push(distance(&theirs, real, real.key, is_held(program)));
            hits.extend((program > 0).then(|| f32::from(is_recognised(&theirs, real, all))));
        }
        // A key that the SoundFont lacks is silent, and has no distance.
        distances.push(mean(own.into_iter().filter(|distance| distance.is_finite())));
        shares.extend((program > 0).then(|| mean(hits.into_iter())));
    }
    (mean(distances.into_iter()), mean(shares.into_iter()))
}

/// The recordings of each program in one of the corpus's folders.
fn recordings(name: &str) -> Vec<Vec<RecordedNote>> {
    let read_folder = |folder: PathBuf| {
        let program = files::stem(&folder)[..3].parse().ok()?;
        let read = |path: PathBuf| {
            let label = Labels::from_name(&files::stem(&path), Dynamics::OTHER);
            let audio = audio::read(&path, Limit::ANY).unwrap();
            RecordedNote {
                program,
                key: label.key.unwrap(),
                velocity: label.velocity.unwrap(),
                picture: picture(&audio, 0.85),
                audio,
            }
        };
        Some(corpus_files(folder.to_str()?).into_iter().map(read).collect())
    };
    corpus_files(name).into_iter().filter_map(read_folder).collect()
}

/// The mean distance from the `tested` programs, and the share of their notes that are recognised among `all`.
fn left_out(name: &str, tested: &[Vec<RecordedNote>], all: &[Vec<RecordedNote>]) -> (f32, f32) {
    let mut rig = Rig::new("");
    let folder = tempfile::tempdir().unwrap();
    let mut distances = Vec::new();
    let mut shares = Vec::new();
    for notes in tested {
        let program = notes[0].program;
        let mut own = Vec::new();
        let mut hits = Vec::new();
        let mut ratios = Vec::new();
        for real in notes {
            let sound = played(&mut rig, &folder, real);
            let ours = picture(&sound, 1.0);
            own.push(distance(&ours, real, real.key, is_held(program)));
            hits.extend((program > 0).then(|| f32::from(is_recognised(&ours, real, all))));
            ratios.extend(is_held(program).then(|| wander_ratio(&sound, real)).flatten());
        }
        let distance = mean(own.into_iter());
        let share = mean(hits.into_iter());
        let ratio = is_held(program).then(|| median(ratios));
        println!("program {program}: {distance:.2} dB, {:.0} % recognised, wander ratio {ratio:.2?}", 100.0 * share);
        // The choir is six singers, and its recordings are of one.
        let most_ratio = if program == 53 { 2.5 } else { 2.0 };
        assert!(distance < 8.0 && ratio.is_none_or(|ratio| (0.5..most_ratio).contains(&ratio)), "{program}");
        distances.push(distance);
        shares.extend((program > 0).then_some(share));
    }
    let (distance, share) = (mean(distances.into_iter()), mean(shares.into_iter()));
    println!("{name}, each key left out: {distance:.2} dB, {:.0} % recognised", 100.0 * share);
    for soundfont in fluidsynth::soundfonts() {
        let (theirs, share) = sampled(&soundfont, tested, all);
        println!("{name}, {}: {theirs:.2} dB, {:.0} % recognised", files::stem(&soundfont), 100.0 * share);
        assert!(distance < theirs);
    }
    (distance, share)
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn keys_left_out_of_the_fit_come_close_to_their_recordings() {
    let all = recordings("orchestra");
    let (distance, share) = left_out("orchestra", &all, &all);
    assert!(all.len() == 30 && distance < 4.5 && share > 0.82);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn keys_left_out_of_sixteen_further_programs_come_close_to_their_recordings() {
    let mut all = recordings("orchestra-2");
    let count = all.len();
    all.extend(recordings("orchestra"));
    let (distance, share) = left_out("orchestra-2", &all[..count], &all);
    assert!(count == 17 && distance < 5.6 && share > 0.72);
}
