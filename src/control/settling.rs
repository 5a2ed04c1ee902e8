//! Holds back a command that reads the engine's state, until the engine has carried out all that was sent before it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::command::Command;
use super::request::Reply;
use crate::engine::EngineHandle;
use crate::engine::looper::LooperAction;

/// Longer than any usual period. An engine that stalls is not waited for.
const LONGEST_WAIT: Duration = Duration::from_millis(100);

/// Its commands keep their order.
#[derive(Default)]
pub struct Settling {
    waiting: VecDeque<(Command, Reply)>,
    /// The number of the engine's command that the first is waiting for, and since when.
    awaited: Option<(u64, Instant)>,
}

impl Settling {
    pub fn push(&mut self, command: Command, reply: Reply) {
        self.waiting.push_back((command, reply));
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn pop_ready(&mut self, engine: &mut EngineHandle) -> Option<(Command, Reply)> {
        let (command, _) = self.waiting.front()?;
        if matches!(
            command,
            Command::Status
                | Command::SaveLoop(_)
                | Command::SaveLoopIfUnsaved
                | Command::LoadLoop(_)
                | Command::Looper(LooperAction::Undo | LooperAction::Redo)
        ) {
            let (number, since) = *self.awaited.get_or_insert((engine.last_sent(), Instant::now()));
            if engine.poll().commands < number && since.elapsed() < LONGEST_WAIT {
                return None;
            }
        }
        self.awaited = None;
        self.waiting.pop_front()
    }
}
