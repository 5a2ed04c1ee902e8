use super::*;

#[test]
fn a_header_is_found_behind_any_preamble_and_above_wordy_rows() {
    let laps = "Beacons,1.5,3.5,5.5,7.5,9.5\nSegments,0:01.5,0:02.0,0:02.0,0:02.0,0:02.0\n";
    let wide = log(&format!("{laps}\nTime,RPM,Speed,A,B,C\n"), |t, rpm, kmh| format!("{t},{rpm},{kmh:.1},0,0,0"));
    let settings: String = (0..500).map(|n| format!("Setting {n} : {n}\n")).collect();
    let wide_rows = |t: f64, rpm: f64, kmh: f64| format!("{t},{rpm},{kmh:.1}{}", ",0".repeat(9));
    let forms = [
        wide,
        log(",,RPM,Speed\n,TIME,,\nMarker,STAMP,/min,km/h\n", |t, rpm, kmh| format!(",{t},{rpm},{kmh:.1}")),
        log("Offset,Lambda (a,b,c),RPM,Speed\ns,,rpm,km/h\n", |t, rpm, kmh| format!("{t},1,{rpm},{kmh:.1}")),
        log("Interval (ms),Utc (ms),RPM,Speed\n", |t, rpm, kmh| {
            format!("{},{},{rpm},{kmh:.1}", 1e3 * t, if t < 3.0 { 0.0 } else { 1.7e12 + 1e3 * t })
        }),
        plain("Lap,Time,Best\n1,61.5,61.5\n2,60.2,60.2\n3,63.0,60.2\n\nTime,RPM,Speed\n"),
        log(&format!("{settings}Time,RPM,Speed,a,b,c,d,e,f,g,h,i\n"), wide_rows),
        log("Time,RPM,Speed\n", |t, rpm, kmh| {
            if t < 8.0 { format!("{t},Searching,{kmh:.1}") } else { format!("{t},{rpm},{kmh:.1}") }
        }),
        plain("Channel : RPM\nID : 1\nChannel : Vehicle Speed\nID : 2\n"),
        plain("# Column 1: time [s]\n# Column 2: engine speed [rpm]\n# Column 3: speed [km/h]\n"),
        plain("Channels:\n1. Time\n2. RPM\n3. Speed\n\n"),
        plain("[channels]\nTime\nRPM\nSpeed\n[data]\n"),
    ];
    for form in &forms {
        assert_is_the_drive(with(form, ""), 0, &form[..60]);
    }
}

#[test]
fn the_time_is_found_in_slow_logs_and_under_other_names() {
    let length = |header: &str, start: f64, scale: f64| {
        let log =
            with(&log(header, |t, rpm, _| format!("{},{rpm},{}", start + scale * t, 1.0 + t / 50.0)), "").unwrap();
        (log.drive.seconds, log.warnings.len())
    };
    assert_eq!(length("epoch,rpm,x\n", 1.7e9, 30.0), (600.0, 0));
    assert_eq!(length("timestamp,rpm,x\n", 1.7e9, 120.0), (2400.0, 1));
    assert_eq!(length("Duration,rpm,INJ Duration(ms)\n", 0.0, 1.0), (20.0, 0));
}

#[test]
fn hours_of_standing_still_are_skipped() {
    let later = |t: f64| format!("{}", 3.0 * 3600.0 + t);
    let second = log("", |t, rpm, kmh| format!("{},{rpm},{kmh:.1}", later(t)));
    let parked: String = (21..10_800).map(|t| format!("{t},0,{}\n", t % 2)).collect();
    for between in [parked.as_str(), ""] {
        let log = with(&(plain("time,rpm,speed\n") + between + &second), "").unwrap();
        assert_within!(log.drive.seconds, 40.0..46.0);
        assert_eq!((log.warnings.len(), log.drive.speed_at(log.drive.seconds - 10.0).round()), (1, 72.0));
    }
    let on_a_bench: String = (0..4000).map(|t| format!("{t},{},0\n", 3000 + t % 7)).collect();
    assert_eq!(with(&format!("time,rpm,speed\n{on_a_bench}"), "").unwrap().drive.seconds, 3999.0);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn faulty_logs_give_their_answers() {
    let open = |name: &str| open_drive(&corpus(&format!("faults/{name}")), &Choices::default());
    let usual = Some(4500.0);
    let cases = [
        ("mph-as-name.csv", 20.0, usual, 113.0, 0),
        ("fullwidth-mph.csv", 20.0, usual, 113.0, 0),
        ("vbox-mph.vbo", 20.0, None, 72.0, 0),
        ("forza-metres-per-second.csv", 20.0, usual, 252.0, 0),
        ("epoch-seconds-slow.csv", 600.0, None, 72.0, 0),
        ("duration-column.csv", 20.0, usual, 72.0, 0),
        ("duration-stray-first.csv", 20.0, usual, 72.0, 1),
        ("aim-many-laps.csv", 20.0, usual, 72.0, 0),
        ("words-in-first-rows.csv", 20.0, usual, 72.0, 0),
        ("haltech-channel-list.csv", 20.0, usual, 72.0, 0),
        ("haltech-wrong-columns.csv", 20.0, usual, 72.0, 0),
        ("headerless-gears.tsv", 20.0, Some(8100.0), 195.0, 3),
        ("track.gpx", 20.0, None, 72.0, 0),
        ("openf1.json", 20.0, usual, 72.0, 0),
    ];
    for (name, seconds, rpm, kmh, warnings) in cases {
        let log = open(name).unwrap();
        let top = |role| range(&log, role).map(|(_, most)| most);
        let found = ((log.drive.seconds * 10.0).round() / 10.0, top(Role::Rpm), top(Role::Speed), log.warnings.len());
        assert_eq!(found, (seconds, rpm, Some(kmh), warnings), "{name}: {:?}", log.warnings);
    }
    let aim = open("aim-many-laps.csv").unwrap();
    assert_eq!((range(&aim, Role::Steering), aim.drive.beeps[0].len()), (Some((-40.0, 40.0)), 4));
    assert_eq!(open("forza-metres-per-second.csv").unwrap().taken(Role::Throttle).unwrap().column, "accel");
    assert!(open("rpm-all-minus-one.csv").unwrap().warnings[0].contains("holds no readings"));
    assert!(format!("{:#}", open("header-only.csv").unwrap_err()).contains("no rows"));
    let binary = crate::formats::identify(&corpus("faults/binary-log.mlg"));
    assert!(
        format!("{:#}", binary.unwrap_err())
            .contains("binary log (MegaLogViewer), which cannot be read; export it as text")
    );
}

#[test]
fn a_counter_of_minutes_is_not_the_time_and_whole_seconds_are() {
    let rows = (0..600).map(|row| format!("{},{},{},{}\n", row / 3, 900 + row % 50 * 40, row % 50, 5120 + row / 180));
    let log = with(&format!("UP,RPM,SPEED,Time since DTCs cleared\n{}", rows.collect::<String>()), "").unwrap();
    assert_within!(log.drive.seconds, 199.0..200.0);
}

#[test]
fn with_no_time_the_positions_and_the_speed_give_the_rate() {
    for (unit, hz) in [(1.0, 10.0), (3.6, 60.0), (1.609_344, 25.0)] {
        let row = |n: i32| {
            let seconds = f64::from(n) / hz;
            let metres = 20.0 * seconds + 0.25 * seconds * seconds;
            format!("{:.3},{:.8},9.0,{}\n", (72.0 + 1.8 * seconds) / unit, 45.0 + metres / 111_195.0, 3000 + n)
        };
        let log =
            with(&format!("Speed,Lat,Lon,RPM\n{}", (0..=40 * hz as i32).map(row).collect::<String>()), "").unwrap();
        assert_eq!((log.drive.seconds.round(), range(&log, Role::Speed)), (40.0, Some((72.0, 144.0))), "{hz}");
    }
}

#[test]
fn an_rpm_that_is_stuck_is_derived() {
    let stuck = with(&log("time,rpm,speed (km/h)\n", |t, _, kmh| format!("{t},799,{kmh}")), "").unwrap();
    assert!(stuck.drive.rpm.is_none() && stuck.warnings[0].contains("stays at 799"));
}

#[test]
fn brackets_and_a_trailing_minus_are_negative_and_too_many_columns_are_named() {
    let numbers =
        ["(20)", "20-", "(1,234.5)", "2,5-", "(-3)", "1-2-", "()"].map(|cell| cells::number(cell.as_bytes(), false));
    assert_eq!(numbers, [Some(-20.0), Some(-20.0), Some(-1234.5), Some(-2.5), None, None, None]);
    let wide = log(&format!("time,rpm{}\n", ",x".repeat(4100)), |t, rpm, _| format!("{t},{rpm}{}", ",1".repeat(4100)));
    assert!(with(&wide, "").unwrap_err().to_string().contains("more than 4000 columns"));
}
