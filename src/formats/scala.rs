//! Scala's scales (.scl) and keyboard maps (.kbm).

use std::path::Path;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};

use super::{files, text};
use crate::engine::scale::Scale;

const MOST_BYTES: u64 = 1 << 20;
const MIDDLE_C: i64 = 60;

/// Each degree from the first on, in semitones above 1/1. The last is the interval at which the scale repeats.
struct Degrees(Vec<f64>);

struct Keymap {
    /// Keys outside these keep equal temperament.
    first: i64,
    last: i64,
    /// The key of the map's first entry.
    middle: i64,
    /// A key, and its pitch in MIDI's semitones.
    reference: (i64, f64),
    /// The degree by which one round of the map is above the last.
    period: i64,
    /// The degree of each key in a round. If it is empty, each key has the next degree.
    degrees: Vec<Option<i64>>,
}

/// The lines that are not comments, each with its number.
struct NumberedLines<'a>(Box<dyn Iterator<Item = (usize, &'a str)> + 'a>);

impl<'a> NumberedLines<'a> {
    fn new(source: &'a str) -> Self {
        Self(Box::new((1..).zip(source.lines().map(str::trim)).filter(|(_, line)| !line.starts_with('!'))))
    }

    fn next_filled(&mut self) -> Option<(usize, &'a str)> {
        self.0.find(|(_, line)| !line.is_empty())
    }

    /// Reads the next line that is not empty.
    fn read<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let (number, line) = self.next_filled().with_context(|| format!("it ends before {what}"))?;
        parse(line).with_context(|| {
            format!("line {number}: `{}` is not {what}", text::printable(&line.chars().take(40).collect::<String>()))
        })
    }
}

/// Anything may follow a value on its line.
fn leading_number<T: FromStr>(line: &str) -> Option<T> {
    line.split(|letter: char| !letter.is_ascii_digit() && !"+-.".contains(letter)).next()?.parse().ok()
}

/// Cents if it has a point, and otherwise a ratio or a whole number.
fn semitones(line: &str) -> Option<f64> {
    let (first, rest) = line
        .split_at(line.find(|letter: char| !letter.is_ascii_digit() && !"+-.".contains(letter)).unwrap_or(line.len()));
    let number: f64 = first.parse().ok()?;
    let semitones = match rest.trim_start().strip_prefix('/') {
        _ if first.contains('.') => number / 100.0,
        Some(below) => 12.0 * (number / leading_number::<f64>(below.trim_start())?).log2(),
        None => 12.0 * number.log2(),
    };
    semitones.is_finite().then_some(semitones)
}

impl Degrees {
    fn parse(source: &str) -> Result<Self> {
        let mut lines = NumberedLines::new(source);
        // The description, which may be empty.
        lines.0.next();
        let count: u32 = lines.read("the number of notes in a Scala scale", leading_number)?;
        ensure!(count > 0, "the scale has no notes");
        let degree = |number| lines.read(&format!("note {number} of {count}, in cents or as a ratio"), semitones);
        (1..=count).map(degree).collect::<Result<_>>().map(Self)
    }

    fn semitones(&self, degree: i64) -> f64 {
        let count = self.0.len() as i64;
        let within = (degree.rem_euclid(count) as usize).checked_sub(1).map_or(0.0, |index| self.0[index]);
        degree.div_euclid(count) as f64 * self.0.last().unwrap_or(&0.0) + within
    }
}

impl Keymap {
    const LINEAR: Self = Self {
        first: 0,
        last: 127,
        middle: MIDDLE_C,
        reference: (MIDDLE_C, MIDDLE_C as f64),
        period: 0,
        degrees: Vec::new(),
    };

    fn parse(source: &str) -> Result<Self> {
        let mut lines = NumberedLines::new(source);
        let whole = |line: &str| leading_number::<i32>(line).map(i64::from);
        let size: u16 = lines.read("the size of a Scala keyboard map", leading_number)?;
        let first = lines.read("the first key", whole)?;
        let last = lines.read("the last key", whole)?;
        let middle = lines.read("the middle key", whole)?;
        let key = lines.read("the reference key", whole)?;
        let hz = lines.read("the reference frequency", |line| leading_number::<f64>(line).filter(|&hz| hz > 0.0))?;
        let period = lines.read("the degree of the octave", whole)?;
        // Keys that are left out at the end have no degree.
        let mut degrees = vec![None; size.into()];
        for (degree, (number, line)) in degrees.iter_mut().zip(std::iter::from_fn(|| lines.next_filled())) {
            *degree = whole(line);
            ensure!(degree.is_some() || line.starts_with(['x', 'X']), "line {number}: it is neither a degree nor `x`");
        }
        Ok(Self { first, last, middle, reference: (key, 69.0 + 12.0 * (hz / 440.0).log2()), period, degrees })
    }

    /// Above 1/1.
    fn semitones(&self, key: i64, scale: &Degrees) -> Option<f64> {
        let steps = key - self.middle;
        let size = self.degrees.len() as i64;
        if size == 0 {
            return Some(scale.semitones(steps));
        }
        let period = scale.semitones(if self.period == 0 { scale.0.len() as i64 } else { self.period });
        Some(steps.div_euclid(size) as f64 * period + scale.semitones(self.degrees[steps.rem_euclid(size) as usize]?))
    }

    fn apply(&self, scale: &Degrees) -> Result<Scale> {
        let (key, pitch) = self.reference;
        let origin = pitch - self.semitones(key, scale).context("its reference key has no degree")?;
        Ok(Scale(std::array::from_fn(|key| match (self.first..=self.last).contains(&(key as i64)) {
            true => self.semitones(key as i64, scale).map(|semitones| (origin + semitones).clamp(-1e3, 1e3) as f32),
            false => Some(key as f32),
        })))
    }
}

fn read_text(path: &Path) -> Result<String> {
    Ok(text::decode(&files::read(path, MOST_BYTES)?))
}

/// With no scale it is equal temperament, and with no key map 1/1 is on middle C.
pub fn read(scale: Option<&Path>, keymap: Option<&Path>) -> Result<Scale> {
    let degrees = match scale {
        Some(path) => files::with_path(path, || Degrees::parse(&read_text(path)?))?,
        None => Degrees((1..=12).map(f64::from).collect()),
    };
    match keymap {
        Some(path) => files::with_path(path, || Keymap::parse(&read_text(path)?)?.apply(&degrees)),
        None => Keymap::LINEAR.apply(&degrees),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const JUST: &str = "! just.scl\n!\n\n 7 notes\n!\n 9/8\n 5 / 4 a third\n 498.045\n 3/2!\n 5/3\n 15/8\n 2\n";

    fn hz(Scale(pitches): &Scale, key: usize) -> Option<f32> {
        pitches[key].map(|pitch| (100.0 * crate::dsp::units::key_to_hz(pitch)).round() / 100.0)
    }

    #[test]
    fn a_scale_starts_on_middle_c_and_repeats_at_its_last_degree() {
        let scale = Keymap::LINEAR.apply(&Degrees::parse(JUST).unwrap()).unwrap();
        assert_eq!([59, 60, 62, 63, 67].map(|key| hz(&scale, key)), [245.27, 261.63, 327.03, 348.83, 523.25].map(Some));
    }

    #[test]
    fn a_map_places_the_degrees_leaves_keys_out_and_fixes_one_frequency() {
        let map = "! white keys\n12\n21\n108\n60\n69\n440.0\n7\n0\nx\n1\nx\n2\n3\nx\n4\nx\n5\n";
        let scale = Keymap::parse(map).unwrap().apply(&Degrees::parse(JUST).unwrap()).unwrap();
        let expected = [Some(13.75), Some(132.0), Some(264.0), None, Some(440.0), None, Some(660.0)];
        assert_eq!([9, 48, 60, 61, 69, 71, 76].map(|key| hz(&scale, key)), expected);
    }

    #[test]
    fn a_mistake_is_named_with_its_line() {
        let error = |source| Degrees::parse(source).err().unwrap().to_string();
        assert_eq!(error("a\n2\n3/0\n2/1"), "line 3: `3/0` is not note 1 of 2, in cents or as a ratio");
        assert_eq!(error("a\n2\n3/2\n"), "it ends before note 2 of 2, in cents or as a ratio");
        assert!(error("a\n1\n-3/2").starts_with("line 3") && error("").starts_with("it ends"));
    }
}
