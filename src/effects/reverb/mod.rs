//! Convolution reverb: output = input + mix x (input convolved with the room).

mod room;

pub use room::{Room, Synthetic};

use std::sync::Arc;

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::smooth::BlockRamp;
use crate::dsp::{BLOCK, Stereo};
use crate::params::{Values, table};

table! {
    pub(super) TABLE: Effect;
    REVERB_ON "reverb.on" "on" effect_switch(), "A room, by convolution";
    REVERB_FORM "reverb.form" "form" form().prepared(), "The synthetic room: in stereo with dying highs, or plain noise after four echoes";
    REVERB_ROOM "reverb.room" "room" source(&["synthetic"]).prepared(), "Or an audio file of a real room's response, up to 20 s";
    REVERB_T60 "reverb.t60" "decay" log(0.1, 20.0, 2.1, "s").instant().prepared(), "Time for the synthetic room to fall 60 dB";
    REVERB_MIX "reverb.mix" "mix" linear(0.0, 2.0, 0.3, ""), "Gain of the wet sound";
    REVERB_PREDELAY "reverb.predelay" "pre-delay" linear(0.0, 200.0, 24.0, "ms").instant().prepared(), "Silence before the synthetic room answers";
    REVERB_DAMPING "reverb.damping" "damping" linear(1.0, 8.0, 2.5, "x").instant().prepared(), "How many times faster its highs die";
}

const LONGEST_ROOM_S: f32 = 20.0;

/// Its two forms differ only in the room that they are given.
struct Reverb {
    room: Room,
    /// What that is a copy of. While it is held, another reverb with the same room need not work it out again.
    _original: Arc<Room>,
    mix: BlockRamp,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    let original = room(setup)?;
    Ok(Box::new(Reverb { room: Room::clone(&original), _original: original, mix: BlockRamp::default() }))
}

pub fn room(&Setup { rate, recipe, loader, cache }: &Setup) -> Result<Arc<Room>> {
    cache.get_or_build(recipe, || {
        let t60_s = recipe.number(REVERB_T60);
        Ok(match recipe.file(REVERB_ROOM)? {
            Some(path) => Room::new(loader.stereo(path, LONGEST_ROOM_S, rate as u32)?, rate),
            None if recipe.is_textbook(REVERB_FORM) => Room::textbook(t60_s, rate),
            None => {
                let predelay_s = recipe.number(REVERB_PREDELAY) / 1000.0;
                Room::synthetic(Synthetic { t60_s, predelay_s, damping: recipe.number(REVERB_DAMPING) }, rate)
            }
        })
    })
}

impl Effect for Reverb {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let wet = self.room.process(sound);
        let mix = self.mix.towards(cx.values[REVERB_MIX]);
        for (samples, wet) in sound.iter_mut().zip(wet.iter()) {
            for n in 0..BLOCK {
                samples[n] = cx.dry * samples[n] + mix[n] * wet[n];
            }
        }
    }

    fn clear(&mut self) {
        self.room.clear();
        self.mix = BlockRamp::default();
    }

    fn tail(&self, _: &Values) -> usize {
        self.room.memory()
    }
}
