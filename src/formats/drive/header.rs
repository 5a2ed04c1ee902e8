//! Reads the names, units and remarks from the lines just above a log's rows.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use encoding_rs::Encoding;

use super::naming::{Column, Role};
use super::{cells, layout, units};
use crate::formats::text::printable;

/// How far above the first row a header may be.
const HEADER_WITHIN: usize = 8;

/// Turns a line that is not a row into text.
#[derive(Clone, Copy)]
pub struct Splitter {
    pub separator: u8,
    pub encoding: &'static Encoding,
}

impl Splitter {
    pub fn decode(self, bytes: &[u8]) -> String {
        printable(&self.encoding.decode_without_bom_handling(&bytes[..bytes.len().min(300)]).0).replace("\"\"", "\"")
    }

    fn cells(self, line: &[u8]) -> Vec<String> {
        // A header may be written as a comment.
        let mut line = line[line.iter().take_while(|byte| b"#/%".contains(byte)).count()..].to_vec();
        // In `"Speed"|"mph"|0|150`, the quotes would end the cell before its unit.
        while let Some(at) = memchr::memmem::find(&line, b"\"|\"").filter(|_| self.separator != b'|') {
            line.splice(at..at + 3, [b'|']);
        }
        let mut cells: Vec<String> =
            layout::split(&line, self.separator).into_iter().map(|cell| self.decode(cell)).collect();
        // A comma inside brackets is part of a name, though the name has no quotes.
        let depth = |cell: &str| cell.matches('(').count() as i32 - cell.matches(')').count() as i32;
        for start in (0..cells.len()).rev().filter(|_| self.separator == b',') {
            let rest =
                cells[start + 1..].iter().take(4).position(|cell| depth(cell) < 0).filter(|_| depth(&cells[start]) > 0);
            if let Some(end) = rest.map(|offset| start + 1 + offset) {
                let whole = cells[start..=end].join(",");
                cells.splice(start..=end, [whole]);
            }
        }
        cells
    }

    /// Whether a line has this many cells, no values, and the name of the RPM or the speed.
    pub fn names_motion(self, line: &[u8], widths: RangeInclusive<usize>) -> bool {
        !cells::split(line, self.separator).any(cells::is_value) && {
            let names = self.cells(line);
            widths.contains(&names.len()) && names.iter().any(|name| Column::new(0, name, "", "").is_motion())
        }
    }
}

/// The columns, and whether a line names them. Most rows have `usual` cells, and none has more than `width`.
pub fn read(above: &[&[u8]], splitter: Splitter, usual: usize, width: usize) -> (Vec<Column>, bool) {
    let nearest = above
        .iter()
        .rev()
        .filter(|line| line.iter().any(|byte| !b" \t,;\"".contains(byte)))
        .take(HEADER_WITHIN)
        .map(|line| splitter.cells(line));
    let heads: Vec<Vec<String>> = nearest.filter(|cells| 3 * cells.len() >= 2 * usual).collect();
    let count =
        |cells: &[String], test: &dyn Fn(&str) -> bool| cells.iter().take(width).filter(|cell| test(cell)).count();
    let is_unit = |cell: &str| units::parse(cell).is_some();
    let is_word = |cell: &str| cell.chars().any(char::is_alphabetic) && !cells::is_value(cell.as_bytes());
    let tells = |cell: &str| Role::ALL.iter().any(|role| Column::new(0, cell, "", "").is_named(*role));
    let merit = |row: usize| {
        let cells = &heads[row];
        let distinct = cells.iter().take(width).filter(|cell| is_word(cell)).collect::<HashSet<_>>().len();
        (4 * distinct + 3 * count(cells, &tells)) as i64
            - 2 * count(cells, &is_unit) as i64
            - row as i64
            - 4 * cells.len().abs_diff(usual).saturating_sub(1) as i64
    };
    // VCDS writes TIME above STAMP, which stands among the units.
    let is_under_time = |row: usize| {
        let above = heads.get(row + 1).map_or(&[][..], Vec::as_slice);
        above.iter().zip(&heads[row]).any(|(above, cell)| above == "TIME" && cell == "STAMP")
    };
    let names = (0..heads.len())
        .filter(|&row| !is_under_time(row))
        .filter(|&row| 2 * count(&heads[row], &is_word) >= usual.min(width).max(1))
        .max_by_key(|&row| merit(row));
    let beside = |row: &usize| {
        names.is_some_and(|names| *row < names || *row == names + 1 && 2 * count(&heads[*row], &is_unit) > usual)
    };
    let unit_row = (0..heads.len())
        .filter(beside)
        .max_by_key(|&row| count(&heads[row], &is_unit))
        .filter(|&row| count(&heads[row], &is_unit) > 0);
    let remarks = (0..names.unwrap_or(0)).find(|&row| Some(row) != unit_row);
    let cell =
        |row: Option<usize>, column: usize| row.and_then(|row| heads[row].get(column)).map_or("", String::as_str);
    let width = width
        .max(names.map_or(0, |row| heads[row].iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)));

    // The time's name may stand in a row of its own.
    let time_name = |column| {
        let mut cells = (0..heads.len()).filter(|_| names.is_some()).map(|row| cell(Some(row), column));
        cells.find(|cell| cell.eq_ignore_ascii_case("time"))
    };
    let name = |column| Some(cell(names, column)).filter(|name| !name.is_empty()).or_else(|| time_name(column));
    let column =
        |column| Column::new(column, name(column).unwrap_or_default(), cell(unit_row, column), cell(remarks, column));
    ((0..width).map(column).collect(), names.is_some())
}
