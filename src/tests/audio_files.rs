//! Reading and writing audio, against sox.

use std::path::Path;
use std::process::Command;

use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::formats::audio::{self, Bits, Limit, StereoReader};

fn sox(arguments: &str, folder: &Path) -> Vec<u8> {
    let output = Command::new("sox").args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "sox {arguments}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
#[cfg_attr(windows, ignore = "needs sox")]
fn every_format_gives_its_rate_channels_and_tone() {
    let folder = tempfile::tempdir().unwrap();
    let wavs = ["-b 8", "-b 16 -B", "-b 24", "-e float -b 64", "-e a-law", "-e mu-law", "-e ima-adpcm"]
        .map(|how| format!("{how} a.wav"));
    for target in wavs.iter().map(String::as_str).chain(["a.flac", "-b 16 a.aiff", "a.ogg", "-b 16 mp3.wav"]) {
        sox(&format!("-n -r 32000 -c 2 {target} synth 1 sine 440 gain -9"), folder.path());
        let mut path = folder.path().join(target.rsplit(' ').next().unwrap());
        if target.ends_with("mp3.wav") {
            assert!(Command::new("lame").arg("--quiet").arg(&path).status().unwrap().success());
            path.set_extension("mp3");
        }
        assert_eq!(crate::formats::identify(&path).unwrap(), crate::formats::Kind::Audio);
        let audio = audio::read(&path, Limit::ANY).unwrap();
        assert_eq!((audio.rate, audio.channels.len()), (32_000, 2), "{target}");
        assert_within!(audio.seconds(), 0.99..1.08, target);
        assert_within!(rms_db(&audio.channels[1][3000..30_000]), -12.6..-11.8, target);
        assert_within!(frequency_near(&audio.channels[1], 32_000.0, 440.0), 439.9..440.1, target);
    }
}

/// What a file gives when it is read from its start to its end.
fn read_through(path: &Path, rate: u32) -> Vec<Frame> {
    let mut reader = StereoReader::open(path, rate).unwrap();
    let mut frames = vec![[0.0; 2]; 20 * rate as usize];
    let len = reader.read(&mut frames).unwrap();
    frames.truncate(len);
    frames
}

/// Every seek has to give the frames that reading through gives, and the count has to be theirs.
fn assert_seeks_exactly(path: &Path, rate: u32) -> usize {
    let whole = read_through(path, rate);
    let mut reader = StereoReader::open(path, rate).unwrap();
    assert_eq!(reader.count_frames().unwrap(), whole.len() as u64, "{path:?}");
    let mut random = fastrand::Rng::with_seed(7);
    let places = (0..20).map(|_| random.usize(..whole.len()));
    for from in places.chain([whole.len() + 50_000, whole.len() - 1, 1, 0]) {
        let mut frames = [[0.0; 2]; 3000];
        let expected = whole.get(from..).unwrap_or_default();
        reader.seek(from as u64).unwrap();
        let len = reader.read(&mut frames).unwrap();
        assert!(frames[..len] == expected[..expected.len().min(3000)], "{path:?} at {rate} Hz, from {from}");
    }
    whole.len()
}

#[test]
#[cfg_attr(windows, ignore = "needs sox")]
fn two_pairs_are_read_as_each_would_be_alone_and_the_rest_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let line = "sox -R -n -r 44100 -b 16 7.flac synth 1 sine 200 sine 300 pinknoise sine 500 sine 600 sine 700 sine 800 \
        gain -6 && sox 7.flac first.wav remix 1 2 && sox 7.flac second.wav remix 3 4 && sox 7.flac 3.wav remix 1 2 3 \
        && sox 7.flac 4.wav remix 1 2 3 4";
    assert!(Command::new("sh").args(["-c", line]).current_dir(&folder).status().unwrap().success());
    let open = |name: &str, rate, pairs| StereoReader::open_pairs(&folder.path().join(name), rate, pairs).unwrap();
    for rate in [44_100, 48_000] {
        let [first, second] = ["first.wav", "second.wav"].map(|name| read_through(&folder.path().join(name), rate));
        let mut reader = open("7.flac", rate, 2);
        for from in [0, 30_001, 777, first.len() - 10] {
            let mut frames = [[[0.0; 2]; 2]; 3000];
            reader.seek(from as u64).unwrap();
            let len = reader.read(frames.as_flattened_mut()).unwrap();
            let expected = first.iter().zip(&second).skip(from).take(3000).map(|(first, second)| [*first, *second]);
            assert!(frames[..len].iter().copied().eq(expected), "{rate} Hz, from {from}");
        }
    }
    let warning = |name, pairs| open(name, 48_000, pairs).unplayed_warning().unwrap_or_default();
    assert_eq!([warning("first.wav", 2), warning("4.wav", 2)], ["", ""]);
    assert_eq!(warning("3.wav", 2), "it has 3 channels, and channel 3 is not played");
    assert_eq!(warning("4.wav", 1), "it has 4 channels, and channels 3 and 4 are not played");
    assert_eq!(warning("7.flac", 2), "it has 7 channels, and channels 5 to 7 are not played");
}

#[test]
#[cfg_attr(windows, ignore = "needs sox")]
fn every_format_seeks_to_the_frame_at_any_rate_and_whatever_its_header_says_of_its_length() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        assert!(Command::new("sh").args(["-c", line]).current_dir(&folder).status().unwrap().success(), "{line}")
    };
    // Loud noise and then a quiet tone, so that a guess from the first frames' bit rate falls short.
    run("sox -R -n -r 44100 -c 2 -b 16 a.wav synth 2 pinknoise gain -9 : synth 8 sine 300-900 gain -30");
    run("sox a.wav a.flac && sox a.wav a.ogg && sox a.wav a.aiff && sox a.wav -e ima-adpcm adpcm.wav");
    run("lame --quiet a.wav a.mp3 && lame --quiet -t -V2 a.wav untagged.mp3");
    run("sox a.wav -t s16 - | sox -V1 -t s16 -r 44100 -c 2 - -t flac - | cat > piped.flac");
    run("for kind in flac ogg mp3; do head -c $(($(wc -c < a.$kind) * 4 / 5)) a.$kind > cut.$kind; done");
    for rate in [44_100, 48_000] {
        let seconds = |name: &str| assert_seeks_exactly(&folder.path().join(name), rate) as f64 / f64::from(rate);
        for name in ["a.wav", "a.flac", "a.ogg", "a.aiff", "a.mp3", "piped.flac"] {
            assert_eq!(seconds(name), 10.0, "{name}");
        }
        for name in ["adpcm.wav", "untagged.mp3"] {
            assert_within!(seconds(name), 10.0..10.1, name);
        }
        for name in ["cut.flac", "cut.ogg", "cut.mp3"] {
            assert_within!(seconds(name), 1.0..9.0, name);
        }
    }
    let path = folder.path().join("a.flac");
    let whole = audio::read(&folder.path().join("a.wav"), Limit::ANY).unwrap();
    // Resampled whole, it is one frame longer, by rounding.
    let resampled = audio::resample(&whole.channels[1], 44_100, 48_000).unwrap();
    assert!(side(&read_through(&path, 48_000), 1) == resampled[..480_000]);
}

#[test]
#[cfg_attr(windows, ignore = "needs sox")]
fn a_damaged_stretch_is_silent_and_what_follows_keeps_its_time() {
    let folder = tempfile::tempdir().unwrap();
    sox("-R -n -r 48000 -c 2 -b 16 a.flac synth 10 pinknoise gain -9", folder.path());
    let path = folder.path().join("a.flac");
    let whole = read_through(&path, 48_000);
    let mut bytes = std::fs::read(&path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle..][..300].fill(0);
    std::fs::write(&path, bytes).unwrap();
    let damaged = read_through(&path, 48_000);
    assert!(damaged != whole && damaged[260_000..] == whole[260_000..]);
    assert!(audio::read(&path, Limit::ANY).unwrap().warnings[0].contains("damaged"));
}

#[test]
fn sixteen_bits_are_dithered_so_that_a_tone_below_one_step_survives_undistorted() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let tone: Vec<Frame> = (0..96_000).map(|n| [0.4 / 32768.0 * (0.1 * n as f32).sin(); 2]).collect();
    let mut writer = audio::Encoder::new(file.as_file(), audio::Container::Wav, 48_000, Bits::Sixteen).unwrap();
    writer.write(&tone).and_then(|()| writer.finish()).unwrap();
    let read = Spectrum::of(&audio::read(file.path(), Limit::ANY).unwrap().channels[0], RATE);
    let hz = 0.1 * RATE / std::f32::consts::TAU;
    assert_within!(read.band_db(hz - 5.0, hz + 5.0), -101.8..-100.8);
    assert!(read.band_db(3.0 * hz - 5.0, 3.0 * hz + 5.0) < -124.0);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn every_odd_wav_reads_as_libsndfile_reads_it() {
    for path in corpus_files("wav") {
        let audio = audio::read(&path, Limit::ANY).unwrap();
        let bytes = sox(&format!("-t sndfile {} -t f32 -", path.display()), Path::new("."));
        let expected: Vec<f32> = bytes.as_chunks().0.iter().map(|sample| f32::from_le_bytes(*sample)).collect();
        let ours: Vec<f32> =
            (0..audio.frames()).flat_map(|n| audio.channels.iter().map(move |channel| channel[n])).collect();
        assert_eq!(audio::wav_seconds(&path), Some(audio.seconds()), "{path:?}");
        assert_eq!(ours.len(), expected.len(), "{path:?}");
        // By way of sox, floats are scaled to full and clipped.
        let scale =
            if path.to_string_lossy().contains("float") { crate::dsp::peak(&expected) / audio.peak() } else { 1.0 };
        assert!(ours.iter().zip(&expected).all(|(a, b)| (a * scale - b).abs() < 2e-6), "{path:?}");
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn an_mp3_inside_a_wav_is_decoded() {
    let audio = audio::read(&corpus("faults/mp3-inside.wav"), Limit::ANY).unwrap();
    assert_within!(audio.seconds(), 0.99..1.01);
    assert_within!(frequency_near(&audio.channels[0], audio.rate as f32, 440.0), 439.5..440.5);
}
