//! What is known of particular loggers that do not write their units. All else is read without knowing the logger.

use super::naming::{Column, Role};
use super::units;

/// A column's key, its role and its unit.
type Known = (&'static str, Role, &'static str);

const METRES_A_SECOND: Known = ("speed", Role::Speed, "m/s");
const FORZA: &[Known] = &[
    METRES_A_SECOND,
    ("accel", Role::Throttle, "0-255"),
    ("accelerator", Role::Throttle, "0-255"),
    ("throttle", Role::Throttle, "0-255"),
];

const IRACING: &[Known] = &[METRES_A_SECOND, ("steeringwheelangle", Role::Steering, "rad")];

/// The keys of the columns that show a logger, and what it is known to write.
const LOGGERS: &[(&[&str], &[Known])] = &[
    (&["currentenginerpm", "enginemaxrpm"], FORZA),
    (&["currentenginerpm", "israceon"], FORZA),
    // iRacing.
    (&["sessiontime", "steeringwheelangle"], IRACING),
    (&["lapdist", "steeringwheelangle"], IRACING),
    (&["lapdistpct", "steeringwheelangle"], IRACING),
    // Project CARS and Automobilista.
    (&["mspeed", "mrpm"], &[("mspeed", Role::Speed, "m/s")]),
    // openpilot.
    (&["vego"], &[("vego", Role::Speed, "m/s")]),
    // Strava.
    (&["velocitysmooth"], &[("velocitysmooth", Role::Speed, "m/s")]),
    // The location services of Android and iOS, as apps and browsers pass them on.
    (&["accuracy", "bearing", "provider"], &[METRES_A_SECOND]),
    (&["horizontalaccuracy", "verticalaccuracy"], &[METRES_A_SECOND]),
    (&["altitudeaccuracy", "heading"], &[METRES_A_SECOND]),
];

/// Gives the columns of a known logger their roles and units.
pub fn apply(columns: &mut [Column]) {
    let keys: Vec<String> = columns.iter().map(Column::key).collect();
    let is_shown = |signature: &[&str]| signature.iter().all(|key| keys.iter().any(|own| own == key));
    let known = LOGGERS.iter().filter(|(signature, _)| is_shown(signature)).flat_map(|(_, known)| *known);
    for column in known {
        imply(columns, column);
    }
}

/// GPX gives speeds in metres a second.
pub fn apply_gpx(columns: &mut [Column]) {
    imply(columns, &METRES_A_SECOND);
}

fn imply(columns: &mut [Column], &(key, role, unit): &Known) {
    for column in columns.iter_mut().filter(|column| column.unit.is_none() && column.key() == key) {
        // If its name already shows the role, the role is not forced: a better column, such as the car's own speed, can
        // still win.
        column.known_role = (!column.is_likely(role)).then_some(role);
        column.unit = units::parse(unit);
        column.is_unit_implied = true;
    }
}

pub fn is_haltech(preamble: &[String]) -> bool {
    preamble.iter().take(3).any(|line| line.contains("DataLog"))
}

/// Haltech writes whole numbers, in the unit that goes with each channel's type.
pub fn haltech_unit(kind: &str) -> Option<&'static str> {
    let units = [("EngineSpeed", "rpm"), ("Speed", "0.1km/h"), ("Percentage", "0.1%"), ("Angle", "0.1deg")];
    units.into_iter().find(|(other, _)| kind.eq_ignore_ascii_case(other)).map(|(_, unit)| unit)
}
