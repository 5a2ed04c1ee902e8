//! Decides the unit that a column is read in. Where the log gives none, the usual one is checked against the values.

use super::layout::Layout;
use super::naming::{Column, Role};
use super::statistics::Statistics;
use super::units::{self, Unit};

/// No car that a simulator offers goes faster.
const FASTEST_KMH: f64 = 520.0;

pub struct Decision {
    pub unit: Unit,
    pub is_assumed: bool,
    pub warning: Option<String>,
}

/// What else the log says about the car.
pub struct Evidence<'a> {
    pub layout: &'a Layout,
    pub most_rpm: f32,
    /// Of the speed column, in its own unit.
    pub most_speed: f32,
    /// For each row, the speed in km/h by the positions or by another column; or nothing at all.
    pub reference_kmh: &'a [f32],
}

/// The unit that makes `values` agree with the reference.
fn unit_by_reference(values: &[f32], reference_kmh: &[f32]) -> Option<Unit> {
    let held = values.iter().scan(f32::NAN, |last, &value| {
        *last = if value.is_nan() { *last } else { value };
        Some(*last)
    });
    let mut ratios: Vec<f32> = held
        .zip(reference_kmh)
        .filter(|(value, kmh)| *value > 0.0 && **kmh > 15.0)
        .map(|(value, kmh)| kmh / value)
        .collect();
    ratios.sort_by(f32::total_cmp);
    let ratio = f64::from(*ratios.get(ratios.len() / 2).filter(|_| ratios.len() >= 5)?);
    let tolerances = [("km/h", 0.15), ("mph", 0.07), ("knots", 0.05), ("m/s", 0.15), ("0.1km/h", 0.15)];
    tolerances
        .into_iter()
        .find_map(|(name, tolerance)| units::parse(name).filter(|unit| (ratio / unit.factor - 1.0).abs() < tolerance))
}

/// A reason to doubt the usual unit, and the unit that it suggests.
fn doubt(role: Role, statistics: &Statistics, evidence: &Evidence) -> Option<(&'static str, &'static str)> {
    let (least, most) = (statistics.least, statistics.most);
    let is_imperial = || evidence.layout.columns.iter().any(|column| column.unit.is_some_and(Unit::is_imperial));
    Some(match role {
        _ if !statistics.varies() => return None,
        Role::Speed if most < 100.0 && evidence.most_rpm > 70.0 * most => ("which makes it slow", "m/s"),
        Role::Speed if is_imperial() => ("though other columns are in imperial units", "mph"),
        Role::Speed if (420.0..4200.0).contains(&most) && statistics.is_smooth() => {
            ("which makes it very fast", "0.1km/h")
        }
        Role::Rpm if (1.0..20.0).contains(&most) => ("which makes it very slow", "krpm"),
        Role::Rpm if (100.0..1000.0).contains(&most) && evidence.most_speed > 25.0 => ("which makes it slow", "rad/s"),
        Role::Steering if least < 0.0 && most.max(-least) <= 8.0 => ("which makes it very small", "rad"),
        _ => return None,
    })
}

/// `chosen` is the unit that the player gave.
pub fn decide(
    role: Role,
    column: &Column,
    values: &[f32],
    chosen: Option<Unit>,
    evidence: &Evidence,
) -> Option<Decision> {
    let statistics = Statistics::measure(values);
    let own = column
        .unit
        .and_then(|unit| if role == Role::Speed && unit.name == "ms" { units::parse("m/s") } else { Some(unit) });
    let fitting = own.filter(|unit| unit.quantity == role.quantity());
    let written = fitting.filter(|_| !column.is_unit_implied).or_else(|| evidence.layout.stated.unit(role, column));
    let known = |unit| Some(Decision { unit, is_assumed: false, warning: None });
    if let Some(unit) = chosen.or(written) {
        return known(unit);
    }
    // The tool that wrote the file may have converted what the logger gave it.
    let implied = fitting.filter(|unit| match role {
        Role::Speed => f64::from(statistics.most) * unit.factor <= FASTEST_KMH,
        Role::Steering => statistics.most.max(-statistics.least) < 20.0,
        _ => statistics.most > 1.0 && statistics.most != 100.0,
    });
    let usual = implied.or(units::parse(["s", "rpm", "km/h", "deg", "%"][role as usize]))?;
    let assumed = |unit, warning| Some(Decision { unit, is_assumed: true, warning });
    let taken_as = |unit: Unit, why: &str, other: &str| {
        let column = &column.name;
        let role = role.name();
        let warning = format!(
            "`{column}` has no unit and is taken as {}, {why}; if it is not, say --columns {role}=auto:{other}",
            unit.name
        );
        assumed(unit, Some(warning))
    };
    let measured = if role == Role::Speed { unit_by_reference(values, evidence.reference_kmh) } else { None };
    match (measured, own.filter(|_| column.suits(role) == 0)) {
        (Some(unit), _) if unit != usual => {
            taken_as(unit, "to agree with the log's other measure of speed", usual.name)
        }
        _ if implied.is_some() => known(usual),
        (_, Some(own)) => {
            let column = &column.name;
            let role = role.name();
            assumed(
                usual,
                Some(format!(
                    "`{column}` is in {}, which does not measure {role}; it is taken as {}",
                    own.name, usual.name
                )),
            )
        }
        (Some(_), _) => assumed(usual, None),
        _ if role == Role::Throttle && statistics.most <= 1.0 => {
            assumed(Unit { name: "shares of 1", factor: 1.0, ..usual }, None)
        }
        _ if role == Role::Throttle && (130.0..=255.0).contains(&statistics.most) => {
            taken_as(units::parse("0-255")?, "since it goes far past 100", "%")
        }
        _ => {
            doubt(role, &statistics, evidence).map_or(assumed(usual, None), |(why, other)| taken_as(usual, why, other))
        }
    }
}
