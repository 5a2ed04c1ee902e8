//! The changes of settings that driving the car by hand calls for.

use anyhow::{Result, ensure};

use crate::settings::{CAR_BRAKE, CAR_HOLD, CAR_MANUAL, CAR_STEERING, CAR_THROTTLE, Param, Settings, Value};

const PEDAL_STEP: f32 = 20.0;
pub const BY_LOG: (Param, Value) = (CAR_MANUAL, Value::Number(0.0));
const BY_HAND: (Param, Value) = (CAR_MANUAL, Value::Number(1.0));

/// Silences a car that no playhead is moving: one driven by hand, or held on a moment.
pub fn stopped() -> [(Param, Value); 3] {
    [CAR_MANUAL, CAR_THROTTLE, CAR_HOLD].map(|param| (param, Value::Number(0.0)))
}

/// With no log, touching a pedal or the wheel starts the car.
pub fn started_by(touched: Param, has_log: bool) -> Option<(Param, Value)> {
    (!has_log && [CAR_THROTTLE, CAR_BRAKE, CAR_STEERING].contains(&touched)).then_some(BY_HAND)
}

/// One control for both pedals: up releases the brake and then opens the throttle, and down does the reverse.
pub fn pedals(settings: &Settings, steps: i32, has_log: bool) -> Result<[(Param, Value); 3]> {
    ensure!(!has_log || settings.is_on(CAR_MANUAL), "a log or a game is driving; switch on `by hand`");
    let position = settings.number(CAR_THROTTLE) - settings.number(CAR_BRAKE) + PEDAL_STEP * steps as f32;
    let pedal = |position: f32| Value::Number(position.clamp(0.0, 100.0));
    Ok([(CAR_THROTTLE, pedal(position)), (CAR_BRAKE, pedal(-position)), BY_HAND])
}
