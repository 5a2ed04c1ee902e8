//! Keeps the engine running: on a device while there is one, and by the wall clock while there is not.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self};

use anyhow::{Result, anyhow};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::hosts::{self, Direction, Listed, Offer};
use super::keeper::{Keeper, Switch};
use super::own_clock::stand_in;
use super::pace::Pace;
use super::stream;
use crate::engine::Engine;
use crate::formats::config::{Audio, Host};
use crate::threads::spawn;

const RATE_WITHOUT_DEVICE: u32 = 48_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// `None` while the engine runs on its own clock.
    pub device: Option<Listed>,
    /// Why there is no device, unless none was wanted.
    pub trouble: Option<String>,
    pub rate: u32,
    pub device_rate: u32,
    /// Frames a period, as granted.
    pub buffer: u32,
    pub dropouts: u32,
    pub load: f32,
}

/// The first device that answers, found before there is an engine because it decides the rate.
pub struct Plan {
    audio: Audio,
    offer: Result<Offer>,
}

impl Plan {
    /// Fails if a particular host or device was asked for, and cannot be had.
    pub fn new(audio: Audio) -> Result<Self> {
        match hosts::first_working(&hosts::candidates(audio.host), |host| hosts::offer(host, &audio, Direction::Output))
        {
            Err(error) if is_particular(&audio) => Err(no_sound(error)),
            offer => Ok(Self { audio, offer }),
        }
    }

    pub fn rate(&self) -> u32 {
        self.audio
            .rate
            .or(self.offer.as_ref().ok().map(|offer| offer.config.sample_rate))
            .unwrap_or(RATE_WITHOUT_DEVICE)
    }
}

fn is_particular(audio: &Audio) -> bool {
    audio.host != Host::None && (audio.host != Host::Auto || audio.device.is_some())
}

fn no_sound(error: anyhow::Error) -> anyhow::Error {
    anyhow!("{error:#}. `barcarolle devices` lists what there is, and --host none plays without sound")
}

/// Dropped, it closes the device and stops the clock.
pub struct Output {
    pace: Arc<Pace>,
    report: Arc<Mutex<Report>>,
    switches: Option<mpsc::Sender<Switch>>,
}

impl Output {
    /// Nothing plays until `start`.
    pub fn new(plan: &Plan, engine: Box<Engine>) -> Self {
        let report = Arc::new(Mutex::new(Report { rate: plan.rate(), ..Report::default() }));
        Self { pace: Arc::new(Pace::new(engine, plan.rate())), report, switches: None }
    }

    pub fn start(&mut self, plan: Plan) -> Result<()> {
        let audio = Audio { rate: Some(self.pace.rate), ..plan.audio };
        let mut keeper = Keeper::new(self.pace.clone(), self.report.clone(), audio.clone());
        self.pace.mark_call(stream::OPENING);
        let hosts = hosts::candidates(audio.host);
        match plan.offer.and_then(|offer| keeper.open(&offer, false).or_else(|_| keeper.open_any(&hosts))) {
            Err(error) if is_particular(&audio) => return Err(no_sound(error)),
            Err(_) => keeper.close("no sound device"),
            Ok(()) => {}
        }
        let ((switches, requests), clock) = (mpsc::channel(), Arc::downgrade(&self.pace));
        self.switches = Some(switches);
        spawn("device keeper", move || keeper.run(&requests))?;
        spawn("own clock", move || stand_in(&clock)).map(drop)
    }

    pub fn report(&self) -> Report {
        let mut report =
            Report { dropouts: self.pace.dropouts.load(Relaxed), load: self.pace.load(), ..self.report.lock().clone() };
        if report.device.is_some() && self.pace.overdue().is_some() && !self.pace.joining.load(Relaxed) {
            (report.device, report.trouble) = (None, Some("the sound device has stopped".into()));
        }
        report
    }

    /// Moves to another device or buffer size. If that fails, the old one is taken up again.
    pub fn switch(&self, audio: Audio, done: impl FnOnce(Result<()>) + Send + 'static) {
        if let Some(switches) = &self.switches {
            let _ = switches.send((Audio { rate: Some(self.pace.rate), ..audio }, Box::new(done)));
        }
    }
}
