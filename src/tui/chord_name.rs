//! The name of the chord that some keys make.

use crate::instruments::Keys;

const ROOTS: [&str; 12] = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"];
/// Each chord's suffix and its semitones above the root, the likelier first. A seventh chord may lack its fifth.
const CHORDS: &[(&str, &[u8])] = &[
    ("", &[4, 7]),
    ("m", &[3, 7]),
    ("7", &[4, 7, 10]),
    ("m7", &[3, 7, 10]),
    ("maj7", &[4, 7, 11]),
    ("dim", &[3, 6]),
    ("aug", &[4, 8]),
    ("sus4", &[5, 7]),
    ("sus2", &[2, 7]),
    ("m7b5", &[3, 6, 10]),
    ("dim7", &[3, 6, 9]),
    ("6", &[4, 7, 9]),
    ("m6", &[3, 7, 9]),
    ("7", &[4, 10]),
    ("m7", &[3, 10]),
    ("maj7", &[4, 11]),
    ("m(maj7)", &[3, 7, 11]),
    ("7sus4", &[5, 7, 10]),
    ("add9", &[2, 4, 7]),
    ("m(add9)", &[2, 3, 7]),
    ("9", &[2, 4, 7, 10]),
    ("9", &[2, 4, 10]),
    ("m9", &[2, 3, 7, 10]),
    ("maj9", &[2, 4, 7, 11]),
    ("6/9", &[2, 4, 7, 9]),
    ("7b9", &[1, 4, 7, 10]),
    ("7#9", &[3, 4, 7, 10]),
    ("7#5", &[4, 8, 10]),
    ("7b5", &[4, 6, 10]),
    ("m11", &[2, 3, 5, 7, 10]),
    ("13", &[4, 9, 10]),
    ("13", &[2, 4, 7, 9, 10]),
    ("5", &[7]),
];

/// A reading with its root in the bass comes first. Any other has its bass after a slash.
pub fn chord_name(keys: Keys) -> Option<String> {
    let bass = usize::from(keys.iter().next()? % 12);
    let classes = keys.iter().fold(0u32, |classes, key| classes | 1 << (key % 12));
    let fits = |root: usize, steps: &[u8]| {
        steps.iter().fold(1 << root, |all, &step| all | 1 << ((root + usize::from(step)) % 12)) == classes
    };
    let readings =
        CHORDS.iter().flat_map(|chord| (0..12).filter(|&root| fits(root, chord.1)).map(move |root| (root, chord.0)));
    let (root, suffix) = readings.min_by_key(|&(root, _)| root != bass)?;
    // The third and the fifth of a chord on a sharp key's root are spelt with sharps.
    let bass_name = if [2, 4, 6, 9, 11, 1].contains(&root) {
        crate::params::notation::pitch_class(bass as u8)
    } else {
        ROOTS[bass]
    };
    Some(format!("{}{suffix}{}", ROOTS[root], if root == bass { String::new() } else { format!("/{bass_name}") }))
}

#[test]
fn chords_are_named_in_any_voicing() {
    let name = |keys: &str| {
        chord_name(Keys(keys.split(' ').map(|key| 1 << crate::params::notation::parse_key_name(key).unwrap()).sum()))
    };
    for (keys, expected) in [
        ("A2 E3 A3 C5", "Am"),
        ("G#2 E3 B3", "E/G#"),
        ("C3 E3 G3 A3", "C6"),
        ("A2 C3 E3 G3", "Am7"),
        ("Bb2 D4 Ab3", "Bb7"),
        ("F3 G3 B3 D4", "G7/F"),
    ] {
        assert_eq!(name(keys).as_deref(), Some(expected));
    }
    assert_eq!([name("C4"), name("C4 C#4 D4")], [None, None]);
}
