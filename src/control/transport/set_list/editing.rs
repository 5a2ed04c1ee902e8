//! Works out what adding, updating, moving or removing an entry does to a set list.

use anyhow::Result;

use super::cursor::Cursor;
use super::sections;
use crate::formats;
use crate::formats::set_list::{Document, Edit, Item};

/// Each counts the entries as the steps before it have left them.
enum Step {
    Add(Item),
    Update(usize, Item),
    Edit(usize, Edit),
}

pub struct Change {
    /// What to tell the user.
    pub description: String,
    /// The place in the list afterwards.
    pub cursor: Cursor,
    steps: Vec<Step>,
}

impl Change {
    /// It goes last, and is the present entry.
    pub fn add(items: &[Item], item: Item) -> Self {
        let played: Vec<String> = [&item.song, &item.drive]
            .into_iter()
            .flatten()
            .map(|(name, _)| formats::files::stem(name.as_ref()))
            .collect();
        let played = if played.is_empty() { "no song".into() } else { played.join(" and ") };
        Self {
            description: format!("{}. {} is added, with {played}", items.len() + 1, item.title),
            cursor: Cursor::at(items.len()),
            steps: vec![Step::Add(item)],
        }
    }

    /// It becomes the present entry. A section leaves the song to its song's first entry.
    pub fn update(items: &[Item], number: usize, item: Item) -> Self {
        let first = sections::song_of(items, number).start;
        let (held, steps) = if first < number {
            let [song, section] = sections::divide(item, &items[first], &items[number]);
            ("sound", vec![Step::Update(first, song), Step::Update(number, section)])
        } else {
            ("sound and song", vec![Step::Update(number, item)])
        };
        Self {
            description: format!("entry {} holds the present {held}", number + 1),
            cursor: Cursor::at(number),
            steps,
        }
    }

    pub fn edit(items: &[Item], cursor: Cursor, number: usize, edit: Edit) -> Result<Self> {
        match edit {
            Edit::Remove => Ok(Self::remove(items, cursor, number)),
            Edit::Move(to) => Self::move_entry(items, cursor, number, to),
            _ => {
                let steps = vec![Step::Edit(number, edit)];
                Ok(Self { description: format!("entry {} is changed", number + 1), cursor, steps })
            }
        }
    }

    /// A song's first entry leaves the song to its next section.
    fn remove(items: &[Item], cursor: Cursor, number: usize) -> Self {
        let mut steps = Vec::new();
        if let Some(heir) = sections::heir(items, number) {
            steps.extend([Step::Edit(number + 1, Edit::KeepSong(false)), Step::Update(number + 1, heir)]);
        }
        steps.push(Step::Edit(number, Edit::Remove));
        Self { description: format!("{} is removed", items[number].title), cursor: cursor.after_removal(number), steps }
    }

    fn move_entry(items: &[Item], mut cursor: Cursor, number: usize, to: usize) -> Result<Self> {
        let (entries, first) = sections::moved(items, number, to)?;
        let mut steps = Vec::new();
        for nth in 0..entries.len() {
            let (from, to) = if first > entries.start {
                (entries.start, first + entries.len() - 1)
            } else {
                (entries.start + nth, first + nth)
            };
            steps.push(Step::Edit(from, Edit::Move(to)));
            cursor = cursor.after_move(from, to);
        }
        Ok(Self { description: format!("{} is now entry {}", items[number].title, first + 1), cursor, steps })
    }

    /// A changed copy, so that a step that fails changes nothing.
    pub fn applied_to(&self, document: &Document) -> Result<Document> {
        let mut document = document.clone();
        for step in &self.steps {
            match step {
                Step::Add(item) => document.add(item)?,
                Step::Update(number, item) => document.update(*number, item)?,
                Step::Edit(number, edit) => document.edit(*number, edit)?,
            }
        }
        Ok(document)
    }
}

/// `item`, with those files of `unread` that it has none in place of.
pub fn with_unread(mut item: Item, unread: Item) -> Item {
    let Item { song, drive, columns, values, .. } = unread;
    item.song = item.song.or(song);
    if item.drive.is_none() && drive.is_some() {
        item = Item { drive, columns, ..item };
    }
    let missing: Vec<_> =
        values.into_iter().filter(|(param, _)| item.values.iter().all(|own| own.0 != *param)).collect();
    item.values.extend(missing);
    item
}
