//! Opens a guitar or a microphone, and opens it again whenever it comes back. Meanwhile the input is silent.

mod drift;

pub use drift::DriftResampler;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::Result;
use parking_lot::Mutex;

use super::backend::{Backends, Granted, Health, Opened, Request, Stream, Wanted};
use super::callback::InputCounters;
use super::trouble::{Cause, Trouble};
use crate::formats::config::{Audio, Host};
use crate::threads::Worker;

const CHECK: Duration = Duration::from_millis(250);
const RETRY: Duration = Duration::from_millis(750);
/// Some devices that have gone only stop calling.
const GIVE_UP: Duration = Duration::from_secs(3);

#[derive(Clone, Debug, PartialEq)]
pub struct InputReport {
    pub name: String,
    /// Why it is silent.
    pub trouble: Option<String>,
}

/// Dropping it closes the device.
pub struct Capture {
    report: Arc<Mutex<InputReport>>,
    _worker: Worker,
}

struct InputStream {
    stream: Box<dyn Stream>,
    granted: Granted,
    counters: Arc<InputCounters>,
    /// The number of calls when it last rose, and when that was.
    calls: u64,
    called: Instant,
}

impl InputStream {
    fn open(
        backends: &Backends,
        hosts: &[Host],
        request: &Request,
        rate: u32,
    ) -> Result<(Self, DriftResampler), Trouble> {
        let opened = backends.first_working(hosts, request, |backend| backend.open_input(request));
        let Opened { granted, start } = opened.map_err(|(_, trouble)| trouble)?;
        let (callback, resampler) = DriftResampler::new(granted.rate, rate, granted.period)?;
        let counters = callback.counters.clone();
        Ok((Self { stream: start(callback)?, granted, counters, calls: 0, called: Instant::now() }, resampler))
    }

    fn check(&mut self) -> Result<(), Trouble> {
        let calls = self.counters.calls.load(Relaxed);
        if calls != self.calls {
            self.calls = calls;
            self.called = Instant::now();
        }
        match self.stream.check(&mut self.granted) {
            Health::Lost(trouble) => Err(trouble),
            _ if self.called.elapsed() > GIVE_UP => {
                Err(Trouble::new(Cause::Failed, format!("`{}` has stopped giving sound", self.granted.device.id)))
            }
            _ => Ok(()),
        }
    }
}

impl Capture {
    /// Opens `audio.device`. Whenever that goes away and comes back, `renewed` gets the engine's new end. If it
    /// `is_patient`, one that cannot be opened now is treated as having gone.
    pub fn open(
        backends: Backends,
        audio: &Audio,
        rate: u32,
        is_patient: bool,
        renewed: impl Fn(DriftResampler) + Send + 'static,
    ) -> Result<(Self, Option<DriftResampler>)> {
        let mut hosts = backends.candidates(if audio.host == Host::None { Host::Auto } else { audio.host });
        let mut request = Request::from(audio);
        if !request.device.is_named() {
            request.device = Wanted::Default;
        }
        let opened = InputStream::open(&backends, &hosts, &request, rate);
        let report = match &opened {
            Ok((input, _)) => InputReport { name: input.granted.device.name.clone(), trouble: None },
            Err(trouble) if is_patient => {
                InputReport { name: audio.device.clone().unwrap_or_default(), trouble: Some(trouble.text.clone()) }
            }
            Err(trouble) => return Err(trouble.clone().into()),
        };
        let (mut current, resampler) = opened.ok().unzip();
        let report = Arc::new(Mutex::new(report));
        let shared = report.clone();
        let worker = Worker::spawn("input manager", Duration::ZERO, move |stop| {
            while stop.sleep(if current.is_some() { CHECK } else { RETRY }) {
                // Once a device has been found, no other takes its place.
                if let Some(device) = current.as_ref().map(|input| &input.granted.device) {
                    hosts = vec![device.host];
                    if request.device.is_named() {
                        request.device = Wanted::Exactly(device.id.clone());
                    }
                }
                let checked = match current.take() {
                    Some(mut input) => input.check().map(|()| input),
                    None => match InputStream::open(&backends, &hosts, &request, rate) {
                        Ok((input, resampler)) => {
                            if !stop.is_set() {
                                renewed(resampler);
                            }
                            Ok(input)
                        }
                        Err(trouble) => Err(trouble),
                    },
                };
                let mut report = shared.lock();
                match checked {
                    Ok(input) => {
                        *report = InputReport { name: input.granted.device.name.clone(), trouble: None };
                        current = Some(input);
                    }
                    Err(trouble) => report.trouble = Some(trouble.text),
                }
            }
        })?;
        Ok((Self { report, _worker: worker }, resampler))
    }

    pub fn report(&self) -> InputReport {
        self.report.lock().clone()
    }
}
