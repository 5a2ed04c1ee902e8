//! The live player's synths.
//!
//! Each manual has a synth of its own, which is built when it is first given an instrument. Once the looper is in use
//! it has two. When a layer is closed they change places: the notes that were recorded ring out into the layer from
//! the one, while new notes go to the other and are not recorded.

use super::midi::{CHANNELS, Event, Message, cc};
use super::mixer::{Mixer, Source};
use super::status::PartStatus;
use super::synth::Synth;
use crate::dsp::smooth::Ramp;
use crate::dsp::{Stereo, mix};
use crate::instruments::{Context, Keys};
use crate::params::{MANUALS, Values};

const FADE_S: f32 = 0.005;

struct Slot {
    synth: Box<Synth>,
    /// How much of it goes to the looper.
    send: Ramp,
}

pub struct Manuals {
    /// For each manual, the synth that takes new notes, and the other.
    slots: [[Option<Slot>; 2]; MANUALS],
    /// The keys that have gone down since they were last taken.
    struck: Keys,
    fade_frames: u32,
}

fn add(sum: &mut Option<Stereo>, sound: &Stereo) {
    match sum {
        Some(sum) => mix(sum, sound),
        None => *sum = Some(*sound),
    }
}

impl Manuals {
    pub fn new(rate: f32) -> Self {
        Self { slots: Default::default(), struck: Keys::default(), fade_frames: (FADE_S * rate) as u32 }
    }

    /// Takes the synth if the manual has room for it.
    pub fn install(&mut self, manual: usize, synth: &mut Option<Box<Synth>>, values: &Values) {
        let [first, second] = &mut self.slots[manual];
        let Some(mut synth) = synth.take_if(|_| second.is_none()) else { return };
        first.iter().for_each(|first| synth.copy_controllers(&first.synth));
        synth.adjust(values);
        *(if first.is_none() { first } else { second }) = Some(Slot { synth, send: Ramp::default() });
    }

    pub fn synths(&self) -> impl Iterator<Item = &Synth> {
        self.slots.iter().flatten().flatten().map(|slot| &*slot.synth)
    }

    pub fn synths_mut(&mut self) -> impl Iterator<Item = &mut Synth> {
        self.slots.iter_mut().flatten().flatten().map(|slot| &mut *slot.synth)
    }

    /// Plays a message on frame `at` of the block.
    pub fn play(&mut self, manual: usize, message: Message, at: usize, cx: Context) {
        let mut count = 2;
        if let Event::NoteOn { key, .. } = message.event {
            self.struck.set(key, true);
            count = 1;
        }
        self.slots[manual].iter_mut().take(count).flatten().for_each(|slot| slot.synth.play(message, at, cx));
    }

    pub fn take_struck(&mut self) -> Keys {
        std::mem::take(&mut self.struck)
    }

    /// Volume, expression and tuning stay: they match where the controller's own faders stand.
    pub fn silence(&mut self, cx: Context) {
        let zeroed = [cc::ALL_SOUND_OFF, cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT, cc::MODULATION]
            .map(|number| Event::control(number, 0));
        for event in zeroed.into_iter().chain([Event::Bend(0), Event::Pressure(0)]) {
            self.synths_mut().for_each(|synth| synth.play(Message::everywhere(event), 0, cx));
        }
    }

    /// Has new notes go to the other synth of each manual.
    pub fn swap(&mut self) {
        self.slots.iter_mut().filter(|[_, second]| second.is_some()).for_each(|pair| pair.swap(0, 1));
    }

    /// Completes the block into `mixer`. `recorded` says, of the synths that take new notes and of the others, whether
    /// they go to `looper` as well.
    pub fn finish(&mut self, mixer: &mut Mixer, looper: &mut Mixer, recorded: [bool; 2], cx: Context) {
        for (manual, pair) in self.slots.iter_mut().enumerate() {
            let (mut heard, mut sent) = (None, None);
            for (slot, is_recorded) in pair.iter_mut().flatten().zip(recorded) {
                slot.send.aim(f32::from(is_recorded), self.fade_frames);
                // From silence there is nothing to fade, and the first note keeps its attack.
                if !slot.synth.has_sounded() {
                    slot.send.finish();
                }
                let Some(output) = slot.synth.finish(cx) else { continue };
                add(&mut heard, output.main);
                if slot.send.is_moving() || is_recorded {
                    let mut sound = *output.main;
                    slot.send.fade_stereo(&mut sound);
                    add(&mut sent, &sound);
                }
            }
            mixer.add(Source::Manual(manual), heard.as_ref());
            looper.add(Source::Manual(manual), sent.as_ref());
        }
    }

    /// By manual and channel.
    pub fn publish(&self, status: &mut [[PartStatus; CHANNELS]; MANUALS]) {
        for (parts, [first, second]) in status.iter_mut().zip(&self.slots) {
            parts.iter_mut().zip(first.iter().flat_map(|slot| slot.synth.status())).for_each(|(part, own)| *part = own);
            for (part, other) in parts.iter_mut().zip(second.iter().flat_map(|slot| slot.synth.status())) {
                (part.held_keys.0, part.peak) = (part.held_keys.0 | other.held_keys.0, part.peak.max(other.peak));
            }
        }
    }
}
