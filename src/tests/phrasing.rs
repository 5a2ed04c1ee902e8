//! Bowed, blown and sung notes in motion: how they get from one to the next, and how they are shaped.

use super::*;
use crate::dsp::measure::{Spectrum, click_db, rms_db};
use crate::engine::midi::cc;

const VIOLIN: u8 = 40;
const CLARINET: u8 = 71;
const VOICE: u8 = 53;
const RUN: [u8; 24] = [69, 73, 76, 81, 76, 73, 71, 74, 78, 83, 78, 74, 73, 76, 81, 79, 76, 73, 74, 71, 67, 64, 67, 71];
const QUICK_S: f32 = 0.18;

/// A start, a length, a key and a velocity.
type Written = (f32, f32, u8, u8);

/// Notes of one length and velocity. Each is held for `overlap_s` into the next.
fn line(keys: &[u8], length_s: f32, overlap_s: f32) -> Vec<Written> {
    keys.iter().zip(0u8..).map(|(&key, n)| (f32::from(n) * length_s, length_s + overlap_s, key, 88)).collect()
}

/// Through a MIDI file, since reading one is what marks the phrases.
fn score(program: u8, notes: &[Written], others: &[(f64, Event)]) -> Arc<Song> {
    let ends = notes.iter().map(|&(start_s, length_s, key, _)| (start_s + length_s, Event::note(key, 0)));
    let starts = notes.iter().map(|&(start_s, _, key, velocity)| (start_s, Event::note(key, velocity)));
    let notes = ends.chain(starts).map(|(seconds, event)| ((f64::from(seconds) * 1000.0).round() / 1000.0, event));
    let events: Vec<_> = [(0.0, Event::Program(program))].into_iter().chain(others.to_vec()).chain(notes).collect();
    let file = crate::formats::song::write(&song(&events, 0.0).events).unwrap();
    Arc::new(crate::formats::song::read(&file).unwrap())
}

fn played(pairs: &str, program: u8, notes: &[Written]) -> Vec<f32> {
    let song = score(program, notes, &[]);
    Rig::new(pairs).play(&song).run(song.seconds as f32 + 0.1)
}

fn part(sound: &[f32], from_s: f32, to_s: f32) -> &[f32] {
    &sound[(from_s * RATE) as usize..(to_s * RATE) as usize]
}

fn levels_db(sound: &[f32], step_s: f32) -> Vec<f32> {
    sound.chunks_exact((step_s * RATE) as usize).map(rms_db).collect()
}

/// The most that the second harmonic of a key has in any 30 ms, which may be between two keys.
fn strongest_db(sound: &[f32], key: f32) -> f32 {
    let hz = 2.0 * key_to_hz(key);
    let level = |piece| Spectrum::of(piece, RATE).band_db(hz - 20.0, hz + 20.0);
    sound.windows(1440).step_by(120).map(level).fold(f32::MIN, f32::max)
}

/// How strong the pitch half way across a leap gets, against the two notes.
fn slide_db(sound: &[f32], [from, to]: [u8; 2]) -> f32 {
    let [from, to] = [from, to].map(f32::from);
    strongest_db(sound, 0.5 * (from + to)) - 0.5 * (strongest_db(sound, from) + strongest_db(sound, to))
}

/// The lowest level in the 60 ms around a moment, against that of the 100 ms on each side.
fn dip_db(sound: &[f32], at_s: f32) -> f32 {
    let around = 0.5 * (rms_db(part(sound, at_s - 0.15, at_s - 0.05)) + rms_db(part(sound, at_s + 0.06, at_s + 0.16)));
    levels_db(part(sound, at_s - 0.03, at_s + 0.03), 0.01).into_iter().fold(0.0, f32::min) - around
}

#[test]
fn the_pitch_steps_unless_a_slide_is_asked_for() {
    let leaps = |pairs, program, overlap_s| {
        let sound = played(pairs, program, &line(&RUN, QUICK_S, overlap_s));
        let leaps = RUN.windows(2).zip(1u8..).filter(|(keys, _)| keys[0].abs_diff(keys[1]) >= 4);
        median(leaps.map(|(keys, n)| {
            let at_s = f32::from(n) * QUICK_S;
            slide_db(part(&sound, at_s - 0.08, at_s + 0.12), [keys[0], keys[1]])
        }))
    };
    for (program, overlap_s) in [(VIOLIN, 0.0), (VIOLIN, 0.03), (73, 0.03), (56, 0.0)] {
        assert_within!(leaps("", program, overlap_s), -80.0..-15.0, (program, overlap_s));
    }
    for (pairs, program) in [("violin.portamento=90", VIOLIN), ("", VOICE)] {
        assert_within!(leaps(pairs, program, 0.03), -11.0..10.0, program);
    }
}

#[test]
fn a_soft_overlapping_note_in_mono_is_slid_to_at_the_level_of_the_last() {
    let change = |velocity| {
        let mut rig = Rig::playing("violin", "keys.mono=true violin.phrasing=0");
        let before = rig.note(69, 100).wait(0.5).run(0.1);
        let sound = [before, rig.note(76, velocity).run(0.25)].concat();
        (slide_db(&sound, [69, 76]), rms_db(&rig.run(0.5)))
    };
    let ((stepped, level), (slid, soft_level)) = (change(100), change(30));
    assert!(slid > stepped + 10.0 && (soft_level - level).abs() < 2.0, "{stepped} {slid} {level} {soft_level}");
}

#[test]
fn notes_that_abut_are_separate_bows_and_notes_that_overlap_are_one() {
    let dips = |pairs, program, keys: [u8; 2], overlap_s| {
        let sound = played(pairs, program, &line(&keys.repeat(6), 0.25, overlap_s));
        median((1u8..12).map(|n| dip_db(&sound, 0.25 * f32::from(n))))
    };
    let [apart, slurred] = [0.0, 0.04].map(|overlap_s| dips("", VIOLIN, [74, 76], overlap_s));
    assert!(
        apart < slurred - 3.0 && dips("violin.phrasing=0", VIOLIN, [74, 76], 0.0) > apart + 3.0,
        "{apart} {slurred}"
    );
    for (pairs, program) in [("violin.phrasing=0", VIOLIN), ("", VIOLIN), ("", CLARINET)] {
        assert_within!(dips(pairs, program, [74, 74], 0.0), -25.0..-5.0, (pairs, program));
    }
}

#[test]
fn no_change_of_note_clicks() {
    for (program, overlap_s) in [(VIOLIN, 0.0), (VIOLIN, 0.04), (48, 0.0), (CLARINET, 0.0), (57, 0.04), (VOICE, 0.0)] {
        let keys = [57, 57, 59, 64, 60, 60, 55, 62];
        let quiet = "violin.noise=0 clarinet.noise=0 trombone.noise=0 voice-oh.noise=0";
        let [phrase, held] = [line(&keys, QUICK_S, overlap_s), line(&[64], 1.5, 0.0)]
            .map(|notes| click_db(part(&played(quiet, program, &notes), 0.1, 1.4)));
        assert!(phrase < held.max(-75.0) + 12.0, "{program}: {phrase} against {held}");
    }
}

#[test]
fn quick_notes_are_plain_and_no_two_weigh_the_same() {
    let measure = |pairs| {
        let sound = played(pairs, VIOLIN, &line(&RUN, QUICK_S, 0.0));
        let middle = |n: usize| part(&sound, (n as f32 + 0.3) * QUICK_S, (n as f32 + 0.95) * QUICK_S);
        let waver = median((0..RUN.len()).map(|n| span(&pitch_track(middle(n), key_to_hz(RUN[n].into())))));
        (waver, (0..RUN.len()).map(|n| rms_db(middle(n))).collect::<Vec<_>>())
    };
    let ((waver, levels), (even_waver, even_levels)) = (measure(""), measure("violin.phrasing=0"));
    assert!((2.0..15.0).contains(&waver) && even_waver > 20.0, "{waver} {even_waver}");
    let stress: Vec<f32> = levels.iter().zip(even_levels).map(|(level, even)| level - even).collect();
    assert_within!(median(stress.windows(2).map(|pair| (pair[1] - pair[0]).abs())), 1.0..5.0);
    assert_within!(stress.iter().sum::<f32>() / stress.len() as f32, -1.5..1.5);
}

#[test]
fn a_long_note_swells_and_tapers_and_is_brighter_where_it_is_louder() {
    for (program, name, least_db) in [(VIOLIN, "violin", 5.0), (42, "violin", 5.0), (CLARINET, "clarinet", 3.0)] {
        let pairs = |amount| format!("{name}.phrasing={amount} {name}.vibrato=0 violin.sustain=100");
        let [even, usual, double] = [0, 100, 200].map(|amount| played(&pairs(amount), program, &line(&[62], 2.0, 0.0)));
        let swell = |sound: &[f32]| {
            let [levels, even] = [sound, &even].map(|sound| levels_db(part(sound, 0.1, 2.0), 0.1));
            levels.iter().zip(even).map(|(level, even)| level - even).collect::<Vec<f32>>()
        };
        let shape = swell(&usual);
        assert!(shape[6] > shape[0] + 0.4 * least_db && shape[6] > shape[18] + least_db, "{program}: {shape:?}");
        assert_within!(span(&swell(&double)) / span(&shape), 1.6..2.4, program);
        assert_within!(rms_db(&usual) - rms_db(&even), -2.0..1.0, program);
        let brighter = |from_s| {
            let [usual, even] = [&usual, &even].map(|sound| treble_db(part(sound, from_s, from_s + 0.2), 2000.0));
            usual - even
        };
        assert!(brighter(0.6) > brighter(1.8) + 1.0, "{program}");
    }
}

#[test]
fn a_swell_fits_the_note_at_any_speed_and_after_a_seek() {
    let song = score(VIOLIN, &line(&[62], 2.0, 0.0), &[]);
    let plain = "violin.vibrato=0 violin.sustain=100";
    let whole = Rig::new(plain).play(&song).run(2.0);
    let slow = Rig::new(&format!("{plain} song.speed=50")).play(&song).run(4.0);
    let mut rig = Rig::new(plain);
    let sought = rig.send(EngineCommand::Song(Some(song.clone()), song.cue(1.5))).send(EngineCommand::Play).run(0.5);
    let end = rms_db(part(&whole, 1.8, 2.0));
    assert!(rms_db(part(&slow, 1.8, 2.0)) > end + 5.0);
    for other in [part(&slow, 3.8, 4.0), part(&sought, 0.3, 0.5)] {
        assert_within!(rms_db(other) - end, -2.5..2.5);
    }
}

#[test]
fn phrasing_gives_way_to_velocities_and_controllers() {
    let left_db = |notes: &[Written], others: &[(f64, Event)], length_s: f32| {
        let song = score(VIOLIN, notes, others);
        let [usual, even] = [100, 0].map(|amount| {
            Rig::new(&format!("violin.phrasing={amount} violin.vibrato=0")).play(&song).run(song.seconds as f32)
        });
        let middles = (notes.len() / 2..notes.len()).flat_map(|n| [0.4, 0.7].map(|at| (n as f32 + at) * length_s));
        let level = |sound, at_s| rms_db(part(sound, at_s, at_s + 0.1 * length_s));
        median(middles.map(|at_s| (level(&usual, at_s) - level(&even, at_s)).abs()))
    };
    let mut run = line(&RUN, QUICK_S, 0.0);
    assert!(left_db(&run, &[], QUICK_S) > 0.8);
    for (note, velocity) in run.iter_mut().zip([70, 95, 80].into_iter().cycle()) {
        note.3 = velocity;
    }
    assert!(left_db(&run, &[], QUICK_S) < 0.4);

    let long = line(&[62, 64, 66, 67], 1.5, 0.0);
    assert!(left_db(&long, &[], 1.5) > 0.8);
    for event in
        [|value| Event::control(cc::EXPRESSION, value), |value| Event::control(cc::BREATH, value), Event::Pressure]
    {
        assert!(left_db(&long, &[(0.0, event(90)), (0.5, event(100))], 1.5) < 0.3);
    }
}

#[test]
fn a_held_note_sounds_on_under_a_slurred_line_and_the_pedal_keeps_what_a_slur_would_take() {
    let sounding = |others: &[(f64, Event)]| {
        let notes = [vec![(0.0, 1.5, 62, 88)], line(&[65, 68, 70], 0.5, 0.05)].concat();
        let sound = Rig::new("violin.vibrato=0").play(&score(VIOLIN, &notes, others)).wait(1.1).run(0.2);
        let spectrum = Spectrum::of(&sound, RATE);
        let level = |key: u8| spectrum.band_db(0.98 * key_to_hz(key.into()), 1.02 * key_to_hz(key.into()));
        [62, 65, 68, 70].map(|key| level(key) > spectrum.band_db(0.0, RATE) - 35.0)
    };
    assert_eq!(sounding(&[]), [true, false, false, true]);
    assert_eq!(sounding(&[(0.0, Event::control(cc::SUSTAIN, 127))]), [true; 4]);
}

#[test]
fn a_sections_players_change_note_one_after_another() {
    let lingering_db = |players| {
        let sound = played(&format!("violin.players={players}"), VIOLIN, &line(&[88, 93], 0.5, 0.04));
        let old = |sound| Spectrum::of(sound, RATE).band_db(1.94 * key_to_hz(88.0), 2.06 * key_to_hz(88.0));
        old(part(&sound, 0.508, 0.53)) - old(part(&sound, 0.4, 0.422))
    };
    assert!(lingering_db("section") > lingering_db("solo") + 4.0);
}

#[test]
fn a_live_note_speaks_no_later_and_the_textbook_form_is_not_phrased() {
    let [usual, even] =
        [100, 0].map(|amount| Rig::playing("violin", &format!("violin.phrasing={amount}")).note(69, 90).run(0.04));
    assert_within!(rms_db(&usual) - rms_db(&even), -0.1..0.1);
    let textbook =
        |amount| played(&format!("violin.form=textbook violin.phrasing={amount}"), VIOLIN, &line(&RUN, 0.1, 0.02));
    assert!(textbook(0) == textbook(200));
}
