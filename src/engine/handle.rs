//! The control thread's handle to the engine. It also knows what the engine lacks, of what is built only once it is used.

use std::sync::Arc;

use anyhow::{Result, ensure};
use ringbuf::traits::Consumer;

use super::looper::{LayerStore, Loop, LooperAction, LooperState};
use super::note_routing::Role;
use super::queues::{ControlQueues, EngineCommand, Sender};
use super::status::Status;
use super::synth::Synth;
use super::usage::Usage;
use crate::instruments::Factory;
use crate::params::{MANUALS, Settings, manual};

pub struct EngineHandle {
    queues: ControlQueues,
    /// What the last command from here was numbered.
    sent: u64,
    layers: LayerStore,
    factory: Arc<Factory>,
    /// Which manuals have ever had an instrument, and how many synths each has or is about to have.
    is_used: [bool; MANUALS],
    synths: [usize; MANUALS],
    /// How many one that is in use needs.
    synths_needed: usize,
    rate: f32,
}

impl EngineHandle {
    /// A live engine already has a synth for the first manual. A render needs none.
    pub(super) fn new(queues: ControlQueues, factory: Factory, rate: f32) -> Self {
        let is_used = std::array::from_fn(|number| number == 0);
        Self {
            queues,
            sent: 0,
            layers: LayerStore::new(rate),
            factory: Arc::new(factory),
            is_used,
            synths: is_used.map(usize::from),
            synths_needed: 1,
            rate,
        }
    }

    /// Builds a synth for each further manual that has an instrument.
    pub(super) fn build_manuals(&mut self, settings: &Settings) {
        for (number, is_used) in self.is_used.iter_mut().enumerate() {
            *is_used |= settings.is_on(manual(number).instrument);
        }
        if let Some(build) = self.synths_to_build() {
            build();
        }
    }

    /// Returns what [`Status::commands`] will have reached once the command is carried out.
    pub fn send(&mut self, command: EngineCommand) -> u64 {
        if let EngineCommand::Set(param, 1.0..) = command {
            for (number, is_used) in self.is_used.iter_mut().enumerate() {
                *is_used |= manual(number).instrument == param;
            }
        }
        self.queues.spent.clear();
        self.sent = self.queues.sender.send(command);
        self.sent
    }

    /// What `send` last returned.
    pub fn last_sent(&self) -> u64 {
        self.sent
    }

    /// The work of building and sending the synths that commands have made necessary. It takes milliseconds, and may
    /// run on any thread.
    pub fn synths_to_build(&mut self) -> Option<impl FnOnce() + Send + use<>> {
        let mut manuals = Vec::new();
        for number in (0..MANUALS).filter(|&number| self.is_used[number]) {
            manuals.extend((self.synths[number]..self.synths_needed).map(|_| number));
            self.synths[number] = self.synths_needed;
        }
        if manuals.is_empty() {
            return None;
        }
        let (factory, sender, rate) = (self.factory.clone(), self.sender(), self.rate);
        Some(move || {
            for number in manuals {
                let synth = Synth::new(Role::Manual(number), &Usage::LIVE, &factory, rate);
                sender.send(EngineCommand::Synth(number, Some(Box::new(synth))));
            }
        })
    }

    /// For an undo, the engine has to have carried out the actions before it.
    pub fn send_looper_action(&mut self, action: LooperAction) -> Result<()> {
        let looper = self.queues.status.read().looper;
        if action == LooperAction::Undo {
            ensure!(looper.state != LooperState::Empty, "there is no loop");
            ensure!(looper.can_undo, "no more layers can be undone; `looper clear` clears the loop");
        }
        let command = self.layers.command(action, &looper);
        self.send(EngineCommand::Looper(command));
        if action == LooperAction::Step {
            self.synths_needed = 2;
        }
        Ok(())
    }

    pub fn looped(&self) -> Option<Loop> {
        self.layers.contents()
    }

    pub fn sender(&self) -> Sender {
        self.queues.sender.clone()
    }

    /// Frees what has come back, sends what is waiting, and reads the status. The looper needs this several times a
    /// second.
    pub fn poll(&mut self) -> Status {
        self.queues.spent.clear();
        self.layers.maintain().into_iter().for_each(|command| _ = self.send(EngineCommand::Looper(command)));
        self.queues.sender.is_congested();
        *self.queues.status.read()
    }
}
