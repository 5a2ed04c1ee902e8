//! What a file's marks mean: ports, loops, lyrics, upbeats and hands.

use super::*;
use crate::engine::song::Hand;
use crate::tests::settings;

fn meta(kind: u8, text: &str) -> Vec<u8> {
    [&[0, 0xFF, kind, text.len() as u8], text.as_bytes()].concat()
}

/// A beat for each key.
fn notes(channel: u8, keys: &[u8]) -> Vec<u8> {
    keys.iter().flat_map(|&key| [0, 0x90 | channel, key, 90, 96, 0x80 | channel, key, 0]).collect()
}

fn metre(count: u8, halvings: u8) -> Vec<u8> {
    vec![0, 0xFF, 0x58, 4, count, halvings, 24, 8]
}

fn song(tracks: &[&[Vec<u8>]]) -> Song {
    let tracks: Vec<Vec<u8>> = tracks.iter().map(|pieces| pieces.concat()).collect();
    read(&file(1, 96, &tracks.iter().map(Vec::as_slice).collect::<Vec<_>>())).unwrap()
}

#[test]
fn device_names_are_ports() {
    let track = |name, program| [meta(9, name), vec![0, 0xC0, program], notes(0, &[60])];
    let parts = song(&[&track("A", 40), &track("B", 32), &track("A", 40)]).parts;
    assert!(parts.iter().map(|part| (part.channel, part.program, part.notes)).eq([(0, 40, 2), (16, 32, 1)]));
}

#[test]
fn a_track_for_another_synthesizer_is_left_out() {
    let played = |marks: &[&[(u8, u8)]]| {
        let track = |(channel, marks): (u8, &&[(u8, u8)])| {
            [
                marks.iter().flat_map(|&(number, value)| [0, 0xB0 | channel, number, value]).collect(),
                notes(channel, &[60]),
            ]
        };
        let tracks: Vec<_> = (0..).zip(marks).map(track).collect();
        song(&tracks.iter().map(|track| &track[..]).collect::<Vec<_>>())
            .parts
            .iter()
            .map(|part| part.channel)
            .collect::<Vec<_>>()
    };
    assert_eq!(played(&[&[(110, 0)], &[(110, 4)], &[(110, 4), (110, 0)], &[(110, 127), (111, 0)], &[]]), [0, 2, 4]);
    assert_eq!(played(&[&[(110, 1)], &[(110, 7)]]), [0]);
    assert_eq!(played(&[&[(111, 0)], &[(110, 64)]]), [0, 1]);
    assert_eq!(played(&[&[(110, 0), (111, 0)], &[]]), [0, 1]);
}

#[test]
fn loop_marks_are_found_in_each_form() {
    let control = |number| vec![0, 0xB0, number, 0];
    let cases = [
        (meta(6, "loopStart"), meta(6, "Loop End"), Some((0.5, 1.5))),
        (control(116), control(117), Some((0.5, 1.5))),
        (control(111), vec![], Some((0.5, 2.0))),
        (control(111), control(111), None),
        (meta(6, "Verse"), control(117), None),
    ];
    for (start, end, expected) in cases {
        assert_eq!(song(&[&[notes(0, &[60]), start, notes(0, &[62, 64]), end, notes(0, &[65])]]).marked_loop, expected);
    }
}

#[test]
fn lyrics_are_the_leads_words_once() {
    const LINE: &str = "Slow the boat drifts down the dark stream";
    let voice = |events: &dyn Fn(&str) -> Vec<u8>| {
        LINE.split(' ').map(|word| [events(word), notes(0, &[60])].concat()).collect::<Vec<_>>()
    };
    let words = |song: Song| song.lyrics.iter().map(|syllable| &*syllable.text).collect::<String>().trim().to_owned();
    let plain = voice(&|word| meta(5, &format!("{word} ")));
    let backing = voice(&|_| [meta(5, "ooh "), vec![48, 0xFF, 5, 3, b'a', b'h', b' ']].concat());
    let tagged =
        song(&[&[vec![meta(5, "{@LATIN}"), meta(5, "{#Title=Drift}"), meta(5, "{#}")], plain.clone()].concat()]);
    assert_eq!(tagged.title, "Drift");
    let songs = [
        tagged,
        song(&[&voice(&|word| meta(5, word).repeat(2))]),
        song(&[&voice(&|word| meta(1, word))]),
        song(&[&voice(&|word| [meta(5, word), meta(5, "%Am7")].concat())]),
        song(&[&backing, &plain, &plain]),
    ];
    assert_eq!(songs.map(words), [LINE; 5]);
    let chords =
        ["C", "Am", "F", "G7", "Bbmaj7", "Dm", "E", "C/G"].map(|name| [meta(1, name), notes(0, &[60])].concat());
    assert!(song(&[&chords]).lyrics.is_empty());
}

#[test]
fn an_upbeat_is_bar_0_and_the_last_bar_runs_to_its_line() {
    let numbers = |song: &Song| {
        song.spans
            .iter()
            .map(|span| song.beat_at(span.start_s.into()).map(|beat| (beat.bar, beat.beat)).unwrap())
            .collect::<Vec<_>>()
    };
    let expected = [(0, 3), (1, 1), (1, 2), (1, 3), (2, 1), (2, 2)];
    let marked = song(&[&[metre(1, 2), notes(0, &[60]), metre(3, 2), notes(0, &[60; 5])]]);
    let unmarked = song(&[&[metre(3, 2), notes(0, &[60; 6])]]);
    let given = Song { beats: unmarked.beats_for(&settings("song.upbeat=1")).unwrap(), ..unmarked.clone() };
    for song in [marked, given] {
        assert_eq!(numbers(&song), expected);
        assert_eq!((song.bars(), [0, 1, 2, 3].map(|bar| song.bar_start(bar))), (2, [0.0, 0.5, 2.0, 3.5]));
        assert_eq!(song.place(0.0, &Default::default()).unwrap().beats_in_bar, 3);
    }
    assert_eq!((numbers(&unmarked)[0], unmarked.bar_start(3)), ((1, 1), 3.0));
    let changing =
        song(&[&[metre(2, 2), notes(0, &[60; 2]), metre(3, 2), notes(0, &[60; 3]), metre(2, 2), notes(0, &[60; 4])]]);
    assert_eq!(numbers(&changing)[0], (1, 1));
}

#[test]
fn hands_follow_names_and_a_melody_is_one_hands() {
    let counts = |song: Song| {
        [Hand::Left, Hand::Right].map(|hand| song.spans.iter().filter(|span| span.hand == Some(hand)).count())
    };
    let track = |name, channel: u8, program, keys: &[u8]| {
        [meta(3, name), vec![0, 0xC0 | channel, program], notes(channel, keys)]
    };
    let tune = [55, 57, 59, 60, 62, 64, 65, 67, 69, 71, 72, 55];
    assert_eq!(counts(song(&[&track("Left hand", 0, 0, &tune)])), [12, 0]);
    assert_eq!(counts(song(&[&track("R.H.", 0, 0, &tune), &track("L.H.", 1, 32, &[36, 43])])), [2, 12]);
    assert_eq!(counts(song(&[&track("", 0, 73, &tune)])), [0, 12]);
    let band =
        song(&[&track("Bells", 0, 9, &[84]), &track("Bass", 1, 33, &[36; 16]), &track("Guitar left", 2, 25, &tune)]);
    assert!(band.parts.iter().map(|part| part.has_hands).eq([false, false, true]) && counts(band) == [0, 12]);
}
