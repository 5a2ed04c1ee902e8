//! Which page is shown, which row is selected, and how far things are scrolled.

use super::browser::Browser;
use super::mixer::{Control, Mixer};
use super::pages::{Group, Page, Row};
use crate::control::snapshot::Snapshot;
use crate::settings::StripId;

#[derive(Clone)]
pub struct Navigation {
    page: Page,
    help: Option<usize>,
    cursors: [usize; Page::ALL.len()],
    /// On the pages whose rows come and go, the selection stays with this one while it is there.
    followed: [Option<Row>; Page::ALL.len()],
    /// The title of the set list that was last seen open.
    set_list: Option<String>,
    /// The first line that each page's list shows.
    scrolls: [usize; Page::ALL.len()],
    /// How many lines the last list had room for.
    screenful: usize,
    /// The selected group is to be shown from its heading.
    opens_group: bool,
    pub browser: Browser,
    pub mixer: Mixer,
    /// Whether the Sound and Effects pages list the groups that are not in use.
    pub shows_all: bool,
}

/// The index `by` after `index` among `count`, wrapping at the ends.
fn wrapped(index: usize, by: i8, count: usize) -> usize {
    (index as isize + isize::from(by)).rem_euclid(count.max(1) as isize) as usize
}

impl Navigation {
    pub fn new(snapshot: &Snapshot) -> Self {
        let page = match (&snapshot.song, &snapshot.drive, &snapshot.input) {
            _ if snapshot.set_list.is_some() => Page::Stage,
            (Some(_), ..) => Page::Play,
            (_, Some(_), _) => Page::Drive,
            _ if snapshot.telemetry.is_some() => Page::Drive,
            (.., Some(_)) => Page::Effects,
            _ => Page::Library,
        };
        Self {
            page,
            help: None,
            cursors: Default::default(),
            followed: Default::default(),
            set_list: snapshot.set_list.as_ref().map(|list| list.title.clone()),
            scrolls: Default::default(),
            screenful: 10,
            opens_group: false,
            browser: Browser::default(),
            mixer: Mixer::default(),
            shows_all: false,
        }
    }

    /// Turns to the Stage page when a set list has been opened, however that was. True if it has.
    pub fn follow(&mut self, snapshot: &Snapshot) -> bool {
        let list = snapshot.set_list.as_ref();
        if list.map(|list| &list.title) == self.set_list.as_ref() {
            return false;
        }
        // One that is being built is not saved, and one that has just been given a name was there before.
        let is_opened = list.is_some_and(|list| list.is_saved && (self.set_list.is_none() || list.current == Some(0)));
        self.set_list = list.map(|list| list.title.clone());
        if is_opened {
            self.show_page(Page::Stage);
        }
        is_opened
    }

    pub fn page(&self) -> Page {
        self.page
    }

    /// It closes the help.
    pub fn show_page(&mut self, page: Page) {
        self.page = page;
        self.help = None;
        self.browser.is_typing = false;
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
        self.page.groups(snapshot, &self.browser, &self.mixer, self.shows_all)
    }

    pub fn rows(&self, snapshot: &Snapshot) -> Vec<Row> {
        self.groups(snapshot).into_iter().flat_map(|(_, rows)| rows).collect()
    }

    /// Changes what the Library lists, and goes to the top of it.
    pub fn browse(&mut self, change: impl FnOnce(&mut Browser)) {
        let before = self.browser.query.clone();
        change(&mut self.browser);
        if before != self.browser.query {
            self.browser.selected = None;
            self.cursors[Page::Library as usize] = 0;
            self.scrolls[Page::Library as usize] = 0;
        }
    }

    pub fn open_folder(&mut self, file: usize, snapshot: &Snapshot) {
        if let Some(entry) = snapshot.catalog.library.get(file) {
            self.browse(|browser| browser.open(entry));
        }
        self.move_by(1, false, snapshot);
    }

    /// The folder that is left is then selected.
    pub fn leave_folder(&mut self, snapshot: &Snapshot) {
        let mut left = String::new();
        self.browse(|browser| left = browser.go_up());
        let is_left = |row: &Row| matches!(*row, Row::Folder { file, .. } if self.browser.query.subfolder(&snapshot.catalog.library[file]) == Some(&left));
        if let Some(row) = self.rows(snapshot).into_iter().find(is_left) {
            self.select(row, snapshot);
        }
    }

    /// The strip whose own sliders are on the screen.
    pub fn opened_strip(&self) -> Option<StripId> {
        self.mixer.opened.filter(|_| self.page == Page::Mixer)
    }

    /// With no `row`, the first is selected.
    pub fn open_strip(&mut self, strip: StripId, row: Option<Row>) {
        self.mixer.opened = Some(strip);
        self.mixer.selected = row;
        self.cursors[Page::Mixer as usize] = 0;
        self.opens_group = true;
    }

    /// Goes back to the table of strips, with `strip` selected.
    pub fn close_strip(&mut self, strip: StripId) {
        self.mixer.opened = None;
        self.mixer.selected = Some(Row::Strip(strip, self.mixer.control));
    }

    /// The selection stays, or on the Sound page goes to the first of the groups that have appeared.
    pub fn toggle_all(&mut self, snapshot: &Snapshot) {
        if self.page == Page::Mixer {
            if let Some(strip) = self.mixer.opened {
                self.close_strip(strip);
            }
            self.mixer.shows_all ^= true;
            return;
        }
        let selected = self.selected(snapshot);
        let before = self.rows(snapshot);
        self.shows_all ^= true;
        let first_new = self.rows(snapshot).into_iter().find(|row| !before.contains(row));
        self.opens_group = selected == Some(Row::ShowAll);
        if let Some(row) = first_new.filter(|_| self.opens_group).or(selected) {
            self.select(row, snapshot);
        }
    }

    pub fn move_by_screenfuls(&mut self, by: i8, snapshot: &Snapshot) {
        let lines = isize::from(by) * self.screenful.saturating_sub(2).max(1) as isize;
        let rows = self.rows(snapshot);
        self.set_cursor(self.cursor(&rows, snapshot).saturating_add_signed(lines), &rows, snapshot);
        let scroll = &mut self.scrolls[self.page as usize];
        *scroll = scroll.saturating_add_signed(lines);
    }

    /// The index of the selected one of the page's `rows`.
    fn cursor(&self, rows: &[Row], snapshot: &Snapshot) -> usize {
        let followed = match self.page {
            Page::Mixer => self.mixer.selected,
            Page::Library => self.browser.find_selected(rows, &snapshot.catalog),
            page => self.followed[page as usize],
        };
        let index = followed.and_then(|followed| rows.iter().position(|&row| row == followed));
        index.unwrap_or(self.cursors[self.page as usize]).min(rows.len().saturating_sub(1))
    }

    fn set_cursor(&mut self, index: usize, rows: &[Row], snapshot: &Snapshot) {
        let index = index.min(rows.len().saturating_sub(1));
        self.cursors[self.page as usize] = index;
        match self.page {
            Page::Mixer => self.mixer.selected = rows.get(index).copied(),
            Page::Library => self.browser.selected = rows.get(index).map(|&row| (row, snapshot.catalog.clone())),
            Page::Sound | Page::Effects => self.followed[self.page as usize] = rows.get(index).copied(),
            _ => {}
        }
    }

    pub fn selected(&self, snapshot: &Snapshot) -> Option<Row> {
        let rows = self.rows(snapshot);
        rows.get(self.cursor(&rows, snapshot)).copied()
    }

    /// False if the page has no such row.
    pub fn select(&mut self, row: Row, snapshot: &Snapshot) -> bool {
        if let Row::Strip(_, control) = row {
            self.mixer.control = control;
        }
        let rows = self.rows(snapshot);
        let Some(index) = rows.iter().position(|&other| other == row) else { return false };
        self.set_cursor(index, &rows, snapshot);
        true
    }

    /// Moves the selection, or scrolls the help. Without `wraps` it stops at the ends of the list.
    pub fn move_by(&mut self, by: i8, wraps: bool, snapshot: &Snapshot) {
        if let Some(line) = &mut self.help {
            *line = line.saturating_add_signed(3 * isize::from(by));
            return;
        }
        let rows = self.rows(snapshot);
        let from = self.cursor(&rows, snapshot);
        self.set_cursor(
            if wraps { wrapped(from, by, rows.len()) } else { from.saturating_add_signed(by.into()) },
            &rows,
            snapshot,
        );
    }

    /// The groups of the table of strips are its columns.
    pub fn move_by_groups(&mut self, by: i8, snapshot: &Snapshot) {
        if self.help.is_some() {
            return self.move_by(by, true, snapshot);
        }
        let selected = self.selected(snapshot);
        if self.page == Page::Mixer && self.mixer.opened.is_none() {
            self.mixer.control = Control::ALL[wrapped(self.mixer.control as usize, by, Control::ALL.len())];
            if let Some(Row::Strip(strip, _)) = selected {
                self.select(Row::Strip(strip, self.mixer.control), snapshot);
            }
            return;
        }
        let groups = self.groups(snapshot);
        let index = groups.iter().position(|(_, rows)| selected.is_some_and(|row| rows.contains(&row))).unwrap_or(0);
        if let Some((_, rows)) = groups.get(wrapped(index, by, groups.len())) {
            self.opens_group = self.select(rows[0], snapshot);
        }
    }

    /// `None` if the list is to start at the heading of the selected group.
    pub fn scroll(&self) -> Option<usize> {
        (!self.opens_group).then_some(self.scrolls[self.page as usize])
    }

    pub fn set_scroll(&mut self, line: usize, screenful: usize) {
        self.scrolls[self.page as usize] = line;
        self.screenful = screenful;
        self.opens_group = false;
    }
}
