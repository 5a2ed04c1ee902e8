//! The settings as the engine has them.
//!
//! They run ahead of the patch's own by the faders that have moved while a command waits for a file. They stay behind
//! while sounds are passed through that are not to be heard.

use crate::engine::{EngineCommand, EngineHandle, Stock};
use crate::settings::{MASTER_LEVEL, Param, Settings, Value};

pub struct Heard {
    settings: Settings,
    /// The changes that have been heard before their turn, in order.
    previewed: Vec<(Param, Value)>,
    /// The pieces of a new sound that the engine has yet to get.
    stock: Option<Stock>,
    is_held: bool,
    is_faded_out: bool,
}

impl Heard {
    pub fn new(settings: Settings) -> Self {
        Self { settings, previewed: Vec::new(), stock: None, is_held: false, is_faded_out: false }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn set_held(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub fn preview(&mut self, changes: &[(Param, Value)], engine: &mut EngineHandle) {
        self.previewed.retain(|(param, _)| changes.iter().all(|(changed, _)| changed != param));
        self.previewed.extend_from_slice(changes);
        self.send(self.settings.with(changes), None, engine);
    }

    pub fn set_previewed(&mut self, changes: Vec<(Param, Value)>) {
        self.previewed = changes;
    }

    /// Makes the next change a new sound, which leaves what is sounding as it is. With no pieces, it moves the sliders.
    pub fn expect_sound(&mut self, stock: Option<Stock>) {
        self.stock = stock;
    }

    /// Brings the engine into line with the patch's `settings`, unless it is held.
    pub fn follow(&mut self, settings: &Settings, engine: &mut EngineHandle) {
        if !self.is_held {
            let stock = self.stock.take();
            self.send(settings.with(&self.previewed), stock, engine);
        }
    }

    pub fn fade_out(&mut self, engine: &mut EngineHandle) {
        engine.send(EngineCommand::Set(MASTER_LEVEL, MASTER_LEVEL.spec().min));
        self.is_faded_out = true;
    }

    fn send(&mut self, settings: Settings, stock: Option<Stock>, engine: &mut EngineHandle) {
        match stock {
            _ if self.is_faded_out || settings == self.settings => {}
            Some(stock) => engine.change_sound(&settings, stock),
            None => engine.set(&settings),
        }
        self.settings = settings;
    }
}
