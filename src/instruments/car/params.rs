//! The parameters of the car.

use crate::params::{Choice, choices, table};

choices! {
    CarVoice { Electric "ev", Tone "tone", Saw "saw", Combustion "engine" }
}

table! {
    pub TABLE: Other;
    CAR_VOICE "car.voice" "voice" choice(CarVoice::NAMES), "An electric car, the textbook's sine, a sawtooth, or a combustion engine";
    CAR_RATE "car.rate" "play rate" log(0.1, 8.0, 1.0, "x").survives_preset().instant(), "How fast the log is played; the pitch stays the car's own";
    CAR_ZOOM "car.zoom" "zoom" log(1.0, 2000.0, 1.0, "x").survives_preset().instant(), "How closely the Drive page shows the log";
    CAR_REVERSE "car.reverse" "reverse" switch(false).survives_preset(), "Plays the log backwards";
    CAR_HOLD "car.hold" "hold" switch(false).survives_preset(), "While paused, goes on sounding that moment";
    CAR_MANUAL "car.manual" "by hand" switch(false).survives_preset(), "Drives by the three controls below, in place of any log";
    CAR_THROTTLE "car.throttle" "throttle" percent(100.0, 0.0).survives_preset().gliding(120.0), "For driving by hand";
    CAR_BRAKE "car.brake" "brake" percent(100.0, 0.0).survives_preset(), "For driving by hand";
    CAR_STEERING "car.steering" "steering" linear(-90.0, 90.0, 0.0, "deg").survives_preset(), "For driving by hand";
    CAR_PITCH "car.pitch" "pitch" linear(-24.0, 24.0, 0.0, "st"), "Transposes the motor";
    CAR_WHINE "car.whine" "whine" percent(300.0, 100.0), "The electric motor's orders, or the engine's intake";
    CAR_BODY "car.body" "body" percent(300.0, 100.0), "The electric motor's growl, or the engine's burble";
    CAR_TYRES "car.tyres" "tyres" percent(300.0, 100.0), "Road noise, which follows the speed";
    CAR_WARNING "car.warning" "warning" percent(300.0, 100.0), "The electric car's chord for pedestrians, below 30 km/h";
    CAR_CYLINDERS "car.cylinders" "cylinders" whole(1, 12, 4, ""), "Of the combustion engine";
    CAR_BEEP "car.beep" "beep" switch(true), "Sounds when the wheel comes to the centre or passes it";
    CAR_BEEP_LEVEL "car.beep_level" "beep level" linear(-50.0, 0.0, -20.0, "dB"), "Level of its noise";
    CAR_BEEP_LENGTH "car.beep_length" "beep length" log(20.0, 1000.0, 120.0, "ms"), "Length of its Gaussian window";
    CAR_SMOOTHING "car.smoothing" "smoothing" log(4.0, 2000.0, 200.0, "ms"), "For tone and saw: RPM is averaged over this long";
    CAR_BASE "car.base" "base" linear(0.0, 500.0, 10.0, "Hz"), "For tone and saw: the frequency at 0 RPM";
    CAR_RPM_PER_HZ "car.rpm_per_hz" "rpm a hertz" log(2.0, 120.0, 30.0, ""), "For tone and saw: RPM for each further Hz";
    CAR_ROUND "car.round" "whole hertz" switch(true), "Rounds the tone's frequency";
    CAR_LOW_CUT "car.low_cut" "low cut" log(10.0, 2000.0, 168.0, "Hz"), "For tone and saw: the lower corner of the band-pass";
    CAR_HIGH_CUT "car.high_cut" "high cut" log(500.0, 20_000.0, 4830.0, "Hz"), "For tone and saw: its upper corner";
}
