//! Which of a chord's notes comes next.

use super::ChordNote;
use crate::dsp::noise::white;
use crate::settings::ArpOrder;

/// It goes on from where it is when keys are added or released.
#[derive(Default)]
pub struct Walk {
    /// The last note's rank in the order.
    last: Option<u32>,
    is_falling: bool,
    draws: u32,
}

impl Walk {
    pub fn restart(&mut self) {
        self.last = None;
        self.is_falling = false;
    }

    /// A note of the chord, and the key to play for it.
    pub(super) fn next(&mut self, chord: &[ChordNote], order: ArpOrder, octaves: u8) -> Option<(ChordNote, u8)> {
        let ranked = (0..octaves).flat_map(|octave| {
            (0..).zip(chord).filter_map(move |(index, &note)| {
                let key = Some(note.key + 12 * octave).filter(|&key| key < 128)?;
                let within = if order == ArpOrder::Played { index } else { u32::from(note.key) };
                Some((u32::from(octave) << 8 | within, note, key))
            })
        });
        let last = self.last;
        let lowest_above =
            |floor: Option<u32>| ranked.clone().filter(|(rank, ..)| Some(*rank) > floor).min_by_key(|(rank, ..)| *rank);
        let highest_below = |ceiling: Option<u32>| {
            ranked.clone().filter(|(rank, ..)| *rank < ceiling.unwrap_or(u32::MAX)).max_by_key(|(rank, ..)| *rank)
        };
        let next = match order {
            ArpOrder::Off | ArpOrder::Up | ArpOrder::Played => lowest_above(last),
            ArpOrder::Down => highest_below(last).or(highest_below(None)),
            ArpOrder::UpDown => {
                let (up, down) = (lowest_above(last), highest_below(last));
                self.is_falling = if self.is_falling { down.is_some() } else { up.is_none() };
                if self.is_falling { down } else { up }
            }
            ArpOrder::Random => {
                self.draws = self.draws.wrapping_add(1);
                let mut others = ranked.clone().filter(|(rank, ..)| Some(*rank) != last);
                let count = others.clone().count();
                others.nth(((0.5 + 0.5 * white(self.draws)) * count as f32) as usize)
            }
        };
        let (rank, note, key) = next.or(lowest_above(None))?;
        self.last = Some(rank);
        Some((note, key))
    }
}
