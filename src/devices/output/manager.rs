//! Opens, watches and closes output streams. That can take seconds, so it has a thread of its own.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_utils::atomic::AtomicCell;
use parking_lot::Mutex;

use super::buffer_growth::next_period;
use super::report::Report;
use super::selection::Selection;
use super::stream::{FIRST_CALL, OutputStream};
use crate::devices::backend::{Backends, Health, Opened, Stream};
use crate::devices::callback::{FADE, OutputCallback, Renderer, StreamFormat};
use crate::devices::realtime::Priority;
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::{Audio, Host};

const CHECK: Duration = Duration::from_millis(250);
const CHECK_WHILE_STARTING: Duration = Duration::from_millis(20);
/// The wait between tries grows to this, over the first quarter of a minute without a device.
const LONGEST_RETRY: Duration = Duration::from_secs(2);

pub enum Change {
    Device(Audio),
    /// In frames. The device that is playing, or being waited for, stays the same.
    Period(u32),
    /// So many outputs are wanted, which is more than before.
    Channels(usize),
}

/// A change, and whom to tell how it went.
pub type Switch = (Change, Box<dyn FnOnce(Result<()>) + Send>);

pub struct Manager {
    backends: Backends,
    renderer: Arc<Renderer>,
    report: Arc<Mutex<Report>>,
    raised_buffer: Arc<AtomicCell<Option<u32>>>,
    selection: Selection,
    playing: Option<OutputStream>,
    /// Why the last stream ended or could not be opened, and since when there has been none.
    waiting: Option<(Trouble, Instant)>,
    streams_started: u32,
    _own_clock: Box<dyn Stream>,
}

impl Manager {
    pub fn new(
        backends: Backends,
        renderer: Arc<Renderer>,
        report: Arc<Mutex<Report>>,
        raised_buffer: Arc<AtomicCell<Option<u32>>>,
        selection: Selection,
    ) -> Result<Self> {
        // So that a song starts on the device, and not on the clock while the device is starting.
        renderer.watchdog.feed(FIRST_CALL);
        let callback =
            OutputCallback::new(renderer.clone(), Renderer::OWN_CLOCK, StreamFormat::stereo(renderer.rate), false)?;
        let _own_clock = (backends.get(Host::None)?.open_output(&selection.request)?.start)(callback)?;
        Ok(Self {
            backends,
            renderer,
            report,
            raised_buffer,
            selection,
            playing: None,
            waiting: None,
            streams_started: 0,
            _own_clock,
        })
    }

    /// Starts the first stream.
    pub fn begin(&mut self, opened: Result<Option<Opened<OutputCallback>>, Trouble>) -> Result<(), Trouble> {
        let result = opened.and_then(|opened| self.start(opened, false));
        if let Err(trouble) = &result {
            self.wait(trouble.clone());
        }
        self.check();
        result
    }

    pub fn run(mut self, switches: &Receiver<Switch>) {
        loop {
            match switches.recv_timeout(self.interval()) {
                Ok((change, done)) => {
                    let result = self.apply(change);
                    self.check();
                    done(result.map_err(Into::into));
                }
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    self.retry();
                    self.check();
                    self.raise_buffer_if_needed();
                }
            }
        }
    }

    fn interval(&self) -> Duration {
        match (&self.playing, &self.waiting) {
            (Some(playing), _) if playing.started.elapsed() < CHECK => CHECK_WHILE_STARTING,
            (Some(_), _) => CHECK,
            (None, Some((_, since))) => (since.elapsed() / 8).clamp(CHECK, LONGEST_RETRY),
            (None, None) => Duration::from_secs(3600),
        }
    }

    fn start(&mut self, opened: Option<Opened<OutputCallback>>, is_joining: bool) -> Result<(), Trouble> {
        let Some(Opened { granted, start }) = opened else {
            self.renderer.watchdog.expire();
            return Ok(());
        };
        self.streams_started += 1;
        let channels_wanted = self.selection.request.channels;
        let format = StreamFormat { rate: granted.rate, channels: granted.channels, channels_wanted };
        let callback = OutputCallback::new(self.renderer.clone(), self.streams_started, format, is_joining)?;
        let monitor = callback.monitor();
        let stream = start(callback)?;
        self.playing = Some(OutputStream::new(stream, monitor, granted, channels_wanted, self.renderer.dropouts()));
        Ok(())
    }

    fn open(&mut self) -> Result<(), Trouble> {
        let opened = self.selection.open(&self.backends)?;
        self.start(opened, true)
    }

    fn retry(&mut self) {
        if self.playing.is_none()
            && self.waiting.as_ref().is_some_and(|(trouble, _)| trouble.cause != Cause::NoClock)
            && let Err(trouble) = self.open()
        {
            self.wait(trouble);
        }
    }

    fn wait(&mut self, trouble: Trouble) {
        self.waiting = Some((trouble, self.waiting.take().map_or_else(Instant::now, |(_, since)| since)));
        self.renderer.watchdog.expire();
        let playing = self.playing.take();
        // Closing a stream whose server is frozen takes a while.
        self.publish(None);
        drop(playing);
        self.renderer.watchdog.expire();
    }

    fn fade_and_close(&mut self) {
        if let Some(playing) = self.playing.take() {
            playing.monitor.is_closing.store(true, Relaxed);
            std::thread::sleep((FADE + playing.latency() * 3 / 2).min(CHECK));
        }
        self.renderer.watchdog.expire();
    }

    fn apply(&mut self, change: Change) -> Result<(), Trouble> {
        match change {
            Change::Device(audio) => {
                let audio = Audio { rate: Some(self.renderer.rate), ..audio };
                self.switch(Selection::new(&self.backends, &audio, self.selection.request.channels))
            }
            Change::Period(period) => self.switch(self.selection.with_fixed_period(period)),
            // If the stream has no room for them, `check` opens one that has.
            Change::Channels(channels) => {
                self.selection.request.channels = channels;
                if let Some(playing) = &mut self.playing {
                    playing.stream.add_outputs(channels);
                    playing.monitor.want_channels(channels);
                }
                Ok(())
            }
        }
    }

    fn raise_buffer_if_needed(&mut self) {
        let Some(playing) = &mut self.playing else { return };
        let is_dropping_out = playing.dropouts.observe(self.renderer.dropouts(), Instant::now());
        if !is_dropping_out || !self.selection.may_raise_buffer || playing.granted.device.host == Host::Jack {
            return;
        }
        let before = playing.granted.period;
        // A device may grant less than was asked for, and asking it for the same again would never end.
        let Some(period) = next_period(before.max(self.selection.request.period), playing.granted.rate) else { return };
        self.selection.may_raise_buffer = self.switch(self.selection.with_period(period)).is_ok();
        // Some hosts tell what they have granted only when they are checked.
        self.check();
        if let Some(playing) = &self.playing
            && playing.granted.period > before
        {
            self.raised_buffer.store(Some(playing.granted.period));
        }
    }

    fn switch(&mut self, mut selection: Selection) -> Result<(), Trouble> {
        // The new device is opened while the old one plays, so that a wrong name does not interrupt the sound.
        let mut opened = selection.open(&self.backends);
        let holds_card =
            self.playing.as_ref().is_some_and(|old| matches!(old.granted.device.host, Host::Alsa | Host::System));
        let may_be_ours = holds_card && opened.as_ref().is_err_and(|trouble| trouble.cause == Cause::Busy);
        if opened.is_ok() || may_be_ours {
            self.fade_and_close();
        }
        if may_be_ours {
            opened = selection.open(&self.backends);
        }
        let result = opened.and_then(|opened| self.start(opened, true));
        if result.is_ok() {
            self.selection = selection;
            self.waiting = None;
        } else if self.playing.is_none()
            && let Err(trouble) = self.open()
        {
            self.wait(trouble);
        }
        result
    }

    fn check(&mut self) {
        crate::threads::crash_point();
        let mut health = self.check_stream();
        let should_reopen = match (&health, &mut self.playing) {
            (Some(Health::Outdated), _) => true,
            (Some(Health::Fine | Health::Inaudible(_)), Some(playing)) => {
                playing.take_chance_to_widen(self.selection.request.channels)
            }
            _ => false,
        };
        if should_reopen {
            // After a failure the old stream plays on or a device is waited for, and the report shows which.
            let _ = self.switch(self.selection.clone());
            health = self.check_stream();
        }
        match health {
            Some(Health::Lost(trouble)) => self.wait(trouble),
            Some(Health::Inaudible(trouble) | Health::Paused(trouble)) => self.publish(Some(trouble)),
            _ => self.publish(None),
        }
    }

    fn check_stream(&mut self) -> Option<Health> {
        Some(self.playing.as_mut()?.check(&self.renderer))
    }

    fn publish(&mut self, inaudible: Option<Trouble>) {
        // A device that comes back is announced only once it takes sound.
        if self.playing.as_ref().is_some_and(|playing| playing.monitor.is_flowing.load(Relaxed)) {
            self.waiting = None;
        }
        let priority = match &mut self.playing {
            Some(playing) => playing.check_priority(),
            None => Priority::Unknown,
        };
        let trouble = self.waiting.as_ref().map(|(trouble, _)| trouble.clone()).or(inaudible);
        let is_there = self.waiting.is_none() && trouble.as_ref().is_none_or(|trouble| trouble.cause == Cause::Muted);
        let playing = self.playing.as_ref().filter(|_| is_there);
        let rate = self.renderer.rate;
        let outputs = 1..=playing.map_or(0, |_| self.selection.request.channels);
        let is_heard = |output: &usize| playing.is_some_and(|playing| playing.granted.has_output(*output));
        *self.report.lock() = Report {
            channels: outputs.clone().filter(is_heard).count(),
            missing_outputs: outputs.filter(|output| !is_heard(output)).collect(),
            device: playing.map(|playing| playing.granted.device.clone()),
            trouble: trouble.map(|trouble| trouble.text),
            rate,
            device_rate: playing.map_or(rate, |playing| playing.granted.rate),
            buffer: playing.map_or(self.selection.request.period, |playing| playing.granted.period),
            latency_ms: playing.map(|playing| 1000.0 * playing.latency().as_secs_f32()),
            priority: if playing.is_some() { priority } else { Priority::Unknown },
            ..Report::default()
        };
    }
}
