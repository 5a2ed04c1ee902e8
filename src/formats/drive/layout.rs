//! Works out a log's shape from its first lines: the separator, where the rows start, and what the columns are called.

use anyhow::{Context, Result};
use encoding_rs::Encoding;

use super::cells::{self, SEPARATORS};
use super::naming::{Column, Role};
use super::units;
use crate::formats::text::printable;

/// The lines that a separator is judged by.
const JUDGED: usize = 200;
/// How far above the first row a header may be.
const HEADER_WITHIN: usize = 8;
const MOST_COLUMNS: usize = 4000;

pub type Row<'a> = Vec<&'a [u8]>;

pub struct Layout {
    pub separator: u8,
    pub decimal_comma: bool,
    /// Counted from 0, over all lines.
    pub first_row: usize,
    pub columns: Vec<Column>,
    pub has_header: bool,
    /// Which columns hold values, and not words.
    numeric: Vec<bool>,
    /// A unit of speed that the preamble names.
    pub stated_speed: Option<units::Unit>,
}

pub fn is_comment(line: &[u8]) -> bool {
    [&b"#"[..], b"//", b"%", b"\"#"].iter().any(|mark| line.trim_ascii_start().starts_with(mark))
}

fn split(line: &[u8], separator: u8) -> Row<'_> {
    cells::split(line, separator).take(MOST_COLUMNS).collect()
}

/// Under the right separator, most cells are whole values.
fn choose_separator(body: &[&[u8]]) -> u8 {
    let score = |separator: u8| {
        let line_score = |line: &&[u8]| {
            let filled: Row = split(line, separator).into_iter().filter(|cell| !cells::is_blank(cell)).collect();
            let values = filled.iter().filter(|cell| cells::is_value(cell)).count() as f64;
            let is_torn = |cell: &&&[u8]| !cells::is_value(cell) && cell.iter().any(|byte| b";\t|".contains(byte));
            // Spaces also split words and dates, so they have to do clearly better.
            (values - filled.iter().filter(is_torn).count() as f64)
                * if separator == b' ' { 0.7 } else { 1.0 }
                * (values / filled.len().max(1) as f64).sqrt()
        };
        body.iter().map(line_score).sum::<f64>()
    };
    // The last of equals wins, and a comma may only be a decimal mark.
    [SEPARATORS[4], SEPARATORS[0], SEPARATORS[3], SEPARATORS[1], SEPARATORS[2]]
        .into_iter()
        .max_by(|&a, &b| score(a).total_cmp(&score(b)))
        .unwrap_or(b',')
}

fn uses_decimal_comma(rows: &[Row], separator: u8) -> bool {
    let numbers = || rows.iter().flatten().filter(|cell| cells::number(cell, true).is_some());
    let evidence = |mark: u8| {
        numbers()
            .filter(|cell| {
                cell.iter().rfind(|byte| b".,".contains(byte)) == Some(&mark) && !cells::groups_thousands(cell, mark)
            })
            .count()
    };
    let has = |mark: u8| numbers().any(|cell| cell.contains(&mark));
    match (evidence(b','), evidence(b'.')) {
        (0, 0) => separator != b',' && has(b',') && (separator == b';' || !has(b'.')),
        (commas, dots) => commas > dots,
    }
}

impl Layout {
    pub fn of(lines: &[&[u8]], encoding: &'static Encoding) -> Result<Self> {
        let filled: Vec<&[u8]> =
            lines.iter().copied().filter(|line| line.iter().any(u8::is_ascii_digit) && !is_comment(line)).collect();
        // The later lines are surely past the preamble.
        let body = &filled[(filled.len() / 2).max(filled.len().saturating_sub(JUDGED))..];
        let separator = choose_separator(body);
        let rows: Vec<Row> = body.iter().map(|line| split(line, separator)).collect();
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        let count = |column: usize, test: fn(&[u8]) -> bool| {
            rows.iter().filter(|row| row.get(column).is_some_and(|cell| test(cell))).count()
        };
        let words = |cell: &[u8]| !cells::is_value(cell) && !cells::is_blank(cell);
        let numeric = (0..width).map(|column| count(column, cells::is_value) >= count(column, words)).collect();
        let decimal_comma = uses_decimal_comma(&rows, separator);
        let mut layout = Self {
            separator,
            decimal_comma,
            first_row: 0,
            columns: Vec::new(),
            has_header: false,
            numeric,
            stated_speed: None,
        };

        let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
        widths.sort_unstable();
        let usual = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let present: Vec<usize> = (0..lines.len())
            .filter(|&index| lines[index].iter().any(u8::is_ascii_alphanumeric) && !is_comment(lines[index]))
            .collect();
        let is_row = |index: &usize| {
            let row = split(lines[*index], separator);
            // Some loggers number their channels under the header.
            let counts = row.len() > 3
                && row
                    .iter()
                    .skip(1)
                    .zip(1..)
                    .all(|(cell, n)| [n, n + 1].iter().any(|n| *cell == n.to_string().as_bytes()));
            2 * row.len() > usual && !counts && layout.is_row(&row)
        };
        let first = (0..present.len()).find(|&place| {
            present[place..].iter().take(3).filter(|index| is_row(index)).count() >= 2 && is_row(&present[place])
        });
        layout.first_row = present[first.context("there are no rows of numbers in it")?];
        layout.read_header(&lines[..layout.first_row], usual, width, encoding);
        let sample: Vec<Row> = lines[layout.first_row..].iter().take(20).map(|line| split(line, separator)).collect();
        for (index, column) in layout.columns.iter_mut().enumerate().filter(|(_, column)| column.unit.is_none()) {
            column.unit =
                sample.iter().find_map(|row| units::parse(cells::strip_unit(str::from_utf8(row.get(index)?).ok()?).1));
        }
        Ok(layout)
    }

    /// Whether the cells are a row of the log, as opposed to a header, units or a remark.
    pub fn is_row(&self, row: &[&[u8]]) -> bool {
        let filled = row.iter().zip(&self.numeric).filter(|(cell, numeric)| **numeric && !cells::is_blank(cell));
        let (values, words) =
            filled.fold(
                (0, 0),
                |(values, words), (cell, _)| {
                    if cells::is_value(cell) { (values + 1, words) } else { (values, words + 1) }
                },
            );
        values > 3 * words
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric.get(column).copied().unwrap_or(false)
    }

    fn read_header(&mut self, above: &[&[u8]], usual: usize, width: usize, encoding: &'static Encoding) {
        let decode = |bytes: &[u8]| {
            printable(&encoding.decode_without_bom_handling(&bytes[..bytes.len().min(300)]).0).replace("\"\"", "\"")
        };
        let cells_of = |line: &&[u8]| {
            // A header may be written as a comment.
            let line = &line[line.iter().take_while(|byte| b"#/%".contains(byte)).count()..];
            // In `"Speed"|"mph"|0|150`, the quotes would end the cell before its unit.
            let mut line = line.to_vec();
            while let Some(at) = memchr::memmem::find(&line, b"\"|\"").filter(|_| self.separator != b'|') {
                line.splice(at..at + 3, [b'|']);
            }
            split(&line, self.separator).into_iter().map(decode).collect::<Vec<String>>()
        };
        let nearest = above
            .iter()
            .rev()
            .filter(|line| line.iter().any(|byte| !b" \t,;\"".contains(byte)))
            .take(HEADER_WITHIN)
            .map(cells_of);
        let heads: Vec<Vec<String>> = nearest.filter(|cells| 3 * cells.len() >= 2 * usual).collect();
        let count =
            |cells: &[String], test: &dyn Fn(&str) -> bool| cells.iter().take(width).filter(|cell| test(cell)).count();
        let is_unit = |cell: &str| units::parse(cell).is_some();
        let is_word = |cell: &str| cell.chars().any(char::is_alphabetic) && !cells::is_value(cell.as_bytes());
        let tells = |cell: &str| Role::ALL.iter().any(|role| Column::new(0, cell, "", "").is_named(*role));
        let merit = |place: usize| {
            let cells = &heads[place];
            let distinct =
                cells.iter().take(width).filter(|cell| is_word(cell)).collect::<std::collections::HashSet<_>>().len();
            (4 * distinct + 3 * count(cells, &tells)) as i64
                - 2 * count(cells, &is_unit) as i64
                - place as i64
                - 4 * cells.len().abs_diff(usual).saturating_sub(1) as i64
        };
        let names = (0..heads.len())
            .filter(|&place| 2 * count(&heads[place], &is_word) >= usual.min(width).max(1))
            .max_by_key(|&place| merit(place));
        let beside = |place: &usize| {
            names.is_some_and(|names| {
                *place < names || *place == names + 1 && 2 * count(&heads[*place], &is_unit) > usual
            })
        };
        let unit_row = (0..heads.len())
            .filter(beside)
            .max_by_key(|&place| count(&heads[place], &is_unit))
            .filter(|&place| count(&heads[place], &is_unit) > 0);
        let remarks = (0..names.unwrap_or(0)).find(|&place| Some(place) != unit_row);
        let cell = |place: Option<usize>, column: usize| {
            place.and_then(|place| heads[place].get(column)).map_or("", String::as_str)
        };
        let width = width.max(
            names.map_or(0, |place| heads[place].iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)),
        );
        self.columns = (0..width)
            .map(|column| Column::new(column, cell(names, column), cell(unit_row, column), cell(remarks, column)))
            .collect();
        self.has_header = names.is_some();

        let preamble = above.iter().map(|line| decode(line).to_lowercase()).filter(|line| line.contains("unit"));
        let mut stated = preamble.flat_map(|line| {
            line.split([' ', ',', ';', ':', '=', '\t', '"']).filter_map(units::parse).collect::<Vec<_>>()
        });
        self.stated_speed = stated.find(|unit| unit.quantity == units::Quantity::Speed);
    }
}
