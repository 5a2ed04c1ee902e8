//! Opens and closes output streams, which can take seconds, on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::Result;
use cpal::traits::StreamTrait;
use parking_lot::Mutex;

use super::hosts::{self, Direction, Offer};
use super::output::Report;
use super::pace::Pace;
use super::stream;
use crate::formats::config::{Audio, Host};

const RETRY: Duration = Duration::from_millis(500);
/// A stream that stays this long overdue is given up and opened anew.
const GIVE_UP: Duration = Duration::from_secs(1);

/// The device to move to, and whom to tell how that went.
pub type Switch = (Audio, Box<dyn FnOnce(Result<()>) + Send>);

pub struct Keeper {
    pace: Arc<Pace>,
    report: Arc<Mutex<Report>>,
    audio: Audio,
    stream: Option<cpal::Stream>,
    last_host: Option<Host>,
}

impl Keeper {
    pub fn new(pace: Arc<Pace>, report: Arc<Mutex<Report>>, audio: Audio) -> Self {
        Self { pace, report, audio, stream: None, last_host: None }
    }

    pub fn run(mut self, requests: &mpsc::Receiver<Switch>) {
        loop {
            match requests.recv_timeout(if self.stream.is_some() { RETRY / 2 } else { RETRY }) {
                Ok((audio, done)) => done(self.switch(audio)),
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) if self.stream.is_none() => drop(self.open_any(&self.worth_retrying())),
                Err(RecvTimeoutError::Timeout) => {
                    let patience = if self.pace.joining.load(Relaxed) { stream::OPENING } else { GIVE_UP };
                    if self.pace.broken.load(Relaxed) || self.pace.overdue().is_some_and(|overdue| overdue > patience) {
                        self.close("the sound device has gone");
                    }
                }
            }
        }
    }

    /// A device that was lost is waited for, so that the sound does not jump to the laptop's speakers.
    fn worth_retrying(&self) -> Vec<Host> {
        // Each try at ALSA reads all its configuration again, which is not worth doing twice a second without a card.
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
            // The report stands until the new device answers, so that a change is not announced as a loss.
            self.stream = None;
            self.pace.joining.store(true, Relaxed);
            self.pace.excuse(Duration::ZERO);
            result = if hosts.is_empty() { Ok(()) } else { self.open_any(&hosts) };
            if self.stream.is_none() {
                self.close("no sound device");
            }
        }
        if result.is_err() {
            (self.audio, self.last_host) = old;
        }
        result
    }

    pub fn open_any(&mut self, hosts: &[Host]) -> Result<()> {
        hosts::first_working(hosts, |host| self.open(&hosts::offer(host, &self.audio, Direction::Output)?, true))
    }

    pub fn open(&mut self, offer: &Offer, joining: bool) -> Result<()> {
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

    pub fn close(&mut self, why: &str) {
        {
            let mut report = self.report.lock();
            (report.device, report.trouble) = (None, (self.audio.host != Host::None).then(|| why.into()));
            (report.device_rate, report.buffer) = (self.pace.rate, self.audio.frames(Host::None));
        }
        self.stream = None;
        self.pace.excuse(Duration::ZERO);
    }
}
