//! Set lists: the order of a show.

mod document;

pub use document::{Document, Edit};

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::bindings::{self, Binding};
use super::drive::Choices;
use super::program_send::ProgramSend;
use super::toml_reader::{self, Entry};
use super::{bundled, directories, file_names, files, locate, preset, text};
use crate::params::{Param, Value};

const KEYS: [&str; 13] = [
    "title",
    "preset",
    "song",
    "drive",
    "columns",
    "autoplay",
    "notes",
    "advance",
    "keep_song",
    "at",
    "send",
    "set",
    "binding",
];
/// The keys of an entry's own parameters start with this.
const OWN: &str = "set.";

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
    /// A line for the player to read.
    pub notes: String,
    /// Whether the next entry follows by itself when this one has played.
    pub advance: bool,
    /// They are laid over the preset, and last until the entry is left.
    pub values: Vec<(Param, Value)>,
    /// They hold until it is left.
    pub bindings: Vec<Binding>,
    pub sends: Vec<ProgramSend>,
    /// What is wrong with its lines. The rest of it, and the other entries, can still be played.
    pub mistakes: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SetList {
    pub title: String,
    pub items: Vec<Item>,
}

/// `number` counts from 0.
pub fn no_entry(number: usize, count: usize) -> String {
    format!("there is no entry {}: the set list ends at {count}", number.saturating_add(1))
}

/// Where a set list that is given by a bare name is kept.
pub fn path_for(name: &Path) -> PathBuf {
    let is_bare =
        name.extension().is_none_or(|ending| ending != "toml") && name.components().count() == 1 && !name.is_file();
    if is_bare {
        directories::set_lists().join(format!("{}.toml", name.display()))
    } else {
        file_names::on_disk(name).into()
    }
}

/// Whether one of the user's set lists, or a bundled one, has this name.
pub fn is_name(name: &str) -> bool {
    path_for(name.as_ref()).is_file() || bundled::find(bundled::SET_LISTS, name).is_some()
}

/// The text of a set list by its path or its name, and its file unless it is bundled.
pub fn read_text(name: &Path) -> Result<(String, Option<PathBuf>)> {
    let path = path_for(name);
    match bundled::find(bundled::SET_LISTS, &name.to_string_lossy()).filter(|_| !path.is_file()) {
        Some((_, text)) => Ok((text.into(), None)),
        None => Ok((
            files::with_path(&path, || toml_reader::read_text(&path))?,
            Some(std::path::absolute(&path).unwrap_or(path)),
        )),
    }
}

/// `title` stands unless the text has one. Files are found from `folder`.
pub fn parse(source: &str, title: &str, folder: &Path) -> Result<SetList> {
    let mut list = SetList { title: title.into(), items: Vec::new() };
    for entry in toml_reader::parse(source)? {
        match entry.key.as_str() {
            "title" => list.title = text::printable(entry.at(|| entry.text())?).into(),
            "entry" => {
                let tables = entry.at(|| entry.tables())?.iter();
                list.items = tables.map(|table| item(table, entry.line, folder)).collect();
            }
            _ => entry.at(|| Err(entry.unknown(["title", "entry", "version"])))?,
        }
    }
    ensure!(!list.items.is_empty(), "the set list has no [[entry]]");
    Ok(list)
}

fn item(entries: &[Entry], line: usize, folder: &Path) -> Item {
    let mut item = Item { autoplay: true, ..Item::default() };
    for entry in entries {
        if entry.key == "binding" {
            match bindings::parse_list(entry, &|_| Ok(())) {
                Ok(bindings) => item.bindings = bindings,
                Err(error) => item.mistakes.push(format!("{error:#}")),
            }
            continue;
        }
        let read = entry.at(|| {
            let named = || entry.text().map(|name| Some((locate(name, folder), entry.line)));
            match entry.key.as_str() {
                "title" => item.title = text::printable(entry.text()?).into(),
                "preset" => item.preset = Some((preset::locate(entry.text()?, folder), entry.line)),
                "song" => item.song = named()?,
                "drive" => item.drive = named()?,
                "columns" => item.columns = entry.text()?.parse()?,
                "autoplay" => item.autoplay = entry.switch()?,
                "notes" => {
                    item.notes = text::printable(&entry.text()?.split_whitespace().collect::<Vec<_>>().join(" ")).into()
                }
                "advance" => item.advance = entry.switch()?,
                "send" => {
                    let lines =
                        entry.list().map(<[String]>::to_vec).or_else(|_| entry.text().map(|text| vec![text.into()]))?;
                    item.sends = lines.iter().map(|line| line.parse()).collect::<Result<_>>()?;
                }
                key => item.values.push(entry.as_param(
                    key.strip_prefix(OWN).ok_or_else(|| entry.unknown(KEYS))?,
                    &[],
                    folder,
                )?),
            }
            Ok(())
        });
        if let Err(error) = read {
            item.mistakes.push(format!("{error:#}"));
        }
    }
    let line = entries.first().map_or(line, |entry| entry.line);
    let played = item.song.as_ref().or(item.drive.as_ref()).map(|(name, _)| files::stem(name.as_ref()));
    let title = played.or(item.preset.as_ref().map(|(name, _)| preset::title(name)));
    if title.is_none() && item.mistakes.is_empty() {
        item.mistakes.push(format!("line {line}: an entry needs a preset, a song or a drive"));
    }
    if item.title.is_empty() {
        item.title = title.unwrap_or("untitled".into());
    }
    item
}
