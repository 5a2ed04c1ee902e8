//! The control thread's handle to the engine. It also builds what the engine needs only once it is used.

use std::time::{Duration, Instant};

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

/// Longer than any usual period.
const SETTLING: Duration = Duration::from_millis(100);

pub struct EngineHandle {
    queues: ControlQueues,
    /// What the last command from here was numbered.
    sent: u64,
    layers: LayerStore,
    factory: Factory,
    /// How many synths each manual has, and how many one that is in use needs.
    synths: [usize; MANUALS],
    synths_needed: usize,
    rate: f32,
}

impl EngineHandle {
    /// A live engine already has a synth for the first manual. A render needs none.
    pub(super) fn new(queues: ControlQueues, factory: Factory, rate: f32) -> Self {
        let synths = std::array::from_fn(|number| usize::from(number == 0));
        Self { queues, sent: 0, layers: LayerStore::new(rate), factory, synths, synths_needed: 1, rate }
    }

    /// Builds a synth for each further manual that has an instrument.
    pub(super) fn build_manuals(&mut self, settings: &Settings) {
        (1..MANUALS)
            .filter(|&number| settings.is_on(manual(number).instrument))
            .for_each(|number| self.build_synths(number));
    }

    /// Returns what [`Status::commands`] will have reached once the command is carried out.
    pub fn send(&mut self, command: EngineCommand) -> u64 {
        if let EngineCommand::Set(param, 1.0..) = command {
            (0..MANUALS)
                .filter(|&number| manual(number).instrument == param)
                .for_each(|number| self.build_synths(number));
        }
        self.queues.spent.clear();
        self.sent = self.queues.sender.send(command);
        self.sent
    }

    fn build_synths(&mut self, number: usize) {
        while self.synths[number] < self.synths_needed {
            self.synths[number] += 1;
            let synth = Synth::new(Role::Manual(number), &Usage::LIVE, &self.factory, self.rate);
            self.send(EngineCommand::Synth(number, Some(Box::new(synth))));
        }
    }

    pub fn send_looper_action(&mut self, action: LooperAction) -> Result<()> {
        if action == LooperAction::Undo {
            let looper = self.settled().looper;
            ensure!(looper.state != LooperState::Empty, "there is no loop");
            ensure!(looper.can_undo, "no more layers can be undone; `looper clear` clears the loop");
        }
        let command = self.layers.command(action, &self.queues.status.read().looper);
        self.send(EngineCommand::Looper(command));
        // Only now, so that the recording starts on time.
        if action == LooperAction::Step {
            self.synths_needed = 2;
            let in_use = self.synths.map(|count| count > 0);
            (0..MANUALS).filter(|&number| in_use[number]).for_each(|number| self.build_synths(number));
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

    /// The status once all that was sent from here is in it, which takes a period. An engine that stalls is not waited
    /// for.
    pub fn settled(&mut self) -> Status {
        let start = Instant::now();
        while self.queues.status.read().commands < self.sent && start.elapsed() < SETTLING {
            std::thread::sleep(Duration::from_micros(500));
        }
        self.poll()
    }
}
