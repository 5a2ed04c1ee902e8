//! Follows the lines of each part, and marks each note with its place in its phrase.

use crate::engine::midi::Event;
use crate::engine::song::{Beat, Span, Timed};
use crate::instruments::{Next, Phrase};
use crate::params::PARTS;

/// Notes that start within this of one another are a chord.
const CHORD_S: f32 = 0.02;
/// A longer gap ends a phrase.
const REST_S: f32 = 0.15;
/// An overlap between these is a slur. A shorter one is a rounding of the times, and a longer one a second voice.
const SLUR_S: [f32; 2] = [0.008, 0.15];
/// How many of a part's last notes can come before a new one in its line.
const REMEMBERED: usize = 32;
/// A note is compared with so many on each side of it.
const NEIGHBOURS: usize = 3;
/// A note this near a beat is on it.
const ON_BEAT_S: f32 = 0.02;

/// For each note, the one before it in its line and the one after.
struct MelodicLines<'a> {
    spans: &'a [Span],
    before: Vec<Option<u32>>,
    after: Vec<Option<u32>>,
}

/// `spans` are those of the note-ons in `events`, in the same order.
pub fn mark(events: &mut [Timed], spans: &[Span], beats: &[Beat]) {
    let lines = MelodicLines::follow(spans);
    let notes = events.iter_mut().filter(|event| matches!(event.message.event, Event::NoteOn { .. }));
    for (event, note) in notes.zip(0..spans.len()) {
        event.phrase = Some(lines.phrase(note, beats));
    }
}

fn length_s(span: &Span) -> f32 {
    (span.end_s - span.start_s).max(0.01)
}

fn overlap_s(earlier: &Span, later: &Span) -> f32 {
    earlier.end_s - later.start_s
}

fn can_follow(earlier: &Span, later: &Span) -> bool {
    let longest_overlap_s = SLUR_S[1].min(0.5 * length_s(earlier).min(length_s(later)));
    later.start_s - earlier.start_s > CHORD_S && (-REST_S..=longest_overlap_s).contains(&overlap_s(earlier, later))
}

/// A bar's first beat weighs most, and what falls between the beats least.
fn metre_db(seconds: f32, beats: &[Beat]) -> f32 {
    let next = beats.get(beats.partition_point(|beat| (beat.seconds as f32) < seconds - ON_BEAT_S));
    match next.filter(|beat| beat.seconds as f32 <= seconds + ON_BEAT_S) {
        Some(Beat { beat: 1, .. }) => 1.5,
        Some(_) => 0.6,
        None => -0.5,
    }
}

impl<'a> MelodicLines<'a> {
    /// Each note goes on from the nearest in pitch of those that end as it starts.
    fn follow(spans: &'a [Span]) -> Self {
        let (mut before, mut after) = (vec![None; spans.len()], vec![None; spans.len()]);
        let mut ends = vec![Vec::<usize>::new(); PARTS];
        for (note, span) in spans.iter().enumerate() {
            let ends = &mut ends[usize::from(span.channel)];
            ends.retain(|&end| overlap_s(&spans[end], span) >= -REST_S);
            let candidates = (0..ends.len()).filter(|&index| can_follow(&spans[ends[index]], span));
            if let Some(index) = candidates.min_by_key(|&index| spans[ends[index]].key.abs_diff(span.key)) {
                let earlier = ends.remove(index);
                before[note] = Some(earlier as u32);
                after[earlier] = Some(note as u32);
            } else if ends.len() == REMEMBERED {
                ends.remove(0);
            }
            ends.push(note);
        }
        Self { spans, before, after }
    }

    /// The notes that `links` lead to from one, the nearest first.
    fn along<'b>(&'b self, links: &'b [Option<u32>], note: usize) -> impl Iterator<Item = &'a Span> + 'b {
        std::iter::successors(links[note], |&other| links[other as usize]).map(|other| &self.spans[other as usize])
    }

    fn phrase(&self, note: usize, beats: &[Beat]) -> Phrase {
        let span = &self.spans[note];
        let [before, after] = [&self.before, &self.after].map(|links| self.along(links, note).next());
        let is_slur = |earlier, later| overlap_s(earlier, later) > SLUR_S[0];
        Phrase {
            length_s: after.map_or(length_s(span), |after| length_s(span).min(after.start_s - span.start_s)),
            stress_db: self.stress_db(note, beats),
            takes_over: before.filter(|before| overlap_s(before, span) >= 0.0).map(|before| before.key),
            is_slurred: before.is_some_and(|before| is_slur(before, span)),
            next: after.map_or(Next::Rest, |after| if is_slur(span, after) { Next::Slurred } else { Next::Detached }),
            leads_up: after.is_some_and(|after| after.key > span.key),
        }
    }

    /// Players lean on the beat, on what is higher or longer than its neighbours, and on the top of a line. A note by
    /// itself has nothing to stand out from.
    fn stress_db(&self, note: usize, beats: &[Beat]) -> f32 {
        let span = &self.spans[note];
        let sides = || [&self.before, &self.after].map(|links| self.along(links, note).take(NEIGHBOURS));
        let count = sides().into_iter().flatten().count();
        if count == 0 {
            return 0.0;
        }
        let mean = |of: &dyn Fn(&Span) -> f32| sides().into_iter().flatten().map(of).sum::<f32>() / count as f32;
        let height = f32::from(span.key) - mean(&|other| other.key.into());
        let doublings = length_s(span).log2() - mean(&|other| length_s(other).log2());
        let turn_db = match sides().map(|mut side| side.next().map(|other| other.key)) {
            [Some(before), Some(after)] if span.key > before.max(after) => 1.0,
            [Some(_), None] => -1.0,
            _ => 0.0,
        };
        let melody_db = (0.36 * height).clamp(-2.4, 2.4) + turn_db;
        (metre_db(span.start_s, beats) + melody_db + (1.2 * doublings).clamp(-1.2, 1.2)).clamp(-3.8, 3.8)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn phrases(notes: &[(f32, f32, u8)]) -> Vec<Phrase> {
        let span = |&(start_s, end_s, key)| Span { start_s, end_s, channel: 0, key, hand: None };
        let spans: Vec<Span> = notes.iter().map(span).collect();
        let beat = |n: u8| Beat { seconds: n.into(), quarters: n.into(), bar: 1 + u32::from(n / 4), beat: 1 + n % 4 };
        let lines = MelodicLines::follow(&spans);
        let beats: Vec<Beat> = (0..16).map(beat).collect();
        (0..spans.len()).map(|note| lines.phrase(note, &beats)).collect()
    }

    #[test]
    fn a_short_overlap_is_a_slur_and_a_held_note_is_a_second_voice() {
        let found = phrases(&[(0.0, 4.0, 55), (0.0, 1.05, 60), (1.0, 2.0, 62), (2.0, 2.5, 57), (3.0, 4.0, 60)]);
        let joins: Vec<_> = found.iter().map(|phrase| (phrase.takes_over, phrase.is_slurred, phrase.next)).collect();
        let alone = (None, false, Next::Rest);
        let line = [(None, false, Next::Slurred), (Some(60), true, Next::Detached), (Some(62), false, Next::Rest)];
        assert_eq!(joins, [alone, line[0], line[1], line[2], alone]);
        assert_eq!((found[1].length_s, found[1].leads_up, found[2].leads_up), (1.0, true, false));
    }

    #[test]
    fn the_beat_and_the_top_of_the_line_are_stressed() {
        let stresses = |keys: [u8; 9]| {
            let notes: Vec<_> = (0u8..).zip(keys).map(|(n, key)| (3.0 + 0.5 * f32::from(n), key)).collect();
            let found = phrases(&notes.iter().map(|&(at, key)| (at, at + 0.5, key)).collect::<Vec<_>>());
            found.iter().map(|phrase| phrase.stress_db).collect::<Vec<_>>()
        };
        let level = stresses([60; 9]);
        assert!(level[2] > level[4] && level[4] > level[3], "{level:?}");
        let arch = stresses([60, 62, 64, 65, 67, 72, 67, 65, 64]);
        assert!(arch[5] > level[5] + 2.0 && arch[1] < level[1], "{arch:?}");
    }
}
