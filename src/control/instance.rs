//! Starts an instance, and shuts it down.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, Result};

use super::catalog::Scanner;
use super::command::{Deck, TransportAction};
use super::controller::Controller;
use super::crash;
use super::devices::Devices;
use super::handle::ControlHandle;
use super::jobs::Jobs;
use super::midi::{Controls, Diverted, Inputs, ProgramOut};
use super::notices::log;
use super::outputs::Outputs;
use super::parts::Parts;
use super::patch::{Patch, Preparer, Sound};
use super::plots::Plots;
use super::publisher::Publisher;
use super::quitting::LAST_SAVES;
use super::recording::output_tap::OutputTap;
use super::recording::{Recorder, make_writable};
use super::request::Request;
use super::resume::{self, CheckpointFile, Checkpointer};
use super::samples::Samples;
use super::saved_loop::SavedLoop;
use super::show::Show;
use super::snapshot::{Notice, Severity};
use super::transport::LoadedFiles;
use crate::analysis::loader::FileLoader;
use crate::devices::backend::Backends;
use crate::devices::output::{FrameClock, Output, Plan, Player};
use crate::devices::{CLOSING, midi};
use crate::engine::{Engine, Scope, Workshop};
use crate::formats::config::Config;
use crate::formats::directories;
use crate::formats::drive::Choices;
use crate::formats::file_names::on_disk;
use crate::formats::telemetry::Source;
use crate::params::{Param, Value};
use crate::threads::{Worker, spawn};

/// Long enough for the master fader to close and the device to play that.
const FADE_OUT: Duration = Duration::from_millis(70);

pub struct Setup {
    pub config: Config,
    pub sound: Sound,
    /// They win over the preset of a set list's first entry, too.
    pub flags: Vec<(Param, Value)>,
    pub files: Vec<PathBuf>,
    /// With no path, the take is named by the date and time.
    pub record: Option<Option<PathBuf>>,
    /// The folder for that take's stems.
    pub stems: Option<PathBuf>,
    pub from_s: Option<f64>,
    pub columns: Choices,
    pub input: Option<String>,
    /// It takes the place of the config's.
    pub telemetry: Option<Source>,
    /// No user is present, so a missing device is waited for, and a crash is resumed from the checkpoint.
    pub is_unattended: bool,
}

/// Dropping it finishes the take, so that even a panic on the main thread does.
pub struct Instance {
    pub handle: ControlHandle,
    recorder: Recorder,
    ports: Vec<Worker>,
    checkpoint: Option<CheckpointFile>,
}

/// What `result` holds; or for an error nothing, and a warning `about` it.
fn or_warning<T>(result: Result<Option<T>>, about: &str, warnings: &mut Vec<Notice>) -> Option<T> {
    result.unwrap_or_else(|error| {
        warnings.push(Notice::warning(format!("{about}: {error:#}")));
        None
    })
}

impl Instance {
    /// Everything that can be wrong with the files and the device comes out here, before there is a screen.
    pub fn start(
        Setup { config, sound, flags, files, record, stems, from_s, columns, input, telemetry, is_unattended }: Setup,
    ) -> Result<Self> {
        let backends = Backends::default();
        let channels = Outputs::in_use(&sound.settings, false).channels();
        let plan = if is_unattended {
            Plan::patient(backends.clone(), &config.audio, channels)
        } else {
            Plan::new(backends.clone(), &config.audio, channels)?
        };
        let rate = plan.rate();
        let (requests, inbox) = mpsc::channel();
        // A failure of something that only the config asks for is a warning, and does not stop the start.
        let mut warnings = Vec::new();
        let workshop = Workshop::new(rate, Scope::LIVE, FileLoader);
        let open = |paths: &[PathBuf]| LoadedFiles::open(paths, &columns, Preparer::new(&sound, workshop.clone()));
        let configured = config.play.as_ref().filter(|_| files.is_empty()).map(|name| open(&[name.into()]));
        let unopened = config.play.as_ref().filter(|_| matches!(configured, Some(Err(_)))).map(PathBuf::from);
        let mut loaded = or_warning(configured.transpose(), "`play` in the config", &mut warnings)
            .map_or_else(|| open(&files), Ok)?;
        loaded.content.is_paused |= config.is_paused;
        let (mut engine, engine_handle) = Engine::new(&sound.settings, workshop.clone())?;
        let patch = Patch::new(sound, workshop);

        let clock = Arc::new(FrameClock::new(rate));
        let diverted = requests.clone();
        let renewed = requests.clone();
        let (clock_out, clock_orders) = mpsc::channel();
        let clock_sender = clock_out.clone();
        let divert = move |what| match what {
            Diverted::Control(port, change) => drop(diverted.send(Request::Control(port, change))),
            Diverted::Released(port) => drop(diverted.send(Request::Released(port))),
            Diverted::ClockReceived(message) => drop(diverted.send(Request::Clock(message))),
            Diverted::ClockSent(frame, message) => {
                drop(clock_sender.send(midi::clock_out::ClockCommand::Send(frame, message)))
            }
        };
        let inputs =
            Inputs::start(&mut engine, engine_handle.sender(), clock.clone(), rate, config.midi.clone(), divert)?;
        let program_out = ProgramOut::start(backends.clone())?;
        let controls =
            Controls::new(inputs.clone(), directories::bindings_file(), patch.settings(), clock_out, program_out)?;
        midi::clock_out::start(clock_orders, clock.clone(), rate, backends.clone(), Arc::new(inputs.clone()))?;
        for path in &config.midi.raw {
            midi::raw::watch(path.clone(), Arc::new(inputs.clone()))?;
        }
        let tap = OutputTap::start(&mut engine, rate)?;
        let recorder = Recorder::new(tap.clone(), engine_handle.sender(), engine.latency(), rate, &config);
        if stems.is_some() {
            recorder.prepare_stems();
        }
        let publisher = Publisher::new(tap.clone(), clock.clone());
        let output = Output::new(Player::Engine(engine), clock, rate);
        let handle = ControlHandle {
            requests: requests.clone(),
            inputs,
            tap,
            published: publisher.published(),
            low_latency: output.low_latency(),
        };
        let mut instance = Self { handle, recorder: recorder.clone(), ports: Vec::new(), checkpoint: None };

        let renew = move |input| drop(renewed.send(Request::InputRenewed(input)));
        let mut catalog = Scanner::new(&config, backends.clone());
        for folder in files.into_iter().filter(|path| path.is_dir()) {
            catalog.include(folder);
        }
        let mut parts = Parts {
            show: Show::new(engine_handle, patch, rate),
            controls,
            recorder,
            saved_loop: SavedLoop::default(),
            samples: Samples::new(rate),
            devices: Devices::new(backends.clone(), output, config.audio.clone(), renew),
            catalog,
            plots: Plots::new(instance.handle.tap.clone()),
            jobs: Jobs::new(requests),
            unopened,
        };
        let Show { transport, engine, .. } = &mut parts.show;
        transport.car.choose_live_columns(&columns)?;
        let listening =
            telemetry.as_ref().or(config.telemetry.as_ref()).map(|source| transport.car.listen(source, engine));
        match listening.transpose() {
            Err(error) if telemetry.is_some() => return Err(error),
            listening => drop(or_warning(listening, "no telemetry", &mut warnings)),
        }
        warnings.extend(parts.install(loaded)?);
        parts.show.apply(&flags);
        parts.show.patch.clear_history();
        if let Some(from_s) = from_s {
            parts.show.act(Deck::Both, TransportAction::SeekTo(from_s))?;
        }
        let opened = match (input, &config.input) {
            (Some(input), _) => Some(parts.devices.open_input(Some(input), false)()?),
            (None, Some(input)) => {
                let opened = parts.devices.open_input(Some(input.clone()), true)();
                or_warning(opened.map(Some), "`audio.input` in the config", &mut warnings)
            }
            (None, None) => None,
        };
        if let Some(opened) = opened {
            parts.devices.accept(opened, &mut parts.show.engine);
            warnings.extend(parts.devices.input_warning());
        }
        let left = if is_unattended { resume::take_over(&directories::checkpoint()) } else { Ok(None) };
        let (left, faults) = or_warning(left, "the checkpoint is not used", &mut warnings).unzip();
        if let Some(left) = &left {
            log("the last instance did not end properly; going on from where it was");
            let faults = faults.into_iter().flatten().chain(resume::restore(left, config.is_paused, &mut parts));
            warnings.extend(faults.map(|fault| Notice::warning(format!("not restored from the checkpoint: {fault}"))));
        }
        parts.update_controls();
        parts.show.engine.catch_up()?;
        let mut controller = Controller::new(parts, publisher);
        let restarts = left.as_ref().map_or(0, |left| left.restarts);
        let (checkpointer, file) =
            is_unattended.then(|| Checkpointer::start(directories::checkpoint(), restarts)).transpose()?.unzip();
        instance.checkpoint = file;
        if let Some(folder) = &stems {
            make_writable(folder)?;
        }
        let stems = stems.or_else(|| Some(on_disk(left.as_ref()?.stems.as_ref()?.as_ref()).to_path_buf()));
        let take = match record {
            Some(path) => Some(instance.record(path)?),
            None => {
                let is_wanted = config.records_at_start || left.is_some_and(|left| left.recording);
                or_warning(is_wanted.then(|| instance.record(None)).transpose(), "no new take", &mut warnings)
            }
        };
        if let Some(folder) = stems.filter(|_| take.is_some()) {
            warnings.extend(instance.add_stems(folder));
        }
        // Only now, so that a take starts on the song's first sample.
        if let Err(error) = controller.parts.devices.start(plan) {
            if let Some((path, _)) = &take {
                let _ = std::fs::remove_file(path);
            }
            return Err(error);
        }
        if let Some((path, true)) = take {
            controller.notices.show(Notice::warning(format!("that name was taken, so the take is {}", path.display())));
        }
        for warning in warnings {
            controller.notices.show(warning);
        }
        instance.ports =
            midi::watch(&config.midi, config.audio.host, &backends, Arc::new(instance.handle.inputs.clone()))?;
        controller.publish();
        spawn("control", move || controller.run(&inbox, checkpointer))?;
        Ok(instance)
    }

    /// The take's path, and whether the one asked for was taken.
    fn record(&self, path: Option<PathBuf>) -> Result<(PathBuf, bool)> {
        let (sender, opened) = mpsc::channel();
        let taken = path.as_ref().is_some_and(|path| self.recorder.is_taken(path));
        self.recorder.start(path, move |result| drop(sender.send(result)));
        Ok((opened.recv().context("the recorder did not start")??, taken))
    }

    /// Returns a warning if they are not where they were asked for.
    fn add_stems(&self, folder: PathBuf) -> Option<Notice> {
        let (sender, started) = mpsc::channel();
        self.recorder.start_stems(folder, move |result| drop(sender.send(result)));
        let notice = started.recv().ok()?.unwrap_or_else(|error| Some(Notice::warning(format!("{error:#}"))));
        notice.filter(|notice| notice.severity == Severity::Warning)
    }

    /// Fades the sound out, finishes the take and the saves that are waiting, and closes the devices. Says what became
    /// of each take, and what was not saved.
    pub fn finish(&mut self) -> Vec<Result<Notice>> {
        if let Some(checkpoint) = self.checkpoint.take().filter(|_| crash::first().is_none()) {
            checkpoint.remove();
        }
        self.handle.published.is_quitting.store(true, Relaxed);
        let (sender, farewell) = mpsc::channel();
        self.handle.request(Request::Finish(sender));
        std::thread::sleep(FADE_OUT);
        let mut outcomes = self.recorder.finish();
        outcomes.extend(farewell.recv_timeout(LAST_SAVES + CLOSING).unwrap_or_default());
        let (closed, closing) = mpsc::channel();
        self.handle.request(Request::CloseDevices(closed));
        let _ = closing.recv_timeout(CLOSING);
        outcomes
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = self.recorder.finish();
    }
}
