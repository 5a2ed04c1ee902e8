use super::*;

fn scaled(header: &str, kmh_a_unit: f64) -> String {
    log(header, |t, rpm, kmh| format!("{t},{rpm},{:.3}", kmh / kmh_a_unit))
}

#[test]
fn a_unit_is_read_wherever_the_log_gives_it() {
    let headers = [
        "time,RPM,MPH\n",
        "time,RPM,Speed （mph）\n",
        "time,RPM,SpeedMph\n",
        "[header]\ntime\nvelocity mph\nvertical velocity m/s\n\n[data]\ntime,rpm,velocity\n",
        "# Speed is in mph.\ntime,rpm,speed\n",
        "\"Speed\",\"mph\"\nTop speed,45 km/h\ntime,rpm,speed\n",
        "Units: Imperial\ntime,rpm,speed\n",
    ];
    for header in headers {
        assert_is_the_drive(with(&scaled(header, 1.609_344), ""), 0, header);
    }
    let beside = log("time,rpm,speed,speed_unit\n", |t, rpm, kmh| format!("{t},{rpm},{:.3},m/s", kmh / 3.6));
    assert_is_the_drive(with(&beside, ""), 0, "a column of units");
}

#[test]
fn a_logger_is_known_by_its_columns() {
    let forza = |header: &str, kmh_a_unit: f64| {
        log(header, |t, rpm, kmh| format!("{},8000,{rpm},{:.2},{:.0}", 1e3 * t, kmh / kmh_a_unit, kmh * 255.0 / 72.0))
    };
    let log = with(&forza("TimestampMS,EngineMaxRpm,CurrentEngineRpm,Speed,Accel\n", 3.6), "");
    assert_eq!(log.as_ref().map(|log| range(log, Role::Throttle)).unwrap(), Some((0.0, 1.0)));
    assert_is_the_drive(log, 0, "Forza");
    // As metres a second this would be 780 km/h.
    assert_eq!(top_speed(&forza("time_ms,engine_max_rpm,current_engine_rpm,speed,accel\n", 1.0 / 3.0)), (216.0, 0));
}

#[test]
fn positions_or_another_column_show_the_unit_of_a_speed() {
    for (kmh_a_unit, warnings) in [(1.0, 0), (1.609_344, 1), (1.852, 1), (3.6, 1)] {
        let by_position = log("time,lat,lon,speed\n", |t, _, kmh| {
            let metres = if t < 10.0 { t * t } else { 200.0 - (20.0 - t).powi(2) };
            format!("{t},{:.7},9.1,{:.2}", 48.0 + metres / 111_195.0, kmh / kmh_a_unit)
        });
        assert_eq!(top_speed(&by_position), (72.0, warnings), "{kmh_a_unit}");
    }
    let beside =
        log("time,Vehicle speed,GPS speed (km/h)\n", |t, _, kmh| format!("{t},{:.2},{kmh:.1}", kmh / 1.609_344));
    assert_eq!(top_speed(&beside), (72.0, 1));
}

#[test]
fn values_that_suit_another_unit_are_warned_of() {
    let cases = [
        (log("time,rpm,speed,coolant (°F)\n", |t, rpm, kmh| format!("{t},{rpm},{kmh:.1},190")), "speed=auto:mph"),
        (scaled("time,rpm,speed\n", 1.0 / 7.0), "speed=auto:0.1km/h"),
        (log("time,rpm,speed\n", |t, rpm, kmh| format!("{t},{:.0},{kmh:.1}", rpm / 9.55)), "rpm=auto:rad/s"),
        (log("time,rpm,speed\n", |t, rpm, kmh| format!("{t},{},{kmh:.1}", rpm / 1e3)), "rpm=auto:krpm"),
        (log("time,rpm,steering\n", |t, rpm, _| format!("{t},{rpm},{:.2}", 3.0 * t.sin())), "steering=auto:rad"),
        (log("time,rpm,throttle\n", |t, rpm, kmh| format!("{t},{rpm},{:.0}", 3.5 * kmh)), "throttle=auto:%"),
    ];
    for (text, mend) in cases {
        let warnings = with(&text, "").unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].ends_with(mend), "{warnings:?}");
        assert_eq!(with(&text, mend).unwrap().warnings, [""; 0], "{mend}");
    }
}

#[test]
fn a_column_with_no_readings_is_warned_of_and_the_other_stands_in() {
    let log_of = |rpm: i32| with(&log("time,rpm,speed\n", |t, _, kmh| format!("{t},{rpm},{kmh:.1}")), "").unwrap();
    for log in [log_of(-1), log_of(0)] {
        assert!(log.warnings[0].contains("holds no readings") && log.drive.rpm_at(10.0) == 4500.0);
    }
    assert_is_the_drive(with(&plain("time,rpm,speed\n").replace("\n5,2700", "\n5,-1"), ""), 1, "a lone -1");
}
