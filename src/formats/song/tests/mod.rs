mod meaning;

use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::engine::midi::Event;
use crate::formats::open_song;
use crate::tests::{assert_within, corpus, corpus_files, seeded};

const END: &[u8] = &[0, 0xFF, 0x2F, 0];
/// A beat of middle C, and a beat of D.
const TWO_NOTES: &[u8] = &[0, 0x90, 60, 100, 96, 0x80, 60, 0, 0, 0x90, 62, 100, 96, 0x80, 62, 0];

fn file(format: u8, division: u16, tracks: &[&[u8]]) -> Vec<u8> {
    let track = |events: &&[u8]| [b"MTrk", &(events.len() as u32 + 4).to_be_bytes()[..], events, END].concat();
    [
        [b"MThd\0\0\0\x06\0", &[format, 0, tracks.len() as u8][..], &division.to_be_bytes()].concat(),
        tracks.iter().flat_map(track).collect(),
    ]
    .concat()
}

fn summary(bytes: &[u8]) -> (usize, f64, usize) {
    let song = read(bytes).unwrap();
    (song.notes(), (song.seconds * 1e3).round() / 1e3, song.warnings.len())
}

#[test]
fn formats_and_timings_give_the_right_length() {
    let slow = [0, 0xFF, 0x51, 3, 0x0F, 0x42, 0x40];
    assert_eq!(summary(&file(1, 96, &[TWO_NOTES, &slow])), (2, 2.0, 0));
    assert_eq!(summary(&file(2, 96, &[&[&slow, TWO_NOTES].concat(), TWO_NOTES])), (4, 3.0, 0));
    assert_eq!(summary(&file(0, 0xE804, &[&[&slow, TWO_NOTES].concat()])), (2, 2.0, 0));
    assert_eq!(summary(&file(0, 0, &[TWO_NOTES])), (2, 1.0, 1));
    let plain = file(0, 96, &[TWO_NOTES]);
    assert_eq!(
        summary(
            &[b"RIFF\0\0\0\0RMIDdata", &(plain.len() as u32).to_le_bytes()[..], &plain, b"LIST\x02\0\0\0hi"].concat()
        ),
        (2, 1.0, 0)
    );
}

#[test]
fn a_long_last_chord_that_all_notes_off_ends_is_not_silence() {
    assert_eq!(summary(&file(0, 96, &[&[0, 0x90, 60, 100, 0xAD, 0, 0xB0, 123, 0]])), (1, 30.0, 0));
}

#[test]
fn a_flaw_costs_a_warning_and_no_notes() {
    let flaws: [&[u8]; 8] = [
        &[0, 0xFF, 0x59, 2, 0xFF, 0xFF],
        &[0, 0xFF, 0x59, 2, 8, 0],
        &[0, 0xB0, 7, 0x80],
        &[0, 0xF2, 1, 2],
        &[0, 0xFF, 0x59, 1, 0],
        &[0, 0xFF, 0x51, 3, 0, 0, 0],
        &[0, 0xFF, 1, 0, 0, 62, 0],
        END,
    ];
    for flaw in flaws {
        assert_eq!(summary(&file(0, 96, &[&[TWO_NOTES, flaw, TWO_NOTES].concat()])), (4, 2.0, 1), "{flaw:?}");
    }
    for wrong_length in [0, 5, 30, 48, 200] {
        let mut bytes = file(1, 96, &[TWO_NOTES, TWO_NOTES]);
        bytes[21] = wrong_length;
        assert_eq!(summary(&bytes), (4, 1.0, 1), "{wrong_length}");
    }
}

/// 100 beats, and 33,000.
const LONG: &[u8] = &[0xCB, 0x00];
const HOURS: &[u8] = &[0x81, 0xC3, 0xA1, 0x55];

#[test]
fn a_track_ends_where_its_garbage_starts() {
    let beside = |tail: &[&[u8]]| summary(&file(1, 96, &[TWO_NOTES, &[TWO_NOTES, &tail.concat()].concat()]));
    assert_eq!(beside(&[&[0, 0xF6], HOURS, &TWO_NOTES[1..]]), (4, 1.0, 2));
    assert_eq!(beside(&[LONG, &[0x90, 0xEE, 3], LONG, &TWO_NOTES[1..]]), (4, 1.0, 2));
    assert_eq!(beside(&[HOURS, &TWO_NOTES[1..]]), (4, 1.0, 1));
    // A part that comes in late is no garbage, nor is a pause in a recording.
    assert_eq!(beside(&[LONG, &TWO_NOTES[1..]]), (6, 52.0, 0));
    assert_eq!(summary(&file(0, 96, &[&[TWO_NOTES, HOURS, &TWO_NOTES[1..]].concat()])).0, 4);
    let late = [&[0, 0xB0, 7, 0x80], LONG, &TWO_NOTES[1..]].concat();
    let long = TWO_NOTES.repeat(60);
    assert_eq!(summary(&file(1, 96, &[&late, &long])), (122, 60.0, 1));
}

#[test]
fn random_bytes_at_the_end_of_a_track_seldom_lengthen_the_song() {
    let mut random = fastrand::Rng::with_seed(1);
    let is_mended = |_: &u32| {
        let tail: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(300).collect();
        let song = read(&file(1, 96, &[&TWO_NOTES.repeat(60), &[TWO_NOTES, &tail].concat()]));
        song.is_ok_and(|song| song.notes() >= 122 && song.seconds < 90.0)
    };
    assert_within!((0..500).filter(is_mended).count() as f64, 495.0..501.0);
}

#[test]
fn what_follows_a_song_is_not_played_over_it() {
    let song = file(1, 96, &[TWO_NOTES]);
    assert_eq!(summary(&song.repeat(2)), (2, 1.0, 1));
    assert_eq!(summary(&[&song, &TWO_NOTES[3..], &song[14..]].concat()), (2, 1.0, 1));
    // With no debris before it, the track is the song's own and the header has miscounted.
    assert_eq!(summary(&[&song, &song[14..]].concat()), (4, 1.0, 1));
}

#[test]
fn a_song_ends_soon_after_its_last_sound() {
    let ending = |tail: &[&[u8]]| file(0, 96, &[&[TWO_NOTES, &tail.concat()].concat()]);
    assert_eq!(summary(&ending(&[&[0x8C, 0x00, 0xC0, 0]])), (2, 9.0, 0));
    assert_eq!(summary(&ending(&[LONG, &[0xC0, 0]])), (2, 1.0, 1));
    assert_eq!(summary(&ending(&[HOURS, &[0x80, 60, 0]])), (2, 1.0, 1));
    assert_eq!(summary(&ending(&[&[0, 0x90, 60, 9], LONG, &[0x80, 60, 0]])), (3, 51.0, 0));
    assert_eq!(summary(&ending(&[&[0, 0x90, 60, 9], HOURS, &[0xC0, 0]])), (3, 3.0, 2));
    assert_eq!(summary(&ending(&[&[0, 0xB0, 64, 127], LONG, &[0xB0, 64, 0]])), (2, 51.0, 0));
    assert_eq!(super::summary(&ending(&[HOURS, &[0xC0, 0]])).unwrap().1, 1.0);
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn faulty_songs_give_their_answers() {
    let cases = [
        ("garbage-tail-refused", 10),
        ("garbage-tail-hours", 10),
        ("late-end-of-track", 8),
        ("two-songs-joined", 8),
        ("stale-tracks", 8),
        ("bad-key", 8),
    ];
    for (name, notes) in cases {
        let song = open_song(&corpus(&format!("faults/{name}.mid"))).unwrap();
        assert_eq!((song.notes(), song.seconds, song.warnings.is_empty()), (notes, 4.0, false), "{name}");
    }
}

#[test]
fn an_earlier_notes_release_does_not_cut_a_later_one_on_the_same_key() {
    let song = read(&file(0, 96, &[&[0, 0x90, 60, 100, 96, 60, 100, 0, 60, 0, 96, 60, 0]])).unwrap();
    let offs: Vec<f64> = song
        .events
        .iter()
        .filter(|event| matches!(event.message.event, Event::NoteOff { .. }))
        .map(|event| event.seconds)
        .collect();
    assert_eq!(offs, [1.0]);
}

#[test]
fn bars_follow_the_metre_and_six_eight_is_in_two() {
    let song = read(&file(
        0,
        96,
        &[&[0, 0xFF, 0x58, 4, 3, 2, 24, 8, 0x84, 0x40, 0xFF, 0x58, 4, 6, 3, 24, 8, 0x84, 0x40, 0xC0, 0]],
    ))
    .unwrap();
    let at = |seconds| song.beat_at(seconds).map(|beat| (beat.bar, beat.beat));
    assert_eq!([0.0, 1.0, 1.5, 3.0, 3.8, 4.5].map(at), [(1, 1), (1, 3), (2, 1), (3, 1), (3, 2), (4, 1)].map(Some));
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let error = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
    assert!(error(&file(0, 1, &[&[0xFF, 0xFF, 0xFF, 0x7F, 0x90, 60, 100]])).contains("the limit is 24 hours"));
    assert!(
        error(&file(0, 96, &[&[&[0, 0xD0, 0][..], &vec![0; 2 * MOST_EVENTS]].concat()]))
            .contains("more than 4000000 events")
    );
}

#[test]
fn the_bundled_songs_are_what_they_should_be() {
    let barcarolle = open_song(Path::new("barcarolle")).unwrap();
    assert!(barcarolle.seconds > 120.0 && barcarolle.warnings.is_empty());
    assert_eq!(
        barcarolle.parts.iter().map(|part| (part.channel + 1, part.program + 1)).collect::<Vec<_>>(),
        [(1, 49), (4, 49), (7, 1)]
    );
    assert!(
        barcarolle
            .events
            .iter()
            .any(|event| event.message.channel() == 6 && event.message.event == Event::control(64, 127))
    );
    assert_eq!(open_song(Path::new("prelude")).unwrap().notes(), 549);
    let mary = open_song(Path::new("mary")).unwrap();
    assert!(
        mary.lyrics
            .iter()
            .map(|syllable| syllable.text.as_str())
            .collect::<String>()
            .starts_with("Mary had a little lamb,")
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn what_is_written_reads_back(notes in prop::collection::vec((0..16u8, 0..128u8, 1..128u8, 0..2000u32), 1..40)) {
        let mut seconds = 0.0;
        let mut events = Vec::new();
        for (channel, key, velocity, ms) in notes {
            for velocity in [velocity, 0] {
                events.push(Timed::new(seconds, crate::engine::midi::Message::on(channel, Event::note(key, velocity))));
                seconds += f64::from(ms) / 1000.0;
            }
        }
        let song = read(&write(&events).unwrap()).unwrap();
        prop_assert!(song.warnings.is_empty() && song.events.len() == events.len());
        prop_assert!(song.events.iter().zip(&events).all(|(a, b)| a.message == b.message && (a.seconds - b.seconds).abs() < 3e-4));
    }

    #[test]
    fn a_damaged_file_is_an_orderly_song_or_an_error(edits in prop::collection::vec((0..100usize, any::<u8>(), 0..3u8), 1..8), len in 0..140usize) {
        let mut bytes = file(1, 96, &[&[0, 0xFF, 0x58, 4, 4, 2, 24, 8, 0, 0xFF, 5, 2, b'l', b'a', 0, 0xF0, 5, 0x7E, 0x7F, 9, 1, 0xF7], TWO_NOTES, TWO_NOTES]);
        for (at, byte, how) in edits {
            let at = at % bytes.len();
            bytes.splice(at..at + usize::from(how > 0), (how < 2).then_some(byte));
        }
        bytes.truncate(len);
        if let Ok(repaired) = repair::repair(&bytes) {
            // Whatever came in, midly reads every track of the repair to its end.
            let ends_well = |track: &midly::Track| track.last().is_some_and(|event| event.kind == TrackEventKind::Meta(MetaMessage::EndOfTrack));
            prop_assert!(midly::Smf::parse(&repaired.bytes).unwrap().tracks.iter().all(ends_well));
        }
        if let Ok(song) = read(&bytes) {
            prop_assert!(song.events.is_sorted_by(|a, b| a.seconds <= b.seconds) && song.events.iter().all(|event| event.seconds <= song.seconds));
            prop_assert!(song.spans.len() == song.notes() && song.spans.iter().all(|span| span.start_s <= span.end_s));
        }
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn real_songs_have_their_notes_and_lengths() {
    let expected = [
        (548, 139.1),
        (4776, 476.7),
        (1369, 269.1),
        (1494, 324.0),
        (2621, 253.3),
        (905, 130.8),
        (282, 141.0),
        (549, 140.0),
        (3915, 93.5),
        (983, 96.0),
        (1461, 134.8),
    ];
    let paths: Vec<_> = ["performances", "scores", "bands"]
        .into_iter()
        .flat_map(|folder| corpus_files(&format!("midi/{folder}")))
        .collect();
    assert_eq!(paths.len(), expected.len());
    for (path, (notes, seconds)) in paths.iter().zip(expected) {
        let song = open_song(path).unwrap();
        assert_eq!(song.notes(), notes, "{path:?}");
        assert_within!(song.seconds - seconds, -0.051..0.051, path);
    }
}

#[test]
#[ignore = "needs BARCAROLLE_CORPUS"]
fn flawed_songs_keep_all_their_notes() {
    let is = |path: &Path, kinds: &[&str]| {
        kinds.iter().any(|kind| path.file_name().unwrap().to_string_lossy().contains(kind))
    };
    for path in corpus_files("midi/quirks") {
        let song = open_song(&path).unwrap();
        assert_eq!((song.notes(), song.seconds), (8, 4.0), "{path:?}");
        assert_eq!(song.warnings.is_empty(), is(&path, &["escapes", "format-2", "riff", "smpte", "tempo"]), "{path:?}");
        assert!(!song.title.contains(char::is_control));
    }
    for path in corpus_files("midi/suite") {
        let song = open_song(&path);
        assert_eq!(song.is_err(), is(&path, &["not-a-midi", "empty-file"]), "{path:?}");
        if is(&path, &["illegal-message", "running-status", "corrupt-file", "vlq", "non-midi-track"]) {
            assert_eq!(song.unwrap().notes(), 8, "{path:?}");
        }
    }
    let karaoke = open_song(&corpus("midi/suite/test-karaoke-kar.mid")).unwrap();
    assert_eq!(
        (karaoke.title.as_str(), karaoke.lyrics.iter().filter(|syllable| syllable.starts_line).count()),
        ("Mary Was A Little Lame", 5)
    );
}
