//! Has the pieces that the engine needs built on other threads, and holds back the answers that wait for them.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::jobs::{Job, Jobs};
use super::request::{JobResult, Reply, Ticket};
use super::snapshot::Notice;
use crate::engine::EngineHandle;

/// While a slider is dragged, a room is given time to be heard before the next takes its place.
const REBUILD_INTERVAL: Duration = Duration::from_millis(250);

/// One job of each kind runs at a time, from the latest values, so a slow room never holds up a new instrument.
#[derive(Clone, Copy, PartialEq)]
pub enum Build {
    Missing,
    Stale,
}

pub struct Builds {
    is_building: bool,
    /// When stale pieces may next be built. `None` while they are.
    rebuild_due: Option<Instant>,
    answers: Vec<(Reply, Result<Option<Notice>>)>,
}

impl Builds {
    pub fn new() -> Self {
        Self { is_building: false, rebuild_due: Some(Instant::now()), answers: Vec::new() }
    }

    /// Starts what is needed and is not under way.
    pub fn start(&mut self, engine: &EngineHandle, jobs: &Jobs) {
        if !self.is_building
            && let Some(build) = engine.order_missing()
        {
            self.is_building = true;
            jobs.start(Job::new(|| Ok(JobResult::Built(build()))), Ticket::Build(Build::Missing), Reply::default());
        }
        if self.rebuild_due.is_some_and(|due| due <= Instant::now())
            && let Some(build) = engine.order_stale()
        {
            self.rebuild_due = None;
            jobs.start(Job::new(|| Ok(JobResult::Built(build()))), Ticket::Build(Build::Stale), Reply::default());
        }
    }

    /// A script may play a new instrument as soon as it has its answer, so that waits until the engine has it.
    pub fn answer(&mut self, reply: Reply, result: Result<Option<Notice>>, engine: &EngineHandle) {
        if engine.lacks_pieces() && reply.is_awaited() {
            self.answers.push((reply, result));
        } else {
            reply.send(result);
        }
    }

    /// A job has ended, and what it built has been installed.
    pub fn end(&mut self, build: Build, has_failed: bool, engine: &EngineHandle) {
        match build {
            Build::Missing => self.is_building = false,
            Build::Stale => self.rebuild_due = Some(Instant::now() + REBUILD_INTERVAL),
        }
        if has_failed || !engine.lacks_pieces() {
            for (reply, result) in self.answers.drain(..) {
                reply.send(result);
            }
        }
    }
}
