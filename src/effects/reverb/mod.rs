//! Convolution reverb: output = input + mix x (input convolved with the room).

mod room;

pub use room::{Room, Synthetic};

use super::{Context, Effect, Setup, Unit};
use crate::dsp::smooth::{BlockRamp, Ramp};
use crate::dsp::{BLOCK, SILENCE, Stereo, peak};
use crate::params::{REVERB_MIX, Values};

/// The present room, one that rings out behind it, and one that is being faded to make way.
const SLOTS: usize = 3;
const FADE_S: f32 = 0.03;

struct Slot {
    room: Box<Room>,
    send: Ramp,
    level: Ramp,
    /// Frames until its tail has ended.
    ringing: usize,
}

pub struct Reverb {
    /// Newest first.
    slots: [Option<Slot>; SLOTS],
    mix: BlockRamp,
    fade_frames: u32,
}

/// Its two forms differ only in the room that they are given.
pub(super) fn units(setup: &mut Setup) -> Vec<Unit> {
    setup.room.take().map(|room| Unit::single(Reverb::new(room, setup.rate))).unwrap_or_default()
}

impl Reverb {
    pub fn new(room: Box<Room>, rate: f32) -> Self {
        let first = Slot { room, send: Ramp::at(1.0), level: Ramp::at(1.0), ringing: 0 };
        Self { slots: [Some(first), None, None], mix: BlockRamp::default(), fade_frames: (FADE_S * rate) as u32 }
    }

    /// New sound goes to the new room, while the old one's tail rings out. The oldest room is handed back.
    pub fn exchange(&mut self, room: &mut Option<Box<Room>>) {
        let heard = self.slots.iter().flatten().any(|slot| slot.ringing > 0);
        let fresh =
            room.take().map(|room| Slot { room, send: Ramp::at(f32::from(!heard)), level: Ramp::at(1.0), ringing: 0 });
        self.slots.rotate_right(1);
        *room = std::mem::replace(&mut self.slots[0], fresh).map(|slot| slot.room);
        for (age, slot) in self.slots.iter_mut().flatten().enumerate() {
            slot.send.aim(f32::from(age == 0), self.fade_frames);
            slot.level.aim(f32::from(age + 1 < SLOTS), self.fade_frames);
            if !heard {
                slot.send.finish();
            }
        }
    }
}

impl Effect for Reverb {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let mut wet = SILENCE;
        for slot in self.slots.iter_mut().flatten().filter(|slot| slot.level.value() > 0.0) {
            let mut sent = *sound;
            slot.send.scale_stereo(&mut sent);
            slot.ringing =
                if peak(sent.as_flattened()) > 0.0 { slot.room.memory() } else { slot.ringing.saturating_sub(BLOCK) };
            let mut own = if slot.ringing > 0 { slot.room.process(&sent) } else { SILENCE };
            slot.level.scale_stereo(&mut own);
            crate::dsp::mix(&mut wet, &own);
        }
        let mix = self.mix.towards(cx.values[REVERB_MIX]);
        for (samples, wet) in sound.iter_mut().zip(wet.iter()) {
            (0..BLOCK).for_each(|n| samples[n] += mix[n] * wet[n]);
        }
    }

    fn exchange_room(&mut self, room: &mut Option<Box<Room>>) {
        self.exchange(room);
    }

    fn clear(&mut self) {
        for slot in self.slots.iter_mut().flatten() {
            slot.room.clear();
            slot.ringing = 0;
        }
        self.mix = BlockRamp::default();
    }

    fn tail(&self, _: &Values) -> usize {
        self.slots
            .iter()
            .flatten()
            .map(|slot| if slot.send.value() > 0.0 { slot.room.memory() } else { slot.ringing })
            .max()
            .unwrap_or(0)
    }
}
