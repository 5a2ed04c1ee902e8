//! Single notes from FluidSynth, for `make timbre` to measure beside ours.

use std::path::Path;

use super::*;
use crate::formats::audio::{self, Audio, Limit};

/// The SoundFonts that BARCAROLLE_SOUNDFONTS lists, with colons between them.
pub fn soundfonts() -> Vec<PathBuf> {
    std::env::var_os("BARCAROLLE_SOUNDFONTS").map_or(Vec::new(), |list| std::env::split_paths(&list).collect())
}

/// A note held for four seconds, with no effects. Programs count from 1, and 0 is the drum kit.
pub fn note(soundfont: &Path, program: u8, key: u8, velocity: u8) -> Audio {
    let folder = tempfile::tempdir().unwrap();
    let channel = if program == 0 { 9 } else { 0 };
    let on = 0x90 | channel;
    let program = program.saturating_sub(1);
    // A tick is half a second.
    let track = [0, 0xC0 | channel, program, 0, on, key, velocity, 8, on, key, 0, 0, 0xFF, 0x2F, 0];
    let file = [b"MThd\0\0\0\x06\0\0\0\x01\0\x01MTrk\0\0\0\x0f".as_slice(), &track].concat();
    std::fs::write(folder.path().join("note.mid"), file).unwrap();
    let mut fluidsynth = std::process::Command::new("fluidsynth");
    fluidsynth.args("-qni -R0 -C0 -r 48000 -O float -o synth.dynamic-sample-loading=1 -F note.wav".split(' '));
    assert!(fluidsynth.arg(soundfont).arg("note.mid").current_dir(&folder).output().unwrap().status.success());
    audio::read(&folder.path().join("note.wav"), Limit::ANY).unwrap()
}
