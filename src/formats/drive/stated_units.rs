//! Units that a log gives somewhere other than in its header: in the preamble, or in a column of their own.

use super::layout::Row;
use super::naming::{Column, Role};
use super::units::{self, Quantity, Unit};

#[derive(Default)]
pub struct StatedUnits {
    /// Such as `velocity mph`, each read as if it were a column's name.
    statements: Vec<Column>,
    /// From a line such as `Units: mph, psi`.
    speed: Option<Unit>,
}

fn general_speed_unit(line: &str) -> Option<Unit> {
    let line = line.to_lowercase();
    let mut words = line.split([' ', ',', ';', ':', '=', '\t', '"']).filter(|_| line.contains("unit"));
    words.find_map(|word| {
        units::parse(if word == "imperial" { "mph" } else { word }).filter(|unit| unit.quantity == Quantity::Speed)
    })
}

impl StatedUnits {
    pub fn find(preamble: &[String], columns: &[Column], sample: &[Row]) -> Self {
        // A line with a figure in it is a result, such as a top speed; one with many cells is a header.
        let remarks =
            preamble.iter().map(|line| line.replace('"', "").trim_end_matches([',', ';', '.', ' ']).to_owned());
        let remarks = remarks
            .filter(|line| !line.contains(|c: char| c.is_ascii_digit()) && line.matches([',', ';', '|']).count() < 2)
            .filter(|line| columns.iter().filter(|column| line.contains(&column.name)).count() < 2);
        let of_columns = columns.iter().filter(|column| column.has_word("unit units uom")).filter_map(|column| {
            let unit = sample.iter().find_map(|row| units::parse(str::from_utf8(row.get(column.index)?).ok()?))?;
            Some(format!("{} ({})", column.name, unit.name))
        });
        let statements = remarks.chain(of_columns).map(|line| Column::new(0, &line, "", ""));
        Self {
            statements: statements.filter(|statement| statement.unit.is_some()).collect(),
            speed: preamble.iter().find_map(|line| general_speed_unit(line)),
        }
    }

    pub fn unit(&self, role: Role, column: &Column) -> Option<Unit> {
        let about_role = self.statements.iter().rev().filter(|statement| {
            statement.is_named(role)
                && statement.is_likely(role)
                && statement.unit.is_some_and(|unit| unit.quantity == role.quantity())
        });
        let best = about_role.max_by_key(|statement| (statement.key() == column.key(), statement.suits(role)));
        best.and_then(|statement| statement.unit).or(self.speed.filter(|_| role == Role::Speed))
    }
}
