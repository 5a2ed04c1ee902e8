//! The layers of the loop, those that have been undone, and how far they have faded.

use std::sync::Arc;

use super::layer::{Layer, mix};
use crate::dsp::{BLOCK, Frame};

/// The store merges the oldest layers long before there are this many.
const MOST_LAYERS: usize = 32;

/// How far feedback has faded the loop, in halvings: at the start of a block, and more for each frame.
#[derive(Clone, Copy, Default)]
pub struct Fade {
    pub halvings: f64,
    pub slope: f64,
}

impl Fade {
    /// Scales a block by what it fades from its start; or with a `sign` of 1, by the inverse.
    pub fn tilt(self, sign: f64, frames: &mut [Frame; BLOCK]) {
        if self.slope > 0.0 {
            let step = (sign * self.slope).exp2() as f32;
            let mut gain = 1.0;
            for frame in frames {
                *frame = frame.map(|sample| gain * sample);
                gain *= step;
            }
        }
    }
}

/// The store holds every layer for longer than this does, so that dropping one here frees nothing.
pub struct Stack {
    /// The oldest first.
    layers: Vec<Arc<Layer>>,
    /// The last to be undone is last.
    undone: Vec<Arc<Layer>>,
    pub fade: Fade,
}

impl Stack {
    pub fn new() -> Self {
        Self { layers: Vec::with_capacity(MOST_LAYERS), undone: Vec::with_capacity(MOST_LAYERS), fade: Fade::default() }
    }

    pub fn layers(&self) -> &[Arc<Layer>] {
        &self.layers
    }

    pub fn has_room(&self) -> bool {
        self.layers.len() < MOST_LAYERS
    }

    /// Layers that have been merged count as many.
    pub fn count(&self) -> usize {
        self.layers.iter().map(|layer| layer.count).sum()
    }

    pub fn push(&mut self, layer: Arc<Layer>) {
        layer.set_kept(true);
        self.layers.push(layer);
    }

    /// Takes off the top layer. If it `was_meant`, it can be redone.
    pub fn pop(&mut self, was_meant: bool) {
        let Some(layer) = self.layers.pop() else { return };
        layer.set_kept(false);
        if was_meant && self.undone.len() < MOST_LAYERS {
            self.undone.push(layer);
        }
    }

    pub fn can_redo(&self) -> bool {
        !self.undone.is_empty() && self.has_room()
    }

    pub fn redo(&mut self) {
        if let Some(layer) = self.undone.pop() {
            self.push(layer);
        }
    }

    pub fn forget_undone(&mut self) {
        self.undone.clear();
    }

    pub fn clear(&mut self) {
        for layer in self.layers.drain(..) {
            layer.set_kept(false);
        }
        self.forget_undone();
    }

    /// Puts `sum` in the place of the two oldest layers, if they are still those and another lies on them.
    pub fn merge(&mut self, sum: &Arc<Layer>, oldest: &[Arc<Layer>; 2]) {
        if self.layers.len() > 2 && self.layers.iter().zip(oldest).all(|(own, given)| Arc::ptr_eq(own, given)) {
            // In this order, the store never finds both the sum and one of its parts missing.
            sum.set_kept(true);
            for layer in self.layers.drain(..2) {
                layer.set_kept(false);
            }
            self.layers.insert(0, sum.clone());
        }
    }

    /// The block at `position`, so many `blocks` from now, of the layers from number `first` on.
    pub fn block(&self, first: usize, position: usize, blocks: usize) -> [Frame; BLOCK] {
        let mut frames = [[0.0; 2]; BLOCK];
        let halvings = self.fade.halvings + self.fade.slope * (blocks * BLOCK) as f64;
        mix(&self.layers[first..], position + blocks * BLOCK, halvings, &mut frames);
        self.fade.tilt(-1.0, &mut frames);
        frames
    }
}
