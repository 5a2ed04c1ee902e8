//! The chains that several strips share: the rack, and the returns of the sends.
//!
//! A sum cannot be taken apart again, so each output that is in use has a rack of its own, and so does the looper. They
//! all have the shared values.

use super::outlets::{Outlet, Outlets};
use super::stems::Stem;
use crate::dsp::sum::Sum;
use crate::dsp::{SILENCE, Stereo};
use crate::effects::{Chain, Surroundings};
use crate::engine::values::SceneValues;
use crate::settings::{EffectKind, Output, SENDS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BusKind {
    Rack,
    /// The rack without its chorus and reverb, for a song that reaches those by its parts' sends.
    SongRack,
    Return(EffectKind),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusId {
    pub kind: BusKind,
    pub outlet: Outlet,
}

pub struct Bus {
    id: BusId,
    sound: Sum,
    chain: Chain,
}

impl Bus {
    pub fn new(id: BusId, rate: f32) -> Self {
        let chain = if matches!(id.kind, BusKind::Return(_)) { Chain::wet_only(rate) } else { Chain::new(rate) };
        Self { id, sound: Sum::default(), chain }
    }

    fn process(&mut self, values: &SceneValues, around: Surroundings, outlets: &mut Outlets) {
        let is_return = matches!(self.id.kind, BusKind::Return(_));
        // The strips' own stems have what goes into the rack, so the rack's is what it changes.
        let input = self.sound.get().filter(|_| outlets.has_stems() && !is_return).copied();
        self.chain.process(&mut self.sound, &values.rack, around);
        let Some(sound) = self.sound.take() else { return };
        outlets.add(self.id.outlet, sound);
        if let Outlet::Output(output) = self.id.outlet
            && outlets.has_stems()
        {
            for (sample, input) in sound.as_flattened_mut().iter_mut().zip(input.unwrap_or(SILENCE).as_flattened()) {
                *sample -= input;
            }
            let stem = if let BusKind::Return(effect) = self.id.kind { Stem::Return(effect) } else { Stem::Rack };
            outlets.add_stem(stem, output, sound);
        }
    }
}

/// A scene's buses. It has only those that it has been given.
#[allow(clippy::vec_box, reason = "a bus is allocated on another thread, and stays where it is")]
pub struct Buses(Vec<Box<Bus>>);

impl Buses {
    pub fn new() -> Self {
        Self(Vec::with_capacity((Output::NAMES.len() + 1) * (2 + SENDS.len())))
    }

    /// Takes the bus unless it has one with that id. `is_heard` says that sound may already be passing by its place.
    pub fn add(&mut self, bus: &mut Option<Box<Bus>>, is_heard: bool) {
        if let Some(mut bus) = bus.take_if(|bus| self.find(bus.id).is_none()) {
            bus.chain.set_heard(is_heard);
            self.0.push(bus);
        }
    }

    fn find(&mut self, id: BusId) -> Option<&mut Bus> {
        self.0.iter_mut().map(|bus| &mut **bus).find(|bus| bus.id == id)
    }

    pub fn chain(&mut self, id: BusId) -> Option<&mut Chain> {
        self.find(id).map(|bus| &mut bus.chain)
    }

    /// False if there is no such bus.
    #[inline]
    pub fn feed(&mut self, id: BusId, sound: &Stereo) -> bool {
        let Some(bus) = self.find(id) else { return false };
        bus.sound.add(sound);
        true
    }

    pub fn adjust(&mut self, values: &SceneValues) {
        for bus in &mut self.0 {
            let is_return = matches!(bus.id.kind, BusKind::Return(_));
            bus.chain.adjust(values.rack.list, |effect| if is_return { 1.0 } else { values.rack_send(effect) });
        }
    }

    /// Runs those that go to the looper, or else the others.
    #[inline]
    pub fn process(&mut self, of_looper: bool, values: &SceneValues, around: Surroundings, outlets: &mut Outlets) {
        for bus in self.0.iter_mut().filter(|bus| (bus.id.outlet == Outlet::Looper) == of_looper) {
            bus.process(values, around, outlets);
        }
    }

    /// Fades out the tails of those whose outlet `is_meant`.
    pub fn silence(&mut self, is_meant: impl Fn(Outlet) -> bool) {
        for bus in self.0.iter_mut().filter(|bus| is_meant(bus.id.outlet) && !bus.chain.is_asleep()) {
            bus.chain.silence();
        }
    }

    pub fn are_asleep(&self, is_meant: impl Fn(Outlet) -> bool) -> bool {
        self.0.iter().all(|bus| !is_meant(bus.id.outlet) || bus.chain.is_asleep())
    }
}
