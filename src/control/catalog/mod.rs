//! Keeps the list of what there is to play, and to play through.

pub mod library;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};

use super::crash::catch_panic;
use super::snapshot::{Catalog, LibraryEntry, Notice};
use crate::devices::backend::{Backends, DeviceInfo};
use crate::dsp::simd;
use crate::formats::text::count;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Library,
    /// The devices too.
    Everything,
}

pub enum Scanned {
    /// `None` if the scan panicked.
    Library(Option<Vec<LibraryEntry>>),
    Devices(Option<Vec<DeviceInfo>>),
    Folder(PathBuf, Vec<LibraryEntry>),
}

/// However many scans are asked for, one runs at a time.
#[derive(Default)]
struct ScanState {
    is_wanted: bool,
    is_running: bool,
}

impl ScanState {
    /// True if a scan is to start now.
    fn start(&mut self) -> bool {
        let starts = self.is_wanted && !self.is_running;
        if starts {
            *self = Self { is_wanted: false, is_running: true };
        }
        starts
    }
}

pub struct Scanner {
    catalog: Arc<Catalog>,
    folders: Vec<PathBuf>,
    recordings: PathBuf,
    backends: Backends,
    /// The two are scanned apart, so that a frozen sound server does not hold up the Library.
    library_scan: ScanState,
    device_scan: ScanState,
}

impl Scanner {
    pub fn new(folders: Vec<PathBuf>, recordings: PathBuf, backends: Backends) -> Self {
        let catalog = Arc::new(Catalog { vector_path: simd::name(simd::best()).into(), ..Catalog::default() });
        let library_scan = ScanState { is_wanted: true, is_running: false };
        Self { catalog, folders, recordings, backends, library_scan, device_scan: ScanState::default() }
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
        self.library_scan.is_wanted = true;
        self.device_scan.is_wanted |= scope == Scope::Everything;
    }

    /// The job of the scan that has been asked for, unless one is running.
    pub fn next_library_scan(&mut self) -> Option<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        let (folders, recordings) =
            self.library_scan.start().then(|| (self.folders.clone(), self.recordings.clone()))?;
        Some(move || Ok(Scanned::Library(catch_panic(|| library::scan(&folders, &recordings)))))
    }

    pub fn next_device_scan(&mut self) -> Option<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        let backends = self.device_scan.start().then(|| self.backends.clone())?;
        Some(move || Ok(Scanned::Devices(catch_panic(|| backends.outputs()))))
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
            Scanned::Library(library) => {
                self.library_scan.is_running = false;
                catalog.library = library?;
                None
            }
            Scanned::Devices(devices) => {
                self.device_scan.is_running = false;
                catalog.devices = devices?;
                None
            }
            Scanned::Folder(folder, entries) => {
                let notice = Notice::info(format!("added {} to the Library", count(entries.len(), "file")));
                library::merge(&mut catalog.library, entries);
                self.include(folder);
                // A scan that is under way does not know of the folder.
                if self.library_scan.is_running {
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
    let first = scanner.next_library_scan().unwrap();
    assert_eq!(
        scanner.accept(Scanner::add(folder.path().into())().unwrap()).unwrap().text,
        "added 1 file to the Library"
    );
    assert!(has_lamb(&scanner) && scanner.next_library_scan().is_none());
    scanner.accept(first().unwrap());
    let second = scanner.next_library_scan().unwrap();
    scanner.accept(second().unwrap());
    assert!(has_lamb(&scanner) && scanner.next_library_scan().is_none());
}

#[test]
fn a_device_scan_that_never_ends_does_not_hold_up_the_library() {
    let folder = tempfile::tempdir().unwrap();
    let mut scanner = Scanner::new(Vec::new(), folder.path().into(), Backends::default());
    scanner.ask(Scope::Everything);
    let (library, _devices) = (scanner.next_library_scan().unwrap(), scanner.next_device_scan().unwrap());
    scanner.accept(library().unwrap());
    scanner.ask(Scope::Everything);
    assert!(scanner.next_library_scan().is_some() && scanner.next_device_scan().is_none());
}
