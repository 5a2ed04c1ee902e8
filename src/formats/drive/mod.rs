//! Drive logs, as any logger writes them. Nothing here knows a logger by name: the first lines give the layout, names
//! and units and behaviour give the columns, and whatever is a guess becomes a warning.

mod cells;
mod choices;
mod layout;
mod naming;
mod roles;
mod statistics;
mod table;
mod timing;
mod units;

pub use choices::{Choices, parse_row_ms};
pub use naming::Role;

use std::io::{BufReader, Read};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::{Deserialize, Serialize};

use super::text::{self, count};
use crate::instruments::car::drive::{Drive, ROW_S, TICK_S};
use choices::Pick;
use layout::{Layout, Row};
use roles::{RoleAssignment, SIGNALS};
use table::Long;

pub const MOST_BYTES: u64 = 4 << 30;
pub const EXTENSIONS: [&str; 7] = ["csv", "tsv", "txt", "log", "msl", "vbo", "dat"];
/// The layout is judged on this much.
const SAMPLE_BYTES: u64 = 512 << 10;
const SAMPLE_ROWS: usize = 3000;

/// A column that was given a role.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AssignedColumn {
    pub role: Role,
    pub column: String,
    /// Counted from 1, as `--columns` takes it.
    pub number: usize,
    pub unit: String,
    /// The log does not name the unit.
    pub assumed: bool,
    pub guessed: bool,
    /// In our units.
    pub least: f32,
    pub most: f32,
}

#[derive(Debug)]
pub struct Log {
    pub drive: Arc<Drive>,
    pub rows: usize,
    pub columns: Vec<String>,
    pub taken: Vec<AssignedColumn>,
    pub warnings: Vec<String>,
}

impl Log {
    pub fn taken(&self, role: Role) -> Option<&AssignedColumn> {
        self.taken.iter().find(|taken| taken.role == role)
    }
}

/// The text as bytes in which digits and separators are ASCII, and the encoding of the rest.
fn unwrap<'a>(mut file: impl Read + 'a) -> Result<(Vec<u8>, Box<dyn Read + 'a>, &'static Encoding)> {
    let sample = |file: &mut dyn Read| {
        let mut bytes = Vec::new();
        file.take(SAMPLE_BYTES).read_to_end(&mut bytes).map(|_| bytes)
    };
    let head = sample(&mut file)?;
    let encoding = text::encoding_of(&head);
    if encoding == UTF_16LE || encoding == UTF_16BE {
        let mut decoded = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .strip_bom(true)
            .build(std::io::Cursor::new(head).chain(file));
        return Ok((sample(&mut decoded)?, Box::new(decoded), UTF_8));
    }
    Ok((head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&head).to_vec(), Box::new(file), encoding))
}

fn whole_lines(sample: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut lines = Vec::new();
    table::each_line(sample, |line, ended| {
        lines.extend((ended || (sample.len() as u64) < SAMPLE_BYTES - 3).then(|| line.to_vec()));
        Ok(())
    })?;
    Ok(lines)
}

pub fn read(file: impl Read, choices: &Choices) -> Result<Log> {
    let (sample, rest, encoding) = unwrap(file)?;
    let lines = whole_lines(&sample)?;
    let lines: Vec<&[u8]> = lines.iter().map(Vec::as_slice).collect();
    let layout = Layout::of(&lines, encoding).context("it is not a song, a drive log, an audio file or a preset")?;
    let body = lines[layout.first_row..].iter().filter(|line| !layout::is_comment(line));
    let rows: Vec<Row> = body
        .map(|line| cells::split(line, layout.separator).collect::<Row>())
        .filter(|row| layout.is_row(row))
        .take(SAMPLE_ROWS)
        .collect();

    let mut warnings = Vec::new();
    let time = match choices.pick(Role::Time).0 {
        Pick::Column(pick) => Some((choices::find(pick, &layout.columns)?, false)),
        Pick::Auto if choices.row_ms.is_none() => timing::find(&layout, &rows),
        _ => None,
    };
    let (column, reader) =
        (time.map(|(column, _)| column), BufReader::with_capacity(1 << 16, sample.as_slice().chain(rest)));
    let is_wide = layout.columns.iter().any(|column| {
        column.suits(Role::Rpm) >= 10
            || column.suits(Role::Speed) >= 10 && column.is_in_english() && !column.name.to_lowercase().contains("gps")
    });
    let long = Long::of(&layout, &rows, column).filter(|_| !is_wide);
    let mut table = match long {
        Some(long) => {
            table::read_long(reader, &layout, long, column, encoding, |column| roles::is_candidate(column, choices))?
        }
        None => table::read_wide(reader, &layout, column, &roles::shortlist(&layout, &rows, column, choices)?)?,
    };
    ensure!(table.rows > 1, "it has fewer than two rows{}", if column.is_some() { " with a time in them" } else { "" });
    warnings.extend(table.cut_short.then(|| "its last row is cut short".into()));
    warnings.extend(
        (table.ragged > 0)
            .then(|| format!("skipped {} with more cells than there are columns", count(table.ragged, "row"))),
    );

    let mut taken = Vec::new();
    let ticks =
        match time {
            Some((index, guessed)) => {
                let (column, mut times) = (&layout.columns[index], std::mem::take(&mut table.times));
                // Unix time in milliseconds is often labelled as plain Unix time.
                let named =
                    column.unit.filter(|unit| unit.quantity == Role::Time.quantity() && times[0] * unit.factor < 1e11);
                let clock = timing::is_clock(index, &rows).then_some(units::Unit {
                    name: "h:m:s",
                    quantity: Role::Time.quantity(),
                    factor: 1.0,
                });
                let known = clock.or(choices.pick(Role::Time).1).or(named);
                let (unit, warning) = known.map_or_else(|| timing::infer_unit(&mut times), |unit| (unit, None));
                warnings.extend(warning.into_iter().chain(
                    guessed.then(|| format!("column `{}` is a guess for the time: it only rises", column.name)),
                ));
                let (column, unit_name) = (column.name.clone(), unit.name.into());
                taken.push(AssignedColumn {
                    role: Role::Time,
                    column,
                    number: index + 1,
                    unit: unit_name,
                    assumed: known.is_none(),
                    guessed,
                    least: 0.0,
                    most: 0.0,
                });
                timing::to_ticks(times, unit.factor, long.is_none(), &mut warnings)?
            }
            None => {
                warnings.extend(
                    choices
                        .row_ms
                        .is_none()
                        .then(|| "it has no time column, so a row is taken every 4 ms; --row-ms changes that".into()),
                );
                let step_s = choices.row_ms.map_or(ROW_S, |ms| ms / 1000.0);
                timing::to_ticks((0..table.rows).map(|row| row as f64).collect(), step_s, false, &mut warnings)?
            }
        };

    let mut assignment =
        RoleAssignment { table: &table, layout: &layout, choices, warnings: &mut warnings, used: Vec::new() };
    let mut drive = Drive {
        seconds: f64::from(ticks.iter().copied().rfind(|&tick| tick != u32::MAX).unwrap_or(0)) * TICK_S,
        ..Drive::default()
    };
    for (role, slot) in
        SIGNALS.into_iter().zip([&mut drive.rpm, &mut drive.speed_kmh, &mut drive.steering_deg, &mut drive.throttle])
    {
        let (signal, about) = assignment.assign(role, &ticks)?.unzip();
        *slot = signal;
        taken.extend(about);
    }
    let columns = || choices::list(table.columns.iter());
    ensure!(
        drive.rpm.is_some() || drive.speed_kmh.is_some(),
        "no column looks like RPM or speed; name them, as in --columns rpm=2,speed=3. It has: {}",
        columns()
    );
    ensure!(drive.seconds > 0.0, "its time stands still; name another column with --columns time=N, or give --row-ms");
    // Steering with no unit that stays so small is in radians, or a share of full lock.
    let steering = taken.iter().find(|taken| taken.role == Role::Steering && taken.assumed);
    let reach = steering.map(|taken| taken.most.max(-taken.least)).filter(|&reach| reach <= 8.0);
    drive.find_beeps(reach.map_or(Drive::SLACK_DEG, |reach| 0.03 * reach.max(1.0)));
    let label = |column: &naming::Column| {
        if column.remark.is_empty() { column.name.clone() } else { format!("{} ({})", column.name, column.remark) }
    };
    Ok(Log {
        drive: Arc::new(drive),
        rows: table.rows,
        columns: table.columns.iter().map(label).collect(),
        taken,
        warnings,
    })
}

#[cfg(test)]
mod tests;
