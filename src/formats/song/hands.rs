//! Which hand plays each note of a song's keyboard part: by the names of its tracks, or else by which of its tracks or
//! channels lies higher, or else by a split that moves with the music.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::tracks::Track;
use crate::engine::midi::Event;
use crate::engine::song::{Hand, Part, Span, Timed};

const WORDS: [(Hand, &[&str]); 2] = [
    (Hand::Left, &["left", "lh", "lower", "down", "bass", "links", "gauche"]),
    (Hand::Right, &["right", "rh", "upper", "up", "treble", "rechts", "droite"]),
];
/// General MIDI's pianos, tuned percussion and organs.
const KEYBOARDS: RangeInclusive<u8> = 0..=23;
/// A track or a channel with less than this share of the notes is not a hand by itself.
const LEAST_SHARE: f32 = 0.08;
/// The lowest key of the right hand is one of these.
const SPLITS: RangeInclusive<u8> = 40..=84;
const MIDDLE_C: u8 = 60;
/// A longer part is split at middle C.
const MOST_SEARCHED: usize = 60_000;
/// Notes this close together are one chord; and those this close are under the same position of the hands.
const CHORD_S: f32 = 0.04;
const NEAR_S: f32 = 0.3;
const MOST_NEAR: usize = 12;
/// What a split costs for each semitone that it lies from middle C.
const AWAY: f32 = 0.03;
/// What it costs for each semitone that it moves from one chord to the next.
const MOVING: f32 = 0.25;
/// What it costs for each semitone that a hand has to reach beyond an octave in one chord.
const CHORD_STRETCH: f32 = 2.0;
/// The same, over the notes around that chord.
const NEAR_STRETCH: f32 = 0.15;
/// What it costs to pass between two notes a semitone apart. A wider gap costs less in proportion.
const CRAMPED: f32 = 1.2;

/// The notes of one track on one channel.
#[derive(Default)]
struct Voice {
    notes: Vec<usize>,
    named: Option<Hand>,
    program: u8,
    mean_key: f32,
}

fn named(name: &[u8]) -> Option<Hand> {
    let name = String::from_utf8_lossy(name).to_lowercase().replace('.', "");
    let has = |words: &[&str]| name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word));
    WORDS.into_iter().find(|(_, words)| has(words)).map(|(hand, _)| hand)
}

/// `spans` are the notes of `events`, in the same order.
pub fn assign(events: &mut [Timed], spans: &mut [Span], parts: &[Part], tracks: &[Track]) {
    let is_note = |event: &Timed| matches!(event.message.event, Event::NoteOn { .. });
    let mut voices = BTreeMap::<_, Voice>::new();
    for (note, (event, span)) in events.iter().filter(|event| is_note(event)).zip(&*spans).enumerate() {
        voices.entry((event.track, span.channel)).or_default().notes.push(note);
    }
    let described = |((track, channel), voice): ((u16, u8), Voice)| {
        let program = parts.iter().find(|part| part.channel == channel).filter(|part| !part.drums)?.program;
        let mean_key =
            voice.notes.iter().map(|&note| f32::from(spans[note].key)).sum::<f32>() / voice.notes.len() as f32;
        Some(Voice {
            named: tracks.get(usize::from(track)).and_then(|track| named(track.name?)),
            program,
            mean_key,
            ..voice
        })
    };
    let mut voices: Vec<Voice> = voices.into_iter().filter_map(described).collect();
    voices.sort_by_key(|voice| (!KEYBOARDS.contains(&voice.program), std::cmp::Reverse(voice.notes.len())));
    let Some(program) = voices.first().map(|busiest| busiest.program) else { return };
    voices.retain(|voice| voice.program == program);

    let total: usize = voices.iter().map(|voice| voice.notes.len()).sum();
    let means = voices
        .iter()
        .filter(|voice| voice.notes.len() as f32 >= LEAST_SHARE * total as f32)
        .map(|voice| voice.mean_key);
    let (lowest, highest) = (means.clone().fold(f32::MAX, f32::min), means.fold(f32::MIN, f32::max));
    let has_names = [Hand::Left, Hand::Right].iter().all(|&hand| voices.iter().any(|voice| voice.named == Some(hand)));
    if has_names || highest - lowest > 3.0 {
        for voice in &voices {
            let by_pitch = if voice.mean_key < 0.5 * (lowest + highest) { Hand::Left } else { Hand::Right };
            for &note in &voice.notes {
                spans[note].hand = voice.named.filter(|_| has_names).or(Some(by_pitch));
            }
        }
    } else {
        let mut notes: Vec<usize> = voices.into_iter().flat_map(|voice| voice.notes).collect();
        notes.sort_unstable();
        let hands = split(&notes.iter().map(|&note| spans[note]).collect::<Vec<_>>());
        for (note, hand) in notes.into_iter().zip(hands) {
            spans[note].hand = Some(hand);
        }
    }
    for (event, span) in events.iter_mut().filter(|event| is_note(event)).zip(spans) {
        event.hand = span.hand;
    }
}

/// How far the hands have to reach beyond an octave, and the gap between them if both play.
fn reach(notes: &[Span], split: u8) -> (f32, Option<u8>) {
    let range = |is_right: bool| {
        let keys = notes.iter().map(|note| note.key).filter(|&key| (key >= split) == is_right);
        keys.clone().min().zip(keys.max())
    };
    let (left, right) = (range(false), range(true));
    let beyond = [left, right].into_iter().flatten().map(|(low, high)| f32::from((high - low).saturating_sub(12)));
    (beyond.sum(), left.zip(right).map(|((_, top), (bottom, _))| bottom - top))
}

/// The cheapest path of the split through the chords, by the Viterbi algorithm.
fn split(notes: &[Span]) -> Vec<Hand> {
    let hand = |note: &Span, split: u8| if note.key < split { Hand::Left } else { Hand::Right };
    if notes.len() > MOST_SEARCHED {
        return notes.iter().map(|note| hand(note, MIDDLE_C)).collect();
    }
    let mut chords = Vec::new();
    let mut start = 0;
    while let Some(first) = notes.get(start) {
        let end = start + notes[start..].iter().take_while(|note| note.start_s - first.start_s < CHORD_S).count();
        chords.push(start..end);
        start = end;
    }
    let mut costs = vec![0.0f32; SPLITS.len()];
    let mut origins = Vec::new();
    for chord in &chords {
        let is_near = |note: &&Span| (note.start_s - notes[chord.start].start_s).abs() < NEAR_S;
        let before = notes[..chord.start].iter().rev().take(MOST_NEAR).take_while(is_near).count();
        let after = notes[chord.end..].iter().take(MOST_NEAR).take_while(is_near).count();
        let mut origin: Vec<u8> = (0..costs.len() as u8).collect();
        let steps = (1..costs.len()).map(|to| (to - 1, to)).chain((1..costs.len()).rev().map(|from| (from, from - 1)));
        for (from, to) in steps {
            if costs[from] + MOVING < costs[to] {
                costs[to] = costs[from] + MOVING;
                origin[to] = origin[from];
            }
        }
        for (cost, split) in costs.iter_mut().zip(SPLITS) {
            let (around, gap) = reach(&notes[chord.start - before..chord.end + after], split);
            *cost += AWAY * f32::from(split.abs_diff(MIDDLE_C))
                + CHORD_STRETCH * reach(&notes[chord.clone()], split).0
                + NEAR_STRETCH * around;
            *cost += gap.map_or(0.0, |gap| CRAMPED / f32::from(gap));
        }
        origins.push(origin);
    }
    let mut hands = vec![Hand::Right; notes.len()];
    let mut best = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
    for (chord, origin) in chords.into_iter().zip(origins).rev() {
        for note in chord {
            hands[note] = hand(&notes[note], SPLITS.start() + best as u8);
        }
        best = origin[best].into();
    }
    hands
}

#[test]
#[ignore = "needs the corpus"]
fn the_split_agrees_with_the_staves_of_real_scores_more_than_middle_c_does() {
    let mut ours = Vec::new();
    let mut plain = Vec::new();
    for path in crate::tests::corpus_files("midi/scores") {
        let song = crate::formats::open_song(&path).unwrap();
        let notes: Vec<Span> = song.spans.into_iter().filter(|span| span.hand.is_some()).collect();
        // The upper staff is on the last channel but one, and the lower on the last.
        let lower = song.parts.last().unwrap().channel;
        assert!(notes.iter().all(|note| note.channel + u8::from(note.hand == Some(Hand::Right)) == lower), "{path:?}");
        let share = |hands: Vec<Hand>| {
            notes.iter().zip(hands).filter(|(note, hand)| note.hand == Some(*hand)).count() as f32 / notes.len() as f32
        };
        ours.push(share(split(&notes)));
        plain
            .push(share(notes.iter().map(|note| if note.key < MIDDLE_C { Hand::Left } else { Hand::Right }).collect()));
    }
    println!("{ours:.2?} against {plain:.2?}");
    let mean = |shares: &[f32]| shares.iter().sum::<f32>() / shares.len() as f32;
    assert!(mean(&ours) > mean(&plain) && mean(&ours) > 0.85, "{ours:.2?} against {plain:.2?}");
}
