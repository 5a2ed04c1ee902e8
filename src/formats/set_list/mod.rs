//! Set lists: the order of a show.

mod document;

pub use document::{Document, Edit};

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, ensure};

use super::bindings::{self, Binding};
use super::drive::Choices;
use super::program_send::ProgramSend;
use super::toml_reader::{self, Entry};
use super::{bundled, directories, file_names, files, locate, preset, text};
use crate::params::notation::parse_clock;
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

/// A place in a song.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Moment {
    /// Counted from 1.
    Bar(u32),
    Seconds(f64),
}

impl FromStr for Moment {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let moment = match text.trim().to_lowercase().strip_prefix("bar") {
            Some(number) => number.trim().parse().ok().filter(|&bar| bar > 0).map(Self::Bar),
            None => parse_clock(text.trim()).map(Self::Seconds),
        };
        moment.with_context(|| format!("`at` is a bar or a time, such as \"bar 17\" or \"1:30\", not `{text}`"))
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bar(bar) => write!(formatter, "bar {bar}"),
            Self::Seconds(seconds) => {
                let rest = (seconds % 60.0 * 1000.0).round() / 1000.0;
                write!(formatter, "{}:{}{rest}", (seconds / 60.0).floor(), if rest < 10.0 { "0" } else { "" })
            }
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Item {
    pub title: String,
    pub preset: Named,
    pub song: Named,
    pub drive: Named,
    pub columns: Choices,
    pub autoplay: bool,
    /// For the player to read, in lines as they were typed.
    pub notes: String,
    /// Whether the next entry follows by itself when this one has played.
    pub advance: bool,
    /// It is a section of the song of the entry before, which plays on.
    pub keep_song: bool,
    /// Where in that song it is entered by itself.
    pub at: Option<Moment>,
    /// They are laid over the preset, and last until the entry is left.
    pub values: Vec<(Param, Value)>,
    /// They hold until it is left.
    pub bindings: Vec<Binding>,
    /// For other instruments, when it is entered.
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
                list.items.clear();
                for table in entry.at(|| entry.tables())? {
                    list.items.push(item(table, entry.line, folder, list.items.is_empty()));
                }
            }
            _ => entry.at(|| Err(entry.unknown(["title", "entry", "version"])))?,
        }
    }
    ensure!(!list.items.is_empty(), "the set list has no [[entry]]");
    Ok(list)
}

fn item(entries: &[Entry], line: usize, folder: &Path, is_first: bool) -> Item {
    let mut item = Item { autoplay: true, ..Item::default() };
    for entry in entries {
        if entry.key == "binding" {
            match bindings::parse_list(entry, folder, &|_| Ok(())) {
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
                "notes" => item.notes = text::printable_lines(entry.text()?),
                "advance" => item.advance = entry.switch()?,
                "send" => item.sends = entry.list()?.iter().map(|line| line.parse()).collect::<Result<_>>()?,
                "keep_song" => item.keep_song = entry.switch()?,
                "at" => item.at = Some(entry.text()?.parse()?),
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
    if item.keep_song || item.at.is_some() {
        let mistake = match item.song.as_ref().or(item.drive.as_ref()) {
            _ if is_first => Some("the first entry has no song before it to keep"),
            Some(_) => Some("an entry with `keep_song` or `at` keeps the song before it, and has none of its own"),
            None => None,
        };
        item.mistakes.extend(mistake.map(|mistake| format!("line {line}: {mistake}")));
        item.keep_song = mistake.is_none();
        item.at = item.at.filter(|_| item.keep_song);
    }
    let played = item.song.as_ref().or(item.drive.as_ref()).map(|(name, _)| files::stem(name.as_ref()));
    let title = played.or(item.preset.as_ref().map(|(name, _)| preset::title(name)));
    let title = title.or(item.keep_song.then(|| item.at.map_or("section".into(), |at| at.to_string())));
    if title.is_none() && item.mistakes.is_empty() {
        item.mistakes.push(format!("line {line}: an entry needs a preset, a song or a drive"));
    }
    if item.title.is_empty() {
        item.title = title.unwrap_or("untitled".into());
    }
    item
}
