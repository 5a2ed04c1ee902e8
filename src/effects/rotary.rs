//! The organ's rotary speaker, for any sound. Both channels go into the one cabinet.

use anyhow::Result;

use super::lfo::Cycle;
use super::{Context, Effect, Setup};
use crate::dsp::rotary_speaker::{Speaker, Speed};
use crate::dsp::smooth::BlockRamp;
use crate::dsp::units::lerp;
use crate::dsp::{BLOCK, SILENCE, Stereo};
use crate::params::{Choice, Values, choices, table};

choices! {
    Motor { Slow "slow", Fast "fast" }
}

table! {
    pub(super) TABLE: Effect;
    ROTARY_ON "rotary.on" "on" effect_switch(), "A speaker whose horn and drum turn";
    ROTARY_SPEED "rotary.speed" "speed" choice(Motor::NAMES), "The horn takes about a second to change speed, and the drum five";
    ROTARY_SYNC "rotary.sync" "sync" super::lfo::sync(), "One turn of the fast horn as a note value";
    ROTARY_MIX "rotary.mix" "mix" percent(100.0, 100.0), "Below 100 some of the plain sound is kept";
}

const TAIL_S: f32 = 0.02;

struct Rotary {
    speaker: Speaker,
    mix: BlockRamp,
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Rotary { speaker: Speaker::new(setup.rate), mix: BlockRamp::default(), rate: setup.rate }))
}

pub fn speed(values: &Values, tempo: f32) -> Speed {
    match (values.choice(ROTARY_SPEED), values.choice::<Cycle>(ROTARY_SYNC).hz(tempo)) {
        (Motor::Slow, _) => Speed::SLOW,
        (Motor::Fast, None) => Speed::FAST,
        (Motor::Fast, Some(horn_hz)) => Speed { horn_hz, drum_hz: horn_hz * Speed::FAST.drum_hz / Speed::FAST.horn_hz },
    }
}

impl Effect for Rotary {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let mut turned = SILENCE;
        turned[0] = std::array::from_fn(|n| 0.5 * (sound[0][n] + sound[1][n]));
        self.speaker.process(&mut turned, BLOCK, speed(cx.values, cx.tempo), true);
        let mix = self.mix.towards(cx.values.fraction(ROTARY_MIX));
        for (plain, turned) in sound.iter_mut().zip(turned.iter()) {
            for n in 0..BLOCK {
                plain[n] = lerp(plain[n], turned[n], mix[n]);
            }
        }
    }

    fn idle(&mut self, blocks: u64, cx: Context) {
        self.speaker.idle((blocks * BLOCK as u64) as f32 / self.rate, speed(cx.values, cx.tempo));
    }

    fn clear(&mut self) {
        self.speaker.empty();
        self.mix = BlockRamp::default();
    }

    fn tail(&self, _: &Values) -> usize {
        (TAIL_S * self.rate) as usize
    }

    fn adds_to_input(&self) -> bool {
        false
    }
}
