//! A synth's generators and their models, and which of them have anything to render.

use crate::dsp::{Stereo, bits};
use crate::engine::values::InstrumentValues;
use crate::instruments::{BusSend, Buses, Context, Controls, Destination, Generator, Models, Note, PartSet, Prepared};
use crate::params::{GeneratorKind, InstrumentKind};

/// What each generator's [`Context`] is made from.
#[derive(Clone, Copy)]
pub struct GeneratorSliders<'a> {
    pub values: &'a InstrumentValues,
    pub tuning_hz: f32,
}

impl<'a> GeneratorSliders<'a> {
    #[inline]
    fn context(self, index: usize, models: &'a Models) -> Context<'a> {
        Context { values: self.values.for_generator(GeneratorKind::ALL[index]), models, tuning_hz: self.tuning_hz }
    }
}

/// It has only those that it has been given.
#[derive(Default)]
pub struct Generators {
    /// By `GeneratorKind`.
    generators: [Option<Box<dyn Generator>>; GeneratorKind::ALL.len()],
    models: Models,
    /// For each generator, the parts that it has something to render for.
    busy: [PartSet; GeneratorKind::ALL.len()],
    /// A bit for each generator that has a busy part or may still resonate.
    active: u64,
}

impl Generators {
    /// Takes the generator unless it has one of that kind.
    pub fn add(&mut self, kind: GeneratorKind, generator: &mut Option<Box<dyn Generator>>) {
        if self.generators[kind as usize].is_none() {
            self.generators[kind as usize] = generator.take();
        }
    }

    /// Leaves the old one in its place.
    pub fn exchange_model(&mut self, instrument: InstrumentKind, model: &mut Option<Prepared>) {
        self.models.exchange(instrument, model);
    }

    pub fn can_play(&self, instrument: InstrumentKind) -> bool {
        self.models.generator(instrument).is_some_and(|kind| self.generators[kind as usize].is_some())
    }

    pub fn adjust(&mut self) {
        for generator in self.generators.iter_mut().flatten() {
            generator.adjust();
        }
    }

    pub fn start(&mut self, part: usize, note: &Note, controls: &Controls, sliders: GeneratorSliders) {
        let Some(index) = self.models.generator(note.style.instrument).map(|kind| kind as usize) else { return };
        let Some(generator) = &mut self.generators[index] else { return };
        generator.start(part, note, controls, sliders.context(index, &self.models));
        self.busy[index] |= 1 << part;
        self.active |= 1 << index;
    }

    pub fn choke(&mut self, part: usize) {
        if self.is_busy(part) {
            for generator in self.generators.iter_mut().flatten() {
                generator.choke(part);
            }
        }
    }

    #[inline]
    pub fn render(&mut self, part: usize, controls: &Controls, sliders: GeneratorSliders, out: &mut BusSend) {
        for index in bits(self.active).filter(|&index| self.busy[index] >> part & 1 == 1) {
            if let Some(generator) = &mut self.generators[index] {
                generator.render(part, controls, sliders.context(index, &self.models), out);
            }
        }
    }

    #[inline]
    pub fn resonate(&mut self, destination: Destination, buses: &Buses, sliders: GeneratorSliders, out: &mut Stereo) {
        for index in bits(self.active) {
            if let Some(generator) = &mut self.generators[index] {
                generator.resonate(destination, buses, sliders.context(index, &self.models), out);
            }
        }
    }

    /// Ends the block.
    #[inline]
    pub fn finish(&mut self) {
        for index in bits(self.active) {
            let Some(generator) = &mut self.generators[index] else { continue };
            let busy = &mut self.busy[index];
            if *busy != 0 {
                generator.finish();
                *busy = generator.busy_parts();
            }
            if *busy == 0 && !generator.is_resonating() {
                self.active &= !(1 << index);
            }
        }
    }

    pub fn busy_parts(&self) -> PartSet {
        self.busy.iter().fold(0, |all, parts| all | parts)
    }

    pub fn is_busy(&self, part: usize) -> bool {
        self.busy_parts() >> part & 1 == 1
    }

    pub fn is_silent(&self) -> bool {
        self.active == 0
    }

    pub fn shed(&mut self, overload: f32) {
        for generator in self.generators.iter_mut().flatten() {
            generator.voices_mut().shed(overload);
        }
    }

    pub fn voices(&self) -> usize {
        bits(self.active).filter_map(|index| Some(self.generators[index].as_ref()?.voices().count())).sum()
    }
}
