//! Practising: the silent hand, waiting, the count-in and the tally.

use super::*;
use crate::dsp::peak;
use crate::engine::Repeat;
use crate::engine::practice::Tally;
use crate::engine::song::{Beat, Hand};

/// Two bars of four at 120. The left hand has a chord and then three notes, on the first four beats.
fn exercise() -> Arc<Song> {
    let left = [(0.0, 48), (0.0, 52), (0.5, 50), (1.0, 50), (1.5, 43)].map(|(seconds, key)| (seconds, key, Hand::Left));
    let notes = left.into_iter().chain([(0.0, 72, Hand::Right), (2.5, 74, Hand::Right)]);
    let timed = |seconds, key, velocity, hand| Timed {
        hand,
        ..Timed::new(seconds, Message::on(0, Event::note(key, velocity)))
    };
    let mut events: Vec<_> = notes
        .flat_map(|(seconds, key, hand)| [timed(seconds, key, 90, Some(hand)), timed(seconds + 0.45, key, 0, None)])
        .collect();
    events.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let beat =
        |n: u8| Beat { seconds: 0.5 * f64::from(n), quarters: n.into(), bar: 1 + u32::from(n / 4), beat: 1 + n % 4 };
    Arc::new(Song { events, beats: (0..8).map(beat).collect(), seconds: 4.0, ..Song::default() })
}

fn looping(pairs: &str) -> Rig {
    let mut rig = Rig::new(pairs);
    let song = exercise();
    rig.play(&song).send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.0), end_s: 2.0 })));
    rig
}

fn strike<'a>(rig: &'a mut Rig, keys: &[u8], then_s: f32) -> &'a mut Rig {
    for &key in keys {
        rig.note(key, 80).note(key, 0);
    }
    rig.wait(then_s)
}

#[test]
fn the_players_hand_is_silent_after_a_seek_too() {
    let song = exercise();
    for (pairs, from_s, expected) in [
        ("practice.hand=left", 0.0, &[72][..]),
        ("practice.hand=right", 0.2, &[48, 52]),
        ("practice.hand=left", 0.2, &[72]),
        ("practice.part=1", 0.2, &[]),
    ] {
        let mut rig = Rig::new(pairs);
        let status = rig.play(&song).send(EngineCommand::Seek(song.cue(from_s))).wait(0.1).handle.poll();
        assert_eq!(
            (status.song[0][0].held_keys.iter().collect::<Vec<_>>(), status.voices),
            (expected.to_vec(), expected.len()),
            "{pairs}"
        );
    }
}

#[test]
fn the_song_waits_for_the_whole_chord_and_for_each_repeated_note() {
    let mut rig = looping("practice.hand=left practice.wait=true song.transpose=2");
    let state = |rig: &mut Rig| {
        let status = rig.handle.poll();
        ((status.seconds * 10.0).round() / 10.0, status.practice.awaited.iter().collect::<Vec<_>>())
    };
    assert_eq!(peak(&rig.run(1.0)), 0.0);
    for _ in 0..2 {
        assert_eq!(state(&mut rig), (0.0, vec![50, 54]));
        assert_eq!(state(strike(&mut rig, &[54, 52], 1.0)), (0.0, vec![50]));
        assert_eq!(state(strike(&mut rig, &[50], 1.0)), (0.5, vec![52]));
        assert_eq!(state(strike(&mut rig, &[52], 0.1)), (0.6, vec![]));
        assert_eq!(state(strike(&mut rig, &[52], 2.0)), (1.5, vec![45]));
        strike(&mut rig, &[45], 1.0);
        assert_eq!(rig.handle.poll().practice.last, Tally { right: 5, missed: 0, wrong: 1 });
    }
    assert_eq!(rig.handle.poll().practice.passes, 2);
}

#[test]
fn in_time_a_note_may_be_a_little_early_or_late_across_the_loops_end() {
    let mut rig = looping("practice.hand=left");
    for (keys, then_s) in [(&[][..], 0.1), (&[48, 52], 0.3), (&[50], 0.6), (&[51], 0.6), (&[43], 0.3), (&[48, 52], 0.5)]
    {
        strike(&mut rig, keys, then_s);
    }
    let status = rig.handle.poll().practice;
    assert_eq!(
        (status.passes, status.last, status.tally),
        (1, Tally { right: 4, missed: 1, wrong: 1 }, Tally { right: 2, missed: 0, wrong: 0 })
    );
    assert!(status.wrong.has(51) && status.right.has(48));
}

#[test]
fn a_bar_of_clicks_leads_into_each_repeat_with_the_metronome_off() {
    let sound = looping("practice.hand=both practice.count_in=true song.speed=200").run(3.9);
    let clicks: Vec<usize> = onsets(&sound, 0.05).into_iter().map(|frame| (frame + 50) / 12_000).collect();
    assert_eq!(clicks, [0, 1, 2, 3, 8, 9, 10, 11]);
}

/// The left hand's notes, each held for so long.
fn left_hand(notes: &[(f64, u8)], length_s: f32) -> Arc<Song> {
    let mut song = Song::clone(&song(
        &notes.iter().map(|&(seconds, key)| (seconds, Event::note(key, 90))).collect::<Vec<_>>(),
        12.0,
    ));
    for event in &mut song.events {
        event.hand = Some(Hand::Left);
        event.phrase = Some(crate::instruments::Phrase { length_s, ..Default::default() });
    }
    Arc::new(song)
}

#[test]
fn while_it_waits_the_next_note_is_right_whenever_it_comes() {
    let mut rig = Rig::new("practice.hand=left practice.wait=true song.speed=50");
    rig.play(&left_hand(&[(0.0, 48), (2.0, 50), (4.0, 52)], 1.0)).wait(0.1);
    for key in [48, 50, 52] {
        strike(&mut rig, &[key], 0.1);
    }
    assert_eq!(rig.wait(9.0).handle.poll().practice.tally, Tally { right: 3, missed: 0, wrong: 0 });
}

#[test]
fn a_rolled_chord_is_one_chord_and_a_quick_run_is_not() {
    let notes: Vec<_> = (0..).zip([36, 43, 48, 52, 55, 60]).map(|(n, key)| (0.035 * f64::from(n), key)).collect();
    for (length_s, wrong) in [(2.0, 0), (0.035, 4)] {
        let mut rig = Rig::new("practice.hand=left practice.wait=true");
        rig.play(&left_hand(&notes, length_s)).wait(0.1);
        for (_, key) in notes.iter().rev() {
            strike(&mut rig, &[*key], 0.004);
        }
        let status = rig.wait(1.0).handle.poll();
        assert_eq!((status.practice.tally.wrong, status.seconds > 0.5), (wrong, wrong == 0));
    }
}

#[test]
fn a_note_beyond_the_keyboard_is_played_for_you() {
    let mut rig = Rig::new("practice.hand=left practice.wait=true practice.low=36 practice.high=96");
    assert!(peak(&rig.play(&left_hand(&[(0.0, 31), (0.5, 36)], 1.0)).run(1.0)) > 0.01);
    assert!(rig.handle.poll().practice.awaited.iter().eq([36]));
}

#[test]
fn a_loop_runs_past_the_last_note_to_the_bar_line() {
    let song = Arc::new(Song { seconds: 2.96, ..Song::clone(&exercise()) });
    let mut rig = Rig::new("");
    rig.play(&song).send(EngineCommand::Repeat(Some(Repeat { start: song.cue(0.0), end_s: song.bar_start(3) })));
    assert_within!(rig.wait(4.5).handle.poll().seconds, 0.49..0.51);
}
