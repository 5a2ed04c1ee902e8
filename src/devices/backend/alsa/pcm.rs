//! One open ALSA device: agreeing on a format with it, and the audio thread's loop.

use alsa::pcm::{Access, Frames, HwParams, State};
use alsa::{PCM, ValueOr};
use rustix::io::Errno;

use super::cards::{self, alsa_direction};
use super::channel_counts;
use super::format::{FORMATS, SampleFormat};
use crate::devices::backend::interface::{DEFAULT_RATE, DeviceInfo, Direction, Granted, Request};
use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::channels::best_count;
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Host;
use crate::formats::text::printable;
use crate::threads::Stop;

/// One is played while the other is computed.
const PERIODS_QUEUED: Frames = 2;
/// A larger buffer adds no latency to an input.
const PERIODS_RECORDED: Frames = 8;
/// How soon the audio thread notices a request to stop, if the device has stalled.
const WAIT_MS: u32 = 100;

pub struct Pcm {
    pcm: PCM,
    pub granted: Granted,
    pub card: Option<i32>,
    format: SampleFormat,
    channels: usize,
    /// The size of the device's buffer, which may be more than we fill.
    capacity: Frames,
}

fn open_raw(name: &str, direction: Direction) -> Result<PCM, Trouble> {
    let name = printable(name);
    PCM::new(&name, alsa_direction(direction), true).map_err(|error| cards::explain(&name, direction, error))
}

fn hardware_of(pcm: &PCM, direction: Direction) -> Option<(i32, DeviceInfo)> {
    let info = pcm.info().ok().filter(|info| info.get_card() >= 0)?;
    Some((info.get_card(), cards::describe(info.get_card(), info.get_device(), direction)?))
}

/// The name of the hardware that a device plays on, unless it is a plug-in with none.
pub fn card_behind(name: &str, direction: Direction) -> Result<Option<String>, Trouble> {
    Ok(hardware_of(&open_raw(name, direction)?, direction).map(|(_, device)| device.id))
}

impl Pcm {
    pub fn open(name: &str, request: &Request, direction: Direction) -> Result<Self, Trouble> {
        let counts =
            if direction == Direction::Output { channel_counts::beyond_stereo(&printable(name)) } else { Vec::new() };
        let open = |channels| Self::open_with(name, &Request { channels, ..request.clone() }, direction);
        let mut pcm = match best_count(&counts, request.channels) {
            Some(count) if request.channels > 2 => open(count).or_else(|_| open(2))?,
            _ => open(2)?,
        };
        pcm.granted.device_channels = counts.into_iter().max().unwrap_or(2);
        pcm.granted.channels = pcm.channels.min(pcm.granted.device_channels);
        Ok(pcm)
    }

    fn open_with(name: &str, request: &Request, direction: Direction) -> Result<Self, Trouble> {
        let configure = |pcm| Self::configure(pcm, name, request, direction);
        let error = match configure(open_raw(name, direction)?) {
            Ok(pcm) => return Ok(pcm),
            Err(error) => error,
        };
        // `plug` converts for a card with a format or a layout that we do not write.
        if let Ok(converting) = open_raw(&format!("plug:'{name}'"), direction)
            && let Ok(pcm) = configure(converting)
        {
            return Ok(pcm);
        }
        Err(match cards::explain(name, direction, error) {
            busy if busy.cause == Cause::Busy => busy,
            _ => Trouble::new(Cause::Failed, format!("`{name}` takes no format that we can give it: {error}")),
        })
    }

    fn configure(pcm: PCM, name: &str, request: &Request, direction: Direction) -> alsa::Result<Self> {
        let hardware = HwParams::any(&pcm)?;
        // Our resampler is better than ALSA's usual one.
        hardware.set_rate_resample(false)?;
        hardware.set_access(Access::RWInterleaved)?;
        let format = FORMATS.into_iter().find(|format| hardware.test_format(format.alsa).is_ok()).unwrap_or(FORMATS[0]);
        hardware.set_format(format.alsa)?;
        let channels = hardware.set_channels_near(request.channels as u32)? as usize;
        let rate = hardware.set_rate_near(request.rate.unwrap_or(DEFAULT_RATE), ValueOr::Nearest)?;
        let period = hardware.set_period_size_near(request.period as Frames, ValueOr::Nearest)?;
        hardware.set_buffer_size_near(
            period * if direction == Direction::Output { PERIODS_QUEUED } else { PERIODS_RECORDED },
        )?;
        pcm.hw_params(&hardware)?;
        drop(hardware);

        let (capacity, period) =
            pcm.get_params().map(|(buffer, period)| (buffer as Frames, period.max(1) as Frames))?;
        let queued = capacity.min(PERIODS_QUEUED * period);
        let software = pcm.sw_params_current()?;
        software.set_avail_min(if direction == Direction::Output { capacity - queued + period } else { period })?;
        software.set_start_threshold(queued / period * period)?;
        pcm.sw_params(&software)?;
        drop(software);

        let (card, about) = hardware_of(&pcm, direction).unzip();
        let id = printable(name).into_owned();
        let device = DeviceInfo { host: Host::Alsa, name: about.map_or(id.clone(), |about| about.name), id };
        let granted = Granted::stereo(device, rate, period as u32, queued as u32);
        Ok(Self { pcm, granted, card, format, channels, capacity })
    }

    /// Waits until `frames` can be read or written, and then calls `transfer`, over and over.
    fn run(
        &self,
        frames: Frames,
        stop: &Stop,
        mut transfer: impl FnMut() -> alsa::Result<()>,
        mut restart: impl FnMut() -> alsa::Result<()>,
    ) -> alsa::Result<()> {
        while !stop.is_set() {
            let step = self.pcm.avail_update().and_then(|available| {
                if available >= frames { transfer() } else { self.pcm.wait(Some(WAIT_MS)).map(drop) }
            });
            match step.map_err(|error| (error, Errno::from_raw_os_error(error.errno().abs()))) {
                Ok(()) | Err((_, Errno::AGAIN | Errno::INTR)) => {}
                // An underrun or overrun, or the machine has been suspended.
                Err((_, Errno::PIPE | Errno::STRPIPE)) => self.pcm.prepare().and_then(|()| restart())?,
                Err((error, _)) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn play(&self, mut callback: OutputCallback, stop: &Stop) -> alsa::Result<()> {
        let period = self.granted.period as usize;
        let monitor = callback.monitor();
        let io = self.pcm.io_bytes();
        let mut samples = vec![0.0; period * self.channels];
        let mut bytes = vec![0; samples.len() * self.format.bytes];
        let mut counter = 0u32;
        let write = || {
            callback.begin(period).fill(&mut samples, self.channels, std::convert::identity);
            for (slot, &sample) in bytes.chunks_exact_mut(self.format.bytes).zip(&samples) {
                counter = counter.wrapping_add(1);
                self.format.encode(sample, counter, slot);
            }
            io.writei(&bytes).map(drop)
        };
        let room = self.capacity - self.granted.latency as Frames + period as Frames;
        self.run(room, stop, write, || {
            monitor.count_dropout();
            Ok(())
        })
    }

    pub fn record(&self, mut callback: InputCallback, stop: &Stop) -> alsa::Result<()> {
        let io = self.pcm.io_bytes();
        let frame_bytes = self.channels * self.format.bytes;
        let mut bytes = vec![0; self.granted.period as usize * frame_bytes];
        let right = 1.min(self.channels - 1) * self.format.bytes;
        let read = || {
            let len = io.readi(&mut bytes)?;
            let frames = bytes.chunks_exact(frame_bytes).take(len);
            callback.push(frames.map(|frame| [frame, &frame[right..]].map(|sample| self.format.decode(sample))));
            Ok(())
        };
        let start = || if self.pcm.state() == State::Prepared { self.pcm.start() } else { Ok(()) };
        start()?;
        self.run(self.granted.period as Frames, stop, read, start)
    }
}
