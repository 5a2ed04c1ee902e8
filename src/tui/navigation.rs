//! Which page is shown, which row is selected, and how far things are scrolled.

use super::pages::{Page, Row};
use crate::control::snapshot::Snapshot;

pub struct Navigation {
    page: Page,
    help: Option<usize>,
    cursors: [usize; Page::ALL.len()],
    /// The first line that each page's list shows.
    scrolls: [usize; Page::ALL.len()],
}

/// The place `by` after `place` among `count`, wrapping at the ends.
fn wrapped(place: usize, by: i8, count: usize) -> usize {
    (place as isize + isize::from(by)).rem_euclid(count.max(1) as isize) as usize
}

impl Navigation {
    pub fn new(snapshot: &Snapshot) -> Self {
        let page = match (&snapshot.song, &snapshot.drive, &snapshot.input) {
            (Some(_), ..) => Page::Play,
            (_, Some(_), _) => Page::Drive,
            (.., Some(_)) => Page::Effects,
            _ => Page::Library,
        };
        Self { page, help: None, cursors: Default::default(), scrolls: Default::default() }
    }

    pub fn page(&self) -> Page {
        self.page
    }

    /// It closes the help.
    pub fn show_page(&mut self, page: Page) {
        (self.page, self.help) = (page, None);
    }

    /// How far the help is scrolled, while it is open.
    pub fn help(&self) -> Option<usize> {
        self.help
    }

    pub fn show_help(&mut self, is_shown: bool) {
        self.help = is_shown.then_some(0);
    }

    pub fn set_help_scroll(&mut self, line: usize) {
        self.help = self.help.map(|_| line);
    }

    pub fn page_after(&self, by: i8) -> Page {
        Page::ALL[wrapped(self.page as usize, by, Page::ALL.len())]
    }

    pub fn selected(&self, snapshot: &Snapshot) -> Option<Row> {
        let rows = self.page.rows(snapshot);
        rows.get(self.cursors[self.page as usize]).or(rows.last()).copied()
    }

    /// False if the page has no such row.
    pub fn select(&mut self, row: Row, snapshot: &Snapshot) -> bool {
        let place = self.page.rows(snapshot).iter().position(|other| *other == row);
        place.map(|place| self.cursors[self.page as usize] = place).is_some()
    }

    /// Moves the selection, or scrolls the help. Without `wraps` it stops at the ends of the list.
    pub fn move_by(&mut self, by: i8, wraps: bool, snapshot: &Snapshot) {
        if let Some(line) = &mut self.help {
            *line = line.saturating_add_signed(3 * isize::from(by));
            return;
        }
        let (count, cursor) = (self.page.rows(snapshot).len().max(1), &mut self.cursors[self.page as usize]);
        let place = (*cursor).min(count - 1);
        *cursor = if wraps { wrapped(place, by, count) } else { place.saturating_add_signed(by.into()).min(count - 1) };
    }

    pub fn move_by_groups(&mut self, by: i8, snapshot: &Snapshot) {
        if self.help.is_some() {
            return self.move_by(by, true, snapshot);
        }
        let (groups, row) = (self.page.groups(snapshot), self.selected(snapshot));
        let place = groups.iter().position(|(_, rows)| row.is_some_and(|row| rows.contains(&row))).unwrap_or(0);
        if let Some((_, rows)) = groups.get(wrapped(place, by, groups.len())) {
            self.select(rows[0], snapshot);
        }
    }

    pub fn scroll(&self) -> usize {
        self.scrolls[self.page as usize]
    }

    pub fn set_scroll(&mut self, line: usize) {
        self.scrolls[self.page as usize] = line;
    }
}
