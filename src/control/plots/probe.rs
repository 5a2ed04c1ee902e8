//! An offline engine that renders one note or one test signal for a plot to measure.

use anyhow::Result;

use crate::analysis::loader::FileLoader;
use crate::control::patch::Shapes;
use crate::dsp::Frame;
use crate::engine::midi::{Event, Message};
use crate::engine::{Clip, Engine, EngineCommand, EngineHandle, Scope, Workshop};
use crate::settings::Settings;

const VELOCITY: u8 = 90;
/// Long enough for a panic to have emptied everything, and for the sliders to have arrived.
const SETTLING_S: f32 = 0.25;

pub struct Probe {
    engine: Box<Engine>,
    handle: EngineHandle,
    /// What the shapes were loaded from.
    sources: Settings,
    pub shapes: Shapes,
    pub rate: f32,
}

impl Probe {
    /// `old` is used again if it has the shapes that `settings` call for.
    pub fn renewed(old: Option<Self>, settings: &Settings, rate: u32) -> Result<Self> {
        let sources = Shapes::sources(settings);
        if let Some(probe) = old.filter(|old| old.sources == sources) {
            return Ok(probe);
        }
        let (engine, handle) = Engine::new(&sources, Workshop::new(rate, Scope::ZONES, FileLoader))?;
        Ok(Self { shapes: Shapes::load(&sources, handle.workshop())?, engine, handle, sources, rate: rate as f32 })
    }

    fn render(&mut self, seconds: f32) -> Vec<Frame> {
        let mut out = vec![[0.0; 2]; (seconds * self.rate) as usize];
        self.engine.render(&mut out);
        self.handle.poll();
        out
    }

    fn prepare(&mut self, settings: &Settings) {
        self.handle.send(EngineCommand::Panic);
        self.handle.set(settings);
        // `renewed` has read every file.
        let _ = self.handle.catch_up();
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
