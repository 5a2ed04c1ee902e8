//! What there is to play: the bundled songs and presets, the files in the user's folders, and the takes.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::index::{Index, MOST_FILES, walk};
use crate::control::snapshot::LibraryEntry;
use crate::formats::file_names::to_text;
use crate::formats::preset::{self, Preset};
use crate::formats::text::printable;
use crate::formats::{self, Kind, audio, bundled, files};
use crate::params::Family;

/// The files under `folder` that we can open, in order.
pub fn files_in(folder: &Path) -> Vec<(Kind, PathBuf)> {
    let mut index = Index::default();
    walk(folder).into_iter().filter_map(|(path, stamp)| Some((index.kind(&path, stamp)?, path))).collect()
}

/// The files under `folder` that are named as songs, and are none.
pub fn damaged_songs_in(folder: &Path) -> Vec<PathBuf> {
    let is_named = |path: &PathBuf| {
        path.extension()
            .is_some_and(|ending| formats::song::EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    };
    walk(folder)
        .into_iter()
        .map(|(path, _)| path)
        .filter(|path| is_named(path) && formats::identify(path).is_err())
        .collect()
}

fn entry(kind: Kind, title: &str, detail: &str, name: &str) -> LibraryEntry {
    LibraryEntry {
        kind,
        title: title.into(),
        detail: detail.into(),
        name: name.into(),
        folder: String::new(),
        seconds: None,
        family: None,
        is_take: false,
    }
}

/// The recordings in `folder`, the latest first.
fn takes(folder: &Path) -> impl Iterator<Item = LibraryEntry> {
    let paths = folder.read_dir().into_iter().flatten().flatten().take(MOST_FILES).map(|entry| entry.path());
    let is_take = |path: &PathBuf| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("wav"));
    let mut takes: Vec<_> = paths.filter(is_take).filter_map(|path| Some((path.metadata().ok()?, path))).collect();
    takes.sort_by_key(|(about, _)| std::cmp::Reverse(about.modified().ok()));
    takes.into_iter().map(|(_, path)| LibraryEntry {
        seconds: audio::wav_seconds(&path).map(|seconds| seconds as u32),
        is_take: true,
        ..entry(Kind::Audio, &files::stem(&path), "", &to_text(&path))
    })
}

pub fn scan(folders: &[PathBuf], recordings: &Path, index: &mut Index) -> Vec<LibraryEntry> {
    let mut entries = Vec::new();
    for (name, bytes) in bundled::SONGS {
        let (title, seconds) = formats::song::summary(bytes).unwrap_or_default();
        entries.push(LibraryEntry { seconds: Some(seconds as u32), ..entry(Kind::Song, &title, "bundled", name) });
    }

    entries.push(entry(Kind::Drive, "A simulated drive", "bundled", bundled::DRIVE.0));
    entries.extend(bundled::SET_LISTS.iter().map(|(name, _)| entry(Kind::SetList, name, "bundled", name)));
    for name in preset::names() {
        let (detail, family) = match Preset::find(&name) {
            Ok(preset) => (preset.description.clone(), preset.family()),
            Err(_) => ("cannot be read; open it to see why".into(), Family::Yours),
        };
        entries.push(LibraryEntry { family: Some(family), ..entry(Kind::Preset, &name, &detail, &name) });
    }
    entries.extend(takes(recordings));
    entries.push(entry(Kind::Audio, "Night Ferry, as a backing track", "bundled", bundled::TRACK.0));
    merge(&mut entries, folders.iter().flat_map(|folder| entries_in(folder, index)).collect());
    entries
}

pub fn entries_in(root: &Path, index: &mut Index) -> Vec<LibraryEntry> {
    let root = std::path::absolute(root).unwrap_or(root.into());
    let found: Vec<_> =
        walk(&root).into_iter().filter_map(|(path, stamp)| Some((index.kind(&path, stamp)?, path))).collect();
    index.start_reading();
    let describe = |(kind, path): (Kind, PathBuf)| {
        let stem = files::stem(&path);
        let (title, seconds) = index.summary(&path);
        let folder = printable(&to_text(files::folder_of(&path).strip_prefix(&root).unwrap_or("".as_ref()))).into();
        let title = if title.eq_ignore_ascii_case(&stem) { "" } else { &title };
        LibraryEntry { folder, seconds, ..entry(kind, &stem, title, &to_text(&path)) }
    };
    found.into_iter().map(describe).collect()
}

/// Adds those of `more` that are new, each after the others of its kind.
pub fn merge(entries: &mut Vec<LibraryEntry>, more: Vec<LibraryEntry>) {
    let mut seen: std::collections::HashSet<PathBuf> = entries.iter().map(|entry| entry.name.clone().into()).collect();
    entries.extend(more.into_iter().filter(|entry| seen.insert(entry.name.clone().into())));
    entries.sort_by_key(|entry| entry.kind);
}

/// What to open for a name that is listed: a file's name, with or without its folder or its ending, or a song's title.
/// A typed name with a slash in it has been made absolute, so it is matched by its end.
pub fn find(entries: &[LibraryEntry], typed: &Path) -> Result<Option<PathBuf>> {
    let typed = to_text(typed).to_lowercase();
    let is_typed = |name: &str| {
        let name = name.to_lowercase();
        !name.is_empty() && (typed == name || name.contains('/') && typed.ends_with(&format!("/{name}")))
    };
    let by_name = |entry: &&LibraryEntry| {
        let file = entry.name.rsplit('/').next().unwrap_or_default();
        [&*entry.title, file].into_iter().any(|name| is_typed(name) || is_typed(&format!("{}/{name}", entry.folder)))
    };
    let mut found: Vec<_> = entries.iter().filter(by_name).collect();
    if found.is_empty() {
        found.extend(
            entries
                .iter()
                .filter(|entry| entry.kind == Kind::Song && entry.name.contains('/') && is_typed(&entry.detail)),
        );
    }
    // If `lamb.mid` and `lamb.wav` both match, the recording is probably a render of the song, so only the first kind
    // found counts.
    let first_kind = found.first().map(|first| first.kind);
    found.retain(|entry| Some(entry.kind) == first_kind);
    let paths: Vec<&str> = found.iter().take(3).map(|entry| &*entry.name).collect();
    ensure!(
        found.len() < 2,
        "{} files have that name, such as {}; give the folder too",
        found.len(),
        paths.join(" and ")
    );
    Ok(found.first().map(|entry| entry.name.clone().into()))
}

#[test]
fn files_are_in_natural_order_with_their_titles_and_are_found_by_any_name() {
    let root = tempfile::tempdir().unwrap();
    std::fs::create_dir(root.path().join("Czerny")).unwrap();
    for (name, song) in [("study 29", "mary"), ("Study 3", "mary"), ("Czerny/study 3", "mary"), ("op. 1", "prelude")] {
        std::fs::copy(format!("songs/{song}.mid"), root.path().join(format!("{name}.mid"))).unwrap();
    }
    let entries = entries_in(root.path(), &mut Index::default());
    let listed: Vec<_> = entries.iter().map(|entry| format!("{}/{}", entry.folder, entry.title)).collect();
    assert_eq!(listed, ["/op. 1", "/Study 3", "/study 29", "Czerny/study 3"]);
    let prelude = formats::open_song("prelude".as_ref()).unwrap();
    assert_eq!((&entries[0].detail, entries[0].seconds), (&prelude.title, Some(prelude.seconds as u32)));
    let found = |typed: &str| {
        find(&entries, typed.as_ref())
            .map(|path| entries.iter().position(|entry| Some(entry.name.as_ref()) == path.as_deref()))
    };
    let typed = ["OP. 1", "study 29.mid", "/here/czerny/study 3", &prelude.title, "/elsewhere/study 29.mid"];
    assert_eq!(typed.map(|typed| found(typed).unwrap()), [Some(0), Some(2), Some(3), Some(0), None]);
    assert!(found("study 3").is_err());
}
