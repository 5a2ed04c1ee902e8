//! An open set list's file, and the copy that is kept of changes until they are saved.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::control::file_watch::FileWatch;
use crate::formats::set_list::{self, Document};
use crate::formats::{directories, files, toml_reader};

const UNNAMED: &str = "new set";

pub struct Storage {
    pub name: String,
    /// `None` for a new set list, or a bundled one.
    pub path: Option<PathBuf>,
    pub watch: FileWatch,
    /// The file as it was read or written.
    text: String,
    /// It is in the name of the copy, so that no copy replaces an earlier one.
    opened: jiff::Zoned,
}

impl Storage {
    pub fn unnamed() -> Self {
        Self {
            name: UNNAMED.into(),
            path: None,
            watch: FileWatch::new(None),
            text: String::new(),
            opened: jiff::Zoned::now(),
        }
    }

    pub fn read(name: &Path) -> Result<Self> {
        let watch = FileWatch::new(std::path::absolute(set_list::path_for(name)).ok());
        let (text, path) = set_list::read_text(name)?;
        Ok(Self { name: files::stem(path.as_deref().unwrap_or(name)), path, watch, text, opened: jiff::Zoned::now() })
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn folder(&self) -> &Path {
        self.path.as_deref().map_or(Path::new(""), files::folder_of)
    }

    pub fn draft(&self) -> PathBuf {
        directories::replaced().join(format!(
            "{}-unsaved-{}.toml",
            self.name,
            self.opened.strftime("%Y-%m-%d-%H%M%S-%3f")
        ))
    }

    /// The job that writes the copy.
    pub fn keep_draft(&self, document: Document) -> impl FnOnce() -> Result<()> + Send + use<> {
        let path = self.draft();
        move || {
            files::make_folder(files::folder_of(&path))?;
            files::write(&path, document.moved_to(files::folder_of(&path))?.text().as_bytes())
        }
    }

    /// The job that saves to its own file, or to a new one.
    pub fn save(
        &self,
        document: Document,
        name: Option<PathBuf>,
    ) -> Result<impl FnOnce() -> Result<Self> + Send + use<>> {
        let path = name.map(|name| set_list::path_for(&name)).or(self.path.clone());
        let path = path.context("this set list has no file yet; write it as `entry save NAME`")?;
        let path = if path.extension().is_none() && !path.is_file() { path.with_extension("toml") } else { path };
        let (own, draft) = (self.path.clone().map(|own| (own, self.text.clone())), self.draft());
        Ok(move || {
            files::with_path(&path, || {
                match own.filter(|(own, _)| own.canonicalize().ok() == path.canonicalize().ok()) {
                    _ if !path.exists() => files::make_folder(files::folder_of(&path)),
                    Some((_, text)) => {
                        ensure!(
                            toml_reader::read_text(&path)? == text,
                            "it has been changed by something else; save under another name"
                        );
                        Ok(())
                    }
                    None => {
                        Err(anyhow::anyhow!("it is there already, so it will not be replaced; choose another name"))
                    }
                }
            })?;
            files::write(&path, document.moved_to(files::folder_of(&path))?.text().as_bytes())?;
            if draft != path {
                let _ = std::fs::remove_file(draft);
            }
            Self::read(&path)
        })
    }
}
