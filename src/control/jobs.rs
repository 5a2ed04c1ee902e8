//! Runs work that may wait for a disk or a device on other threads, and sends each result to the control thread.

use std::sync::mpsc;

use anyhow::{Context, Result};

use super::crash;
use super::request::{JobResult, Reply, Request, Ticket};
use crate::threads::{crash_point, spawn};

pub struct Job(Box<dyn FnOnce() -> Result<JobResult> + Send>);

impl Job {
    pub fn new<T: Into<JobResult>>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        Self(Box::new(|| work().map(T::into)))
    }

    /// For work that has a thread already. `start` is called now, with what that thread has to call when it is done.
    pub fn awaiting<T: Send + 'static>(
        start: impl FnOnce(Box<dyn FnOnce(Result<T>) + Send>),
        wrap: impl FnOnce(T) -> JobResult + Send + 'static,
    ) -> Self {
        let (sender, result) = mpsc::channel();
        start(Box::new(move |done| drop(sender.send(done))));
        Self::new(move || result.recv().context("it could not be started")?.map(wrap))
    }
}

#[derive(Clone)]
pub struct Jobs {
    requests: mpsc::Sender<Request>,
}

impl Jobs {
    pub fn new(requests: mpsc::Sender<Request>) -> Self {
        Self { requests }
    }

    /// Each job has a thread of its own, so one that is stuck on a disk can be left behind.
    pub fn start(&self, Job(work): Job, ticket: Ticket, reply: Reply) {
        let requests = self.requests.clone();
        let own_ticket = ticket.clone();
        let own_reply = reply.clone();
        let started = spawn("loader", move || {
            crash_point();
            let result = crash::catch_reader(work);
            let _ = requests.send(Request::Finished(own_ticket, result, own_reply));
        });
        if let Err(error) = started {
            let _ = self.requests.send(Request::Finished(ticket, Err(error), reply));
        }
    }

    /// For a job that no command waits for.
    pub fn in_background<T: Into<JobResult>>(&self, work: Option<impl FnOnce() -> Result<T> + Send + 'static>) {
        if let Some(work) = work {
            self.start(Job::new(work), Ticket::Free, Reply::default());
        }
    }
}
