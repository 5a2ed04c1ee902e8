//! A list of effects: a strip's inserts, the shared rack, or a send's return. It holds only those that it has been given.

use super::slot::{Slot, eased};
use super::{Context, Effect};
use crate::dsp::smooth::Ramp;
use crate::dsp::sum::Sum;
use crate::dsp::{BLOCK, Block, SILENCE};
use crate::params::{EffectKind, EffectList, Values};

const FADE_S: f32 = 0.025;

/// One owner's values for every effect.
pub struct ChainValues {
    /// By `EffectKind`.
    pub effects: [Values; EffectKind::ALL.len()],
    /// A strip's inserts, or the order of the rack.
    pub list: EffectList,
}

impl ChainValues {
    pub fn for_effect(&self, effect: EffectKind) -> &Values {
        &self.effects[effect as usize]
    }

    pub fn is_on(&self, effect: EffectKind) -> bool {
        self.list.contains(effect) && self.for_effect(effect).is_on(super::switch(effect))
    }
}

/// What goes on around every effect in a block. See [`Context`].
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub voice: &'a Block,
    pub onset: bool,
    pub tempo: f32,
    pub quarters: f64,
}

pub struct Chain {
    /// In the order in force, which follows the list once nothing is being sent.
    slots: Vec<Slot>,
    /// By `EffectKind`, the share of the sound that is to go into it.
    sends: [f32; EffectKind::ALL.len()],
    list: EffectList,
    is_reordering: bool,
    /// Fades the effects' sound out after a panic, until they can be emptied.
    wet_fade: Ramp,
    is_clearing: bool,
    /// Whether anything went in or came out in the last block. If not, there is nothing to fade.
    was_heard: bool,
    /// What is kept of the input: 1, or 0 in a send's return.
    dry: f32,
    fade_frames: u32,
}

impl Chain {
    pub fn new(rate: f32) -> Self {
        Self {
            slots: Vec::with_capacity(EffectKind::ALL.len()),
            sends: [0.0; EffectKind::ALL.len()],
            list: EffectList::default(),
            is_reordering: false,
            wet_fade: Ramp::at(1.0),
            is_clearing: false,
            was_heard: false,
            dry: 1.0,
            fade_frames: (FADE_S * rate) as u32,
        }
    }

    /// A send's return, whose output has none of its input.
    pub fn wet_only(rate: f32) -> Self {
        Self { dry: 0.0, ..Self::new(rate) }
    }

    /// Takes a new instance of an effect, and leaves one that is no longer needed in its place. `adjust` has to follow.
    pub fn exchange(&mut self, kind: EffectKind, effect: &mut Option<Box<dyn Effect>>, age_blocks: u64) {
        if self.slots.iter().all(|slot| slot.kind != kind) {
            self.slots.push(Slot::new(kind));
        }
        if let Some(slot) = self.slots.iter_mut().find(|slot| slot.kind == kind) {
            *effect = effect.take().and_then(|effect| slot.exchange(effect, age_blocks));
        }
    }

    /// Call it when a parameter has changed. `send` gives the share of the sound that is to go into an effect.
    pub fn adjust(&mut self, list: EffectList, send: impl Fn(EffectKind) -> f32) {
        if self.slots.is_empty() {
            return;
        }
        self.list = list;
        self.sends = EffectKind::ALL.map(send);
        // An effect that sleeps can be moved past the others at once.
        let awake = self.slots.iter().filter(|slot| !slot.is_asleep());
        self.is_reordering = !awake.filter_map(|slot| list.position(slot.kind)).is_sorted();
        self.aim();
    }

    fn aim(&mut self) {
        if !self.is_reordering {
            self.sort();
        }
        for slot in &mut self.slots {
            slot.aim(if self.is_reordering { 0.0 } else { self.sends[slot.kind as usize] }, self.fade_frames);
            if !self.was_heard {
                slot.finish_fades();
            }
        }
    }

    /// Puts the listed effects in their order. One that has left the list stays among its neighbours while it rings out.
    fn sort(&mut self) {
        for from in 1..self.slots.len() {
            let Some(position) = self.list.position(self.slots[from].kind) else { continue };
            let is_later = |slot: &Slot| self.list.position(slot.kind).is_some_and(|other| other > position);
            if let Some(to) = self.slots[..from].iter().position(is_later) {
                self.slots[to..=from].rotate_right(1);
            }
        }
    }

    /// Says that a new chain is put into sound that is under way, so that its effects have to fade in.
    pub fn set_heard(&mut self, is_heard: bool) {
        self.was_heard = is_heard;
    }

    /// Fades out every tail.
    pub fn silence(&mut self) {
        self.is_clearing = !self.slots.is_empty();
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn is_asleep(&self) -> bool {
        self.slots.iter().all(Slot::is_asleep)
    }

    #[inline]
    pub fn process(&mut self, sound: &mut Sum, values: &ChainValues, around: Surroundings) {
        if !self.slots.is_empty() {
            self.run(sound, values, around);
        } else if self.dry == 0.0 {
            sound.clear();
        }
        self.was_heard = sound.get().is_some();
    }

    fn run(&mut self, sound: &mut Sum, values: &ChainValues, around: Surroundings) {
        // Twice as long, so that the notes which a panic has choked are gone before the effects hear anything again.
        self.wet_fade.aim(f32::from(!self.is_clearing), 2 * self.fade_frames);
        if self.wet_fade.is_moving() {
            self.run_fading(sound, values, around);
        } else {
            self.run_slots(sound, values, around);
        }
        // With nothing sent, every order sounds the same: the dry sound and the tails.
        if self.is_reordering && !self.slots.iter().any(Slot::is_sent_to) {
            self.is_reordering = false;
            self.aim();
        }
        if self.is_clearing && !self.wet_fade.is_moving() {
            self.is_clearing = false;
            for slot in &mut self.slots {
                slot.clear();
            }
        }
    }

    fn run_slots(&mut self, sound: &mut Sum, values: &ChainValues, around: Surroundings) {
        let Surroundings { voice, onset, tempo, quarters } = around;
        for slot in &mut self.slots {
            slot.process(
                sound,
                Context { values: values.for_effect(slot.kind), voice, onset, tempo, quarters, dry: self.dry },
            );
        }
    }

    #[cold]
    fn run_fading(&mut self, sound: &mut Sum, values: &ChainValues, around: Surroundings) {
        let dry = *sound.get().filter(|_| self.dry > 0.0).unwrap_or(&SILENCE);
        self.run_slots(sound, values, around);
        let shares = eased(&mut self.wet_fade);
        let Some(wet) = sound.get_mut() else { return };
        for (wet, dry) in wet.iter_mut().zip(dry.iter()) {
            for n in 0..BLOCK {
                wet[n] = dry[n] + (wet[n] - dry[n]) * shares[n];
            }
        }
    }
}
