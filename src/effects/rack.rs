//! Runs the effects in the player's order. Switching one fades what goes into it, so its tail rings out; and one that
//! is off or has nothing to work on is not run at all.

use super::reverb::Room;
use super::{Context, Effect, Setup, Unit};
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, Block, Stereo, peak};
use crate::params::*;
use crate::registry::with_effects;

const FADE_S: f32 = 0.025;

/// How much goes into an effect, and whether it is worth running.
#[derive(Default)]
struct Gate {
    send: Ramp,
    /// Frames until it sleeps.
    awake: usize,
}

pub struct Rack {
    /// Each effect's units, in the registry's order.
    slots: [Vec<(Unit, Gate)>; EFFECT_COUNT],
    /// The order in force, which follows the parameter once nothing is being sent.
    order: RackOrder,
    /// Fades the effects' sound out after a panic, until they can be emptied.
    presence: Ramp,
    clearing: bool,
    fade_frames: u32,
}

impl Rack {
    pub fn new(rate: f32, values: &Values, room: Box<Room>) -> Self {
        let setup = &mut Setup { rate, room: Some(room) };
        macro_rules! build {
            ($($module:ident $short:literal $switch:ident;)*) => { [$(super::$module::units(setup)),*] };
        }
        let slots = with_effects!(build).map(|units| units.into_iter().map(|unit| (unit, Gate::default())).collect());
        let fade_frames = (FADE_S * rate) as u32;
        let mut rack = Self { slots, order: values.rack_order, presence: Ramp::at(1.0), clearing: false, fade_frames };
        rack.each(values, 0..EFFECT_COUNT, |_, gate, on| gate.send = Ramp::at(f32::from(on)));
        rack
    }

    /// Visits the units of the `chosen` effects, with whether each should be on.
    fn each(
        &mut self,
        values: &Values,
        chosen: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(&mut dyn Effect, &mut Gate, bool),
    ) {
        for place in chosen {
            for (unit, gate) in &mut self.slots[place] {
                let is_chosen = unit.form.is_none_or(|(param, form)| values.choice::<Form>(param) == form);
                visit(unit.effect.as_mut(), gate, is_chosen && values.is_on(EFFECT_SWITCHES[place]));
            }
        }
    }

    /// Takes a new room, and leaves one that is no longer needed in its place.
    pub fn exchange_room(&mut self, room: &mut Option<Box<Room>>) {
        self.slots.iter_mut().flatten().for_each(|(unit, _)| unit.effect.exchange_room(room));
    }

    /// Fades out every tail.
    pub fn silence(&mut self) {
        self.clearing = true;
    }

    pub fn phrase_s(&self) -> f32 {
        self.slots.iter().filter_map(|units| units.first()).find_map(|(unit, _)| unit.effect.phrase_s()).unwrap_or(0.0)
    }

    pub fn is_asleep(&self) -> bool {
        self.slots.iter().flatten().all(|(_, gate)| gate.awake == 0)
    }

    pub fn process(&mut self, sound: &mut Stereo, cx: Context) {
        // With nothing sent, every order sounds the same: the dry sound and the tails.
        let (reordering, fade_frames, mut sending) = (self.order != cx.values.rack_order, self.fade_frames, false);
        let dry = *sound;
        self.each(cx.values, self.order.effects(), |effect, gate, on| {
            gate.send.aim(f32::from(on && !reordering), fade_frames);
            gate.run(effect, sound, cx);
            sending |= gate.send.value() > 0.0;
        });
        if !sending {
            self.order = cx.values.rack_order;
        }
        // Twice as long, so that the notes which a panic has choked are gone before the effects hear anything again.
        self.presence.aim(f32::from(!self.clearing), 2 * fade_frames);
        if self.presence.is_moving() {
            blend(sound, &dry, &levels(&mut self.presence));
        }
        if self.clearing && !self.presence.is_moving() {
            self.clearing = false;
            self.each(cx.values, 0..EFFECT_COUNT, |effect, gate, _| {
                if std::mem::take(&mut gate.awake) > 0 {
                    effect.clear();
                }
            });
        }
    }
}

fn levels(ramp: &mut Ramp) -> Block {
    std::array::from_fn(|_| ease(ramp.step()))
}

/// Makes `wet` that share of itself, and the rest `dry`.
fn blend(wet: &mut Stereo, dry: &Stereo, shares: &Block) {
    for (wet, dry) in wet.iter_mut().zip(dry) {
        (0..BLOCK).for_each(|n| wet[n] = dry[n] + (wet[n] - dry[n]) * shares[n]);
    }
}

impl Gate {
    fn run(&mut self, effect: &mut dyn Effect, sound: &mut Stereo, cx: Context) {
        let steady = (!self.send.is_moving()).then(|| self.send.value());
        if steady != Some(0.0) && peak(sound.as_flattened()) > 0.0 {
            self.awake = effect.tail(cx.values) + 2 * BLOCK;
        }
        if self.awake == 0 {
            self.send.finish();
            return effect.idle(cx);
        }
        if steady == Some(1.0) {
            effect.process(sound, cx);
        } else {
            let (dry, sends) = (*sound, levels(&mut self.send));
            if effect.adds() {
                sound.iter_mut().for_each(|side| side.iter_mut().zip(sends).for_each(|(sample, send)| *sample *= send));
                effect.process(sound, cx);
                for (side, dry) in sound.iter_mut().zip(&dry) {
                    (0..BLOCK).for_each(|n| side[n] += dry[n] * (1.0 - sends[n]));
                }
            } else {
                effect.process(sound, cx);
                blend(sound, &dry, &sends);
            }
        }
        self.awake = self.awake.saturating_sub(BLOCK);
        if self.awake == 0 {
            effect.clear();
        }
    }
}
