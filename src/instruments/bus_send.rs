//! Where a part's sound goes: through its fader, onto one of the synth's buses.

use std::ops::Range;

use super::violin::Size;
use crate::dsp::simd::vectorized;
use crate::dsp::{BLOCK, Block, SILENCE, Stereo, inline_peak};

/// Each has a set of buses of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Main,
    Chorus,
    Reverb,
}

impl Destination {
    pub const ALL: [Self; 3] = [Self::Main, Self::Chorus, Self::Reverb];
}

/// A body or a set of strings is linear, so one serves every part that is sent to its bus.
#[derive(Clone, Copy, PartialEq)]
pub enum Bus {
    Direct,
    Soundboard,
    Formants,
    Body(Size),
}

impl Bus {
    const COUNT: usize = 3 + Size::ALL.len();

    pub fn index(self) -> usize {
        match self {
            Self::Direct => 0,
            Self::Soundboard => 1,
            Self::Formants => 2,
            Self::Body(size) => 3 + size as usize,
        }
    }
}

pub struct Buses {
    sound: [Stereo; Bus::COUNT],
    used: [bool; Bus::COUNT],
}

impl Default for Buses {
    fn default() -> Self {
        Self { sound: [SILENCE; Bus::COUNT], used: [false; Bus::COUNT] }
    }
}

impl Buses {
    pub fn clear(&mut self) {
        for (sound, used) in self.sound.iter_mut().zip(&mut self.used) {
            if std::mem::take(used) {
                *sound = SILENCE;
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.used.contains(&true)
    }

    fn used_bus(&mut self, bus: Bus) -> &mut Stereo {
        self.used[bus.index()] = true;
        &mut self.sound[bus.index()]
    }

    /// What was sent to a bus in this block, if anything was.
    pub fn get(&self, bus: Bus) -> Option<&Stereo> {
        self.used[bus.index()].then(|| &self.sound[bus.index()])
    }
}

/// One part's send to the buses, for one stretch of the block.
pub struct BusSend<'a> {
    pub buses: &'a mut [Buses; Destination::ALL.len()],
    pub range: Range<usize>,
    /// The fader's gain at each frame of the stretch.
    pub gains: &'a Stereo,
    /// The same for the chorus and reverb sends, which follow the fader, where they are not zero.
    pub sends: [Option<&'a Block>; 2],
    pub peak: &'a mut f32,
}

impl BusSend<'_> {
    pub fn frames(&self) -> usize {
        self.range.len()
    }

    /// Sends the first `frames()` of `sound`.
    pub fn send(&mut self, bus: Bus, sound: &mut Stereo) {
        // A length that the compiler knows makes for straight vector code.
        vectorized!(if self.range.len() == BLOCK {
            self.send_range(bus, sound, 0..BLOCK)
        } else {
            self.send_range(bus, sound, self.range.clone())
        });
    }

    #[inline(always)]
    fn send_range(&mut self, bus: Bus, sound: &mut Stereo, range: Range<usize>) {
        let [main, others @ ..] = self.buses;
        for ((to, sound), gains) in main.used_bus(bus).iter_mut().zip(sound.iter_mut()).zip(self.gains.iter()) {
            for ((to, sample), gain) in to[range.clone()].iter_mut().zip(sound.iter_mut()).zip(gains) {
                *sample *= gain;
                *to += *sample;
            }
        }
        let peak = match range.len() {
            BLOCK => inline_peak(sound.as_flattened()),
            frames => inline_peak(&sound[0][..frames]).max(inline_peak(&sound[1][..frames])),
        };
        *self.peak = self.peak.max(peak);
        for (buses, gains) in others.iter_mut().zip(self.sends).filter_map(|(buses, gains)| Some((buses, gains?))) {
            for (to, sound) in buses.used_bus(bus).iter_mut().zip(sound.iter()) {
                for ((to, sample), gain) in to[range.clone()].iter_mut().zip(sound).zip(gains) {
                    *to += sample * gain;
                }
            }
        }
    }
}
