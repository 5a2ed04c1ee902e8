//! All that another thread can ask of the control thread, and all that a job can bring back.

use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::Result;

use super::builds::Build;
use super::catalog::Scanned;
use super::command::Command;
use super::devices::{DeviceResult, RenewedInput};
use super::midi::BindingsResult;
use super::patch::PatchResult;
use super::plots::Plotted;
use super::samples::SampleResult;
use super::snapshot::Notice;
use super::transport::{LoadedFiles, SetListResult};
use crate::engine::Stock;
use crate::engine::looper::{Loop, LooperStatus};
use crate::engine::midi::ClockMessage;
use crate::engine::router::ControlChange;

pub enum Request {
    Command(Command, Reply),
    /// From the port with this name.
    Control(String, ControlChange),
    /// The port has gone, or has been reset.
    Released(String),
    /// The MIDI clock that is being followed has started, stopped or moved.
    Clock(ClockMessage),
    Finished(Ticket, Result<JobResult>, Reply),
    InputRenewed(RenewedInput),
    Announce(Notice),
    /// A screen has come, and wants a fresh snapshot.
    Refresh,
    /// The first step of quitting: the sound fades out, and what is waiting to be saved is saved. The sender is then
    /// told what the user has to know.
    Finish(mpsc::Sender<Vec<Result<Notice>>>),
    /// The last step. The sender is dropped when the devices are closed.
    CloseDevices(mpsc::Sender<()>),
}

/// What waits for a job.
#[derive(Clone)]
pub enum Ticket {
    /// The queue does, if this is still the number of its job.
    Turn(u64),
    /// It reads the file of a waiting `load`, to take the place of the queue's job with this number.
    Ahead(u64, PathBuf),
    /// Quitting does, and so does a command that would read the file, if it has been given a name.
    Write(Option<PathBuf>),
    /// The answers that wait for the engine's pieces do.
    Build(Build),
    /// Nothing does, but for a client that waits for the reply.
    Free,
}

/// Where a command's answer goes. With no one waiting, it is shown on the screen.
#[derive(Clone, Default)]
pub struct Reply(pub Option<mpsc::Sender<Result<Option<Notice>>>>);

impl Reply {
    pub fn is_awaited(&self) -> bool {
        self.0.is_some()
    }

    pub fn send(&self, result: Result<Option<Notice>>) {
        if let Some(waiting) = &self.0 {
            let _ = waiting.send(result);
        }
    }
}

pub enum JobResult {
    Patch(PatchResult),
    Built(Stock),
    Files(Box<LoadedFiles>),
    SetList(SetListResult),
    Bindings(BindingsResult),
    Catalog(Scanned),
    Plot(Box<Plotted>),
    Device(DeviceResult),
    TakeStarted(PathBuf),
    /// `None` for a take that never began.
    Recorded(Option<Notice>),
    /// With the looper as it was when the loop was taken.
    LoopSaved(Option<Notice>, LooperStatus),
    LoopRead(PathBuf, Loop),
    Sample(SampleResult),
    /// There is nothing to bring back, as when a program change has been sent.
    Done,
    /// What to say of a take that has been renamed or deleted.
    TakeMoved(String),
}

macro_rules! job_results {
    ($($variant:ident($type:ty)),*) => {$(
        impl From<$type> for JobResult {
            fn from(result: $type) -> Self {
                Self::$variant(result.into())
            }
        }
    )*};
}

job_results!(
    Patch(PatchResult),
    Files(LoadedFiles),
    SetList(SetListResult),
    Bindings(BindingsResult),
    Catalog(Scanned),
    Plot(Plotted),
    Sample(SampleResult),
    Device(DeviceResult)
);
