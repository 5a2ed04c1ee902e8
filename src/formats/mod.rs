//! Files and bytes, to and from plain data.

pub mod audio;
pub mod bindings;
pub mod body;
pub mod bundled;
pub mod checkpoint;
pub mod config;
pub mod directories;
pub mod drive;
pub mod file_names;
pub mod files;
pub mod instrument;
mod kind;
pub mod midi_codec;
pub mod model;
pub mod model_header;
pub mod playlist;
pub mod preset;
pub mod program_send;
pub mod sample_library;
pub mod scala;
pub mod set_list;
pub mod song;
pub mod speech;
pub mod sysex;
pub mod telemetry;
pub mod text;
pub mod toml_reader;
mod toml_writer;
pub mod upbeats;

pub use kind::{Kind, NotFound, identify, playing_model};

use std::path::Path;

use anyhow::Result;

use crate::engine::song::Song;

/// A file of the same name comes first, unless it is not a song: the program itself is called barcarolle.
fn bundled_song(path: &Path) -> Option<&'static [u8]> {
    let (_, bytes) = bundled::find(bundled::SONGS, path.to_str()?)?;
    (!files::head(path, song::HEADER_WITHIN).is_ok_and(|head| song::find_header(&head).is_some())).then_some(bytes)
}

pub fn is_bundled_song(path: &Path) -> bool {
    bundled_song(path).is_some()
}

/// A song from a file, or a bundled one by name.
pub fn open_song(path: &Path) -> Result<Song> {
    let mut song = files::with_path(path, || match bundled_song(path) {
        Some(bytes) => song::read(bytes),
        None => song::read(&files::read(path, song::MOST_BYTES)?),
    })?;
    if song.title.is_empty() {
        song.title = files::stem(path);
    }
    Ok(song)
}

fn is_bundled_track(path: &Path) -> bool {
    path == Path::new(bundled::TRACK.0) && !path.is_file()
}

fn is_bundled_drive(path: &Path) -> bool {
    path == Path::new(bundled::DRIVE.0) && !path.is_file()
}

/// A drive from a file, or the bundled one by name.
pub fn open_drive(path: &Path, choices: &drive::Choices) -> Result<drive::Log> {
    files::with_path(path, || {
        if is_bundled_drive(path) {
            drive::read(bundled::DRIVE.1, choices)
        } else {
            drive::read(files::open(path, drive::MOST_BYTES)?, choices)
        }
    })
}

/// What a song or a drive is found by from any folder: its bundled name, or its whole path.
pub fn reference(name: &Path) -> String {
    let is_bundled = is_bundled_song(name) || is_bundled_track(name) || is_bundled_drive(name);
    file_names::to_text(&std::path::absolute(name).ok().filter(|_| !is_bundled).unwrap_or(name.into()))
}

/// What a file in `folder` means by `name`: a path from there, or else a bare name to be looked up.
pub fn locate(name: &str, folder: &Path) -> String {
    let path = files::resolve(name, folder);
    let is_path = name.contains(['.', '/', '\\']) || file_names::on_disk(&path).is_file();
    if is_path { file_names::to_text(&path) } else { name.into() }
}
