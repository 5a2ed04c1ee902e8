//! A fixed pool of voices, with the live ones packed at the front.

use super::PartSet;
use crate::params::PARTS;

/// Nepers a second at which a stolen or silenced voice dies: 60 dB in 35 ms, too slow to click.
pub const CHOKE: f32 = 200.0;

const NEVER_SHED: usize = 8;
/// A dying voice is choked once it is 60 dB below its part. In a run of notes, that is a fifth of every tail.
const MASKED: f32 = 1e-3;

pub trait Voice {
    /// Any measure of how much it would be missed, such as its power.
    fn audibility(&self) -> f32;
    /// Starts a quick fade that nothing undoes.
    fn choke(&mut self);
    /// False once it has died away, and its slot can be used again.
    fn is_sounding(&self) -> bool;
    /// Whether it can only get quieter. A voice that ever says so has to give its amplitude as its audibility.
    fn is_dying(&self) -> bool {
        false
    }
}

/// What is done to an instrument's voices as a whole, whatever kind they are.
pub trait VoicePool {
    /// Fades the part's voices out at once, whatever holds them.
    fn choke(&mut self, part: usize);
    /// Fades out what is least audible, to save time: the more of it, the nearer `overload` is to 1.
    fn shed(&mut self, overload: f32);
    /// Ends the block, and retires dead voices.
    fn finish(&mut self);
    /// A bit for each part that has something to render.
    fn busy_parts(&self) -> PartSet;
    fn count(&self) -> usize;
}

struct Slot<V> {
    voice: V,
    part: usize,
    choked: bool,
}

pub struct Pool<V> {
    slots: Box<[Slot<V>]>,
    live: usize,
    polyphony: usize,
    busy_parts: PartSet,
}

impl<V: Voice> Pool<V> {
    /// There are spare voices beyond `polyphony`, so that stolen ones have room to fade.
    pub fn new(polyphony: usize, make: impl Fn() -> V) -> Self {
        let slots = (0..polyphony + (polyphony / 8).max(16)).map(|_| Slot { voice: make(), part: 0, choked: false });
        Self { slots: slots.collect(), live: 0, polyphony, busy_parts: 0 }
    }

    /// A voice for a new note, to be set up afresh. When all are in use, the least audible makes way.
    pub fn admit(&mut self, part: usize) -> &mut V {
        if self.live >= self.polyphony
            && self.slots[..self.live].iter().filter(|slot| !slot.choked).count() >= self.polyphony
        {
            self.steal();
        }
        let index = if self.live < self.slots.len() { self.live } else { self.quietest(true).unwrap_or(0) };
        self.live = self.live.max(index + 1);
        self.busy_parts |= 1 << part;
        let slot = &mut self.slots[index];
        slot.part = part;
        slot.choked = false;
        &mut slot.voice
    }

    fn steal(&mut self) {
        if let Some(index) = self.quietest(false) {
            self.slots[index].choked = true;
            self.slots[index].voice.choke();
        }
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut V> {
        self.slots[..self.live].iter_mut().map(|slot| &mut slot.voice)
    }

    fn quietest(&self, choked: bool) -> Option<usize> {
        let audibility = |&index: &usize| self.slots[index].voice.audibility();
        (0..self.live)
            .filter(|&index| self.slots[index].choked == choked)
            .min_by(|a, b| audibility(a).total_cmp(&audibility(b)))
    }

    pub fn in_part(&mut self, part: usize) -> impl Iterator<Item = &mut V> {
        self.slots[..self.live].iter_mut().filter(move |slot| slot.part == part).map(|slot| &mut slot.voice)
    }

    #[inline(always)]
    pub fn retain(&mut self, mut alive: impl FnMut(&mut V) -> bool) {
        self.busy_parts = 0;
        for index in (0..self.live).rev() {
            if alive(&mut self.slots[index].voice) {
                self.busy_parts |= 1 << self.slots[index].part;
            } else {
                self.live -= 1;
                self.slots.swap(index, self.live);
            }
        }
    }
}

impl<V: Voice> VoicePool for Pool<V> {
    fn choke(&mut self, part: usize) {
        for slot in self.slots[..self.live].iter_mut().filter(|slot| slot.part == part) {
            slot.choked = true;
            slot.voice.choke();
        }
    }

    /// Gives up a voice, but only under such overload that thinning the partials has not been enough.
    fn shed(&mut self, overload: f32) {
        if overload > 0.8 && self.slots[..self.live].iter().filter(|slot| !slot.choked).count() > NEVER_SHED {
            self.steal();
        }
    }

    fn finish(&mut self) {
        let mut powers = [0.0; PARTS];
        for slot in &self.slots[..self.live] {
            powers[slot.part % PARTS] += slot.voice.audibility().powi(2);
        }
        for Slot { voice, part, .. } in &mut self.slots[..self.live] {
            if voice.is_dying() && voice.audibility().powi(2) < MASKED * MASKED * powers[*part % PARTS] {
                voice.choke();
            }
        }
        self.retain(|voice| voice.is_sounding());
    }

    fn busy_parts(&self) -> PartSet {
        self.busy_parts
    }

    fn count(&self) -> usize {
        self.live
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default)]
    struct Dummy {
        level: f32,
        choked: bool,
    }

    impl Voice for Dummy {
        fn audibility(&self) -> f32 {
            self.level
        }
        fn choke(&mut self) {
            self.choked = true;
        }
        fn is_sounding(&self) -> bool {
            true
        }
    }

    #[test]
    fn the_least_audible_voice_is_stolen_and_left_to_fade() {
        let mut pool = Pool::new(3, Dummy::default);
        for level in [5.0, 1.0, 3.0, 4.0] {
            *pool.admit(2) = Dummy { level, choked: false };
        }
        let voices: Vec<_> = pool.in_part(2).map(|voice| (voice.level, voice.choked)).collect();
        assert_eq!(voices, [(5.0, false), (1.0, true), (3.0, false), (4.0, false)]);
        for _ in 0..100 {
            *pool.admit(2) = Dummy { level: 0.5, choked: false };
        }
        assert!(pool.in_part(2).any(|voice| voice.level == 5.0 && !voice.choked));
    }
}
