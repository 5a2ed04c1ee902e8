//! One line's cells, and what a cell can hold.
//!
//! Lines are split here and not by a CSV reader, because a log's preamble and comments obey no CSV rules: one stray
//! quote in them would swallow every row after it.

use super::units;

const PLACEHOLDERS: [&str; 16] =
    ["-", "--", "---", "?", "*", ".", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "∞", "no data", "nodata"];

/// A space stands for any run of spaces and tabs.
pub const SEPARATORS: [u8; 5] = *b",;\t| ";

/// Each cell, trimmed and without its quotes.
pub fn split(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(if separator == b' ' { line.trim_ascii() } else { line });
    std::iter::from_fn(move || {
        let line = rest?;
        let line = &line[line
            .iter()
            .position(|&byte| byte != b' ' && (byte != b'\t' || separator != b' '))
            .unwrap_or(line.len())..];
        let closing = if line.first() == Some(&b'"') { closing_quote(line) } else { None };
        let from = closing.unwrap_or(0);
        let end = line[from..]
            .iter()
            .position(|&byte| byte == separator || (byte == b'\t' && separator == b' '))
            .map(|at| from + at);
        rest = end.map(|end| &line[end + 1..]);
        Some(closing.map_or(&line[..end.unwrap_or(line.len())], |closing| &line[1..closing]).trim_ascii())
    })
}

fn closing_quote(line: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr(b'"', line.get(at..)?)?;
        if line.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

pub fn is_blank(cell: &[u8]) -> bool {
    cell.is_empty() || PLACEHOLDERS.iter().any(|placeholder| cell.eq_ignore_ascii_case(placeholder.as_bytes()))
}

/// Whether a number's one kind of `mark` could be there to group thousands.
pub fn groups_thousands(cell: &[u8], mark: u8) -> bool {
    let mut groups = cell.strip_prefix(b"-").unwrap_or(cell).split(|&byte| byte == mark);
    let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && first[0] != b'0');
    leads && groups.all(|group| group.len() == 3)
}

/// A number, with either decimal mark, thousands grouped or not, and with or without a unit after it.
pub fn number(cell: &[u8], decimal_comma: bool) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?;
    let misleading = decimal_comma && text.contains('.') && groups_thousands(cell, b'.');
    if let Some(number) = text.parse::<f64>().ok().filter(|_| !misleading) {
        return number.is_finite().then_some(number);
    }
    // Spreadsheets and accounts write a negative number in brackets, or with the sign after it.
    let negated = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).or(text.strip_suffix('-'));
    if let Some(size) = negated.filter(|size| size.starts_with(|c: char| c.is_ascii_digit()) && !size.contains('-')) {
        return number(size.as_bytes(), decimal_comma).map(|size| -size);
    }
    let digits = strip_unit(text).0;
    if !digits.ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let decimal = match (digits.rfind('.'), digits.rfind(',')) {
        (Some(dot), Some(comma)) => {
            if dot > comma {
                '.'
            } else {
                ','
            }
        }
        (None, _) => {
            if decimal_comma || !groups_thousands(digits.as_bytes(), b',') {
                ','
            } else {
                '.'
            }
        }
        (_, None) => {
            if decimal_comma && groups_thousands(digits.as_bytes(), b'.') {
                ','
            } else {
                '.'
            }
        }
    };
    let mut plain = [0; 40];
    let mut len = 0;
    for (at, c) in digits.char_indices() {
        *plain.get_mut(len)? = match c {
            c if c == decimal => b'.',
            '.' | ',' | '\'' | ' ' | '\u{a0}' | '\u{202f}' => {
                // Exactly three digits follow a mark that groups thousands.
                let digits_after = digits[at + c.len_utf8()..].bytes().take_while(u8::is_ascii_digit).count();
                if digits_after != 3 || len == 0 {
                    return None;
                }
                continue;
            }
            '−' => b'-',
            c => u8::try_from(c).ok()?,
        };
        len += 1;
    }
    str::from_utf8(&plain[..len]).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The digits, and the unit that follows them if one does.
pub fn strip_unit(text: &str) -> (&str, &str) {
    let (digits, after) =
        text.split_at(text.find(|c: char| c.is_alphabetic() || matches!(c, '°' | '%')).unwrap_or(text.len()));
    if !after.is_empty() && !digits.is_empty() && units::parse(after).is_some() {
        (digits.trim_end(), after)
    } else {
        (text, "")
    }
}

/// The seconds in a duration or a time of day, wherever it stands in the cell.
///
/// Of a date only the time is read, so it never matters whether the day or the month comes first; midnight shows as
/// the time going back by most of a day. A duration's count of days is read.
pub fn clock(cell: &[u8]) -> Option<f64> {
    let colon =
        cell.windows(3).position(|three| three[0].is_ascii_digit() && three[1] == b':' && three[2].is_ascii_digit())?;
    let start = colon + 1 - cell[..=colon].iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let len = cell[start..].iter().take_while(|byte| byte.is_ascii_digit() || b":.,".contains(byte)).count();
    let mut parts = cell[start..start + len]
        .split(|&byte| byte == b':')
        .map(|part| number(part, false).filter(|_| !part.contains(&b',')).or_else(|| number(part, true)));
    let mut seconds = parts.by_ref().take(3).try_fold(0.0, |sum, part| Some(60.0 * sum + part?))?;
    seconds += parts.next().flatten().map_or(0.0, |millis| millis / 1000.0);
    let after = cell[start + len..].trim_ascii_start();
    if let Some(half) =
        [b"am", b"pm"].iter().position(|half| after.get(..2).is_some_and(|after| after.eq_ignore_ascii_case(*half)))
    {
        seconds = seconds % 43_200.0 + 43_200.0 * half as f64;
    }
    let days = memchr::memmem::find(&cell[..start], b"day").and_then(|at| number(cell[..at].trim_ascii(), false));
    Some(seconds + 86_400.0 * days.unwrap_or(0.0))
}

/// Whether it holds a number, a time or a date, as opposed to words.
pub fn is_value(cell: &[u8]) -> bool {
    let is_date = cell.len() >= 6 && cell.iter().all(|byte| byte.is_ascii_digit() || b"/-.".contains(byte));
    let is_time = cell.len() < 48
        && !cell.iter().any(|byte| b";\t|=".contains(byte))
        && memchr::memchr_iter(b',', cell).count() < 2
        && clock(cell).is_some();
    number(cell, true).is_some() || is_date || is_time
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_however_they_are_written() {
        let cases = [
            ("-1.5e2", false, -150.0),
            ("4,500", false, 4500.0),
            ("4,500", true, 4.5),
            ("4.500", true, 4500.0),
            ("0.500", true, 0.5),
            ("1.234,5", false, 1234.5),
            ("1 234", true, 1234.0),
            ("−3,25", true, -3.25),
            ("72 km/h", false, 72.0),
        ];
        for (cell, decimal_comma, expected) in cases {
            assert_eq!(number(cell.as_bytes(), decimal_comma), Some(expected), "{cell}");
        }
        assert_eq!(
            ["inf", "0.0,", "1;2", "5\t1", "1 2", "3 laps"].map(|cell| number(cell.as_bytes(), true)),
            [None; 6]
        );
    }

    #[test]
    fn times_read_however_they_are_written() {
        let cases = [
            ("1:02.5", 62.5),
            ("00:00:01,250", 1.25),
            ("1 days 00:00:01", 86_401.0),
            ("2024-03-09T00:01:00.5+01:00", 60.5),
            ("03/09/2024 12:00:05 AM", 5.0),
            ("Sat Dec 26 1:00:00 PM EST 2015", 46_800.0),
            ("0:00:02:500", 2.5),
        ];
        for (cell, expected) in cases {
            assert_eq!(clock(cell.as_bytes()), Some(expected), "{cell}");
        }
    }
}
