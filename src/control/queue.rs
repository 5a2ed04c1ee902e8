//! Keeps commands in the order given, however long a file takes.
//!
//! A task starts only when the job of the one before it has ended and its result has been taken. So a command sees
//! all that was asked for before it, and nothing that was asked for after it.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::command::Command;
use super::jobs::Job;
use super::patch::PresetChoice;
use super::request::{Reply, Ticket};
use super::task::Task;
use super::transport::LoadedFiles;
use crate::formats::files::stem;
use crate::formats::text::count;

/// A shorter wait is not worth a word on the screen.
const NOTICEABLE: Duration = Duration::from_millis(400);

/// What a job is loading, as far as that tells whether a later command makes it needless.
#[derive(Clone)]
pub enum Load {
    /// The present entry of the set list.
    Entry,
    Preset(PresetChoice),
    File(PathBuf),
    /// The next or the previous song, with no set list.
    Step,
    /// There is nothing left of it to cancel.
    Certain,
    /// No command has asked for it.
    Unasked,
}

pub struct Running {
    pub number: u64,
    /// `None` once it has been started.
    job: Option<Job>,
    pub load: Option<Load>,
    pub reply: Reply,
    pub task: Option<Task>,
    pub since: Instant,
    /// The file of a later `load` that has been read, or is being read, to take its place.
    read_ahead: Option<PathBuf>,
}

#[derive(Default)]
pub struct Queue {
    running: Option<Running>,
    waiting: VecDeque<(Task, Reply)>,
    /// Files that are being written outside the queue, such as a take that has been stopped.
    writes: Vec<Option<PathBuf>>,
    /// What the first waiting `load` names, if that has been read ahead.
    pub ready: Option<LoadedFiles>,
    jobs_begun: u64,
}

impl Queue {
    pub fn is_idle(&self) -> bool {
        self.running.is_none() && self.waiting.is_empty()
    }

    /// How many tasks have not taken effect yet.
    pub fn len(&self) -> usize {
        usize::from(self.running.is_some()) + self.waiting.len()
    }

    pub fn push(&mut self, task: Task, reply: Reply) {
        // A knob that is turned while a disk stalls would fill the queue.
        if let (Task::Command(Command::Set(param, _)), Some((last @ Task::Command(Command::Set(other, _)), _))) =
            (&task, self.waiting.back())
            && param == other
            && task.is_fader()
            && last.is_fader()
        {
            self.waiting.pop_back();
        }
        self.waiting.push_back((task, reply));
    }

    /// The task whose turn has come.
    pub fn pop(&mut self) -> Option<(Task, Reply)> {
        let (task, _) = self.waiting.front().filter(|_| self.running.is_none())?;
        // A name that is taken gets a number, and a long take has parts.
        let is_written = |name: String| self.writes.iter().flatten().any(|written| name.starts_with(&stem(written)));
        if task.reads().map(stem).is_some_and(is_written) { None } else { self.waiting.pop_front() }
    }

    pub fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.waiting.iter().map(|(task, _)| task)
    }

    pub fn tasks_mut(&mut self) -> impl Iterator<Item = &mut Task> {
        self.waiting.iter_mut().map(|(task, _)| task)
    }

    pub fn is_load_next(&self) -> bool {
        self.tasks().find(|task| !task.is_fader()).is_some_and(Task::is_load)
    }

    pub fn running(&self) -> Option<&Running> {
        self.running.as_ref()
    }

    /// Notes that a later file is read while the running job goes on. False if that has been noted before.
    pub fn read_ahead(&mut self, name: &PathBuf) -> bool {
        let Some(running) = &mut self.running else { return false };
        running.read_ahead.replace(name.clone()).as_ref() != Some(name)
    }

    /// Has everything wait for this job.
    pub fn begin(&mut self, job: Job, load: Option<Load>, task: Option<Task>, reply: Reply) {
        self.jobs_begun += 1;
        self.running = Some(Running {
            number: self.jobs_begun,
            job: Some(job),
            load,
            reply,
            task,
            since: Instant::now(),
            read_ahead: None,
        });
    }

    /// The result of the running job is no longer wanted. Returns who was waiting for it.
    pub fn cancel(&mut self) -> Reply {
        self.running.take().map(|running| running.reply).unwrap_or_default()
    }

    /// A job is started only once it is known that no task behind it cancels it.
    pub fn take_job(&mut self) -> Option<(Job, Ticket)> {
        let running = self.running.as_mut()?;
        Some((running.job.take()?, Ticket::Turn(running.number)))
    }

    /// `None` if the job with this number has been cancelled.
    pub fn end(&mut self, number: u64) -> Option<Running> {
        self.running.take_if(|running| running.number == number)
    }

    pub fn is_writing(&self) -> bool {
        !self.writes.is_empty()
    }

    pub fn begin_write(&mut self, path: Option<PathBuf>) -> Ticket {
        self.writes.push(path.clone());
        Ticket::Write(path)
    }

    pub fn end_write(&mut self, path: &Option<PathBuf>) {
        if let Some(index) = self.writes.iter().position(|other| other == path) {
            self.writes.swap_remove(index);
        }
    }

    /// What to say while a job holds things up.
    pub fn delay(&self) -> Option<String> {
        let Some(running) = &self.running else {
            return self
                .tasks()
                .next()?
                .reads()
                .map(|path| format!("still writing {}, which will then be opened", stem(path)));
        };
        if running.since.elapsed() < NOTICEABLE {
            return None;
        }
        let doing = running.task.as_ref().map_or("loading".into(), Task::describe);
        let waiting = match self.tasks().filter(|task| !task.is_fader()).count() {
            0 if matches!(running.load, Some(Load::Entry | Load::File(_) | Load::Step)) => {
                "; `eject` calls it off".into()
            }
            0 => String::new(),
            waiting => format!("; {} will follow", count(waiting, "command")),
        };
        Some(format!("still {doing}{waiting}"))
    }

    pub fn drop_after_last_save(&mut self) {
        let needed = self.waiting.iter().rposition(|(task, _)| task.is_save()).map_or(0, |last| last + 1);
        self.waiting.truncate(needed);
        if needed == 0 && !self.running.as_ref().and_then(|running| running.task.as_ref()).is_some_and(Task::is_save) {
            self.running = None;
        }
    }

    /// Drops everything, and describes the saves among it.
    pub fn give_up(&mut self) -> Vec<String> {
        let running = self.running.take().and_then(|running| running.task);
        let tasks = running.into_iter().chain(self.waiting.drain(..).map(|(task, _)| task));
        let mut saves: Vec<String> = tasks.filter(Task::is_save).map(|task| task.describe()).collect();
        saves.dedup();
        saves
    }
}
