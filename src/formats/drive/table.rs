//! Streams through a log, keeping only the columns that may be wanted, so that memory follows the rows and not the
//! file.

use std::collections::HashMap;
use std::io::BufRead;

use anyhow::{Result, ensure};
use encoding_rs::Encoding;

use super::layout::{Layout, Row, is_comment};
use super::naming::{Column, Role};
use super::positions::{self, Position};
use super::{cells, timing, units};
use crate::formats::text::printable;

pub const MOST_ROWS: usize = 50_000_000;
pub const LONGEST_LINE: usize = 1 << 20;
/// In a log with one reading to a line, at most this many names become columns.
const MOST_SIGNALS: usize = 2000;
/// The values of at most this many of those columns are kept.
const MOST_KEPT: usize = 24;

#[derive(Default)]
pub struct Table {
    pub columns: Vec<Column>,
    /// Empty where there is no time column.
    pub times: Vec<f64>,
    /// Each kept column's index and values, with NaN where it has none.
    pub kept: Vec<(usize, Vec<f32>)>,
    /// Each row's position. Empty if the log has no positions, or has a time, and a speed in a stated unit.
    pub positions: Vec<Position>,
    pub rows: usize,
    pub cut_short: bool,
    /// Rows whose cells had slipped out of their columns.
    pub ragged: usize,
    /// For each kept column, the cells that have digits in them and are not numbers.
    pub unreadable: HashMap<usize, usize>,
}

/// The columns of a log that has one reading to a line.
#[derive(Clone, Copy)]
pub struct LongFormat {
    pub name: usize,
    pub value: usize,
    unit: Option<usize>,
}

impl LongFormat {
    /// A long log has a column of names that come round again and again, and one of values that goes with it.
    pub fn detect(layout: &Layout, rows: &[Row], time: Option<usize>) -> Option<Self> {
        let texts = |column: usize| rows.iter().filter_map(move |row| str::from_utf8(row.get(column)?).ok());
        let is_units =
            |column: usize| 2 * texts(column).filter(|text| units::parse(text).is_some()).count() > rows.len() / 4;
        let distinct = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).collect::<std::collections::HashSet<_>>().len()
        };
        let changes = |column: usize| rows.windows(2).filter(|pair| pair[0].get(column) != pair[1].get(column)).count();
        let (numbers, words): (Vec<usize>, Vec<usize>) = (0..layout.columns.len())
            .filter(|&column| Some(column) != time)
            .partition(|&column| layout.is_numeric(column));
        let titled = |column: &usize, titles: &[&str]| {
            titles.iter().any(|title| layout.columns[*column].name.to_lowercase().contains(title))
        };
        let unit = words
            .iter()
            .copied()
            .find(|column| titled(column, &["unit", "einheit"]))
            .or(words.iter().copied().rfind(|&column| words.len() > 1 && is_units(column)));
        let values = numbers.iter().copied().filter(|column| titled(column, &["val", "wert", "reading"]));
        let value = values.min_by_key(|column| titled(column, &["raw", "roh"]));
        let names =
            words.into_iter().filter(|&column| Some(column) != unit && distinct(column) <= (rows.len() / 2).max(1));
        let name = names
            .max_by_key(|&column| changes(column))
            .filter(|&column| value.is_some() || 2 * changes(column) > rows.len())?;
        Some(Self {
            name,
            value: value.or(numbers.iter().copied().find(|&column| column > name && numbers.len() <= 3))?,
            unit,
        })
    }
}

/// Calls `visit` with each line, whichever way lines end, and with whether it had an end.
pub fn each_line(mut reader: impl BufRead, mut visit: impl FnMut(&[u8], bool) -> Result<()>) -> Result<()> {
    let mut partial = Vec::new();
    let mut after_return = false;
    loop {
        let chunk = reader.fill_buf()?;
        if chunk.is_empty() {
            return if partial.is_empty() { Ok(()) } else { visit(&partial, false) };
        }
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', chunk) {
            let second_half = std::mem::replace(&mut after_return, chunk[end] == b'\r')
                && chunk[end] == b'\n'
                && end == start
                && partial.is_empty();
            if !partial.is_empty() {
                partial.extend(&chunk[start..end]);
                visit(&std::mem::take(&mut partial), true)?;
            } else if !second_half {
                visit(&chunk[start..end], true)?;
            }
            start = end + 1;
        }
        partial.extend(&chunk[start..]);
        ensure!(partial.len() < LONGEST_LINE, "it has a line of more than a megabyte");
        let len = chunk.len();
        reader.consume(len);
    }
}

/// A last row that is smaller in these than the one before it may have been cut short.
#[derive(Clone, Copy, Default)]
struct RowShape {
    cells: usize,
    last_cell_len: usize,
}

/// Calls `visit` with the cells of each line of the body, and the time that they hold. True if the last was cut short.
fn each_row(
    reader: impl BufRead,
    layout: &Layout,
    time: Option<usize>,
    mut visit: impl FnMut(&[&[u8]], Option<f64>),
) -> Result<bool> {
    let mut number = 0;
    let mut cut_short = false;
    let mut previous = RowShape::default();
    let mut spare = Vec::new();
    each_line(reader, |line, ended| {
        number += 1;
        ensure!(number <= MOST_ROWS, "it has more than {MOST_ROWS} rows, which is the limit");
        if number <= layout.first_row || line.is_empty() || is_comment(line) {
            return Ok(());
        }
        // The same allocation serves every line.
        let mut row: Vec<&[u8]> = std::mem::take(&mut spare).into_iter().map(|_: &[u8]| &[][..]).collect();
        row.extend(cells::split(line, layout.separator));
        let shape = RowShape { cells: row.len(), last_cell_len: row.last().map_or(0, |cell| cell.len()) };
        // Where a logger lost power, its last number may have lost digits.
        cut_short = !ended
            && (shape.cells < previous.cells
                || shape.last_cell_len + 1 < previous.last_cell_len
                    && !row.last().is_some_and(|cell| cell.contains(&b'.') || *cell == b"0"));
        previous = shape;
        let whole = &row[..row.len() - usize::from(cut_short)];
        let seconds = time.and_then(|column| timing::read(whole.get(column)?, layout.decimal_comma));
        if seconds.is_some() || time.is_none() && layout.is_row(whole) {
            visit(whole, seconds);
        }
        row.clear();
        spare = row.into_iter().map(|_| &[][..]).collect();
        Ok(())
    })?;
    Ok(cut_short)
}

pub fn read_wide(reader: impl BufRead, layout: &Layout, time: Option<usize>, wanted: &[usize]) -> Result<Table> {
    let mut table = Table {
        columns: layout.columns.clone(),
        kept: wanted.iter().map(|&column| (column, Vec::new())).collect(),
        ..Table::default()
    };
    let is_sure = |column: &Column| column.is_likely(Role::Speed) && column.unit.is_some() && !column.is_unit_implied;
    let position = positions::find(&layout.columns).filter(|_| time.is_none() || !layout.columns.iter().any(is_sure));
    table.cut_short = each_row(reader, layout, time, |row, seconds| {
        if row.iter().skip(layout.columns.len()).any(|cell| !cell.is_empty()) {
            table.ragged += 1;
            return;
        }
        table.rows += 1;
        table.times.extend(seconds);
        let degrees = |column: usize| row.get(column).and_then(|cell| cells::number(cell, layout.decimal_comma));
        if let Some(columns) = position {
            table.positions.push(columns.map(|column| degrees(column).unwrap_or(f64::NAN)));
        }
        for (column, values) in &mut table.kept {
            let cell = row.get(*column).copied().unwrap_or_default();
            let number = cells::number(cell, layout.decimal_comma);
            if number.is_none() && cell.iter().any(u8::is_ascii_digit) {
                *table.unreadable.entry(*column).or_default() += 1;
            }
            values.push(number.map_or(f32::NAN, |value| value as f32));
        }
    })?;
    Ok(table)
}

/// Turns each name into a column, and keeps the values of those that `wants`.
pub fn read_long(
    reader: impl BufRead,
    layout: &Layout,
    long: LongFormat,
    time: Option<usize>,
    encoding: &'static Encoding,
    wants: impl Fn(&Column) -> bool,
) -> Result<Table> {
    let mut table = Table::default();
    let mut slot_by_name = HashMap::<Vec<u8>, Option<usize>>::new();
    let mut latest = None;
    let decode = |cell: &[u8]| printable(&encoding.decode_without_bom_handling(cell).0).into_owned();
    let open_row = |table: &mut Table, seconds: Option<f64>| {
        table.rows += 1;
        table.times.extend(seconds);
        for (_, values) in &mut table.kept {
            values.push(f32::NAN);
        }
    };
    table.cut_short = each_row(reader, layout, time, |row, seconds| {
        let (Some(&name), Some(value)) = (row.get(long.name), row.get(long.value)) else { return };
        if !slot_by_name.contains_key(name) && slot_by_name.len() < MOST_SIGNALS {
            let unit = long.unit.and_then(|unit| row.get(unit)).map_or(String::new(), |unit| decode(unit));
            let column = Column::new(table.columns.len(), &decode(name), &unit, "");
            let slot = (wants(&column) && table.kept.len() < MOST_KEPT).then_some(table.kept.len());
            if slot.is_some() {
                table.kept.push((column.index, vec![f32::NAN; table.rows]));
            }
            table.columns.push(column);
            slot_by_name.insert(name.into(), slot);
        }
        latest = seconds.or(latest);
        if table.rows == 0 {
            open_row(&mut table, seconds);
        }
        if let Some((&Some(slot), value)) = slot_by_name.get(name).zip(cells::number(value, layout.decimal_comma)) {
            if table.times.last().copied() != seconds || !table.kept[slot].1[table.rows - 1].is_nan() {
                open_row(&mut table, seconds);
            }
            table.kept[slot].1[table.rows - 1] = value as f32;
        }
    })?;
    if latest != table.times.last().copied() {
        open_row(&mut table, latest);
    }
    Ok(table)
}
