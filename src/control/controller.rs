//! The control thread. It hands each request to the part that it concerns. Reading files and opening sound devices
//! would hold it up, so a part describes such work as a job, and gets the job's result back later.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};

use super::catalog::{Scanner, Scope};
use super::command::{Command, Deck, TelemetryAction, TransportAction};
use super::devices::Devices;
use super::jobs::Jobs;
use super::midi::bindings::Context;
use super::midi::{Controls, ProgramAction};
use super::notices::Notices;
use super::patch::{Patch, PatchResult, PresetChoice, car};
use super::plots::Plots;
use super::publisher::{Parts, Publisher};
use super::recording::Recorder;
use super::request::{JobResult, Reply, Request};
use super::resume::Checkpointer;
use super::snapshot::Notice;
use super::transport::{LoadedFiles, Purpose, SetListResult, Transport};
use crate::engine::router::ControlChange;
use crate::engine::{EngineCommand, EngineHandle};
use crate::params::{EFFECTS_ORDER, INPUT_LEVEL, INPUT_MUTE, Kind, MASTER_LEVEL, METRONOME_TEMPO, Param, Value};

const TICK: Duration = Duration::from_millis(33);
/// After a request, so that the screen answers at once but a flood of commands does not make a flood of snapshots.
const SHORTEST_TICK: Duration = Duration::from_millis(10);
const IDLE_TICK: Duration = Duration::from_millis(80);

pub struct Controller {
    pub engine: EngineHandle,
    pub patch: Patch,
    pub transport: Transport,
    pub controls: Controls,
    pub recorder: Recorder,
    pub devices: Devices,
    pub catalog: Scanner,
    pub plots: Plots,
    pub jobs: Jobs,
    pub notices: Notices,
    pub publisher: Publisher,
}

enum Answer {
    Done(Option<Notice>),
    /// What a script asked for, which is kept off the screen.
    Value(String),
    /// A job will answer.
    Pending,
}

const DONE: Answer = Answer::Done(None);

fn say(text: impl Into<String>) -> Answer {
    Answer::Done(Some(Notice::info(text)))
}

impl Controller {
    /// Puts in place what the command line gave. Returns any warning about the files.
    pub fn begin(
        &mut self,
        files: LoadedFiles,
        flags: &[(Param, Value)],
        from_s: Option<f64>,
        input: Option<String>,
    ) -> Result<Option<Notice>> {
        let warning = self.install(files)?;
        self.patch.apply(flags, &mut self.engine);
        self.patch.clear_history();
        self.controls.follow(self.patch.settings());
        if let Some(from_s) = from_s {
            self.transport.act(Deck::Both, TransportAction::SeekTo(from_s), self.patch.settings(), &mut self.engine)?;
        }
        if input.is_some() {
            self.devices.accept(self.devices.open_input(input)()?, &mut self.engine);
        }
        Ok(warning)
    }

    /// It goes on while the program shuts down, to answer whoever is waiting.
    pub fn run(mut self, requests: &Receiver<Request>, checkpointer: Option<Checkpointer>) {
        self.start_scans();
        let (mut last_tick, mut interval) = (Instant::now(), Duration::ZERO);
        loop {
            if let Ok(request) = requests.recv_timeout(interval.saturating_sub(last_tick.elapsed())) {
                self.transport.follow(&self.engine.poll(), &mut self.engine);
                self.handle(request);
                interval = interval.min(SHORTEST_TICK);
            }
            if last_tick.elapsed() >= interval {
                last_tick = Instant::now();
                crate::threads::crash_point();
                self.tick();
                checkpointer.iter().for_each(|checkpointer| checkpointer.note(&self));
                interval = if self.publisher.has_sessions() && self.publish() { TICK } else { IDLE_TICK };
            }
        }
    }

    /// True if the snapshot has changed.
    pub fn publish(&mut self) -> bool {
        let (publisher, parts) = self.parts();
        publisher.publish(parts)
    }

    fn parts(&mut self) -> (&mut Publisher, Parts<'_>) {
        let Self { engine, patch, transport, controls, recorder, devices, catalog, plots, notices, publisher, .. } =
            self;
        (
            publisher,
            Parts { status: engine.poll(), patch, transport, controls, recorder, devices, catalog, plots, notices },
        )
    }

    fn tick(&mut self) {
        let status = self.engine.poll();
        self.transport.follow(&status, &mut self.engine);
        self.notices.follow_practice(&status.practice);
        if let Some(warning) = self.transport.take_warning() {
            self.notices.show(warning);
        }
        let (jobs, nobody) = (&self.jobs, &Reply::default());
        self.transport.next_song_if_due().into_iter().for_each(|job| jobs.queue(nobody, job));
        self.patch.rebuild_if_stale().into_iter().for_each(|job| jobs.queue(nobody, job));
        self.patch.reload_if_edited().into_iter().for_each(|job| jobs.queue(nobody, job));
        self.controls.reload_if_edited().into_iter().for_each(|job| jobs.queue(nobody, job));
        // Reading every backing track takes seconds, which the next step of the set list cannot wait for.
        let reload = self.transport.set_list().and_then(|list| list.reload_if_edited(&|| self.patch.preparer()));
        reload.into_iter().for_each(|job| jobs.spawn(job));
        if !self.publisher.has_sessions() {
            self.plots.show(None);
        }
        self.plots
            .draw_if_stale(self.patch.settings(), &status, self.transport.car.drive())
            .into_iter()
            .for_each(|job| jobs.spawn(job));
        if !self.publisher.is_quitting() {
            self.controls.inputs().changes().into_iter().for_each(|change| self.notices.port_changed(change));
            for event in self.devices.changes() {
                self.notices.device_changed(event);
                // The Devices page may be open, and listing a device that has gone.
                if self.publisher.has_sessions() {
                    self.rescan(Scope::Everything);
                }
            }
        }
        if self.transport.is_advance_due() {
            self.run_command(Command::Step(1), &Reply::default());
        }
        self.notices.follow_take(self.recorder.view().and_then(|take| take.holes));
        if !self.publisher.is_quitting()
            && let Some(job) = self.recorder.report_if_written()
        {
            self.jobs.spawn(move || job().map(JobResult::Recorded));
        }
        if self.recorder.has_failed() {
            self.run_command(Command::StopRecording, &Reply::default());
        }
    }

    fn handle(&mut self, request: Request) {
        match request {
            Request::Command(command, reply) => {
                // The last command's notice would be taken for the answer to this one.
                if reply.0.is_none() && !matches!(command, Command::Rescan | Command::Plot(_)) {
                    self.notices.clear();
                }
                self.run_command(command, &reply);
            }
            Request::Control(port, change) => self.control_changed(&port, change),
            Request::Clock(message) => {
                let actions = self.transport.actions_for(message).into_iter();
                actions.for_each(|action| self.run_command(Command::Transport(Deck::Song, action), &Reply::default()));
            }
            Request::Finished(result, reply) => {
                let result = result.and_then(|result| self.accept(result));
                self.answer(&reply, result.map(Answer::Done));
            }
            Request::InputRenewed(input) => self.devices.renew_input(input, &mut self.engine),
            Request::Announce(notice) => self.notices.show(notice),
            Request::Refresh => {}
            Request::FadeOut => {
                self.engine.send(EngineCommand::Set(MASTER_LEVEL, MASTER_LEVEL.spec().min));
                self.controls.stop_clock();
            }
            Request::CloseDevices(closed) => self.devices.close(move || drop(closed)),
        }
    }

    fn run_command(&mut self, command: Command, reply: &Reply) {
        let result = self.dispatch(command, reply);
        self.answer(reply, result);
    }

    /// An error or a value goes to the screen only if no client is waiting for the reply.
    fn answer(&mut self, reply: &Reply, result: Result<Answer>) {
        self.controls.follow(self.patch.settings());
        let (result, is_shown) = match result {
            Ok(Answer::Pending) => return,
            Ok(Answer::Done(notice)) => (Ok(notice), true),
            Ok(Answer::Value(text)) => (Ok(Some(Notice::info(text))), reply.0.is_none()),
            Err(error) => (Err(error), reply.0.is_none()),
        };
        let notice = result.as_ref().map_or_else(|error| Some(Notice::error(error)), Clone::clone);
        notice.into_iter().filter(|_| is_shown).for_each(|notice| self.notices.show(notice));
        if let Some(waiting) = &reply.0 {
            let _ = waiting.send(result);
        }
    }

    fn queue<T: Into<JobResult> + 'static>(
        &self,
        reply: &Reply,
        job: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Answer {
        self.jobs.queue(reply, job);
        Answer::Pending
    }

    fn dispatch(&mut self, command: Command, reply: &Reply) -> Result<Answer> {
        let settings = self.patch.settings();
        Ok(match command {
            Command::Transport(deck, action) => {
                if action == TransportAction::Stop && deck != Deck::Song {
                    self.patch.apply(&car::stopped(), &mut self.engine);
                }
                Answer::Done(self.transport.act(deck, action, self.patch.settings(), &mut self.engine)?)
            }
            Command::Bars(action) => Answer::Done(self.transport.act_by_bars(action, settings, &mut self.engine)?),
            Command::Eject(deck) => {
                self.eject(deck);
                DONE
            }
            Command::Load(name) => {
                let (find, preparer) = (self.catalog.finder(), self.patch.preparer());
                self.queue(reply, move || LoadedFiles::open(&[find(name)?], &Default::default(), &preparer))
            }
            Command::Step(by) => match self.transport.entry_after(by)? {
                Some(number) => return self.dispatch(Command::Entry(number), reply),
                None => {
                    let job = self.transport.step_song(by, &self.catalog.current().library);
                    self.queue(reply, job)
                }
            },
            Command::Entry(number) => {
                let job = self.transport.go_to_entry(number, self.patch.preparer())?;
                self.queue(reply, job)
            }
            Command::CloseSetList => Answer::Done(Some(self.transport.close_set_list()?)),
            Command::AddEntry(title) => {
                let item = self.transport.as_entry(title, self.patch.as_entry()?);
                let job = self.transport.any_set_list()?.add(&item)?;
                self.queue(reply, job)
            }
            Command::UpdateEntry(number) => {
                let number = self.transport.require_set_list()?.number(number)?;
                let item = self.transport.as_entry(None, self.patch.as_entry()?);
                let job = self.transport.require_set_list()?.update(number, &item)?;
                self.queue(reply, job)
            }
            Command::EditEntry(number, edit) => {
                let list = self.transport.require_set_list()?;
                let job = list.edit(list.number(number)?, &edit)?;
                self.queue(reply, job)
            }
            Command::SaveSetList(name) => {
                let job = self.transport.require_set_list()?.save(name)?;
                self.queue(reply, job)
            }
            Command::Looper(action) => self.engine.send_looper_action(action).map(|()| DONE)?,
            Command::SaveLoop(path) => {
                self.engine.settled();
                let looped =
                    self.engine.looped().context("there is no loop yet; `looper` starts one, and again ends it")?;
                self.recorder.save_loop(path, looped, self.jobs.completion(reply, JobResult::Recorded));
                Answer::Pending
            }
            Command::Telemetry(TelemetryAction::Listen(source)) => {
                let notice = self.transport.car.listen(&source, &mut self.engine)?;
                self.patch.apply(&[car::BY_LOG], &mut self.engine);
                Answer::Done(Some(notice))
            }
            Command::Telemetry(TelemetryAction::Live) => {
                self.transport.car.go_live(&mut self.engine)?;
                self.patch.apply(&[car::BY_LOG], &mut self.engine);
                DONE
            }
            Command::Telemetry(TelemetryAction::Off) => {
                self.transport.car.stop_listening(&mut self.engine);
                say("telemetry is off")
            }
            Command::Telemetry(TelemetryAction::Save(path)) => {
                let history = self.transport.car.history()?;
                self.recorder.save_drive(path, history, self.jobs.completion(reply, JobResult::Recorded));
                Answer::Pending
            }
            Command::Columns(text) if self.transport.car.log().is_none() => {
                ensure!(self.transport.car.choose_live_columns(&text.parse()?)?, "no drive is loaded");
                DONE
            }
            Command::Columns(text) => self.queue(reply, self.transport.read_drive_again(&text)?),
            Command::Tap => {
                self.engine.send(EngineCommand::Downbeat);
                let Some(tempo) = self.transport.tap() else { return Ok(say("tap again")) };
                self.set(METRONOME_TEMPO, Value::Number(tempo), reply);
                say(format!("{tempo} beats a minute"))
            }

            Command::Get(param) => Answer::Value(param.spec().write(settings.get(param))),
            Command::Set(param, value) => self.set(param, value, reply),
            Command::Toggle(param) => {
                self.set(param, Value::Number(param.spec().toggle(settings.number(param))), reply)
            }
            Command::Nudge(param, _) if matches!(param.spec().kind, Kind::Text(_)) => {
                say(format!("{0} is a name; write it as `set {0} NAME`", param.id()))
            }
            Command::Nudge(param, by) => {
                self.set(param, Value::Number(param.spec().nudge(settings.number(param), by)), reply)
            }
            Command::Move(effect, by) => {
                self.set(EFFECTS_ORDER, Value::Order(settings.rack_order().moved(effect, by)), reply)
            }
            Command::Foot(steps) => {
                self.patch.apply(&car::pedals(settings, steps, self.transport.car.is_driven())?, &mut self.engine);
                DONE
            }
            Command::Preset(name) => self.queue(reply, self.patch.choose(PresetChoice::Named(name))),
            Command::StepPreset(by) => self.queue(reply, self.patch.choose(PresetChoice::Step(by))),
            Command::Save(name) => self.queue(reply, self.patch.save(name)),
            Command::Undo => Answer::Done(Some(self.patch.undo(&mut self.engine)?)),

            Command::Learn(does) => {
                self.controls.learn(does);
                DONE
            }
            Command::Forget(does) => {
                let job = self.controls.forget(does)?;
                self.queue(reply, job)
            }
            Command::Note { .. } | Command::Sustain(_) => {
                command.as_message().into_iter().for_each(|message| self.controls.play(message));
                DONE
            }
            Command::Panic => self.panic(),

            Command::ToggleRecording if self.recorder.view().is_some() => {
                return self.dispatch(Command::StopRecording, reply);
            }
            Command::ToggleRecording => return self.dispatch(Command::Record(None), reply),
            Command::Record(path) => {
                self.recorder.start(path, self.jobs.completion(reply, JobResult::TakeStarted));
                Answer::Pending
            }
            Command::StopRecording => {
                self.recorder.stop(self.jobs.completion(reply, JobResult::Recorded));
                Answer::Pending
            }
            Command::Rescue(folder) => {
                let job = self.recorder.rescue(folder)?;
                self.queue(reply, move || job().map(JobResult::Recorded))
            }
            Command::Keep(path) => {
                let inputs = self.controls.inputs().clone();
                self.recorder.keep(
                    path,
                    move || inputs.performance(),
                    self.jobs.completion(reply, JobResult::Recorded),
                );
                Answer::Pending
            }

            Command::Input(source) => self.queue(reply, self.devices.open_input(source)),
            Command::Device(host, device) => {
                self.devices.switch(host, device, self.jobs.completion(reply, JobResult::Device));
                Answer::Pending
            }
            Command::Buffer(frames) => {
                self.devices.resize(frames, self.jobs.completion(reply, JobResult::Device))?;
                Answer::Pending
            }
            Command::Add(folder) => self.queue(reply, Scanner::add(folder)),
            Command::KeepFolder(folder) => {
                let job = self.catalog.keep(folder)?;
                self.queue(reply, job)
            }
            Command::ForgetFolder(folder) => {
                let job = self.catalog.forget(folder)?;
                self.queue(reply, job)
            }
            Command::Plot(group) => {
                self.plots.show(group);
                DONE
            }
            Command::Rescan => {
                self.rescan(Scope::Everything);
                DONE
            }
            Command::Status => {
                self.engine.settled();
                let (publisher, parts) = self.parts();
                Answer::Value(publisher.status(&parts).to_string())
            }
            Command::Typed(line) => return self.dispatch(line.parse()?, reply),
            Command::Quit => {
                self.publisher.quit();
                DONE
            }
        })
    }

    /// Hands a job's result to the part that asked for it.
    fn accept(&mut self, result: JobResult) -> Result<Option<Notice>> {
        Ok(match result {
            JobResult::Patch(result) => {
                if matches!(result, PatchResult::Saved { .. }) {
                    self.rescan(Scope::Library);
                }
                self.patch.accept(result, &mut self.engine)?
            }
            JobResult::Files(files) => self.install(*files)?,
            JobResult::SetList(result) => {
                if matches!(result, SetListResult::Saved { .. }) {
                    self.rescan(Scope::Library);
                }
                self.transport
                    .set_list()
                    .map(|list| list.accept(result))
                    .transpose()?
                    .flatten()
                    .inspect(|_| self.preload())
            }
            JobResult::Plot(plotted) => self.plots.accept(*plotted).map(|()| None)?,
            JobResult::Bindings(result) => Some(self.controls.accept(result)),
            JobResult::Catalog(scanned) => {
                let notice = self.catalog.accept(scanned);
                self.start_scans();
                notice
            }
            JobResult::Device(result) => {
                self.devices.changes().into_iter().for_each(|event| self.notices.device_changed(event));
                Some(self.devices.accept(result, &mut self.engine))
            }
            JobResult::TakeStarted(path) => Some(Notice::info(format!("recording to {}", path.display()))),
            JobResult::Recorded(notice) => {
                self.rescan(Scope::Library);
                notice
            }
        })
    }

    fn control_changed(&mut self, port: &str, change: ControlChange) {
        let (settings, nobody) = (self.patch.settings(), &Reply::default());
        let outcome = self.controls.handle_control(
            port,
            change,
            &Context { settings, drive_s: self.transport.car.playhead().map_or(0.0, |head| head.length_s) },
        );
        if let Some(binding) = outcome.learnt {
            self.jobs.queue(nobody, self.controls.save(binding));
        }
        if !outcome.commands.is_empty() {
            self.notices.end_takeover();
        }
        if let Some((param, is_up)) = outcome.seeking {
            self.notices.ask_for_takeover(param, is_up, settings);
        }
        let program = ProgramAction::of(change, settings, self.transport.has_set_list()).filter(|_| !outcome.was_bound);
        outcome.commands.into_iter().for_each(|command| self.run_command(command, nobody));
        match program {
            Some(ProgramAction::Entry(number)) => self.run_command(Command::Entry(number), nobody),
            Some(ProgramAction::Preset(number)) => {
                self.jobs.queue(nobody, self.patch.choose(PresetChoice::Number(number)))
            }
            Some(ProgramAction::Instruments(values)) => {
                values.into_iter().for_each(|(param, value)| self.run_command(Command::Set(param, value), nobody))
            }
            None => {}
        }
    }

    fn set(&mut self, param: Param, value: Value, reply: &Reply) -> Answer {
        if matches!(value, Value::File(_)) {
            return self.queue(reply, self.patch.read_source(param, value));
        }
        self.patch.apply(&[(param, value)], &mut self.engine);
        self.patch.apply(car::started_by(param, self.transport.car.is_driven()).as_slice(), &mut self.engine);
        DONE
    }

    fn panic(&mut self) -> Answer {
        self.patch.apply(&car::stopped(), &mut self.engine);
        self.engine.send(EngineCommand::Panic);
        let gain_db = [INPUT_LEVEL, MASTER_LEVEL].map(|param| self.patch.settings().number(param)).iter().sum();
        if !self.devices.is_feeding_back(&self.engine.poll(), gain_db) {
            return say("panic: every note silenced");
        }
        self.patch.apply(&[(INPUT_MUTE, Value::Number(1.0))], &mut self.engine);
        say(
            "panic: every note silenced, and the input muted, as it may be feeding back; `set input.mute false` opens it",
        )
    }

    fn eject(&mut self, deck: Deck) {
        if self.transport.eject(deck, &mut self.engine) {
            self.patch.reset_parts(&mut self.engine);
        }
    }

    pub fn install(&mut self, mut files: LoadedFiles) -> Result<Option<Notice>> {
        let moves_in_set_list = matches!(files.purpose, Purpose::Entry(_) | Purpose::SetList(_));
        if moves_in_set_list {
            self.patch.leave_entry(&mut self.engine);
        }
        files.replaces().into_iter().for_each(|deck| self.eject(deck));
        if matches!(files.purpose, Purpose::Entry(_)) {
            self.patch.apply(&car::stopped(), &mut self.engine);
        }
        if files.content.song.is_some() && self.transport.has_song() {
            self.patch.reset_parts(&mut self.engine);
        }
        files.content.preset.take().into_iter().for_each(|preset| self.patch.install(preset, &mut self.engine));
        if files.content.drive.is_some() {
            self.patch.apply(&[car::BY_LOG], &mut self.engine);
        }
        if moves_in_set_list {
            self.patch.enter_entry(&files.content.values, &mut self.engine);
        }
        if let Purpose::Opened { folder: Some(folder), .. } = &files.purpose {
            self.catalog.include(folder.clone());
            self.rescan(Scope::Library);
        }
        let notice = files.notice();
        let unsaved_warning = self.transport.install(files, self.patch.settings(), &mut self.engine)?;
        if moves_in_set_list {
            self.preload();
        }
        Ok(unsaved_warning.or(notice))
    }

    fn preload(&mut self) {
        self.transport
            .set_list()
            .and_then(|list| list.preload(self.patch.preparer()))
            .into_iter()
            .for_each(|job| self.jobs.spawn(job));
    }

    fn rescan(&mut self, scope: Scope) {
        self.catalog.ask(scope);
        self.start_scans();
    }

    fn start_scans(&mut self) {
        self.catalog.next_library_scan().into_iter().for_each(|job| self.jobs.spawn(job));
        self.catalog.next_device_scan().into_iter().for_each(|job| self.jobs.spawn(job));
    }
}
