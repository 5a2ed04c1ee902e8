//! An open set list's file, and the draft: a copy that is kept of changes until they are saved.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::formats::file_names::{on_disk, to_text};
use crate::formats::set_list::{self, Document, SetList};
use crate::formats::{directories, files, toml_reader};

const UNNAMED: &str = "new set";
/// A draft starts with these two comments, so that whoever opens it can save it to the file that it came from.
const ORIGIN: &str = "# Unsaved changes to: ";
const CHECKSUM: &str = "# Checksum before them: ";

pub struct Storage {
    pub name: String,
    /// `None` for a new set list, or a bundled one.
    pub path: Option<PathBuf>,
    /// Of the file's text, as it was read or written.
    checksum: u32,
    pub draft: PathBuf,
}

/// A set list's text as it has been read.
pub struct Stored {
    pub storage: Storage,
    pub list: SetList,
    pub document: Document,
    /// It was a draft, so the file has not got this text.
    pub is_draft: bool,
}

fn checksum(text: &str) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(text.as_bytes());
    crc.sum()
}

/// A draft's origin, checksum and set list.
fn split_draft(text: &str) -> Option<(&str, u32, &str)> {
    let (origin, rest) = text.strip_prefix(ORIGIN)?.split_once('\n')?;
    let (checksum, rest) = rest.strip_prefix(CHECKSUM)?.split_once('\n')?;
    Some((origin, u32::from_str_radix(checksum, 16).ok()?, rest))
}

impl Storage {
    fn new(name: String, path: Option<PathBuf>, checksum: u32) -> Self {
        // With the time in its name, no draft replaces an earlier one.
        let time = jiff::ZonedDateTime::now().strftime("%Y-%m-%d-%H%M%S-%3f").to_string();
        Self { draft: directories::replaced().join(format!("{name}-unsaved-{time}.toml")), name, path, checksum }
    }

    pub fn unnamed() -> Self {
        Self::new(UNNAMED.into(), None, 0)
    }

    pub fn read(name: &Path) -> Result<Stored> {
        let (text, path) = set_list::read_text(name)?;
        let own = Self::new(files::stem(path.as_deref().unwrap_or(name)), path, checksum(&text));
        files::with_path(name, || {
            // A draft is written over and deleted, so one that the user has copied elsewhere is a set list like any.
            let replaced = directories::replaced().canonicalize().ok();
            let draft = own
                .path
                .clone()
                .filter(|path| replaced.is_some() && files::folder_of(path).canonicalize().ok() == replaced);
            let Some(((origin, checksum, text), draft)) = split_draft(&text).zip(draft) else {
                let list = set_list::parse(&text, &own.name, own.folder())?;
                let document = Document::new(split_draft(&text).map_or(&text, |(.., rest)| rest), own.folder())?;
                return Ok(Stored { list, document, storage: own, is_draft: false });
            };
            let path = Some(on_disk(origin.as_ref()).into_owned()).filter(|path| path.is_absolute());
            let storage = Self { name: path.as_deref().map_or(origin.into(), files::stem), path, checksum, draft };
            let document = Document::new(text, own.folder())?.moved_to(storage.folder())?;
            Ok(Stored { list: document.parse(&storage.name)?, storage, document, is_draft: true })
        })
    }

    pub fn folder(&self) -> &Path {
        self.path.as_deref().map_or(Path::new(""), files::folder_of)
    }

    pub fn has_same_text(&self, other: &Self) -> bool {
        self.checksum == other.checksum
    }

    /// The job that writes the draft.
    pub fn keep_draft(&self, document: Document) -> impl FnOnce() -> Result<()> + Send + use<> {
        let origin = self.path.as_deref().map_or(self.name.clone(), to_text).replace('\n', " ");
        let path = self.draft.clone();
        let heading = format!("{ORIGIN}{origin}\n{CHECKSUM}{:08x}\n", self.checksum);
        move || {
            files::make_folder(files::folder_of(&path))?;
            files::write(&path, (heading + &document.moved_to(files::folder_of(&path))?.text()).as_bytes())
        }
    }

    /// The job that saves to its own file, or to a new one.
    pub fn save(
        &self,
        document: Document,
        name: Option<PathBuf>,
    ) -> Result<impl FnOnce() -> Result<Stored> + Send + use<>> {
        let given =
            name.or(self.path.clone()).context("this set list has no file yet; write it as `entry save NAME`")?;
        let own = self.path.clone();
        let own_checksum = self.checksum;
        let draft = self.draft.clone();
        Ok(move || {
            let path = if Some(&given) == own.as_ref() { given } else { set_list::path_for(&given) };
            let path = if path.extension().is_none() && !path.is_file() { path.with_extension("toml") } else { path };
            files::with_path(&path, || {
                if !path.exists() {
                    return files::make_folder(files::folder_of(&path));
                } else if own.is_none_or(|own| own.canonicalize().ok() != path.canonicalize().ok()) {
                    bail!("it is there already, so it will not be replaced; choose another name");
                }
                ensure!(
                    checksum(&toml_reader::read_text(&path)?) == own_checksum,
                    "it has been changed by something else; save under another name"
                );
                Ok(())
            })?;
            files::write(&path, document.moved_to(files::folder_of(&path))?.text().as_bytes())?;
            if draft != path {
                let _ = std::fs::remove_file(draft);
            }
            Self::read(&path)
        })
    }
}
