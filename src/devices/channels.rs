//! Counting outputs, and passing the sound of several pairs of them without allocating.

use serde::{Deserialize, Serialize};

use crate::engine::PAIRS;

pub const MOST_CHANNELS: usize = 2 * PAIRS;
const _: () = assert!(MOST_CHANNELS <= u16::BITS as usize);

/// The engine renders pairs, and always the first.
pub fn in_whole_pairs(channels: usize) -> usize {
    channels.clamp(2, MOST_CHANNELS).next_multiple_of(2)
}

/// Of the channel counts that a device takes, the least that holds `wanted`, or else the greatest.
pub fn best_count(counts: &[usize], wanted: usize) -> Option<usize> {
    let enough = counts.iter().filter(|&&count| count >= wanted).min();
    enough.or(counts.iter().max()).copied()
}

/// One slice for each pair, on the stack. Those that `slices` lacks are empty.
pub fn pair_slices<'a, T>(mut slices: impl Iterator<Item = &'a mut [T]>) -> [&'a mut [T]; PAIRS] {
    std::array::from_fn(|_| slices.next().unwrap_or_default())
}

/// Some of our outputs, which are numbered from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct OutputSet {
    bits: u16,
}

impl OutputSet {
    pub fn contains(self, output: usize) -> bool {
        (1..=MOST_CHANNELS).contains(&output) && self.bits >> (output - 1) & 1 == 1
    }
}

impl FromIterator<usize> for OutputSet {
    fn from_iter<I: IntoIterator<Item = usize>>(outputs: I) -> Self {
        let outputs = outputs.into_iter().filter(|output| (1..=MOST_CHANNELS).contains(output));
        Self { bits: outputs.fold(0, |bits, output| bits | 1 << (output - 1)) }
    }
}

#[test]
fn a_device_is_asked_for_the_fewest_channels_that_are_enough() {
    assert_eq!([0, 2, 3, 4, 99].map(in_whole_pairs), [2, 2, 4, 4, 16]);
    assert_eq!([4, 6, 12].map(|wanted| best_count(&[4, 10], wanted)), [Some(4), Some(10), Some(10)]);
    assert_eq!(best_count(&[], 4), None);
}
