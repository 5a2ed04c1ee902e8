//! Sends program changes to other instruments, in the order given, on a thread of its own.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::control::jobs::Job;
use crate::control::request::JobResult;
use crate::devices::backend::Backends;
use crate::devices::midi;
use crate::engine::router::{Control, ControlChange};
use crate::formats::program_send::ProgramSend;
use crate::threads::spawn;

/// An instrument that passes on what it receives has done so within this time.
const ECHO: Duration = Duration::from_millis(500);

type Order = (ProgramSend, Box<dyn FnOnce(Result<()>) + Send>);

pub struct ProgramOut {
    orders: mpsc::Sender<Order>,
    /// When each of the latest was sent, its channel and its program.
    recent: Vec<(Instant, u8, u8)>,
}

impl ProgramOut {
    pub fn start(backends: Backends) -> Result<Self> {
        let (orders, inbox) = mpsc::channel::<Order>();
        spawn("midi out", move || {
            for (send, done) in inbox {
                let sent = midi::send::send(&send.port, &send.messages(), &backends);
                done(sent.with_context(|| format!("program {} was not sent", send.program + 1)));
            }
        })?;
        Ok(Self { orders, recent: Vec::new() })
    }

    /// Returns the job that waits for the outcome.
    pub fn send(&mut self, send: ProgramSend) -> Job {
        self.recent.retain(|(when, ..)| when.elapsed() < ECHO);
        self.recent.push((Instant::now(), send.channel, send.program));
        Job::awaiting(|done| drop(self.orders.send((send, done))), |()| JobResult::Done)
    }

    /// Whether it is one of ours that has come back, and would move the set.
    pub fn is_echo(&self, change: ControlChange) -> bool {
        let is_same = |&(when, channel, program): &(Instant, u8, u8)| {
            (change.channel, change.control) == (channel, Control::Program(program)) && when.elapsed() < ECHO
        };
        self.recent.iter().any(is_same)
    }
}
