//! Runs the effects in the player's order. Switching one fades what goes into it, so its tail rings out; and one that
//! is off or has nothing to work on is not run at all.

use super::chorus::Chorus;
use super::distortion::Distortion;
use super::flanger::Flanger;
use super::reverb::{Reverb, Room};
use super::vocoder::{Textbook, Vocoder};
use super::{Context, Effect};
use crate::dsp::smooth::{Ramp, ease};
use crate::dsp::{BLOCK, Block, Stereo, peak};
use crate::params::*;

/// Each effect's switch, in the order of [`EFFECTS`].
pub const SWITCHES: [Param; EFFECTS.len()] = [DISTORTION_ON, VOCODER_ON, FLANGER_ON, CHORUS_ON, REVERB_ON];
const _: () = assert!(matches!(EFFECTS[EFFECTS.len() - 1].as_bytes(), b"reverb"), "it has the slot after the others");
const FADE_S: f32 = 0.025;

/// How much goes into an effect, and whether it is worth running.
#[derive(Default)]
struct Gate {
    send: Ramp,
    /// Frames until it sleeps.
    awake: usize,
}

/// The stage and textbook forms are two units, so that changing form is switching one off and the other on.
struct Unit {
    effect: Box<dyn Effect>,
    gate: Gate,
}

pub struct Rack {
    /// For each effect but the reverb, its form's parameter and its two forms.
    units: [(Param, [Unit; 2]); EFFECTS.len() - 1],
    reverb: (Reverb, Gate),
    /// The order in force, which follows the parameter once nothing is being sent.
    order: f32,
    /// Fades the effects' sound out after a panic, until they can be emptied.
    presence: Ramp,
    clearing: bool,
    fade_frames: u32,
}

impl Rack {
    pub fn new(rate: f32, values: &Values, room: Box<Room>) -> Self {
        fn forms<E: Effect + 'static>(make: impl Fn(bool) -> E) -> [Unit; 2] {
            [false, true].map(|textbook| Unit { effect: Box::new(make(textbook)), gate: Gate::default() })
        }
        let vocoders: [Box<dyn Effect>; 2] = [Box::new(Vocoder::new(rate)), Box::new(Textbook::new(rate))];
        let units = [
            (DISTORTION_FORM, forms(|textbook| Distortion::new(rate, textbook))),
            (VOCODER_FORM, vocoders.map(|effect| Unit { effect, gate: Gate::default() })),
            (FLANGER_FORM, forms(|textbook| Flanger::new(rate, textbook))),
            (CHORUS_FORM, forms(|textbook| Chorus::new(rate, textbook))),
        ];
        let (reverb, fade_frames) = ((Reverb::new(room, rate), Gate::default()), (FADE_S * rate) as u32);
        let mut rack =
            Self { units, reverb, order: values[EFFECTS_ORDER], presence: Ramp::at(1.0), clearing: false, fade_frames };
        rack.each(values, 0..EFFECTS.len(), |_, gate, on| gate.send = Ramp::at(f32::from(on)));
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
            let on = values.is_on(SWITCHES[place]);
            match self.units.get_mut(place) {
                Some((form, units)) => {
                    units.iter_mut().enumerate().for_each(|(index, unit)| {
                        visit(unit.effect.as_mut(), &mut unit.gate, on && values.choice(*form) == index)
                    });
                }
                None => visit(&mut self.reverb.0, &mut self.reverb.1, on),
            }
        }
    }

    /// Takes a new room, and leaves one that is no longer needed in its place.
    pub fn exchange_room(&mut self, room: &mut Option<Box<Room>>) {
        self.reverb.0.exchange(room);
    }

    /// Fades out every tail.
    pub fn silence(&mut self) {
        self.clearing = true;
    }

    pub fn phrase_s(&self) -> f32 {
        self.units.iter().find_map(|(_, [stage, _])| stage.effect.phrase_s()).unwrap_or(0.0)
    }

    pub fn is_asleep(&self) -> bool {
        self.units
            .iter()
            .flat_map(|(_, units)| units)
            .map(|unit| &unit.gate)
            .chain([&self.reverb.1])
            .all(|gate| gate.awake == 0)
    }

    pub fn process(&mut self, sound: &mut Stereo, cx: Context) {
        // With nothing sent, every order sounds the same: the dry sound and the tails.
        let (reordering, fade_frames, mut sending) = (self.order != cx.values[EFFECTS_ORDER], self.fade_frames, false);
        let dry = *sound;
        self.each(cx.values, places(self.order, EFFECTS.len()), |effect, gate, on| {
            gate.send.aim(f32::from(on && !reordering), fade_frames);
            gate.run(effect, sound, cx);
            sending |= gate.send.value() > 0.0;
        });
        if !sending {
            self.order = cx.values[EFFECTS_ORDER];
        }
        // Twice as long, so that the notes which a panic has choked are gone before the effects hear anything again.
        self.presence.aim(f32::from(!self.clearing), 2 * fade_frames);
        if self.presence.is_moving() {
            blend(sound, &dry, &levels(&mut self.presence));
        }
        if self.clearing && !self.presence.is_moving() {
            self.clearing = false;
            self.each(cx.values, 0..EFFECTS.len(), |effect, gate, _| {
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

#[test]
fn switches_and_slots_are_in_the_order_of_the_names() {
    let rack =
        Rack::new(48_000.0, &Values::new(&Settings::default(), 48_000.0), Box::new(Room::textbook(0.2, 48_000.0)));
    assert_eq!(SWITCHES.map(Param::group), EFFECTS);
    assert_eq!(rack.units.map(|(form, _)| form.group()), EFFECTS[..EFFECTS.len() - 1]);
}
