//! Keeps the engine running: on a device while there is one, and by the wall clock while there is not.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Result, anyhow};
use cpal::traits::StreamTrait;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::hosts::{self, Direction, Listed, Offer};
use super::pace::Pace;
use super::{spawn, stream};
use crate::dsp::peak;
use crate::engine::Engine;
use crate::formats::config::{Audio, Host};

const RATE_WITHOUT_DEVICE: u32 = 48_000;
const RETRY: Duration = Duration::from_millis(500);
/// A stream that stays this long overdue is given up and opened anew.
const GIVE_UP: Duration = Duration::from_secs(1);
/// A longer gap is a laptop's sleep, and is not made up for.
const MOST_CATCHING_UP: Duration = Duration::from_secs(4);
/// Waking up is most of what an idle instance costs. So the stand-in clock naps while a device plays, and after a long
/// silence, when the first note lands in a take up to a nap early.
const WAITING_NAP: Duration = Duration::from_millis(150);
const SILENT_NAP: Duration = Duration::from_millis(40);
const LONG_SILENCE: Duration = Duration::from_millis(1500);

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

type Switch = (Audio, Box<dyn FnOnce(Result<()>) + Send>);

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
        let mut keeper =
            Keeper { pace: self.pace.clone(), report: self.report.clone(), audio, stream: None, last_host: None };
        self.pace.mark_call(stream::OPENING);
        let hosts = hosts::candidates(keeper.audio.host);
        match plan.offer.and_then(|offer| keeper.open(&offer, false).or_else(|_| keeper.open_any(&hosts))) {
            Err(error) if is_particular(&keeper.audio) => return Err(no_sound(error)),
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
        if report.device.is_some() && self.pace.overdue().is_some() {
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

/// Opens and closes streams, which can take seconds, on a thread of its own.
struct Keeper {
    pace: Arc<Pace>,
    report: Arc<Mutex<Report>>,
    audio: Audio,
    stream: Option<cpal::Stream>,
    last_host: Option<Host>,
}

impl Keeper {
    fn run(mut self, requests: &mpsc::Receiver<Switch>) {
        loop {
            match requests.recv_timeout(if self.stream.is_some() { RETRY / 2 } else { RETRY }) {
                Ok((audio, done)) => done(self.switch(audio)),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) if self.stream.is_none() => drop(self.open_any(&self.worth_retrying())),
                Err(RecvTimeoutError::Timeout) => {
                    if self.pace.broken.load(Relaxed) || self.pace.overdue().is_some_and(|overdue| overdue > GIVE_UP) {
                        self.close("the sound device has gone");
                    }
                }
            }
        }
    }

    /// A device that was lost is waited for, so that the sound does not jump to the laptop's speakers.
    fn worth_retrying(&self) -> Vec<Host> {
        // Without a card, every try at ALSA would only add its complaints to the log.
        let has_hope = |host: &Host| {
            *host != Host::Alsa || self.audio.host == Host::Alsa || std::path::Path::new("/dev/snd").exists()
        };
        self.last_host.map_or_else(
            || hosts::candidates(self.audio.host).into_iter().filter(has_hope).collect(),
            |host| vec![host],
        )
    }

    fn switch(&mut self, audio: Audio) -> Result<()> {
        let old = (std::mem::replace(&mut self.audio, audio), self.last_host.take());
        // Look before letting go, so that a wrong name does not interrupt the sound.
        let hosts = hosts::candidates(self.audio.host);
        let exists =
            self.audio.host == Host::None || self.audio.device == old.0.device && self.audio.host == old.0.host;
        let mut result = if exists {
            Ok(())
        } else {
            hosts::first_working(&hosts, |host| hosts::offer(host, &self.audio, Direction::Output)).map(drop)
        };
        if result.is_ok() {
            self.close("no sound device");
            result = if hosts.is_empty() { Ok(()) } else { self.open_any(&hosts) };
        }
        if result.is_err() {
            (self.audio, self.last_host) = old;
        }
        result
    }

    fn open_any(&mut self, hosts: &[Host]) -> Result<()> {
        hosts::first_working(hosts, |host| self.open(&hosts::offer(host, &self.audio, Direction::Output)?, true))
    }

    fn open(&mut self, offer: &Offer, joining: bool) -> Result<()> {
        let stream = stream::open(offer, &self.pace, joining)?;
        let mut report = self.report.lock();
        (report.device, report.trouble) = (Some(offer.listed.clone()), None);
        (report.device_rate, report.buffer) =
            (offer.config.sample_rate, stream.buffer_size().unwrap_or(self.audio.frames(offer.listed.host)));
        (self.stream, self.last_host) = (Some(stream), Some(offer.listed.host));
        if self.pace.overdue().is_some() {
            self.pace.excuse(Duration::ZERO);
        }
        Ok(())
    }

    fn close(&mut self, why: &str) {
        {
            let mut report = self.report.lock();
            (report.device, report.trouble) = (None, (self.audio.host != Host::None).then(|| why.into()));
            (report.device_rate, report.buffer) = (self.pace.rate, self.audio.frames(Host::None));
        }
        self.stream = None;
        self.pace.excuse(Duration::ZERO);
    }
}

/// Renders in the device's place, from the moment that it last called, so that a take has no hole.
fn stand_in(pace: &std::sync::Weak<Pace>) {
    let (mut rendered_to, mut sounded, mut frames) = (Duration::ZERO, Duration::ZERO, [[0.0; 2]; 512]);
    while let Some(pace) = pace.upgrade() {
        let period = Duration::from_secs_f64(frames.len() as f64 / f64::from(pace.rate));
        rendered_to = rendered_to.max(pace.last_call()).max(pace.now().saturating_sub(MOST_CATCHING_UP));
        while pace.overdue().is_some() && rendered_to < pace.now() {
            pace.render(&mut frames);
            rendered_to += period;
            sounded = if peak(frames.as_flattened()) > 0.0 { rendered_to } else { sounded };
        }
        let nap = match pace.overdue() {
            None => WAITING_NAP,
            Some(_) if rendered_to > sounded + LONG_SILENCE => SILENT_NAP,
            Some(_) => rendered_to.saturating_sub(pace.now()),
        };
        drop(pace);
        std::thread::sleep(nap);
    }
}
