//! M3U playlists.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::{file_names, files, text};

const EXTENSIONS: [&str; 2] = ["m3u", "m3u8"];
const MOST_BYTES: u64 = 16 << 20;

pub struct Playlist {
    pub songs: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// By its ending, or by the text that it starts with.
pub fn is_playlist(extension: &str, head: &str) -> bool {
    EXTENSIONS.contains(&extension) || head.trim_start_matches('\u{feff}').starts_with("#EXTM3U")
}

fn percent_decoded(address: &str) -> String {
    let mut pieces = address.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].iter().chain(rest.as_bytes())),
            None => bytes.extend(b"%".iter().chain(piece.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

/// The file that a line means. One that was written on another machine is also looked for beside the playlist.
fn locate(line: &str, folder: &Path) -> Result<PathBuf> {
    let written: String = match line.strip_prefix("file://") {
        Some(address) => {
            let path = percent_decoded(address.trim_start_matches("localhost"));
            // An address has a slash before a drive letter.
            path.strip_prefix('/').filter(|rest| file_names::is_windows_absolute(rest)).unwrap_or(&path).into()
        }
        None => line.into(),
    };
    ensure!(!written.contains("://"), "it is on the network, and only files are played");
    let slashed = written.replace('\\', "/");
    let beside = slashed.rsplit('/').next().unwrap_or_default();
    let places = [&written, &slashed, beside].map(|name| PathBuf::from(super::locate(name, folder)));
    let found = places.iter().find(|path| super::identify(path).is_ok()).unwrap_or(&places[0]);
    let kind = super::identify(found)?;
    ensure!(matches!(kind, super::Kind::Song | super::Kind::Audio), "{beside}: it is not a song or an audio file");
    Ok(file_names::on_disk(found).into_owned())
}

/// A line that cannot be played is left out, with a warning.
pub fn read(path: &Path) -> Result<Playlist> {
    files::with_path(path, || {
        let source = text::decode(&files::read(path, MOST_BYTES)?).replace("\r\n", "\n");
        let folder = std::path::absolute(files::folder_of(path))?;
        let lines = (1..).zip(source.split(['\r', '\n']).map(|line| line.trim_start_matches('\u{feff}').trim()));
        let mut list = Playlist { songs: Vec::new(), warnings: Vec::new() };
        for (number, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
            match locate(line.trim_matches('"'), &folder) {
                Ok(song) => list.songs.push(song),
                Err(error) => list.warnings.push(format!("line {number}: {error:#}")),
            }
        }
        let why = list.warnings.first().map(|first| format!(": {first}")).unwrap_or_default();
        ensure!(!list.songs.is_empty(), "there is nothing to play in this playlist{why}");
        Ok(list)
    })
}
