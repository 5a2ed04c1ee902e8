//! The hosts that this system has, and the order in which they are tried.

#[cfg(target_os = "linux")]
use std::sync::Arc;

use super::interface::{Backend, DeviceInfo, Direction, Request};
#[cfg(target_os = "linux")]
use super::{alsa, jack, pulse};
use super::{clock, system};
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Host;

/// One of each kind. Clones share them.
#[derive(Clone, Default)]
pub struct Backends {
    #[cfg(target_os = "linux")]
    pub(in crate::devices) jack: Arc<jack::Jack>,
    #[cfg(target_os = "linux")]
    pulse: Arc<pulse::Pulse>,
}

impl Backends {
    /// The hosts that `auto` chooses from.
    pub const AUTOMATIC: &[Host] =
        if cfg!(target_os = "linux") { &[Host::Jack, Host::Pulseaudio, Host::Alsa] } else { &[Host::System] };

    pub fn get(&self, host: Host) -> Result<&dyn Backend, Trouble> {
        match host {
            #[cfg(target_os = "linux")]
            Host::Jack => Ok(&self.jack),
            #[cfg(target_os = "linux")]
            Host::Pulseaudio => Ok(self.pulse.as_ref()),
            #[cfg(target_os = "linux")]
            Host::Alsa => Ok(&alsa::Alsa),
            Host::System => Ok(&system::System),
            Host::None => Ok(&clock::Clock),
            _ => Err(Trouble::new(Cause::NoServer, format!("this system has no host `{}`", host.name()))),
        }
    }

    /// The hosts that a choice stands for, in the order to try them.
    pub fn candidates(&self, host: Host) -> Vec<Host> {
        match host {
            // Whoever starts a JACK server means it to be used. PipeWire answers JACK's calls on every desktop, and
            // there the volume and the default device belong to its PulseAudio side.
            #[cfg(target_os = "linux")]
            Host::Auto if jack::is_pipewire_by_default() => vec![Host::Pulseaudio, Host::Jack, Host::Alsa],
            Host::Auto => Self::AUTOMATIC.into(),
            host => vec![host],
        }
    }

    /// Says which host the sound goes to.
    pub fn set_output_host(&self, _host: Option<Host>) {
        #[cfg(target_os = "linux")]
        self.pulse.set_other_host_playing(_host.is_some_and(|host| host != Host::Pulseaudio));
    }

    /// Every output device of the hosts that `auto` chooses from.
    pub fn outputs(&self) -> Vec<DeviceInfo> {
        Self::AUTOMATIC.iter().filter_map(|&host| self.get(host).ok()?.list(Direction::Output).ok()).flatten().collect()
    }

    /// Tries each host in turn. For the default device it stops at the first server that answers, since the card is
    /// that server's to open.
    pub fn first_working<T>(
        &self,
        hosts: &[Host],
        request: &Request,
        mut open: impl FnMut(&dyn Backend) -> Result<T, Trouble>,
    ) -> Result<T, (Host, Trouble)> {
        let mut worst = (Host::None, Trouble::new(Cause::NoServer, "there is no host to try"));
        for &host in hosts {
            let trouble = match self.get(host).and_then(&mut open) {
                Ok(opened) => return Ok(opened),
                Err(trouble) => trouble,
            };
            let answered = trouble.cause != Cause::NoServer;
            // The first host that answers is the one whose devices the user knows.
            if trouble.cause > worst.1.cause || worst.1.cause == Cause::NoServer {
                worst = (host, trouble);
            }
            if answered && !request.device.is_named() {
                break;
            }
        }
        Err(worst)
    }
}
