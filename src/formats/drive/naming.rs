//! What a column's name and unit say about it.

use super::units::{self, Quantity, Unit};

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Role {
    Time,
    Rpm,
    Speed,
    Steering,
    Throttle,
}

impl Role {
    pub const ALL: [Self; 5] = [Self::Time, Self::Rpm, Self::Speed, Self::Steering, Self::Throttle];
    pub const NAMES: [&str; 5] = ["time", "rpm", "speed", "steering", "throttle"];

    /// Those that the Drive page has a picker for.
    pub const PICKED: [Self; 3] = [Self::Rpm, Self::Speed, Self::Steering];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    pub fn quantity(self) -> Quantity {
        [Quantity::Time, Quantity::Rotation, Quantity::Speed, Quantity::Angle, Quantity::Percent][self as usize]
    }
}

/// In these lists `x*` matches the start of a word, `*x` its end, and `*x*` any part of it.
const TIME: &str = "t time* *timestamp* *time elapsed* duration dauer date* utc clock epoch sec secs seconds millis* ms zeit* temps tiempo tempo tijd czas čas время 时间 時間";
const RPM: &str = "*rpm* revs tach* nmot nengine engspeed enginespeed *drehzahl* régime regime giri otáčky obroty обороты *转速* *回転*";
const SPEED: &str = "*speed* velocity vel spd vss vcar vveh kph kmh mph *geschwindigkeit* vitesse velocidad* velocità snelheid rychlost prędkość hastighet скорость *车速* *速度*";
const STEERING: &str = "*steer* swa sas lenk* volant* sterzo stuur* kierownic* руль руля *转向* *舵*";
const THROTTLE: &str = "throttle* tps tps1 tpedal tplate accelerator* gaspedal* drossel* papillon acelerador";
const MOTOR: &str = "engine eng motor* moteur";
const VEHICLE: &str = "vehicle* veh car obd ecu can ground vss";
/// Values that are worked out, wished for or about something else.
const DECOYS: &str = "avg aver* mean max* min minimum peak top trip target* tgt desired* set setpoint cmd command* req* demand* limit* idle \
    launch cruise error err delta diff* dot rate accel acceleration accuracy precision quality valid* status flag ratio gain adc volt* sensor1 \
    turbo* fan pump compressor* turbine* cam* input output shaft driveshaft propshaft clutch shift* wind* air vertical vert climb lateral lat yaw angular \
    torque force temp* durchschnitt* soll* moyen* promedio media médi* gemiddeld* průměr* średni* средн* *平均*";
const WHEELS: &str = "*wheel* whl fl fr rl rr lf rf lr front rear left right rad* roue";
const OTHERS: &str = "temp* press* alt* ele elev* lat* lon* lng dist* odo* fuel* volt* gear* lap* id index sample* row frame count* price* cost* amount* total* year \
    load* power* torque* weight* height* value* x y z sats satellites heading bearing map maf";

/// The least score from [`Column::suits`] at which a column is taken without a warning.
pub const LIKELY: u32 = 10;

#[derive(Clone, Debug)]
pub struct Column {
    /// Counted from 0.
    pub index: usize,
    /// As it is written; or where there is no header, its number.
    pub name: String,
    /// What the header says besides, such as where the values came from.
    pub remark: String,
    pub unit: Option<Unit>,
    /// The unit is not written anywhere, but is the one that this logger uses.
    pub is_unit_implied: bool,
    /// What this logger keeps in it.
    pub known_role: Option<Role>,
    words: Vec<String>,
}

/// The words of a name, split at anything but letters and digits and where a capital follows a small letter.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (c, before) in name.chars().zip(" ".chars().chain(name.chars())) {
        if c.is_uppercase() && before.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(if c.is_alphanumeric() { c } else { ' ' }.to_lowercase());
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// A unit in brackets, and the name without it.
fn bracketed_unit(name: &str) -> Option<(Unit, String)> {
    name.rmatch_indices('(').find_map(|(open, _)| {
        let close = name[open..].find(')').map_or(name.len(), |at| open + at + 1);
        Some((units::parse(&name[open..close])?, format!("{} {}", &name[..open], &name[close..])))
    })
}

/// A unit at the end of a name, and the name without it.
fn trailing_unit(name: &str) -> Option<(Unit, String)> {
    // A single letter at the end of a name is more often a label than a unit, except for seconds.
    let is_telling = |unit: &Unit, at: usize| {
        name.len() - at > 1
            || unit.name == "s" && !name[..at].ends_with('/')
            || unit.quantity != Quantity::Other && !name[at..].is_ascii()
    };
    let whole = units::parse(name).filter(|_| name.contains('/')).map(|unit| (unit, name.to_owned()));
    whole.or_else(|| {
        name.match_indices([' ', '_', ',', '.', '-', ':', '=', '/', '|']).find_map(|(at, _)| {
            let unit = units::parse(&name[at + 1..].replace("_per_", "/").replace('_', "/"))?;
            (is_telling(&unit, at + 1) && !["min", "0-1"].contains(&unit.name)).then(|| (unit, name[..=at].to_owned()))
        })
    })
}

/// A unit that is the whole name, or is run into it: `MPH`, `millis`, `SpeedKmH`, `speedmph`.
fn embedded_unit(name: &str) -> Option<Unit> {
    let words = words(name);
    let is_fine_time = |unit: &Unit| unit.quantity == Quantity::Time && unit.factor < 1.0;
    let is_telling = |unit: &Unit| is_fine_time(unit) || matches!(unit.quantity, Quantity::Speed | Quantity::Angle);
    let whole = units::parse(name).filter(|unit| is_fine_time(unit) || unit.quantity == Quantity::Speed);
    let last = || trailing_unit(&words.join("_")).map(|(unit, _)| unit).filter(is_telling);
    let anywhere = || {
        let spelling = ["mph", "kmph", "kph", "kmh", "knots"].into_iter().rfind(|spelling| {
            words.iter().any(|word| {
                word.strip_suffix(spelling)
                    .is_some_and(|rest| rest.is_empty() || rest.ends_with("speed") || rest == "spd")
            })
        });
        units::parse(spelling?)
    };
    whole.or_else(last).or_else(anywhere)
}

impl Column {
    pub fn new(index: usize, name: &str, unit: &str, remark: &str) -> Self {
        let plain: String = units::plain(name).collect();
        let (own_unit, words) = match bracketed_unit(&plain).or_else(|| trailing_unit(&plain)) {
            // "Engine RPM" is a name that is also a unit.
            Some((unit, _)) if unit.name == "rpm" && plain.to_lowercase().ends_with("rpm") => {
                (Some(unit), words(&plain))
            }
            Some((unit, bare)) => (Some(unit), words(&bare)),
            None => (embedded_unit(&plain), words(&plain)),
        };
        Self {
            index,
            name: if name.is_empty() { (index + 1).to_string() } else { name.into() },
            remark: remark.into(),
            unit: units::parse(unit).or(own_unit),
            is_unit_implied: false,
            known_role: None,
            words,
        }
    }

    /// The name in lower case, without its unit and without anything between its words.
    pub fn key(&self) -> String {
        self.words.concat()
    }

    /// Whether it is named as the RPM or as the speed.
    pub fn is_motion(&self) -> bool {
        self.is_likely(Role::Rpm) || self.is_likely(Role::Speed)
    }

    /// Whether any word of its name is in a list of the form described at [`TIME`].
    pub fn has_word(&self, list: &str) -> bool {
        let matches = |pattern: &str, word: &str| match (pattern.strip_prefix('*'), pattern.strip_suffix('*')) {
            (Some(_), Some(_)) => word.contains(pattern.trim_matches('*')),
            (Some(end), None) => word.ends_with(end),
            (None, Some(start)) => word.starts_with(start),
            (None, None) => word == pattern,
        };
        list.split_whitespace().any(|pattern| self.words.iter().any(|word| matches(pattern, word)))
    }

    fn measures(&self, quantity: Quantity) -> bool {
        self.unit.is_some_and(|unit| unit.quantity == quantity)
    }

    pub fn is_named(&self, role: Role) -> bool {
        let of_motor = self.has_word(SPEED) && self.has_word(MOTOR);
        match role {
            Role::Time => self.has_word(TIME),
            Role::Rpm => self.has_word(RPM) || of_motor,
            Role::Speed => self.has_word(SPEED) && !of_motor && !self.has_word(RPM) && !self.has_word(STEERING),
            Role::Steering => self.has_word(STEERING) && !self.has_word(SPEED),
            Role::Throttle => self.has_word(THROTTLE) || ["gas", "pedal"].contains(&&*self.key()),
        }
    }

    pub fn is_in_english(&self) -> bool {
        self.has_word("*rpm* *speed* velocity revs")
    }

    /// Whether its name or unit shows it to be none of ours, whatever its values look like.
    pub fn is_something_else(&self) -> bool {
        self.unit.is_some()
            || self.has_word(OTHERS)
            || self.has_word(DECOYS)
            || Role::ALL.iter().any(|role| self.is_named(*role))
    }

    /// Whether it suits a role as more than a last resort.
    pub fn is_likely(&self, role: Role) -> bool {
        self.suits(role) >= LIKELY
    }

    /// How well it suits a role, by name and unit: 0 for not at all, and under [`LIKELY`] for only as a last resort.
    pub fn suits(&self, role: Role) -> u32 {
        if let Some(known) = self.known_role {
            return if known == role { 70 } else { 0 };
        }
        let named = self.is_named(role);
        let measured = self.measures(role.quantity());
        // `speed_ms` is metres a second, and steering may come as a share of full lock.
        let excusable = role == Role::Speed && self.unit.is_some_and(|unit| unit.name == "ms")
            || role == Role::Steering && self.measures(Quantity::Percent);
        let by_unit_alone = measured && (role == Role::Speed || role == Role::Time && !self.has_word(SPEED))
            || role == Role::Rpm && self.unit.is_some_and(|unit| unit.name == "rpm");
        if !(named || by_unit_alone) || (self.unit.is_some() && !measured && !excusable) {
            return 0;
        }
        let source = Self::new(0, &self.remark, "", "");
        let merit = 20 + 10 * u32::from(named) + 4 * u32::from(measured) + 6 / self.words.len().max(1) as u32;
        match role {
            Role::Time if self.has_word("inj* pulse* dwell* spark*") => 0,
            Role::Time => {
                merit
                    - 12 * u32::from(self.has_word("lap* sector* split gps"))
                    - 8 * u32::from(self.has_word("duration dauer"))
            }
            _ if self.has_word(DECOYS) => 0,
            // Beside these roles, "current" is a motor's electric current.
            Role::Steering | Role::Throttle if self.has_word("current") => 0,
            Role::Rpm | Role::Speed if self.has_word(WHEELS) && !self.has_word(VEHICLE) => {
                u32::from(role == Role::Speed)
            }
            Role::Rpm => merit + 8 * u32::from(self.has_word(MOTOR)),
            // The car's own speed is in step with its RPM, and is there in a tunnel.
            Role::Speed => {
                merit + 8 * u32::from(self.has_word(VEHICLE) || source.has_word(VEHICLE))
                    - 6 * u32::from(self.has_word("*gps* gnss") || source.has_word("gps gnss"))
            }
            Role::Steering | Role::Throttle => merit + 4 * u32::from(self.has_word("angle pos*")),
        }
    }
}

#[test]
fn names_are_told_from_decoys() {
    let role = |name| Role::ALL.into_iter().find(|role| Column::new(0, name, "", "").is_likely(*role));
    let cases: [(Option<Role>, &[&str]); 5] = [
        (
            Some(Role::Rpm),
            &[
                "RPM",
                "Engine Speed (rpm)",
                "engine/rpm",
                "EngineSpeed",
                "Motordrehzahl [1/min]",
                "ENGINE_RPM ()",
                "Moottorin kierrosluku (r/min)",
            ],
        ),
        (
            Some(Role::Speed),
            &[
                "Speed (OBD)(mph)",
                "vehicle_speed_kph",
                "speed_m_s",
                "speed_ms",
                "VSS",
                "Nopeus [km/h]",
                "GPS Speed (Meters/second)",
            ],
        ),
        (Some(Role::Steering), &["Steered Angle", "Steering wheel angle [°]", "SteeringWheelAngle"]),
        (Some(Role::Time), &["Time (msec)", "time_s", "SessionTime"]),
        (
            None,
            &[
                "rpm/s",
                "gearbox/rpmTarget",
                "Wheel Speed FL",
                "Average trip speed(mph)",
                "Fan speed (rpm)",
                "Steering torque",
                "RPM Limit",
                "Speed (g)",
            ],
        ),
    ];
    for (expected, names) in cases {
        for name in names {
            assert_eq!(role(name), expected, "{name}");
        }
    }
}

#[test]
fn a_unit_is_found_wherever_it_stands_in_a_name() {
    let cases = [
        ("MPH", Some("mph")),
        ("Speed （ｍｐｈ）", Some("mph")),
        ("速度【m/s】", Some("m/s")),
        ("Speed <knots>", Some("knots")),
        ("SpeedMph", Some("mph")),
        ("vehicleSpeedKmH", Some("km/h")),
        ("gpsspeedmph", Some("mph")),
        ("MPH (GPS)", Some("mph")),
        ("TimestampMS", Some("ms")),
        ("millis", Some("ms")),
        ("SteerRad", Some("rad")),
        ("Triumph", None),
        ("s", None),
        ("RPM", None),
    ];
    for (name, unit) in cases {
        assert_eq!(Column::new(0, name, "", "").unit.map(|unit| unit.name), unit, "{name}");
    }
}
