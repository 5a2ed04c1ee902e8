//! Reads a log through, and gives its columns their roles.

use std::io::{BufReader, Read};

use anyhow::{Result, ensure};

use super::choices::{self, Choices, Pick};
use super::layout::{self, Layout, Row};
use super::roles::{self, RoleAssignment, SIGNALS};
use super::source::{self, OpenedLog};
use super::table::{self, LongFormat, Table};
use super::{AssignedColumn, Role, cells, row_rate, timing};
use crate::formats::text::count;
use crate::instruments::car::drive::{ROW_S, Signal, TICK_S};

/// The columns are judged on this many rows.
const SAMPLE_ROWS: usize = 3000;

/// A signal, and the column that it came from.
pub type Assigned = Option<(Signal, AssignedColumn)>;

/// A log's signals as its columns hold them, and how they were found.
pub struct Columns {
    pub layout: Layout,
    pub long: Option<LongFormat>,
    pub table: Table,
    pub time: Option<AssignedColumn>,
    /// In the order of [`SIGNALS`].
    pub signals: [Assigned; 4],
    pub by_positions: Assigned,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

pub fn read(file: impl Read, choices: &Choices) -> Result<Columns> {
    let OpenedLog { layout, sample, rest, encoding, mut warnings } = OpenedLog::open(file)?;
    let lines = source::whole_lines(&sample)?;
    let body = lines[layout.first_row..].iter().filter(|line| !layout::is_comment(line));
    let rows: Vec<Row> = body
        .map(|line| cells::split(line, layout.separator).collect::<Row>())
        .filter(|row| layout.is_row(row))
        .take(SAMPLE_ROWS)
        .collect();

    let time = match choices.pick(Role::Time).0 {
        Pick::Column(pick) => Some((choices::find(pick, &layout.columns)?, false)),
        Pick::Auto if choices.row_ms.is_none() => timing::find(&layout, &rows),
        _ => None,
    };
    let column = time.map(|(column, _)| column);
    let reader = BufReader::with_capacity(1 << 16, sample.as_slice().chain(rest));
    let is_wide = layout.columns.iter().any(|column| {
        column.is_likely(Role::Rpm)
            || column.is_likely(Role::Speed) && column.is_in_english() && !column.name.to_lowercase().contains("gps")
    });
    let long = LongFormat::detect(&layout, &rows, column).filter(|_| !is_wide);
    let mut table = match long {
        Some(long) => {
            table::read_long(reader, &layout, long, column, encoding, |column| roles::is_candidate(column, choices))?
        }
        None => table::read_wide(reader, &layout, column, &roles::shortlist(&layout, &rows, column, choices)?)?,
    };
    ensure!(table.rows > 1, "it has fewer than two rows{}", if column.is_some() { " with a time in them" } else { "" });
    if table.cut_short {
        warnings.push("its last row is cut short".into());
    }
    if table.ragged > 0 {
        warnings.push(format!("skipped {} with more cells than there are columns", count(table.ragged, "row")));
    }

    let mut times = std::mem::take(&mut table.times);
    let time =
        time.map(|time| timing::assign(time, &layout, &rows, &mut times, choices.pick(Role::Time).1, &mut warnings));
    let ticks = match &time {
        Some(time) => timing::to_ticks(times, time.factor, long.is_none(), &mut warnings)?,
        None => {
            let step_s = choices.row_ms.map(|ms| ms / 1000.0).unwrap_or_else(|| {
                let found = row_rate::step_s(&table);
                let (step_s, how) =
                    found.map_or((ROW_S, ""), |step_s| (step_s, ", as its positions and its speed give"));
                let ms = (step_s * 1e4).round() / 10.0;
                warnings.push(format!(
                    "it has no time column, so a row is taken every {ms} ms{how}; --row-ms changes that"
                ));
                step_s
            });
            timing::to_ticks((0..table.rows).map(|row| row as f64).collect(), step_s, false, &mut warnings)?
        }
    };
    let mut assignment = RoleAssignment {
        table: &table,
        layout: &layout,
        choices,
        ticks: &ticks,
        warnings: &mut warnings,
        used: Vec::new(),
    };
    let mut signals: [Assigned; 4] = Default::default();
    for (role, signal) in SIGNALS.into_iter().zip(&mut signals) {
        *signal = assignment.assign(role)?;
    }
    let needs_positions = !signals[..2].iter().any(moves) && matches!(choices.pick(Role::Speed).0, Pick::Auto);
    let by_positions = if needs_positions { assignment.speed_by_positions() } else { None };
    let seconds = f64::from(ticks.iter().copied().rfind(|&tick| tick != timing::NO_TICK).unwrap_or(0)) * TICK_S;
    Ok(Columns { layout, long, table, time, signals, by_positions, seconds, warnings })
}

/// Whether it is there, and is ever anything but a constant 0 or less.
pub fn moves(signal: &Assigned) -> bool {
    signal.as_ref().is_some_and(|(_, taken)| taken.most > taken.least.min(0.0))
}
