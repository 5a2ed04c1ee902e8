//! Columns that are named in a list above the rows, one to a line: `Channel : RPM`, `3. Speed`, or the bare names.

use std::collections::HashSet;

use super::loggers;
use super::naming::Column;

/// What a line has in common with the others of its list, and the rest of it.
fn entry(line: &str) -> Option<(String, &str)> {
    let line = line.trim_start_matches(['#', '/', '%', ';', ' ']).trim_end_matches([',', ';', ' ']);
    let (label, text) = match line.split_once([':', '=']) {
        Some(halves) => halves,
        None if line.starts_with(|c: char| c.is_ascii_digit()) => line.split_once(['.', ')', ',', ';', ' '])?,
        None => return None,
    };
    let label = label.chars().filter(|c| c.is_alphabetic()).flat_map(char::to_lowercase).collect();
    Some((label, text.trim_matches([' ', '"', '-']))).filter(|(_, text)| !text.is_empty())
}

/// Each list in the preamble, with its label. Bare lines make a list for as long as nothing comes between them.
fn lists(preamble: &[String]) -> Vec<(String, Vec<&str>)> {
    let mut lists: Vec<(String, Vec<&str>)> = Vec::new();
    for (label, text) in preamble.iter().filter_map(|line| entry(line)) {
        match lists.iter().position(|(other, _)| *other == label) {
            Some(index) => lists[index].1.push(text),
            None if lists.len() < 200 => lists.push((label, vec![text])),
            None => {}
        }
    }
    let bare: Vec<&str> =
        preamble.iter().map(|line| line.trim_matches(['#', '/', '%', '-', '*', '"', ',', ' '])).collect();
    let runs = bare.split(|line| line.is_empty() || line.starts_with('[') || line.contains([':', '=']));
    lists.extend(runs.map(|run| (String::new(), run.to_vec())));
    lists
}

/// Most rows have `usual` cells, and none has more than `width`. A list that is one short leaves out the time.
pub fn read(preamble: &[String], usual: usize, width: usize) -> Option<Vec<Column>> {
    let lists = lists(preamble);
    let fitting = lists.iter().map(|(_, names)| names).filter(|names| {
        (usual.saturating_sub(1)..=usual).contains(&names.len())
            && names.iter().any(|name| Column::new(0, name, "", "").is_motion())
    });
    // A list of the channels' types may name a speed too, but it repeats itself.
    let names = fitting.rev().max_by_key(|names| names.iter().collect::<HashSet<_>>().len())?;
    let beside = |labels: &[&str]| {
        lists
            .iter()
            .find(|(label, list)| labels.contains(&label.as_str()) && list.len() == names.len())
            .map(|(_, list)| list)
    };
    let units = beside(&["unit", "units"]);
    let types = beside(&["type"]).filter(|_| loggers::is_haltech(preamble));
    let column = |index: usize| {
        let Some(listed) = index.checked_sub(usual - names.len()) else { return Column::new(index, "Time", "", "") };
        let unit = units.and_then(|units| units.get(listed).copied());
        let unit = unit.or(types.and_then(|types| loggers::haltech_unit(types.get(listed)?)));
        Column::new(index, names.get(listed).unwrap_or(&""), unit.unwrap_or_default(), "")
    };
    Some((0..width).map(column).collect())
}
