//! A note's key and dynamic, as people write them in flags and file names.

use crate::instruments::piano::{KEYS, LAYERS};
use crate::params::notation::parse_key_name;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Label {
    pub key: Option<u8>,
    pub velocity: Option<u8>,
}

/// A key of the piano, by name (`C4`) or MIDI number.
pub fn parse_key(word: &str) -> Option<u8> {
    parse_key_name(word).or(word.parse().ok()).filter(|key| KEYS.contains(key))
}

fn marking(word: &str) -> Option<u8> {
    let [pp, mf, ff] = LAYERS;
    let markings = [("ppp", 36), ("pp", pp), ("p", 67), ("mp", 80), ("mf", mf), ("f", 103), ("ff", ff), ("fff", 125)];
    markings.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, velocity)| velocity)
}

/// A marking from `ppp` to `fff`, or a MIDI velocity.
pub fn parse_dynamic(word: &str) -> Option<u8> {
    marking(word).or(word.parse().ok()).filter(|velocity| (1..128).contains(velocity))
}

impl Label {
    /// From names such as `midi060_mf`, `Piano.ff.Db4` or `C#4-v100`.
    pub fn from_name(stem: &str) -> Self {
        let stem = stem.to_lowercase();
        let words = || stem.split(|c: char| !c.is_alphanumeric() && c != '#');
        let after = |prefixes: [&str; 3]| {
            words().find_map(|word| prefixes.iter().find_map(|prefix| word.strip_prefix(prefix)?.parse().ok()))
        };
        let velocity = after(["velocity", "vel", "v"]).filter(|velocity| (17..128).contains(velocity));
        let key = after(["midi", "key", "note"]).or(words().find_map(parse_key_name)).or(words().find_map(parse_key));
        Self { key: key.filter(|key| KEYS.contains(key)), velocity: words().find_map(marking).or(velocity) }
    }
}

#[test]
fn names_give_up_their_key_and_dynamic() {
    let label = |name| (Label::from_name(name).key, Label::from_name(name).velocity);
    assert_eq!(label("midi060_mf"), (Some(60), Some(92)));
    assert_eq!(label("Piano.ff.Db4"), (Some(61), Some(114)));
    assert_eq!(label("upright 48 C#4-v100"), (Some(61), Some(100)));
    assert_eq!(label("take 3 v2"), (None, None));
}
