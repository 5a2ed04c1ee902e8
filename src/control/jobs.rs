//! Runs work that may wait for a disk or a device on other threads, and sends each result to the control thread.

use std::sync::mpsc;

use anyhow::{Result, anyhow};

use super::crash;
use super::request::{JobResult, Reply, Request};
use crate::threads::{crash_point, spawn};

pub struct Jobs {
    requests: mpsc::Sender<Request>,
    loader: mpsc::Sender<Box<dyn FnOnce() + Send>>,
}

impl Jobs {
    pub fn start(requests: mpsc::Sender<Request>) -> Result<Self> {
        let (loader, jobs) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        spawn("loader", move || {
            jobs.into_iter().for_each(|job| {
                crash_point();
                job()
            })
        })?;
        Ok(Self { requests, loader })
    }

    /// For work that has a thread already: what that thread calls with its result.
    pub fn completion<T, F>(&self, reply: &Reply, wrap: F) -> impl FnOnce(Result<T>) + Send + use<T, F>
    where
        F: FnOnce(T) -> JobResult + Send,
    {
        let (requests, reply) = (self.requests.clone(), reply.clone());
        move |result| drop(requests.send(Request::Finished(result.map(wrap), reply)))
    }

    /// Queued jobs run one at a time, so they take effect in the order in which they were asked for.
    pub fn queue<T: Into<JobResult> + 'static>(&self, reply: &Reply, job: impl FnOnce() -> Result<T> + Send + 'static) {
        let done = self.completion(reply, T::into);
        let _ = self.loader.send(Box::new(move || done(without_panic(job))));
    }

    /// Runs a job on a thread of its own, where it holds up no other.
    pub fn spawn<T: Into<JobResult> + 'static>(&self, job: impl FnOnce() -> Result<T> + Send + 'static) {
        let done = self.completion(&Reply::default(), T::into);
        let _ = spawn("reader", move || done(without_panic(job)));
    }
}

/// A file that crashes a library's decoder is a bad file, and no reason to end the program.
fn without_panic<T>(job: impl FnOnce() -> Result<T>) -> Result<T> {
    crash::catch_panic(job).unwrap_or_else(|| Err(anyhow!("it crashed the reader, so it is probably damaged")))
}
