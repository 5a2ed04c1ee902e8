//! An offline engine that renders one note or one test signal for a plot to measure.

use std::sync::Arc;

use anyhow::Result;

use crate::control::resources;
use crate::dsp::Frame;
use crate::effects::vocoder::Phrase;
use crate::engine::midi::{Event, Message};
use crate::engine::{Clip, Engine, EngineCommand, EngineHandle};
use crate::instruments::bongo::Kit;
use crate::instruments::violin::Bodies;
use crate::params::{Param, Settings};

const VELOCITY: u8 = 90;
/// Long enough for a panic to have emptied everything, and for the sliders to have arrived.
const SETTLING_S: f32 = 0.25;

pub struct Probe {
    engine: Box<Engine>,
    handle: EngineHandle,
    /// What its resources were built from, and what it is set to now.
    built: Settings,
    settings: Settings,
    pub kit: Arc<Kit>,
    pub bodies: Box<Bodies>,
    pub phrase: Arc<Phrase>,
    /// The room's level in dB along its response, and its length.
    pub room: (Vec<f32>, f32),
    pub rate: f32,
}

impl Probe {
    /// `old` is used again if it has the resources that `settings` call for.
    pub fn renewed(old: Option<Self>, settings: &Settings, rate: u32) -> Result<Self> {
        if let Some(probe) = old.filter(|old| !settings.differences(&old.built).any(resources::needs_rebuild)) {
            return Ok(probe);
        }
        let initial = resources::all(settings, rate)?;
        let (kit, bodies, phrase) =
            (initial.instruments.bongo.clone(), initial.instruments.bodies.clone(), initial.phrase.clone());
        let room = (initial.room.envelope_db.clone(), initial.room.seconds);
        let (engine, handle) = Engine::new(rate, settings, initial);
        Ok(Self {
            engine,
            handle,
            built: settings.clone(),
            settings: settings.clone(),
            kit,
            bodies,
            phrase,
            room,
            rate: rate as f32,
        })
    }

    fn render(&mut self, seconds: f32) -> Vec<Frame> {
        let mut out = vec![[0.0; 2]; (seconds * self.rate) as usize];
        self.engine.render(&mut out);
        self.handle.poll();
        out
    }

    fn prepare(&mut self, settings: &Settings) {
        self.handle.send(EngineCommand::Panic);
        let changed: Vec<Param> = settings.differences(&self.settings).collect();
        changed.into_iter().for_each(|param| _ = self.handle.send(EngineCommand::setting(param, settings)));
        self.settings = settings.clone();
        self.render(SETTLING_S);
        self.engine.align();
    }

    /// In mono.
    pub fn note(&mut self, settings: &Settings, key: u8, [held_s, after_s]: [f32; 2]) -> Vec<f32> {
        self.prepare(settings);
        let mut play = |velocity, seconds| {
            self.handle.send(EngineCommand::Live(Message::on(0, Event::note(key, velocity))));
            self.render(seconds)
        };
        [play(VELOCITY, held_s), play(0, after_s)]
            .concat()
            .into_iter()
            .map(|[left, right]| 0.5 * (left + right))
            .collect()
    }

    /// What comes out for `input`, lined up with it.
    pub fn process(&mut self, settings: &Settings, input: &[f32], seconds: f32) -> Vec<Frame> {
        self.prepare(settings);
        let frames = input.iter().map(|&sample| [sample; 2]).collect();
        self.handle.send(EngineCommand::Input(Some(Box::new(Clip::new(frames)))));
        let latency = self.engine.latency();
        let out = self.render(seconds + (latency + 1) as f32 / self.rate).split_off(latency);
        self.handle.send(EngineCommand::Input(None));
        out
    }
}
