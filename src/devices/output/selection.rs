//! Which host and device the sound is to go to.

use crate::devices::backend::{Backends, Opened, Request, Wanted};
use crate::devices::callback::OutputCallback;
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::{Audio, Host};

/// What the user has chosen, narrowed by what it has led to so far.
#[derive(Clone)]
pub struct Selection {
    chosen: Host,
    /// Empty when no sound is wanted.
    hosts: Vec<Host>,
    pub request: Request,
    /// False if the user has chosen the buffer, or the device has refused a larger one.
    pub may_raise_buffer: bool,
}

impl Selection {
    pub fn new(backends: &Backends, audio: &Audio, channels: usize) -> Self {
        let hosts = if audio.host == Host::None { Vec::new() } else { backends.candidates(audio.host) };
        Self {
            chosen: audio.host,
            hosts,
            request: Request { channels, ..audio.into() },
            may_raise_buffer: audio.buffer.is_none(),
        }
    }

    pub fn with_period(&self, period: u32) -> Self {
        Self { request: Request { period, ..self.request.clone() }, ..self.clone() }
    }

    /// With a period that the user has chosen, which is then never raised.
    pub fn with_fixed_period(&self, period: u32) -> Self {
        Self { may_raise_buffer: false, ..self.with_period(period) }
    }

    pub fn is_particular(&self) -> bool {
        self.chosen != Host::None && (self.chosen != Host::Auto || self.request.device != Wanted::Default)
    }

    pub fn open(&mut self, backends: &Backends) -> Result<Option<Opened<OutputCallback>>, Trouble> {
        if self.hosts.is_empty() {
            backends.set_output_host(None);
            return Ok(None);
        }
        match backends.first_working(&self.hosts, &self.request, |backend| backend.open_output(&self.request)) {
            Ok(opened) => {
                let device = &opened.granted.device;
                if self.request.device.is_named() {
                    self.hosts = vec![device.host];
                    self.request.device = Wanted::Exactly(device.id.clone());
                }
                self.stay_with(device.host);
                backends.set_output_host(Some(device.host));
                Ok(Some(opened))
            }
            Err((host, trouble)) => {
                if trouble.cause != Cause::NoServer {
                    self.stay_with(host);
                }
                Err(trouble)
            }
        }
    }

    /// A server that goes is waited for. Taking the card meanwhile would keep the server from coming back, and moving
    /// from JACK to the desktop's server would send the sound to the laptop's speakers.
    fn stay_with(&mut self, host: Host) {
        match host {
            Host::Jack => self.hosts = vec![host],
            // The hosts after it are the card, and PipeWire's JACK where that is the system's own.
            Host::Pulseaudio => {
                self.hosts.truncate(self.hosts.iter().position(|&other| other == host).map_or(0, |index| index + 1))
            }
            _ => {}
        }
    }
}
