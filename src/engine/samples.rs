//! Plays audio files that are fired from pads, over whatever else plays.

use std::sync::Arc;

use super::playback::UNHEARD_STEP;
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{Frame, SILENCE, Stereo, peak};

/// One more fades out the oldest.
const MOST_PLAYING: usize = 8;
/// With room for those that are fading.
const SLOTS: usize = MOST_PLAYING + 4;
const FADE_OUT_S: f32 = 0.01;
/// A file that is cut off at either end is faded there, too quickly to soften a drum.
const EDGE_S: f32 = 0.002;

/// At the engine's rate.
pub type Sample = Arc<Vec<Frame>>;

#[derive(Default)]
struct Slot {
    /// It stays after it has ended, until it can be sent back to be freed.
    sample: Option<Sample>,
    position: usize,
    gain: Ramp,
    is_stopping: bool,
}

impl Slot {
    fn rest(&self) -> &[Frame] {
        let is_over = self.is_stopping && !self.gain.is_moving();
        self.sample.as_ref().filter(|_| !is_over).and_then(|sample| sample.get(self.position..)).unwrap_or_default()
    }

    fn is_playing(&self) -> bool {
        !self.is_stopping && !self.rest().is_empty()
    }

    fn stop(&mut self, rate: f32) {
        self.is_stopping = true;
        self.gain.aim(0.0, (FADE_OUT_S * rate) as u32);
    }
}

pub struct SamplePlayer {
    slots: [Slot; SLOTS],
    is_sounding: bool,
    rate: f32,
}

impl SamplePlayer {
    pub fn new(rate: f32) -> Self {
        Self { slots: Default::default(), is_sounding: false, rate }
    }

    /// One that is playing already starts again. An old one is left in its place.
    pub fn play(&mut self, sample: &mut Option<Sample>) {
        let Some(new) = sample.as_ref() else { return };
        for slot in self.slots.iter_mut().filter(|slot| slot.sample.as_ref().is_some_and(|own| Arc::ptr_eq(own, new))) {
            slot.stop(self.rate);
        }
        if self.slots.iter().filter(|slot| slot.is_playing()).count() >= MOST_PLAYING
            && let Some(oldest) =
                self.slots.iter_mut().filter(|slot| slot.is_playing()).max_by_key(|slot| slot.position)
        {
            oldest.stop(self.rate);
        }
        // With no room, four have been stopped within the time of a fade, and this one is left out.
        let Some(slot) = self.slots.iter_mut().find(|slot| slot.rest().is_empty()) else { return };
        let mut gain = Ramp::at(f32::from(new.first().is_none_or(|first| peak(first) < UNHEARD_STEP)));
        gain.aim(1.0, (EDGE_S * self.rate) as u32);
        *sample = std::mem::replace(slot, Slot { sample: sample.take(), position: 0, gain, is_stopping: false }).sample;
        self.is_sounding = true;
    }

    pub fn stop(&mut self) {
        for slot in &mut self.slots {
            slot.stop(self.rate);
        }
    }

    pub fn count(&self) -> usize {
        self.slots.iter().filter(|slot| !slot.rest().is_empty()).count()
    }

    #[inline]
    pub fn render(&mut self) -> Option<Stereo> {
        if !std::mem::take(&mut self.is_sounding) {
            return None;
        }
        let mut out = SILENCE;
        for slot in &mut self.slots {
            let rest = slot.rest();
            let mut gain = slot.gain;
            let Stereo([left, right]) = &mut out;
            for (n, ((left, right), frame)) in left.iter_mut().zip(right).zip(rest).enumerate() {
                let gain = ease(gain.step()) * ease((rest.len() - n) as f32 / (EDGE_S * self.rate));
                *left += gain * frame[0];
                *right += gain * frame[1];
            }
            self.is_sounding |= !rest.is_empty();
            slot.position += rest.len().min(left.len());
            slot.gain = gain;
        }
        Some(out)
    }
}
