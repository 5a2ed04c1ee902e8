//! A song's title, and which of its text and lyric events are sung.

use std::collections::{BTreeMap, BTreeSet};

use super::lyrics;
use crate::engine::song::Syllable;
use crate::formats::text::{encoding_of, printable};

const LONGEST_TEXT: usize = 200;
/// The same syllable again within this is a copy of it.
const DOUBLED_S: f64 = 0.03;
/// Another voice's words are shown where the lead has none within this.
const REST_S: f64 = 2.0;
/// Plain text events are words if there are so many different ones, and half come within `REST_S` of the last.
const FEWEST_WORDS: usize = 5;

/// An event's track, its time and its text.
pub type Text<'a> = (usize, f64, &'a [u8]);
type Voice<'a> = Vec<(f64, &'a [u8])>;

#[derive(Default)]
pub struct TextEvents<'a> {
    pub name: Option<&'a [u8]>,
    pub texts: Vec<Text<'a>>,
    pub lyrics: Vec<Text<'a>>,
}

/// A .kar file's headers, a chord for the accompanist, and the tags of MIDI's RP-026.
fn is_sung(text: &[u8]) -> bool {
    let is_chord = text.len() > 1 && text.starts_with(b"%");
    !(is_chord || [&b"@"[..], b"{@", b"{#"].iter().any(|mark| text.starts_with(mark)))
}

/// Each track's syllables, without those that are doubled.
fn voices<'a>(events: &[Text<'a>]) -> Vec<Voice<'a>> {
    let mut tracks = BTreeMap::<usize, Voice>::new();
    for &(track, seconds, text) in events.iter().filter(|(.., text)| is_sung(text)) {
        let voice = tracks.entry(track).or_default();
        if !voice.iter().rev().take(4).any(|&(earlier_s, other)| seconds - earlier_s < DOUBLED_S && other == text) {
            voice.push((seconds, text));
        }
    }
    tracks.into_values().collect()
}

fn variety(voice: &Voice) -> usize {
    voice.iter().map(|(_, text)| text).collect::<BTreeSet<_>>().len()
}

/// The voice with the most to say, and the others while it rests, as in a duet.
fn lead(mut voices: Vec<Voice>) -> Voice {
    voices.sort_by_cached_key(|voice| std::cmp::Reverse((variety(voice), voice.len())));
    let mut sung = Voice::new();
    for voice in voices.into_iter().take(4) {
        let is_resting = |(seconds, _): &&(f64, &[u8])| {
            let next = sung.partition_point(|&(other_s, _)| other_s < seconds - REST_S);
            sung.get(next).is_none_or(|&(other_s, _)| other_s > seconds + REST_S)
        };
        let added: Voice = voice.iter().filter(is_resting).copied().collect();
        // A few stray syllables of a voice that sings along would make no sense by themselves.
        if 2 * added.len() > voice.len() {
            sung.extend(added);
            sung.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
    }
    sung
}

fn is_chord_name(text: &str) -> bool {
    let rest =
        ["maj", "min", "dim", "aug", "sus", "add"].iter().fold(text.to_owned(), |text, word| text.replace(word, ""));
    text.starts_with(|c| ('A'..='G').contains(&c))
        && rest.chars().all(|c| "ABCDEFGMmb#+-/()".contains(c) || c.is_ascii_digit())
}

/// Whether text events are words, as against remarks, chords or bar numbers.
fn is_like_words(voice: &Voice) -> bool {
    let is_word = |(_, text): &&(f64, &[u8])| {
        let word = String::from_utf8_lossy(text.trim_ascii());
        text.len() <= 16 && !word.contains(|c: char| c.is_ascii_digit() || "=:".contains(c)) && !is_chord_name(&word)
    };
    let follows = |pair: &&[(f64, &[u8])]| (DOUBLED_S..REST_S).contains(&(pair[1].0 - pair[0].0));
    variety(voice) >= FEWEST_WORDS
        && 4 * voice.iter().filter(is_word).count() >= 3 * voice.len()
        && 2 * voice.windows(2).filter(follows).count() >= voice.len()
}

impl<'a> TextEvents<'a> {
    fn title(&self) -> &'a [u8] {
        let tagged = |&(.., text): &Text<'a>| {
            let start = text.windows(8).position(|tag| tag.eq_ignore_ascii_case(b"{#title="))?;
            text[start + 8..].split(|&byte| byte == b'}').next()
        };
        let headed = self.texts.iter().find_map(|(.., text)| text.strip_prefix(b"@T"));
        headed.or_else(|| self.lyrics.iter().chain(&self.texts).find_map(tagged)).or(self.name).unwrap_or_default()
    }

    fn sung(&self) -> Voice<'a> {
        let lyrics = lead(voices(&self.lyrics));
        // A .kar file keeps its words in the text events of one track, among headers that start with an @.
        let is_karaoke = self.texts.iter().any(|(.., text)| text.starts_with(b"@K") || text.starts_with(b"@T"));
        let may_be_sung = |voice: &Voice| is_karaoke || lyrics.is_empty() && is_like_words(voice);
        let mut texts = voices(&self.texts).into_iter().filter(may_be_sung).max_by_key(Vec::len).unwrap_or_default();
        // A remark at the very start, before the first line's mark, is not sung.
        let remarks = texts.iter().take(4).position(|(_, text)| text.starts_with(b"/") || text.starts_with(b"\\"));
        texts.drain(..remarks.filter(|&count| texts[..count].iter().all(|(seconds, _)| *seconds < 0.01)).unwrap_or(0));
        if texts.len() > lyrics.len() { texts } else { lyrics }
    }

    pub fn finish(self) -> (String, Vec<Syllable>) {
        let title = self.title();
        let sung = self.sung();
        // One syllable is too little to tell an encoding by.
        let sample: Vec<u8> =
            sung.iter().map(|(_, text)| *text).chain([title]).flatten().copied().filter(|&byte| byte != 0).collect();
        let encoding = encoding_of(&sample);
        let decode =
            |bytes: &[u8]| encoding.decode_without_bom_handling(&bytes[..bytes.len().min(LONGEST_TEXT)]).0.into_owned();
        let syllables: Vec<(f64, String)> = sung.iter().map(|&(seconds, text)| (seconds, decode(text))).collect();
        (printable(&decode(title)).trim().into(), lyrics::lines(&syllables))
    }
}
