//! PulseAudio, and PipeWire in its place, by their native protocol. No library of theirs is needed.

mod client_conf;
mod connection;
mod devices;
mod layout;
mod replies;
mod transfer;

use std::io::BufReader;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{ChannelMap, Command, RecordStreamParams};

use super::interface::{Backend, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream, Wanted, gone};
use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::drivers::CLOSING;
use crate::devices::trouble::{Cause, Trouble};
use crate::engine::RATES;
use crate::threads::Worker;
use connection::{Connection, no_server, properties};
use devices::{Device, feedback};
use layout::{DefaultWatch, PERIODS};
use replies::PlaybackReply;
use transfer::{Ending, INPUT_FRAME_BYTES, Playback, SAMPLE_BYTES};

const ASK_SERVER: Duration = Duration::from_secs(1);
const NO_SINK: u32 = u32::MAX;

pub struct Pulse {
    /// The index of the sink that we play to. Recording its monitor would be a feedback loop.
    sink: Arc<AtomicU32>,
    /// Our sound may then reach any sink, by way of PipeWire's JACK or ALSA's `pulse` device.
    is_other_host_playing: Arc<AtomicBool>,
}

impl Pulse {
    pub fn set_other_host_playing(&self, is_playing: bool) {
        self.is_other_host_playing.store(is_playing, Relaxed);
    }

    /// Tells whether recording a monitor of the sink with this index could be a feedback loop.
    fn feedback_test(&self) -> impl Fn(u32) -> bool + Send + use<> {
        let sink = self.sink.clone();
        let is_other_host_playing = self.is_other_host_playing.clone();
        move |monitored| monitored == sink.load(Relaxed) || is_other_host_playing.load(Relaxed)
    }
}

impl Default for Pulse {
    fn default() -> Self {
        Self { sink: Arc::new(NO_SINK.into()), is_other_host_playing: Arc::default() }
    }
}

fn propose(device: &Device, request: &Request) -> Granted {
    let rate = request.rate.unwrap_or(device.rate.clamp(*RATES.start(), *RATES.end()));
    Granted {
        channels: request.channels.min(device.channels()).max(2),
        device_channels: device.channels(),
        ..Granted::stereo(device.info.clone(), rate, request.period, PERIODS * request.period)
    }
}

impl Backend for Pulse {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble> {
        Ok(devices::list(&mut Connection::open()?, direction)?.into_iter().map(|device| device.info).collect())
    }

    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble> {
        let mut control = Connection::open()?;
        let is_named = request.device.is_named();
        // Before the sink is chosen, so that a change in between is not missed.
        let default_watch =
            if request.channels > 2 && !is_named { Some(DefaultWatch::new(&mut control)?) } else { None };
        let device = layout::choose_sink(&mut control, request)?;
        let granted = propose(&device, request);
        let parameters = layout::parameters(&device, &granted, is_named);
        let channels = granted.channels;
        let default_watch = default_watch.filter(|_| channels > 2);
        let sink = self.sink.clone();
        // An input may be opened before this stream has started.
        let _ = sink.compare_exchange(NO_SINK, device.index, Relaxed, Relaxed);
        let start = move |callback| {
            let mut connection = Connection::open()?;
            let reply = connection.ask(&Command::CreatePlaybackStream(parameters), PlaybackReply::read)?;
            sink.store(reply.sink, Relaxed);
            let own_sink = sink.clone();
            let PlaybackReply { channel: stream, wanted_bytes, .. } = reply;
            let transfer = Transfer::start(connection, move |socket| {
                let Err(ending) = Playback::new(socket, stream, channels, callback).run(wanted_bytes, &own_sink);
                ending
            })?;
            Ok(Box::new(PulseOutput { transfer, control, reply, sink, default_watch, asked: None, inaudible: None })
                as _)
        };
        Ok(Opened { granted, start: Box::new(start) })
    }

    fn open_input(&self, request: &Request) -> Result<Opened<InputCallback>, Trouble> {
        let mut connection = Connection::open()?;
        let device = devices::source(&mut connection, &request.device, self.feedback_test())?;
        let granted = propose(&device, request);
        let parameters = RecordStreamParams {
            sample_spec: layout::sample_spec(&granted),
            channel_map: ChannelMap::stereo(),
            source_name: Some(device.raw_name),
            buffer_attr: BufferAttr { fragment_size: request.period * INPUT_FRAME_BYTES, ..BufferAttr::default() },
            props: properties(),
            // A server would move the stream to a monitor when its source goes.
            flags: StreamFlags { no_move: true, adjust_latency: true, ..StreamFlags::default() },
            ..RecordStreamParams::default()
        };
        let may_be_ours = self.feedback_test();
        let is_named = request.device.is_named();
        let start = move |mut callback| {
            connection.tell(&Command::CreateRecordStream(parameters))?;
            let transfer = Transfer::start(connection, move |socket| {
                let is_feedback = || device.monitor_of.is_some_and(&may_be_ours);
                let Err(ending) = transfer::record(&mut BufReader::new(socket), &mut callback, is_feedback);
                ending
            })?;
            let control = if is_named { None } else { Some(Connection::open()?) };
            Ok(Box::new(PulseInput { transfer, control, asked: Instant::now() }) as _)
        };
        Ok(Opened { granted, start: Box::new(start) })
    }
}

/// A stream's audio thread.
struct Transfer {
    socket: UnixStream,
    ending: Arc<OnceLock<Ending>>,
    _worker: Worker,
}

impl Transfer {
    fn start(connection: Connection, run: impl FnOnce(UnixStream) -> Ending + Send + 'static) -> anyhow::Result<Self> {
        let socket = connection.socket;
        let ending = Arc::<OnceLock<Ending>>::default();
        socket.set_read_timeout(None)?;
        let own_socket = socket.try_clone()?;
        let own_ending = ending.clone();
        let worker = Worker::spawn("audio", CLOSING, move |_| _ = own_ending.set(run(own_socket)))?;
        Ok(Self { socket, ending, _worker: worker })
    }
}

impl Drop for Transfer {
    fn drop(&mut self) {
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}

impl Stream for Transfer {
    fn check(&mut self, granted: &mut Granted) -> Health {
        match self.ending.get() {
            None => Health::Fine,
            Some(Ending::Disconnected) => Health::Lost(no_server()),
            Some(Ending::Killed) => Health::Lost(gone(&granted.device.id)),
            Some(Ending::Feedback) => Health::Lost(feedback(&granted.device.id)),
        }
    }
}

struct PulseOutput {
    transfer: Transfer,
    /// For asking about the stream, which the audio thread cannot do without allocating.
    control: Connection,
    reply: PlaybackReply,
    sink: Arc<AtomicU32>,
    default_watch: Option<DefaultWatch>,
    /// When the server was last asked, and the sink that we were on then.
    asked: Option<(Instant, u32)>,
    inaudible: Option<Trouble>,
}

impl Stream for PulseOutput {
    fn check(&mut self, granted: &mut Granted) -> Health {
        if let lost @ Health::Lost(_) = self.transfer.check(granted) {
            return lost;
        }
        if self.asked.is_none_or(|(when, sink)| when.elapsed() > ASK_SERVER || sink != self.sink.load(Relaxed)) {
            if let Ok((device, inaudible)) = devices::sink_of_stream(&mut self.control, self.reply.stream) {
                self.sink.store(device.index, Relaxed);
                // PipeWire reports a volume of zero for a stream that it has only just made.
                let is_known = |trouble: &Trouble| self.asked.is_some() || trouble.cause != Cause::Muted;
                self.inaudible = inaudible.filter(is_known);
                granted.device_channels = device.channels();
                granted.device = device.info;
            }
            let sink = self.sink.load(Relaxed);
            self.asked = Some((Instant::now(), sink));
            if let Some(watch) = &mut self.default_watch
                && watch.take_move(&mut self.control, sink)
            {
                return Health::Outdated;
            }
        }
        let sink_frames = self.reply.sink_latency_us * u64::from(granted.rate) / 1_000_000;
        let frame_bytes = granted.channels as u32 * SAMPLE_BYTES;
        granted.period = self.reply.period_bytes / frame_bytes;
        granted.latency = self.reply.buffer_bytes / frame_bytes + sink_frames as u32;
        self.inaudible.clone().map_or(Health::Fine, Health::Inaudible)
    }
}

impl Drop for PulseOutput {
    fn drop(&mut self) {
        self.sink.store(NO_SINK, Relaxed);
    }
}

struct PulseInput {
    transfer: Transfer,
    /// For following the default source, which the server may not move us to. `None` for a named one.
    control: Option<Connection>,
    asked: Instant,
}

impl Stream for PulseInput {
    fn check(&mut self, granted: &mut Granted) -> Health {
        if let Some(control) = &mut self.control
            && self.asked.elapsed() > ASK_SERVER
        {
            self.asked = Instant::now();
            if devices::source(control, &Wanted::Default, |_| true)
                .is_ok_and(|source| source.info.id != granted.device.id)
            {
                return Health::Lost(Trouble::new(Cause::NoDevice, "the default input has changed"));
            }
        }
        self.transfer.check(granted)
    }
}
