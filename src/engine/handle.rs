//! The control thread's handle to the engine. It knows the engine's settings, and which pieces it lacks for them.

use std::sync::Arc;

use anyhow::{Result, ensure};
use ringbuf::traits::Consumer;

use super::build::{Inventory, Need, Stock, Workshop};
use super::looper::{LayerStore, Loop, LooperAction, LooperState};
use super::mixer::piece::Piece;
use super::mixer::scene::Scene;
use super::queues::{ControlQueues, EngineCommand, Sender};
use super::status::Status;
use crate::settings::{Owner, Param, Settings, StripId, TableKind, Value};

pub struct EngineHandle {
    queues: ControlQueues,
    /// What the last command from here was numbered.
    sent: u64,
    layers: LayerStore,
    inventory: Inventory,
    has_freed_scene: bool,
}

/// The parameters by which the engine knows one. It has an instrument's for each zone and for the song.
fn instances(param: Param) -> Vec<Param> {
    if param.table().kind == TableKind::Instrument && param.owner() == Owner::Shared {
        StripId::ALL.into_iter().filter(|strip| strip.has_instruments()).map(|strip| param.of(strip)).collect()
    } else {
        vec![param]
    }
}

impl EngineHandle {
    pub(super) fn new(queues: ControlQueues, inventory: Inventory) -> Self {
        Self {
            queues,
            sent: 0,
            layers: LayerStore::new(inventory.workshop().rate as f32),
            inventory,
            has_freed_scene: false,
        }
    }

    pub fn workshop(&self) -> &Arc<Workshop> {
        self.inventory.workshop()
    }

    /// As the engine has them.
    pub fn settings(&self) -> &Settings {
        self.inventory.settings()
    }

    /// Returns what [`Status::commands`] will have reached once the command is carried out.
    pub fn send(&mut self, command: EngineCommand) -> u64 {
        self.free_spent();
        if let EngineCommand::Song(Some(song), _) = &command {
            self.inventory.follow_song(song);
            self.install_song_models();
        }
        self.sent = self.queues.sender.send(command);
        self.sent
    }

    fn install_song_models(&mut self) {
        let pieces = self.inventory.read_song_models();
        if !pieces.is_empty() {
            self.send(EngineCommand::Install(pieces));
        }
    }

    /// What `send` last returned.
    pub fn last_sent(&self) -> u64 {
        self.sent
    }

    /// Moves the present scene's sliders, so that what is sounding changes too. Pieces may then be missing or stale.
    pub fn set(&mut self, settings: &Settings) {
        let before = self.inventory.follow(settings);
        self.install_song_models();
        for param in settings.differences(&before).flat_map(instances) {
            match settings.get(param) {
                value if value == before.get(param) => {}
                Value::Effects(list) => _ = self.send(EngineCommand::SetEffects(param, list)),
                _ => _ = self.send(EngineCommand::Set(param, settings.number(param))),
            }
        }
    }

    /// Starts a new scene with pieces from [`Workshop::build_scene`], and leaves what is sounding as it is.
    pub fn change_sound(&mut self, settings: &Settings, stock: Stock) {
        self.inventory.start_scene(settings);
        let rate = self.workshop().rate;
        let mut scene = Scene::new(settings, rate as f32);
        let (built, _) = self.inventory.accept(stock);
        let (drummers, built): (Vec<_>, Vec<_>) = built.into_iter().partition(Piece::is_for_drummer);
        for mut piece in built.into_iter().chain(self.inventory.read_song_models()) {
            scene.install(&mut piece, 0, false);
        }
        self.send(EngineCommand::Scene(Some(scene)));
        if !drummers.is_empty() {
            self.send(EngineCommand::Install(drummers));
        }
    }

    /// Whether something cannot be heard until [`Self::order_missing`] has been carried out.
    pub fn lacks_pieces(&self) -> bool {
        !self.inventory.missing().is_empty()
    }

    /// The work of building the pieces that the engine lacks. It may run on any thread.
    pub fn order_missing(&self) -> Option<impl FnOnce() -> Stock + Send + use<>> {
        self.order(self.inventory.missing())
    }

    /// The same for those that were built from values which have changed since, such as a room's decay.
    pub fn order_stale(&self) -> Option<impl FnOnce() -> Stock + Send + use<>> {
        self.order(self.inventory.stale())
    }

    fn order(&self, needs: &[Need]) -> Option<impl FnOnce() -> Stock + Send + use<>> {
        if needs.is_empty() {
            return None;
        }
        let workshop = self.workshop().clone();
        let needs = needs.to_vec();
        Some(move || workshop.build(needs))
    }

    /// A piece that could not be built costs only itself.
    pub fn install(&mut self, stock: Stock) -> Result<()> {
        let (pieces, result) = self.inventory.accept(stock);
        self.send(EngineCommand::Install(pieces));
        result
    }

    /// Builds and installs all that is missing or stale, on this thread.
    pub fn catch_up(&mut self) -> Result<()> {
        let needs = [self.inventory.missing(), self.inventory.stale()].concat();
        self.order(&needs).map_or(Ok(()), |build| self.install(build()))
    }

    /// For an undo or a redo, the engine has to have carried out the actions before it.
    pub fn send_looper_action(&mut self, action: LooperAction) -> Result<()> {
        let looper = self.queues.status.read().looper;
        if action == LooperAction::Undo {
            ensure!(looper.state != LooperState::Empty, "there is no loop");
            ensure!(looper.can_undo, "no more layers can be undone; `looper clear` clears the loop");
        }
        ensure!(action != LooperAction::Redo || looper.can_redo, "there is no layer to redo now");
        let command = self.layers.command(action, &looper);
        self.send(EngineCommand::Looper(command));
        if action == LooperAction::Step {
            self.inventory.start_looping();
        }
        Ok(())
    }

    pub fn looped(&mut self) -> Option<Loop> {
        self.layers.contents(&self.queues.status.read().looper)
    }

    /// Plays it in place of the present loop.
    pub fn load_loop(&mut self, looped: Loop) {
        if let Some(command) = self.layers.load(looped) {
            self.send(EngineCommand::Looper(command));
        }
    }

    pub fn sender(&self) -> Sender {
        self.queues.sender.clone()
    }

    /// Frees what has come back, sends what is waiting, and reads the status. The looper needs this several times a
    /// second.
    pub fn poll(&mut self) -> Status {
        self.free_spent();
        if let Some(command) = self.layers.maintain(&self.queues.status.read().looper) {
            self.send(EngineCommand::Looper(command));
        }
        self.queues.sender.flush();
        *self.queues.status.read()
    }

    /// Whether a scene has been freed since this was last called.
    pub fn take_has_freed_scene(&mut self) -> bool {
        std::mem::take(&mut self.has_freed_scene)
    }

    fn free_spent(&mut self) {
        for command in self.queues.spent.pop_iter() {
            self.has_freed_scene |= matches!(command, EngineCommand::Scene(Some(_)));
        }
    }
}
