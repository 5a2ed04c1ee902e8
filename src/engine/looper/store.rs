//! The control thread's side of the looper: it allocates the layers, merges the oldest, and frees them.

use std::sync::Arc;

use super::layer::{CHUNK, Layer, mixed};
use super::{LONGEST_S, LooperAction, LooperCommand, LooperStatus};
use crate::dsp::Frame;

/// The first layer, eight that can be undone, and one that is being recorded.
const MOST_APART: usize = 10;
/// Memory is kept this far ahead of the recording, so the control thread may stall for nearly as long.
const AHEAD_S: f32 = 4.0;
/// A new layer starts with this much, which takes no noticeable time to allocate.
const FIRST_S: f32 = 0.6;
/// Merged in one call of `maintain`, which then takes about a millisecond.
const MERGED_AT_ONCE: usize = 8 * CHUNK;

struct Merge {
    sum: Arc<Layer>,
    oldest: [Arc<Layer>; 2],
    done: usize,
}

pub struct LayerStore {
    /// The oldest first. Each stays here until the engine and any job have let go of it.
    layers: Vec<Arc<Layer>>,
    merge: Option<Merge>,
    rate: f32,
}

/// The layers of a loop, to be read on any thread.
pub struct Loop {
    layers: Vec<Arc<Layer>>,
}

impl Loop {
    /// One time round.
    pub fn frames(&self) -> impl Iterator<Item = Frame> {
        (0..self.layers.first().map_or(0, |first| first.len())).map(|position| mixed(&self.layers, position))
    }
}

impl LayerStore {
    pub fn new(rate: f32) -> Self {
        Self { layers: Vec::new(), merge: None, rate }
    }

    fn frames(&self, seconds: f32) -> usize {
        (seconds * self.rate) as usize
    }

    fn new_layer(&self, count: usize) -> Arc<Layer> {
        Arc::new(Layer::new(self.frames(LONGEST_S) + CHUNK, count))
    }

    fn kept(&self) -> impl Iterator<Item = &Arc<Layer>> {
        self.layers.iter().filter(|layer| layer.is_kept())
    }

    pub fn command(&mut self, action: LooperAction, status: &LooperStatus) -> LooperCommand {
        let layer = (action == LooperAction::Step).then(|| self.new_layer(1));
        if let Some(layer) = &layer {
            for from in [0, self.frames(status.position_s as f32).saturating_sub(1)] {
                layer.provide(from, self.frames(FIRST_S));
            }
            self.layers.push(layer.clone());
        }
        LooperCommand::Act(action, layer)
    }

    /// `None` until the first layer is closed.
    pub fn contents(&self) -> Option<Loop> {
        self.kept().next().is_some_and(|first| first.len() > 0).then(|| Loop { layers: self.kept().cloned().collect() })
    }

    /// Call it several times a second.
    pub fn maintain(&mut self) -> Option<LooperCommand> {
        // A layer is freed here, once nobody else has it, so that the audio thread never frees one.
        self.layers.retain(|layer| Arc::strong_count(layer) > 1);
        for layer in &self.layers {
            if let Some(cursor) = layer.cursor() {
                layer.provide(cursor, self.frames(AHEAD_S));
            }
        }
        // A sum that is on its way to the engine is first in the list, and not yet kept.
        if self.merge.is_none() && self.kept().count() > MOST_APART && self.layers.first()?.is_kept() {
            let oldest: [Arc<Layer>; 2] = self.kept().take(2).cloned().collect::<Vec<_>>().try_into().ok()?;
            let sum = self.new_layer(oldest[0].count + oldest[1].count);
            sum.set_len(oldest[0].len(), 0);
            self.merge = Some(Merge { sum, oldest, done: 0 });
        }
        let Merge { sum, oldest, done } = self.merge.as_mut()?;
        let end = (*done + MERGED_AT_ONCE).min(sum.len());
        sum.provide(*done, end - *done);
        for position in *done..end {
            sum.add(position, mixed(oldest, position));
        }
        *done = end;
        let Merge { sum, oldest, .. } = self.merge.take_if(|merge| merge.done == merge.sum.len())?;
        self.layers.insert(0, sum.clone());
        Some(LooperCommand::Merge(sum, oldest))
    }
}
