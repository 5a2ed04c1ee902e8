//! The sound output, and the audio input: a device, or a recording in a loop.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::snapshot::Notice;
use super::streaming::{Hints, Pager, TrackStream};
use crate::devices::Priority;
use crate::devices::backend::Backends;
use crate::devices::input::{Capture, DriftResampler, InputReport};
use crate::devices::output::{Change, Output, Plan, Report};
use crate::dsp::units::db_to_gain;
use crate::engine::{EngineCommand, EngineHandle, Input, LoopedRecording, Status};
use crate::formats::config::{Audio, Host};
use crate::formats::{audio, files};

/// Feedback grows until something clips, so it is within 3 dB of full scale at the input or after its gain.
const FEEDBACK_PEAK: f32 = 0.7;

/// Something that happened to a device by itself.
#[derive(Debug, PartialEq)]
pub enum DeviceEvent {
    PlayingThrough(String),
    OutputSilent(String),
    NoRealtime(String),
    /// Dropouts have led to a buffer of so many frames.
    BufferRaised(u32),
    InputBack(String),
    InputSilent(String),
}

pub enum DeviceResult {
    Switched(Host, Option<String>),
    Resized(u32),
    Input(Option<OpenInput>),
}

/// An input, and its end for the engine unless it is still waited for.
type OpenInput = (InputSource, Option<Box<dyn Input>>);

pub enum InputSource {
    Recording { name: String, stream: TrackStream, unplayed_warning: Option<String> },
    Device(Capture),
}

/// The engine's end of an input device that has come back.
pub struct RenewedInput(Box<DriftResampler>);

pub struct Devices {
    backends: Backends,
    output: Output,
    audio: Audio,
    input: Option<InputSource>,
    renew: Arc<dyn Fn(RenewedInput) + Send + Sync>,
    /// The output's report and the input's trouble, as `changes` last reported them.
    known_output: Report,
    known_input_trouble: Option<String>,
    /// Each new stream asks for realtime priority, and the same refusal is reported once.
    priority_refusal: Option<String>,
}

fn is_recording(source: &str) -> bool {
    let has_ending =
        Path::new(source).extension().is_some_and(|ending| audio::EXTENSIONS.iter().any(|known| ending == *known));
    Path::new(source).is_file() || source.contains(std::path::is_separator) || has_ending
}

fn open_recording(path: &Path, rate: u32) -> Result<OpenInput> {
    let mut pager = Pager::open_stereo(path, rate)?;
    ensure!(!files::with_path(path, || pager.is_silent())?, "{}: it is silent", path.display());
    let input = LoopedRecording::new(pager.recording().clone());
    let unplayed_warning = pager.unplayed_warning();
    let stream = TrackStream::start(pager, Hints::LOOP_ALL)?;
    Ok((InputSource::Recording { name: files::stem(path), stream, unplayed_warning }, Some(Box::new(input))))
}

impl Devices {
    /// `renew` is called on another thread, and has to lead to `renew_input`.
    pub fn new(
        backends: Backends,
        output: Output,
        audio: Audio,
        renew: impl Fn(RenewedInput) + Send + Sync + 'static,
    ) -> Self {
        Self {
            backends,
            output,
            audio,
            input: None,
            renew: Arc::new(renew),
            known_output: Report::default(),
            known_input_trouble: None,
            priority_refusal: None,
        }
    }

    /// The caller reports the first device to the user, so `changes` does not report it again.
    pub fn start(&mut self, plan: Plan) -> Result<()> {
        self.output.start(plan)?;
        self.known_output = Report { priority: Priority::Unknown, ..self.output.report() };
        Ok(())
    }

    pub fn output(&self) -> Report {
        self.output.report()
    }

    /// Asks for the outputs up to this one. It never waits, and the number only grows, so it can be called at any time.
    pub fn want_channels(&mut self, channels: usize) {
        self.output.want_channels(channels);
    }

    pub fn input(&self) -> Option<InputReport> {
        Some(match self.input.as_ref()? {
            InputSource::Recording { name, stream, .. } => {
                InputReport { name: name.clone(), trouble: stream.disk_error() }
            }
            InputSource::Device(capture) => capture.report(),
        })
    }

    pub fn switch(&self, host: Host, device: Option<String>, done: impl FnOnce(Result<DeviceResult>) + Send + 'static) {
        let change = Change::Device(Audio { host, device: device.clone(), ..self.audio.clone() });
        self.output.change(change, move |result| done(result.map(|()| DeviceResult::Switched(host, device))));
    }

    pub fn resize(&self, frames: u32, done: impl FnOnce(Result<DeviceResult>) + Send + 'static) -> Result<()> {
        let is_jack = self.output.report().device.is_some_and(|device| device.host == Host::Jack);
        ensure!(!is_jack, "JACK's buffer is the server's; change it with jack_bufsize");
        self.output.change(Change::Period(frames), move |result| done(result.map(|()| DeviceResult::Resized(frames))));
        Ok(())
    }

    /// The job that opens a device or a recording as the input. If it `is_patient`, a device that is missing is waited for.
    pub fn open_input(
        &self,
        source: Option<String>,
        is_patient: bool,
    ) -> impl FnOnce() -> Result<DeviceResult> + Send + use<> {
        let backends = self.backends.clone();
        let renew = self.renew.clone();
        let rate = self.output.report().rate;
        let audio = Audio { device: source.clone(), rate: Some(rate), ..self.audio.clone() };
        let open = move |source: String| -> Result<OpenInput> {
            if is_recording(&source) {
                return open_recording(source.as_ref(), rate);
            }
            let renewed = move |resampler| renew(RenewedInput(Box::new(resampler)));
            let (capture, resampler) = Capture::open(backends, &audio, rate, is_patient, renewed)
                .with_context(|| format!("input `{source}`"))?;
            Ok((InputSource::Device(capture), resampler.map(|resampler| Box::new(resampler) as _)))
        };
        || source.map(open).transpose().map(DeviceResult::Input)
    }

    pub fn accept(&mut self, result: DeviceResult, engine: &mut EngineHandle) -> Notice {
        match result {
            DeviceResult::Switched(host, device) => {
                self.audio.host = host;
                self.audio.device = device;
                self.output_notice()
            }
            DeviceResult::Resized(frames) => {
                self.audio.buffer = Some(frames);
                self.output_notice()
            }
            DeviceResult::Input(opened) => {
                let (source, input) = opened.unzip();
                engine.send(EngineCommand::Input(input.flatten()));
                self.input = source;
                self.known_input_trouble = None;
                self.input_warning().unwrap_or_else(|| self.input_notice())
            }
        }
    }

    /// Says which channels of the input's file are left out, if any are.
    pub fn input_warning(&self) -> Option<Notice> {
        let Some(InputSource::Recording { name, unplayed_warning: Some(warning), .. }) = &self.input else {
            return None;
        };
        Some(Notice::warning(format!("warning: audio input: {name}: {warning}")))
    }

    fn input_notice(&self) -> Notice {
        Notice::info(
            self.input().map_or("the audio input is off".into(), |input| format!("audio input: {}", input.name)),
        )
    }

    fn output_notice(&self) -> Notice {
        match self.output.report() {
            Report { device: Some(device), buffer, .. } => {
                Notice::info(format!("playing through {}, {buffer} frames", device.name))
            }
            Report { trouble: Some(why), .. } => Notice::warning(format!("warning: no sound: {why}")),
            _ => Notice::info("playing without a sound device"),
        }
    }

    pub fn renew_input(&self, input: RenewedInput, engine: &mut EngineHandle) {
        if matches!(self.input, Some(InputSource::Device(_))) {
            engine.send(EngineCommand::Input(Some(input.0)));
        }
    }

    /// `gain_db` is the gain from the input to the limiter.
    pub fn is_feeding_back(&self, status: &Status, gain_db: f32) -> bool {
        matches!(self.input, Some(InputSource::Device(_)))
            && status.input_peak.is_some_and(|peak| is_clipping(peak, gain_db))
    }

    /// What has happened since the last call.
    pub fn changes(&mut self) -> Vec<DeviceEvent> {
        let mut events = self
            .output
            .replace_if_changed(&mut self.known_output)
            .map(|old| output_events(&old, &self.known_output))
            .unwrap_or_default();
        events.retain(|event| match event {
            DeviceEvent::NoRealtime(why) => self.priority_refusal.replace(why.clone()).as_ref() != Some(why),
            _ => true,
        });
        if let Some(frames) = self.output.take_raised_buffer() {
            events.push(DeviceEvent::BufferRaised(frames));
        }
        if let Some(input) = self.input().filter(|input| input.trouble != self.known_input_trouble) {
            self.known_input_trouble = input.trouble.clone();
            events.push(input.trouble.map_or(DeviceEvent::InputBack(input.name), DeviceEvent::InputSilent));
        }
        events
    }

    pub fn close(&mut self, done: impl FnOnce() + Send + 'static) {
        self.input = None;
        self.output.close(done);
    }
}

fn is_clipping(input_peak: f32, gain_db: f32) -> bool {
    input_peak * db_to_gain(gain_db.max(0.0)) > FEEDBACK_PEAK
}

fn output_events(old: &Report, new: &Report) -> Vec<DeviceEvent> {
    let sound = match (&new.trouble, &new.device) {
        (Some(why), _) if old.trouble != new.trouble => Some(DeviceEvent::OutputSilent(why.clone())),
        (None, Some(device)) if old.device != new.device || old.trouble.is_some() => {
            Some(DeviceEvent::PlayingThrough(device.name.clone()))
        }
        _ => None,
    };
    let priority = match &new.priority {
        Priority::Normal(why) if old.priority != new.priority => Some(DeviceEvent::NoRealtime(why.clone())),
        _ => None,
    };
    sound.into_iter().chain(priority).collect()
}

#[test]
fn a_loss_and_a_return_are_each_told_once_and_a_new_buffer_is_no_news() {
    let device = crate::devices::backend::DeviceInfo { host: Host::Alsa, id: "hw:0".into(), name: "Card".into() };
    let playing = Report { device: Some(device), ..Report::default() };
    let lost = Report { trouble: Some("it has gone".into()), ..Report::default() };
    assert_eq!(output_events(&playing, &lost), [DeviceEvent::OutputSilent("it has gone".into())]);
    assert_eq!(output_events(&lost, &playing), [DeviceEvent::PlayingThrough("Card".into())]);
    assert_eq!(output_events(&lost, &lost), []);
    assert_eq!(output_events(&playing, &Report { buffer: 64, ..playing.clone() }), []);
}

#[test]
fn an_input_counts_as_clipping_before_its_gain_or_after_it() {
    assert!(is_clipping(0.9, -20.0) && is_clipping(0.3, 12.0));
    assert!(!is_clipping(0.3, 0.0) && !is_clipping(0.1, 12.0));
}
