//! How far the piano is from the real one, on keys that it was not fitted to.

use super::*;
use crate::analysis::naming::{Dynamics, Label};
use crate::dsp::spectrum::{Analyser, Window};
use crate::engine::Resource;
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::{bundled, model};
use crate::instruments::piano::Voicing;
use crate::instruments::piano::model::Model;

const SLICES_S: [f32; 11] = [0.0, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.15, 1.6, 2.2, 3.0];
const FLOOR_DB: f32 = -60.0;

/// A note's level in overlapping half-octave bands, over slices that widen as it ages, against its own loudness.
fn picture(note: &Audio, slices: usize) -> Vec<f32> {
    let (onset, rate) = (note.onset(0.05), note.rate as f32);
    let mut cells = vec![[0.0; 18]; slices];
    for (bands, times) in cells.iter_mut().zip(SLICES_S.windows(2)) {
        let [from, to] = [times[0], times[1]].map(|seconds| onset + (seconds * rate) as usize);
        let mut analyser = Analyser::new(to - from, 2, Window::Hann);
        for channel in &note.channels {
            for (bin, power) in analyser.power(channel[from..to].iter().copied()).into_iter().enumerate().skip(1) {
                let place = 2.0 * (bin as f32 * analyser.bin_hz(rate) / 45.0).log2();
                bands
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(band, n)| *band += power * (1.0 - (place - n as f32).abs()).max(0.0));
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

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn keys_left_out_of_the_fit_come_close_to_their_recordings() {
    let (whole, paths) = (model::parse(bundled::PIANO).unwrap(), corpus_files("piano"));
    let distance = |path: &PathBuf| {
        let label = Label::from_name(&crate::formats::files::stem(path), Dynamics::PIANO);
        let (key, real) = (label.key.unwrap(), audio::read(path, Limit::ANY).unwrap());
        let others = Model { notes: whole.notes.iter().filter(|note| note.key != key).cloned().collect() };
        let mut rig = Rig::new("");
        let sound = rig
            .send(EngineCommand::Resource(Resource::Piano(Box::new(Voicing::new(&others)))))
            .note(key, label.velocity.unwrap())
            .stereo(3.2);
        let ours = Audio { rate: 48_000, channels: [0, 1].map(|ear| side(&sound, ear)).into(), warnings: Vec::new() };
        let slices = SLICES_S[1..].iter().filter(|&&end_s| f64::from(end_s) <= 0.8 * real.seconds()).count();
        let pairs =
            picture(&ours, slices).into_iter().zip(picture(&real, slices)).filter(|(a, b)| a.max(*b) > FLOOR_DB);
        let errors: Vec<f32> = pairs.map(|(a, b)| (a - b).abs()).collect();
        errors.iter().sum::<f32>() / errors.len() as f32
    };
    let mean = paths.iter().map(distance).sum::<f32>() / paths.len() as f32;
    println!("mean distance with each key left out: {mean:.2} dB");
    assert_within!(mean, 0.0..4.5);
}
