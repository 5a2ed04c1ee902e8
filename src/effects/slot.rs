//! One place in a chain: an effect, and the instances of it that it has replaced, which ring out beside it.
//!
//! Switching an effect fades what goes into it, so its tail rings out. One that has nothing to work on is not run.

use super::{Context, Effect};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::sum::Sum;
use crate::dsp::{BLOCK, Block, SILENCE, Stereo, peak};
use crate::params::EffectKind;

/// The present instance, one that rings out behind it, and one that is being faded to make way.
const INSTANCES: usize = 3;

struct Instance {
    effect: Box<dyn Effect>,
    /// How much of the sound goes in, and how much of what it adds comes out.
    send: Ramp,
    level: Ramp,
    /// Frames until it sleeps.
    tail_frames: usize,
    /// Blocks that it has slept through, and has not been told of.
    idle_blocks: u64,
}

pub struct Slot {
    pub kind: EffectKind,
    /// The newest first.
    instances: [Option<Instance>; INSTANCES],
}

/// A ramp's next values, with no corner at either end.
pub fn eased(ramp: &mut Ramp) -> Block {
    if ramp.is_moving() { std::array::from_fn(|_| ease(ramp.step())) } else { [ease(ramp.value()); BLOCK] }
}

fn is_full(ramp: &Ramp) -> bool {
    !ramp.is_moving() && ramp.value() == 1.0
}

impl Slot {
    pub fn new(kind: EffectKind) -> Self {
        Self { kind, instances: Default::default() }
    }

    fn instances(&self) -> impl Iterator<Item = &Instance> {
        self.instances.iter().flatten()
    }

    /// Makes `effect` the present instance, and returns the oldest if there is no room for it. Its sweeps start where
    /// they would be had it run for `age_blocks`, so that two instances are in step whenever they were built.
    pub fn exchange(&mut self, effect: Box<dyn Effect>, age_blocks: u64) -> Option<Box<dyn Effect>> {
        let fresh =
            Instance { effect, send: Ramp::at(0.0), level: Ramp::at(1.0), tail_frames: 0, idle_blocks: age_blocks };
        // The oldest makes way, unless a newer one is silent already.
        let is_free = |instance: &Option<Instance>| instance.as_ref().is_none_or(|instance| instance.tail_frames == 0);
        let leaving = self.instances.iter().position(is_free).unwrap_or(INSTANCES - 1);
        self.instances[..=leaving].rotate_right(1);
        self.instances[0].replace(fresh).map(|old| old.effect)
    }

    /// Has this share of the sound go into the effect.
    pub fn aim(&mut self, send: f32, fade_frames: u32) {
        for (age, instance) in self.instances.iter_mut().flatten().enumerate() {
            instance.send.aim(if age == 0 { send } else { 0.0 }, fade_frames);
            instance.level.aim(f32::from(age + 1 < INSTANCES), fade_frames);
        }
    }

    /// Puts the fades where they are heading.
    pub fn finish_fades(&mut self) {
        for instance in self.instances.iter_mut().flatten() {
            instance.send.finish();
        }
    }

    pub fn is_sent_to(&self) -> bool {
        self.instances().any(|instance| instance.send.value() > 0.0)
    }

    pub fn is_asleep(&self) -> bool {
        self.instances().all(|instance| instance.tail_frames == 0)
    }

    pub fn clear(&mut self) {
        for instance in self.instances.iter_mut().flatten() {
            if std::mem::take(&mut instance.tail_frames) > 0 {
                instance.effect.clear();
            }
        }
    }

    #[inline]
    pub fn process(&mut self, sound: &mut Sum, cx: Context) {
        let mut awake = 0;
        for instance in self.instances.iter_mut().flatten() {
            awake += usize::from(instance.wake(sound.get(), cx));
        }
        if awake > 0 {
            self.run(sound.get_or_silence(), awake, cx);
        } else if cx.dry == 0.0 {
            sound.clear();
        }
    }

    fn run(&mut self, sound: &mut Stereo, awake: usize, cx: Context) {
        let mut instances = self.instances.iter_mut().flatten().filter(|instance| instance.tail_frames > 0).peekable();
        if let Some(only) = instances.next_if(|first| awake == 1 && is_full(&first.send) && is_full(&first.level)) {
            only.effect.process(sound, cx);
            return only.count_block();
        }
        let input = *sound;
        if cx.dry == 0.0 {
            *sound = SILENCE;
        }
        for instance in instances {
            instance.add_change(&input, sound, cx);
            instance.count_block();
        }
    }
}

impl Instance {
    /// True if it has to be run for this block.
    #[inline]
    fn wake(&mut self, input: Option<&Stereo>, cx: Context) -> bool {
        let is_sent = self.send.is_moving() || self.send.value() != 0.0;
        if is_sent && input.is_some_and(|input| peak(input.as_flattened()) > 0.0) {
            self.tail_frames = self.effect.tail(cx.values) + 2 * BLOCK;
        }
        if self.idle_blocks > 0 {
            self.effect.idle(std::mem::take(&mut self.idle_blocks), Context { onset: false, ..cx });
        }
        if self.tail_frames == 0 {
            self.send.finish();
            self.level.finish();
            self.effect.idle(1, cx);
        }
        self.tail_frames > 0
    }

    /// Adds to `sound` the change that the effect makes to its share of `input`.
    fn add_change(&mut self, input: &Stereo, sound: &mut Stereo, cx: Context) {
        let (sends, levels) = (eased(&mut self.send), eased(&mut self.level));
        let mut sent = *input;
        let shares = if self.effect.adds_to_input() {
            vectorized!(for side in 0..2 {
                for n in 0..BLOCK {
                    sent[side][n] *= sends[n];
                }
            });
            levels
        } else {
            sends
        };
        let mut out = sent;
        self.effect.process(&mut out, cx);
        vectorized!(for side in 0..2 {
            for n in 0..BLOCK {
                sound[side][n] += (out[side][n] - cx.dry * sent[side][n]) * shares[n];
            }
        });
    }

    fn count_block(&mut self) {
        self.tail_frames = self.tail_frames.saturating_sub(BLOCK).max(usize::from(self.effect.is_ringing()));
        if self.level.value() == 0.0 {
            self.tail_frames = 0;
        }
        if self.tail_frames == 0 {
            self.effect.clear();
        }
    }
}
