//! A note's key and dynamic, as people write them in flags and file names.

use anyhow::{Context, Result};

use crate::instruments::piano::{KEYS, LAYERS};
use crate::params::notation::{key_name, parse_key_name};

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

/// Who says which key a recording is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum KeySource {
    /// `--key`.
    Flag,
    /// The file's name, by a word such as `C4` or `midi060`.
    Name,
    /// A bare number in the name, which may only count the takes.
    #[default]
    Number,
    /// The key that a sample library was played at. A library may transpose.
    Library,
}

/// What is said of one recording.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Labels {
    pub key: Option<u8>,
    pub key_source: KeySource,
    pub velocity: Option<u8>,
}

impl Labels {
    /// From names such as `midi060_mf`, `Piano.ff.Db4`, `C#4-v100` or `gm38_snare_f`.
    pub fn from_name(stem: &str, dynamics: Dynamics) -> Self {
        let stem = stem.to_lowercase();
        let words = || stem.split(|c: char| !c.is_alphanumeric() && c != '#');
        let after = |prefixes: &[&str]| {
            words().find_map(|word| prefixes.iter().find_map(|prefix| word.strip_prefix(prefix)?.parse().ok()))
        };
        let velocity = after(&["velocity", "vel", "v"]).filter(|velocity| (17..128).contains(velocity));
        let named = after(&["midi", "key", "note", "gm"]).or(words().find_map(parse_key_name));
        Self {
            key: named.or(words().find_map(parse_key)).filter(|key| KEYS.contains(key)),
            key_source: if named.is_some() { KeySource::Name } else { KeySource::Number },
            velocity: words().find_map(|word| dynamics.marking(word)).or(velocity),
        }
    }

    /// With what `--key` and `--dynamic` say in place of its own.
    pub fn with_flags(self, key: Option<u8>, velocity: Option<u8>) -> Self {
        Self {
            key: key.or(self.key),
            key_source: if key.is_some() { KeySource::Flag } else { self.key_source },
            velocity: velocity.or(self.velocity),
        }
    }

    pub fn velocity(self, dynamics: Dynamics) -> u8 {
        self.velocity.unwrap_or(dynamics.mezzo_forte())
    }

    /// The key, if it holds even for a sound in which that pitch cannot be found.
    pub fn certain_key(self) -> Option<u8> {
        self.key.filter(|_| matches!(self.key_source, KeySource::Flag | KeySource::Library))
    }

    /// The key of a sound that has no pitch of its own, for this `reason`. Fails with the reason unless a key is certain.
    pub fn key_despite(self, reason: &'static str, warnings: &mut Vec<String>) -> Result<u8> {
        let key = self.certain_key().context(reason)?;
        let (what, _advice) = reason.split_once(':').unwrap_or((reason, ""));
        warnings.push(format!("{what}, and is taken as {}", key_name(key)));
        Ok(key)
    }

    /// The key to keep a note under. It is played in tune there, whatever it sounded.
    pub fn key_for(self, sounding: u8, warnings: &mut Vec<String>) -> u8 {
        let Some(said) = self.key.filter(|&key| key != sounding) else { return sounding };
        let (said_name, sounding_name) = (key_name(said), key_name(sounding));
        let (key, warning) = match self.key_source {
            KeySource::Flag => (said, format!("it sounds {sounding_name}, and is kept as {said_name}, as --key says")),
            KeySource::Name => {
                (said, format!("it sounds {sounding_name}, and is kept as {said_name}, as its name says"))
            }
            KeySource::Number | KeySource::Library => {
                (sounding, format!("it sounds {sounding_name} and not {said_name}, and is kept as {sounding_name}"))
            }
        };
        warnings.push(warning);
        key
    }
}

#[test]
fn names_give_up_their_key_and_dynamic() {
    let label = |name, dynamics| {
        let labels = Labels::from_name(name, dynamics);
        (labels.key, labels.velocity, labels.key_for(40, &mut Vec::new()))
    };
    assert_eq!(label("midi060_mf", Dynamics::PIANO), (Some(60), Some(92), 60));
    assert_eq!(label("Piano.ff.Db4", Dynamics::PIANO), (Some(61), Some(114), 61));
    assert_eq!(label("upright 48 C#4-v100", Dynamics::PIANO), (Some(61), Some(100), 61));
    assert_eq!(label("take 3 v2", Dynamics::PIANO), (None, None, 40));
    assert_eq!(label("take 23", Dynamics::PIANO), (Some(23), None, 40));
    assert_eq!(label("gm38_snare_p", Dynamics::OTHER), (Some(38), Some(48), 38));
}
