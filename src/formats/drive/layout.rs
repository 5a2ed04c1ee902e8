//! Works out a log's shape from its first lines: the separator, where the rows start, and what the columns are called.

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

use super::cells::{self, SEPARATORS};
use super::header::{self, Splitter};
use super::naming::Column;
use super::stated_units::StatedUnits;
use super::{channel_list, loggers, units};

/// The lines that a separator is judged by.
const JUDGED: usize = 200;
pub const MOST_COLUMNS: usize = 4000;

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
    pub stated: StatedUnits,
}

pub fn is_comment(line: &[u8]) -> bool {
    [&b"#"[..], b"//", b"%", b"\"#"].iter().any(|mark| line.trim_ascii_start().starts_with(mark))
}

pub fn split(line: &[u8], separator: u8) -> Row<'_> {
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
    b" ,|;\t".iter().copied().max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(b',')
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

/// The number of cells in the row that the middle cell is in, so that many short lines of preamble count for little.
fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
    widths.sort_unstable();
    let half = widths.iter().sum::<usize>() / 2;
    let mut passed = 0;
    for width in widths {
        passed += width;
        if passed > half {
            return width;
        }
    }
    0
}

fn numeric_columns(rows: &[Row], width: usize) -> Vec<bool> {
    let count = |column: usize, test: fn(&[u8]) -> bool| {
        rows.iter().filter(|row| row.get(column).is_some_and(|cell| test(cell))).count()
    };
    let words = |cell: &[u8]| !cells::is_value(cell) && !cells::is_blank(cell);
    (0..width).map(|column| count(column, cells::is_value) >= count(column, words)).collect()
}

/// Some loggers number their channels under the header.
fn numbers_the_columns(row: &Row) -> bool {
    row.len() > 3
        && row.iter().skip(1).zip(1..).all(|(cell, n)| [n, n + 1].iter().any(|n| *cell == n.to_string().as_bytes()))
}

impl Layout {
    pub fn detect(lines: &[&[u8]], encoding: &'static Encoding) -> Result<Self> {
        let filled: Vec<&[u8]> =
            lines.iter().copied().filter(|line| line.iter().any(u8::is_ascii_digit) && !is_comment(line)).collect();
        // The later lines are the likeliest to be past the preamble.
        let body = &filled[(filled.len() / 2).max(filled.len().saturating_sub(JUDGED))..];
        let separator = choose_separator(body);
        let is_too_wide = |line: &&&[u8]| cells::split(line, separator).skip(MOST_COLUMNS).any(|cell| !cell.is_empty());
        ensure!(
            2 * body.iter().filter(is_too_wide).count() <= body.len(),
            "it has more than {MOST_COLUMNS} columns, which is the limit; export fewer channels"
        );
        let mut rows: Vec<Row> = body.iter().map(|line| split(line, separator)).collect();
        let usual = usual_width(&rows);
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        rows.retain(|row| 2 * row.len() > usual);
        let mut layout = Self {
            separator,
            decimal_comma: uses_decimal_comma(&rows, separator),
            first_row: 0,
            columns: Vec::new(),
            has_header: false,
            numeric: numeric_columns(&rows, width),
            stated: StatedUnits::default(),
        };
        let splitter = Splitter { separator, encoding };
        let Some(first_row) = layout.find_first_row(lines, usual) else {
            let is_header = |line: &&[u8]| {
                SEPARATORS[..4]
                    .iter()
                    .any(|&separator| Splitter { separator, encoding }.names_motion(line, 2..=MOST_COLUMNS))
            };
            if lines.iter().take(JUDGED).any(is_header) {
                bail!(
                    "it has a header and no rows, or only one; record the drive again, and stop the logger before copying its file"
                );
            }
            bail!("it is not a song, a drive log, an audio file or a preset: there are no rows of numbers in it");
        };
        layout.first_row = layout.first_row_under_header(lines, first_row, usual, splitter).unwrap_or(first_row);

        let above = &lines[..layout.first_row];
        let preamble: Vec<String> = above.iter().map(|line| splitter.decode(line)).collect();
        (layout.columns, layout.has_header) = header::read(above, splitter, usual, width);
        if !layout.columns.iter().any(Column::is_motion)
            && let Some(columns) = channel_list::read(&preamble, usual, width)
        {
            layout.columns = columns;
            layout.has_header = true;
        }
        layout.find_units(&lines[layout.first_row..], &preamble);
        Ok(layout)
    }

    /// For tab-separated rows whose names are known.
    pub fn with_names(names: &[String], lines: &[&[u8]], preamble: &[String]) -> Self {
        let rows: Vec<Row> = lines.iter().rev().take(JUDGED).map(|line| split(line, b'\t')).collect();
        let mut layout = Self {
            separator: b'\t',
            decimal_comma: false,
            first_row: 0,
            columns: names.iter().enumerate().map(|(index, name)| Column::new(index, name, "", "")).collect(),
            has_header: true,
            numeric: numeric_columns(&rows, names.len()),
            stated: StatedUnits::default(),
        };
        layout.find_units(lines, preamble);
        layout
    }

    fn is_whole_row(&self, row: &Row, usual: usize) -> bool {
        2 * row.len() > usual && !numbers_the_columns(row) && self.is_row(row)
    }

    /// The first row that another soon follows.
    fn find_first_row(&self, lines: &[&[u8]], usual: usize) -> Option<usize> {
        let present: Vec<usize> = (0..lines.len())
            .filter(|&index| lines[index].iter().any(u8::is_ascii_alphanumeric) && !is_comment(lines[index]))
            .collect();
        let is_row = |index: &usize| self.is_whole_row(&split(lines[*index], self.separator), usual);
        let first = (0..present.len()).find(|&start| {
            is_row(&present[start]) && present[start..].iter().take(3).filter(|index| is_row(index)).count() >= 2
        });
        Some(present[first?])
    }

    /// Where the rows start under a header that names the RPM or the speed. That is later than `found` if the
    /// preamble has rows of its own, such as lap times; and earlier if the first rows have words in them.
    fn first_row_under_header(&self, lines: &[&[u8]], found: usize, usual: usize, splitter: Splitter) -> Option<usize> {
        let is_header = |index: &usize| splitter.names_motion(lines[*index], usual.max(3) - 1..=usual + 1);
        let header = (0..found)
            .rfind(is_header)
            .or_else(|| (found..((found + lines.len()) / 2).max(found + 6).min(lines.len())).find(is_header))?;
        let start = if header < found { found } else { header + self.find_first_row(&lines[header..], usual)? };
        let values = |index: usize| {
            let row = split(lines[index], self.separator);
            let is_wordy = row.len() >= usual && cells::is_value(row.first()?) && !numbers_the_columns(&row);
            is_wordy.then(|| (index, row.iter().filter(|cell| cells::is_value(cell)).count()))
        };
        // A line or two with nothing but a time in them are remarks.
        let wordy: Vec<(usize, usize)> = (header + 1..start).filter_map(values).collect();
        Some(wordy.iter().find(|(_, values)| *values > 1 || wordy.len() > 2).map_or(start, |(index, _)| *index))
    }

    /// Looks for the units that the header leaves out: after the values, elsewhere in the file, and by the logger.
    fn find_units(&mut self, body: &[&[u8]], preamble: &[String]) {
        let sample: Vec<Row> = body.iter().take(20).map(|line| split(line, self.separator)).collect();
        for column in self.columns.iter_mut().filter(|column| column.unit.is_none()) {
            column.unit = sample
                .iter()
                .find_map(|row| units::parse(cells::strip_unit(str::from_utf8(row.get(column.index)?).ok()?).1));
        }
        self.stated = StatedUnits::find(preamble, &self.columns, &sample);
        loggers::apply(&mut self.columns);
    }

    /// Whether the cells are a row of the log, as opposed to a header, units or a remark.
    pub fn is_row(&self, row: &[&[u8]]) -> bool {
        let filled = row.iter().zip(&self.numeric).filter(|(cell, numeric)| **numeric && !cells::is_blank(cell));
        let (mut values, mut words) = (0, 0);
        for (cell, _) in filled {
            if cells::is_value(cell) {
                values += 1;
            } else {
                words += 1;
            }
        }
        values > 3 * words
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.numeric.get(column).copied().unwrap_or(false)
    }
}
