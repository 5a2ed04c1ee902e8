//! An open set list: its present entry, and what is read ahead or missing.

mod cursor;
mod editing;
mod entry;
mod faults;
mod sections;
mod storage;
mod text;

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::content::Content;
use crate::control::patch::Preparer;
use crate::control::snapshot::{EntryView, Notice, SetListView};
use crate::formats::bindings::Binding;
use crate::formats::set_list::{self, Document, Edit, Item, SetList};
use cursor::Cursor;
use editing::Change;
use faults::{Checked, Faults};
use sections::EntryPlan;
use storage::{Storage, Stored};
use text::SetListText;

pub type SetListJob = Box<dyn FnOnce() -> Result<SetListResult> + Send>;

pub struct OpenSetList {
    pub text: SetListText,
    /// What the text says.
    list: SetList,
    cursor: Cursor,
    /// What the present entry names and could not be read.
    unread: Item,
    faults: Faults,
    /// The next entry, read ahead of time.
    preloaded: Option<Box<Preloaded>>,
}

/// An entry, and what has been read of it.
pub struct Preloaded {
    plan: EntryPlan,
    content: Content,
}

pub enum SetListResult {
    Reloaded(Box<Stored>),
    Preloaded(Box<Preloaded>),
    Checked(Checked),
    /// What a change did, the list that it made, and whether the draft could be written.
    Changed(String, Box<SetList>, Result<()>),
    Saved(Box<Stored>),
}

/// A set list, if everything that it names can be read.
pub fn check_set_list(path: &Path) -> Result<SetList> {
    let (OpenSetList { list, faults, .. }, _) = OpenSetList::open(path, Preparer::for_checking())?;
    let found: Vec<String> = list.items.iter().filter_map(|item| faults.fault_of(item)).map(String::from).collect();
    if let Some(description) = faults::describe(&found) {
        bail!("{}: {description}", path.display());
    }
    Ok(list)
}

impl OpenSetList {
    fn new(Stored { storage, list, document, is_draft }: Stored, checked: Checked) -> Self {
        Self {
            text: SetListText::new(storage, document, is_draft),
            list,
            cursor: Cursor::default(),
            unread: Item::default(),
            faults: Faults::new(checked),
            preloaded: None,
        }
    }

    /// It has to be given an entry at once.
    pub fn empty() -> Result<Self> {
        let storage = Storage::unnamed();
        let document = Document::new("", "".as_ref())?;
        Ok(Self::new(Stored { storage, list: SetList::default(), document, is_draft: false }, Checked::default()))
    }

    /// Checks every entry, so that whatever is missing shows now and not in the middle of the show. Returns the first.
    pub fn open(path: &Path, preparer: Preparer) -> Result<(Self, Content)> {
        let stored = Storage::read(path)?;
        let first = entry::read(&EntryPlan::plain(stored.list.items[0].clone()), &preparer);
        let checked = faults::check(&stored.list.items[1..], preparer);
        let mut this = Self::new(stored, checked);
        this.entered(&first);
        Ok((this, first))
    }

    /// What to say of it when it is opened.
    pub fn opening_notice(&self) -> Option<Notice> {
        let fault = |(number, item): (usize, &Item)| Some(format!("entry {number}, {}", self.faults.fault_of(item)?));
        let faults: Vec<String> = (1..).zip(&self.list.items).filter_map(fault).collect();
        let name = self.text.name();
        match &faults[..] {
            [] if self.text.is_saved() => None,
            [] => Some(Notice::info(format!("{name}, with the changes that were not saved; `entry save` saves them"))),
            [only] => Some(Notice::warning(format!("warning: {name}: {only}"))),
            [first, others @ ..] => Some(Notice::warning(format!(
                "warning: {name}: {first} (and {} more, which the Library marks)",
                others.len()
            ))),
        }
    }

    /// Call it with what was read of the present entry.
    pub fn entered(&mut self, content: &Content) {
        let Some(item) = self.list.items.get(self.cursor.index) else { return };
        let unread =
            entry::unread(&EntryPlan::new(&self.list.items, self.cursor.index, content.keeps_song).item, content);
        self.unread = if content.keeps_song { Item { values: unread.values, ..self.unread.clone() } } else { unread };
        self.faults.note(item.clone(), faults::describe(&content.faults));
    }

    /// The user has loaded or ejected something, which the present entry's missing files must not replace.
    pub fn forget_unread(&mut self) {
        self.unread = Item::default();
    }

    /// The job that reads the present entry's song or drive, once that is back.
    pub fn read_if_back(&mut self, preparer: &dyn Fn() -> Preparer) -> Option<impl FnOnce() -> Content + Send + use<>> {
        let is_missing = self.unread.song.is_some() || self.unread.drive.is_some();
        if !is_missing || !self.faults.is_whole(self.sections().first()?) {
            return None;
        }
        let (song, drive) = (self.unread.song.take(), self.unread.drive.take());
        let item = Item { song, drive, columns: self.unread.columns.clone(), ..Item::default() };
        let preparer = preparer();
        Some(move || entry::read(&EntryPlan::plain(item), &preparer))
    }

    pub fn check_if_due(&mut self, preparer: &dyn Fn() -> Preparer) -> Option<SetListJob> {
        let items = self.faults.take_due(&self.list.items)?;
        let preparer = preparer();
        Some(Box::new(move || Ok(SetListResult::Checked(faults::check(&items, preparer)))))
    }

    pub fn current(&self) -> Option<usize> {
        self.cursor.current()
    }

    /// The entries that share the present one's song.
    pub fn song_range(&self) -> Range<usize> {
        self.current()
            .filter(|&current| current < self.len())
            .map_or(0..0, |current| sections::song_of(&self.list.items, current))
    }

    pub fn sections(&self) -> &[Item] {
        &self.list.items[self.song_range()]
    }

    /// Whether the song stays as it is on the way to an entry. Going to its first entry starts it again, unless that is
    /// from a later section while it `is_playing`.
    pub fn keeps_song(&self, number: usize, is_playing: bool) -> bool {
        let song = sections::song_of(&self.list.items, self.cursor.last_entered());
        song.contains(&number) && (number > song.start || is_playing && self.cursor.index > number)
    }

    /// Those of the present entry.
    pub fn bindings(&self) -> &[Binding] {
        self.current().and_then(|current| self.list.items.get(current)).map_or(&[], |item| &item.bindings)
    }

    pub fn view(&self) -> SetListView {
        let view = |item: &Item| EntryView {
            title: item.title.clone(),
            notes: item.notes.clone(),
            advance: item.advance,
            keeps_song: item.keep_song,
            at: item.at.map(|at| at.to_string()),
            fault: self.faults.fault_of(item).map(String::from),
        };
        SetListView {
            title: self.list.title.clone(),
            entries: self.list.items.iter().map(view).collect(),
            current: self.current(),
            next: self.cursor.next(),
            is_saved: self.text.is_saved(),
            has_file: self.text.has_file(),
        }
    }

    /// What opens it as it was last saved, from any folder; and the present entry.
    pub fn reference(&self) -> (String, usize) {
        (self.text.reference(), self.cursor.index.min(self.len().saturating_sub(1)))
    }

    /// The entry that follows the present song by itself, if one does.
    pub fn advances_to(&self) -> Option<usize> {
        Some(self.song_range().end).filter(|&next| next < self.len() && self.sections().iter().any(|item| item.advance))
    }

    pub fn len(&self) -> usize {
        self.list.items.len()
    }

    pub fn entry_after(&self, by: i32) -> Result<usize> {
        let from = if by > 0 { self.cursor.next() as isize - 1 } else { self.cursor.index as isize };
        usize::try_from(from + by as isize).ok().context("this is the first entry of the set list")
    }

    /// Moves to an entry, and returns its number and title as text.
    pub fn go_to(&mut self, number: usize) -> Result<String> {
        ensure!(number < self.len(), set_list::no_entry(number, self.len()));
        self.cursor = Cursor::at(number);
        Ok(self.title().unwrap_or_default())
    }

    /// The present entry's, after its number.
    pub fn title(&self) -> Option<String> {
        Some(format!("{}. {}", self.cursor.index + 1, self.list.items.get(self.current()?)?.title))
    }

    /// The job that reads the present entry.
    pub fn read_entry(&mut self, keeps_song: bool, preparer: Preparer) -> impl FnOnce() -> Content + Send + use<> {
        let plan = EntryPlan::new(&self.list.items, self.cursor.index, keeps_song);
        let preloaded = self.preloaded.take_if(|ready| ready.plan == plan).map(|ready| ready.content);
        move || {
            preloaded
                .filter(|content| entry::is_current(&plan.item, content))
                .unwrap_or_else(|| entry::read(&plan, &preparer))
        }
    }

    /// The job that reads no more of the present entry than lasts when it is left at once.
    pub fn read_in_passing(&self, preparer: Preparer) -> impl FnOnce() -> Content + Send + use<> {
        let item = Item { song: None, drive: None, ..self.list.items[self.cursor.index].clone() };
        move || entry::read(&EntryPlan::plain(item), &preparer.only_checking(true))
    }

    pub fn has_song(&self, number: usize) -> bool {
        self.list.items.get(number).is_some_and(|item| item.song.is_some() && self.faults.fault_of(item).is_none())
    }

    pub fn preload(&self, preparer: Preparer) -> Option<SetListJob> {
        let plan = self.next_plan()?;
        Some(Box::new(move || {
            let content = entry::read(&plan, &preparer);
            Ok(SetListResult::Preloaded(Box::new(Preloaded { plan, content })))
        }))
    }

    fn next_plan(&self) -> Option<EntryPlan> {
        let next = Some(self.cursor.next()).filter(|&next| next < self.len())?;
        Some(EntryPlan::new(&self.list.items, next, self.keeps_song(next, false)))
    }

    /// `None` stands for the present entry.
    pub fn number(&self, given: Option<usize>) -> Result<usize> {
        let number = given
            .or(self.current())
            .context("the present entry has been removed; say which, as in `entry 2 remove`")?;
        ensure!(number < self.len(), set_list::no_entry(number, self.len()));
        Ok(number)
    }

    fn change(&mut self, change: Change) -> Result<SetListJob> {
        let cursor = change.cursor;
        let job = self.text.change(change)?;
        self.cursor = cursor;
        Ok(job)
    }

    pub fn add(&mut self, item: Item) -> Result<SetListJob> {
        let job = self.change(Change::add(&self.list.items, item))?;
        self.forget_unread();
        Ok(job)
    }

    /// The present entry keeps the files that are missing, which are not the user's choice to leave out.
    pub fn update(&mut self, number: usize, item: Item) -> Result<SetListJob> {
        if self.current() != Some(number) {
            self.forget_unread();
        }
        self.change(Change::update(&self.list.items, number, editing::with_unread(item, self.unread.clone())))
    }

    pub fn edit(&mut self, number: usize, edit: Edit) -> Result<SetListJob> {
        self.change(Change::edit(&self.list.items, self.cursor, number, edit)?)
    }

    fn replace_text(&mut self, Stored { storage, list, document, .. }: Stored) {
        self.text.replace(storage, document);
        self.list = list;
    }

    /// It stays on the entry that is playing.
    fn reload(&mut self, fresh: Stored) -> Notice {
        let items = &fresh.list.items;
        self.cursor = self.cursor.after_reload(&self.list.items, items);
        let warning = self.text.unsaved_warning().or(items.iter().find_map(|item| item.mistakes.first().cloned()));
        self.replace_text(fresh);
        // The edit may have been to the name of a file that was missing.
        let item = &self.list.items[self.song_range().start];
        self.unread.song = self.unread.song.take().and(item.song.clone());
        self.unread.drive = self.unread.drive.take().and(item.drive.clone());
        warning.map_or(Notice::info("set list reloaded"), |text| Notice::warning(format!("set list reloaded; {text}")))
    }

    /// Returns a notice if the list has changed, or an entry has been found faulty.
    pub fn accept(&mut self, result: SetListResult) -> Option<Notice> {
        let faulty = |this: &Self| this.list.items.iter().filter(|item| this.faults.fault_of(item).is_some()).count();
        let were_faulty = faulty(self);
        match result {
            SetListResult::Preloaded(read) if !read.content.faults.is_empty() => {
                self.faults.note(read.plan.item, faults::describe(&read.content.faults))
            }
            SetListResult::Preloaded(read) if self.next_plan().as_ref() == Some(&read.plan) => {
                self.preloaded = Some(read)
            }
            SetListResult::Preloaded(_) => {}
            SetListResult::Checked(checked) => self.faults.accept(checked),
            // The watch sees our own saves too.
            SetListResult::Reloaded(fresh) if self.text.was_read_as(&fresh) => {}
            SetListResult::Reloaded(fresh) => return Some(self.reload(*fresh)),
            SetListResult::Changed(description, list, outcome) => {
                self.list = *list;
                return Some(self.text.draft_written(&description, outcome));
            }
            SetListResult::Saved(stored) => {
                self.replace_text(*stored);
                return Some(Notice::info(format!("saved {}", self.text.name())));
            }
        }
        self.opening_notice().filter(|_| faulty(self) > were_faulty)
    }
}

#[test]
fn an_entry_beyond_either_end_is_refused_and_the_place_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("set.toml");
    let preparer = || Preparer::for_checking();
    std::fs::write(&path, "[[entry]]\nsong = 'mary'\n[[entry]]\ntitle = 'Bach'\nsong = 'prelude'\n").unwrap();
    let (mut list, _) = OpenSetList::open(&path, preparer()).unwrap();
    assert!(list.entry_after(-1).is_err());
    assert_eq!(list.go_to(1).unwrap(), "2. Bach");
    assert_eq!(list.read_entry(false, preparer())().song.unwrap().name, Path::new("prelude"));
    assert!(list.go_to(2).is_err() && list.view().current == Some(1) && list.preload(preparer()).is_none());
}
