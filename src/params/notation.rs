//! Notes and times as musicians write them.

/// A key's name without its octave.
pub fn pitch_class(key: u8) -> &'static str {
    ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"][usize::from(key % 12)]
}

/// Scientific pitch notation: key 60 is C4.
pub fn key_name(key: u8) -> String {
    format!("{}{}", pitch_class(key), i32::from(key / 12) - 1)
}

/// The key that a name such as `C4`, `f#3`, `Fs3` or `Bb-1` stands for.
pub fn parse_key_name(name: &str) -> Option<u8> {
    let name = name.to_ascii_lowercase();
    let degree = "c d ef g a b".find(name.chars().next().filter(char::is_ascii_alphabetic)?)?;
    let rest = name.get(1..)?;
    let (accidental, octave) = match rest.chars().next()? {
        '#' | 's' => (1, rest.get(1..)?),
        'b' => (-1, rest.get(1..)?),
        _ => (0, rest),
    };
    let key = 12 * (i32::from(octave.parse::<i8>().ok()?) + 1) + degree as i32 + accidental;
    u8::try_from(key).ok().filter(|&key| key < 128)
}

/// `m:ss`, or `h:mm:ss` from an hour up.
pub fn clock(seconds: f64) -> String {
    match seconds.max(0.0) as u64 {
        whole @ 3600.. => format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60),
        whole => format!("{}:{:02}", whole / 60, whole % 60),
    }
}

/// Seconds from `12.5`, `1:30` or `1:02:03.5`.
pub fn parse_clock(text: &str) -> Option<f64> {
    let part = |part: &str| part.trim().parse::<f64>().ok().filter(|part| part.is_finite() && part.is_sign_positive());
    let mut parts = text.strip_suffix('s').unwrap_or(text).splitn(3, ':');
    parts.try_fold(0.0, |sum, next| Some(60.0 * sum + part(next)?)).filter(|seconds: &f64| seconds.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_name_reads_back() {
        for key in 0..128 {
            assert_eq!(parse_key_name(&key_name(key)), Some(key));
        }
        assert_eq!(parse_key_name("Bb3"), Some(58));
        assert_eq!(["H4", "C", "C99", " 4", "é4"].map(parse_key_name), [None; 5]);
    }

    #[test]
    fn a_time_is_never_negative_or_infinite() {
        assert_eq!(parse_clock("1:02:03.5"), Some(3723.5));
        assert_eq!(["-1", "inf", "1e308:0"].map(parse_clock), [None; 3]);
    }
}
