use super::*;
use crate::tests::settings;

fn find(id: &str) -> Param {
    Param::find(id).unwrap()
}

#[test]
fn ids_are_unique_and_defaults_read_back() {
    for param in Param::all().chain(StripId::ALL.into_iter().flat_map(Param::own)) {
        let spec = param.spec();
        let default = Settings::default().get(param);
        assert_eq!(find(&param.id().to_uppercase()), param);
        assert_eq!(param.parse(&spec.write(&default)).unwrap(), default, "{param:?}");
        assert_eq!(param.parse(&spec.show(&default)).unwrap(), default, "{param:?}");
    }
    assert_eq!(PART_SOLO.of_part(15).id(), "part16.solo");
}

#[test]
fn each_choice_of_instrument_is_the_one_that_it_names_and_each_effect_starts_with_its_switch() {
    for kind in InstrumentKind::ALL {
        let Ok(Value::Number(number)) = KEYS_LAYER.parse(kind.name()) else { panic!("{kind:?}") };
        assert_eq!(InstrumentKind::chosen(KEYS_LAYER, number), Some(kind));
        assert!(Param::all().any(|param| param.group() == kind.slider_group()), "{kind:?}");
    }
    assert_eq!(InstrumentKind::chosen(KEYS_LAYER, 0.0), None);
    for effect in EffectKind::ALL {
        assert_eq!(crate::effects::switch(effect).id(), format!("{}.on", effect.name()));
        assert!(crate::effects::table(effect).params().all(|param| param.group() == effect.name()));
    }
}

#[test]
fn an_instrument_inherits_the_shared_value_and_an_insert_does_not() {
    let mut set = settings("organ.click=50 keys2.organ.click=100 reverb.t60=9 keys.reverb.mix=1");
    let read = |set: &Settings, ids: [&str; 4]| ids.map(|id| set.number(find(id)));
    assert_eq!(
        read(&set, ["keys.organ.click", "keys2.organ.click", "song.organ.click", "organ.click"]),
        [50.0, 100.0, 50.0, 50.0]
    );
    assert_eq!(
        read(&set, ["keys.reverb.t60", "keys.reverb.mix", "reverb.mix", "keys.reverb.on"]),
        [2.1, 1.0, 0.3, 1.0]
    );
    set.set(find("keys2.organ.click"), find("keys2.organ.click").reset_value());
    assert_eq!(set, settings("organ.click=50 reverb.t60=9 keys.reverb.mix=1"));
}

#[test]
fn settings_are_serialized_by_id_and_unknown_ids_are_passed_over() {
    let settings = settings("reverb.t60=3.5 effects.order=chorus keys3.piano.model=my.json input.inserts=eq,reverb");
    let mut json = serde_json::to_value(&settings).unwrap();
    assert_eq!((json.as_object().unwrap().len(), &json["reverb.t60"]), (4, &3.5.into()));
    json["aardvark.level"] = 1.into();
    assert_eq!(serde_json::from_value::<Settings>(json).unwrap(), settings);
}

#[test]
fn arrow_keys_walk_every_slider_from_end_to_end_through_its_default() {
    for spec in Param::all().filter(|param| ![EFFECTS_ORDER, SONG_BPM, SONG_DOWNBEAT].contains(param)).map(Param::spec)
    {
        for (from, to, step) in [(spec.min, spec.max, 1), (spec.max, spec.min, -1)] {
            let next = |&value: &f32| (value != to).then(|| spec.nudge(value, step));
            let walk: Vec<f32> = std::iter::successors(Some(from), next).take(160).collect();
            assert!(walk.last() == Some(&to) && walk.contains(&spec.default), "{}: {walk:?}", spec.id);
        }
    }
}

#[test]
fn a_tracks_tempo_and_downbeat_are_stepped_and_shown_finely() {
    let bpm = SONG_BPM.spec();
    let downbeat = SONG_DOWNBEAT.spec();
    assert_eq!((bpm.nudge(120.0, 1), downbeat.nudge(0.35, -1)), (121.0, 0.34));
    assert_eq!([0.0, 120.0, 97.35].map(|number| bpm.show(&Value::Number(number))), ["0 bpm", "120 bpm", "97.35 bpm"]);
}

#[test]
fn a_wrong_value_or_id_is_told_what_would_be_right() {
    let error = |id, text| format!("{:#}", find(id).parse(text).unwrap_err());
    assert_eq!(error("master.tuning", "NaN"), "master.tuning is a number from 400 to 470 Hz, not `NaN`");
    assert_eq!(error("keys2.pan", "101"), "keys2.pan is a number from -100 to 100 %, not `101`");
    assert_eq!(error("input.inserts", "eq,reverb,eq"), "input.inserts: `eq` can be there only once");
    assert!(error("song.transpose", "1.5").contains("whole number from -24 to 24"));
    assert!(error("keys.instrument", "voilin").ends_with("did you mean `violin`?"));
    let unknown = |id| Param::find(id).unwrap_err().to_string();
    assert!(unknown("piano.brigthness").ends_with("did you mean `piano.brightness`?"));
    assert!(unknown("keys2.organ.drawbr1").ends_with("did you mean `keys2.organ.drawbar1`?"));
    assert!(unknown("input.organ.click").ends_with("only the zones and the song play instruments"));
}

#[test]
fn only_a_continuous_parameter_takes_a_fraction() {
    let takes = |id, number| find(id).check(&Value::Number(number)).is_ok();
    assert!(takes("keys2.channel", 1.0) && takes("keys2.pan", 1.5));
    assert!(!takes("keys2.channel", 1.5) && !takes("keys2.mute", 0.5) && !takes("song.transpose", -1.5));
}

#[test]
fn a_smoothed_value_arrives_exactly_and_then_rests() {
    let mut values = Settings::default().values(&GLOBAL, Owner::Shared);
    values.set(MASTER_TUNING, 415.0, 48_000.0);
    let path: Vec<f32> = std::iter::from_fn(|| values.advance().then(|| values[MASTER_TUNING])).take(99).collect();
    assert_eq!((path.len(), path.last()), (22, Some(&415.0)));
    assert!(path.is_sorted_by(|a, b| a > b));
}
