//! Joins a song's syllables into words and lines.

use crate::engine::song::Syllable;
use crate::formats::text::printable;

/// A line is broken at the next word after this many characters, for files that mark no breaks.
const LINE_LEN: usize = 36;
/// Where the file has breaks of its own, only after this many.
const LONGEST_LINE: usize = 56;

/// Yamaha's files start a page with `<`.
fn is_break(c: char) -> bool {
    matches!(c, '/' | '\\' | '<' | '\r' | '\n')
}

/// RP-026 writes breaks as escapes, and Yamaha's files have a sign for a space.
fn unescaped(raw: &str) -> String {
    let line = raw.strip_suffix("\\r").or(raw.strip_suffix("\\n")).map(|line| format!("{line}\n"));
    line.unwrap_or(raw.into()).replace('^', " ").trim_matches(['%', '>']).into()
}

pub fn lines(syllables: &[(f64, String)]) -> Vec<Syllable> {
    let syllables: Vec<(f64, String)> = syllables.iter().map(|(seconds, raw)| (*seconds, unescaped(raw))).collect();
    // Some files put spaces between words, and others hyphens within them.
    let spaced = syllables.iter().any(|(_, text)| text.starts_with(' ') || text.ends_with(' '));
    let has_breaks = syllables.iter().skip(1).any(|(_, text)| text.contains(is_break));
    let longest = if has_breaks { LONGEST_LINE } else { LINE_LEN };
    let mut lyrics = Vec::<Syllable>::new();
    let mut broken = true;
    let mut width = 0;
    for (seconds, raw) in &syllables {
        let mut text = printable(raw.trim_matches(is_break)).into_owned();
        if text.ends_with('-') {
            text.pop();
        } else if !spaced && text.chars().all(|c| c < '\u{2e80}') && !text.is_empty() {
            text.push(' ');
        }
        // Chinese and Japanese have no spaces, and a line may break anywhere.
        let starts_word = text.starts_with(|c| c == ' ' || c >= '\u{2e80}')
            || lyrics.last().is_some_and(|last| last.text.ends_with(' '));
        broken |= raw.starts_with(is_break) || (width > longest && starts_word);
        if !text.is_empty() {
            width = text.chars().count() + if broken { 0 } else { width };
            lyrics.push(Syllable { seconds: *seconds, text, starts_line: std::mem::take(&mut broken) });
        }
        broken |= raw.ends_with(is_break);
    }
    lyrics
}
