//! Set lists: the order of a show.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::drive::Choices;
use super::toml_reader::{self, Entry};
use super::{files, locate, text};

const KEYS: [&str; 6] = ["title", "preset", "song", "drive", "columns", "autoplay"];

/// A name or a path, and the line that gives it.
pub type Named = Option<(String, usize)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Item {
    pub title: String,
    pub preset: Named,
    pub song: Named,
    pub drive: Named,
    pub columns: Choices,
    pub autoplay: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SetList {
    pub title: String,
    pub items: Vec<Item>,
}

pub fn read(path: &Path) -> Result<SetList> {
    files::with_path(path, || {
        let mut list = SetList { title: files::stem(path), items: Vec::new() };
        for entry in toml_reader::parse(&toml_reader::read_text(path)?)? {
            match entry.key.as_str() {
                "title" => list.title = text::printable(entry.at(|| entry.text())?).into(),
                "entry" => {
                    let tables = entry.at(|| entry.tables())?.iter();
                    list.items =
                        tables.map(|table| item(table, entry.line, files::folder_of(path))).collect::<Result<_>>()?;
                }
                _ => entry.at(|| Err(entry.unknown(["title", "entry", "version"])))?,
            }
        }
        ensure!(!list.items.is_empty(), "the set list has no [[entry]]");
        Ok(list)
    })
}

fn item(entries: &[Entry], line: usize, folder: &Path) -> Result<Item> {
    let mut item = Item { autoplay: true, ..Item::default() };
    for entry in entries {
        entry.at(|| {
            let named = || entry.text().map(|name| Some((locate(name, folder), entry.line)));
            match entry.key.as_str() {
                "title" => item.title = text::printable(entry.text()?).into(),
                "preset" => item.preset = named()?,
                "song" => item.song = named()?,
                "drive" => item.drive = named()?,
                "columns" => item.columns = entry.text()?.parse()?,
                "autoplay" => item.autoplay = entry.switch()?,
                _ => return Err(entry.unknown(KEYS)),
            }
            Ok(())
        })?;
    }
    let line = entries.first().map_or(line, |entry| entry.line);
    let first = item.song.as_ref().or(item.drive.as_ref()).or(item.preset.as_ref());
    let (name, _) = first.with_context(|| format!("line {line}: an entry needs a preset, a song or a drive"))?;
    if item.title.is_empty() {
        item.title = files::stem(Path::new(name));
    }
    Ok(item)
}
