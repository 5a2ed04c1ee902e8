//! Keeps the catalog: the Library's entries and the output devices.

mod index;
pub mod library;
pub mod takes;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use parking_lot::Mutex;

use super::crash::catch_panic;
use super::snapshot::{Catalog, LibraryEntry, Notice};
use crate::devices::backend::{Backends, DeviceInfo};
use crate::dsp::simd;
use crate::formats::config::{self, Config};
use crate::formats::text::count;
use crate::formats::{self, directories};
use index::Index;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScanScope {
    Library,
    /// The devices too.
    Everything,
}

pub enum Scanned {
    /// `None` if the scan panicked. With `true`, there are titles still to read.
    Library(Option<(Vec<LibraryEntry>, bool)>),
    Devices(Option<Vec<DeviceInfo>>),
    Folder(PathBuf, Vec<LibraryEntry>),
    /// The config file has been changed.
    Kept(Notice),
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
    /// Those of `folders` that the config file did not name at the start.
    added: Vec<PathBuf>,
    config: PathBuf,
    recordings: PathBuf,
    /// Only jobs lock it.
    index: Arc<Mutex<Index>>,
    backends: Backends,
    /// The two are scanned apart, so that a frozen sound server does not hold up the Library.
    library_scan: ScanState,
    device_scan: ScanState,
}

fn check_folder(folder: &Path) -> Result<()> {
    ensure!(folder.is_dir(), "{}: there is no such folder", folder.display());
    Ok(())
}

impl Scanner {
    pub fn new(config: &Config, backends: Backends) -> Self {
        let catalog = Arc::new(Catalog { vector_path: simd::name(simd::best()).into(), ..Catalog::default() });
        let library_scan = ScanState { is_wanted: true, is_running: false };
        let folders = config.library.iter().cloned().chain([directories::set_lists()]).collect();
        Self {
            catalog,
            folders,
            added: Vec::new(),
            config: config.path.clone(),
            recordings: config.recordings.clone(),
            index: Arc::default(),
            backends,
            library_scan,
            device_scan: ScanState::default(),
        }
    }

    pub fn recordings(&self) -> PathBuf {
        self.recordings.clone()
    }

    /// The same `Arc` until something changes.
    pub fn current(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    pub fn include(&mut self, folder: PathBuf) {
        let folder = std::path::absolute(&folder).unwrap_or(folder);
        if !self.folders.contains(&folder) {
            self.added.push(folder.clone());
            self.folders.push(folder);
        }
    }

    /// The job that writes a folder, or else all that have been added, to the config file.
    pub fn keep(&mut self, folder: Option<PathBuf>) -> Result<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        if let Some(folder) = &folder {
            check_folder(folder)?;
            self.include(folder.clone());
        }
        let kept = folder.map_or(self.added.clone(), |folder| vec![folder]);
        let path = self.config.clone();
        ensure!(!kept.is_empty(), "no folder has been added; write it as `library keep FOLDER`");
        Ok(move || {
            config::change_library(&path, &kept, None)?;
            Ok(Scanned::Kept(Notice::info(format!("{} kept in {}", count(kept.len(), "folder"), path.display()))))
        })
    }

    /// Takes a folder out at once, and returns the job that does so in the config file.
    pub fn forget(&mut self, folder: PathBuf) -> Result<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        let is_other = |other: &PathBuf| std::path::absolute(other).is_ok_and(|other| other != folder);
        ensure!(!self.folders.iter().all(is_other), "{} is not one of the Library's folders", folder.display());
        self.folders.retain(is_other);
        self.added.retain(is_other);
        let path = self.config.clone();
        Ok(move || {
            config::change_library(&path, &[], Some(&folder))?;
            Ok(Scanned::Kept(Notice::info(format!("{} is no longer in the Library", folder.display()))))
        })
    }

    /// Returns a function that turns a name in the Library, such as `study 29`, into its file's path. A path that
    /// exists, or a name that is not listed, comes back unchanged.
    pub fn finder(&self) -> impl FnOnce(PathBuf) -> Result<PathBuf> + Send + use<> {
        let catalog = self.catalog.clone();
        let scan = self.scan();
        move |typed| {
            if typed.exists() || formats::identify(&typed).is_ok() {
                return Ok(typed);
            }
            if let Some(found) = library::find(&catalog.library, &typed)? {
                return Ok(found);
            }
            // The file may be newer than the list.
            let (entries, _) = scan();
            Ok(library::find(&entries, &typed)?.unwrap_or(typed))
        }
    }

    fn scan(&self) -> impl FnOnce() -> (Vec<LibraryEntry>, bool) + Send + use<> {
        let folders = self.folders.clone();
        let recordings = self.recordings.clone();
        let index = self.index.clone();
        move || {
            let mut index = index.lock();
            let entries = library::scan(&folders, &recordings, &mut index);
            let has_more = index.finish();
            (entries, has_more)
        }
    }

    pub fn ask(&mut self, scope: ScanScope) {
        self.library_scan.is_wanted = true;
        self.device_scan.is_wanted |= scope == ScanScope::Everything;
    }

    /// The job of the scan that has been asked for, unless one is running.
    pub fn next_library_scan(&mut self) -> Option<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        if !self.library_scan.start() {
            return None;
        }
        let scan = self.scan();
        Some(move || Ok(Scanned::Library(catch_panic(scan))))
    }

    pub fn next_device_scan(&mut self) -> Option<impl FnOnce() -> Result<Scanned> + Send + use<>> {
        if !self.device_scan.start() {
            return None;
        }
        let backends = self.backends.clone();
        Some(move || Ok(Scanned::Devices(catch_panic(|| backends.outputs()))))
    }

    /// The job that reads a folder to be added.
    pub fn add(folder: PathBuf) -> impl FnOnce() -> Result<Scanned> + Send {
        move || {
            check_folder(&folder)?;
            let entries = library::entries_in(&folder, &mut Index::default());
            ensure!(!entries.is_empty(), "{}: there is nothing to play in this folder", folder.display());
            Ok(Scanned::Folder(folder, entries))
        }
    }

    pub fn accept(&mut self, scanned: Scanned) -> Option<Notice> {
        match scanned {
            Scanned::Library(library) => {
                self.library_scan.is_running = false;
                let (library, has_more) = library?;
                self.library_scan.is_wanted |= has_more;
                if library != self.catalog.library {
                    Arc::make_mut(&mut self.catalog).library = library;
                }
                None
            }
            Scanned::Devices(devices) => {
                self.device_scan.is_running = false;
                if let Some(devices) = devices
                    && devices != self.catalog.devices
                {
                    Arc::make_mut(&mut self.catalog).devices = devices;
                }
                None
            }
            Scanned::Folder(folder, entries) => {
                let notice =
                    format!("added {} to the Library; `library keep` keeps the folder", count(entries.len(), "file"));
                library::merge(&mut Arc::make_mut(&mut self.catalog).library, entries);
                self.include(folder);
                // A scan that is under way does not know of the folder, and there may be titles still to read.
                self.ask(ScanScope::Library);
                Some(Notice::info(notice))
            }
            Scanned::Kept(notice) => {
                self.ask(ScanScope::Library);
                Some(notice)
            }
        }
    }
}

#[test]
fn one_scan_runs_at_a_time_and_an_added_folder_outlasts_the_one_under_way() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy("songs/mary.mid", folder.path().join("lamb.mid")).unwrap();
    let mut scanner = Scanner::new(
        &Config { library: Vec::new(), recordings: folder.path().join("takes"), ..Config::default() },
        Backends::default(),
    );
    let has_lamb =
        |scanner: &Scanner| scanner.current().library.iter().filter(|entry| entry.title == "lamb").count() == 1;
    scanner.ask(ScanScope::Library);
    let first = scanner.next_library_scan().unwrap();
    assert_eq!(
        scanner.accept(Scanner::add(folder.path().into())().unwrap()).unwrap().text,
        "added 1 file to the Library; `library keep` keeps the folder"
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
    let mut scanner =
        Scanner::new(&Config { recordings: folder.path().into(), ..Config::default() }, Backends::default());
    scanner.ask(ScanScope::Everything);
    let library = scanner.next_library_scan().unwrap();
    let _devices = scanner.next_device_scan().unwrap();
    scanner.accept(library().unwrap());
    scanner.ask(ScanScope::Everything);
    assert!(scanner.next_library_scan().is_some() && scanner.next_device_scan().is_none());
}
