//! An open set list.

mod storage;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, ensure};

use super::content::Content;
use crate::control::patch::{Preparer, Sound};
use crate::control::snapshot::{EntryView, Notice, SetListView};
use crate::formats::files;
use crate::formats::preset::Preset;
use crate::formats::set_list::{self, Document, Edit, Item, SetList};
use storage::Storage;

pub type Job = Box<dyn FnOnce() -> Result<SetListResult> + Send>;

pub struct OpenSetList {
    /// It tells this from one that is opened while a job of this one is running.
    id: u64,
    /// What the document says.
    list: SetList,
    document: Document,
    storage: Storage,
    /// How many changes there have been, and how many of them are saved.
    changes: (u64, u64),
    /// The entry that is playing; or if that has been removed, the one that took its place.
    current: usize,
    is_current_removed: bool,
    /// The next entry, read ahead of time.
    preloaded: Option<Box<(Item, Content)>>,
}

pub enum SetListResult {
    Reloaded(Box<OpenSetList>),
    Preloaded(Box<(Item, Content)>),
    /// What to say of a change, now that the copy of it is written.
    Changed(Notice),
    /// With the list's id, and the number of changes that the file holds.
    Saved {
        storage: Box<Storage>,
        id: u64,
        changes: u64,
    },
}

fn read(item: &Item, preparer: &Preparer) -> Result<Content> {
    let mut content = Content { is_paused: !item.autoplay, values: item.values.clone(), ..Content::default() };
    preparer.check(&item.values).with_context(|| item.title.clone())?;
    if let Some((name, line)) = &item.preset {
        let prepared = Preset::find(name).and_then(|preset| preparer.prepare_under(preset, &item.values));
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
    fn new(list: SetList, storage: Storage) -> Result<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        let (id, document) = (OPENED.fetch_add(1, Ordering::Relaxed), Document::new(storage.text(), storage.folder())?);
        Ok(Self {
            id,
            list,
            document,
            storage,
            changes: (0, 0),
            current: 0,
            is_current_removed: false,
            preloaded: None,
        })
    }

    /// It has to be given an entry at once.
    pub fn empty() -> Result<Self> {
        Self::new(SetList::default(), Storage::unnamed())
    }

    /// Reads every entry, so that whatever is missing shows now and not in the middle of the show. Returns the first.
    pub fn open(path: &Path, preparer: &Preparer) -> Result<(Self, Content)> {
        let storage = Storage::read(path)?;
        let list = files::with_path(path, || set_list::parse(storage.text(), &storage.name, storage.folder()))?;
        let (mut first, mut faults) = (None, Vec::new());
        for item in &list.items {
            match read(item, preparer) {
                Ok(content) => drop(first.get_or_insert(content)),
                Err(error) => faults.push(format!("{error:#}")),
            }
        }
        ensure!(faults.is_empty(), "{}: {}", path.display(), faults.join("; and "));
        Ok((Self::new(list, storage)?, first.unwrap_or_default()))
    }

    fn current(&self) -> Option<usize> {
        (!self.is_current_removed).then_some(self.current)
    }

    fn next(&self) -> usize {
        self.current + usize::from(!self.is_current_removed)
    }

    fn is_saved(&self) -> bool {
        self.changes.0 == self.changes.1
    }

    pub fn view(&self) -> SetListView {
        let view =
            |item: &Item| EntryView { title: item.title.clone(), notes: item.notes.clone(), advance: item.advance };
        SetListView {
            title: self.list.title.clone(),
            entries: self.list.items.iter().map(view).collect(),
            current: self.current(),
            next: self.next(),
            is_saved: self.is_saved(),
            has_file: self.storage.path.is_some(),
        }
    }

    /// What opens it as it is now, from any folder; and the present entry.
    pub fn reference(&self) -> (String, usize) {
        let path = if self.is_saved() { self.storage.path.clone() } else { Some(self.storage.draft()) };
        let name = path.map_or(self.storage.name.clone(), |path| crate::formats::reference(&path));
        (name, self.current.min(self.list.items.len().saturating_sub(1)))
    }

    /// What to say when it is closed with changes that are not saved.
    pub fn unsaved_warning(&self) -> Option<String> {
        (!self.is_saved()).then(|| format!("the changes that were not saved are in {}", self.storage.draft().display()))
    }

    /// Whether the next entry follows this one by itself.
    pub fn advances(&self) -> bool {
        self.next() < self.list.items.len() && self.current().is_some_and(|current| self.list.items[current].advance)
    }

    pub fn entry_after(&self, by: i32) -> Result<usize> {
        let from = if by > 0 { self.next() as isize - 1 } else { self.current as isize };
        usize::try_from(from + by as isize).ok().context("this is the first entry of the set list")
    }

    /// Moves to an entry. Returns its number and title as text, and what reads it.
    pub fn go_to(
        &mut self,
        number: usize,
        preparer: Preparer,
    ) -> Result<(String, impl FnOnce() -> Result<Content> + Send + use<>)> {
        let item =
            self.list.items.get(number).cloned().with_context(|| set_list::no_entry(number, self.list.items.len()))?;
        let preloaded = self.preloaded.take().filter(|ready| ready.0 == item);
        (self.current, self.is_current_removed) = (number, false);
        Ok((format!("{}. {}", number + 1, item.title), move || {
            preloaded.map_or_else(|| read(&item, &preparer), |ready| Ok(ready.1))
        }))
    }

    pub fn preload(&self, preparer: Preparer) -> Option<impl FnOnce() -> Result<SetListResult> + Send + use<>> {
        let item = self.list.items.get(self.next())?.clone();
        Some(move || {
            let content = read(&item, &preparer).context("the next entry")?;
            Ok(SetListResult::Preloaded(Box::new((item, content))))
        })
    }

    /// Makes a change, or none of it. Returns the job that keeps a copy and then says `what`.
    fn change(&mut self, what: String, change: &dyn Fn(&mut Document) -> Result<()>) -> Result<Job> {
        let mut document = self.document.clone();
        change(&mut document)?;
        (self.list, self.document) = (document.parse(&self.storage.name)?, document.clone());
        self.changes.0 += 1;
        let keep = self.storage.keep_draft(document);
        Ok(Box::new(move || {
            Ok(SetListResult::Changed(match keep() {
                Ok(()) => Notice::info(format!("{what}; `entry save` saves the set list")),
                Err(error) => {
                    Notice::warning(format!("{what}; warning: save it soon, since no copy can be kept: {error:#}"))
                }
            }))
        }))
    }

    /// It goes last, and is the present entry.
    pub fn add(&mut self, item: &Item) -> Result<Job> {
        let number = self.list.items.len();
        let job = self.change(format!("{}. {} is added", number + 1, item.title), &|document| document.add(item))?;
        (self.current, self.is_current_removed) = (number, false);
        Ok(job)
    }

    /// `None` stands for the present entry.
    pub fn number(&self, given: Option<usize>) -> Result<usize> {
        let number = given
            .or(self.current())
            .context("the present entry has been removed; say which, as in `entry 2 remove`")?;
        ensure!(number < self.list.items.len(), set_list::no_entry(number, self.list.items.len()));
        Ok(number)
    }

    pub fn update(&mut self, number: usize, item: &Item) -> Result<Job> {
        let job = self.change(format!("entry {} holds the present sound and song", number + 1), &|document| {
            document.update(number, item)
        })?;
        (self.current, self.is_current_removed) = (number, false);
        Ok(job)
    }

    pub fn edit(&mut self, number: usize, edit: &Edit) -> Result<Job> {
        let title = &self.list.items[number].title;
        let what = match edit {
            Edit::Remove => format!("{title} is removed"),
            Edit::Move(to) => format!("{title} is now entry {}", to.saturating_add(1)),
            _ => format!("entry {} is changed", number + 1),
        };
        let job = self.change(what, &|document| document.edit(number, edit))?;
        let without = self.current - usize::from(number < self.current);
        match *edit {
            Edit::Remove => {
                (self.is_current_removed, self.current) = (self.is_current_removed || number == self.current, without)
            }
            Edit::Move(to) if self.current() == Some(number) => self.current = to,
            Edit::Move(to) => self.current = without + usize::from(to <= without),
            _ => {}
        }
        Ok(job)
    }

    pub fn save(&self, name: Option<PathBuf>) -> Result<Job> {
        let (save, id, changes) = (self.storage.save(self.document.clone(), name)?, self.id, self.changes.0);
        Ok(Box::new(move || Ok(SetListResult::Saved { storage: Box::new(save()?), id, changes })))
    }

    pub fn reload_if_edited(
        &mut self,
        preparer: &dyn Fn() -> Preparer,
    ) -> Option<impl FnOnce() -> Result<SetListResult> + Send + use<>> {
        let (path, preparer) = (self.storage.watch.edited()?, preparer());
        Some(move || Ok(SetListResult::Reloaded(Box::new(Self::open(&path, &preparer)?.0))))
    }

    /// Returns a notice if the list has changed. It stays on the entry that is playing.
    pub fn accept(&mut self, result: SetListResult) -> Result<Option<Notice>> {
        Ok(match result {
            SetListResult::Preloaded(read) => {
                self.preloaded = Some(read)
                    .filter(|read| self.list.items.get(self.next()) == Some(&read.0))
                    .or(self.preloaded.take());
                None
            }
            SetListResult::Reloaded(fresh) if self.storage.watch.has_same_version(&fresh.storage.watch) => {
                let (items, playing) = (&fresh.list.items, self.list.items.get(self.current).map(|item| &item.title));
                let alike = (0..items.len()).filter(|&place| Some(&items[place].title) == playing);
                let current =
                    alike.min_by_key(|place| place.abs_diff(self.current)).unwrap_or(self.current.min(items.len() - 1));
                let unsaved_warning =
                    self.unsaved_warning().map(|text| Notice::warning(format!("set list reloaded; {text}")));
                *self = Self { current, ..*fresh };
                unsaved_warning.or(Some(Notice::info("set list reloaded")))
            }
            SetListResult::Reloaded(_) => None,
            SetListResult::Changed(notice) => Some(notice),
            SetListResult::Saved { storage, id, changes } => {
                let notice = storage.path.as_ref().map(|path| Notice::info(format!("saved {}", path.display())));
                if id == self.id {
                    self.document = self.document.moved_to(storage.folder())?;
                    (self.list, self.storage, self.changes.1) =
                        (self.document.parse(&storage.name)?, *storage, changes);
                }
                notice
            }
        })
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
    assert_eq!((title.as_str(), read().unwrap().song.unwrap().name), ("2. Bach", "prelude".into()));
    assert!(list.go_to(2, preparer()).is_err() && list.view().current == Some(1) && list.preload(preparer()).is_none());
}

#[test]
fn a_save_that_ends_after_another_list_has_opened_leaves_that_list_its_own_file() {
    let folder = tempfile::tempdir().unwrap();
    let [first, mut second] = ["mary", "prelude"].map(|song| {
        let path = folder.path().join(format!("{song}.toml"));
        std::fs::write(&path, format!("[[entry]]\nsong = '{song}'\n")).unwrap();
        OpenSetList::open(&path, &Preparer::new(&Sound::new(&[], None, &[]), 48_000)).unwrap().0
    });
    second.accept(first.save(None).unwrap()().unwrap()).unwrap();
    second.save(None).unwrap()().unwrap();
    assert!(std::fs::read_to_string(folder.path().join("mary.toml")).unwrap().contains("mary"));
}
