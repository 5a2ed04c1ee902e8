//! Adds, changes, moves and removes the entries of an open set list.

use anyhow::{Context, Result, ensure};

use super::{OpenSetList, SaveState, SetListJob, SetListResult, sections};
use crate::formats;
use crate::formats::set_list::{self, Document, Edit, Item};

impl OpenSetList {
    /// Makes a change, or none of it. Returns the job that keeps a draft and then says `what`. That reads the list
    /// again too, since a bare name in it has to be looked for on the disk.
    fn change(&mut self, what: String, change: &dyn Fn(&mut Document) -> Result<()>) -> Result<SetListJob> {
        let mut document = self.document.clone();
        change(&mut document)?;
        self.document = document.clone();
        self.save_state = SaveState::InMemory;
        let keep = self.storage.keep_draft(document.clone());
        let name = self.storage.name.clone();
        Ok(Box::new(move || Ok(SetListResult::Changed(what, Box::new(document.parse(&name)?), keep()))))
    }

    /// It goes last, and is the present entry.
    pub fn add(&mut self, item: &Item) -> Result<SetListJob> {
        let number = self.list.items.len();
        let played: Vec<String> = [&item.song, &item.drive]
            .into_iter()
            .flatten()
            .map(|(name, _)| formats::files::stem(name.as_ref()))
            .collect();
        let played = if played.is_empty() { "no song".into() } else { played.join(" and ") };
        let job = self.change(format!("{}. {} is added, with {played}", number + 1, item.title), &|document| {
            document.add(item)
        })?;
        self.current = number;
        self.is_current_removed = false;
        self.forget_unread();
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

    /// The present entry keeps the files that are missing, which are not the user's choice to leave out.
    pub fn update(&mut self, number: usize, mut item: Item) -> Result<SetListJob> {
        if self.current() != Some(number) {
            self.forget_unread();
        }
        let Item { song, drive, columns, values, .. } = self.unread.clone();
        item.song = item.song.or(song);
        if item.drive.is_none() && drive.is_some() {
            item = Item { drive, columns, ..item };
        }
        let missing: Vec<_> =
            values.into_iter().filter(|(param, _)| item.values.iter().all(|own| own.0 != *param)).collect();
        item.values.extend(missing);
        let first = sections::song_of(&self.list.items, number).start;
        let (held, updates) = if first < number {
            let [song, section] = sections::divide(item, &self.list.items[first], &self.list.items[number]);
            ("sound", vec![(first, song), (number, section)])
        } else {
            ("sound and song", vec![(number, item)])
        };
        let job = self.change(format!("entry {} holds the present {held}", number + 1), &|document| {
            updates.iter().try_for_each(|(number, item)| document.update(*number, item))
        })?;
        self.go_to(number)?;
        Ok(job)
    }

    pub fn edit(&mut self, number: usize, edit: &Edit) -> Result<SetListJob> {
        match *edit {
            Edit::Remove => self.remove(number),
            Edit::Move(to) => self.move_entry(number, to),
            _ => self.change(format!("entry {} is changed", number + 1), &|document| document.edit(number, edit)),
        }
    }

    /// A song's first entry leaves the song to its next section.
    fn remove(&mut self, number: usize) -> Result<SetListJob> {
        let heir = sections::heir(&self.list.items, number);
        let job = self.change(format!("{} is removed", self.list.items[number].title), &|document| {
            if let Some(heir) = &heir {
                document.edit(number + 1, &Edit::KeepSong(false))?;
                document.update(number + 1, heir)?;
            }
            document.edit(number, &Edit::Remove)
        })?;
        self.is_current_removed |= number == self.current;
        self.current -= usize::from(number < self.current);
        Ok(job)
    }

    fn move_entry(&mut self, number: usize, to: usize) -> Result<SetListJob> {
        let (entries, first) = sections::moved(&self.list.items, number, to)?;
        let step = |nth: usize| match first > entries.start {
            true => (entries.start, first + entries.len() - 1),
            false => (entries.start + nth, first + nth),
        };
        let steps: Vec<_> = (0..entries.len()).map(step).collect();
        let what = format!("{} is now entry {}", self.list.items[number].title, first + 1);
        let job = self
            .change(what, &|document| steps.iter().try_for_each(|&(from, to)| document.edit(from, &Edit::Move(to))))?;
        for (from, to) in steps {
            let without = self.current - usize::from(from < self.current);
            self.current = if self.current() == Some(from) { to } else { without + usize::from(to <= without) };
        }
        Ok(job)
    }
}
