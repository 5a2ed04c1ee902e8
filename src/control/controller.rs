//! The control thread. It decides when each request is carried out, and waits on nothing.
//!
//! Most commands take their turn in the [`Queue`]. Notes, panic, the looper and the recorder act at once. A fader does
//! both: it is heard at once, and changes the settings in its turn, so that a preset asked for before it does not
//! undo it and a save asked for before it does not store it.

use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};

use super::builds::Builds;
use super::catalog::ScanScope;
use super::command::Command;
use super::jobs::Job;
use super::key_range::KeyRange;
use super::midi::ProgramAction;
use super::midi::bindings::Context;
use super::midi::is_for_unused_zone;
use super::notices::Notices;
use super::parts::{Answer, DONE, Parts, say};
use super::patch::car;
use super::publisher::Publisher;
use super::queue::{Load, Queue};
use super::quitting::Quitting;
use super::request::{JobResult, Reply, Request, Ticket};
use super::resume::Checkpointer;
use super::settling::Settling;
use super::show::Show;
use super::snapshot::Notice;
use super::supersede::{cancel_needless, replace_file};
use super::task::{Changes, Task, changes_by, is_immediate};
use crate::engine::EngineCommand;
use crate::engine::looper::LooperAction;
use crate::engine::router::{Control, ControlChange};
use crate::settings::{INPUT_LEVEL, INPUT_MUTE, MASTER_LEVEL, METRONOME_TEMPO, Settings, Value};
use crate::threads::crash_point;

const TICK: Duration = Duration::from_micros(16_667);
const IDLE_TICK: Duration = Duration::from_millis(80);
/// The ticks stay quick for this long after a snapshot has changed.
const LINGER: Duration = Duration::from_millis(300);
/// How often the engine is looked at while a command waits for it.
const SETTLING_POLL: Duration = Duration::from_millis(1);

pub struct Controller {
    pub parts: Parts,
    pub notices: Notices,
    publisher: Publisher,
    queue: Queue,
    looper_commands: Settling,
    status_commands: Settling,
    builds: Builds,
    quitting: Quitting,
    key_range: KeyRange,
}

impl Controller {
    pub fn new(parts: Parts, publisher: Publisher) -> Self {
        Self {
            parts,
            notices: Notices::default(),
            publisher,
            queue: Queue::default(),
            looper_commands: Settling::default(),
            status_commands: Settling::default(),
            builds: Builds::new(),
            quitting: Quitting::default(),
            key_range: KeyRange::default(),
        }
    }

    /// Never returns: it goes on while the program shuts down, to answer whoever is waiting.
    pub fn run(mut self, requests: &Receiver<Request>, checkpointer: Option<Checkpointer>) {
        self.parts.start_scans();
        let mut last_tick = Instant::now();
        let mut changed = Instant::now();
        let mut interval = Duration::ZERO;
        loop {
            let is_settling = !(self.looper_commands.is_empty() && self.status_commands.is_empty());
            let wait = interval.saturating_sub(last_tick.elapsed());
            if let Ok(request) = requests.recv_timeout(if is_settling { wait.min(SETTLING_POLL) } else { wait }) {
                let Show { engine, transport, .. } = &mut self.parts.show;
                transport.follow(&engine.poll(), engine);
                self.handle(request);
                interval = interval.min(TICK);
            }
            self.run_settled();
            if last_tick.elapsed() >= interval {
                // A tick that is a little late does not put off the next, so that frames come evenly.
                last_tick = (last_tick + interval).max(Instant::now() - TICK / 2);
                crash_point();
                self.tick();
                if let Some(checkpointer) = &checkpointer {
                    checkpointer.note(&self.parts);
                }
                let is_watched = self.publisher.has_sessions();
                if is_watched && self.publish() {
                    changed = last_tick;
                }
                let is_quick = is_watched && changed.elapsed() < LINGER || self.parts.show.transport.awaits_section();
                interval = if is_quick { TICK } else { IDLE_TICK };
            }
            let is_saved = self.queue.is_idle() && !self.queue.is_writing() && self.looper_commands.is_empty();
            self.quitting.finish_if_due(is_saved, &mut self.queue, &mut self.parts);
        }
    }

    /// True if the snapshot has changed.
    pub fn publish(&mut self) -> bool {
        self.publisher.publish(&mut self.parts, self.notices.current(), self.queue.delay())
    }

    fn tick(&mut self) {
        let Parts { show: Show { engine, patch, transport, .. }, plots, recorder, saved_loop, jobs, .. } =
            &mut self.parts;
        let status = engine.poll();
        if engine.take_has_freed_scene() {
            super::memory::release_freed();
        }
        transport.follow(&status, engine);
        transport.follow_settings(patch.settings(), engine);
        saved_loop.follow(&status.looper);
        self.notices.follow_practice(&status.practice);
        self.notices.follow_take(recorder.view().and_then(|take| take.holes));
        if let Some(warning) = transport.take_warning() {
            self.notices.show(warning);
        }
        if self.publisher.is_quitting() {
            return;
        }
        if self.publisher.has_sessions() {
            jobs.in_background(patch.load_shapes_if_stale());
        } else {
            plots.show(None);
        }
        jobs.in_background(plots.draw_if_stale(patch.heard(), &status, patch.phrase_s(), transport.car.drive()));
        self.builds.start(engine, jobs);
        jobs.in_background(transport.set.list_mut().and_then(|list| list.check_if_due(&|| patch.preparer())));
        jobs.in_background(recorder.report_if_written().map(|report| || report().map(JobResult::Recorded)));
        if recorder.has_failed() {
            self.submit(Command::StopRecording, Reply::default());
        }
        for change in self.parts.controls.inputs().changes() {
            self.notices.port_changed(change);
        }
        self.follow_devices();
        if let Some((changes, text)) = self.key_range.follow(&status) {
            self.enqueue(Task::Apply(changes), Reply::default());
            self.notices.show(Notice::info(text));
        }
        if self.queue.is_idle()
            && let Some(task) = self.due_move()
        {
            self.enqueue(task, Reply::default());
        } else if self.queue.is_idle()
            && let Some(job) = self.parts.due_job()
        {
            self.queue.begin(job, Some(Load::Unasked), None, Reply::default());
            self.advance();
        } else if cancel_needless(&mut self.queue, &mut self.parts) {
            self.advance();
        }
    }

    /// Where the set list goes by itself.
    fn due_move(&mut self) -> Option<Task> {
        let transport = &mut self.parts.show.transport;
        let section = transport.due_section().unwrap_or_else(|error| {
            self.notices.show(Notice::warning(format!("warning: {error}")));
            None
        });
        section.map(Task::Section).or_else(|| transport.set.due_entry().map(Command::Entry).map(Task::Command))
    }

    fn follow_devices(&mut self) {
        self.parts.devices.want_channels(self.parts.show.outputs().channels());
        self.notices.follow_outputs(self.parts.output_trouble());
        for event in self.parts.devices.changes() {
            self.notices.device_changed(event);
            // The Devices page may be open, and listing a device that has gone.
            if self.publisher.has_sessions() {
                self.parts.rescan(ScanScope::Everything);
            }
        }
    }

    fn handle(&mut self, request: Request) {
        match request {
            Request::Command(command, reply) => {
                // The last command's notice would be taken for the answer to this one.
                if !reply.is_awaited() && !matches!(command, Command::Rescan | Command::Plot(_)) {
                    self.notices.clear();
                }
                self.submit(command, reply);
            }
            Request::Control(port, change) => self.control_changed(&port, change),
            Request::Released(port) => self.parts.controls.release_pads(&port),
            Request::Clock(message) => self.enqueue(Task::Clock(message), Reply::default()),
            Request::Finished(ticket, result, reply) => self.finish_job(ticket, result, reply),
            Request::InputRenewed(input) => self.parts.devices.renew_input(input, &mut self.parts.show.engine),
            Request::Announce(notice) => self.notices.show(notice),
            Request::Refresh => {}
            Request::Finish(main) => {
                self.parts.show.patch.fade_out(&mut self.parts.show.engine);
                self.parts.controls.stop_clock();
                self.queue.drop_after_last_save();
                self.quitting.begin(main);
                self.save_loop_if_unsaved();
            }
            Request::CloseDevices(closed) => self.parts.devices.close(move || drop(closed)),
        }
    }

    fn save_loop_if_unsaved(&mut self) {
        self.parts.saved_loop.take_notice();
        self.looper_commands.push(Command::Looper(LooperAction::Stop), Reply::default());
        self.looper_commands.push(Command::SaveLoopIfUnsaved, Reply::default());
    }

    fn submit(&mut self, command: Command, reply: Reply) {
        let result = match command {
            Command::Typed(line) => match line.parse() {
                Ok(command) => return self.submit(command, reply),
                Err(error) => Err(error),
            },
            Command::Status => return self.status_commands.push(command, reply),
            Command::Quit => {
                self.publisher.quit();
                return self.quitting.add_client(reply);
            }
            // A script has waited for its own commands, and must not wait for those of another.
            Command::Get(param) if reply.is_awaited() => {
                Ok(Answer::Value(param.spec().write(&self.parts.show.patch.heard().get(param))))
            }
            _ if self.quitting.has_begun() => Err(anyhow!("the instance is shutting down")),
            Command::Looper(_) | Command::SaveLoop(_) | Command::LoadLoop(_) => {
                return self.looper_commands.push(command, reply);
            }
            Command::Panic => Ok(self.panic()),
            Command::Tap => Ok(self.tap()),
            Command::LearnRange => Ok(say(self.key_range.begin(&self.parts.show.engine.poll()))),
            command if is_immediate(&command) => self.parts.run(Task::Command(command)),
            command => return self.enqueue(Task::Command(command), reply),
        };
        self.answer(result, reply);
    }

    fn run_settled(&mut self) {
        while let Some((command, reply)) = self.looper_commands.pop_ready(&mut self.parts.show.engine) {
            let result = self.parts.run(Task::Command(command));
            self.answer(result, reply);
        }
        while let Some((_, reply)) = self.status_commands.pop_ready(&mut self.parts.show.engine) {
            let status = self.publisher.status(&mut self.parts, self.queue.len());
            self.answer(Ok(Answer::Value(status.to_string())), reply);
        }
    }

    /// What a task does to `settings`, if it only moves faders.
    fn fader_changes(&self, task: &Task, settings: &Settings) -> Option<Result<Changes>> {
        match task {
            Task::Command(command) => changes_by(command, settings, self.parts.show.transport.car.is_driven()),
            Task::Apply(changes) => Some(Ok(changes.clone())),
            Task::Program(change) => match self.parts.program_action(*change)? {
                ProgramAction::Instruments(changes) => Some(Ok(changes)),
                _ => None,
            },
            _ => None,
        }
    }

    fn enqueue(&mut self, task: Task, mut reply: Reply) {
        if self.quitting.has_begun() {
            return;
        } else if self.queue.is_idle() {
            self.queue.push(task, reply);
            return self.advance();
        }
        let changes = self.fader_changes(&task, self.parts.show.patch.heard());
        if let Some((deck, action)) = task.transport_action() {
            self.parts.show.preview(deck, action);
        }
        let Show { engine, patch, .. } = &mut self.parts.show;
        if let Some(changes) = changes {
            if let Ok(changes) = &changes {
                patch.preview(changes, engine);
            }
            self.answer(changes.map(|_| DONE), std::mem::take(&mut reply));
        }
        self.queue.push(task, reply);
        if cancel_needless(&mut self.queue, &mut self.parts) {
            self.advance();
        }
    }

    /// Runs tasks until one has to be waited for.
    fn advance(&mut self) {
        let mut answers = Vec::new();
        while let Some((task, reply)) = self.queue.pop() {
            if !task.is_load() && !task.is_fader() {
                self.parts.show.release();
            }
            if task.is_transport() || matches!(task, Task::Command(Command::Columns(_))) {
                self.parts.show.end_preview();
            }
            let result = match self.queue.ready.take_if(|_| task.is_load()) {
                Some(files) => Ok(Answer::Load(Job::new(|| Ok(files)), Load::Certain)),
                None => self.parts.run(task.clone()),
            };
            if task.is_save() {
                self.quitting.note_save(&result, &reply);
            }
            match result {
                Ok(Answer::Job(job)) => self.queue.begin(job, None, Some(task), reply),
                Ok(Answer::Load(job, load)) => {
                    self.queue.begin(job, Some(load), Some(task), reply);
                    cancel_needless(&mut self.queue, &mut self.parts);
                }
                result => answers.push((result, reply)),
            }
        }
        if let Some((job, ticket)) = self.queue.take_job() {
            self.parts.jobs.start(job, ticket, Reply::default());
        }
        self.preview_waiting_faders();
        if self.queue.running().is_none_or(|running| running.load.is_none()) {
            self.parts.show.release();
        }
        self.parts.update_controls();
        self.builds.start(&self.parts.show.engine, &self.parts.jobs);
        for (result, reply) in answers {
            self.answer(result, reply);
        }
    }

    fn preview_waiting_faders(&mut self) {
        let mut settings = self.parts.show.patch.settings().clone();
        let mut previewed = Vec::new();
        for task in self.queue.tasks() {
            for (param, value) in self.fader_changes(task, &settings).into_iter().flatten().flatten() {
                settings.set(param, value.clone());
                previewed.push((param, value));
            }
        }
        self.parts.show.patch.set_previewed(previewed, &mut self.parts.show.engine);
    }

    fn finish_job(&mut self, ticket: Ticket, result: Result<JobResult>, reply: Reply) {
        match ticket {
            Ticket::Turn(number) => {
                let Some(running) = self.queue.end(number) else { return };
                if running.task.is_some_and(|task| task.is_save()) {
                    self.quitting.note_save(&result, &running.reply);
                }
                let is_passing = self.queue.is_load_next();
                self.parts.show.set_held(is_passing);
                let result = self.accept(result);
                if !is_passing {
                    self.parts.show.release();
                }
                self.answer(result, running.reply);
            }
            Ticket::Ahead(number, name) => {
                // If it cannot be read, it says so in its turn.
                if let Ok(JobResult::Files(files)) = result {
                    replace_file(number, &name, *files, &mut self.queue, &self.parts);
                }
            }
            Ticket::Write(path) => {
                self.queue.end_write(&path);
                if self.quitting.has_begun() && !reply.is_awaited() {
                    self.quitting.note_save(&result, &reply);
                }
                let result = self.accept(result);
                self.answer(result, reply);
            }
            Ticket::Build(build) => {
                let result = self.accept(result);
                let has_failed = result.is_err();
                self.builds.end(build, has_failed, &self.parts.show.engine);
                return match result {
                    // What failed is tried again at the next tick at the soonest.
                    Err(error) => self.notices.show(Notice::error(&error)),
                    Ok(_) => self.builds.start(&self.parts.show.engine, &self.parts.jobs),
                };
            }
            Ticket::Free => {
                let result = self.accept(result);
                return self.answer(result, reply);
            }
        }
        self.advance();
    }

    fn accept(&mut self, result: Result<JobResult>) -> Result<Answer> {
        if matches!(result, Ok(JobResult::Device(_))) {
            self.follow_devices();
        }
        self.parts.accept(result?).map(Answer::Done)
    }

    /// An error or a value goes to the screen only if no client is waiting for the reply.
    fn answer(&mut self, result: Result<Answer>, reply: Reply) {
        self.parts.update_controls();
        let (result, is_shown) = match result {
            Ok(Answer::Write(job, path)) => return self.parts.jobs.start(job, self.queue.begin_write(path), reply),
            Ok(Answer::Job(job) | Answer::Load(job, _)) => return self.parts.jobs.start(job, Ticket::Free, reply),
            Ok(Answer::Done(notice)) => (Ok(notice), true),
            Ok(Answer::Value(text)) => (Ok(Some(Notice::info(text))), !reply.is_awaited()),
            Err(error) => (Err(error), !reply.is_awaited()),
        };
        let notice = result.as_ref().map_or_else(|error| Some(Notice::error(error)), Clone::clone);
        if let Some(notice) = notice.filter(|_| is_shown) {
            self.notices.show(notice);
        }
        self.builds.start(&self.parts.show.engine, &self.parts.jobs);
        self.builds.answer(reply, result, &self.parts.show.engine);
    }

    fn control_changed(&mut self, port: &str, change: ControlChange) {
        let Parts { show: Show { patch, transport, .. }, controls, .. } = &mut self.parts;
        let cx =
            Context { settings: patch.heard(), drive_s: transport.car.playhead().map_or(0.0, |head| head.length_s) };
        let outcome = controls.handle_control(port, change, &cx);
        // A second keyboard sends its programs as its player changes sound, whether or not its zone is in use.
        let is_ignored = transport.set.is_open() && is_for_unused_zone(port, change.channel, patch.heard())
            || controls.program_out.is_echo(change);
        if !outcome.commands.is_empty() {
            self.notices.end_takeover();
        }
        if let Some((param, is_up)) = outcome.seeking {
            self.notices.ask_for_takeover(param, is_up, patch.heard());
        }
        if let Some(binding) = outcome.learnt {
            self.enqueue(Task::SaveBinding(binding), Reply::default());
        }
        for command in outcome.commands {
            self.submit(command, Reply::default());
        }
        if matches!(change.control, Control::Program(_)) && !outcome.was_bound && !is_ignored {
            self.enqueue(Task::Program(change), Reply::default());
        }
    }

    fn tap(&mut self) -> Answer {
        self.parts.show.engine.send(EngineCommand::Downbeat);
        let Some(tempo) = self.parts.show.transport.tap() else { return say("tap again") };
        self.enqueue(Task::Apply(vec![(METRONOME_TEMPO, Value::Number(tempo))]), Reply::default());
        say(format!("{tempo} beats a minute"))
    }

    fn panic(&mut self) -> Answer {
        let Parts { show: Show { engine, patch, .. }, devices, samples, .. } = &mut self.parts;
        samples.stop(engine);
        engine.send(EngineCommand::Panic);
        let gain_db = [INPUT_LEVEL, MASTER_LEVEL].map(|param| patch.heard().number(param)).iter().sum();
        let is_feeding_back = devices.is_feeding_back(&engine.poll(), gain_db);
        let mute = is_feeding_back.then_some((INPUT_MUTE, Value::Number(1.0)));
        self.enqueue(Task::Apply(car::stopped().into_iter().chain(mute).collect()), Reply::default());
        say(if is_feeding_back {
            "panic: every note silenced, and the input muted, as it may be feeding back; `set input.mute false` opens it"
        } else {
            "panic: every note silenced"
        })
    }
}
