use super::*;

#[test]
fn ids_are_unique_and_defaults_read_back() {
    for param in Param::all() {
        let (spec, default) = (param.spec(), Settings::default().get(param).clone());
        assert_eq!(Param::find(&spec.id.to_uppercase()).unwrap(), param);
        assert_eq!(spec.parse(&spec.write(&default)).unwrap(), default, "{}", spec.id);
        assert_eq!(spec.parse(&spec.show(&default)).unwrap(), default, "{}", spec.id);
    }
    assert_eq!(part(15).solo.id(), "part16.solo");
}

#[test]
fn arrow_keys_walk_every_slider_from_end_to_end_through_its_default() {
    for spec in Param::all().filter(|&param| param != EFFECTS_ORDER).map(Param::spec) {
        for (from, to, step) in [(spec.min, spec.max, 1), (spec.max, spec.min, -1)] {
            let next = |&value: &f32| (value != to).then(|| spec.nudge(value, step));
            let walk: Vec<f32> = std::iter::successors(Some(from), next).take(160).collect();
            assert!(walk.last() == Some(&to) && walk.contains(&spec.default), "{}: {walk:?}", spec.id);
        }
    }
}

#[test]
fn a_wrong_value_or_id_is_told_what_would_be_right() {
    let error = |param: Param, text| format!("{:#}", param.spec().parse(text).unwrap_err());
    assert_eq!(error(MASTER_TUNING, "NaN"), "master.tuning is a number from 400 to 470 Hz, not `NaN`");
    assert!(error(SONG_TRANSPOSE, "1.5").contains("whole number from -24 to 24"));
    assert!(error(KEYS_INSTRUMENT, "voilin").ends_with("did you mean `violin`?"));
    assert!(Param::find("piano.brigthness").unwrap_err().to_string().ends_with("did you mean `piano.brightness`?"));
}

#[test]
fn a_smoothed_value_arrives_exactly_and_then_rests() {
    let mut values = Values::new(&Settings::default(), 48_000.0);
    values.set(MASTER_TUNING, 415.0);
    let path: Vec<f32> = std::iter::from_fn(|| values.advance().then(|| values[MASTER_TUNING])).take(99).collect();
    assert_eq!((path.len(), path.last()), (22, Some(&415.0)));
    assert!(path.is_sorted_by(|a, b| a > b));
}
