//! Keeps track of which entries cannot be read, and looks at those again until they can.

use std::time::{Duration, Instant};

use super::entry;
use super::sections::EntryPlan;
use crate::control::patch::Preparer;
use crate::formats::set_list::Item;

const INTERVAL: Duration = Duration::from_secs(1);
/// A file that takes long to fail is looked at so much less often.
const REST_FACTOR: u32 = 20;

/// Entries that have been read, each with what was wrong with it.
#[derive(Default)]
pub struct Checked {
    findings: Vec<(Item, Option<String>)>,
    took: Duration,
}

pub fn describe(faults: &[String]) -> Option<String> {
    (!faults.is_empty()).then(|| faults.join("; and "))
}

pub fn check(items: &[Item], preparer: Preparer) -> Checked {
    let start = Instant::now();
    let preparer = preparer.only_checking(true);
    let findings = items
        .iter()
        .map(|item| (item.clone(), describe(&entry::read(&EntryPlan::plain(item.clone()), &preparer).faults)))
        .collect();
    Checked { findings, took: start.elapsed() }
}

/// Whether two entries have the same files, whatever their titles and their places.
fn has_same_files(item: &Item, other: &Item) -> bool {
    let names = |item: &Item| [&item.preset, &item.song, &item.drive].map(|named| named.clone().map(|(name, _)| name));
    names(item) == names(other)
        && (&item.columns, &item.values, &item.mistakes) == (&other.columns, &other.values, &other.mistakes)
}

pub struct Faults {
    findings: Vec<(Item, Option<String>)>,
    /// When to look again. `None` while a job is looking.
    due: Option<Instant>,
}

impl Faults {
    pub fn new(checked: Checked) -> Self {
        Self { findings: checked.findings, due: Some(Instant::now() + INTERVAL) }
    }

    fn finding(&self, item: &Item) -> Option<&Option<String>> {
        self.findings.iter().find(|(other, _)| has_same_files(item, other)).map(|(_, fault)| fault)
    }

    pub fn fault_of(&self, item: &Item) -> Option<&str> {
        self.finding(item)?.as_deref()
    }

    /// Whether all of it could be read when that was last tried.
    pub fn is_whole(&self, item: &Item) -> bool {
        self.finding(item) == Some(&None)
    }

    pub fn note(&mut self, item: Item, fault: Option<String>) {
        self.findings.retain(|(other, _)| !has_same_files(&item, other));
        self.findings.push((item, fault));
    }

    /// Those of `items` that are new or were faulty, when it is time to look at them. `accept` has to follow.
    pub fn take_due(&mut self, items: &[Item]) -> Option<Vec<Item>> {
        if self.due? > Instant::now() {
            return None;
        }
        self.findings.retain(|(known, _)| items.iter().any(|item| has_same_files(item, known)));
        let doubtful: Vec<Item> = items.iter().filter(|item| !self.is_whole(item)).cloned().collect();
        self.due = doubtful.is_empty().then(|| Instant::now() + INTERVAL);
        (!doubtful.is_empty()).then_some(doubtful)
    }

    pub fn accept(&mut self, Checked { findings, took }: Checked) {
        for (item, fault) in findings {
            self.note(item, fault);
        }
        self.due = Some(Instant::now() + INTERVAL.max(REST_FACTOR * took));
    }
}
