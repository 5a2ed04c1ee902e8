//! The system's own sound API, through cpal. Off Linux it is the only host.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{BufferSize, ErrorKind, FromSample, Sample, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize};

use super::interface::{Backend, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream, gone};
use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::channels::best_count;
use crate::devices::drivers::{CLOSING, silence_alsa_errors};
use crate::devices::trouble::{Cause, Trouble};
use crate::engine::RATES;
use crate::formats::config::Host;
use crate::formats::text::printable;
use crate::threads::Worker;

const OPENING: Option<Duration> = Some(Duration::from_secs(3));

pub struct System;

/// Calls `$build::<T>` with the sample type that a format stands for.
macro_rules! with_sample_type {
    ($format:expr, $build:ident($($argument:expr),*)) => {
        match $format {
            SampleFormat::F32 => $build::<f32>($($argument),*),
            SampleFormat::I32 => $build::<i32>($($argument),*),
            SampleFormat::I24 => $build::<cpal::I24>($($argument),*),
            SampleFormat::I16 => $build::<i16>($($argument),*),
            SampleFormat::U8 => $build::<u8>($($argument),*),
            _ => Err(ErrorKind::UnsupportedConfig.into()),
        }
    };
}

fn explain(name: &str, error: &cpal::Error) -> Trouble {
    match error.kind() {
        ErrorKind::DeviceNotAvailable => gone(name),
        ErrorKind::DeviceBusy => Trouble::new(Cause::Busy, format!("`{name}` is busy; close the program that has it")),
        ErrorKind::PermissionDenied => Trouble::new(
            Cause::NoPermission,
            format!("no permission to use `{name}`; allow it in the system's settings"),
        ),
        _ => Trouble::new(Cause::Failed, format!("`{name}` cannot be opened: {error}")),
    }
}

fn describe(device: &cpal::Device) -> DeviceInfo {
    let id = device.id().map(|id| printable(id.id()).into_owned()).unwrap_or_default();
    let name = device.description().map_or_else(|_| id.clone(), |about| printable(about.name()).into_owned());
    // Windows gives each device a name of its own, and an id that nobody could read or type.
    DeviceInfo { host: Host::System, id: if cfg!(windows) { name.clone() } else { id }, name }
}

fn default_device(direction: Direction) -> Option<cpal::Device> {
    match direction {
        Direction::Output => cpal::default_host().default_output_device(),
        Direction::Input => cpal::default_host().default_input_device(),
    }
}

fn devices(direction: Direction) -> Vec<cpal::Device> {
    let fits = |device: &cpal::Device| {
        if direction == Direction::Output { device.supports_output() } else { device.supports_input() }
    };
    cpal::default_host().devices().into_iter().flatten().filter(fits).collect()
}

/// The counts above two that a device can play with each channel kept apart. cpal would list any count for one of
/// ALSA's devices that convert.
#[cfg(target_os = "linux")]
fn counts_beyond_stereo(_: &cpal::Device, info: &DeviceInfo) -> Vec<usize> {
    super::alsa::channel_counts::beyond_stereo(&info.id)
}

#[cfg(not(target_os = "linux"))]
fn counts_beyond_stereo(device: &cpal::Device, _: &DeviceInfo) -> Vec<usize> {
    let configs = device.supported_output_configs().into_iter().flatten();
    configs.map(|config| usize::from(config.channels())).filter(|&count| count > 2).collect()
}

/// A device, and the format that it prefers.
struct Choice {
    device: cpal::Device,
    config: StreamConfig,
    format: SampleFormat,
    is_default: bool,
}

fn choose(request: &Request, direction: Direction) -> Result<(Choice, Granted), Trouble> {
    silence_alsa_errors();
    let device = match request.device.name() {
        None => default_device(direction),
        Some(_) => {
            let mut all = devices(direction);
            Some(all.swap_remove(request.device.find(&all.iter().map(describe).collect::<Vec<_>>())?))
        }
    };
    let device = device.ok_or_else(|| Trouble::new(Cause::NoDevice, "there is no sound device; plug one in"))?;
    let info = describe(&device);
    let counts = if direction == Direction::Output { counts_beyond_stereo(&device, &info) } else { Vec::new() };
    let native =
        if direction == Direction::Output { device.default_output_config() } else { device.default_input_config() };
    let native = native.map_err(|error| explain(&info.id, &error))?;
    let period = match *native.buffer_size() {
        SupportedBufferSize::Range { min, max } => request.period.max(min).min(max),
        SupportedBufferSize::Unknown => request.period,
    };
    let rate = native.sample_rate().clamp(*RATES.start(), *RATES.end());
    let config =
        StreamConfig { channels: native.channels().max(1), sample_rate: rate, buffer_size: BufferSize::Fixed(period) };
    let mut choice = Choice { device, config, format: native.sample_format(), is_default: !request.device.is_named() };
    if request.channels > usize::from(config.channels).max(2)
        && let Some(count) = best_count(&counts, request.channels)
    {
        choice.widen(count);
    }
    let device_channels = counts.into_iter().max().unwrap_or(2);
    let channels = usize::from(choice.config.channels).min(device_channels);
    Ok((choice, Granted { channels, device_channels, ..Granted::stereo(info, rate, period, 2 * period) }))
}

impl Choice {
    /// Takes so many output channels, if the device agrees to them at this rate and format.
    fn widen(&mut self, channels: usize) {
        let trial = StreamConfig { channels: channels as u16, buffer_size: BufferSize::Default, ..self.config };
        if self.device.build_output_stream_raw(trial, self.format, |_, _| {}, |_| {}, OPENING).is_ok() {
            self.config.channels = trial.channels;
        }
    }

    /// A device may refuse a buffer size that it has advertised. Its own is then the nearest that we can ask for.
    fn settle_buffer(mut self, direction: Direction) -> Self {
        let Self { device, config, format, .. } = &self;
        let ignore = |_| {};
        let trial = match direction {
            Direction::Output => device.build_output_stream_raw(*config, *format, |_, _| {}, ignore, OPENING),
            Direction::Input => device.build_input_stream_raw(*config, *format, |_, _| {}, ignore, OPENING),
        };
        if trial.is_err() {
            self.config.buffer_size = BufferSize::Default;
        }
        self
    }
}

fn note_error(error: &cpal::Error, has_ended: &AtomicBool) {
    if !matches!(error.kind(), ErrorKind::Xrun | ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged) {
        has_ended.store(true, Relaxed);
    }
}

fn play<T: SizedSample + FromSample<f32>>(
    choice: &Choice,
    mut callback: OutputCallback,
    has_ended: Arc<AtomicBool>,
) -> Result<cpal::Stream, cpal::Error> {
    let channels = usize::from(choice.config.channels);
    let monitor = callback.monitor();
    let fill = move |data: &mut [T], _: &cpal::OutputCallbackInfo| {
        callback.begin(data.len() / channels).fill(data, channels, T::from_sample);
    };
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => monitor.count_dropout(),
        ErrorKind::RealtimeDenied => monitor.is_realtime_denied.store(true, Relaxed),
        _ => note_error(&error, &has_ended),
    };
    choice.device.build_output_stream(choice.config, fill, on_error, OPENING)
}

fn record<T: SizedSample>(
    choice: &Choice,
    mut callback: InputCallback,
    has_ended: Arc<AtomicBool>,
) -> Result<cpal::Stream, cpal::Error>
where
    f32: FromSample<T>,
{
    let channels = usize::from(choice.config.channels);
    let take = move |data: &[T], _: &cpal::InputCallbackInfo| {
        callback.push(
            data.chunks_exact(channels).map(|frame| [frame[0], frame[1.min(channels - 1)]].map(f32::from_sample)),
        );
    };
    choice.device.build_input_stream(choice.config, take, move |error| note_error(&error, &has_ended), OPENING)
}

struct SystemStream {
    /// `None` only as it is dropped.
    stream: Option<cpal::Stream>,
    direction: Direction,
    /// Whether it is to follow the default device.
    is_default: bool,
    has_ended: Arc<AtomicBool>,
}

fn run(
    choice: Choice,
    direction: Direction,
    build: impl FnOnce(&Choice, Arc<AtomicBool>) -> Result<cpal::Stream, cpal::Error>,
) -> Result<Box<dyn Stream>, Trouble> {
    let choice = choice.settle_buffer(direction);
    let has_ended = Arc::<AtomicBool>::default();
    let stream = build(&choice, has_ended.clone()).and_then(|stream| stream.play().map(|()| stream));
    let stream = stream.map_err(|error| explain(&describe(&choice.device).id, &error))?;
    Ok(Box::new(SystemStream { stream: Some(stream), direction, is_default: choice.is_default, has_ended }))
}

impl SystemStream {
    /// Windows ends a stream when the default device changes, and macOS moves it without telling of the new rate.
    fn take_change_of_default(&mut self, granted: &Granted) -> bool {
        let default = self.is_default.then(|| default_device(self.direction)).flatten();
        let has_changed = default.is_some_and(|device| describe(&device).id != granted.device.id);
        self.is_default &= !has_changed;
        has_changed
    }
}

impl Drop for SystemStream {
    /// Closing waits for the stream's own thread, which a driver or a server that has died may hold for ever.
    fn drop(&mut self) {
        let stream = self.stream.take();
        drop(Worker::spawn("closing", CLOSING, move |_| drop(stream)));
    }
}

impl Stream for SystemStream {
    fn check(&mut self, granted: &mut Granted) -> Health {
        granted.period = self.stream.as_ref().and_then(|stream| stream.buffer_size().ok()).unwrap_or(granted.period);
        granted.latency = 2 * granted.period;
        match (self.take_change_of_default(granted), self.direction) {
            (true, Direction::Output) => Health::Outdated,
            (true, Direction::Input) => Health::Lost(Trouble::new(Cause::NoDevice, "the default input has changed")),
            _ if self.has_ended.load(Relaxed) => Health::Lost(gone(&granted.device.id)),
            _ => Health::Fine,
        }
    }
}

impl Backend for System {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble> {
        silence_alsa_errors();
        Ok(devices(direction).iter().map(describe).collect())
    }

    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble> {
        let (choice, granted) = choose(request, Direction::Output)?;
        let start = move |callback| {
            run(choice, Direction::Output, |choice, has_ended| {
                with_sample_type!(choice.format, play(choice, callback, has_ended))
            })
        };
        Ok(Opened { granted, start: Box::new(start) })
    }

    fn open_input(&self, request: &Request) -> Result<Opened<InputCallback>, Trouble> {
        let (choice, granted) = choose(request, Direction::Input)?;
        let start = move |callback| {
            run(choice, Direction::Input, |choice, has_ended| {
                with_sample_type!(choice.format, record(choice, callback, has_ended))
            })
        };
        Ok(Opened { granted, start: Box::new(start) })
    }
}
