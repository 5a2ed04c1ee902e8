//! Decides which column plays which role, and reads it into our units.

use anyhow::{Context, Result, ensure};

use super::choices::{self, Choices, Pick};
use super::layout::{Layout, Row};
use super::naming::{Column, Role};
use super::statistics::{Statistics, correlation};
use super::table::Table;
use super::units::{self, Unit};
use super::{AssignedColumn, cells};
use crate::formats::text::count;
use crate::instruments::car::drive::Signal;

pub const SIGNALS: [Role; 4] = [Role::Rpm, Role::Speed, Role::Steering, Role::Throttle];
/// Of each role's candidates by name, this many are read; and as many again that only behave the part.
const RIVALS: usize = 3;
/// With no header and at least ten columns, speed is the ninth and RPM the tenth.
const CONTROL_SIGNALS: [(Role, usize); 2] = [(Role::Speed, 8), (Role::Rpm, 9)];

fn by_position(layout: &Layout, role: Role) -> Option<usize> {
    CONTROL_SIGNALS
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
        Statistics::of(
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
                    .take(if role == Role::Throttle { 1 } else { RIVALS })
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
        wanted.extend(unknown.iter().take(4 * RIVALS).map(|(_, column)| *column));
    }
    wanted.sort_unstable();
    wanted.dedup();
    Ok(wanted)
}

pub struct RoleAssignment<'a> {
    pub table: &'a Table,
    pub layout: &'a Layout,
    pub choices: &'a Choices,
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
            let (column, statistics) = (&self.table.columns[*index], Statistics::of(values));
            let kinship = || if role == Role::Speed { rpm.map_or(0.0, |rpm| correlation(rpm, values)) } else { 0.0 };
            let unknown = !has_english && !column.is_something_else();
            let (merit, doubt) = match (column.suits(role), role) {
                _ if statistics.count == 0 || self.used.iter().any(|(_, used)| used == index) => return None,
                (10.., _) => (column.suits(role), None),
                (1.., _) => (5, Some("nothing is named as the car's own")),
                (_, Role::Rpm) if unknown && statistics.is_like_rpm() => (2, Some("it behaves like it")),
                (_, Role::Speed) if unknown && statistics.is_like_speed() && kinship() > 0.3 => {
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
            let life = if statistics.varies() {
                30.0 + 4.0 * statistics.relative_variation().min(1.0) + 3.0 * kinship()
            } else {
                0.0
            };
            Some((
                merit as f32 + life + 8.0 * (4.0 * statistics.count as f32 / values.len() as f32).min(1.0)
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

    /// The unit that a column is read in, and whether that is only assumed.
    fn unit(&mut self, role: Role, column: &Column, statistics: &Statistics) -> Option<(Unit, bool)> {
        let own = column
            .unit
            .and_then(|unit| if role == Role::Speed && unit.name == "ms" { units::parse("m/s") } else { Some(unit) });
        let stated = self.layout.stated_speed.filter(|_| role == Role::Speed);
        if let Some(unit) = self.choices.pick(role).1.or(own.filter(|unit| unit.quantity == role.quantity())).or(stated)
        {
            return Some((unit, false));
        }
        let rpm = self.used.first().filter(|(role, _)| *role == Role::Rpm).map_or(0.0, |(_, column)| {
            self.values(*column).iter().fold(0.0, |most, &rpm| if rpm < 30_000.0 { rpm.max(most) } else { most })
        });
        let unit = units::parse(["s", "rpm", "km/h", "deg", "%"][role as usize])?;
        if let Some(own) = own.filter(|_| column.suits(role) == 0) {
            self.warnings.push(format!(
                "`{}` is in {}, which does not measure {}; it is taken as {}",
                column.name,
                own.name,
                role.name(),
                unit.name
            ));
        } else if role == Role::Speed && statistics.varies() && statistics.most < 100.0 && rpm > 70.0 * statistics.most
        {
            self.warnings.push(format!("`{}` has no unit and is taken as km/h, which makes it slow; if it is not, say --columns speed=auto:m/s", column.name));
        }
        Some((
            if role == Role::Throttle && statistics.most <= 1.0 {
                Unit { name: "shares of 1", factor: 1.0, ..unit }
            } else {
                unit
            },
            true,
        ))
    }

    pub fn assign(&mut self, role: Role, ticks: &[u32]) -> Result<Option<(Signal, AssignedColumn)>> {
        let chosen = match self.choices.pick(role).0 {
            Pick::Nothing => None,
            Pick::Column(pick) => Some((choices::find(pick, &self.table.columns)?, None)),
            Pick::Auto => self.choose(role),
        };
        let Some((index, doubt)) = chosen else { return Ok(None) };
        let (column, values) = (&self.table.columns[index], self.values(index));
        let (unit, assumed) = self.unit(role, column, &Statistics::of(values)).context("no unit")?;
        if let Some(cells) = self.table.unreadable.get(&index) {
            self.warnings.push(format!("skipped the cells in `{}` that are not numbers: {cells}", column.name));
        }
        // Loggers write a number that no car reaches, such as 65535, where they have no reading.
        let most = [0.0, 30_000.0, 650.0, 2000.0, 2.6][role as usize];
        let (mut signal, mut wild) = (Signal::default(), 0);
        for (&tick, &value) in ticks.iter().zip(values).filter(|(tick, value)| **tick != u32::MAX && !value.is_nan()) {
            let converted = (f64::from(value) * unit.factor) as f32;
            if converted.abs() > most || value == -999.0 || value == -9999.0 {
                wild += 1;
            } else {
                signal.ticks.push(tick);
                signal.values.push(converted);
            }
        }
        if role == Role::Throttle && signal.values.len() <= wild {
            return Ok(None);
        }
        ensure!(
            !signal.values.is_empty() || wild > 0,
            "`{}` holds no numbers, so it cannot be the {}",
            column.name,
            role.name()
        );
        ensure!(
            signal.values.len() > wild,
            "`{}` holds values that no car's {} has, in {}; name another with --columns",
            column.name,
            role.name(),
            unit.name
        );
        self.warnings
            .extend((wild > 0).then(|| format!("skipped {} in `{}`", count(wild, "impossible value"), column.name)));
        self.warnings.extend(doubt.map(|why| {
            format!("column `{}` is a guess for the {}: {why}; --columns overrides it", column.name, role.name())
        }));
        self.used.push((role, index));
        let Statistics { least, most, .. } = Statistics::of(&signal.values);
        Ok(Some((
            signal,
            AssignedColumn {
                role,
                column: column.name.clone(),
                number: index + 1,
                unit: unit.name.into(),
                assumed,
                guessed: doubt.is_some(),
                least,
                most,
            },
        )))
    }
}
