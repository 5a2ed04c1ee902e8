//! Follows rows of text in a FIFO, or at the end of a file that grows.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::feed::{CLOSEST, Feed, LASTS, WAKE};
use crate::formats::drive::{Choices, RowStream};
use crate::formats::files;
use crate::instruments::car::drive::Reading;
use crate::platform::files::{is_at, is_fifo, open_without_waiting};
use crate::threads::Stop;

/// Of what a file holds already, so much is read for its header.
const HEAD_BYTES: u64 = 64 << 10;
const LONGEST_LINE: usize = 64 << 10;
/// What stands for a game's name.
const NAME: &str = "rows";

/// A file that is not there yet is waited for.
pub fn check(path: &Path) -> Result<()> {
    files::with_path(path, || {
        ensure!(files::folder_of(path).is_dir(), "there is no such folder");
        ensure!(
            path.metadata().ok().is_none_or(|about| about.is_file() || is_fifo(&about)),
            "it is not a file or a FIFO"
        );
        Ok(())
    })
}

fn open(path: &Path) -> Result<File> {
    check(path)?;
    open_without_waiting(path).map_err(files::explain)
}

/// Whether the path leads to another file by now, or the file has been emptied and begun again.
fn is_replaced(file: &mut File, path: &Path) -> bool {
    let Some(about) = file.metadata().ok().filter(|_| is_at(file, path)) else { return true };
    about.is_file() && file.stream_position().is_ok_and(|position| position > about.len())
}

/// Cuts bytes into lines, and reads those.
struct Lines {
    stream: RowStream,
    /// `None` while the rest of a line is being skipped.
    partial: Option<Vec<u8>>,
}

impl Lines {
    /// `take` gets what each whole row says, if it says anything.
    fn feed(&mut self, bytes: &[u8], mut take: impl FnMut(Option<Reading>)) {
        for piece in bytes.split_inclusive(|byte| b"\r\n".contains(byte)) {
            match &mut self.partial {
                Some(partial) if partial.len() > LONGEST_LINE => self.partial = None,
                Some(partial) => partial.extend(piece),
                None => {}
            }
            if piece.last().is_some_and(|byte| b"\r\n".contains(byte))
                && let Some(line) = self.partial.replace(Vec::new()).filter(|line| !line.trim_ascii().is_empty())
            {
                let line = &line[..line.len() - 1];
                let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
                let reading = self.stream.push(line);
                if reading.is_some() || self.stream.expects_reading(line) {
                    take(reading);
                }
            }
        }
    }

    /// Learns the columns from what a file holds already, and goes to its end.
    fn skip_past(&mut self, file: &mut File) -> io::Result<()> {
        let len = file.metadata()?.len();
        let mut head = Vec::new();
        file.take(HEAD_BYTES.min(len)).read_to_end(&mut head)?;
        self.feed(&head, drop);
        if len > HEAD_BYTES {
            // From the last byte, which may end a line.
            file.seek(SeekFrom::Start(len - 1))?;
            self.partial = None;
        }
        Ok(())
    }
}

/// Reads until the file is replaced.
fn read(mut file: File, path: &Path, columns: &Choices, feed: &Feed, stop: &Stop) -> io::Result<()> {
    let mut lines = Lines { stream: RowStream::new(columns), partial: Some(Vec::new()) };
    let mut bytes = [0; 1 << 14];
    if file.metadata()?.is_file() {
        lines.skip_past(&mut file)?;
    }
    let mut heard = Instant::now();
    while !stop.is_set() {
        match file.read(&mut bytes) {
            Ok(len @ 1..) => {
                heard = Instant::now();
                lines.feed(&bytes[..len], |car| match car {
                    Some(_) => feed.accept(NAME, car, heard),
                    None => feed.count_dropped(),
                });
            }
            Err(error) if !matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => {
                return Err(error);
            }
            _ if is_replaced(&mut file, path) => break,
            // Neither a file's end nor a FIFO with no writer can be waited on.
            _ => drop(stop.sleep(if heard.elapsed() < LASTS { CLOSEST } else { WAKE })),
        }
        feed.set_trouble(lines.stream.trouble.clone());
        feed.flush(Instant::now());
    }
    Ok(())
}

pub fn follow(path: &Path, columns: &Choices, feed: &Feed, stop: &Stop) {
    while !stop.is_set() {
        if let Err(error) = open(path).and_then(|file| read(file, path, columns, feed, stop).map_err(files::explain)) {
            feed.set_trouble(Some(if path.exists() {
                format!("{error:#}")
            } else {
                "the file is not there yet".into()
            }));
            stop.sleep(WAKE);
        }
    }
}
