//! A note's key and dynamic, as people write them in flags and file names.

use anyhow::{Result, ensure};

use crate::instruments::piano::{KEYS, LAYERS};
use crate::params::notation::{key_name, parse_key_name};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Label {
    pub key: Option<u8>,
    pub velocity: Option<u8>,
}

/// A key of the piano, by name (`C4`) or MIDI number.
pub fn parse_key(word: &str) -> Option<u8> {
    parse_key_name(word).or(word.parse().ok()).filter(|key| KEYS.contains(key))
}

/// The velocities that stand for the markings from `ppp` to `fff`.
#[derive(Clone, Copy)]
pub struct Dynamics([u8; 8]);

impl Dynamics {
    pub const PIANO: Self = Self([36, LAYERS[0], 67, 80, LAYERS[1], 103, LAYERS[2], 125]);
    /// Other instruments are mostly recorded at p, mf and f, which have to span the range.
    pub const OTHER: Self = Self([20, 34, 48, 68, 88, 112, 120, 127]);

    fn marking(self, word: &str) -> Option<u8> {
        let markings = ["ppp", "pp", "p", "mp", "mf", "f", "ff", "fff"];
        markings.iter().position(|name| name.eq_ignore_ascii_case(word)).map(|index| self.0[index])
    }

    /// A marking, or a MIDI velocity.
    pub fn parse(self, word: &str) -> Option<u8> {
        self.marking(word).or(word.parse().ok()).filter(|velocity| (1..128).contains(velocity))
    }

    pub fn mezzo_forte(self) -> u8 {
        self.0[4]
    }
}

/// What is said of one recording.
#[derive(Clone, Copy, Default)]
pub struct Labels {
    /// From `--key` and `--dynamic`. A key that differs from the measured one is an error.
    pub given: Label,
    /// From the file's name. A key that differs from the measured one is only a warning, and the measured one is used.
    pub named: Label,
}

impl Labels {
    pub fn key(self) -> Option<u8> {
        self.given.key.or(self.named.key)
    }

    pub fn velocity(self, dynamics: Dynamics) -> u8 {
        self.given.velocity.or(self.named.velocity).unwrap_or(dynamics.mezzo_forte())
    }

    /// Compares the labels with the key that sounds.
    pub fn check(self, sounding: u8, warnings: &mut Vec<String>) -> Result<()> {
        let Some(said) = self.key().filter(|&key| key != sounding).map(key_name) else { return Ok(()) };
        ensure!(self.given.key.is_none(), "it sounds {}, not {said} as --key says", key_name(sounding));
        warnings.push(format!("its name says {said}, but it sounds {}, which was taken", key_name(sounding)));
        Ok(())
    }
}

impl Label {
    /// From names such as `midi060_mf`, `Piano.ff.Db4`, `C#4-v100` or `gm38_snare_f`.
    pub fn from_name(stem: &str, dynamics: Dynamics) -> Self {
        let stem = stem.to_lowercase();
        let words = || stem.split(|c: char| !c.is_alphanumeric() && c != '#');
        let after = |prefixes: &[&str]| {
            words().find_map(|word| prefixes.iter().find_map(|prefix| word.strip_prefix(prefix)?.parse().ok()))
        };
        let velocity = after(&["velocity", "vel", "v"]).filter(|velocity| (17..128).contains(velocity));
        let key =
            after(&["midi", "key", "note", "gm"]).or(words().find_map(parse_key_name)).or(words().find_map(parse_key));
        Self {
            key: key.filter(|key| KEYS.contains(key)),
            velocity: words().find_map(|word| dynamics.marking(word)).or(velocity),
        }
    }
}

#[test]
fn names_give_up_their_key_and_dynamic() {
    let label = |name| {
        let Label { key, velocity } = Label::from_name(name, Dynamics::PIANO);
        (key, velocity)
    };
    assert_eq!(label("midi060_mf"), (Some(60), Some(92)));
    assert_eq!(label("Piano.ff.Db4"), (Some(61), Some(114)));
    assert_eq!(label("upright 48 C#4-v100"), (Some(61), Some(100)));
    assert_eq!(label("take 3 v2"), (None, None));
    assert_eq!(Label::from_name("gm38_snare_p", Dynamics::OTHER), Label { key: Some(38), velocity: Some(48) });
}
