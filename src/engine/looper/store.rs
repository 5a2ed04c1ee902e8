//! The control thread's side of the looper: it allocates the layers, merges the oldest, and frees them.

use std::sync::Arc;

use anyhow::{Result, ensure};

use super::layer::{CHUNK, Layer, mix};
use super::{FADE_S, LONGEST_S, LooperAction, LooperCommand, LooperStatus, SHORTEST_S};
use crate::dsp::Frame;
use crate::dsp::smooth::ease;
use crate::engine::playback::joins_up;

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
    halvings: f64,
}

fn new_layer(rate: f32) -> Arc<Layer> {
    Arc::new(Layer::new((LONGEST_S * rate) as usize + CHUNK))
}

impl Loop {
    /// Of one layer. A file that was not cut to be looped is faded at its ends, so that the join does not click.
    pub fn new(frames: &[Frame], rate: f32) -> Result<Self> {
        ensure!(frames.len() as f32 >= SHORTEST_S * rate, "it is too short for a loop");
        let mut frames = frames.to_vec();
        let len = frames.len();
        if !joins_up([frames[len - 2], frames[len - 1], frames[0], frames[1]]) {
            for (n, frame) in frames.iter_mut().enumerate() {
                *frame = frame.map(|sample| sample * ease(n.min(len - 1 - n) as f32 / (FADE_S * rate)));
            }
        }
        let layer = new_layer(rate);
        layer.set_len(len, 0);
        layer.provide(0, len);
        layer.write(0, 0.0, &frames);
        Ok(Self { layers: vec![layer], halvings: 0.0 })
    }

    /// Of one time round.
    pub fn frame_count(&self) -> usize {
        self.layers.first().map_or(0, |first| first.len())
    }

    pub fn frames(&self) -> Vec<Frame> {
        let mut frames = vec![[0.0; 2]; self.frame_count()];
        mix(&self.layers, 0, self.halvings, &mut frames);
        frames
    }
}

impl LayerStore {
    pub fn new(rate: f32) -> Self {
        Self { layers: Vec::new(), merge: None, rate }
    }

    fn frames(&self, seconds: f32) -> usize {
        (seconds * self.rate) as usize
    }

    /// The layers of the loop, the oldest first.
    fn kept(&self) -> Vec<Arc<Layer>> {
        // The engine may be putting a sum in the place of its parts just now. It keeps the sum before it lets them go,
        // so the sum is asked last: if a part is missing by then, the sum is there.
        let mut layers: Vec<Arc<Layer>> = self.layers.iter().rev().filter(|layer| layer.is_kept()).cloned().collect();
        layers.reverse();
        if let Some(oldest) = layers.first().cloned() {
            layers.retain(|layer| !oldest.replaces(layer));
        }
        layers
    }

    pub fn command(&mut self, action: LooperAction, status: &LooperStatus) -> LooperCommand {
        let layer = (action == LooperAction::Step).then(|| new_layer(self.rate));
        if let Some(layer) = &layer {
            for from in [0, self.frames(status.position_s as f32).saturating_sub(1)] {
                layer.provide(from, self.frames(FIRST_S));
            }
            self.layers.push(layer.clone());
        }
        LooperCommand::Act(action, layer)
    }

    /// The command that plays a loop from [`Loop::new`].
    pub fn load(&mut self, Loop { mut layers, .. }: Loop) -> Option<LooperCommand> {
        self.layers.extend(layers.last().cloned());
        layers.pop().map(LooperCommand::Load)
    }

    /// `None` until the first layer is closed.
    pub fn contents(&self, status: &LooperStatus) -> Option<Loop> {
        Some(Loop { layers: self.kept(), halvings: status.halvings }).filter(|looped| looped.frame_count() > 0)
    }

    /// Call it several times a second.
    pub fn maintain(&mut self, status: &LooperStatus) -> Option<LooperCommand> {
        // A layer is freed here, once nobody else has it, so that the audio thread never frees one.
        self.layers.retain(|layer| Arc::strong_count(layer) > 1);
        for layer in &self.layers {
            if let Some(cursor) = layer.cursor() {
                layer.provide(cursor, self.frames(AHEAD_S));
            }
        }
        let kept = self.kept();
        // A sum that is on its way to the engine is first in the list, and not yet kept.
        if self.merge.is_none() && kept.len() > MOST_APART && self.layers.first()?.is_kept() {
            let oldest = kept.first_chunk()?.clone();
            self.merge = Some(Merge { sum: Arc::new(Layer::for_sum(&oldest)), oldest, done: 0 });
        }
        let Merge { sum, oldest, done } = self.merge.as_mut()?;
        let end = (*done + MERGED_AT_ONCE).min(sum.len());
        sum.provide(*done, end - *done);
        let mut frames = vec![[0.0; 2]; end - *done];
        mix(oldest, *done, status.halvings, &mut frames);
        sum.write(*done, status.halvings, &frames);
        *done = end;
        let Merge { sum, oldest, .. } = self.merge.take_if(|merge| merge.done == merge.sum.len())?;
        self.layers.insert(0, sum.clone());
        Some(LooperCommand::Merge(sum, oldest))
    }
}

#[test]
fn a_loop_that_is_saved_while_the_engine_merges_has_each_layer_once() {
    let status = LooperStatus::default();
    let mut store = LayerStore::new(8000.0);
    let mut played = Vec::new();
    for _ in 0..=MOST_APART {
        let Some(LooperCommand::Load(layer)) = store.load(Loop::new(&[[1.0; 2]; 800], 8000.0).unwrap()) else {
            panic!()
        };
        layer.set_kept(true);
        played.push(layer);
    }
    let Some(LooperCommand::Merge(sum, [first, second])) = store.maintain(&status) else { panic!("nothing is merged") };
    // Each state that `Stack::merge` passes through.
    for (layer, is_kept) in [(&sum, false), (&sum, true), (&first, false), (&second, false)] {
        layer.set_kept(is_kept);
        assert_eq!(store.contents(&status).unwrap().frames()[400], [played.len() as f32; 2]);
    }
}
