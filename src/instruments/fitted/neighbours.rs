//! The measured notes that are averaged for a key and a velocity. A mean of several predicts an unrecorded key better
//! than the nearest one does, and the tone does not jump from key to key.

use super::model::Placed;

/// More than this many would add little but time.
const MOST: usize = 6;
/// A note's weight falls by 1/e over this many semitones.
const REACH: f32 = 1.5;
/// That grows by this much for each semitone that the nearest note is beyond `NEAR`, since none is then much better than
/// the others.
const WIDENING: f32 = 0.8;
const NEAR: f32 = 2.0;
/// The weight that is left to a layer far from the wanted velocity.
const OTHER_LAYER: f32 = 0.06;

/// The heaviest first. Their weights add up to 1.
pub struct Neighbours<'a, N>([Option<(&'a N, f32)>; MOST]);

impl<'a, N: Placed> Neighbours<'a, N> {
    pub fn around(notes: impl Iterator<Item = &'a N> + Clone, key: u8, velocity: f32) -> Self {
        let distance = |note: &N| f32::from(note.key().abs_diff(key));
        let nearest = notes.clone().map(distance).fold(f32::MAX, f32::min);
        let reach = REACH + WIDENING * (nearest - NEAR).max(0.0);
        let near = notes.filter(|note| distance(note) < nearest + 5.0 * reach);
        // The layers on either side of the velocity share it between them.
        let layers = || near.clone().map(|note| f32::from(note.velocity()));
        let below = layers().filter(|&layer| layer <= velocity).reduce(f32::max);
        let above = layers().filter(|&layer| layer > velocity).reduce(f32::min);
        let share = |layer: f32| match (below, above) {
            (Some(below), Some(above)) => (1.0 - (layer - velocity).abs() / (above - below)).max(0.0),
            _ => f32::from(below.or(above) == Some(layer)),
        };
        let mut best = [None; MOST];
        for note in near.clone() {
            let weight = ((nearest - distance(note)) / reach).exp() * (OTHER_LAYER + share(note.velocity().into()));
            if let Some(rank) =
                best.iter().position(|other: &Option<(_, f32)>| other.is_none_or(|(_, other)| other < weight))
            {
                best[rank..].rotate_right(1);
                best[rank] = Some((note, weight));
            }
        }
        let total: f32 = best.iter().flatten().map(|(_, weight)| weight).sum();
        Self(best.map(|entry| entry.map(|(note, weight)| (note, weight / total))))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a N, f32)> + Clone {
        self.0.into_iter().flatten()
    }

    pub fn mean(&self, value: impl Fn(&N) -> f32) -> f32 {
        self.iter().map(|(note, weight)| weight * value(note)).sum()
    }

    /// The velocity that their mean stands for.
    pub fn velocity(&self) -> f32 {
        self.mean(|note| note.velocity().into())
    }
}
