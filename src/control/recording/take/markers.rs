//! A take's markers. Each of its files gets its own when it is closed. A text file beside the take gets them as they
//! come, so that they outlast a crash; Audacity imports it as labels.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use crate::formats::audio::Marker;
use crate::formats::files;

#[derive(Default)]
pub struct MarkerFile {
    file: Option<File>,
    written: usize,
}

impl MarkerFile {
    pub fn written(&self) -> usize {
        self.written
    }

    /// A disk that refuses them costs only this copy.
    pub fn append(&mut self, take: &Path, markers: &[Marker], rate: u32) {
        self.written += markers.len();
        let name =
            take.with_file_name(format!("{}-markers.txt", take.file_stem().unwrap_or_default().to_string_lossy()));
        self.file = self.file.take().or_else(|| Some(files::create_unused(&name).ok()?.0));
        let Some(file) = &mut self.file else { return };
        for Marker { frame, text } in markers {
            let seconds = *frame as f64 / f64::from(rate);
            let _ = file.write_all(format!("{seconds:.6}\t{seconds:.6}\t{text}\n").as_bytes());
        }
    }
}

/// Those from frame `start` of the take on, counted from there.
pub fn starting_at(markers: &[Marker], start: u64) -> Vec<Marker> {
    markers
        .iter()
        .filter_map(|marker| Some(Marker { frame: marker.frame.checked_sub(start)?, ..marker.clone() }))
        .collect()
}
