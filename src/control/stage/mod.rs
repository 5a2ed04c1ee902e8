//! The control thread: the one owner of what is loaded and how it is set. It never waits for a file or a device;
//! such work goes to another thread, which sends back what to do with the result.

mod bundle;
mod commands;
mod controllers;
mod driving;
mod input;
mod loading;
mod playlist;
mod plugged;
mod shelf;
mod show;
mod sounds;
mod start;
mod tap;
mod view;
mod watch;

pub use show::check_set_list;
pub use start::{Running, Setup};

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::command::Command;
use super::curves::Plotter;
use super::drive_deck::DriveDeck;
use super::handle::Handle;
use super::levels::Watcher;
use super::midi::ComputerSource;
use super::midi::bindings::Bindings;
use super::recorder::Recorder;
use super::snapshot::{Notice, Shelf, Tone};
use super::song_deck::SongDeck;
use super::sound::Sound;
use crate::devices::backend::Backends;
use crate::devices::input::Capture;
use crate::devices::output::Output;
use crate::engine::router::ControlChange;
use crate::engine::{Remote, Status};
use crate::formats::config::Config;
use crate::formats::text::printable;
use crate::params::Settings;
use crate::threads::spawn;
use plugged::Plugged;
use show::Show;
use watch::Watch;

const FRAME: Duration = Duration::from_millis(33);
/// After a command, so that the screen answers at once but a flood of commands does not make a flood of snapshots.
const SOONEST_FRAME: Duration = Duration::from_millis(10);
const IDLE_FRAME: Duration = Duration::from_millis(80);

type Then = Box<dyn FnOnce(&mut Stage) + Send>;

pub enum Request {
    Command(Command, Reply),
    /// From a controller: bound, being learnt, or a program change.
    Midi(String, ControlChange),
    Then(Then),
}

/// Where a command's answer goes. With no one waiting, it is shown on the screen.
pub struct Reply(pub Option<mpsc::Sender<Result<String>>>);

pub struct Stage {
    handle: Handle,
    config: Config,
    engine: Remote,
    status: Status,
    backends: Backends,
    output: Output,
    recorder: Recorder,
    /// Does one job at a time, so that loads take effect in the order they were asked for.
    loader: mpsc::Sender<Box<dyn FnOnce() + Send>>,
    /// Notes from scripts, which outlast the connection that played them.
    scripted: ComputerSource,

    sound: Sound,
    /// What `undo` goes back through, the latest last.
    earlier: Vec<Sound>,
    /// The settings that the engine's materials were built from.
    built: Settings,
    rebuilding: bool,
    rebuilt: Instant,
    preset_file: Watch,

    song: Option<SongDeck>,
    /// The songs that play one after another, the place in them, and when to go on to the next.
    playlist: Vec<PathBuf>,
    place: usize,
    advance_at: Option<Instant>,
    show: Option<Show>,
    drive: Option<DriveDeck>,
    /// The audio input's name, and its device if it is not a recording.
    input: Option<(String, Option<Capture>)>,

    bindings: Bindings,
    bindings_file: Watch,
    taps: Vec<Instant>,
    plugged: Plugged,

    shelf: Arc<Shelf>,
    /// A scan that is under way, and whether another has been asked for since it began.
    scanning: Option<bool>,
    watcher: Watcher,
    plotter: Plotter,
    notice: Option<(Notice, Instant)>,
    /// Whether anything changed in the last snapshot.
    lively: bool,
}

impl Stage {
    fn run(mut self, requests: &mpsc::Receiver<Request>) {
        let (mut last_tick, mut interval) = (Instant::now(), Duration::ZERO);
        // It goes on while the program shuts down, to answer whoever is waiting.
        loop {
            if let Ok(request) = requests.recv_timeout(interval.saturating_sub(last_tick.elapsed())) {
                self.follow_engine();
                match request {
                    Request::Command(command, reply) => {
                        // What was said of the last command would be taken for the answer to this one.
                        self.notice.take_if(|_| reply.0.is_none() && command != Command::Rescan);
                        self.obey(command, reply);
                    }
                    Request::Midi(port, change) => self.hear(&port, change),
                    Request::Then(then) => then(&mut self),
                }
                interval = interval.min(SOONEST_FRAME);
            }
            if last_tick.elapsed() >= interval {
                last_tick = Instant::now();
                self.tick();
                interval = if self.lively { FRAME } else { IDLE_FRAME };
            }
        }
    }

    fn follow_engine(&mut self) {
        self.status = self.engine.poll();
        self.drive.iter_mut().for_each(|drive| drive.follow(&self.status));
        if self.song.as_mut().is_some_and(|song| song.follow(&self.status)) {
            self.song_ended();
        }
    }

    fn tick(&mut self) {
        self.follow_engine();
        self.advance_playlist();
        self.rebuild_materials();
        self.reload_preset();
        self.reload_bindings();
        self.reload_show();
        self.notice_devices();
        if self.recorder.has_failed() {
            self.obey(Command::StopRecording, Reply(None));
        }
        self.publish();
    }

    pub fn announce(&mut self, text: String, tone: Tone) {
        let text = printable(&text).into_owned();
        if tone != Tone::Plain {
            super::log(&text);
        }
        self.notice = Some((Notice { text, tone }, Instant::now()));
    }

    /// For what happens by itself, which on a box with no screen shows only in the log.
    fn announce_and_log(&mut self, text: String) {
        super::log(&printable(&text));
        self.announce(text, Tone::Plain);
    }

    /// An empty answer has nothing to say. An error is shown only if nobody is waiting to hear it.
    fn answer(&mut self, reply: Reply, result: Result<String>) {
        match &result {
            Ok(text) if text.is_empty() => {}
            Ok(text) => {
                self.announce(text.clone(), if text.contains("warning: ") { Tone::Warning } else { Tone::Plain })
            }
            Err(error) if reply.0.is_none() => self.announce(format!("{error:#}"), Tone::Error),
            Err(_) => {}
        }
        if let Some(waiting) = reply.0 {
            let _ = waiting.send(result);
        }
    }

    /// What another thread calls with its result, to have `then` run here and `reply` answered.
    fn callback<T: Send + 'static>(
        &self,
        reply: Reply,
        then: impl FnOnce(&mut Self, T) -> Result<String> + Send + 'static,
    ) -> impl FnOnce(Result<T>) + Send + 'static {
        let requests = self.handle.requests.clone();
        move |result| {
            let _ = requests.send(Request::Then(Box::new(move |stage| {
                let result = result.and_then(|value| then(stage, value));
                stage.answer(reply, result);
            })));
        }
    }

    /// Has the loader do `job`, in its turn.
    fn load<T: Send + 'static>(
        &self,
        reply: Reply,
        job: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) -> Result<String> + Send + 'static,
    ) {
        let done = self.callback(reply, then);
        let _ = self.loader.send(Box::new(move || done(survive(job))));
    }

    /// Has `job` done on a thread of its own, where it holds nothing up.
    fn aside<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> Result<T> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let done = self.callback(Reply(None), |stage, value| {
            then(stage, value);
            Ok(String::new())
        });
        let _ = spawn("reader", move || done(survive(job)));
    }
}

/// A file that crashes a library's decoder is a bad file, and no reason to end the show.
fn survive<T>(job: impl FnOnce() -> Result<T>) -> Result<T> {
    super::crash::excused(job)
        .unwrap_or_else(|| Err(anyhow::anyhow!("it crashed the reader, so it is probably damaged")))
}
