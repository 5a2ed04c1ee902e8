//! Finding a sound device, and agreeing on a format with it.

use anyhow::{Context, Result, anyhow, bail, ensure};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{BufferSize, SampleFormat, StreamConfig, SupportedBufferSize, SupportedStreamConfig};
use serde::{Deserialize, Serialize};

use crate::engine::RATES;
use crate::formats::config::{Audio, Host};
use crate::formats::text::printable;
use crate::params::suggest;

/// Plug-ins that ALSA lists among its devices. They would only crowd our list, and can still be named.
const ALSA_FILTERS: [&str; 7] = ["lavrate", "samplerate", "speexrate", "speex", "upmix", "vdownmix", "oss"];

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Output,
    Input,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Listed {
    pub host: Host,
    /// What `--device` takes.
    pub id: String,
    pub name: String,
}

/// A device and a format that it claims to take.
pub struct Offer {
    pub listed: Listed,
    pub device: cpal::Device,
    pub config: StreamConfig,
    pub format: SampleFormat,
}

/// The hosts that a choice stands for, in the order to try them. On other systems `auto` is the system's own.
pub fn candidates(host: Host) -> Vec<Host> {
    match host {
        // A running JACK server holds the card, and whoever started it means it to be used.
        Host::Auto if cfg!(target_os = "linux") => vec![Host::Pulseaudio, Host::Jack, Host::Alsa],
        Host::None => Vec::new(),
        host => vec![host],
    }
}

fn connect(host: Host) -> Result<cpal::Host> {
    super::hush_alsa();
    if host == Host::Auto {
        return Ok(cpal::default_host());
    }
    let id = cpal::ALL_HOSTS
        .iter()
        .find(|id| id.name().eq_ignore_ascii_case(host.name()))
        .context("this system does not have it")?;
    cpal::host_from_id(*id).map_err(|error| {
        if error.kind() == cpal::ErrorKind::PermissionDenied {
            anyhow!("the server refuses this user")
        } else {
            anyhow!("no server is running")
        }
    })
}

fn describe(host: Host, device: &cpal::Device) -> Listed {
    let id = device.id().map(|id| printable(id.id()).into_owned()).unwrap_or_default();
    let name = device.description().map_or_else(|_| id.clone(), |about| printable(about.name()).into_owned());
    // JACK's one device is our own client, named after the process.
    if host == Host::Jack {
        Listed { host, id: "jack".into(), name: "JACK server".into() }
    } else {
        Listed { host, id, name }
    }
}

fn devices(host: Host, connection: &cpal::Host, direction: Direction) -> Result<Vec<(Listed, cpal::Device)>> {
    let fits = |device: &cpal::Device| {
        if direction == Direction::Output { device.supports_output() } else { device.supports_input() }
    };
    let all = connection.devices()?.filter(fits).map(|device| (describe(host, &device), device));
    // ALSA's null device has no clock: it would run through a song in a moment.
    Ok(all.filter(|(listed, _)| host != Host::Alsa || listed.id != "null").collect())
}

/// What `host` has, or why it has nothing.
pub fn list(host: Host, direction: Direction) -> Result<Vec<Listed>> {
    let mut found = devices(host, &connect(host)?, direction)?;
    found.dedup_by(|a, b| a.0 == b.0);
    ensure!(!found.is_empty(), if host == Host::Jack { "no server is running" } else { "no device" });
    Ok(found
        .into_iter()
        .map(|(listed, _)| listed)
        .filter(|listed| host != Host::Alsa || !ALSA_FILTERS.contains(&listed.id.as_str()))
        .collect())
}

fn find(host: Host, wanted: Option<&str>, direction: Direction) -> Result<(Listed, cpal::Device)> {
    let connection = connect(host)?;
    let absent = if host == Host::Jack { "no server is running" } else { "it has no device" };
    let Some(wanted) = wanted.filter(|wanted| !wanted.eq_ignore_ascii_case("default")) else {
        let device = if direction == Direction::Output {
            connection.default_output_device()
        } else {
            connection.default_input_device()
        };
        return device.map(|device| (describe(host, &device), device)).context(absent);
    };
    let (mut all, part) = (devices(host, &connection, direction)?, wanted.to_lowercase());
    ensure!(!all.is_empty(), absent);
    let exact = all.iter().position(|(listed, _)| listed.id == wanted || listed.name == wanted);
    match exact.or_else(|| {
        all.iter().position(|(listed, _)| format!("{} {}", listed.id, listed.name).to_lowercase().contains(&part))
    }) {
        Some(place) => Ok(all.swap_remove(place)),
        None => bail!(
            "it has no device `{wanted}`{}",
            suggest(wanted, all.iter().map(|(listed, _)| listed.id.as_str())).unwrap_or_default()
        ),
    }
}

/// Asks for float stereo at the wanted rate, and settles for what the device prefers.
pub fn offer(host: Host, audio: &Audio, direction: Direction) -> Result<Offer> {
    let (listed, device) = find(host, audio.device.as_deref(), direction)?;
    let unusable = |_| anyhow!("`{}` cannot be opened: there is no such card, or it is in use", listed.id);
    let (native, ranges): (SupportedStreamConfig, Vec<_>) = match direction {
        Direction::Output => (
            device.default_output_config().map_err(unusable)?,
            device.supported_output_configs().into_iter().flatten().collect(),
        ),
        Direction::Input => (
            device.default_input_config().map_err(unusable)?,
            device.supported_input_configs().into_iter().flatten().collect(),
        ),
    };
    let rate = audio.rate.unwrap_or(native.sample_rate().clamp(*RATES.start(), *RATES.end()));
    let rank = |config: &SupportedStreamConfig| {
        let format = config.sample_format();
        (
            config.channels() == native.channels().min(2),
            config.channels() == native.channels(),
            format == SampleFormat::F32,
            format == native.sample_format(),
        )
    };
    let at_rate = |rate| ranges.iter().filter_map(|range| range.try_with_sample_rate(rate)).max_by_key(rank);
    let chosen = at_rate(rate).or_else(|| at_rate(native.sample_rate())).unwrap_or(native);
    let buffer_size = match *chosen.buffer_size() {
        _ if host == Host::Jack => BufferSize::Default,
        SupportedBufferSize::Range { min, max } => BufferSize::Fixed(audio.frames(host).max(min).min(max)),
        SupportedBufferSize::Unknown => BufferSize::Fixed(audio.frames(host)),
    };
    let config = StreamConfig { channels: chosen.channels(), sample_rate: chosen.sample_rate(), buffer_size };
    Ok(Offer { listed, device, config, format: chosen.sample_format() })
}

/// Runs `attempt` on each host until one works, or says what was wrong with each.
pub fn first_working<T>(hosts: &[Host], mut attempt: impl FnMut(Host) -> Result<T>) -> Result<T> {
    let mut reasons = Vec::new();
    for &host in hosts {
        match attempt(host) {
            Ok(found) => return Ok(found),
            Err(error) => reasons.push(format!("{}: {error:#}", host.name())),
        }
    }
    bail!("{}", reasons.join("; "))
}

/// Calls `$build::<T>` with the sample type that a format stands for.
macro_rules! with_sample_type {
    ($format:expr, $build:ident($($argument:expr),*)) => {{
        use cpal::SampleFormat::*;
        match $format {
            F32 => $build::<f32>($($argument),*),
            F64 => $build::<f64>($($argument),*),
            I8 => $build::<i8>($($argument),*),
            I16 => $build::<i16>($($argument),*),
            I24 => $build::<cpal::I24>($($argument),*),
            I32 => $build::<i32>($($argument),*),
            I64 => $build::<i64>($($argument),*),
            U8 => $build::<u8>($($argument),*),
            U16 => $build::<u16>($($argument),*),
            U24 => $build::<cpal::U24>($($argument),*),
            U32 => $build::<u32>($($argument),*),
            U64 => $build::<u64>($($argument),*),
            other => Err(anyhow::anyhow!("its sample format, {other}, is not PCM")),
        }
    }};
}
pub(super) use with_sample_type;
