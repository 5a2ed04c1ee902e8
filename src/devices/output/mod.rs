//! Keeps the engine running: on a device while there is one, and by its own clock while there is not.

mod buffer_growth;
mod manager;
mod report;
mod selection;
mod stream;

pub use super::callback::{FrameClock, LowLatency, LowLatencyRequest, Player};
pub use buffer_growth::describe_raised_buffer;
pub use manager::Change;
pub use report::Report;

use std::sync::{Arc, mpsc};

use anyhow::{Result, anyhow};
use crossbeam_utils::atomic::AtomicCell;
use parking_lot::Mutex;

use super::backend::{Backends, DEFAULT_RATE, Opened};
use super::callback::{OutputCallback, Renderer};
use super::channels::in_whole_pairs;
use super::trouble::Trouble;
use crate::formats::config::{Audio, Host};
use crate::threads::spawn;
use manager::{Manager, Switch};
use selection::Selection;

/// The first device that answers, opened before there is an engine because it decides the rate.
pub struct Plan {
    backends: Backends,
    selection: Selection,
    opened: Result<Option<Opened<OutputCallback>>, Trouble>,
    is_patient: bool,
}

impl Plan {
    /// Fails if a particular host or device was asked for, and cannot be had. `channels` is how many outputs are
    /// wanted, and a device with fewer will do.
    pub fn new(backends: Backends, audio: &Audio, channels: usize) -> Result<Self> {
        let plan = Self::patient(backends, audio, channels);
        match &plan.opened {
            Err(trouble) if plan.selection.is_particular() => Err(no_sound(trouble)),
            _ => Ok(Self { is_patient: false, ..plan }),
        }
    }

    /// As `new`, but a device that cannot be had is waited for.
    pub fn patient(backends: Backends, audio: &Audio, channels: usize) -> Self {
        let mut selection = Selection::new(&backends, audio, in_whole_pairs(channels));
        let opened = selection.open(&backends);
        Self { backends, selection, opened, is_patient: true }
    }

    pub fn rate(&self) -> u32 {
        let granted = if let Ok(Some(opened)) = &self.opened { Some(opened.granted.rate) } else { None };
        let usable = granted.map(|rate| rate.clamp(*crate::engine::RATES.start(), *crate::engine::RATES.end()));
        self.selection.request.rate.or(usable).unwrap_or(DEFAULT_RATE)
    }
}

fn no_sound(trouble: &Trouble) -> anyhow::Error {
    anyhow!("{trouble} (`barcarolle devices` lists what there is, and --host none plays without sound)")
}

/// Dropping it closes the device and stops the clock.
pub struct Output {
    renderer: Arc<Renderer>,
    report: Arc<Mutex<Report>>,
    raised_buffer: Arc<AtomicCell<Option<u32>>>,
    switches: Option<mpsc::Sender<Switch>>,
    /// The most outputs that the manager has been asked for.
    channels: usize,
}

impl Output {
    /// Nothing plays until `start`.
    pub fn new(player: Player, clock: Arc<FrameClock>, rate: u32) -> Self {
        let report = Arc::new(Mutex::new(Report { rate, ..Report::default() }));
        let renderer = Arc::new(Renderer::new(player, clock, rate));
        Self { renderer, report, raised_buffer: Arc::default(), switches: None, channels: 2 }
    }

    pub fn start(&mut self, Plan { backends, mut selection, opened, is_patient }: Plan) -> Result<()> {
        selection.request.rate = Some(self.renderer.rate);
        self.channels = selection.request.channels;
        let is_particular = selection.is_particular() && !is_patient;
        let mut manager =
            Manager::new(backends, self.renderer.clone(), self.report.clone(), self.raised_buffer.clone(), selection)?;
        if let Err(trouble) = manager.begin(opened)
            && is_particular
        {
            return Err(no_sound(&trouble));
        }
        let (switches, requests) = mpsc::channel();
        self.switches = Some(switches);
        spawn("output manager", move || manager.run(&requests)).map(drop)
    }

    pub fn report(&self) -> Report {
        Report { dropouts: self.renderer.dropouts(), load: self.renderer.load(), ..self.report.lock().clone() }
    }

    /// Brings `known` up to date, and returns what it held, if anything but the load and the dropouts has changed.
    pub fn replace_if_changed(&self, known: &mut Report) -> Option<Report> {
        let report = self.report.lock();
        if *report == *known { None } else { Some(std::mem::replace(known, report.clone())) }
    }

    /// The larger buffer that dropouts have led to since the last call, in frames.
    pub fn take_raised_buffer(&self) -> Option<u32> {
        self.raised_buffer.take()
    }

    /// Asks for the outputs up to this one, from now on. It returns at once, and does nothing unless that is more than
    /// before and the output has been started.
    pub fn want_channels(&mut self, channels: usize) {
        let channels = in_whole_pairs(channels);
        if channels > self.channels {
            self.channels = channels;
            self.change(Change::Channels(channels), drop);
        }
    }

    /// Fades out, and calls `done` once the device is closed. The engine's own clock goes on.
    pub fn close(&self, done: impl FnOnce() + Send + 'static) {
        self.change(Change::Device(Audio { host: Host::None, device: None, buffer: None, rate: None }), |_| done());
    }

    /// While this is requested, the engine's own clock renders in short, even steps.
    pub fn low_latency(&self) -> LowLatency {
        self.renderer.low_latency.clone()
    }

    /// If the change fails, the old device plays on.
    pub fn change(&self, change: Change, done: impl FnOnce(Result<()>) + Send + 'static) {
        if let Some(switches) = &self.switches {
            let _ = switches.send((change, Box::new(done)));
        }
    }
}
