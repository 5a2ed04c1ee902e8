//! The files of a render's stems. They appear only when all are complete, in place of an earlier render's.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::control::recording::stem_feed::{OTHER_OUTPUTS, stem_path};
use crate::control::recording::{make_writable, wavs_in};
use crate::dsp::{Frame, peak};
use crate::engine::Stem;
use crate::formats::audio::{self, Writer};
use crate::formats::files::{self, AtomicFile};
use crate::settings::{Owner, PARTS, StripId};

/// What the song's inserts change.
pub(super) const SONG_INSERTS: &str = "song-inserts";
/// With no inserts, whatever the parts do not add up to.
pub(super) const SONG_REMAINDER: &str = "song-remainder";

/// Every file that a render may write, within the folder.
fn possible_names() -> impl Iterator<Item = PathBuf> {
    let strips = Stem::all().filter(|&stem| stem != Stem::Strip(StripId::Song)).map(Stem::name);
    let parts = (0..PARTS).map(|number| Owner::Part(number as u8).name());
    let names = strips.chain(parts).chain([SONG_INSERTS, SONG_REMAINDER]);
    names.flat_map(|name| [true, false].map(|is_in_take| stem_path(name, is_in_take)))
}

fn has_head(path: &Path, is_so: fn(&[u8]) -> bool) -> bool {
    files::head(path, 256).is_ok_and(|head| is_so(&head))
}

fn check_no_take(path: &Path) -> Result<()> {
    ensure!(!has_head(path, audio::is_take), "{}: it is a take; choose another folder for the stems", path.display());
    Ok(())
}

/// The file that a path leads to, or would if it were there.
fn real_path(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| Some(fs::canonicalize(files::folder_of(path)).ok()?.join(path.file_name()?)))
}

struct Draft {
    writer: Writer<File>,
    file: AtomicFile,
    frames: u64,
}

impl Draft {
    fn new(path: &Path, rate: u32) -> Result<Self> {
        files::make_folder(files::folder_of(path))?;
        let file = AtomicFile::new(path)?;
        Ok(Self { writer: Writer::for_rendered_stem(file.file().try_clone()?, rate)?, file, frames: 0 })
    }

    fn pad_to(&mut self, frames: u64) -> Result<()> {
        if frames > self.frames {
            self.writer.skip(frames - self.frames)?;
            self.frames = frames;
        }
        Ok(())
    }
}

pub struct StemFiles {
    folder: PathBuf,
    /// The mix's file.
    output: PathBuf,
    rate: u32,
    /// By their names within the folder.
    drafts: BTreeMap<PathBuf, Draft>,
}

impl StemFiles {
    /// Which stems will sound is not known yet, so it refuses a folder in which any of them would do harm.
    pub fn new(folder: &Path, output: &Path, inputs: &[PathBuf], rate: u32) -> Result<Self> {
        make_writable(folder)?;
        // A render writes no such file, but would spoil the sum of the live stems that it belongs to.
        check_no_take(&folder.join(stem_path(StripId::Song.name(), true)))?;
        let real_output = real_path(output);
        for path in possible_names().map(|name| folder.join(name)) {
            files::check_output(&path, inputs, "a WAV file", audio::is_wav)?;
            check_no_take(&path)?;
            let name = path.display();
            ensure!(
                real_output.is_none() || real_path(&path) != real_output,
                "{name}: that is the name of a stem; choose another name for the output"
            );
        }
        Ok(Self { folder: folder.into(), output: output.into(), rate, drafts: BTreeMap::new() })
    }

    /// Puts `frames` at `start`, with silence before them. A file begins with its first sound.
    pub(super) fn write(&mut self, name: PathBuf, start: u64, frames: &[Frame]) -> Result<()> {
        if peak(frames.as_flattened()) == 0.0 {
            return Ok(());
        }
        let path = self.folder.join(&name);
        files::with_path(&path, || {
            let draft = match self.drafts.entry(name) {
                Entry::Occupied(draft) => draft.into_mut(),
                Entry::Vacant(place) => place.insert(Draft::new(&path, self.rate)?),
            };
            draft.pad_to(start)?;
            draft.frames += frames.len() as u64;
            draft.writer.write(frames)
        })
    }

    pub(super) fn discard(&mut self, name: &Path) {
        self.drafts.remove(name);
    }

    /// Makes each of them so many frames long.
    pub(super) fn finish(&mut self, frames: u64) -> Result<()> {
        for (name, draft) in &mut self.drafts {
            files::with_path(&self.folder.join(name), || {
                if draft.frames < frames {
                    // A file grows only by what is written to it.
                    draft.pad_to(frames - 1)?;
                    draft.writer.write(&[[0.0; 2]])?;
                }
                draft.writer.flush()
            })?;
        }
        Ok(())
    }

    /// Puts them in place, and removes an earlier render's other stems. Returns a warning if the folder holds more.
    pub fn commit(self) -> Result<Option<String>> {
        let written: Vec<PathBuf> = self.drafts.keys().map(|name| self.folder.join(name)).collect();
        for (path, Draft { writer, file, .. }) in written.iter().zip(self.drafts.into_values()) {
            drop(writer);
            files::with_path(path, || file.commit())?;
        }
        for path in possible_names().map(|name| self.folder.join(name)) {
            if !written.contains(&path) && has_head(&path, audio::is_rendered_stem) {
                files::with_path(&path, || fs::remove_file(&path).map_err(files::explain))?;
            }
        }
        // This fails, as it should, unless it is empty.
        let _ = fs::remove_dir(self.folder.join(OTHER_OUTPUTS));
        let other = wavs_in(&self.folder, &self.output).into_iter().find(|path| !written.contains(path));
        Ok(other.map(|path| format!("it holds other WAV files than these stems, such as {}", path.display())))
    }
}
