//! Walks the user's folders, and remembers what it has read of each file until that file changes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use crate::control::crash::catch_panic;
use crate::formats::preset::Preset;
use crate::formats::{self, Kind, audio, drive, files, song};

/// Enough for any collection, and a bound on the search of a folder such as `/`.
pub const MOST_FILES: usize = 100_000;
const DEEPEST: usize = 6;
/// A scan reads titles and lengths only for this long at first, so that the list shows at once.
const FIRST_READING: Duration = Duration::from_millis(150);
/// The scans that catch up on the rest read for this long.
const LATER_READING: Duration = Duration::from_secs(2);
/// A song larger than this would take long to read, and is listed without its length.
const MOST_BYTES: u64 = 2 << 20;

pub type Stamp = (Option<SystemTime>, u64);

struct Known {
    stamp: Stamp,
    kind: Option<Kind>,
    /// The title and the seconds, once they have been looked for.
    summary: Option<(String, Option<u32>)>,
}

#[derive(Default)]
pub struct Index {
    files: HashMap<PathBuf, Known>,
    deadline: Option<Instant>,
    /// This scan has run out of time, and left a summary for the next.
    is_behind: bool,
    /// The last scan did so.
    was_behind: bool,
}

/// Every file under `folder`: in natural order, and each folder's files before its folders.
pub fn walk(folder: &Path) -> Vec<(PathBuf, Stamp)> {
    let mut found = Vec::new();
    let mut budget = MOST_FILES;
    let mut folders = vec![(folder.to_owned(), 0)];
    while let Some((folder, depth)) = folders.pop() {
        let names = folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
        let mut names: Vec<_> = names.filter(|(name, _)| !name.starts_with('.')).take(budget).collect();
        budget -= names.len();
        let stem = |name: &'_ str| name.rfind('.').unwrap_or(name.len());
        names.sort_by(|(a, _), (b, _)| natord::compare_ignore_case(&a[..stem(a)], &b[..stem(b)]).then(a.cmp(b)));
        let below = folders.len();
        for (about, path) in names.into_iter().filter_map(|(_, path)| Some((path.metadata().ok()?, path))) {
            if !about.is_dir() {
                found.push((path, (about.modified().ok(), about.len())));
            } else if depth < DEEPEST {
                folders.insert(below, (path, depth + 1));
            }
        }
    }
    found
}

/// Any text might be a log, so in a folder it has to be named like one and start like one.
fn is_log(path: &Path) -> bool {
    let named =
        path.extension().is_some_and(|ending| drive::EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known)));
    named && files::head(path, 32 << 10).is_ok_and(|head| drive::read(&head[..], &Default::default()).is_ok())
}

fn playable_kind(path: &Path) -> Option<Kind> {
    formats::identify(path).ok().filter(|kind| match kind {
        Kind::Preset => Preset::read(path).is_ok(),
        Kind::Drive => is_log(path),
        kind => matches!(kind, Kind::Song | Kind::Audio | Kind::SetList),
    })
}

fn summary(path: &Path, kind: Kind) -> Option<(String, f64)> {
    match kind {
        Kind::Song => song::summary(&files::read(path, MOST_BYTES).ok()?).ok(),
        Kind::Audio => Some((String::new(), audio::wav_seconds(path)?)),
        _ => None,
    }
}

impl Index {
    /// `None` for a file that we cannot open.
    pub fn kind(&mut self, path: &Path, stamp: Stamp) -> Option<Kind> {
        if self.files.get(path).is_none_or(|known| known.stamp != stamp) {
            self.files.insert(path.into(), Known { stamp, kind: playable_kind(path), summary: None });
        }
        self.files.get(path)?.kind
    }

    pub fn start_reading(&mut self) {
        self.deadline = Some(Instant::now() + if self.was_behind { LATER_READING } else { FIRST_READING });
    }

    /// The title that the file gives itself, and its seconds; or nothing, if the scan's time for reading is up.
    pub fn summary(&mut self, path: &Path) -> (String, Option<u32>) {
        let Some(known @ Known { kind: Some(_), .. }) = self.files.get_mut(path) else { return Default::default() };
        if known.summary.is_none() && self.deadline.is_some_and(|deadline| Instant::now() < deadline) {
            let read = known.kind.and_then(|kind| catch_panic(|| summary(path, kind)).flatten());
            known.summary = Some(read.map(|(title, seconds)| (title, Some(seconds as u32))).unwrap_or_default());
        }
        self.is_behind |= known.summary.is_none();
        known.summary.clone().unwrap_or_default()
    }

    /// Ends a scan. True if another is needed to read the rest.
    pub fn finish(&mut self) -> bool {
        self.was_behind = std::mem::take(&mut self.is_behind);
        self.was_behind
    }
}
