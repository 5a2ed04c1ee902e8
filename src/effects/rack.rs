//! Runs the effects in the player's order. Switching one fades what goes into it, so its tail rings out; and one that
//! is off or has nothing to work on is not run at all.

use super::reverb::Room;
use super::{Context, Effect, Setup, Unit};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, Block, SILENCE, Stereo, peak};
use crate::params::*;
use crate::registry::with_effects;

const FADE_S: f32 = 0.025;
/// While all the effects sleep, `Effect::idle` is called once for this many blocks, to save a call in each.
const IDLE_BLOCKS: u32 = 16;

/// How much goes into an effect, and whether it is worth running.
#[derive(Default)]
struct Gate {
    send: Ramp,
    /// How much of the parts' own sends goes in.
    parts: Ramp,
    /// Frames until it sleeps.
    tail_frames: usize,
}

pub struct Rack {
    /// Each effect's units, in the registry's order.
    slots: [Vec<(Unit, Gate)>; EFFECT_COUNT],
    /// The order in force, which follows the parameter once nothing is being sent.
    order: RackOrder,
    /// Fades the effects' sound out after a panic, until they can be emptied.
    wet_fade: Ramp,
    clearing: bool,
    /// Set while every effect sleeps, no fade is under way and no parameter has changed: whether any is switched on.
    resting: Option<bool>,
    /// Blocks skipped while `resting` that have not yet been passed to `Effect::idle`.
    idle_blocks: u32,
    /// The targets of the gates' ramps are up to date with the parameters.
    is_aimed: bool,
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
        let mut rack = Self {
            slots,
            order: values.rack_order,
            wet_fade: Ramp::at(1.0),
            clearing: false,
            resting: None,
            idle_blocks: 0,
            is_aimed: false,
            fade_frames,
        };
        for (place, switch) in EFFECT_SWITCHES.into_iter().enumerate() {
            rack.each(values, [place], |_, gate, is_chosen| {
                gate.send = Ramp::at(f32::from(is_chosen && values.is_on(switch)) * amount(place, values))
            });
        }
        rack
    }

    /// Visits the units of the `chosen` effects, with whether each is the form that is wanted.
    fn each(
        &mut self,
        values: &Values,
        chosen: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(&mut dyn Effect, &mut Gate, bool),
    ) {
        for place in chosen {
            for (unit, gate) in &mut self.slots[place] {
                let is_chosen = unit.form.is_none_or(|(param, form)| values.choice::<Form>(param) == form);
                visit(unit.effect.as_mut(), gate, is_chosen);
            }
        }
    }

    /// Takes a new room, and leaves one that is no longer needed in its place.
    pub fn exchange_room(&mut self, room: &mut Option<Box<Room>>) {
        self.slots.iter_mut().flatten().for_each(|(unit, _)| unit.effect.exchange_room(room));
    }

    /// Fades out every tail.
    pub fn silence(&mut self) {
        (self.clearing, self.resting) = (true, None);
    }

    /// Call it when a parameter has changed.
    pub fn adjust(&mut self) {
        (self.resting, self.is_aimed) = (None, false);
    }

    pub fn phrase_s(&self) -> f32 {
        self.slots.iter().filter_map(|units| units.first()).find_map(|(unit, _)| unit.effect.phrase_s()).unwrap_or(0.0)
    }

    pub fn is_asleep(&self) -> bool {
        self.resting.is_some() || self.slots.iter().flatten().all(|(_, gate)| gate.tail_frames == 0)
    }

    /// `sends` are what the chorus and the reverb take beyond `sound`, whether they are on or not.
    #[inline]
    pub fn process(&mut self, sound: &mut Stereo, sends: &[Option<Stereo>; 2], cx: Context) {
        let may_rest = sends.iter().all(Option::is_none) && self.order == cx.values.rack_order;
        if self.resting.is_some_and(|is_any_on| may_rest && (!is_any_on || peak(sound.as_flattened()) == 0.0)) {
            self.idle_blocks += 1;
            if self.idle_blocks == IDLE_BLOCKS || cx.onset {
                self.catch_up(cx);
            }
        } else {
            self.run(sound, sends, may_rest, cx);
        }
    }

    /// Call it before a parameter changes.
    pub fn catch_up(&mut self, cx: Context) {
        if let blocks @ 1.. = std::mem::take(&mut self.idle_blocks) {
            self.slots.iter_mut().flatten().for_each(|(unit, _)| unit.effect.idle(blocks, cx));
        }
    }

    fn aim(&mut self, values: &Values) {
        let (reordering, fade_frames) = (self.order != values.rack_order, self.fade_frames);
        // After an effect that replaces the sound, the parts can no longer be told apart, and their sends are faded
        // out.
        let mut is_intact = !reordering;
        for place in self.order.effects() {
            self.each(values, [place], |effect, gate, is_chosen| {
                let (is_on, amount) = (is_chosen && values.is_on(EFFECT_SWITCHES[place]), amount(place, values));
                gate.send.aim(f32::from(is_on && !reordering) * amount, fade_frames);
                gate.parts.aim(f32::from(is_chosen && is_intact) * if is_on { ease(amount) } else { 1.0 }, fade_frames);
                is_intact &= !is_on || effect.adds();
            });
        }
        self.is_aimed = !reordering;
    }

    fn run(&mut self, sound: &mut Stereo, sends: &[Option<Stereo>; 2], may_rest: bool, cx: Context) {
        self.catch_up(Context { onset: false, ..cx });
        let (reordering, fade_frames, dry) = (self.order != cx.values.rack_order, self.fade_frames, *sound);
        if reordering || !self.is_aimed {
            self.aim(cx.values);
        }
        for place in self.order.effects() {
            let send = [CHORUS_ON, REVERB_ON].iter().position(|&switch| switch == EFFECT_SWITCHES[place]);
            for (unit, gate) in &mut self.slots[place] {
                gate.run(unit.effect.as_mut(), sound, send.and_then(|send| sends[send].as_ref()), cx);
            }
        }
        // With nothing sent, every order sounds the same: the dry sound and the tails.
        let is_sending = |(_, gate): &(Unit, Gate)| gate.send.value() > 0.0 || gate.parts.value() > 0.0;
        if reordering && !self.slots.iter().flatten().any(is_sending) {
            self.order = cx.values.rack_order;
        }
        // Twice as long, so that the notes which a panic has choked are gone before the effects hear anything again.
        self.wet_fade.aim(f32::from(!self.clearing), 2 * fade_frames);
        if self.wet_fade.is_moving() {
            blend(sound, &dry, &levels(&mut self.wet_fade));
        }
        if self.clearing && !self.wet_fade.is_moving() {
            self.clearing = false;
            self.each(cx.values, 0..EFFECT_COUNT, |effect, gate, _| {
                if std::mem::take(&mut gate.tail_frames) > 0 {
                    effect.clear();
                }
            });
        }
        self.resting = None;
        if may_rest && self.is_asleep() && !self.clearing && !self.wet_fade.is_moving() {
            self.resting = Some(EFFECT_SWITCHES.iter().any(|&switch| cx.values.is_on(switch)));
        }
    }
}

/// The share of the sound that goes into an effect which is on.
fn amount(effect: usize, values: &Values) -> f32 {
    let chosen = (values[EFFECTS_CHOSEN] as usize).checked_sub(1);
    if chosen.is_none_or(|chosen| chosen == effect) { values.share(EFFECTS_AMOUNT) } else { 1.0 }
}

fn levels(ramp: &mut Ramp) -> Block {
    if ramp.is_moving() { std::array::from_fn(|_| ease(ramp.step())) } else { [ease(ramp.value()); BLOCK] }
}

/// Makes `wet` that share of itself, and the rest `dry`.
fn blend(wet: &mut Stereo, dry: &Stereo, shares: &Block) {
    for (wet, dry) in wet.iter_mut().zip(dry.iter()) {
        (0..BLOCK).for_each(|n| wet[n] = dry[n] + (wet[n] - dry[n]) * shares[n]);
    }
}

impl Gate {
    #[inline]
    fn run(&mut self, effect: &mut dyn Effect, sound: &mut Stereo, parts: Option<&Stereo>, cx: Context) {
        let parts = parts.filter(|_| self.parts.is_moving() || self.parts.value() > 0.0);
        if parts.is_none() {
            self.parts.finish();
        }
        let is_sent = self.send.is_moving() || self.send.value() != 0.0;
        if parts.is_some() || (is_sent && peak(sound.as_flattened()) > 0.0) {
            self.tail_frames = effect.tail(cx.values) + 2 * BLOCK;
        }
        if self.tail_frames == 0 {
            self.send.finish();
            return effect.idle(1, cx);
        }
        self.process(effect, sound, parts, cx);
    }

    fn process(&mut self, effect: &mut dyn Effect, sound: &mut Stereo, parts: Option<&Stereo>, cx: Context) {
        if !self.send.is_moving() && self.send.value() == 1.0 && parts.is_none() {
            effect.process(sound, cx);
        } else {
            let (dry, sends) = (*sound, levels(&mut self.send));
            let mut sent = *parts.unwrap_or(&SILENCE);
            self.parts.scale_stereo(&mut sent);
            if effect.adds() {
                vectorized!(for side in 0..2 {
                    for n in 0..BLOCK {
                        sent[side][n] += dry[side][n] * sends[n];
                    }
                });
                *sound = sent;
                effect.process(sound, cx);
                vectorized!(for side in 0..2 {
                    for n in 0..BLOCK {
                        sound[side][n] += dry[side][n] - sent[side][n];
                    }
                });
            } else {
                effect.process(sound, cx);
                blend(sound, &dry, &sends);
            }
        }
        self.tail_frames = self.tail_frames.saturating_sub(BLOCK).max(usize::from(effect.is_ringing()));
        if self.tail_frames == 0 {
            effect.clear();
        }
    }
}
