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
const F1_HEADER: usize = 29;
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

/// `dash` is where the part for dashboards starts, if there is one.
fn forza(fields: Fields, dash: Option<usize>) -> Option<Option<Reading>> {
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

fn out_gauge(fields: Fields) -> Option<Option<Reading>> {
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

fn dirt(fields: Fields) -> Option<Option<Reading>> {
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

fn is_f1(fields: Fields) -> bool {
    fields.0.len() >= F1_HEADER && fields.u16(0).is_some_and(|year| (2023..=2026).contains(&year))
}

/// Each car has a block of `stride` bytes.
fn f1(fields: Fields, stride: usize) -> Option<Option<Reading>> {
    // A spectator has no car.
    let player = match fields.byte(27)? {
        u8::MAX => return Some(None),
        player => usize::from(player),
    };
    let car = Fields(fields.0.get(F1_HEADER + stride * player..)?.get(..stride)?);
    Some(Some(Reading {
        rpm: Some(car.u16(16)?.into()),
        speed_kmh: Some(car.u16(0)?.into()),
        steering_deg: Some(car.steering_deg(6)?),
        throttle: Some(car.pedal(2)?),
        gear: Some(car.byte(15)? as i8),
    }))
}

/// `None` for a packet that is unknown or absurd.
pub fn decode(bytes: &[u8]) -> Option<Packet> {
    let fields = Fields(bytes);
    let is_f1_car = is_f1(fields) && fields.byte(6) == Some(F1_TELEMETRY_ID);
    let is_blank = || bytes.iter().all(|&byte| byte == 0);
    let (game, car) = match bytes.len() {
        232 => ("Forza", forza(fields, None)?),
        311 | 331 => ("Forza Motorsport", forza(fields, Some(232))?),
        324 => ("Forza Horizon", forza(fields, Some(244))?),
        92 | 96 if !is_blank() => ("OutGauge", out_gauge(fields)?),
        264 if !is_blank() => ("DiRT Rally", dirt(fields)?),
        1352 if is_f1_car => ("F1", f1(fields, 60)?),
        1448 if is_f1_car => ("F1", f1(fields, 59)?),
        _ => return (is_f1(fields) && !is_f1_car).then_some(Packet::Other),
    };
    let is_possible = car.is_none_or(|car| car.rpm <= Some(MOST_RPM) && car.speed_kmh <= Some(MOST_KMH));
    is_possible.then_some(Packet::Car(game, car))
}
