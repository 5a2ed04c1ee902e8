//! How far the piano is from the real one, on keys that it was not fitted to.

use super::*;
use crate::analysis::naming::{Dynamics, Labels};
use crate::dsp::spectrum::{Analyser, Window};
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{bundled, model};
use crate::instruments::piano::model::Model;

const SLICES_S: [f32; 11] = [0.0, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.15, 1.6, 2.2, 3.0];
const FLOOR_DB: f32 = -60.0;

/// A note's level in overlapping half-octave bands, over slices that widen as it ages, against its own loudness.
fn picture(note: &Audio, slices: usize) -> Vec<f32> {
    let onset = note.onset(0.05);
    let rate = note.rate as f32;
    let mut cells = vec![[0.0; 18]; slices];
    for (bands, times) in cells.iter_mut().zip(SLICES_S.windows(2)) {
        let [from, to] = [times[0], times[1]].map(|seconds| onset + (seconds * rate) as usize);
        let mut analyser = Analyser::new(to - from, 2, Window::Hann);
        for channel in &note.channels {
            for (bin, power) in analyser.power(channel[from..to].iter().copied()).into_iter().enumerate().skip(1) {
                let place = 2.0 * (bin as f32 * analyser.bin_hz(rate) / 45.0).log2();
                for (band, n) in bands.iter_mut().zip(0..) {
                    *band += power * (1.0 - (place - n as f32).abs()).max(0.0);
                }
            }
        }
    }
    let loudness: f32 = cells
        .iter()
        .zip(SLICES_S[..7].windows(2))
        .map(|(bands, times)| bands.iter().sum::<f32>() * (times[1] - times[0]) / 0.8)
        .sum();
    cells.as_flattened().iter().map(|power| (10.0 * (power / loudness).log10()).max(FLOOR_DB)).collect()
}

struct RecordedNote {
    key: u8,
    velocity: u8,
    audio: Audio,
}

fn mean_distance(recordings: &[RecordedNote], play: impl Fn(&RecordedNote) -> Audio) -> f32 {
    let distance = |real: &RecordedNote| {
        let slices = SLICES_S[1..].iter().filter(|&&end_s| f64::from(end_s) <= 0.8 * real.audio.seconds()).count();
        let pairs = picture(&play(real), slices).into_iter().zip(picture(&real.audio, slices));
        let errors: Vec<f32> = pairs.filter(|(a, b)| a.max(*b) > FLOOR_DB).map(|(a, b)| (a - b).abs()).collect();
        errors.iter().sum::<f32>() / errors.len() as f32
    };
    recordings.iter().map(distance).sum::<f32>() / recordings.len() as f32
}

/// What a sampler that had all the other recordings would play.
fn nearest_repitched(real: &RecordedNote, recordings: &[RecordedNote]) -> Audio {
    let others = recordings.iter().filter(|other| other.key != real.key);
    let other = others.min_by_key(|other| (other.velocity != real.velocity, other.key.abs_diff(real.key))).unwrap();
    let rate = (other.audio.rate as f32 * key_to_hz(real.key.into()) / key_to_hz(other.key.into())) as u32;
    let padded = |channel: &Vec<f32>| [channel.clone(), vec![0.0; 3 * rate as usize]].concat();
    Audio { rate, channels: other.audio.channels.iter().map(padded).collect(), warnings: Vec::new() }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn keys_left_out_of_the_fit_come_close_to_their_recordings() {
    let read = |path: &PathBuf| {
        let label = Labels::from_name(&crate::formats::files::stem(path), Dynamics::PIANO);
        let audio = audio::read(path, Limit::ANY).unwrap();
        RecordedNote { key: label.key.unwrap(), velocity: label.velocity.unwrap(), audio }
    };
    let recordings: Vec<RecordedNote> = corpus_files("piano").iter().map(read).collect();
    let whole = model::parse(bundled::PIANO).unwrap();
    let ours = mean_distance(&recordings, |real| {
        let others = Model { notes: whole.notes.iter().filter(|note| note.key != real.key).cloned().collect() };
        let mut rig = Rig::with_piano(&others);
        let sound = rig.note(real.key, real.velocity).stereo(3.2);
        Audio { rate: 48_000, channels: [0, 1].map(|ear| side(&sound, ear)).into(), warnings: Vec::new() }
    });
    println!("piano, each key left out: {ours:.2} dB");
    let repitched = mean_distance(&recordings, |real| nearest_repitched(real, &recordings));
    println!("piano, the nearest other recording repitched: {repitched:.2} dB");
    assert_within!(ours, 0.0..4.5);
    assert_within!(repitched - ours, 0.5..);
    for soundfont in fluidsynth::soundfonts() {
        let theirs = mean_distance(&recordings, |real| fluidsynth::note(&soundfont, 1, real.key, real.velocity));
        println!("piano, {}: {theirs:.2} dB", crate::formats::files::stem(&soundfont));
        assert!(ours < theirs);
    }
}
