//! The rings between the engine and the other threads.

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::car_player::TransportChange;
use super::input::Input;
use super::looper::LooperCommand;
use super::midi::{Event, Message};
use super::mixer::piece::Piece;
use super::mixer::scene::Scene;
use super::mixer::stems::StemTap;
use super::router::{RoutingRules, Scheduled};
use super::samples::Sample;
use super::sequencer::Repeat;
use super::song::{Cue, Song};
use super::status::Status;
use crate::instruments::car::drive::{Drive, Reading};
use crate::params::{EffectList, Param};

const CAPACITY: usize = 1024;
/// Commands beyond this wait for the next block, so that no flood of them can make a callback late.
pub(super) const BUDGET: u32 = 512;

/// What the engine can be told. A command that carries heap memory goes back holding what that replaced, to be
/// freed by the control thread.
pub enum EngineCommand {
    Set(Param, f32),
    /// The rack's order, or a strip's inserts.
    SetEffects(Param, EffectList),
    /// Puts pieces into the present scene, all in one block.
    Install(Vec<Piece>),
    /// Starts a new scene. One that has rung out comes back in this.
    Scene(Option<Box<Scene>>),
    Stems(Option<Box<StemTap>>),
    /// Plays on the live instruments at once, bypassing the router.
    Live(Message),
    /// It waits for its frame, and the commands behind it wait too, so that none overtakes another.
    Source(Scheduled),
    Rules(Box<RoutingRules>),
    Panic,
    /// Pauses, and puts a song in place at its cue.
    Song(Option<Arc<Song>>, Box<Cue>),
    /// The recording that is loaded, with other beats. It plays on.
    Retime(Option<Arc<Song>>),
    Seek(Box<Cue>),
    Repeat(Option<Repeat>),
    Play,
    Pause,
    /// Starts a beat now, and a bar unless a loop is keeping the bar.
    Downbeat,
    Looper(LooperCommand),
    Input(Option<Box<dyn Input>>),
    /// Plays it once, over whatever else plays.
    Sample(Option<Sample>),
    StopSamples,
    /// Puts a drive in place, paused at its start.
    Drive(Option<Arc<Drive>>),
    TransportChange(TransportChange),
    /// The live car as it is now, or `None` when there is none.
    Reading(Option<Reading>),
    /// Whether the live car is heard while there is no drive.
    Follow(bool),
}

impl EngineCommand {
    /// What it takes out of a block's [`BUDGET`].
    pub(super) fn cost(&self) -> u32 {
        match self {
            Self::Seek(_) | Self::Play => BUDGET / 2,
            Self::Scene(_) => BUDGET / 8,
            Self::Live(Message { event: Event::NoteOn { .. }, .. }) => BUDGET / 32,
            Self::Source(event) if event.is_note_on() => BUDGET / 32,
            _ => 1,
        }
    }

    fn owns_heap(&self) -> bool {
        !matches!(
            self,
            Self::Set(..)
                | Self::SetEffects(..)
                | Self::Live(_)
                | Self::Source(_)
                | Self::Panic
                | Self::StopSamples
                | Self::Play
                | Self::Pause
                | Self::Downbeat
                | Self::TransportChange(_)
                | Self::Reading(_)
                | Self::Follow(_)
        )
    }
}

/// The engine's ends.
pub(super) struct EngineQueues {
    commands: HeapCons<EngineCommand>,
    spent: HeapProd<EngineCommand>,
    pub status: triple_buffer::Input<Status>,
}

impl EngineQueues {
    pub fn next_command(&mut self, is_due: impl Fn(&Scheduled) -> bool) -> Option<EngineCommand> {
        match self.commands.try_peek()? {
            EngineCommand::Source(event) if !is_due(event) => None,
            _ => self.commands.try_pop(),
        }
    }

    pub fn retire(&mut self, command: EngineCommand) {
        // Sending such a command first empties this ring, so it cannot fill; if it did, a leak beats a dropout.
        if command.owns_heap()
            && let Err(command) = self.spent.try_push(command)
        {
            std::mem::forget(command);
        }
    }
}

struct SenderState {
    commands: HeapProd<EngineCommand>,
    /// What did not fit the ring, in order. So a full ring delays a note-off and never loses it.
    backlog: VecDeque<EngineCommand>,
    sent: u64,
}

impl SenderState {
    fn flush(&mut self) {
        while let Some(command) = self.backlog.pop_front() {
            if let Err(command) = self.commands.try_push(command) {
                return self.backlog.push_front(command);
            }
        }
    }
}

/// Sends commands, from any thread but the audio thread. Its lock is among senders, and is held only for the push.
#[derive(Clone)]
pub struct Sender(Arc<Mutex<SenderState>>);

impl Sender {
    pub fn send(&self, command: EngineCommand) -> u64 {
        let mut state = self.0.lock();
        state.backlog.push_back(command);
        state.flush();
        state.sent += 1;
        state.sent
    }

    /// Sends what did not fit the ring before.
    pub(super) fn flush(&self) {
        self.0.lock().flush();
    }

    /// Sends what is waiting. True if commands are coming faster than the engine takes them.
    pub fn is_congested(&self) -> bool {
        let mut state = self.0.lock();
        state.flush();
        !state.backlog.is_empty()
    }
}

/// The control thread's ends.
pub(super) struct ControlQueues {
    pub sender: Sender,
    pub spent: HeapCons<EngineCommand>,
    pub status: triple_buffer::Output<Status>,
}

pub(super) fn connect() -> (EngineQueues, ControlQueues) {
    let (commands_in, commands_out) = HeapRb::new(CAPACITY).split();
    let (spent_in, spent_out) = HeapRb::new(2 * CAPACITY).split();
    let (status_in, status_out) = triple_buffer::triple_buffer(&Status::default());
    let sender = Sender(Arc::new(Mutex::new(SenderState { commands: commands_in, backlog: VecDeque::new(), sent: 0 })));
    (
        EngineQueues { commands: commands_out, spent: spent_in, status: status_in },
        ControlQueues { sender, spent: spent_out, status: status_out },
    )
}
