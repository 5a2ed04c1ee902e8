//! What there is to play: the bundled songs and presets, the files in the user's folders, and the takes.

use std::path::{Path, PathBuf};

use crate::control::snapshot::LibraryEntry;
use crate::formats::preset::{self, Preset};
use crate::formats::text::printable;
use crate::formats::{self, Kind, audio, bundled, drive, files};
use crate::params::notation::clock;

/// Enough for any collection, and a bound on the search of a folder such as `/`.
const MOST_FILES: usize = 20_000;
const DEEPEST: usize = 6;

/// The files under `folder` that we can open, in order.
pub fn files_in(folder: &Path) -> Vec<(Kind, PathBuf)> {
    let (mut found, mut budget) = (Vec::new(), MOST_FILES);
    search(folder, 0, &mut budget, &mut found);
    found
}

/// Any text might be a log, so in a folder it has to be named like one and start like one.
fn is_log(path: &Path) -> bool {
    let named =
        path.extension().is_some_and(|ending| drive::EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)));
    named && files::head(path, 32 << 10).is_ok_and(|head| drive::read(&head[..], &Default::default()).is_ok())
}

fn search(folder: &Path, depth: usize, budget: &mut usize, found: &mut Vec<(Kind, PathBuf)>) {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).take(*budget).collect();
    *budget -= paths.len();
    paths.sort_by_cached_key(|path| (path.is_dir(), path.to_string_lossy().to_lowercase()));
    for path in paths {
        match formats::identify(&path) {
            Ok(Kind::Folder) if depth < DEEPEST => search(&path, depth + 1, budget, found),
            Ok(Kind::Preset) if Preset::read(&path).is_err() => {}
            Ok(Kind::Drive) if !is_log(&path) => {}
            Ok(kind @ (Kind::Song | Kind::Audio | Kind::Drive | Kind::Preset | Kind::SetList)) => {
                found.push((kind, path))
            }
            _ => {}
        }
    }
}

/// The recordings in `folder`, the latest first.
fn takes(folder: &Path) -> impl Iterator<Item = LibraryEntry> {
    let paths = folder.read_dir().into_iter().flatten().flatten().take(MOST_FILES).map(|entry| entry.path());
    let is_take = |path: &PathBuf| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wav"));
    let mut takes: Vec<_> = paths.filter(is_take).filter_map(|path| Some((path.metadata().ok()?, path))).collect();
    takes.sort_by_key(|(about, _)| std::cmp::Reverse(about.modified().ok()));
    takes.into_iter().map(|(_, path)| LibraryEntry {
        kind: Kind::Audio,
        title: files::stem(&path),
        detail: audio::wav_seconds(&path).map(clock).unwrap_or_default(),
        name: path.to_string_lossy().into(),
    })
}

pub fn scan(folders: &[PathBuf], recordings: &Path) -> Vec<LibraryEntry> {
    let mut entries = Vec::new();
    for (name, _) in bundled::SONGS {
        let title = formats::open_song(Path::new(name)).map_or(name.to_string(), |song| song.title);
        entries.push(LibraryEntry {
            kind: Kind::Song,
            title,
            detail: "bundled arrangement".into(),
            name: name.to_string(),
        });
    }
    let name = bundled::DRIVE.0.to_owned();
    entries.push(LibraryEntry { kind: Kind::Drive, title: "A simulated drive".into(), detail: "bundled".into(), name });
    for (name, _) in bundled::SET_LISTS {
        entries.push(LibraryEntry {
            kind: Kind::SetList,
            title: name.to_string(),
            detail: "bundled".into(),
            name: name.to_string(),
        });
    }
    for name in preset::names() {
        let detail = Preset::find(&name)
            .map_or_else(|_| "cannot be read; open it to see why".into(), |preset| preset.description);
        entries.push(LibraryEntry { kind: Kind::Preset, title: name.clone(), detail, name });
    }
    entries.extend(takes(recordings));
    merge(&mut entries, folders.iter().flat_map(|folder| entries_in(folder)).collect());
    entries
}

pub fn entries_in(folder: &Path) -> Vec<LibraryEntry> {
    let entry = |(kind, path): (Kind, PathBuf)| {
        let path = std::path::absolute(&path).unwrap_or(path);
        let detail = printable(&files::folder_of(&path).file_name().unwrap_or_default().to_string_lossy()).into();
        LibraryEntry { kind, title: files::stem(&path), detail, name: path.to_string_lossy().into() }
    };
    files_in(folder).into_iter().map(entry).collect()
}

/// Adds those of `more` that are new, each after the others of its kind.
pub fn merge(entries: &mut Vec<LibraryEntry>, more: Vec<LibraryEntry>) {
    let mut seen: std::collections::HashSet<PathBuf> = entries.iter().map(|entry| entry.name.clone().into()).collect();
    entries.extend(more.into_iter().filter(|entry| seen.insert(entry.name.clone().into())));
    entries.sort_by_key(|entry| entry.kind);
}
