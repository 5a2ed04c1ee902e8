//! JSON and JSON Lines. The rows are the longest list of objects or arrays, or the lists of values that are as long
//! as one another; whichever names the RPM, the speed or a position.

mod lenient;
mod walk;

use std::io::{BufRead, BufReader, Read};

use anyhow::{Context, Result};
use serde::de::{DeserializeSeed, IgnoredAny};
use serde_json::Deserializer;

use super::naming::Column;
use super::records::{Converted, Record, Records};
use super::{positions, table};
use crate::formats::text::count;
use lenient::Lenient;
use walk::{KEY, Lists, Walk};

#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Document,
    Lines,
}

/// `None` if the text that starts with `head` is not JSON.
pub fn framing(head: &[u8]) -> Option<Framing> {
    let is_whole = |line: &&[u8]| matches!(line.trim_ascii_end(), [b'{', .., b'}'] | [b'[', .., b']']);
    let lines: Vec<&[u8]> =
        head.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty()).take(200).collect();
    let whole = lines.iter().filter(|line| is_whole(line) && record_of(line).is_some()).count();
    if whole > 1 && 2 * whole > lines.len() {
        return Some(Framing::Lines);
    }
    let mut marks = head.iter().filter(|byte| !byte.is_ascii_whitespace());
    if !matches!((marks.next()?, marks.next()?), (b'{', b'"' | b'}') | (b'[', b'{' | b'[' | b']')) {
        return None;
    }
    // A text log may start with a line of JSON about itself.
    let mut values = Deserializer::from_slice(head).into_iter::<IgnoredAny>();
    let is_preamble = values.next()?.is_ok()
        && head[values.byte_offset()..].trim_ascii_start().first().is_some_and(|byte| !b"{[\0".contains(byte));
    (!is_preamble).then_some(Framing::Document)
}

fn read_line(line: &[u8], lists: &mut Lists) -> Option<Record> {
    let mut record = Record::new();
    let mut bytes = Vec::with_capacity(line.len());
    Lenient::new(line).read_to_end(&mut bytes).ok()?;
    let walk = Walk { lists, record: &mut record, path: "", name: "", depth: 0, is_in_row: true };
    let mut parser = Deserializer::from_slice(&bytes);
    walk.deserialize(&mut parser).ok()?;
    parser.end().ok()?;
    Some(record)
}

/// The names and values in one line.
pub fn record_of(line: &[u8]) -> Option<Record> {
    read_line(line, &mut Lists::default())
}

/// Returns a warning if any were bad.
fn read_lines(file: impl BufRead, lists: &mut Lists) -> Result<Option<String>> {
    let mut bad = 0;
    table::each_line(file, |line, _| {
        match read_line(line, lists) {
            Some(record) => lists.add("", &record)?,
            None => bad += usize::from(!line.trim_ascii().is_empty()),
        }
        lists.refusal.take().map_or(Ok(()), Err)
    })?;
    Ok((bad > 0).then(|| format!("skipped {} of broken JSON", count(bad, "line"))))
}

/// Leaves what stands outside the lists in `about`. Returns a warning if it stopped early.
fn read_document(file: impl Read, lists: &mut Lists, about: &mut Record) -> Result<Option<String>> {
    let mut parser = Deserializer::from_reader(BufReader::with_capacity(1 << 16, Lenient::new(file)));
    // Several values may follow one another, and then each is a row.
    loop {
        about.clear();
        let walked =
            Walk { lists, record: about, path: "", name: "", depth: 0, is_in_row: false }.deserialize(&mut parser);
        if let Some(refusal) = lists.refusal.take() {
            return Err(refusal);
        }
        if let Err(error) = walked {
            return Ok(Some(if error.is_eof() {
                "it is cut short".into()
            } else {
                format!("its JSON is broken: {error}")
            }));
        } else if !about.is_empty() {
            lists.add("\n", about)?;
        }
        if parser.end().is_ok() {
            return Ok(None);
        }
    }
}

fn is_series(records: &Records) -> bool {
    records.names.iter().all(|name| name.is_empty() || name == KEY)
}

/// Lists of values that are as long as one another, as the columns of one table.
fn side_by_side(series: Vec<(String, Records)>) -> Result<Records> {
    let mut table = Records::default();
    let rows = series.first().map_or(0, |(_, records)| records.count);
    let open = |(path, records): (String, Records)| {
        Ok((path, records.names.clone(), BufReader::new(records.into_rows()?).lines()))
    };
    let mut columns = series.into_iter().map(open).collect::<Result<Vec<_>>>()?;
    for _ in 0..rows {
        let mut record = Record::new();
        for (path, names, lines) in &mut columns {
            let line = lines.next().transpose()?.unwrap_or_default();
            let cells = names.iter().zip(line.split('\t').chain(std::iter::repeat("")));
            record.extend(
                cells.map(|(name, value)| (if name == KEY { KEY } else { path.as_str() }.into(), value.into())),
            );
        }
        table.add(&record)?;
    }
    Ok(table)
}

fn names_a_signal<'a>(names: impl Iterator<Item = &'a String>) -> bool {
    let columns: Vec<Column> = names.map(|name| Column::new(0, name, "", "")).collect();
    columns.iter().any(Column::is_motion) || positions::find(&columns).is_some()
}

/// The rows, and their names unless they are arrays that nothing names.
fn choose(lists: Vec<(String, Records)>) -> Result<Option<(Records, Option<Vec<String>>)>> {
    let (mut series, tables): (Vec<_>, Vec<_>) =
        lists.into_iter().filter(|(_, records)| records.count > 1).partition(|(_, records)| is_series(records));
    let is_positional = |records: &Records| records.names.iter().all(|name| name.parse::<usize>().is_ok());
    // A long list of readings, each with its own name, shows nothing in the names of its fields.
    let merit = |is_named: bool, rows: usize| rows * if is_named { 1000 } else { 1 };
    let table = tables
        .into_iter()
        .map(|(_, records)| records)
        .map(|records| (merit(names_a_signal(records.names.iter()), records.count), records));
    let table = table.max_by_key(|(merit, _)| *merit);
    let lengths =
        series.iter().map(|(path, records)| (merit(names_a_signal([path].into_iter()), records.count), records.count));
    let length = lengths.max().filter(|(merit, _)| table.as_ref().is_none_or(|(other, _)| merit > other));
    let records = match (length, table) {
        (Some((_, length)), _) => {
            side_by_side(series.drain(..).filter(|(_, records)| records.count == length).collect())?
        }
        (None, Some((_, records))) => records,
        (None, None) => return Ok(None),
    };
    if !is_positional(&records) {
        let names = records.names.clone();
        return Ok(Some((records, Some(names))));
    }
    for (_, list) in series.into_iter().filter(|(_, list)| list.count == records.names.len()) {
        let names = BufReader::new(list.into_rows()?).lines().collect::<Result<Vec<_>, _>>()?;
        if names_a_signal(names.iter()) {
            return Ok(Some((records, Some(names))));
        }
    }
    Ok(Some((records, None)))
}

pub fn convert(file: impl Read, framing: Framing) -> Result<Converted> {
    let mut lists = Lists::default();
    let mut about = Record::new();
    let flaw = match framing {
        Framing::Lines => read_lines(BufReader::new(file), &mut lists)?,
        Framing::Document => read_document(file, &mut lists, &mut about)?,
    };
    let (records, names) = choose(lists.lists)?.with_context(|| match &flaw {
        Some(flaw) => format!("{flaw}, before any rows; export it again"),
        None => {
            "it is JSON with no list of readings in it; a log is an array of objects, or an object to a line".into()
        }
    })?;
    let ending = if framing == Framing::Document { "; the rows before that were read" } else { "" };
    Ok(Converted {
        names,
        rows: Box::new(records.into_rows()?),
        preamble: about.iter().map(|(name, value)| format!("{name}: {value}")).collect(),
        warnings: flaw.map(|flaw| flaw + ending).into_iter().collect(),
    })
}
