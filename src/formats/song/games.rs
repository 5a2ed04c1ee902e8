//! What the music of games adds to MIDI: loop marks, and EMIDI's tracks for one synthesizer or another.

use std::collections::{BTreeMap, BTreeSet};

use midly::{MetaMessage, MidiMessage, TrackEventKind};

use super::tracks::{Item, TrackEntry};
use crate::engine::midi::cc;

/// EMIDI's controllers. The first two name synthesizers.
const INCLUDE: u8 = 110;
const EXCLUDE: u8 = 111;
const PROGRAM: u8 = 112;
const VOLUME: u8 = 113;
const LOOP_STARTS: [u8; 2] = [116, 118];
const LOOP_ENDS: [u8; 2] = [117, 119];
/// In a file that is not EMIDI, RPG Maker marks with this the start of a loop that runs to the end.
const LOOP_TO_END: u8 = 111;
/// EMIDI's numbers for synthesizers.
const GENERAL_MIDI: u8 = 0;
const SOUND_CANVAS: u8 = 1;
const LAST_SYNTHESIZER: u8 = 9;
const EVERY_SYNTHESIZER: u8 = 127;
const SHORTEST_LOOP_S: f64 = 0.1;

#[derive(Default)]
struct Marks {
    included: BTreeSet<u8>,
    excluded: BTreeSet<u8>,
    has_notes: bool,
    /// It has EMIDI's own, which take the place of the usual ones.
    has_program: bool,
    has_volume: bool,
}

impl Marks {
    fn is_for(&self, synthesizer: u8) -> bool {
        let is_included =
            self.included.is_empty() || [synthesizer, EVERY_SYNTHESIZER].iter().any(|one| self.included.contains(one));
        is_included && !self.excluded.contains(&synthesizer)
    }
}

/// Leaves out the tracks that an EMIDI file has for other synthesizers. True if it is one.
pub fn choose_tracks(entries: &mut Vec<TrackEntry>) -> bool {
    let mut tracks = BTreeMap::<u16, Marks>::new();
    for TrackEntry { track, item, .. } in entries.iter() {
        let Item::Event(TrackEventKind::Midi { message, .. }) = item else { continue };
        let marks = tracks.entry(*track).or_default();
        match *message {
            MidiMessage::NoteOn { .. } => marks.has_notes = true,
            MidiMessage::Controller { controller, value } => match (controller.as_int(), value.as_int()) {
                (INCLUDE, one @ (..=LAST_SYNTHESIZER | EVERY_SYNTHESIZER)) if !marks.has_notes => {
                    _ = marks.included.insert(one)
                }
                (EXCLUDE, one) if !marks.has_notes => _ = marks.excluded.insert(one),
                (PROGRAM, _) => marks.has_program = true,
                (VOLUME, 1..) => marks.has_volume = true,
                _ => {}
            },
            _ => {}
        }
    }
    let is_named = |one: &u8| tracks.values().any(|marks| marks.included.contains(one));
    let ours = [GENERAL_MIDI, SOUND_CANVAS].into_iter().find(is_named).unwrap_or(GENERAL_MIDI);
    // Some sequencers zero every controller, and a file that would be left silent means something else too.
    let is_emidi = tracks.values().any(|marks| !marks.included.is_subset(&marks.excluded))
        && tracks.values().any(|marks| marks.has_notes && marks.is_for(ours));
    if !is_emidi {
        return false;
    }
    entries.retain_mut(|entry| {
        let Item::Event(TrackEventKind::Midi { message, .. }) = &mut entry.item else { return true };
        let marks = &tracks[&entry.track];
        match *message {
            MidiMessage::ProgramChange { .. } if marks.has_program => return false,
            MidiMessage::Controller { controller, value } => match controller.as_int() {
                cc::VOLUME if marks.has_volume => return false,
                VOLUME if marks.has_volume => {
                    *message = MidiMessage::Controller { controller: cc::VOLUME.into(), value }
                }
                PROGRAM => *message = MidiMessage::ProgramChange { program: value },
                _ => {}
            },
            _ => {}
        }
        marks.is_for(ours)
    });
    true
}

/// When each kind of mark comes.
#[derive(Default)]
pub struct LoopMarks {
    /// The first start and the last end.
    by_name: [Option<f64>; 2],
    by_controller: [Option<f64>; 2],
    /// The first and the last.
    to_end: Option<[f64; 2]>,
}

impl LoopMarks {
    pub fn record(&mut self, event: &TrackEventKind, seconds: f64) {
        let mark = |[start, end]: &mut [Option<f64>; 2], is_start: bool, is_end: bool| {
            *start = start.or(is_start.then_some(seconds));
            *end = is_end.then_some(seconds).or(*end);
        };
        match *event {
            TrackEventKind::Meta(MetaMessage::Marker(text) | MetaMessage::CuePoint(text) | MetaMessage::Text(text))
                if text.len() < 16 =>
            {
                let name = String::from_utf8_lossy(text).to_lowercase().replace([' ', '_', '-', '\0'], "");
                mark(
                    &mut self.by_name,
                    ["loopstart", "loopbegin", "["].contains(&&*name),
                    ["loopend", "]"].contains(&&*name),
                );
            }
            TrackEventKind::Midi { message: MidiMessage::Controller { controller, .. }, .. } => {
                let number = controller.as_int();
                mark(&mut self.by_controller, LOOP_STARTS.contains(&number), LOOP_ENDS.contains(&number));
                if number == LOOP_TO_END {
                    self.to_end.get_or_insert([seconds; 2])[1] = seconds;
                }
            }
            _ => {}
        }
    }

    /// The loop of a song that is so long.
    pub fn finish(self, length_s: f64, is_emidi: bool) -> Option<(f64, f64)> {
        let [start_s, end_s] = self.by_name;
        let by_name = start_s.or(end_s).map(|_| (start_s.unwrap_or(0.0), end_s.unwrap_or(length_s)));
        let to_end = self.to_end.filter(|&[first, last]| !is_emidi && first == last && first > 0.0);
        let loops =
            [by_name, self.by_controller[0].zip(self.by_controller[1]), to_end.map(|[first, _]| (first, length_s))];
        loops.into_iter().flatten().find(|(start_s, end_s)| end_s - start_s >= SHORTEST_LOOP_S)
    }
}
