//! A set list's text, which is changed entry by entry and keeps its comments.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use toml_edit::{ArrayOfTables, DocumentMut, Table};

use super::{Item, Named, OWN, SetList};
use crate::formats::toml_reader;
use crate::formats::toml_writer::{put, retain, spelled, to_toml};
use crate::params::Value;

/// A change to one entry.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Edit {
    Rename(String),
    Notes(String),
    Advance(bool),
    Autoplay(bool),
    /// To this place, counted from 0.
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
    match Path::new(name).strip_prefix(folder).ok().filter(|_| folder.is_absolute()) {
        Some(inside) if inside.extension().is_some() => inside.to_string_lossy().into(),
        _ => name.into(),
    }
}

/// Writes what an entry plays, and how.
fn fill(table: &mut Table, item: &Item, folder: &Path) {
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
    retain(table, "", &|key| {
        values.iter().find(|(own, _)| own == key).map_or(!key.starts_with(OWN), |(_, value)| value.is_some())
    });
    values.into_iter().for_each(|(key, value)| value.into_iter().for_each(|value| put(table, &key, value, true)));
}

/// Has a table and those within it written where they now stand.
fn forget_position(table: &mut Table) {
    table.set_position(None);
    table.iter_mut().filter_map(|(_, item)| item.as_table_mut()).for_each(forget_position);
}

impl Document {
    pub fn new(text: &str, folder: &Path) -> Result<Self> {
        let mut document = Self { toml: toml_reader::editable(text)?, folder: folder.into() };
        // A comment at the top of the file is the file's, and does not go with the first entry.
        if text
            .lines()
            .find(|line| !line.trim_start().starts_with('#') && !line.trim().is_empty())
            .is_some_and(|line| line.trim_start().starts_with('['))
        {
            let first = document.entries()?.get_mut(0).map(|first| std::mem::take(first.decor_mut()));
            let heading = first.as_ref().and_then(|decor| decor.prefix()?.as_str()).unwrap_or_default();
            let (own, entrys) =
                heading.rsplit_once("\n\n").map_or((heading.to_owned(), ""), |(own, rest)| (format!("{own}\n"), rest));
            document.toml.key_mut("version").into_iter().for_each(|mut key| key.leaf_decor_mut().set_prefix(&own));
            if let Some((table, mut decor)) = document.entries()?.get_mut(0).zip(first.clone()) {
                decor.set_prefix(format!("\n{entrys}"));
                *table.decor_mut() = decor;
            }
        }
        Ok(document)
    }

    pub fn text(&self) -> String {
        self.toml.to_string()
    }

    pub fn parse(&self, title: &str) -> Result<SetList> {
        super::parse(&self.text(), title, &self.folder)
    }

    fn entries(&mut self) -> Result<&mut ArrayOfTables> {
        let key = spelled(self.toml.as_table(), "entry").unwrap_or("entry".into());
        let item = &mut self.toml[&key];
        if !item.is_array_of_tables() {
            *item = std::mem::take(item).into_array_of_tables().unwrap_or_default().into();
        }
        item.as_array_of_tables_mut().context("the set list has no [[entry]]")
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
        self.entries().map(|entries| entries.push(table))
    }

    /// Its title, its notes and its switches stay.
    pub fn update(&mut self, number: usize, item: &Item) -> Result<()> {
        let folder = self.folder.clone();
        self.entry(number).map(|table| fill(table, item, &folder))
    }

    pub fn edit(&mut self, number: usize, edit: &Edit) -> Result<()> {
        let table = self.entry(number)?;
        match edit {
            Edit::Rename(title) => put(table, "title", title.into(), true),
            Edit::Notes(notes) if notes.is_empty() => retain(table, "", &|key| key != "notes"),
            Edit::Notes(notes) => put(table, "notes", notes.into(), true),
            Edit::Advance(is_on) => put(table, "advance", (*is_on).into(), true),
            Edit::Autoplay(is_on) => put(table, "autoplay", (*is_on).into(), true),
            Edit::Move(to) => {
                self.entry(*to)?;
                let entries = self.entries()?;
                let table = entries.remove(number);
                entries.insert(*to, table);
                entries.iter_mut().for_each(forget_position);
            }
            Edit::Remove => {
                ensure!(self.entries()?.len() > 1, "a set list needs an entry; `entry off` closes it");
                self.entries()?.remove(number);
            }
        }
        Ok(())
    }

    /// The same set list for a file in another folder.
    pub fn moved_to(&self, folder: &Path) -> Result<Self> {
        let mut moved = Self { toml: self.toml.clone(), folder: folder.into() };
        if folder != self.folder {
            self.parse("")?.items.iter().enumerate().try_for_each(|(number, item)| moved.update(number, item))?;
        }
        Ok(moved)
    }
}

#[test]
fn edits_keep_the_comments_with_their_entries() {
    use crate::params::{SONG_SPEED, SONG_TRANSPOSE};
    let text = "# Friday\n\n# The opener\n[[Entry]]\nSong = 'a.mid' # slow\n[Entry.set]\nsong.speed = 80 # or less\npart2.mute = true\n\n\
        # The closer\n[[Entry]]\nsong = 'mary'\n\n[[Entry]]\npreset = 'organ'\n";
    let mut document = Document::new(text, "/gig".as_ref()).unwrap();
    let values = vec![(SONG_SPEED, Value::Number(70.0)), (SONG_TRANSPOSE, Value::Number(-2.0))];
    let item = Item { title: "New".into(), song: Some(("/gig/a.mid".into(), 0)), values, ..Item::default() };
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
    let moved = document.moved_to("/home".as_ref()).unwrap();
    assert!(moved.text().contains("\"/gig/a.mid\" # slow"));
    assert_eq!(moved.parse("").unwrap(), document.parse("").unwrap());
}
