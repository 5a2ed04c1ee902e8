//! Hands each task to the part that it concerns. Reading files and opening sound devices would hold up the control
//! thread, so a part describes such work as a job, and gets the job's result back later.

use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};

use super::catalog::{ScanScope, Scanner, takes};
use super::command::{Command, Deck, TelemetryAction};
use super::devices::Devices;
use super::jobs::{Job, Jobs};
use super::midi::{Controls, ProgramAction};
use super::patch::{PatchResult, PresetChoice, car};
use super::plots::Plots;
use super::queue::Load;
use super::recording::Recorder;
use super::request::{JobResult, Reply, Ticket};
use super::samples::Samples;
use super::saved_loop::SavedLoop;
use super::show::Show;
use super::snapshot::Notice;
use super::task::{Task, changes_by};
use super::transport::{LoadedFiles, Purpose, SetListResult};
use crate::engine::router::ControlChange;
use crate::settings::PART_SOLO;

pub struct Parts {
    pub show: Show,
    pub controls: Controls,
    pub recorder: Recorder,
    pub saved_loop: SavedLoop,
    pub samples: Samples,
    pub devices: Devices,
    pub catalog: Scanner,
    pub plots: Plots,
    pub jobs: Jobs,
    /// What the start was meant to open and could not. `next` tries it again, and does not go to the Library.
    pub unopened: Option<PathBuf>,
}

pub enum Answer {
    Done(Option<Notice>),
    /// What a script asked for, which is kept off the screen.
    Value(String),
    /// The job's result is the answer.
    Job(Job),
    Load(Job, Load),
    /// The job ends when the file with this name is complete.
    Write(Job, Option<PathBuf>),
}

pub const DONE: Answer = Answer::Done(None);

pub fn say(text: impl Into<String>) -> Answer {
    Answer::Done(Some(Notice::info(text)))
}

fn job<T: Into<JobResult>>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Answer {
    Answer::Job(Job::new(work))
}

impl Parts {
    pub fn run(&mut self, task: Task) -> Result<Answer> {
        Ok(match task {
            Task::Command(command) => return self.dispatch(command),
            Task::Program(change) => match self.program_action(change) {
                // A keyboard sends its program again when it is switched on, or when its button is pressed twice.
                Some(ProgramAction::Entry(number)) if self.show.transport.set.is_on_entry(number) => DONE,
                Some(ProgramAction::Entry(number)) => return self.dispatch(Command::Entry(number)),
                Some(ProgramAction::Preset(number)) => self.choose(PresetChoice::Number(number)),
                Some(ProgramAction::Instruments(changes)) => return self.run(Task::Apply(changes)),
                None => DONE,
            },
            Task::Section(number) if self.show.transport.set.is_on_entry(number) => DONE,
            Task::Section(number) => {
                let read = self.show.transport.set.go_to(number, true, self.show.patch.preparer())?;
                Answer::Load(Job::new(read), Load::Certain)
            }
            Task::Clock(message) => {
                for action in self.show.transport.actions_for(message) {
                    self.show.act(Deck::Song, action)?;
                }
                DONE
            }
            Task::Apply(changes) => {
                self.show.apply(&changes);
                let has_solo = changes.iter().any(|(param, _)| param.shared() == PART_SOLO);
                Answer::Done(has_solo.then(|| self.show.transport.stray_solo(self.show.patch.settings())).flatten())
            }
            Task::SaveBinding(binding) => job(self.controls.save(binding)),
        })
    }

    /// Call it whenever the settings, the preset or the entry may have changed.
    pub fn update_controls(&mut self) {
        let Show { patch, transport, engine, .. } = &mut self.show;
        transport.follow_settings(patch.settings(), engine);
        self.jobs.in_background(
            transport.remember_upbeat(patch.settings()).map(|write| || write().map(|()| JobResult::Done)),
        );
        self.controls.follow(patch.heard());
        self.controls.set_own_bindings([transport.set.bindings(), patch.bindings()]);
        for read in self.samples.follow(self.controls.views()) {
            self.jobs.in_background(Some(read));
        }
        self.recorder.follow_entry(transport.set.entry_title());
    }

    pub fn program_action(&self, change: ControlChange) -> Option<ProgramAction> {
        ProgramAction::for_change(change, self.show.patch.settings(), self.show.transport.set.is_open())
    }

    /// What to say of the strips whose outputs the device lacks.
    pub fn output_trouble(&self) -> Option<String> {
        let missing = self.devices.output().missing_outputs;
        let silent = self.show.outputs().silent(|channel| missing.contains(channel))?;
        Some(format!("{silent} cannot be heard: the device has no such output, or it is linked to nothing"))
    }

    pub fn load(&self, name: PathBuf) -> Job {
        let find = self.catalog.finder();
        let preparer = self.show.patch.preparer();
        Job::new(move || LoadedFiles::open(&[find(name)?], &Default::default(), preparer))
    }

    fn choose(&self, choice: PresetChoice) -> Answer {
        Answer::Load(Job::new(self.show.patch.choose(choice.clone(), false)), Load::Preset(choice))
    }

    fn dispatch(&mut self, command: Command) -> Result<Answer> {
        let Show { engine, patch, transport, .. } = &mut self.show;
        if let Some(changes) = changes_by(&command, patch.settings(), transport.car.is_driven()) {
            return self.run(Task::Apply(changes?));
        }
        Ok(match command {
            Command::Transport(deck, action) => Answer::Done(self.show.act(deck, action)?),
            Command::Bars(action) => Answer::Done(transport.act_by_bars(action, patch.settings(), engine)?),
            Command::Eject(deck) => {
                transport.set.forget_unread();
                self.show.eject(deck);
                DONE
            }
            Command::Load(name) => Answer::Load(self.load(name.clone()), Load::File(name)),
            Command::Step(by) => match (transport.set.entry_after(by)?, &self.unopened) {
                (Some(number), _) => return self.dispatch(Command::Entry(number)),
                (None, Some(name)) => return self.dispatch(Command::Load(name.clone())),
                (None, None) => {
                    Answer::Load(Job::new(transport.step_song(by, &self.catalog.current().library)), Load::Step)
                }
            },
            Command::Entry(number) => {
                Answer::Load(Job::new(transport.go_to_entry(number, patch.preparer())?), Load::Entry)
            }
            Command::CloseSetList => Answer::Done(Some(transport.set.close()?)),
            Command::AddEntry(title) => {
                let item = transport.as_entry(title, patch.as_entry()?);
                job(transport.set.open_or_new()?.add(item)?)
            }
            Command::UpdateEntry(number) => {
                let number = transport.set.require()?.number(number)?;
                let item = transport.as_entry(None, patch.as_entry()?);
                job(transport.set.require()?.update(number, item)?)
            }
            Command::EditEntry(number, edit) => {
                let list = transport.set.require()?;
                job(list.edit(list.number(number)?, edit)?)
            }
            Command::SaveSetList(name) => job(transport.set.require()?.text.save(name)?),
            Command::Looper(action) => engine.send_looper_action(action).map(|()| DONE)?,
            Command::SaveLoop(path) => {
                let looped = engine.looped().context("there is no loop yet; `looper` starts one, and again ends it")?;
                let looper = engine.poll().looper;
                let save = |done| self.recorder.save_loop(path.clone(), looped, done);
                Answer::Write(Job::awaiting(save, move |notice| JobResult::LoopSaved(notice, looper)), path)
            }
            Command::SaveLoopIfUnsaved => match self.saved_loop.is_unsaved(&engine.poll().looper) {
                true => return self.dispatch(Command::SaveLoop(None)),
                false => DONE,
            },
            Command::LoadLoop(path) => {
                self.check_loop_is_saved()?;
                let read = self.recorder.read_loop(path);
                job(|| read().map(|(path, looped)| JobResult::LoopRead(path, looped)))
            }
            Command::Sample(Some(path)) => job(self.samples.play(path, engine)),
            Command::Sample(None) => {
                self.samples.stop(engine);
                DONE
            }
            Command::Send(send) => Answer::Job(self.controls.program_out.send(send)),
            Command::Mark(text) => say(format!("{} is marked in the take", self.recorder.mark(text)?)),
            Command::Telemetry(TelemetryAction::Listen(source)) => {
                let notice = transport.car.listen(&source, engine)?;
                self.show.apply(&[car::BY_LOG]);
                Answer::Done(Some(notice))
            }
            Command::Telemetry(TelemetryAction::Live) => {
                transport.car.go_live(engine)?;
                self.show.apply(&[car::BY_LOG]);
                DONE
            }
            Command::Telemetry(TelemetryAction::Off) => {
                transport.car.stop_listening(engine);
                say("telemetry is off")
            }
            Command::Telemetry(TelemetryAction::Save(path)) => {
                let history = transport.car.history()?;
                Answer::Job(Job::awaiting(|done| self.recorder.save_drive(path, history, done), JobResult::Recorded))
            }
            Command::Columns(text) if transport.car.log().is_none() => {
                ensure!(transport.car.choose_live_columns(&text.parse()?)?, "no drive is loaded");
                DONE
            }
            Command::Columns(text) => job(transport.read_drive_again(&text)?),

            Command::Get(param) => Answer::Value(param.spec().write(&patch.settings().get(param))),
            Command::Set(param, file) => job(patch.read_source(param, file)),
            Command::Nudge(param, _) => say(format!("{0} takes names; write it as `set {0} NAME`", param.id())),
            Command::Preset(name) => self.choose(PresetChoice::Named(name)),
            Command::StepPreset(by) => self.choose(PresetChoice::Step(by)),
            Command::BrowsePresets(by) => self.choose(PresetChoice::Browse(by)),
            Command::TryPreset(name) => self.choose(PresetChoice::Tried(name)),
            Command::EndTrial(is_kept) => {
                if patch.end_trial() && !is_kept {
                    job(patch.undo()?)
                } else {
                    DONE
                }
            }
            Command::RenameTake(names) => {
                let folder = self.catalog.recordings();
                let running = self.recorder.take_path();
                job(move || takes::rename(&folder, &names, running.as_deref()).map(JobResult::TakeMoved))
            }
            Command::TrashTake(name) => {
                let folder = self.catalog.recordings();
                let running = self.recorder.take_path();
                job(move || takes::trash(&folder, &name, running.as_deref()).map(JobResult::TakeMoved))
            }
            Command::Save(name) => job(patch.save(name)),
            Command::Undo => job(patch.undo()?),

            Command::Learn(does) => {
                self.controls.learn(does);
                DONE
            }
            Command::Forget(does) => job(self.controls.forget(does)?),
            Command::Note { .. } | Command::Sustain(_) => {
                if let Some(message) = command.as_message() {
                    self.controls.play(message);
                }
                DONE
            }

            Command::ToggleRecording if self.recorder.view().is_some() => return self.dispatch(Command::StopRecording),
            Command::ToggleRecording => return self.dispatch(Command::Record(None)),
            Command::Record(path) => {
                Answer::Job(Job::awaiting(|opened| self.recorder.start(path, opened), JobResult::TakeStarted))
            }
            Command::RecordStems(folder) => {
                Answer::Job(Job::awaiting(|done| self.recorder.start_stems(folder, done), JobResult::Recorded))
            }
            Command::StopRecording => {
                let path = self.recorder.take_path();
                Answer::Write(Job::awaiting(|done| self.recorder.stop(done), JobResult::Recorded), path)
            }
            Command::Rescue(folder) => {
                let rescue = self.recorder.rescue(folder)?;
                job(|| rescue().map(JobResult::Recorded))
            }
            Command::Keep(path) => {
                let inputs = self.controls.inputs().clone();
                let keep = |done| self.recorder.keep(path.clone(), move || inputs.performance(), done);
                Answer::Write(Job::awaiting(keep, JobResult::Recorded), path)
            }

            Command::Input(source) => job(self.devices.open_input(source, false)),
            Command::Device(host, device) => {
                Answer::Job(Job::awaiting(|done| self.devices.switch(host, device, done), JobResult::Device))
            }
            Command::Buffer(frames) => {
                let mut asked = Ok(());
                let resized = Job::awaiting(|done| asked = self.devices.resize(frames, done), JobResult::Device);
                asked.map(|()| Answer::Job(resized))?
            }
            Command::Add(folder) => job(Scanner::add(folder)),
            Command::KeepFolder(folder) => job(self.catalog.keep(folder)?),
            Command::ForgetFolder(folder) => job(self.catalog.forget(folder)?),
            Command::Plot(group) => {
                self.plots.show(group);
                DONE
            }
            Command::Rescan => {
                self.rescan(ScanScope::Everything);
                DONE
            }
            // These have been taken above, or by the controller itself.
            Command::Toggle(_)
            | Command::Move(..)
            | Command::Foot(_)
            | Command::Panic
            | Command::Tap
            | Command::LearnRange
            | Command::Status
            | Command::Quit
            | Command::Typed(_) => DONE,
        })
    }

    fn check_loop_is_saved(&mut self) -> Result<()> {
        let is_unsaved = self.saved_loop.is_unsaved(&self.show.engine.poll().looper);
        ensure!(!is_unsaved, "the present loop is not saved; `looper save` or `looper clear` comes first");
        Ok(())
    }

    /// A job that no command has asked for, and that has to take its turn like one: the next song, or a file that has
    /// been edited or has come back.
    pub fn due_job(&mut self) -> Option<Job> {
        let Show { patch, transport, .. } = &mut self.show;
        (transport.next_song_if_due(patch.settings()).map(Job::new))
            .or_else(|| patch.reload_if_edited().map(Job::new))
            .or_else(|| self.controls.reload_if_edited().map(Job::new))
            .or_else(|| transport.set.list_mut()?.text.reload_if_edited().map(Job::new))
            .or_else(|| transport.set.read_if_back(&|| patch.preparer()).map(Job::new))
    }

    /// Hands a job's result to the part that asked for it.
    pub fn accept(&mut self, result: JobResult) -> Result<Option<Notice>> {
        Ok(match result {
            JobResult::Patch(result) => {
                if matches!(result, PatchResult::Saved { .. }) {
                    self.rescan(ScanScope::Library);
                }
                self.show.patch.accept(result, &mut self.show.engine)?
            }
            JobResult::Built(stock) => self.show.engine.install(stock).map(|()| None)?,
            JobResult::Files(files) => self.install(*files)?,
            JobResult::SetList(result) => {
                if matches!(result, SetListResult::Saved(_)) {
                    self.rescan(ScanScope::Library);
                }
                let may_change_next = matches!(result, SetListResult::Changed(..) | SetListResult::Reloaded(_));
                let notice = self.show.transport.set.list_mut().and_then(|list| list.accept(result));
                if may_change_next {
                    self.preload();
                }
                notice
            }
            JobResult::Plot(plotted) => self.plots.accept(*plotted).map(|()| None)?,
            JobResult::Bindings(result) => Some(self.controls.accept(result)),
            JobResult::Catalog(scanned) => {
                let notice = self.catalog.accept(scanned);
                self.start_scans();
                notice
            }
            JobResult::Device(result) => Some(self.devices.accept(result, &mut self.show.engine)),
            JobResult::TakeStarted(path) => Some(Notice::info(format!("recording to {}", path.display()))),
            JobResult::Recorded(notice) => {
                self.rescan(ScanScope::Library);
                notice
            }
            JobResult::Sample(result) => {
                self.samples.accept(result, &mut self.show.engine);
                None
            }
            JobResult::Done => None,
            JobResult::TakeMoved(text) => {
                self.rescan(ScanScope::Library);
                Some(Notice::info(text))
            }
            JobResult::LoopRead(path, looped) => {
                self.check_loop_is_saved()?;
                let seconds = looped.frame_count() as f64 / f64::from(self.show.engine.workshop().rate);
                self.saved_loop.note_loaded(seconds);
                self.show.engine.load_loop(looped);
                Some(Notice::info(format!("looping {}", crate::formats::files::stem(&path))))
            }
            JobResult::LoopSaved(notice, looper) => {
                self.saved_loop.note_saved(&looper, notice.clone());
                self.rescan(ScanScope::Library);
                notice
            }
        })
    }

    pub fn install(&mut self, mut files: LoadedFiles) -> Result<Option<Notice>> {
        if let Purpose::Opened { folder: Some(folder), .. } = &files.purpose {
            self.catalog.include(folder.clone());
            self.rescan(ScanScope::Library);
        }
        let is_entry = matches!(files.purpose, Purpose::Entry(_) | Purpose::SetList(_));
        if is_entry || files.content.song.is_some() || files.content.drive.is_some() {
            self.unopened = None;
        }
        let sends = std::mem::take(&mut files.content.sends);
        let notice = self.show.install(files)?;
        if is_entry {
            for send in sends {
                self.jobs.start(self.controls.program_out.send(send), Ticket::Free, Reply::default());
            }
            // It fails only if there is no take.
            let _ = self.recorder.mark(self.show.transport.set.entry_title());
            self.preload();
        }
        Ok(notice)
    }

    fn preload(&mut self) {
        let Show { patch, transport, .. } = &mut self.show;
        self.jobs.in_background(transport.set.list_mut().and_then(|list| list.preload(patch.preparer())));
    }

    pub fn rescan(&mut self, scope: ScanScope) {
        self.catalog.ask(scope);
        self.start_scans();
    }

    pub fn start_scans(&mut self) {
        self.jobs.in_background(self.catalog.next_library_scan());
        self.jobs.in_background(self.catalog.next_device_scan());
    }
}
