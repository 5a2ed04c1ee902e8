//! A song's title and lyrics, from its text events.

use std::collections::BTreeMap;

use crate::engine::song::Syllable;
use crate::formats::text::{encoding_of, printable};

const LONGEST_TEXT: usize = 200;
/// A line is broken at the next word after this many characters, for files that mark no breaks.
const LINE_LEN: usize = 50;

#[derive(Default)]
pub struct TextEvents<'a> {
    pub name: Option<&'a [u8]>,
    /// With the track that each is in.
    pub texts: Vec<(usize, f64, &'a [u8])>,
    pub lyrics: Vec<(f64, &'a [u8])>,
}

impl TextEvents<'_> {
    pub fn finish(self) -> (String, Vec<Syllable>) {
        // A .kar file keeps its words in the text events of one track, among headers that start with an @.
        let karaoke = self.texts.iter().any(|(.., text)| text.starts_with(b"@K") || text.starts_with(b"@T"));
        let mut tracks = BTreeMap::<usize, Vec<_>>::new();
        for &(track, seconds, text) in self.texts.iter().filter(|(.., text)| karaoke && !text.starts_with(b"@")) {
            tracks.entry(track).or_default().push((seconds, text));
        }
        let mut texts = tracks.into_values().max_by_key(Vec::len).unwrap_or_default();
        // A remark at the very start, before the first line's mark, is not sung.
        let remarks = texts.iter().take(4).position(|(_, text)| text.starts_with(b"/") || text.starts_with(b"\\"));
        texts.drain(..remarks.filter(|&count| texts[..count].iter().all(|(seconds, _)| *seconds < 0.01)).unwrap_or(0));
        let sung = if texts.len() > self.lyrics.len() { &texts } else { &self.lyrics };
        let title = self.texts.iter().find_map(|(.., text)| text.strip_prefix(b"@T")).or(self.name).unwrap_or_default();

        // One syllable is too little to tell an encoding by.
        let sample: Vec<u8> =
            sung.iter().map(|(_, text)| *text).chain([title]).flatten().copied().filter(|&byte| byte != 0).collect();
        let encoding = encoding_of(&sample);
        let decode =
            |bytes: &[u8]| encoding.decode_without_bom_handling(&bytes[..bytes.len().min(LONGEST_TEXT)]).0.into_owned();
        let syllables: Vec<(f64, String)> = sung.iter().map(|&(seconds, text)| (seconds, decode(text))).collect();
        (printable(&decode(title)).trim().into(), lines(&syllables))
    }
}

fn lines(syllables: &[(f64, String)]) -> Vec<Syllable> {
    // Some files put spaces between words, and others hyphens within them.
    let spaced = syllables.iter().any(|(_, text)| text.starts_with(' ') || text.ends_with(' '));
    let mut lyrics = Vec::<Syllable>::new();
    let mut broken = true;
    let mut width = 0;
    for (seconds, raw) in syllables {
        let is_break = |c: char| matches!(c, '/' | '\\' | '\r' | '\n');
        let mut text = printable(raw.trim_matches(is_break)).into_owned();
        if text.ends_with('-') {
            text.pop();
        } else if !spaced && text.is_ascii() && !text.is_empty() {
            text.push(' ');
        }
        let starts_word =
            text.starts_with(' ') || !text.is_ascii() || lyrics.last().is_some_and(|last| last.text.ends_with(' '));
        broken |= raw.starts_with(is_break) || (width > LINE_LEN && starts_word);
        if !text.is_empty() {
            width = text.chars().count() + if broken { 0 } else { width };
            lyrics.push(Syllable { seconds: *seconds, text, starts_line: std::mem::take(&mut broken) });
        }
        broken |= raw.ends_with(is_break);
    }
    lyrics
}
