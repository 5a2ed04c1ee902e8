//! Looking again for what there is to play, and to play through.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::ensure;

use super::{Reply, Stage};
use crate::control::library;
use crate::formats::text;

impl Stage {
    pub(super) fn add_folder(&mut self, folder: PathBuf, reply: Reply) {
        let count = move || {
            ensure!(folder.is_dir(), "{}: there is no such folder", folder.display());
            let found = library::files_in(&folder).len();
            ensure!(found > 0, "{}: there is nothing to play in this folder", folder.display());
            Ok((folder, found))
        };
        self.load(reply, count, |stage, (folder, found)| {
            stage.shelve(folder);
            Ok(format!("added {} to the Library", text::count(found, "file")))
        });
    }

    pub(super) fn shelve(&mut self, folder: PathBuf) {
        if !self.config.library.contains(&folder) {
            self.config.library.push(folder);
        }
        self.rescan_library();
    }

    pub(super) fn rescan_library(&mut self) {
        let (folders, recordings) = (self.config.library.clone(), self.config.recordings.clone());
        self.aside(
            move || Ok(library::scan(&folders, &recordings)),
            |stage, library| Arc::make_mut(&mut stage.shelf).library = library,
        );
    }

    /// However many are asked for, one runs at a time.
    pub(super) fn rescan(&mut self) {
        if self.scanning.replace(true).is_some() {
            return;
        }
        self.scanning = Some(false);
        self.rescan_library();
        let backends = self.backends.clone();
        self.aside(
            move || Ok(backends.outputs()),
            |stage, devices| {
                Arc::make_mut(&mut stage.shelf).devices = devices;
                if stage.scanning.take() == Some(true) {
                    stage.rescan();
                }
            },
        );
    }
}
