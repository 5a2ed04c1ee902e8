//! Markers in a WAV file: a `cue ` chunk with their places, and an `adtl` list with their labels.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

#[derive(Clone)]
pub struct Marker {
    pub frame: u64,
    pub text: String,
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &words(&[body.len() as u32])[..], body, &[0][..body.len() % 2]].concat()
}

/// Adds them to the end of a complete file. If that fails, the file is left as it was.
pub fn append_markers(mut file: &File, markers: &[Marker]) -> io::Result<()> {
    let mut points = words(&[markers.len() as u32]);
    let mut labels = b"adtl".to_vec();
    for (id, Marker { frame, text }) in (1..).zip(markers) {
        let frame = *frame as u32;
        points.extend(words(&[id, frame, u32::from_le_bytes(*b"data"), 0, 0, frame]));
        labels.extend(chunk(b"labl", &[&words(&[id])[..], text.as_bytes(), &[0]].concat()));
    }
    let end = file.seek(SeekFrom::End(0))?;
    let added = [chunk(b"cue ", &points), chunk(b"LIST", &labels)].concat();
    let size = u32::try_from(end + added.len() as u64 - 8).map_err(io::Error::other)?;
    if let Err(error) = file.write_all(&added) {
        let _ = file.set_len(end);
        return Err(error);
    }
    file.seek(SeekFrom::Start(4))?;
    file.write_all(&size.to_le_bytes())
}
