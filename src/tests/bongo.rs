use super::*;
use crate::dsp::measure::{Spectrum, rms_db};
use crate::formats::audio::{self, Limit};
use crate::instruments::bongo;
use crate::instruments::bongo::params::{BODIES, BongoHit};

fn stroke(pairs: &str, seconds: f32) -> Vec<f32> {
    Rig::new(&format!("keys.instrument=bongo {pairs}")).note(60, 127).run(seconds)
}

/// Levels in thirds of an octave, early and late, against the whole.
fn band_levels(sound: &[f32]) -> Vec<f32> {
    let bands = |piece: &[f32]| {
        let spectrum = Spectrum::of(&[&vec![0.0; piece.len()], piece].concat(), RATE);
        (0..27)
            .map(|n| 35.0 * (n as f32 / 3.0).exp2())
            .map(|hz| (spectrum.band_db(hz, 1.26 * hz) - rms_db(&sound[..4800])).max(-45.0))
            .collect::<Vec<_>>()
    };
    [bands(&sound[..7200]), bands(&sound[7200..21_600])].concat()
}

/// In the band where they differ most.
fn distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

/// The pair of sounds that are most alike.
fn nearest<T: Copy>(seen: &[(T, Vec<f32>)]) -> (f32, T, T) {
    let pairs =
        seen.iter().enumerate().flat_map(|(n, a)| seen[..n].iter().map(move |b| (distance(&a.1, &b.1), a.0, b.0)));
    pairs.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn comes_back_db(path: &str, hit: &[f32], order: usize) -> f32 {
    let out = stroke(
        &format!(
            "bongo.form=textbook bongo.hit={path} bongo.body=own bongo.hit_order={order} bongo.body_order={order} master.level=-6"
        ),
        1.5,
    );
    error_db(&out[48..].iter().map(|x| x * crate::dsp::units::db_to_gain(6.0)).collect::<Vec<_>>(), hit)
}

#[test]
fn a_hit_comes_back_through_its_own_body() {
    let folder = tempfile::tempdir().unwrap();
    let hit = bongo::hit(BongoHit::Finger, 48_000).samples;
    for order in [2, 24, 96] {
        assert_within!(comes_back_db(&wav(&folder, "hit.wav", &hit), &hit, order), -200.0..-60.0, order);
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_hits_come_back_and_real_bodies_ring_at_their_pitch() {
    for path in corpus_files("bongo") {
        let hit = audio::read(&path, Limit::ANY).unwrap();
        let error = [24, 64].map(|order| comes_back_db(path.to_str().unwrap(), &hit.mono(), order));
        println!("{:?} comes back within {error:.0?} dB", path.file_name().unwrap());
        assert_within!(error[0].max(error[1]), -200.0..-60.0, path);
    }
    let folder = tempfile::tempdir().unwrap();
    let (ring, hz) =
        crate::analysis::body::measure(&audio::read(&corpus("bongo/high_1_06.wav"), Limit::ANY).unwrap()).unwrap();
    std::fs::write(folder.path().join("body"), crate::formats::body::write(&ring).unwrap()).unwrap();
    assert_within!(hz, 180.0..188.0);
    for body in [corpus("bongo/high_1_06.wav"), folder.path().join("body")] {
        assert_within!(
            frequency_near(&stroke(&format!("bongo.vary=0 bongo.body={}", body.display()), 0.2), RATE, 184.0),
            176.0..192.0
        );
    }
}

#[test]
fn the_two_measured_drums_ring_as_they_were_measured_to() {
    for (body, pitch, ring) in [("macho-open", 182.0..188.0, 0.45..0.56), ("hembra-open", 122.0..143.0, 0.55..0.87)] {
        let sound = stroke(&format!("bongo.vary=0 bongo.body={body}"), 0.6);
        let level = |start: usize| Spectrum::of(&sound[start..][..9600], RATE).band_db(100.0, 200.0);
        assert_within!(Spectrum::of(&sound, RATE).peak_hz(100.0, 200.0), pitch.clone(), body);
        assert_within!(60.0 * 0.2 / (level(2400) - level(12_000)), ring.clone(), body);
    }
}

#[test]
fn the_61_bodies_all_differ_and_none_is_faint_or_reaches_the_limiter() {
    let mut rig = Rig::new("keys.instrument=bongo bongo.vary=0");
    let mut levels = Vec::new();
    let sound = |&name: &&'static str| {
        let sound = rig.set(&format!("bongo.body={name}")).send(EngineCommand::Panic).wait(0.15).note(60, 127).run(0.5);
        levels.push((rms_db(&sound[..7200]), name));
        assert_within!(crate::dsp::peak(&sound), 0.2..0.94, name);
        (name, band_levels(&sound))
    };
    let seen: Vec<_> = BODIES.iter().filter(|name| **name != "own").map(sound).collect();
    println!("the most alike bodies: {:?}", nearest(&seen));
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("the softest and the loudest: {:?}", [levels[0], levels[60]]);
    assert_within!(levels[60].0 - levels[0].0, 0.0..10.0);
    assert!(seen.len() == 61 && nearest(&seen).0 > 5.0);
}

#[test]
fn no_two_strokes_are_the_same_unless_asked() {
    let strokes = |pairs| {
        let mut rig = Rig::new(&format!("keys.instrument=bongo {pairs}"));
        (0..8).map(|_| rig.note(60, 100).run(2.0)).collect::<Vec<_>>()
    };
    assert!(
        strokes("")
            .windows(2)
            .all(|pair| error_db(&pair[0], &pair[1]) > -20.0 && (rms_db(&pair[0]) - rms_db(&pair[1])).abs() < 5.0)
    );
    assert!(strokes("bongo.vary=0").windows(2).all(|pair| pair[0] == pair[1]));
}

#[test]
fn drive_changes_the_sound_and_not_the_loudness() {
    let (clean, driven) = (stroke("bongo.vary=0", 0.15), stroke("bongo.vary=0 bongo.drive=40", 0.15));
    assert!(error_db(&driven, &clean) > -10.0 && (rms_db(&driven) - rms_db(&clean)).abs() < 1.0);
}

#[test]
fn the_kits_drums_can_be_told_apart() {
    let hit = |key: u8| Rig::new("").send(EngineCommand::Live(Message::on(9, Event::note(key, 100)))).run(1.0);
    let centre = |key: u8| {
        Spectrum::of(&[vec![0.0; 9600], hit(key)[..9600].to_vec()].concat(), RATE).centroid_hz(20.0, 20_000.0)
    };
    let [kick, low_tom, high_tom] =
        [36, 41, 50].map(|key| Spectrum::of(&hit(key)[..14_400], RATE).peak_hz(20.0, 20_000.0));
    let [snare, crash, hat] = [38, 49, 42].map(centre);
    assert!(
        kick < 80.0 && low_tom < high_tom && high_tom < 400.0 && snare > 400.0 && crash > snare && hat > 7000.0,
        "{:?}",
        [kick, low_tom, high_tom, snare, crash, hat]
    );
    let alike = nearest(&[36, 38, 41, 45, 50, 42, 46, 49, 51, 39, 56, 60, 64].map(|key| (key, band_levels(&hit(key)))));
    println!("the most alike drums: {alike:?}");
    assert!(alike.0 > 5.0);
    for key in 27..=87 {
        assert_within!(crate::dsp::peak(&hit(key)), 0.015..0.7, key);
    }

    let mut rig = Rig::new("");
    for key in [46, 44] {
        rig.wait(0.05).send(EngineCommand::Live(Message::on(9, Event::note(key, 100))));
    }
    assert!(
        rms_db(&rig.wait(0.2).run(0.1)) < rms_db(&hit(46)[12_000..16_800]) - 30.0,
        "the pedal closes an open hi-hat"
    );
}
