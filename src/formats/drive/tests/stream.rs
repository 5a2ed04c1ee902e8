use super::*;

/// The RPM and the speed after each line that tells of them.
fn follow(stream: &mut RowStream, text: &str) -> Vec<(f32, f32)> {
    let readings = text.lines().filter_map(|line| stream.push(line.as_bytes()));
    readings.map(|reading| (reading.rpm.unwrap_or(-1.0), reading.speed_kmh.unwrap_or(-1.0).round())).collect()
}

#[test]
fn rows_that_arrive_one_by_one_are_read_as_a_log_is() {
    let forms = [
        plain("time,rpm,speed\n"),
        log("Started\nDrehzahl;Speed (mph)\n", |_, rpm, kmh| format!("{rpm};{:.2}", kmh / 1.609_344).replace('.', ",")),
        log("", |t, rpm, kmh| format!("{t},Engine RPM,{rpm}\n{t},Vehicle speed,{kmh:.1}")),
        log("", |_, rpm, kmh| format!(r#"{{"rpm": {rpm}, "speed_kph": {kmh:.1}}}"#)),
    ];
    // One stream also takes the two that have headers in turn, as when one script follows another on a FIFO.
    let mut shared = RowStream::new(&Choices::default());
    for (number, form) in forms.iter().enumerate() {
        let readings = follow(&mut RowStream::new(&Choices::default()), form);
        assert!(
            readings.len() >= 40 && readings.contains(&(4500.0, 72.0)) && readings.ends_with(&[(900.0, 0.0)]),
            "{form}"
        );
        if number < 2 {
            assert!(follow(&mut shared, form).contains(&(4500.0, 72.0)), "{form}");
        }
    }
}

#[test]
fn bad_rows_say_nothing_and_rows_with_no_car_in_them_are_explained() {
    let mut stream = RowStream::new(&Choices::default());
    assert_eq!(
        follow(&mut stream, "rpm,speed\n800,0\n800,0\nNaN,inf\n1e9,-1e9\n\u{0}\n900,1\n"),
        [(800.0, 0.0), (900.0, 1.0)]
    );
    assert_eq!(follow(&mut stream, "2000,40\n-1,41\n2100,-1\n"), [(2000.0, 40.0), (2000.0, 41.0), (2100.0, 41.0)]);
    let mut stream = RowStream::new(&Choices::default());
    follow(&mut stream, &plain("time,rpm,speed\n"));
    assert!(follow(&mut stream, "rpm,speed\n0,20\n0,20\n").ends_with(&[(-1.0, 20.0)]));
    let mut stream = RowStream::new(&Choices::default());
    assert!(follow(&mut stream, &plain("time,pressure,temperature\n")).is_empty());
    assert!(stream.trouble.unwrap().contains("no column looks like RPM or speed"));
}

#[test]
fn absurd_first_rows_do_not_shut_out_the_good_ones() {
    for (bad, count) in [("1e9,1e9\n", 3), ("65535,65535\n", 20_000), ("900,1e30\n", 300)] {
        let mut stream = RowStream::new(&Choices::default());
        follow(&mut stream, &format!("rpm,speed (km/h)\n{}", bad.repeat(count)));
        assert_eq!(stream.trouble.is_some(), count > 12);
        assert!(
            follow(&mut stream, "3000,50\n3100,52\n3200,54\n").ends_with(&[(3100.0, 52.0), (3200.0, 54.0)]),
            "{bad}"
        );
        assert_eq!(stream.trouble, None);
    }
}
