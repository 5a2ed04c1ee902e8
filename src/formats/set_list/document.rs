//! A set list's text, which is changed entry by entry and keeps its comments.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use toml_edit::{Array, ArrayOfTables, Decor, DocumentMut, Key, Table};

use super::{Item, Moment, Named, OWN, SetList};
use crate::formats::file_names::to_text;
use crate::formats::program_send::ProgramSend;
use crate::formats::toml_writer::{self, put, retain, spelled, to_toml};
use crate::params::Value;

/// A change to one entry.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    Rename(String),
    Notes(String),
    Advance(bool),
    Autoplay(bool),
    KeepSong(bool),
    At(Option<Moment>),
    /// Adds a program change for another instrument, in place of any for its port and channel. `None` removes them all.
    Send(Option<ProgramSend>),
    /// To this index, counted from 0.
    Move(usize),
    Remove,
}

#[derive(Clone)]
pub struct Document {
    toml: DocumentMut,
    /// What its paths are relative to.
    folder: PathBuf,
}

/// A file in the folder is written by its name, so that the two can be moved together.
fn relative(name: &str, folder: &Path) -> String {
    match Path::new(name).strip_prefix(to_text(folder)).ok().filter(|_| folder.is_absolute()) {
        Some(inside) if inside.extension().is_some() => to_text(inside),
        _ => name.into(),
    }
}

/// The keys that say what an entry plays and how, each with its value if the entry has one.
fn keys_of(item: &Item, folder: &Path) -> Vec<(String, Option<toml_edit::Value>)> {
    let file = |named: &Named| named.as_ref().map(|(name, _)| relative(name, folder).into());
    let columns = Some(item.columns.to_string()).filter(|columns| !columns.is_empty()).map(Into::into);
    let mut values: Vec<(String, Option<toml_edit::Value>)> = [
        ("preset", file(&item.preset)),
        ("song", file(&item.song)),
        ("drive", file(&item.drive)),
        ("columns", columns),
    ]
    .map(|(key, value)| (key.into(), value))
    .into();
    for (param, value) in &item.values {
        let value = if let Value::File(path) = value { relative(path, folder).into() } else { to_toml(*param, value) };
        values.push((format!("{OWN}{}", param.id()), Some(value)));
    }
    values
}

fn put_all(table: &mut Table, values: Vec<(String, Option<toml_edit::Value>)>) {
    for (key, value) in values {
        if let Some(value) = value {
            put(table, &key, value, true);
        }
    }
}

/// Writes what an entry plays and how, in place of what it did.
fn fill(table: &mut Table, item: &Item, folder: &Path) {
    let values = keys_of(item, folder);
    retain(table, "", &|key| {
        values.iter().find(|(own, _)| own == key).map_or(!key.starts_with(OWN), |(_, value)| value.is_some())
    });
    put_all(table, values);
}

/// Clears the recorded file position of a table and of those within it, so that they are written in their new order.
fn forget_position(table: &mut Table) {
    table.set_position(None);
    for inner in table.iter_mut().filter_map(|(_, item)| item.as_table_mut()) {
        forget_position(inner);
    }
}

/// The comments before a heading: those that end what is above, and after the last blank line, the heading's own.
fn split_comments(prefix: &str) -> (&str, &str) {
    let lines = prefix.split_inclusive('\n');
    let own: usize =
        lines.rev().take_while(|line| !line.trim().is_empty() || !line.ends_with('\n')).map(str::len).sum();
    let (above, own) = prefix.split_at(prefix.len() - own);
    (if above.contains('#') { above.trim_end() } else { "" }, own)
}

fn prefix(decor: &Decor) -> &str {
    decor.prefix().and_then(|prefix| prefix.as_str()).unwrap_or_default()
}

/// Entries that are written as an array on one key become tables, each under the comments that stood before it.
fn as_tables(key: &Key, array: &Array) -> ArrayOfTables {
    let comments = |text: &str| {
        text.lines()
            .map(str::trim)
            .filter(|line| line.starts_with('#'))
            .map(|line| format!("{line}\n"))
            .collect::<String>()
    };
    let mut before = comments(prefix(key.leaf_decor())) + "\n";
    let table = |(index, value): (usize, &toml_edit::Value)| {
        let mut table = value.as_inline_table()?.clone().into_table();
        let after = if index + 1 == array.len() { array.trailing().as_str().unwrap_or_default() } else { "" };
        table.decor_mut().set_prefix(
            std::mem::replace(&mut before, "\n".into()) + &comments(prefix(value.decor())) + &comments(after),
        );
        Some(table)
    };
    array.iter().enumerate().filter_map(table).collect()
}

impl Document {
    pub fn new(text: &str, folder: &Path) -> Result<Self> {
        let mut toml = toml_writer::editable(text)?;
        let name = spelled(toml.as_table(), "entry").unwrap_or("entry".into());
        if !toml.get(&name).is_some_and(toml_edit::Item::is_array_of_tables) {
            let tables = toml.remove_entry(&name).and_then(|(key, item)| Some(as_tables(&key, item.as_array()?)));
            toml[&name] = tables.unwrap_or_default().into();
        }
        // A comment at the top of a file that has no keys before its entries is the file's.
        let is_bare =
            toml.len() == 2 && !text.lines().any(|line| line.trim_start().to_lowercase().starts_with("version"));
        let mut document = Self { toml, folder: folder.into() };
        if let Some(first) = document.entries()?.get_mut(0).filter(|_| is_bare) {
            let heading = prefix(first.decor()).to_owned();
            let (files, own) =
                Some(split_comments(&heading)).filter(|(above, _)| !above.is_empty()).unwrap_or((heading.trim(), ""));
            first.decor_mut().set_prefix(format!("\n{own}"));
            if !files.is_empty()
                && let Some(mut key) = document.toml.key_mut("version")
            {
                key.leaf_decor_mut().set_prefix(format!("{files}\n"));
            }
        }
        Ok(document)
    }

    /// Adds, moves or removes entries. Each goes with the comments above it, and with those that end it.
    fn rearrange(&mut self, change: impl FnOnce(&mut Vec<(Table, String)>)) -> Result<()> {
        let trailing = self.toml.trailing().as_str().unwrap_or_default().to_owned();
        let mut entries = Vec::<(Table, String)>::new();
        let mut above = String::new();
        for mut table in std::mem::take(self.entries()?) {
            let heading = prefix(table.decor()).to_owned();
            let (ending, own) = split_comments(&heading);
            *entries.last_mut().map_or(&mut above, |(_, ending)| ending) = ending.into();
            table.decor_mut().set_prefix(own);
            entries.push((table, String::new()));
        }
        // After a blank line, a comment at the end is the file's.
        if let Some((_, ending)) = entries.last_mut().filter(|_| trailing.trim_start_matches(' ').starts_with('#')) {
            *ending = trailing.trim_end().into();
            self.toml.set_trailing("");
        }
        change(&mut entries);
        let line = |comments: String| if comments.is_empty() { comments } else { comments + "\n" };
        for (mut table, ending) in entries {
            let heading = format!("{}\n{}", line(std::mem::replace(&mut above, ending)), prefix(table.decor()));
            table.decor_mut().set_prefix(heading);
            forget_position(&mut table);
            self.entries()?.push(table);
        }
        let trailing = line(above) + self.toml.trailing().as_str().unwrap_or_default();
        self.toml.set_trailing(trailing);
        Ok(())
    }

    pub fn text(&self) -> String {
        self.toml.to_string()
    }

    pub fn parse(&self, title: &str) -> Result<SetList> {
        super::parse(&self.text(), title, &self.folder)
    }

    fn entries(&mut self) -> Result<&mut ArrayOfTables> {
        let key = spelled(self.toml.as_table(), "entry").unwrap_or("entry".into());
        self.toml[&key].as_array_of_tables_mut().context("the set list has no [[entry]]")
    }

    fn entry(&mut self, number: usize) -> Result<&mut Table> {
        let entries = self.entries()?;
        let count = entries.len();
        entries.get_mut(number).with_context(|| super::no_entry(number, count))
    }

    pub fn add(&mut self, item: &Item) -> Result<()> {
        let mut table = Table::new();
        put(&mut table, "title", item.title.as_str().into(), true);
        fill(&mut table, item, &self.folder);
        self.rearrange(|entries| entries.push((table, String::new())))
    }

    /// Its title, its notes and its switches stay.
    pub fn update(&mut self, number: usize, item: &Item) -> Result<()> {
        let folder = self.folder.clone();
        fill(self.entry(number)?, item, &folder);
        Ok(())
    }

    pub fn edit(&mut self, number: usize, edit: &Edit) -> Result<()> {
        let table = self.entry(number)?;
        if matches!(edit, Edit::KeepSong(true) | Edit::At(Some(_))) {
            ensure!(number > 0, "the first entry has no song before it to keep");
            retain(table, "", &|key| !["song", "drive", "columns"].contains(&key));
            put(table, "keep_song", true.into(), true);
        }
        match edit {
            Edit::KeepSong(true) => {}
            Edit::KeepSong(false) => retain(table, "", &|key| !["keep_song", "at"].contains(&key)),
            Edit::At(Some(at)) => put(table, "at", at.to_string().into(), true),
            Edit::At(None) if spelled(table, "at").is_some() => {
                retain(table, "", &|key| key != "at");
                put(table, "keep_song", true.into(), true);
            }
            Edit::At(None) => {}
            Edit::Send(None) => retain(table, "", &|key| key != "send"),
            Edit::Send(Some(new)) => {
                let old = spelled(table, "send").and_then(|key| table.get(&key)?.as_value().cloned());
                let old =
                    old.map_or(Array::new(), |old| old.as_array().cloned().unwrap_or_else(|| Array::from_iter([old])));
                let is_replaced = |line: &str| {
                    line.parse().is_ok_and(|old: ProgramSend| {
                        old.port.eq_ignore_ascii_case(&new.port) && old.channel == new.channel
                    })
                };
                let kept =
                    old.iter().filter_map(|line| line.as_str()).filter(|line| !is_replaced(line)).map(String::from);
                put(table, "send", kept.chain([new.to_string()]).collect(), true);
            }
            Edit::Rename(title) => put(table, "title", title.into(), true),
            Edit::Notes(notes) if notes.is_empty() => retain(table, "", &|key| key != "notes"),
            Edit::Notes(notes) => put(table, "notes", notes.into(), true),
            Edit::Advance(is_on) => put(table, "advance", (*is_on).into(), true),
            Edit::Autoplay(is_on) => put(table, "autoplay", (*is_on).into(), true),
            Edit::Move(to) => {
                self.entry(*to)?;
                self.rearrange(|entries| {
                    let moved = entries.remove(number);
                    entries.insert(*to, moved);
                })?;
            }
            Edit::Remove => {
                ensure!(self.entries()?.len() > 1, "a set list needs an entry; `entry off` closes it");
                self.rearrange(|entries| drop(entries.remove(number)))?;
            }
        }
        Ok(())
    }

    /// The same set list for a file in another folder.
    pub fn moved_to(&self, folder: &Path) -> Result<Self> {
        let mut moved = Self { toml: self.toml.clone(), folder: folder.into() };
        if folder != self.folder {
            for (number, item) in self.parse("")?.items.iter().enumerate() {
                // Nothing is taken out, so that a line with a mistake in it is still there to be mended.
                put_all(moved.entry(number)?, keys_of(item, folder));
            }
        }
        Ok(moved)
    }
}

#[test]
fn edits_keep_the_comments_with_their_entries() {
    use crate::settings::{SONG_SPEED, SONG_TRANSPOSE};
    use crate::tests::absolute;
    let text = "# Friday\n\n# The opener\n[[Entry]]\nSong = 'a.mid' # slow\n[Entry.set]\nsong.speed = 80 # or less\npart2.mute = true\n\n\
        # The closer\n[[Entry]]\nsong = 'mary'\n\n[[Entry]]\npreset = 'organ'\n";
    let mut document = Document::new(text, absolute("/gig").as_ref()).unwrap();
    let values = vec![(SONG_SPEED, Value::Number(70.0)), (SONG_TRANSPOSE, Value::Number(-2.0))];
    let item = Item { title: "New".into(), song: Some((absolute("/gig/a.mid"), 0)), values, ..Item::default() };
    document.update(0, &item).unwrap();
    for (number, edit) in [(0, Edit::Move(1)), (2, Edit::Remove), (0, Edit::Notes("in \"C\"".into()))] {
        document.edit(number, &edit).unwrap();
    }
    document.add(&item).unwrap();
    assert!(document.edit(3, &Edit::Remove).is_err() && document.edit(0, &Edit::Move(3)).is_err());
    assert_eq!(
        document.text(),
        "# Friday\nversion = 1\n\n# The closer\n[[Entry]]\nsong = 'mary'\nnotes = 'in \"C\"'\n\n# The opener\n[[Entry]]\nSong = \"a.mid\" # slow\n\
         [Entry.set]\nsong.speed = 70 # or less\nsong.transpose = -2\n\n[[Entry]]\ntitle = \"New\"\nsong = \"a.mid\"\nset.song.speed = 70\nset.song.transpose = -2\n"
    );
    let moved = document.moved_to(absolute("/home").as_ref()).unwrap();
    assert!(moved.text().contains(&format!("\"{}\" # slow", absolute("/gig/a.mid"))));
    assert_eq!(moved.parse("").unwrap(), document.parse("").unwrap());
}

#[test]
fn a_comment_that_ends_an_entry_stays_with_it_and_an_array_keeps_its_comments() {
    let edited = |text: &str, edits: &[(usize, Edit)]| {
        let mut document = Document::new(text, "".as_ref()).unwrap();
        for (number, edit) in edits {
            document.edit(*number, edit).unwrap();
        }
        document.text().replace("\n[[entry]]\nsong = ", " ").replace("\n\n", "\n")
    };
    let text =
        "version = 1\n[[entry]]\nsong = 'a'\n# ends a\n\n[[entry]]\nsong = 'b'\n\n[[entry]]\nsong = 'c'\n# ends c\n";
    assert_eq!(edited(text, &[(1, Edit::Remove), (0, Edit::Move(1))]), "version = 1\n 'c'\n# ends c\n 'a'\n# ends a\n");
    let text = "# top\nentry = [\n  # first\n  { song = 'a' },\n  # second\n  { song = 'b' },\n]\n";
    assert_eq!(edited(text, &[(0, Edit::Move(1))]), "# top\nversion = 1\n# second 'b'\n# first 'a'\n");
}
