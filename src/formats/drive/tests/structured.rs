use super::*;

fn joined(item: impl Fn(f64, f64, f64) -> String) -> String {
    log("", item).trim_end().replace('\n', ",\n")
}

fn objects() -> String {
    joined(|t, rpm, kmh| format!(r#"{{"t": {t}, "rpm": {rpm}, "speed": {kmh:.1}}}"#))
}

fn gpx(extra: &str) -> String {
    let point = |t: f64, _, _| {
        // Eastwards at 60 degrees north, where a degree is half as long.
        let lon = 20.0 * t / (111_195.0 / 2.0);
        format!(r#"<trkpt lat="60" lon="{lon:.8}"><ele>9</ele><time>2024-01-01T10:00:{t:04.1}Z</time>{extra}</trkpt>"#)
    };
    let start = "<?xml version=\"1.0\"?><gpx><metadata><time>2020-01-01T00:00:00Z</time></metadata><trk><trkseg>";
    log(start, point) + "</trkseg></trk></gpx>"
}

#[test]
fn one_drive_reads_the_same_in_every_shape_of_json() {
    let [times, rpms, speeds] = [0, 1, 2].map(|which| joined(|t, rpm, kmh| format!("{:.1}", [t, rpm, kmh][which])));
    let by_key = |which: usize| joined(|t, rpm, kmh| format!(r#""{}": {:.1}"#, 2.0 * t, [t, rpm, kmh][which]));
    let arrays = joined(|t, rpm, kmh| format!("[{t}, {rpm}, {kmh:.1}]"));
    let nested = joined(|t, rpm, kmh| {
        format!(
            r#"{{"time": {t}, "engine": {{"rpm": {rpm}, "temp": NaN}}, "wheels": [1, 2], "speed": {{"value": {:.3}, "unit": "m/s"}}}}"#,
            kmh / 3.6
        )
    });
    let forms = [
        format!("[{}]", objects()),
        format!("[{}]", objects().replace('\n', "")),
        format!("[{nested}]"),
        format!(r#"{{"car": "x", "laps": [{{"n": 1}}, {{"n": 2}}], "data": {{"samples": [{}]}}}}"#, objects()),
        format!(
            r#"{{"laps": [{{"samples": [{}]}}]}}"#,
            objects().replace("},\n{\"t\": 10,", "}]}, {\"samples\": [{\"t\": 10,")
        ),
        format!(r#"{{"tel": {{"time": [{times}], "rpm": [{rpms}], "speed": [{speeds}], "gears": [1, 2]}}}}"#),
        format!(
            r#"[{{"name": "time", "data": [{times}]}}, {{"name": "rpm", "data": [{rpms}]}}, {{"name": "speed", "data": [{speeds}]}}]"#
        ),
        format!(r#"{{"time": {{{}}}, "rpm": {{{}}}, "speed": {{{}}}}}"#, by_key(0), by_key(1), by_key(2)),
        format!(r#"{{"columns": ["time", "rpm", "speed"], "data": [{arrays}]}}"#),
        format!(r#"[["time", "rpm", "speed"], {arrays}]"#),
        objects().replace(",\n", "\r\n"),
        objects().replace(",\n", "").replace(", ", ",\n"),
        log("", |t, rpm, kmh| {
            format!(
                "{{\"name\":\"engine_speed\",\"value\":{rpm},\"timestamp\":{t}}}\n{{\"name\":\"vehicle_speed\",\"value\":{kmh:.1},\"timestamp\":{t}}}"
            )
        }),
        plain("{\"car\": \"x\"}\ntime,rpm,speed\n"),
    ];
    for form in &forms {
        assert_is_the_drive(with(form, ""), 0, &form[..90]);
    }
    assert_eq!(top_speed(&format!(r#"{{"units": {{"speed": "m/s"}}, "rows": [{}]}}"#, objects())), (259.0, 0));
}

#[test]
fn broken_json_keeps_the_rows_that_it_has() {
    assert_is_the_drive(with(&format!("[{}, {{\"t\": 21, \"rp", objects()), ""), 1, "cut short");
    assert_is_the_drive(with(&objects().replace(",\n", "\n").replace("{\"t\": 5,", "{\"t\" 5"), ""), 1, "a bad line");
}

#[test]
fn a_gpx_track_gives_its_speed_or_else_that_of_its_positions() {
    assert_eq!(range(&with(&gpx(""), "").unwrap(), Role::Speed), Some((72.0, 72.0)));
    assert_eq!(top_speed(&gpx("<speed>0</speed>")), (72.0, 0));
    assert_eq!(top_speed(&gpx("<extensions><a:speed>20.5</a:speed></extensions>")), (74.0, 0));
    assert_eq!(top_speed(&gpx("<speed>71</speed>")), (71.0, 1));
    let whole = gpx("");
    assert_eq!(top_speed(&whole[..whole.len() / 2]), (72.0, 1));
}

#[test]
fn what_holds_no_drive_is_refused_with_the_cause() {
    let cases = [
        (format!("{}1{}", "[".repeat(100_000), "]".repeat(100_000)), "more than 32 deep"),
        (format!("<gpx>{}", "<a>".repeat(100_000)), "more than 32 deep"),
        (format!("[{{\"a\": \"{}\"}}]", "x".repeat(2 << 20)), "more than a megabyte"),
        ("{\"name\": \"x\"}".into(), "no list of readings"),
        ("<?xml version=\"1.0\"?><kml></kml>".into(), "only GPX is read"),
        ("<gpx><rte><rtept lat=\"1\" lon=\"1\"/><rtept lat=\"2\" lon=\"1\"/></rte></gpx>".into(), "no times"),
        ("$GPRMC,165750.0,A,4800.0,N,01131.0,E,6.0\n".repeat(9), "NMEA"),
        ("Time,RPM\n".into(), "a header and no rows"),
    ];
    for (text, cause) in cases {
        assert!(refusal(&text).contains(cause), "{}", refusal(&text));
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn damaged_json_or_gpx_is_an_orderly_drive_or_an_error(is_gpx: bool, edits in prop::collection::vec((0..1500usize, "[\\[\\]{}<>/&,:\"\n .e9éN-]{0,3}", 0..9usize), 1..8)) {
        let mut bytes = if is_gpx { gpx("") } else { format!("[{}]", objects()) }.into_bytes();
        for (at, text, removed) in edits {
            bytes.splice(at.min(bytes.len())..(at + removed).min(bytes.len()), text.into_bytes());
        }
        if let Ok(log) = read(&bytes[..], &Choices::default()) {
            prop_assert!(log.drive.seconds > 0.0 && log.drive.at(log.drive.seconds / 2.0).rpm.is_finite());
        }
    }
}
