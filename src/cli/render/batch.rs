//! Renders many files into a folder, on every core.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Result, ensure};
use indicatif::ProgressBar;

use super::{Args, Task, files_named_by, progress_bar, render};
use crate::cli::signals::Signals;
use crate::cli::{tell, usage, warn};
use crate::control::{damaged_songs_in, songs_in};
use crate::formats::text::count;
use crate::formats::{self, Kind, files};

/// Whether `-o` names a folder. One that does not exist yet has to end in a slash; or else have no extension, and be
/// given more than one render takes, such as two songs or a playlist.
pub fn is_asked_for(args: &Args) -> bool {
    let kinds: Vec<Kind> = args.files.iter().filter_map(|path| formats::identify(path).ok()).collect();
    let is_many =
        |(place, kind): (usize, &Kind)| matches!(kind, Kind::Folder | Kind::Playlist) || kinds[..place].contains(kind);
    let name = args.output.to_string_lossy();
    let is_bare = args.output.extension().is_none() && !args.output.exists() && name != "-";
    args.output.is_dir() || name.ends_with(std::path::is_separator) || is_bare && kinds.iter().enumerate().any(is_many)
}

/// A preset among the files is for all of them. Two of one name are told apart by a number.
fn tasks(args: &Args) -> Result<Vec<Task>> {
    let mut presets = Vec::new();
    let mut played = Vec::new();
    for path in &args.files {
        match formats::identify(path) {
            Ok(Kind::Preset) => presets.push(path.clone()),
            Ok(Kind::Folder) => played.extend([songs_in(path)?, damaged_songs_in(path)].concat()),
            Ok(Kind::Playlist) => {
                let list = formats::playlist::read(path)?;
                warn(path, &list.warnings);
                played.extend(list.songs);
            }
            _ => played.push(path.clone()),
        }
    }
    if played.is_empty() {
        played = std::mem::take(&mut presets);
    }
    let mut taken = HashSet::new();
    let task = |path: PathBuf| {
        let stem = files::stem(&path);
        let ending = if args.flac { "flac" } else { "wav" };
        let named = |number| if number == 1 { format!("{stem}.{ending}") } else { format!("{stem}-{number}.{ending}") };
        let name = (1..).map(named).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        Task { files: [vec![path], presets.clone()].concat(), output: args.output.join(name) }
    };
    Ok(played.into_iter().map(task).collect())
}

/// The files that are given, and those that the presets among them name. No task may replace one.
fn inputs(tasks: &[Task], args: &Args) -> Vec<PathBuf> {
    let mut inputs: Vec<PathBuf> = tasks.iter().flat_map(|task| task.files.clone()).collect();
    for preset in args.files.iter().filter(|path| formats::identify(path).is_ok_and(|kind| kind == Kind::Preset)) {
        // Its own task says why it cannot be read.
        let Ok(chosen) = args.sound.resolve(Some(preset)) else { continue };
        inputs.extend(files_named_by(&chosen.sound.settings));
        inputs.extend(chosen.sound.preset.as_ref().and_then(|preset| preset.song.as_deref()).map(PathBuf::from));
    }
    inputs
}

/// A file that fails does not cost the others.
pub fn run(args: &Args, signals: &Signals) -> Result<()> {
    if args.stems.is_some() {
        return Err(usage("--stems is for one render, and -o is a folder"));
    }
    // A mistake in the flags is said once.
    args.sound.resolve(None)?;
    let tasks = tasks(args)?;
    let inputs = inputs(&tasks, args);
    files::make_folder(&args.output)?;
    let progress = progress_bar(&count(tasks.len(), "file"))?;
    progress.set_length(tasks.len() as u64);
    let next = AtomicUsize::new(0);
    let written = AtomicUsize::new(0);
    let work = || {
        while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !signals.any_caught()) {
            match render(task, args, &inputs, signals, ProgressBar::hidden()) {
                Ok(()) => _ = written.fetch_add(1, Ordering::Relaxed),
                Err(error) => progress.suspend(|| tell(error)),
            }
            progress.inc(1);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..std::thread::available_parallelism().map_or(1, usize::from).min(tasks.len()) {
            std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work)?;
        }
        work();
        anyhow::Ok(())
    })?;
    let missing = tasks.len() - written.into_inner();
    ensure!(missing == 0, "{missing} of {} not rendered", count(tasks.len(), "file"));
    Ok(())
}
