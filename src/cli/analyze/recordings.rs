//! The single notes that `analyze` is given: audio files, folders of them, and the keys of sample libraries.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, ensure};

use crate::analysis::naming::{Dynamics, KeySource, Labels, parse_key};
use crate::analysis::onsets::first_note;
use crate::cli::usage;
use crate::control::crash::catch_reader;
use crate::formats::audio::{self, Audio, Limit};
use crate::formats::files;
use crate::formats::sample_library::{self, PresetNumber, SampleLibrary};
use crate::instruments::piano::KEYS;

#[derive(clap::Args)]
pub struct LibraryArgs {
    /// A SoundFont's preset, counted from 1 as General MIDI's programs are
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=128))]
    program: Option<u8>,
    /// The bank that it is in [default: 0, or 128 for a kit]
    #[arg(long, value_name = "N")]
    bank: Option<u16>,
    /// The keys of a sample library to measure, such as C2-C6 or 36,38,60-64 [default: all]
    #[arg(long, value_name = "KEYS", value_delimiter = ',', value_parser = parse_range)]
    keys: Vec<(u8, u8)>,
}

fn parse_range(word: &str) -> Result<(u8, u8), &'static str> {
    let (low, high) = word.split_once('-').unwrap_or((word, word));
    let range = parse_key(low).zip(parse_key(high)).filter(|(low, high)| low <= high);
    range.ok_or("give keys from A0 to C8, or from 21 to 108, with the lower of a range first")
}

enum Origin {
    File,
    Library { library: Rc<dyn SampleLibrary>, key: u8, velocity: u8 },
}

pub struct RecordedNote {
    /// The audio file, or the library.
    pub path: PathBuf,
    pub name: String,
    pub labels: Labels,
    origin: Origin,
}

impl RecordedNote {
    fn of_file(path: PathBuf, dynamics: Dynamics) -> Self {
        let name = files::stem(&path);
        Self { path, labels: Labels::from_name(&name, dynamics), name, origin: Origin::File }
    }

    /// What errors and warnings call it.
    pub fn title(&self) -> PathBuf {
        match self.origin {
            Origin::File => self.path.clone(),
            Origin::Library { .. } => format!("{}: {}", self.path.display(), self.name).into(),
        }
    }

    pub fn read(&self) -> Result<Audio> {
        match &self.origin {
            Origin::File => audio::read_sound(&self.path, Limit { seconds: 600.0 }).map(first_note),
            Origin::Library { library, key, velocity } => files::with_path(&self.title(), || {
                let audio = quietly(|| library.play(*key, *velocity))?;
                ensure!(audio.channels.iter().flatten().all(|sample| sample.is_finite()), "its sound is damaged");
                ensure!(audio.peak() > 0.01 * audio::SILENT, "it is silent");
                Ok(audio)
            }),
        }
    }
}

pub fn gather(paths: &[PathBuf], args: &LibraryArgs, dynamics: Dynamics, is_kit: bool) -> Result<Vec<RecordedNote>> {
    if (args.program.is_some() || args.bank.is_some()) && !paths.iter().any(|path| sample_library::is_soundfont(path)) {
        return Err(usage("--program and --bank choose a preset of a SoundFont, and none is given"));
    }
    if !args.keys.is_empty() && !paths.iter().any(|path| sample_library::is_library(path)) {
        return Err(usage("--keys chooses keys of a sample library, and none is given; a recording's key is --key"));
    }
    let mut all = Vec::new();
    for path in paths {
        if sample_library::is_library(path) {
            all.extend(in_library(path, args, is_kit)?);
        } else if path.is_dir() {
            all.extend(in_folder(path)?.into_iter().map(|path| RecordedNote::of_file(path, dynamics)));
        } else {
            all.push(RecordedNote::of_file(path.clone(), dynamics));
        }
    }
    Ok(all)
}

/// A file that only has the name of audio is listed too, so that the user is told when it cannot be read.
fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_audio = |path: &PathBuf| {
        let has_ending = |ending: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        let is_named = audio::EXTENSIONS.iter().any(has_ending) && !files::stem(path).starts_with('.');
        !path.is_dir() && (is_named || files::head(path, 16).is_ok_and(|head| audio::is_audio(&head)))
    };
    let entries = files::with_path(folder, || folder.read_dir().map_err(files::explain))?;
    let mut inside: Vec<_> = entries.flatten().map(|entry| entry.path()).filter(is_audio).collect();
    ensure!(
        !inside.is_empty(),
        "{}: there is no audio file in this folder; a sample library is given by its own name",
        folder.display()
    );
    inside.sort();
    Ok(inside)
}

fn in_library(path: &Path, args: &LibraryArgs, is_kit: bool) -> Result<Vec<RecordedNote>> {
    let number = PresetNumber { bank: args.bank, program: args.program };
    let opened = files::with_path(path, || quietly(|| sample_library::open(path, number, is_kit)))?;
    let library: Rc<dyn SampleLibrary> = opened.into();
    let is_wanted = |key: &u8| args.keys.is_empty() || args.keys.iter().any(|(low, high)| (low..=high).contains(&key));
    let wanted: Vec<u8> = KEYS.filter(is_wanted).collect();
    let mut recordings = Vec::new();
    for key in if is_kit { wanted } else { sample_library::sampled_keys(&*library, &wanted) } {
        for velocity in sample_library::layers(&*library, key) {
            recordings.push(RecordedNote {
                path: path.into(),
                name: format!("{} at key {key}", library.name()),
                labels: Labels { key: Some(key), key_source: KeySource::Library, velocity: Some(velocity) },
                origin: Origin::Library { library: library.clone(), key, velocity },
            });
        }
    }
    ensure!(!recordings.is_empty(), "{}: {} has no sample on those keys", path.display(), library.name());
    Ok(recordings)
}

/// The crate that reads SoundFonts panics on some damaged tables. That is the file's fault, so no panic is printed.
fn quietly<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let result = catch_reader(read);
    std::panic::set_hook(usual);
    result
}
