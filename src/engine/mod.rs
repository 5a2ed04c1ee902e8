//! The realtime engine. Live play, `render` and the tests all call [`Engine::render_pairs`].
//!
//! It knows no device, file or clock. It works in fixed blocks whatever it is asked for, so its output does not depend
//! on the callback size; and it never allocates, frees, locks or panics.

mod arpeggio;
mod banks;
mod build;
mod car_player;
mod channel;
mod conductor;
mod drum_map;
mod dynamics;
mod fade_tail;
mod graph;
mod handle;
pub mod headroom;
mod input;
mod key_state;
mod live_car;
mod load_governor;
pub mod looper;
mod metronome;
pub mod midi;
mod mixer;
pub mod paged_audio;
mod playback;
pub mod practice;
mod queues;
pub mod router;
mod samples;
pub mod scale;
mod sequencer;
pub mod song;
mod sound_controls;
pub mod sounded;
mod status;
mod synth;
mod tempo;
pub mod tuning;
pub mod upbeat;
mod values;

pub use crate::settings::PAIRS;
pub use build::{Loader, Scope, Stock, Workshop};
pub use car_player::TransportChange;
pub use handle::EngineHandle;
pub use input::{Clip, Input, LoopedRecording};
pub use metronome::Pattern;
#[cfg(test)]
pub use mixer::limiter::CEILING;
pub use mixer::stems::{Stem, StemBlock, StemCounts, StemTap};
pub use queues::{EngineCommand, Sender};
pub use samples::Sample;
pub use sequencer::Repeat;
pub use status::Status;
pub use synth::routing::song_style;

use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use crate::dsp::{BLOCK, Frame};
use crate::settings::Settings;
use build::Inventory;
use graph::Graph;
use load_governor::LoadGovernor;
use mixer::Mixer;
use mixer::scene::Scene;
use queues::EngineQueues;
use router::{Log, Scheduled};

pub const RATES: RangeInclusive<u32> = 8_000..=384_000;
const BLOCKS_BETWEEN_SHEDDINGS: u64 = 16;

/// One block of outputs 1 and 2, numbered so that its reader can tell if any went missing.
pub type Tapped = (u64, [Frame; BLOCK]);

/// Takes commands between blocks, and cuts the blocks into what a callback asks for.
pub struct Engine {
    graph: Graph,
    queues: EngineQueues,
    tap: Option<HeapProd<Tapped>>,
    governor: LoadGovernor,
    /// How much of the last block has been handed out.
    cursor: usize,
    status: Status,
}

impl Engine {
    /// Builds what the settings call for. It fails if they name a file that cannot be used, even one that nothing plays.
    pub fn new(settings: &Settings, workshop: Arc<Workshop>) -> Result<(Box<Self>, EngineHandle)> {
        let rate = workshop.rate as f32;
        let mut inventory = Inventory::new(workshop.clone(), settings.clone());
        let (pieces, built) = inventory.accept(workshop.build(inventory.missing().to_vec()));
        built?;
        for param in settings.changed() {
            workshop.check(param, settings)?;
        }
        let mut graph = Graph::new(Mixer::new(Scene::new(settings, rate), rate), workshop.factory.car(), rate);
        for mut piece in pieces {
            graph.install(&mut piece);
        }
        graph.mixer.adjust();
        let (queues, ends) = queues::connect();
        let engine = Self {
            graph,
            queues,
            tap: None,
            governor: LoadGovernor::default(),
            cursor: BLOCK,
            status: Status::default(),
        };
        Ok((Box::new(engine), EngineHandle::new(ends, inventory)))
    }

    /// Has a copy of outputs 1 and 2 sent to `tap`.
    pub fn tap(&mut self, tap: HeapProd<Tapped>) {
        self.tap = Some(tap);
    }

    /// Has all that the MIDI router does written to `log`.
    pub fn log_routing(&mut self, log: Log) {
        self.graph.router.log = Some(log);
    }

    /// The next frame that `render` will give.
    pub fn position(&self) -> u64 {
        self.unrendered() - (BLOCK - self.cursor) as u64
    }

    /// The first frame that has not been computed, and so the first at which an event can sound.
    pub fn unrendered(&self) -> u64 {
        self.graph.now()
    }

    /// Drops what is left of the block, so that the next `render` starts with a new one. The tap has had all of it.
    pub fn align(&mut self) {
        self.cursor = BLOCK;
    }

    /// Takes an event that arrived on the audio thread, without the delay of a ring.
    pub fn schedule(&mut self, event: Scheduled) {
        if let Some(earliest) = self.graph.router.enqueue(event) {
            self.graph.dispatch(&mut EngineCommand::Source(Scheduled { frame: 0, ..earliest }));
        }
    }

    /// Frames by which the output lags the events.
    pub fn latency(&self) -> usize {
        self.graph.mixer.outlets.latency()
    }

    /// Whether the song, if any, has stopped and every sound has died.
    pub fn is_at_rest(&self) -> bool {
        self.graph.is_at_rest()
    }

    /// Says how long a callback with a deadline took. An engine that is never told this never sheds anything.
    pub fn report_callback_time(&mut self, busy_s: f32, period_s: f32) {
        self.governor.observe(busy_s, period_s);
    }

    /// Renders outputs 1 and 2 alone.
    pub fn render(&mut self, out: &mut [Frame]) {
        self.render_pairs(&mut [out]);
    }

    /// Renders the first so many pairs of outputs, into slices of one length. The other pairs are dropped.
    pub fn render_pairs(&mut self, pairs: &mut [&mut [Frame]]) {
        let frames = pairs.first().map_or(0, |pair| pair.len());
        let mut done = 0;
        while done < frames {
            if self.cursor == BLOCK {
                self.render_block();
                self.cursor = 0;
            }
            let len = (frames - done).min(BLOCK - self.cursor);
            for (number, pair) in pairs.iter_mut().enumerate() {
                pair[done..][..len].copy_from_slice(&self.graph.mixer.outlets.block(number)[self.cursor..][..len]);
            }
            self.cursor += len;
            done += len;
        }
        self.graph.router.wake_reader();
        self.graph.publish(&mut self.status);
        self.status.shedding = self.governor.level > 0.0;
        self.queues.status.write(self.status);
    }

    fn render_block(&mut self) {
        self.take_commands();
        let number = self.graph.blocks;
        let overload = if number.is_multiple_of(BLOCKS_BETWEEN_SHEDDINGS) { self.governor.level } else { 0.0 };
        self.graph.render_block(overload);
        if let Some(tap) = &mut self.tap {
            let _ = tap.try_push((number, *self.graph.mixer.outlets.block(0)));
        }
        if let Some(scene) = self.graph.mixer.take_spent_scene() {
            self.queues.retire(EngineCommand::Scene(Some(scene)));
        }
    }

    fn take_commands(&mut self) {
        let end = self.unrendered() + BLOCK as u64;
        let mut spent = 0;
        while spent < queues::BUDGET
            && let Some(mut command) = self.queues.next_command(|event| self.graph.router.is_due(event, end))
        {
            spent += command.cost();
            self.graph.dispatch(&mut command);
            self.queues.retire(command);
            self.status.commands += 1;
        }
        while spent < 2 * queues::BUDGET
            && let Some(mut command) = self.graph.router.dequeue(end).map(EngineCommand::Source)
        {
            spent += command.cost();
            self.graph.dispatch(&mut command);
        }
    }
}
