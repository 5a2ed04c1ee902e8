//! Bringing an instance up, and down.

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::bundle::Bundle;
use super::watch::Watch;
use super::{Reply, Request, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::curves::Plotter;
use crate::control::handle::Handle;
use crate::control::levels::Watcher;
use crate::control::materials;
use crate::control::midi::Inputs;
use crate::control::midi::bindings::{Bindings, read_bindings};
use crate::control::recorder::Recorder;
use crate::control::snapshot::{Shelf, Tone};
use crate::control::sound::Sound;
use crate::control::tape::Tape;
use crate::devices::backend::Backends;
use crate::devices::output::{FrameClock, Output, Plan};
use crate::devices::{CLOSING, midi};
use crate::dsp::simd;
use crate::engine::{Engine, Order, Status};
use crate::formats::config::Config;
use crate::formats::drive::Choices;
use crate::formats::places;
use crate::params::{MASTER_LEVEL, Param, Value};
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
    pub from_s: Option<f64>,
    pub columns: Choices,
    pub input: Option<String>,
}

/// Dropped, it finishes the take, so that even a panic on the main thread does.
pub struct Running {
    pub handle: Handle,
    recorder: Recorder,
    ports: Vec<Worker>,
}

impl Running {
    /// Everything that can be wrong with the files and the device comes out here, before there is a screen.
    pub fn start(Setup { mut config, sound, flags, files, record, from_s, columns, input }: Setup) -> Result<Self> {
        let backends = Backends::default();
        let plan = Plan::new(backends.clone(), &config.audio)?;
        let rate = plan.rate();
        let bundle = Bundle::open(&files, &columns, &sound, rate)?;
        let bindings = read_bindings(&places::bindings_file())?;
        config.library.extend(files.into_iter().filter(|path| path.is_dir()));

        let supplies = materials::all(&sound.settings, rate)?;
        let plotter = Plotter::new(&supplies, rate);
        let (mut engine, remote) = Engine::new(rate, &sound.settings, supplies);
        let (requests, inbox) = mpsc::channel();
        let divert = requests.clone();
        let (divert, clock) =
            (move |port, change| drop(divert.send(Request::Midi(port, change))), Arc::new(FrameClock::new(rate)));
        let inputs = Inputs::start(&mut engine, remote.sender(), clock.clone(), rate, config.midi.clone(), divert)?;
        let tape = Tape::start(&mut engine, rate)?;
        let (board, audience, quitting) = Default::default();
        let handle = Handle { requests, midi: inputs, tape: tape.clone(), rate, board, audience, quitting };
        #[cfg(unix)]
        for path in &config.midi.raw {
            midi::raw::watch(path.clone(), Arc::new(handle.midi.clone()))?;
        }

        let mut running =
            Self { handle: handle.clone(), recorder: Recorder::new(tape, rate, &config), ports: Vec::new() };

        let (loader, jobs) = mpsc::channel::<Box<dyn FnOnce() + Send>>();
        spawn("loader", move || jobs.into_iter().for_each(|job| job()))?;
        let output = Output::new(engine, clock, rate);
        let mut stage = Stage {
            scripted: handle.midi.computer_source(),
            handle,
            config,
            engine: remote,
            status: Status::default(),
            backends,
            output,
            recorder: running.recorder.clone(),
            loader,
            built: sound.settings.clone(),
            rebuilding: false,
            preset_file: Watch::new(sound.preset.as_ref().and_then(|preset| preset.path.clone())),
            sound,
            song: None,
            playlist: Vec::new(),
            place: 0,
            advance_at: None,
            show: None,
            drive: None,
            input: None,
            plotter,
            rebuilt: Instant::now(),
            bindings: Bindings::new(bindings),
            bindings_file: Watch::new(Some(places::bindings_file())),
            taps: Vec::new(),
            plugged: Default::default(),
            earlier: Vec::new(),
            shelf: Arc::new(Shelf { vector_path: simd::name(simd::best()).into(), ..Shelf::default() }),
            scanning: None,
            watcher: Watcher::new(rate),
            notice: None,
            lively: true,
        };
        stage.update_rules();
        let remark = stage.install(bundle);
        stage.settle(stage.sound.settings.with(&flags));
        stage.earlier.clear();
        if let Some(from_s) = from_s {
            stage.transport(Deck::Both, Motion::SeekTo(from_s))?;
        }
        let opened = input.map(|source| stage.input_opener(source)()).transpose()?;
        if opened.is_some() {
            stage.install_input(opened);
        }
        let take = record.map(|path| running.record(path)).transpose()?;
        // Only now, so that a take starts on the song's first sample.
        stage.output.start(plan).inspect_err(|_| drop(take.as_ref().map(|(path, _)| std::fs::remove_file(path))))?;
        if let Some((path, true)) = take {
            stage.announce(format!("that name was taken, so the take is {}", path.display()), Tone::Warning);
        }
        stage.answer(Reply(None), remark);
        let listener = Arc::new(stage.handle.midi.clone());
        running.ports = midi::watch(&stage.config.midi, stage.config.audio.host, &stage.backends, listener)?;
        stage.rescan_library();
        stage.refresh_snapshot();
        spawn("control", move || stage.run(&inbox))?;
        Ok(running)
    }

    /// The take's path, and whether the one asked for was taken.
    fn record(&self, path: Option<PathBuf>) -> Result<(PathBuf, bool)> {
        let ((sender, opened), taken) = (mpsc::channel(), path.as_ref().is_some_and(|path| path.is_file()));
        self.recorder.start(path, move |result| drop(sender.send(result)));
        Ok((opened.recv().context("the recorder did not start")??, taken))
    }

    /// Fades the sound out, finishes the take and closes the device. Says what became of it, if there was one.
    pub fn finish(&self) -> Option<Result<String>> {
        self.handle.quitting.store(true, Ordering::Relaxed);
        let close = |stage: &mut Stage| {
            stage.engine.send(Order::Set(MASTER_LEVEL, MASTER_LEVEL.spec().min));
        };
        let _ = self.handle.requests.send(Request::Then(Box::new(close)));
        std::thread::sleep(FADE_OUT);
        let (take, (closed, closing)) = (self.recorder.finish(), mpsc::channel::<()>());
        let leave = move |stage: &mut Stage| {
            stage.input = None;
            stage.output.close(move || drop(closed));
        };
        let _ = self.handle.requests.send(Request::Then(Box::new(leave)));
        let _ = closing.recv_timeout(CLOSING);
        take
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.recorder.finish();
    }
}
