//! Which page is shown, which row is selected, and how far things are scrolled.

use super::browser::Browser;
use super::pages::{Group, Page, Row};
use crate::control::snapshot::Snapshot;

#[derive(Clone)]
pub struct Navigation {
    page: Page,
    help: Option<usize>,
    cursors: [usize; Page::ALL.len()],
    /// The first line that each page's list shows.
    scrolls: [usize; Page::ALL.len()],
    /// How many lines the last list had room for.
    screenful: usize,
    /// The selected group is to be shown from its heading.
    opens_group: bool,
    pub browser: Browser,
    pub shows_all: bool,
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
            _ if snapshot.telemetry.is_some() => Page::Drive,
            (.., Some(_)) => Page::Effects,
            _ => Page::Library,
        };
        let (help, cursors, scrolls, opens_group, browser, shows_all) = Default::default();
        Self { page, help, cursors, scrolls, screenful: 10, opens_group, browser, shows_all }
    }

    pub fn page(&self) -> Page {
        self.page
    }

    /// It closes the help.
    pub fn show_page(&mut self, page: Page) {
        (self.page, self.help, self.browser.is_typing) = (page, None, false);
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

    pub fn groups(&self, snapshot: &Snapshot) -> Vec<Group> {
        self.page.groups(snapshot, &self.browser, self.shows_all)
    }

    pub fn rows(&self, snapshot: &Snapshot) -> Vec<Row> {
        self.groups(snapshot).into_iter().flat_map(|(_, rows)| rows).collect()
    }

    /// Changes what the Library lists, and goes to the top of it.
    pub fn browse(&mut self, change: impl FnOnce(&mut Browser)) {
        let (before, page) = (self.browser.query.clone(), Page::Library as usize);
        change(&mut self.browser);
        if before != self.browser.query {
            (self.cursors[page], self.scrolls[page]) = (0, 0);
        }
    }

    pub fn open_folder(&mut self, file: usize, snapshot: &Snapshot) {
        self.browse(|browser| snapshot.catalog.library.get(file).into_iter().for_each(|entry| browser.open(entry)));
        self.move_by(1, false, snapshot);
    }

    /// The folder that is left is then selected.
    pub fn leave_folder(&mut self, snapshot: &Snapshot) {
        let mut left = String::new();
        self.browse(|browser| left = browser.go_up());
        let is_left = |row: &Row| matches!(*row, Row::Folder { file, .. } if self.browser.query.subfolder(&snapshot.catalog.library[file]) == Some(&left));
        self.rows(snapshot).into_iter().find(is_left).map(|row| self.select(row, snapshot));
    }

    /// The selection stays, or goes to the first of the groups that have appeared.
    pub fn toggle_all(&mut self, snapshot: &Snapshot) {
        let (row, before) = (self.selected(snapshot), self.rows(snapshot));
        self.shows_all ^= true;
        let first_new = self.rows(snapshot).into_iter().find(|row| !before.contains(row));
        self.opens_group = row == Some(Row::ShowAll);
        first_new.filter(|_| self.opens_group).or(row).map(|row| self.select(row, snapshot));
    }

    pub fn move_by_screenfuls(&mut self, by: i8, snapshot: &Snapshot) {
        let (page, lines) = (self.page as usize, isize::from(by) * self.screenful.saturating_sub(2).max(1) as isize);
        self.cursors[page] =
            self.cursors[page].saturating_add_signed(lines).min(self.rows(snapshot).len().saturating_sub(1));
        self.scrolls[page] = self.scrolls[page].saturating_add_signed(lines);
    }

    pub fn selected(&self, snapshot: &Snapshot) -> Option<Row> {
        let rows = self.rows(snapshot);
        rows.get(self.cursors[self.page as usize]).or(rows.last()).copied()
    }

    /// False if the page has no such row.
    pub fn select(&mut self, row: Row, snapshot: &Snapshot) -> bool {
        let place = self.rows(snapshot).iter().position(|other| *other == row);
        place.map(|place| self.cursors[self.page as usize] = place).is_some()
    }

    /// Moves the selection, or scrolls the help. Without `wraps` it stops at the ends of the list.
    pub fn move_by(&mut self, by: i8, wraps: bool, snapshot: &Snapshot) {
        if let Some(line) = &mut self.help {
            *line = line.saturating_add_signed(3 * isize::from(by));
            return;
        }
        let (count, cursor) = (self.rows(snapshot).len().max(1), &mut self.cursors[self.page as usize]);
        let place = (*cursor).min(count - 1);
        *cursor = if wraps { wrapped(place, by, count) } else { place.saturating_add_signed(by.into()).min(count - 1) };
    }

    pub fn move_by_groups(&mut self, by: i8, snapshot: &Snapshot) {
        if self.help.is_some() {
            return self.move_by(by, true, snapshot);
        }
        let (groups, row) = (self.groups(snapshot), self.selected(snapshot));
        let place = groups.iter().position(|(_, rows)| row.is_some_and(|row| rows.contains(&row))).unwrap_or(0);
        if let Some((_, rows)) = groups.get(wrapped(place, by, groups.len())) {
            self.opens_group = self.select(rows[0], snapshot);
        }
    }

    /// `None` if the list is to start at the heading of the selected group.
    pub fn scroll(&self) -> Option<usize> {
        (!self.opens_group).then_some(self.scrolls[self.page as usize])
    }

    pub fn set_scroll(&mut self, line: usize, screenful: usize) {
        (self.scrolls[self.page as usize], self.screenful, self.opens_group) = (line, screenful, false);
    }
}
