//! An open set list.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::content::Content;
use crate::control::file_watch::FileWatch;
use crate::control::patch::{Preparer, Sound};
use crate::control::snapshot::{Notice, SetListView};
use crate::formats::preset::Preset;
use crate::formats::set_list::{self, Item, SetList};

pub struct OpenSetList {
    list: SetList,
    file: FileWatch,
    current: usize,
    /// The next entry and its number, read ahead of time.
    preloaded: Option<(usize, Box<Content>)>,
}

pub enum SetListResult {
    Reloaded(OpenSetList),
    Preloaded(usize, Box<(Item, Content)>),
}

fn read(item: &Item, preparer: &Preparer) -> Result<Content> {
    let mut content = Content { is_paused: !item.autoplay, ..Content::default() };
    if let Some((name, line)) = &item.preset {
        let prepared = Preset::find(name).and_then(|preset| preparer.prepare(preset));
        content.preset = Some(prepared.with_context(|| format!("line {line}"))?);
    }
    if let Some((name, line)) = &item.drive {
        content.add_drive(Path::new(name), &item.columns).with_context(|| format!("line {line}"))?;
    }
    if let Some((name, line)) = &item.song {
        content.add_song(Path::new(name), preparer.rate).with_context(|| format!("line {line}"))?;
    }
    Ok(content)
}

/// A set list, if everything that it names can be read.
pub fn check_set_list(path: &Path) -> Result<SetList> {
    Ok(OpenSetList::open(path, &Preparer::new(&Sound::new(&[], None, &[]), 48_000))?.0.list)
}

impl OpenSetList {
    /// Reads every entry, so that whatever is missing shows now and not in the middle of the show. Returns the first.
    pub fn open(path: &Path, preparer: &Preparer) -> Result<(Self, Content)> {
        let (file, list) = (FileWatch::new(Some(path.into())), set_list::read(path)?);
        let (mut first, mut faults) = (None, Vec::new());
        for item in &list.items {
            match read(item, preparer) {
                Ok(content) => drop(first.get_or_insert(content)),
                Err(error) => faults.push(format!("{error:#}")),
            }
        }
        ensure!(faults.is_empty(), "{}: {}", path.display(), faults.join("; and "));
        Ok((Self { list, file, current: 0, preloaded: None }, first.unwrap_or_default()))
    }

    pub fn view(&self) -> SetListView {
        let entries = self.list.items.iter().map(|item| item.title.clone()).collect();
        SetListView { title: self.list.title.clone(), entries, current: self.current }
    }

    pub fn entry_after(&self, by: i32) -> Result<usize> {
        self.current.checked_add_signed(by as isize).context("this is the first entry of the set list")
    }

    /// Moves to an entry. Returns its number and title as text, and what reads it.
    pub fn go_to(
        &mut self,
        number: usize,
        preparer: Preparer,
    ) -> Result<(String, impl FnOnce() -> Result<Content> + Send + use<>)> {
        let (items, shown) = (&self.list.items, number.saturating_add(1));
        let item = items
            .get(number)
            .cloned()
            .with_context(|| format!("there is no entry {shown}: the set list ends at {}", items.len()))?;
        let preloaded = self.preloaded.take().filter(|(ready, _)| *ready == number);
        self.current = number;
        Ok((format!("{shown}. {}", item.title), move || {
            preloaded.map_or_else(|| read(&item, &preparer), |(_, content)| Ok(*content))
        }))
    }

    pub fn preload(&self, preparer: Preparer) -> Option<impl FnOnce() -> Result<SetListResult> + Send + use<>> {
        let (number, item) = (self.current + 1, self.list.items.get(self.current + 1)?.clone());
        Some(move || {
            let content = read(&item, &preparer).context("the next entry")?;
            Ok(SetListResult::Preloaded(number, Box::new((item, content))))
        })
    }

    pub fn reload_if_edited(
        &mut self,
        preparer: &dyn Fn() -> Preparer,
    ) -> Option<impl FnOnce() -> Result<SetListResult> + Send + use<>> {
        let (path, preparer) = (self.file.edited()?, preparer());
        Some(move || Ok(SetListResult::Reloaded(Self::open(&path, &preparer)?.0)))
    }

    /// Returns a notice if the list has changed. It stays on the entry that is playing.
    pub fn accept(&mut self, result: SetListResult) -> Option<Notice> {
        match result {
            SetListResult::Preloaded(number, read) if self.list.items.get(number) == Some(&read.0) => {
                self.preloaded = Some((number, Box::new(read.1)));
                None
            }
            SetListResult::Reloaded(fresh) if self.file.has_same_version(&fresh.file) => {
                let (items, playing) = (&fresh.list.items, &self.list.items[self.current]);
                let alike = (0..items.len()).filter(|&place| items[place].title == playing.title);
                let current =
                    alike.min_by_key(|place| place.abs_diff(self.current)).unwrap_or(self.current.min(items.len() - 1));
                *self = Self { current, ..fresh };
                Some(Notice::info("set list reloaded"))
            }
            _ => None,
        }
    }
}

#[test]
fn an_entry_beyond_either_end_is_refused_and_the_place_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (path, preparer) = (folder.path().join("set.toml"), || Preparer::new(&Sound::new(&[], None, &[]), 48_000));
    std::fs::write(&path, "[[entry]]\nsong = 'mary'\n[[entry]]\ntitle = 'Bach'\nsong = 'prelude'\n").unwrap();
    let (mut list, _) = OpenSetList::open(&path, &preparer()).unwrap();
    assert!(list.entry_after(-1).is_err());
    let (title, read) = list.go_to(1, preparer()).unwrap();
    assert_eq!((title.as_str(), read().unwrap().song.unwrap().0), ("2. Bach", "prelude".into()));
    assert!(list.go_to(2, preparer()).is_err() && list.view().current == 1 && list.preload(preparer()).is_none());
}
