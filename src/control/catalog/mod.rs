//! Keeps the list of what there is to play, and to play through.

pub mod library;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::snapshot::{Catalog, LibraryEntry, Notice};
use crate::devices::backend::{Backends, DeviceInfo};
use crate::dsp::simd;
use crate::formats::text::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Library,
    /// The devices too.
    Everything,
}

pub enum Scanned {
    All { library: Vec<LibraryEntry>, devices: Option<Vec<DeviceInfo>> },
    Folder(PathBuf, Vec<LibraryEntry>),
}

pub struct Scanner {
    catalog: Arc<Catalog>,
    folders: Vec<PathBuf>,
    recordings: PathBuf,
    backends: Backends,
    /// However many scans are asked for, one runs at a time.
    is_scanning: bool,
    wanted: Option<Scope>,
}

impl Scanner {
    pub fn new(folders: Vec<PathBuf>, recordings: PathBuf, backends: Backends) -> Self {
        let catalog = Arc::new(Catalog { vector_path: simd::name(simd::best()).into(), ..Catalog::default() });
        Self { catalog, folders, recordings, backends, is_scanning: false, wanted: None }
    }

    /// The same `Arc` until something changes.
    pub fn current(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    pub fn include(&mut self, folder: PathBuf) {
        if !self.folders.contains(&folder) {
            self.folders.push(folder);
        }
    }

    pub fn ask(&mut self, scope: Scope) {
        self.wanted = self.wanted.max(Some(scope));
    }

    /// The job of the scan that has been asked for, unless one is running.
    pub fn next_scan(&mut self) -> Option<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        let scope = self.wanted.take_if(|_| !self.is_scanning)?;
        self.is_scanning = true;
        let (folders, recordings, backends) = (self.folders.clone(), self.recordings.clone(), self.backends.clone());
        // A scan that panics must not be the last.
        let scan = move || Scanned::All {
            library: library::scan(&folders, &recordings),
            devices: (scope == Scope::Everything).then(|| backends.outputs()),
        };
        let library = self.catalog.clone();
        Some(move || {
            Ok(super::crash::catch_panic(scan)
                .unwrap_or_else(|| Scanned::All { library: library.library.clone(), devices: None }))
        })
    }

    /// The job that reads a folder to be added.
    pub fn add(folder: PathBuf) -> impl FnOnce() -> Result<Scanned> + Send {
        move || {
            ensure!(folder.is_dir(), "{}: there is no such folder", folder.display());
            let entries = library::entries_in(&folder);
            ensure!(!entries.is_empty(), "{}: there is nothing to play in this folder", folder.display());
            Ok(Scanned::Folder(folder, entries))
        }
    }

    pub fn accept(&mut self, scanned: Scanned) -> Option<Notice> {
        let catalog = Arc::make_mut(&mut self.catalog);
        match scanned {
            Scanned::All { library, devices } => {
                (catalog.library, self.is_scanning) = (library, false);
                devices.into_iter().for_each(|devices| catalog.devices = devices);
                None
            }
            Scanned::Folder(folder, entries) => {
                let notice = Notice::info(format!("added {} to the Library", count(entries.len(), "file")));
                library::merge(&mut catalog.library, entries);
                self.include(folder);
                // A scan that is under way does not know of the folder.
                if self.is_scanning {
                    self.ask(Scope::Library);
                }
                Some(notice)
            }
        }
    }
}

#[test]
fn one_scan_runs_at_a_time_and_an_added_folder_outlasts_the_one_under_way() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy("songs/mary.mid", folder.path().join("lamb.mid")).unwrap();
    let mut scanner = Scanner::new(Vec::new(), folder.path().join("takes"), Backends::default());
    let has_lamb =
        |scanner: &Scanner| scanner.current().library.iter().filter(|entry| entry.title == "lamb").count() == 1;
    scanner.ask(Scope::Library);
    let first = scanner.next_scan().unwrap();
    assert_eq!(
        scanner.accept(Scanner::add(folder.path().into())().unwrap()).unwrap().text,
        "added 1 file to the Library"
    );
    assert!(has_lamb(&scanner) && scanner.next_scan().is_none());
    scanner.accept(first().unwrap());
    let second = scanner.next_scan().unwrap();
    scanner.accept(second().unwrap());
    assert!(has_lamb(&scanner) && scanner.next_scan().is_none());
}
