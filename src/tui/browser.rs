//! What the Library page lists: one folder, or whatever matches a search.

use std::cell::RefCell;
use std::sync::Arc;

use super::pages::{Group, Row};
use crate::control::snapshot::{Catalog, LibraryEntry};
use crate::formats::Kind;
use crate::formats::text::folded;

const KINDS: [(&str, Kind); 5] = [
    ("songs", Kind::Song),
    ("set lists", Kind::SetList),
    ("drives", Kind::Drive),
    ("presets", Kind::Preset),
    ("takes and tracks", Kind::Audio),
];
const LONGEST_SEARCH: usize = 100;

#[derive(Clone, Default, PartialEq)]
pub struct Query {
    /// Empty at the top.
    pub folder: String,
    pub search: String,
}

/// The rows are asked for several times a frame, and there may be tens of thousands of files.
#[derive(Default)]
struct Cache {
    catalog: Arc<Catalog>,
    /// What a search looks in, for each file. It is made for the first search.
    texts: Vec<String>,
    groups: Option<(Query, Vec<Group>)>,
}

#[derive(Default)]
pub struct Browser {
    pub query: Query,
    /// Whether the keys type the search.
    pub is_typing: bool,
    /// The selected row, and the catalog that its index is into.
    pub selected: Option<(Row, Arc<Catalog>)>,
    cache: RefCell<Cache>,
}

impl Query {
    /// The rest of the path to an entry's folder, if it is in this one or below it.
    fn below<'a>(&self, entry: &'a LibraryEntry) -> Option<&'a str> {
        let rest = entry.folder.strip_prefix(&self.folder)?;
        if self.folder.is_empty() || rest.is_empty() { Some(rest) } else { rest.strip_prefix('/') }
    }

    /// The folder in this one that leads to an entry.
    pub fn subfolder<'a>(&self, entry: &'a LibraryEntry) -> Option<&'a str> {
        self.below(entry)?.split('/').next().filter(|name| !name.is_empty())
    }

    fn folders(&self, library: &[LibraryEntry]) -> Vec<Row> {
        let mut found = std::collections::HashMap::<&str, (usize, usize)>::new();
        for (index, name) in
            library.iter().enumerate().filter_map(|(index, entry)| Some((index, self.subfolder(entry)?)))
        {
            found.entry(name).or_insert((index, 0)).1 += 1;
        }
        let mut found: Vec<_> = found.into_iter().collect();
        found.sort_by(|a, b| natord::compare_ignore_case(a.0, b.0).then(a.0.cmp(b.0)));
        let up = (!self.folder.is_empty()).then_some(Row::Up);
        up.into_iter().chain(found.into_iter().map(|(_, (file, files))| Row::Folder { file, files })).collect()
    }

    fn groups(&self, library: &[LibraryEntry], texts: &[String]) -> Vec<Group> {
        let search = folded(&self.search);
        let words: Vec<&str> = search.split_whitespace().collect();
        let is_listed = |&index: &usize| match self.below(&library[index]) {
            Some(rest) if words.is_empty() => rest.is_empty(),
            rest => rest.is_some() && words.iter().all(|word| texts[index].contains(word)),
        };
        let listed: Vec<usize> = (0..library.len()).filter(is_listed).collect();
        let files = |kind| listed.iter().copied().filter(|&index| library[index].kind == kind).map(Row::File).collect();
        let folders = ("folders", if words.is_empty() { self.folders(library) } else { Vec::new() });
        // The presets have a list of their own.
        let is_folded = |kind| kind == Kind::Preset && *self == Self::default();
        let group = |(heading, kind)| (heading, if is_folded(kind) { vec![Row::Presets] } else { files(kind) });
        [folders].into_iter().chain(KINDS.map(group)).collect()
    }
}

/// A copy starts with no cache, which may be large.
impl Clone for Browser {
    fn clone(&self) -> Self {
        Self {
            query: self.query.clone(),
            is_typing: self.is_typing,
            selected: self.selected.clone(),
            cache: RefCell::default(),
        }
    }
}

impl Browser {
    pub fn inherit_cache(&mut self, other: Self) {
        self.cache = other.cache;
    }

    pub fn groups(&self, catalog: &Arc<Catalog>) -> Vec<Group> {
        let cache = &mut *self.cache.borrow_mut();
        if !Arc::ptr_eq(&cache.catalog, catalog) {
            *cache = Cache { catalog: catalog.clone(), ..Cache::default() };
        }
        if cache.texts.is_empty() && !self.query.search.is_empty() {
            let text = |entry: &LibraryEntry| folded(&format!("{} {} {}", entry.title, entry.detail, entry.folder));
            cache.texts = catalog.library.iter().map(text).collect();
        }
        cache.groups.take_if(|(query, _)| *query != self.query);
        cache
            .groups
            .get_or_insert_with(|| (self.query.clone(), self.query.groups(&catalog.library, &cache.texts)))
            .1
            .clone()
    }

    /// The one of `rows` that stands for the selected file or folder, though others have come or gone since.
    pub fn find_selected(&self, rows: &[Row], catalog: &Arc<Catalog>) -> Option<Row> {
        let (selected, earlier) = self.selected.as_ref()?;
        if Arc::ptr_eq(earlier, catalog) {
            return Some(*selected);
        }
        let (before, now) = (&earlier.library, &catalog.library);
        rows.iter().copied().find(|&row| match (*selected, row) {
            (Row::File(old), Row::File(new)) => before[old].kind == now[new].kind && before[old].name == now[new].name,
            (Row::Folder { file: old, .. }, Row::Folder { file: new, .. }) => {
                self.query.subfolder(&before[old]) == self.query.subfolder(&now[new])
            }
            (selected, row) => selected == row,
        })
    }

    pub fn is_at_top(&self) -> bool {
        self.query == Query::default()
    }

    pub fn type_in(&mut self, text: &str) {
        let room = LONGEST_SEARCH.saturating_sub(self.query.search.len());
        self.query.search.extend(crate::formats::text::printable(text).chars().take(room));
    }

    /// Goes into the folder that leads to `entry`.
    pub fn open(&mut self, entry: &LibraryEntry) {
        if let Some(name) = self.query.subfolder(entry) {
            self.query.folder =
                if self.query.folder.is_empty() { name.into() } else { format!("{}/{name}", self.query.folder) };
        }
    }

    /// Returns the name of the folder that it has left.
    pub fn go_up(&mut self) -> String {
        let left = std::mem::take(&mut self.query.folder);
        let (above, name) = left.rsplit_once('/').unwrap_or(("", &left));
        self.query.folder = above.into();
        name.into()
    }
}
