//! Decides which column plays which role, and reads it into our units.

use anyhow::{Context, Result, ensure};

use super::choices::{self, Choices, Pick};
use super::layout::{Layout, Row};
use super::naming::{Column, LIKELY, Role};
use super::statistics::{Statistics, correlation};
use super::table::Table;
use super::timing::NO_TICK;
use super::unit_check::{self, Decision, Evidence};
use super::units::Unit;
use super::{AssignedColumn, cells, positions};
use crate::formats::text::count;
use crate::instruments::car::drive::Signal;

pub const SIGNALS: [Role; 4] = [Role::Rpm, Role::Speed, Role::Steering, Role::Throttle];
/// At most this many of each role's candidates by name are read. Where the names are not understood, four times as many
/// more columns are read, to be judged by their values.
const MOST_CANDIDATES: usize = 3;
/// The greatest possible value for each role, in our units.
const MOST: [f32; 5] = [0.0, 30_000.0, 650.0, 2000.0, 2.6];
/// With no header and at least ten columns, speed is the ninth and RPM the tenth.
const HEADERLESS_COLUMNS: [(Role, usize); 2] = [(Role::Speed, 8), (Role::Rpm, 9)];

/// A column has the right name, and the wrong things in it.
#[derive(Debug)]
pub struct BadValues(String);

impl std::fmt::Display for BadValues {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for BadValues {}

fn by_position(layout: &Layout, role: Role) -> Option<usize> {
    HEADERLESS_COLUMNS
        .iter()
        .find(|(other, _)| *other == role && !layout.has_header && layout.columns.len() >= 10)
        .map(|(_, column)| *column)
}

/// Whether a column's values have to be seen before it can be ruled out.
pub fn is_candidate(column: &Column, choices: &Choices) -> bool {
    let picked = |role| matches!(choices.pick(role).0, Pick::Column(pick) if choices::could_mean(pick, column));
    SIGNALS.into_iter().any(|role| picked(role) || column.suits(role) > 0)
}

/// The columns of a wide log that are worth reading through, judged on its first rows.
pub fn shortlist(layout: &Layout, rows: &[Row], time: Option<usize>, choices: &Choices) -> Result<Vec<usize>> {
    let columns = || layout.columns.iter().filter(|column| Some(column.index) != time);
    let statistics = |column: &Column| {
        Statistics::measure(
            &rows
                .iter()
                .filter_map(|row| cells::number(row.get(column.index)?, layout.decimal_comma))
                .map(|value| value as f32)
                .collect::<Vec<_>>(),
        )
    };
    let mut wanted = Vec::new();
    for role in SIGNALS {
        let mut named: Vec<&Column> = columns().filter(|column| column.suits(role) > 0).collect();
        named.sort_by_cached_key(|column| (!statistics(column).varies(), std::cmp::Reverse(column.suits(role))));
        match choices.pick(role).0 {
            Pick::Column(pick) => wanted.push(choices::find(pick, &layout.columns)?),
            _ => wanted.extend(
                named
                    .iter()
                    .take(if role == Role::Throttle { 1 } else { MOST_CANDIDATES })
                    .map(|column| column.index)
                    .chain(by_position(layout, role)),
            ),
        }
    }
    if !layout.columns.iter().any(Column::is_in_english) && by_position(layout, Role::Rpm).is_none() {
        let unknown = columns()
            .filter(|column| !column.is_something_else() || column.unit.is_some_and(|unit| unit.name == "deg"));
        let mut unknown: Vec<_> = unknown
            .filter(|column| layout.is_numeric(column.index))
            .map(|column| (statistics(column), column.index))
            .collect();
        unknown.sort_by_key(|(statistics, _)| (!statistics.is_like_rpm(), !statistics.varies()));
        wanted.extend(unknown.iter().take(4 * MOST_CANDIDATES).map(|(_, column)| *column));
    }
    wanted.sort_unstable();
    wanted.dedup();
    Ok(wanted)
}

pub struct RoleAssignment<'a> {
    pub table: &'a Table,
    pub layout: &'a Layout,
    pub choices: &'a Choices,
    pub ticks: &'a [u32],
    pub warnings: &'a mut Vec<String>,
    /// The columns that have a role already, the RPM's first.
    pub used: Vec<(Role, usize)>,
}

impl<'a> RoleAssignment<'a> {
    fn values(&self, column: usize) -> &'a [f32] {
        self.table.kept.iter().find(|(other, _)| *other == column).map_or(&[], |(_, values)| values)
    }

    /// The best column for a role, and why it is only a guess if it is.
    fn choose(&self, role: Role) -> Option<(usize, Option<&'static str>)> {
        if let Some(column) = by_position(self.layout, role) {
            return Some((column, Some("there is no header")));
        }
        let rpm = self.used.iter().find(|(role, _)| *role == Role::Rpm).map(|(_, column)| self.values(*column));
        let has_english = self.table.columns.iter().any(Column::is_in_english);
        let judge = |(index, values): &(usize, Vec<f32>)| {
            let column = &self.table.columns[*index];
            let statistics = Statistics::measure(values);
            let rpm_correlation =
                || if role == Role::Speed { rpm.map_or(0.0, |rpm| correlation(rpm, values)) } else { 0.0 };
            let unknown = !has_english && !column.is_something_else();
            let (merit, doubt) = match (column.suits(role), role) {
                _ if statistics.count == 0 || self.used.iter().any(|(_, used)| used == index) => return None,
                (LIKELY.., _) => (column.suits(role), None),
                (1.., _) => (5, Some("nothing is named as the car's own")),
                (_, Role::Rpm) if unknown && statistics.is_like_rpm() => (2, Some("it behaves like it")),
                (_, Role::Speed) if unknown && rpm.is_some_and(|rpm| statistics.is_like_speed(values, rpm)) => {
                    (2, Some("it behaves like it"))
                }
                (_, Role::Steering)
                    if !has_english
                        && column.unit.is_some_and(|unit| unit.name == "deg")
                        && statistics.is_like_steering() =>
                {
                    (2, Some("it behaves like it"))
                }
                _ => return None,
            };
            // Between names that say the same, take the one that moves, is filled in, and keeps step with the RPM.
            let liveliness = if statistics.varies() {
                30.0 + 4.0 * statistics.relative_variation().min(1.0) + 3.0 * rpm_correlation()
            } else {
                0.0
            };
            Some((
                merit as f32 + liveliness + 8.0 * (4.0 * statistics.count as f32 / values.len() as f32).min(1.0)
                    - 1e-3 * *index as f32,
                *index,
                doubt,
            ))
        };
        self.table
            .kept
            .iter()
            .filter_map(judge)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, column, doubt)| (column, doubt))
    }

    /// The greatest believable value in the column that has a role, or would have it.
    fn most(&self, role: Role) -> f32 {
        let column = self.used.iter().find(|(other, _)| *other == role).map(|(_, column)| *column);
        let values = column.or_else(|| Some(self.choose(role)?.0)).map_or(&[][..], |column| self.values(column));
        values.iter().filter(|&&value| value < MOST[role as usize]).fold(0.0, |most, &value| value.max(most))
    }

    /// The speed in km/h by some other column that has a unit, or else by the positions.
    fn reference_kmh(&self, except: usize) -> Vec<f32> {
        let by_column = self.table.kept.iter().find_map(|(index, values)| {
            let column = &self.table.columns[*index];
            let unit = column.unit.filter(|unit| unit.quantity == Role::Speed.quantity() && *index != except)?;
            Some(values.iter().map(|value| value * unit.factor as f32).collect())
        });
        by_column.unwrap_or_else(|| positions::speeds_kmh(&self.table.positions, self.ticks))
    }

    fn unit(&self, role: Role, column: &Column) -> Option<Decision> {
        let is_unsure = column.unit.is_none() || column.is_unit_implied;
        let reference_kmh =
            if role == Role::Speed && is_unsure { self.reference_kmh(column.index) } else { Vec::new() };
        let most = |of: Role, wanted_by: Role| if role == wanted_by && is_unsure { self.most(of) } else { 0.0 };
        let evidence = Evidence {
            layout: self.layout,
            most_rpm: most(Role::Rpm, Role::Speed),
            most_speed: most(Role::Speed, Role::Rpm),
            reference_kmh: &reference_kmh,
        };
        unit_check::decide(role, column, self.values(column.index), self.choices.pick(role).1, &evidence)
    }

    /// The values in our units, and how many were left out as impossible.
    fn signal(&self, role: Role, values: &[f32], factor: f64) -> (Signal, usize) {
        // A speed that passes through -1 on its way into reverse has other values below zero, or comes from rest.
        let may_mean_nothing = matches!(role, Role::Rpm | Role::Speed)
            && values.iter().all(|&value| value == -1.0 || value >= 0.0 || value.is_nan())
            && 2 * values.iter().filter(|&&value| value == -1.0).count()
                < values.iter().filter(|value| !value.is_nan()).count();
        let mut signal = Signal::default();
        let mut wild = 0;
        for (&tick, &value) in
            self.ticks.iter().zip(values).filter(|(tick, value)| **tick != NO_TICK && !value.is_nan())
        {
            let converted = (f64::from(value) * factor) as f32;
            let is_missing = value == -1.0 && may_mean_nothing && signal.values.last().is_none_or(|&last| last > 5.0);
            if is_missing || !is_possible(role, value, converted) {
                wild += 1;
            } else {
                signal.ticks.push(tick);
                signal.values.push(converted);
            }
        }
        (signal, wild)
    }

    pub fn assign(&mut self, role: Role) -> Result<Option<(Signal, AssignedColumn)>> {
        let chosen = match self.choices.pick(role).0 {
            Pick::Nothing => None,
            Pick::Column(pick) => Some((choices::find(pick, &self.table.columns)?, None)),
            Pick::Auto => self.choose(role),
        };
        let Some((index, doubt)) = chosen else { return Ok(None) };
        let column = &self.table.columns[index];
        let Decision { unit, is_assumed, warning } = self.unit(role, column).context("no unit")?;
        self.warnings.extend(warning);
        if let Some(cells) = self.table.unreadable.get(&index) {
            self.warnings.push(format!("skipped the cells in `{}` that are not numbers: {cells}", column.name));
        }
        let (signal, wild) = self.signal(role, self.values(index), unit.factor);
        if role == Role::Throttle && signal.values.len() <= wild {
            return Ok(None);
        }
        let fault = match wild {
            0 => format!("no numbers, so it cannot be the {}", role.name()),
            _ => format!("values that no car's {} has, in {}", role.name(), unit.name),
        };
        ensure!(
            signal.values.len() > wild,
            BadValues(format!("`{}` holds {fault}; name another with --columns", column.name))
        );
        if wild > 0 {
            self.warnings.push(format!("skipped {} in `{}`", count(wild, "impossible value"), column.name));
        }
        if let Some(why) = doubt {
            self.warnings.push(format!(
                "column `{}` is a guess for the {}: {why}; --columns overrides it",
                column.name,
                role.name()
            ));
        }
        self.used.push((role, index));
        let about =
            AssignedColumn { assumed: is_assumed, guessed: doubt.is_some(), ..AssignedColumn::new(role, column, unit) };
        Ok(Some(with_range(signal, about)))
    }

    /// The speed by the positions, if the log has them and they move.
    pub fn speed_by_positions(&self) -> Option<(Signal, AssignedColumn)> {
        let [latitude, _] = positions::find(&self.table.columns)?;
        let (signal, _) = self.signal(Role::Speed, &positions::speeds_kmh(&self.table.positions, self.ticks), 1.0);
        let unit = Unit { name: "km/h, from the positions", quantity: Role::Speed.quantity(), factor: 1.0 };
        let about = AssignedColumn::new(Role::Speed, &self.table.columns[latitude], unit);
        signal.values.iter().any(|&kmh| kmh > 0.0).then(|| with_range(signal, about))
    }
}

fn with_range(signal: Signal, about: AssignedColumn) -> (Signal, AssignedColumn) {
    let Statistics { least, most, .. } = Statistics::measure(&signal.values);
    (signal, AssignedColumn { least, most, ..about })
}

/// Loggers write a number that no car reaches, such as 65535, where they have no reading.
pub fn is_possible(role: Role, written: f32, converted: f32) -> bool {
    converted.abs() <= MOST[role as usize] && written != -999.0 && written != -9999.0
}
