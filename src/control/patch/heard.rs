//! The settings as the engine has them.
//!
//! They run ahead of the patch's own by the faders that have moved while a command waits for a file. They stay behind
//! while sounds are passed through that are not to be heard.

use crate::engine::{EngineCommand, EngineHandle};
use crate::params::{MASTER_LEVEL, Param, Settings, Value};

pub struct Heard {
    settings: Settings,
    /// The changes that have been heard before their turn, in order.
    previewed: Vec<(Param, Value)>,
    is_held: bool,
    is_faded_out: bool,
}

impl Heard {
    pub fn new(settings: Settings) -> Self {
        Self { settings, previewed: Vec::new(), is_held: false, is_faded_out: false }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn is_held(&self) -> bool {
        self.is_held
    }

    pub fn set_held(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub fn preview(&mut self, changes: &[(Param, Value)], engine: &mut EngineHandle) {
        self.previewed.retain(|(param, _)| changes.iter().all(|(changed, _)| changed != param));
        self.previewed.extend_from_slice(changes);
        self.send(self.settings.with(changes), engine);
    }

    pub fn set_previewed(&mut self, changes: Vec<(Param, Value)>) {
        self.previewed = changes;
    }

    /// Brings the engine into line with the patch's `settings`, unless it is held.
    pub fn follow(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        if !self.is_held {
            self.send(settings.with(&self.previewed), engine);
        }
    }

    pub fn fade_out(&mut self, engine: &mut EngineHandle) {
        engine.send(EngineCommand::Set(MASTER_LEVEL, MASTER_LEVEL.spec().min));
        self.is_faded_out = true;
    }

    fn send(&mut self, settings: Settings, engine: &mut EngineHandle) {
        for param in settings.differences(&self.settings).filter(|_| !self.is_faded_out) {
            engine.send(EngineCommand::setting(param, &settings));
        }
        self.settings = settings;
    }
}
