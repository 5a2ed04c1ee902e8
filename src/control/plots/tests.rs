//! What the plots show, against what the sliders say.

use super::figure::{Chart, FULL_SCALE};
use super::*;
use crate::tests::{assert_within, settings};

fn charts(group: &str, pairs: &str, key: u8) -> Vec<Chart> {
    let drive = (group == "car")
        .then(|| crate::formats::open_drive("simulated-drive".as_ref(), &Default::default()).unwrap().drive);
    let subject = Subject {
        group: group.into(),
        settings: settings(pairs),
        key,
        tempo: 120.0,
        seconds: 15.0,
        live: Vec::new(),
        drive,
    };
    subject.draw(&mut Probe::renewed(None, &subject.settings, 48_000).unwrap()).charts
}

/// A trace in its axes' own units.
fn points(chart: &Chart, trace: usize) -> Vec<(f32, f32)> {
    let [xs, ys] = [&chart.x, &chart.y].map(|axis| axis.spread(usize::from(FULL_SCALE) + 1));
    chart.traces[trace].points.iter().map(|&(x, y)| (xs[usize::from(x)], ys[usize::from(y)])).collect()
}

#[test]
fn every_group_has_a_plot_at_either_end_of_the_keys() {
    let mut probe = Probe::renewed(None, &Settings::default(), 32_000).unwrap();
    let groups =
        InstrumentKind::ALL.map(InstrumentKind::name).into_iter().chain(EffectKind::NAMES).chain(["car", "master"]);
    let mut blank = Vec::new();
    for (group, key) in groups.flat_map(|group| [0, 21, 57, 108, 127].map(|key| (group, key))) {
        let subject = Subject {
            group: group.into(),
            settings: Settings::default(),
            key,
            tempo: 100.0,
            seconds: 0.2,
            live: vec![0.0; 2205],
            drive: None,
        };
        let Figure { title, charts } = subject.draw(&mut probe);
        let is_drawn = |chart: &Chart| {
            let mut heights = chart.traces.iter().flat_map(|trace| &trace.points).map(|&(_, y)| y);
            heights.any(|y| y > 0)
        };
        // A knock or a noise has an envelope, and may have no partials.
        let is_noise =
            (115..128).any(|program| crate::instruments::programs::melodic(program).instrument.name() == group);
        let is_whole = if is_noise { charts.iter().any(is_drawn) } else { charts.iter().all(is_drawn) };
        // A kit has no drum there, and a guitar's loudspeaker passes nothing so high.
        let is_silent = group == "drums" && key != 57 || (group, key) == ("overdriven-guitar", 127);
        if charts.is_empty() || !is_whole && !is_silent {
            blank.push((group, key));
        }
        assert!(title.starts_with(group) || group == "master", "{group} has the plot `{title}`");
    }
    assert!(blank.is_empty(), "{blank:?}");
}

#[test]
fn no_two_effects_have_the_same_plot() {
    let all = EffectKind::NAMES.map(|effect| charts(effect, "", 0));
    for (number, (own, effect)) in all.iter().zip(EffectKind::NAMES).enumerate() {
        assert!(!all[..number].contains(own), "{effect}");
    }
}

#[test]
fn the_partials_are_those_of_the_key_and_the_envelope_falls_as_the_textbooks_does() {
    let [partials, envelope] = &charts("piano", "piano.form=textbook", 57)[..] else { panic!() };
    for (number, (hz, _)) in (1..).zip(&points(partials, 1)[..6]) {
        assert_within!(hz - 220.0 * number as f32, -1.5..1.5);
    }
    let level = |seconds: f32| points(envelope, 0).into_iter().find(|point| point.0 >= seconds).unwrap().1;
    assert_within!(level(0.5) - level(1.5), 19.5..20.5);
}

#[test]
fn the_textbook_combs_peaks_are_drawn_equal() {
    let [near, whole] = &charts("comb", "comb.form=textbook comb.feedback=99", 57)[..] else { panic!() };
    let peaks: Vec<_> = points(near, 0).into_iter().filter(|&(_, db)| db > 39.8).collect();
    assert_eq!(
        peaks.iter().map(|(hz, _)| (hz / 220.0).round() as u32).collect::<Vec<_>>(),
        (1..=12).collect::<Vec<_>>()
    );
    assert!(points(whole, 0).len() > 70 && points(whole, 0).iter().all(|(_, db)| (39.7..40.1).contains(db)));
}

#[test]
fn the_effects_and_the_car_show_what_their_sliders_say() {
    let echoes = points(&charts("delay", "delay.sync=1/4 delay.mix=50 delay.feedback=50 delay.tone=20000", 0)[0], 0);
    for (n, (seconds, db)) in echoes[..4].iter().enumerate() {
        assert!((seconds - 0.5 * n as f32).abs() < 0.01 && (db + 6.02 * n as f32).abs() < 0.1, "{echoes:?}");
    }
    let room = &charts("reverb", "reverb.form=textbook reverb.t60=4", 0)[0];
    assert_within!(points(room, 0)[120].1 - points(room, 0)[40].1, -31.5..-28.5);
    let curve = points(&charts("distortion", "distortion.form=textbook", 0)[0], 0);
    assert!(curve.iter().all(|(input, out)| (input.clamp(-0.1, 0.1) - out).abs() < 1e-3));
    let [brief, long] = ["4", "2000"].map(|ms| charts("car", &format!("car.voice=tone car.smoothing={ms}"), 0));
    assert!(brief[0].traces[1] == long[0].traces[1] && brief[0].traces[0] != long[0].traces[0] && brief[1] != long[1]);
    for ((_, rpm), (_, hz)) in points(&long[0], 0).into_iter().zip(points(&long[1], 0)) {
        assert_within!(hz - 10.0 - rpm / 30.0, -0.7..0.7);
    }
}
