//! Which hand plays each note of a song's keyboard part: by the names of its tracks, or else by which of its tracks or
//! channels lies higher, or else by a split that moves with the music.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::tracks::Track;
use crate::engine::midi::Event;
use crate::engine::song::{Hand, Part, Span, Timed};

const SIDES: [(Hand, &[&str]); 2] = [
    (Hand::Left, &["left", "lh", "lefthand", "links", "linke", "gauche", "izquierda", "sinistra"]),
    (Hand::Right, &["right", "rh", "righthand", "rechts", "rechte", "droite", "derecha", "destra"]),
];
/// With one of these, a side is surely a hand, and not where a guitar is panned.
const HAND_WORDS: [&str; 8] = ["hand", "lh", "rh", "lefthand", "righthand", "main", "mano", "piano"];
/// These count only where both are there.
const STAVES: [(Hand, &[&str]); 2] =
    [(Hand::Left, &["lower", "down", "bass"]), (Hand::Right, &["upper", "up", "treble"])];
/// General MIDI's basses, and its percussion and effects. They are practised only if there is nothing else.
const BACKGROUND: [RangeInclusive<u8>; 2] = [32..=39, 112..=127];
/// A keyboard with less than this share of the busiest program's notes is an ornament.
const LEAST_KEYBOARD: f32 = 0.2;
/// A melody has fewer than this share of its notes under or over another, and most lie within this many semitones.
const MELODY_OVERLAPS: f32 = 0.1;
const MELODY_RANGE: u8 = 26;
/// One that lies below this is the left hand's.
const LOWEST_MELODY: u8 = 55;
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
    /// By its track's name.
    hand: Option<Hand>,
    staff: Option<Hand>,
    program: u8,
    mean_key: f32,
}

/// The hand and the staff that a track's name gives.
fn named(name: &[u8], program: u8) -> [Option<Hand>; 2] {
    let name = String::from_utf8_lossy(name).to_lowercase().replace('.', "");
    let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    let has = |known: &[&str]| words.iter().any(|word| known.contains(word));
    let find = |table: [(Hand, &[&str]); 2]| table.into_iter().find(|(_, known)| has(known)).map(|(hand, _)| hand);
    let is_hand = words.len() == 1 || has(&HAND_WORDS) || KEYBOARDS.contains(&program);
    [find(SIDES).filter(|_| is_hand), find(STAVES)]
}

/// Those that are not drums. An MPE track is one, whatever its channels.
fn voices(events: &[Timed], spans: &[Span], parts: &[Part], tracks: &[Track], is_mpe: bool) -> Vec<Voice> {
    let mut voices = BTreeMap::<_, Voice>::new();
    for (note, (event, span)) in events.iter().filter(|event| is_note(event)).zip(spans).enumerate() {
        let Some(part) = parts.iter().find(|part| part.channel == span.channel && !part.drums) else { continue };
        let key = (event.track, part.program, (!is_mpe).then_some(part.channel));
        voices.entry(key).or_default().notes.push(note);
    }
    let described = |((track, program, _), voice): ((u16, u8, _), Voice)| {
        let mean_key =
            voice.notes.iter().map(|&note| f32::from(spans[note].key)).sum::<f32>() / voice.notes.len() as f32;
        let name = tracks.get(usize::from(track)).and_then(|track| track.name);
        let [hand, staff] = name.map_or([None; 2], |name| named(name, program));
        Voice { hand, staff, program, mean_key, ..voice }
    };
    voices.into_iter().map(described).collect()
}

fn is_note(event: &Timed) -> bool {
    matches!(event.message.event, Event::NoteOn { .. })
}

/// The program of the part to practise: a keyboard's, if one has a real share in the song.
fn chosen_program(voices: &[Voice]) -> Option<u8> {
    let mut notes = BTreeMap::<u8, usize>::new();
    for voice in voices {
        *notes.entry(voice.program).or_default() += voice.notes.len();
    }
    let most = *notes.values().max()? as f32;
    let rank = |&(program, count): &(u8, usize)| {
        let is_real = count as f32 >= LEAST_KEYBOARD * most;
        let is_background = BACKGROUND.iter().any(|programs| programs.contains(&program));
        (is_real, KEYBOARDS.contains(&program), !is_background, count)
    };
    notes.into_iter().rev().max_by_key(rank).map(|(program, _)| program)
}

/// The hand that plays all of the notes, if they are a single melody.
fn melody(notes: &[Span]) -> Option<Hand> {
    let overlaps = notes.windows(2).filter(|pair| pair[0].end_s > 0.5 * (pair[1].start_s + pair[1].end_s)).count();
    let mut keys: Vec<u8> = notes.iter().map(|note| note.key).collect();
    keys.sort_unstable();
    let [low, middle, high] = [1, 10, 19].map(|twentieths| keys[keys.len() * twentieths / 20]);
    let is_melody = overlaps as f32 <= MELODY_OVERLAPS * notes.len() as f32 && high - low <= MELODY_RANGE;
    is_melody.then_some(if middle < LOWEST_MELODY { Hand::Left } else { Hand::Right })
}

/// Gives hands to the voices of one program, none of which is named for a hand.
fn assign_hands(voices: &[Voice], spans: &mut [Span]) {
    let total: usize = voices.iter().map(|voice| voice.notes.len()).sum();
    let means = voices
        .iter()
        .filter(|voice| voice.notes.len() as f32 >= LEAST_SHARE * total as f32)
        .map(|voice| voice.mean_key);
    let (lowest, highest) = (means.clone().fold(f32::MAX, f32::min), means.fold(f32::MIN, f32::max));
    let has_staves = [Hand::Left, Hand::Right].iter().all(|&hand| voices.iter().any(|voice| voice.staff == Some(hand)));
    if has_staves || highest - lowest > 3.0 {
        for voice in voices {
            let by_pitch = if voice.mean_key < 0.5 * (lowest + highest) { Hand::Left } else { Hand::Right };
            give(voice, voice.staff.filter(|_| has_staves).unwrap_or(by_pitch), spans);
        }
        return;
    }
    let mut numbers: Vec<usize> = voices.iter().flat_map(|voice| &voice.notes).copied().collect();
    numbers.sort_unstable();
    let notes: Vec<Span> = numbers.iter().map(|&note| spans[note]).collect();
    let hands = melody(&notes).map_or_else(|| split(&notes), |hand| vec![hand; notes.len()]);
    for (note, hand) in numbers.into_iter().zip(hands) {
        spans[note].hand = Some(hand);
    }
}

fn give(voice: &Voice, hand: Hand, spans: &mut [Span]) {
    for &note in &voice.notes {
        spans[note].hand = Some(hand);
    }
}

/// `spans` are the notes of `events`, in the same order.
pub fn assign(events: &mut [Timed], spans: &mut [Span], parts: &mut [Part], tracks: &[Track], is_mpe: bool) {
    let mut voices = voices(events, spans, parts, tracks, is_mpe);
    let named = [Hand::Left, Hand::Right]
        .map(|hand| voices.iter().find(|voice| voice.hand == Some(hand)).map(|voice| voice.program));
    // Where only one hand is named, the other has the rest of its program.
    let other = match named {
        [Some(program), None] => Some((program, Hand::Right)),
        [None, Some(program)] => Some((program, Hand::Left)),
        _ => None,
    };
    for voice in &voices {
        if let Some(hand) = voice.hand.or(other.filter(|(program, _)| *program == voice.program).map(|(_, hand)| hand))
        {
            give(voice, hand, spans);
        }
    }
    if let Some(program) = chosen_program(&voices).filter(|_| named == [None; 2]) {
        voices.retain(|voice| voice.program == program);
        assign_hands(&voices, spans);
    }
    let mut channels = 0u64;
    for (event, span) in events.iter_mut().filter(|event| is_note(event)).zip(spans) {
        event.hand = span.hand;
        channels |= u64::from(span.hand.is_some()) << span.channel;
    }
    for part in parts {
        part.has_hands = channels >> part.channel & 1 == 1;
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
#[ignore = "needs BARCAROLLE_CORPUS"]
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
