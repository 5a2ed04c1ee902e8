mod shapes;
mod stream;
mod structured;
mod units;

use proptest::prelude::*;

use super::*;
use crate::formats::open_drive;
use crate::tests::{assert_within, corpus, corpus_files, seeded};

/// Twenty seconds, up to 4500 RPM and 72 km/h and back, with `line` writing each row from its time, RPM and speed.
fn log(header: &str, line: impl Fn(f64, f64, f64) -> String) -> String {
    let row = |n: i32| {
        line(f64::from(n) / 2.0, 4500.0 - 180.0 * f64::from((n - 20).abs()), 72.0 - 3.6 * f64::from((n - 20).abs()))
            + "\n"
    };
    format!("{header}{}", (0..=40).map(row).collect::<String>())
}

fn plain(header: &str) -> String {
    log(header, |t, rpm, kmh| format!("{t},{rpm},{kmh:.1}"))
}

fn range(log: &Log, role: Role) -> Option<(f32, f32)> {
    log.taken(role).map(|taken| (taken.least.round(), taken.most.round()))
}

fn with(text: &str, choices: &str) -> Result<Log> {
    read(text.as_bytes(), &choices.parse()?)
}

#[track_caller]
fn assert_is_the_drive(log: Result<Log>, warnings: usize, about: &str) {
    let log = log.unwrap_or_else(|error| panic!("{about}: {error:#}"));
    let found = (
        (log.drive.seconds * 100.0).round() / 100.0,
        range(&log, Role::Rpm),
        range(&log, Role::Speed),
        log.warnings.len(),
    );
    assert_eq!(found, (20.0, Some((900.0, 4500.0)), Some((0.0, 72.0)), warnings), "{about}: {:?}", log.warnings);
}

fn top_speed(text: &str) -> (f32, usize) {
    let log = with(text, "").unwrap();
    (range(&log, Role::Speed).unwrap().1, log.warnings.len())
}

fn refusal(text: &str) -> String {
    format!("{:#}", with(text, "").unwrap_err())
}

#[test]
fn one_drive_reads_the_same_however_it_is_written() {
    let clock = |t: f64| {
        format!(
            "{:02}:{:02}:{:06.3}",
            ((86_390.0 + t) / 3600.0) as u32 % 24,
            ((86_390.0 + t) / 60.0) as u32 % 60,
            (86_390.0 + t) % 60.0
        )
    };
    let forms = [
        plain("time,rpm,speed\n").replace('\n', "\r"),
        plain("\u{feff}# TIME, RPM, SPEED\n"),
        plain("My \"drive,,\n,,\nTime,Engine Speed,Vehicle Speed\n[s],[1/min],[km/h]\n\n")
            .replace("\n10,", "\n,,\n# lap 2\nTime,Engine Speed,Vehicle Speed\n10,"),
        plain("t|n_engine_rpm|v_kph\n").replace(',', "|"),
        plain("sep=;\nZeit [s];Motordrehzahl [U/min];Geschwindigkeit [km/h]\n").replace(',', ";").replace('.', ","),
        plain("Aika (s),Kierrosluku (r/min),Nopeus (km/h)\n"),
        log("  time     rpm   speed\n", |t, rpm, kmh| format!("{t:6.2} {rpm:7} {kmh:7.1}")),
        log("Time,RPM,Speed\n", |t, rpm, kmh| {
            format!(
                "{t:.2},\"{}\",{kmh:.1}",
                if rpm < 1000.0 { rpm.to_string() } else { format!("{:.3}", rpm / 1000.0).replace('.', ",") }
            )
        }),
        log("Time,RPM,Speed\n", |t, rpm, kmh| {
            format!("\"{t}\",\"{rpm} rpm\",\"{:.3} mph\"", kmh / 1.609_344).replace('.', ",")
        }),
        log("timestamp,lap time,Target RPM,RPM,Wheel speed RL,speed_mps\n", |t, rpm, kmh| {
            format!("{},{},3000,{rpm},{},{}", 1.7e12 + 1e3 * t, t % 7.0, 1.2 * kmh, kmh / 3.6)
        }),
        log("Date;Time;rpm;speed\n", |t, rpm, kmh| {
            format!("09.03.2024;{};{rpm};{kmh:.1}", clock(t)).replace(".5", ",5")
        }),
        log("when,rpm,speed\n", |t, rpm, kmh| format!("2024-03-09T{}Z,{rpm},{kmh:.1}", clock(t))),
        log("index,Time,GPS Speed (km/h),Speed (km/h),RPM\n", |t, rpm, kmh| {
            format!("{},{},{kmh:.1},0,{rpm}", 2.0 * t, 45_360.5 + t / 86_400.0)
        }),
        log("[column names]\nsats time velocity rpm\n\n[data]\n", |t, rpm, kmh| {
            format!("009 {} {kmh:07.3} {rpm:+E}", clock(t).replace(':', ""))
        }),
        log("timestamp,signal,value\n", |t, rpm, kmh| {
            format!("{t},engine_speed,{rpm}\n{t},door,closed\n{t},vehicle_speed,{kmh:.1}\n{t},avg_speed,30")
        }),
        log("", |t, rpm, kmh| {
            format!("{};Engine RPM;{rpm};rpm\n{0};Coolant;90;C\n{0};Vehicle speed;{kmh:.1};km/h", clock(t))
        }),
    ];
    for form in forms {
        assert_is_the_drive(with(&form, ""), 0, &form[..160]);
    }
    let utf16: Vec<u8> = plain("Zeit,Drehzahl,Geschwindigkeit\n").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_is_the_drive(read(&utf16[..], &Choices::default()), 0, "UTF-16");
    assert_is_the_drive(
        read(
            &*encoding_rs::WINDOWS_1251
                .encode(&plain("Время (с),Обороты двигателя (об/мин),Скорость автомобиля (км/ч)\n"))
                .0,
            &Choices::default(),
        ),
        0,
        "Russian",
    );
}

#[test]
fn a_guess_or_a_repair_is_a_warning() {
    let header = "time,rpm,speed\n";
    let cases = [
        (plain(""), 3),
        (plain("a,b,c\n"), 3),
        (plain(header) + "20.5,9", 1),
        (plain(header).replace("\n5,2700", "\n5,65535"), 1),
        (plain(header).replace("\n5,", "\n9999,"), 1),
        (plain(header).replace("\n5,", "\n5,1,2,"), 1),
        (log(header, |t, rpm, kmh| format!("{},{rpm},{kmh:.1}", if t < 10.0 { t } else { t - 10.0 })), 1),
        (log(header, |t, rpm, kmh| format!("{},{rpm},{kmh:.1}", 1000.0 * t)), 1),
    ];
    for (number, (text, warnings)) in cases.into_iter().enumerate() {
        let mut log = with(&text, "");
        // A row that was cut short still has its time.
        if number == 2
            && let Ok(log) = &mut log
        {
            Arc::make_mut(&mut log.drive).seconds -= 0.5;
        }
        assert_is_the_drive(log, warnings, &number.to_string());
    }
}

#[test]
fn the_players_choices_win() {
    let text = log("x,y,z\n", |_, rpm, kmh| format!("{:.3},7,{rpm}", kmh / 3.6));
    assert_is_the_drive(with(&text, "rpm=3,speed=X:m/s,row-ms=500"), 0, "");
    assert_eq!(with(&text, "rpm=3,speed=none").unwrap().drive.seconds, 0.16);
    assert_eq!(
        with(&plain("time,rpm,speed\n"), "rpm=sped").unwrap_err().to_string(),
        "there is no column `sped`; did you mean `speed`?"
    );
}

#[test]
fn where_nothing_fits_the_columns_are_listed() {
    let error = with(&plain("time,pressure,temperature\n"), "").unwrap_err().to_string();
    assert!(error.ends_with("It has: 1 `time`, 2 `pressure`, 3 `temperature`"), "{error}");
    assert!(with("Dear Sir,\nIn 1881 we wrote to you.\n", "").is_err());
}

#[test]
fn rpm_and_speed_stand_in_for_each_other() {
    assert_eq!(with(&plain("time,rpm,x\n"), "").unwrap().drive.speed_at(10.0), 72.0);
    assert_eq!(with(&plain("time,x,speed\n"), "").unwrap().drive.rpm_at(10.0), 4500.0);
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_log_is_an_orderly_drive_or_an_error(edits in prop::collection::vec((0..700usize, "[,;\"\n\t :.e9é(-]{0,3}", 0..9usize), 1..12)) {
        let mut bytes = plain("Time (s),Engine RPM,Speed (km/h)\n").into_bytes();
        for (at, text, removed) in edits {
            bytes.splice(at.min(bytes.len())..(at + removed).min(bytes.len()), text.into_bytes());
        }
        if let Ok(log) = read(&bytes[..], &Choices::default()) {
            let mut signals = [&log.drive.rpm, &log.drive.speed_kmh].into_iter().flatten();
            prop_assert!(signals.all(|signal| signal.ticks.is_sorted() && signal.values.iter().all(|value| value.is_finite())));
            prop_assert!(log.drive.seconds > 0.0 && log.drive.at(log.drive.seconds / 2.0).rpm.is_finite());
        }
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn eleven_loggers_give_the_same_drive() {
    for path in corpus_files("drives/dialects") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let log =
            open_drive(&path, &if name.starts_with("control") { "steering=11" } else { "" }.parse().unwrap()).unwrap();
        assert_within!(log.drive.seconds, 19.99..20.01, name);
        assert_eq!(
            (range(&log, Role::Rpm), range(&log, Role::Speed)),
            ((!name.starts_with("speed")).then_some((900.0, 4500.0)), Some((0.0, 72.0))),
            "{name}"
        );
        let steers = ["control", "motec", "plain", "spreadsheet"].iter().any(|start| name.starts_with(start));
        let beeps: Vec<f64> = log.drive.beeps[0].iter().map(|beep| (beep * 10.0).round() / 10.0).collect();
        assert_eq!(
            (range(&log, Role::Steering), beeps),
            if steers { (Some((-40.0, 40.0)), vec![3.0, 8.0, 13.0, 18.0]) } else { (None, Vec::new()) },
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_logs_give_their_answers() {
    let summary = |name: &str, choices: &str| {
        let log = open_drive(&corpus(&format!("drives/real/{name}")), &choices.parse().unwrap()).unwrap();
        (
            (log.drive.seconds * 10.0).round() / 10.0,
            range(&log, Role::Rpm).unwrap(),
            range(&log, Role::Speed).map(|(_, top)| top),
            range(&log, Role::Steering),
        )
    };
    assert_eq!(summary("racechrono.csv", ""), (84.3, (3544.0, 7029.0), Some(151.0), None));
    assert_eq!(summary("racechrono.csv", "speed=15").2, Some(162.0));
    assert_eq!(summary("megasquirt.msl", ""), (539.6, (0.0, 5611.0), None, None));
}

#[test]
fn near_misses_are_read_rightly_or_warned_of() {
    assert_is_the_drive(with(&plain("time,current_engine_rpm,speed\n"), ""), 0, "current is no decoy");
    let piped = "\"Time\"|\"s\"|0|1,\"RPM\"|\"\"|0|9000,\"Speed\"|\"mph\"|0|150\n";
    assert_is_the_drive(
        with(&log(piped, |t, rpm, kmh| format!("{t},{rpm},{:.2}", kmh / 1.609344)), ""),
        0,
        "units behind pipes",
    );
    let long = |t: f64, rpm: f64, kmh: f64| {
        format!("{t},EngineSpeed,{},{rpm}\n{t},VehicleSpeed,{:.0},{kmh:.1}", 4.0 * rpm, 256.0 * kmh)
    };
    assert_is_the_drive(with(&log("Time,Signal,Raw Value,Physical Value\n", long), ""), 0, "raw values");
    let bursts =
        |t: f64, rpm, kmh: f64| format!("{},{rpm},\n{},,{kmh:.1}\n{},,", 1e3 * t, 1e3 * t + 1.0, 1e3 * t + 2.0);
    assert_is_the_drive(with(&log("Time,RPM,Speed\n", bursts), ""), 1, "milliseconds in bursts");
    assert_is_the_drive(with(&plain("Time,RPM,Speed\n").replace("2700", "2;7?0"), ""), 1, "unreadable cells");
}

#[test]
fn a_unit_that_is_missing_or_of_another_kind_is_warned_of_and_radians_still_beep() {
    let warning = |text: &str, choices| with(text, choices).unwrap().warnings.concat();
    assert!(
        warning(&log("time,rpm,speed\n", |t, rpm, kmh| format!("{t},{rpm},{:.2}", kmh / 3.6)), "")
            .contains("speed=auto:m/s")
    );
    assert_eq!(
        warning(&plain("time,rpm,Angle (deg)\n"), "speed=3"),
        "`Angle (deg)` is in deg, which does not measure speed; it is taken as km/h"
    );
    for header in ["time,rpm,steering\n", "time,rpm,steering (rad)\n"] {
        let swaying =
            log(header, |t, rpm, _| format!("{t},{rpm},{:.3}", 0.5 * (std::f64::consts::PI * (t + 1.0) / 5.0).sin()));
        let beeps: Vec<f64> = with(&swaying, "").unwrap().drive.beeps[0].iter().map(|beep| beep.round()).collect();
        assert_eq!(beeps, [4.0, 9.0, 14.0, 19.0], "{header}");
    }
}
