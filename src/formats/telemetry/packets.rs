//! The UDP packets of racing games. They are little-endian, and each game's has a length of its own.
//!
//! Anyone may send anything, so a packet counts only if every field that is read could be a car's.

use std::f32::consts::TAU;
use std::ops::RangeInclusive;

use crate::instruments::car::drive::Reading;

const KMH_A_METRE_A_SECOND: f32 = 3.6;
const MOST_RPM: f32 = 25_000.0;
const MOST_KMH: f32 = 650.0;
/// Games give steering as a share of full lock, which is taken to be this.
const FULL_LOCK_DEG: f32 = 90.0;
const F1_TELEMETRY_ID: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Packet {
    /// A game's name and its car, which is `None` in the menus.
    Car(&'static str, Option<Reading>),
    /// A game's packet about something else, such as lap times.
    Other,
}

#[derive(Clone, Copy)]
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn bytes<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn byte(self, at: usize) -> Option<u8> {
        self.0.get(at).copied()
    }

    fn u16(self, at: usize) -> Option<u16> {
        self.bytes(at).map(u16::from_le_bytes)
    }

    fn f32(self, at: usize, range: RangeInclusive<f32>) -> Option<f32> {
        self.bytes(at).map(f32::from_le_bytes).filter(|value| range.contains(value))
    }

    fn pedal(self, at: usize) -> Option<f32> {
        Some(self.f32(at, -0.01..=1.01)?.clamp(0.0, 1.0))
    }

    fn steering_deg(self, at: usize) -> Option<f32> {
        Some(FULL_LOCK_DEG * self.f32(at, -1.5..=1.5)?.clamp(-1.0, 1.0))
    }

    fn kmh(self, at: usize) -> Option<f32> {
        Some(KMH_A_METRE_A_SECOND * self.f32(at, -MOST_KMH..=MOST_KMH)?.abs())
    }

    /// An engine that stalls may turn backwards for a moment.
    fn rpm(self, at: usize) -> Option<f32> {
        Some(self.f32(at, -200.0..=MOST_RPM)?.max(0.0))
    }
}

/// `None` if the packet is absurd, and `Some(None)` if it is the game's but has no car, as in the menus.
type Decoded = Option<Option<Reading>>;

/// `dash` is where the part for dashboards starts, if there is one.
fn forza(fields: Fields, dash: Option<usize>) -> Decoded {
    match i32::from_le_bytes(fields.bytes(0)?) {
        0 => return Some(None),
        1 => {}
        _ => return None,
    }
    let rpm = Some(fields.rpm(16)?);
    let Some(dash) = dash else {
        let squares = [32, 36, 40].into_iter().map(|at| Some(fields.kmh(at)?.powi(2))).sum::<Option<f32>>()?;
        return Some(Some(Reading { rpm, speed_kmh: Some(squares.sqrt()), ..Reading::default() }));
    };
    Some(Some(Reading {
        rpm,
        speed_kmh: Some(fields.kmh(dash + 12)?),
        steering_deg: Some(FULL_LOCK_DEG * (f32::from(fields.byte(dash + 76)? as i8) / 127.0).max(-1.0)),
        throttle: Some(f32::from(fields.byte(dash + 71)?) / 255.0),
        gear: Some(fields.byte(dash + 75)? as i8),
    }))
}

fn out_gauge(fields: Fields) -> Decoded {
    // It has no header, so its other gauges and pedals have to show that it is not noise.
    for at in [20, 24, 32, 36] {
        fields.f32(at, -300.0..=2000.0)?;
    }
    for at in [28, 52, 56] {
        fields.pedal(at)?;
    }
    Some(Some(Reading {
        rpm: Some(fields.f32(16, -200.0..=MOST_RPM).filter(|rpm| *rpm == 0.0 || rpm.abs() > 0.1)?.max(0.0)),
        speed_kmh: Some(fields.kmh(12).filter(|kmh| *kmh == 0.0 || *kmh > 1e-12)?),
        steering_deg: None,
        throttle: Some(fields.pedal(48)?),
        gear: Some(fields.byte(10).filter(|gear| *gear <= 24)? as i8 - 1),
    }))
}

fn dirt(fields: Fields) -> Decoded {
    // It is all floats.
    for at in (0..fields.0.len()).step_by(4) {
        fields.f32(at, -1e9..=1e9)?;
    }
    let reading = Reading {
        rpm: Some(fields.rpm(148)? * 60.0 / TAU),
        speed_kmh: Some(fields.kmh(28)?),
        steering_deg: Some(fields.steering_deg(120)?),
        throttle: Some(fields.pedal(116)?),
        gear: Some(fields.f32(132, -1.0..=24.0)? as i8),
    };
    // The greatest RPM is 0 after a stage.
    Some((fields.rpm(252)? > 0.0).then_some(reading))
}

/// The length of an F1 packet's header, and where in that the packet's id is. The player's index is its last byte but one.
fn f1_header(fields: Fields) -> Option<(usize, usize)> {
    let (len, id_at) = match fields.u16(0)? {
        2020..=2022 => (24, 5),
        2023..=2026 => (29, 6),
        _ => return None,
    };
    (fields.0.len() >= len).then_some((len, id_at))
}

/// Each car has a block of `stride` bytes.
fn f1(fields: Fields, header: usize, stride: usize) -> Decoded {
    // A spectator has no car.
    let player = match fields.byte(header - 2)? {
        u8::MAX => return Some(None),
        player => usize::from(player),
    };
    let car = Fields(fields.0.get(header + stride * player..)?.get(..stride)?);
    Some(Some(Reading {
        rpm: Some(car.u16(16)?.into()),
        speed_kmh: Some(car.u16(0)?.into()),
        steering_deg: Some(car.steering_deg(6)?),
        throttle: Some(car.pedal(2)?),
        gear: Some(car.byte(15)? as i8),
    }))
}

/// The game's first UDP protocol, which it calls "Project CARS 1".
fn project_cars(fields: Fields) -> Decoded {
    // It has next to no header, so its lap times have to show that it is not noise.
    for at in [12, 16, 20] {
        fields.f32(at, -200.0..=1e6).filter(|seconds| *seconds == 0.0 || seconds.abs() > 1e-6)?;
    }
    let reading = Reading {
        rpm: Some(fields.u16(124).filter(|&rpm| f32::from(rpm) <= MOST_RPM)?.into()),
        speed_kmh: Some(fields.kmh(120).filter(|kmh| *kmh == 0.0 || *kmh > 1e-12)?),
        steering_deg: Some(FULL_LOCK_DEG * (f32::from(fields.byte(115)? as i8) / 127.0).max(-1.0)),
        throttle: Some(f32::from(fields.byte(113)?) / 255.0),
        gear: Some(match fields.byte(128)? & 15 {
            15 => -1,
            gear => gear as i8,
        }),
    };
    // The game's state is 2 while it is played.
    Some((fields.byte(3).filter(|state| state & 15 <= 6)? & 15 == 2).then_some(reading))
}

/// `None` for a packet that is unknown or absurd.
pub fn decode(bytes: &[u8]) -> Option<Packet> {
    let fields = Fields(bytes);
    let f1_header = f1_header(fields);
    let f1_car = f1_header.filter(|&(_, id_at)| fields.byte(id_at) == Some(F1_TELEMETRY_ID)).map(|(len, _)| len);
    let project_cars_kind = fields.byte(2).map(|byte| byte & 3);
    let is_blank = || bytes.iter().all(|&byte| byte == 0);
    let (game, car) = match bytes.len() {
        232 => ("Forza", forza(fields, None)?),
        311 | 331 => ("Forza Motorsport", forza(fields, Some(232))?),
        324 => ("Forza Horizon", forza(fields, Some(244))?),
        92 | 96 if !is_blank() => ("OutGauge", out_gauge(fields)?),
        264 => ("DiRT Rally", dirt(fields)?),
        1307 if f1_car == Some(24) => ("F1", f1(fields, 24, 58)?),
        1347 if f1_car == Some(24) => ("F1", f1(fields, 24, 60)?),
        1352 if f1_car == Some(29) => ("F1", f1(fields, 29, 60)?),
        1448 if f1_car == Some(29) => ("F1", f1(fields, 29, 59)?),
        _ if f1_header.is_some() && f1_car.is_none() => return Some(Packet::Other),
        1367 if project_cars_kind == Some(0) => ("Project CARS", project_cars(fields)?),
        // The drivers' names.
        1347 if project_cars_kind == Some(1) && f1_header.is_none() => return Some(Packet::Other),
        1028 if project_cars_kind == Some(2) => return Some(Packet::Other),
        _ => return None,
    };
    let is_possible = car.is_none_or(|car| car.rpm <= Some(MOST_RPM) && car.speed_kmh <= Some(MOST_KMH));
    is_possible.then_some(Packet::Car(game, car))
}

pub struct Explanation {
    pub text: String,
    /// It says whose packet this is.
    pub is_recognised: bool,
}

/// What a packet that `decode` does not take looks like, and what to change.
pub fn explain(bytes: &[u8]) -> Explanation {
    let fields = Fields(bytes);
    let len = bytes.len();
    let is_floats = len.is_multiple_of(4) && (0..len).step_by(4).all(|at| fields.f32(at, -1e9..=1e9).is_some());
    let is_text = len > 0 && bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let has_known_length = matches!(len, 232 | 311 | 331 | 324 | 92 | 96 | 264 | 1367);
    let likeness = match (len, fields.u16(0)) {
        _ if is_text => Some("text; write rows to a FIFO, and give that to `telemetry`".into()),
        (24.., Some(year @ 2018..=2040)) => {
            Some(format!("F1's, in format {year}; set its UDP Format to one from 2020 to 2026"))
        }
        (1237 | 1289, _) => Some("F1's legacy format; set its UDP Format to one from 2020 to 2026".into()),
        (538 | 556 | 559 | 1063, _) => {
            Some("Project CARS's second protocol; set its UDP Protocol Version to Project CARS 1".into())
        }
        _ if has_known_length => None,
        (296 | 316 | 344, _) => Some("Gran Turismo's, which are encrypted and cannot be read".into()),
        (64 | 68 | 88, _) => {
            Some("OutSim's or DiRT's motion data; switch on OutGauge, or in DiRT set extradata=3".into())
        }
        (72..=320, _) if is_floats => Some("DiRT's; set extradata=3 in hardware_settings_config.xml".into()),
        _ => None,
    };
    let advice = match &likeness {
        Some(likeness) => &format!("look like {likeness}"),
        None if has_known_length => "have a known length, and values that no car has; see what else sends to this port",
        None => {
            "are of no known game; choose Forza's, F1's, DiRT's, Project CARS 1's or OutGauge's format in the sender"
        }
    };
    let text = format!("packets of {} are dropped: they {advice}", crate::formats::text::count(len, "byte"));
    Explanation { text, is_recognised: likeness.is_some() }
}
