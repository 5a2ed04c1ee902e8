//! What is asked of every host, and what it answers.

use serde::{Deserialize, Serialize};

use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::channels::OutputSet;
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::{Audio, Host};
use crate::params::suggest;

const DEFAULT_PERIOD: u32 = 256;
/// For a device that has no rate of its own, and while there is no device.
pub const DEFAULT_RATE: u32 = 48_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Output,
    Input,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DeviceInfo {
    pub host: Host,
    /// What `--device` takes.
    pub id: String,
    pub name: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    /// The host's default, whichever device that is from moment to moment.
    Default,
    /// An id, a name, or a part of either.
    Like(String),
    /// The id of a device that was open before. Only an exact match reopens it.
    Exactly(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub device: Wanted,
    /// `None` is the device's own.
    pub rate: Option<u32>,
    pub period: u32,
    /// How many outputs are wanted. An input always has two channels.
    pub channels: usize,
}

impl From<&Audio> for Request {
    fn from(audio: &Audio) -> Self {
        let device = audio.device.clone().map_or(Wanted::Default, Wanted::Like);
        Self { device, rate: audio.rate, period: audio.buffer.unwrap_or(DEFAULT_PERIOD), channels: 2 }
    }
}

impl Wanted {
    pub fn is_named(&self) -> bool {
        self.name().is_some()
    }

    /// `None` for the default device, which can also be asked for as `default`.
    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Like(name) | Self::Exactly(name) if !name.eq_ignore_ascii_case("default") => Some(name),
            _ => None,
        }
    }

    /// The index of the first of `devices` that fits.
    pub(super) fn find(&self, devices: &[DeviceInfo]) -> Result<usize, Trouble> {
        let name = self.name().unwrap_or_default();
        let is_like = |device: &DeviceInfo| {
            !matches!(self, Self::Exactly(_))
                && format!("{} {}", device.id, device.name).to_lowercase().contains(&name.to_lowercase())
        };
        let exact = devices.iter().position(|device| device.id == name);
        let by_name = || devices.iter().position(|device| device.name == name && is_like(device));
        exact.or_else(by_name).or_else(|| devices.iter().position(is_like)).ok_or_else(|| match self {
            Self::Exactly(_) => gone(name),
            _ => {
                let hint = suggest(name, devices.iter().map(|device| device.id.as_str())).unwrap_or_default();
                Trouble::new(Cause::NoDevice, format!("there is no device `{name}`{hint}"))
            }
        })
    }
}

pub fn gone(name: &str) -> Trouble {
    Trouble::new(Cause::NoDevice, format!("`{name}` has gone; plug it in again, or choose another device"))
}

/// What a device has agreed to, which may be only the nearest thing to the request.
#[derive(Clone, Debug, PartialEq)]
pub struct Granted {
    pub device: DeviceInfo,
    pub rate: u32,
    pub period: u32,
    /// Frames between the callback and the device's converter.
    pub latency: u32,
    /// How many outputs the stream has room for.
    pub channels: usize,
    /// How many a stream on this device could have, each on a channel of its own.
    pub device_channels: usize,
    /// The outputs that the stream has room for, and that lead nowhere.
    pub unlinked: OutputSet,
}

impl Granted {
    pub fn stereo(device: DeviceInfo, rate: u32, period: u32, latency: u32) -> Self {
        Self { device, rate, period, latency, channels: 2, device_channels: 2, unlinked: OutputSet::default() }
    }

    /// Whether an output, numbered from 1, reaches the device. A mono device gets both of the first two.
    pub fn has_output(&self, output: usize) -> bool {
        output <= self.channels.max(2) && !self.unlinked.contains(output)
    }
}

pub enum Health {
    Fine,
    /// The stream runs, and cannot be heard.
    Inaudible(Trouble),
    /// The stream is not running, and will go on by itself.
    Paused(Trouble),
    /// The stream runs, but the default device is now another, and the stream cannot be moved. It is said once.
    Outdated,
    /// The stream has ended, and has to be opened again.
    Lost(Trouble),
}

/// Dropping it closes the device.
pub trait Stream: Send {
    /// Called a few times a second, and never on the audio thread. It brings `granted` up to date.
    fn check(&mut self, granted: &mut Granted) -> Health;

    /// Makes ready the outputs up to this one, on a host where each has to be made.
    fn add_outputs(&mut self, _channels: usize) {}
}

type Start<Callback> = Box<dyn FnOnce(Callback) -> Result<Box<dyn Stream>, Trouble> + Send>;

/// A device that is open and not yet running. The engine's rate is chosen between the two steps.
pub struct Opened<Callback> {
    pub granted: Granted,
    pub start: Start<Callback>,
}

pub trait Backend: Send + Sync {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble>;
    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble>;
    fn open_input(&self, request: &Request) -> Result<Opened<InputCallback>, Trouble>;
}

#[test]
fn a_device_that_has_gone_is_not_replaced_by_one_with_a_like_name() {
    let device = |id: &str, name: &str| DeviceInfo { host: Host::Pulseaudio, id: id.into(), name: name.into() };
    let devices = [device("alsa_output.pci", "Speakers"), device("out", "Stage box")];
    let find = |wanted: Wanted, devices| wanted.find(devices).map_err(|trouble| trouble.cause);
    assert_eq!(find(Wanted::Like("out".into()), &devices), Ok(1));
    assert_eq!(find(Wanted::Like("SPEAK".into()), &devices), Ok(0));
    assert_eq!(find(Wanted::Exactly("out".into()), &devices[..1]), Err(Cause::NoDevice));
}
