//! The client's side of a link. It connects again whenever that drops.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use parking_lot::{Condvar, Mutex};

use super::playback::{Listen, Playback};
use super::ssh::{Connection, NeedsPrompt, PromptMode};
use super::uplink::Uplink;
use super::{Up, receiver};
use crate::control::command::Command;
use crate::control::snapshot::{LinkView, Snapshot};
use crate::control::{Latest, Session, Watch};
use crate::devices::backend::Backends;
use crate::devices::{CLOSING, midi};
use crate::formats::config::{Audio, Midi};
use crate::threads::{Stop, Worker};

const FIRST_SNAPSHOT: Duration = Duration::from_secs(60);
const RETRY: Duration = Duration::from_secs(1);
const COMPLETION: Duration = Duration::from_secs(2);

pub struct Options {
    pub host: String,
    pub socket: Option<PathBuf>,
    pub listen: Listen,
    pub audio: Audio,
    pub midi: Midi,
}

pub(super) struct SessionState {
    pub options: Options,
    pub uplink: Uplink,
    pub snapshot: Latest,
    /// The last folder that the box has listed.
    pub entries: Mutex<Option<(String, Vec<String>)>>,
    pub listed: Condvar,
    /// The plot that the screen is showing, which a new connection has to ask for again.
    pub plot: Mutex<Option<Command>>,
    is_closed: AtomicBool,
    needs_prompt: AtomicBool,
    /// The user has told the instance to quit, so the end of the link is no accident.
    has_quit: AtomicBool,
}

impl SessionState {
    pub fn change_link(&self, change: impl FnOnce(&mut LinkView)) {
        self.snapshot.update(|snapshot| {
            let mut link = snapshot.link.clone()?;
            change(&mut link);
            (snapshot.link.as_ref() != Some(&link)).then(|| Snapshot { link: Some(link), ..snapshot.clone() })
        });
    }
}

/// A session on an instance of another machine.
pub struct SshSession {
    shared: Arc<SessionState>,
    /// Takes a connection that the user has logged in for.
    logins: mpsc::Sender<Connection>,
    /// The thread of the link, and those that watch the MIDI ports.
    threads: Mutex<Vec<Worker>>,
}

impl SshSession {
    /// It may use the terminal, for the prompts of `ssh` and through `tell`.
    pub fn connect(options: Options, tell: &dyn Fn(&str)) -> Result<Self> {
        let backends = Backends::default();
        let uplink = Uplink::new(options.midi.clone());
        let playback = Playback::new(options.listen, options.audio.clone(), backends.clone())?;
        let host = options.host.clone();
        let socket = options.socket.as_deref();
        let connection = Connection::open(&host, socket, &PromptMode::Terminal(tell)).context(host.clone())?;
        for path in &options.midi.raw {
            midi::raw::watch(path.clone(), Arc::new(uplink.clone()))?;
        }
        let ports = midi::watch(&options.midi, options.audio.host, &backends, Arc::new(uplink.clone()))?;
        let shared = Arc::new(SessionState {
            options,
            uplink,
            snapshot: Latest::default(),
            entries: Mutex::new(None),
            listed: Condvar::new(),
            plot: Mutex::new(None),
            is_closed: AtomicBool::new(false),
            needs_prompt: AtomicBool::new(false),
            has_quit: AtomicBool::new(false),
        });
        let own = shared.clone();
        let (failed, failure) = mpsc::channel();
        let (logins, logged_in) = mpsc::channel();
        let link =
            Worker::spawn("link", 2 * CLOSING, move |stop| run(&own, connection, playback, &failed, &logged_in, stop))?;
        let start = Instant::now();
        while shared.snapshot.get().link.is_none() {
            match failure.recv_timeout(Duration::from_millis(10)) {
                Ok(why) => bail!("{host}: {why}"),
                Err(_) if start.elapsed() > FIRST_SNAPSHOT || shared.is_closed.load(Relaxed) => {
                    bail!("{host}: it sends no screen")
                }
                Err(_) => {}
            }
        }
        Ok(Self { shared, logins, threads: Mutex::new(ports.into_iter().chain([link]).collect()) })
    }

    /// Whether it has closed because `ssh` has to ask the user something.
    pub fn needs_prompt(&self) -> bool {
        self.shared.needs_prompt.load(Relaxed)
    }

    /// It uses the terminal, as `connect` does.
    pub fn log_in_again(&self, tell: &dyn Fn(&str)) -> Result<()> {
        let Options { host, socket, .. } = &self.shared.options;
        let connection =
            Connection::open(host, socket.as_deref(), &PromptMode::Terminal(tell)).context(host.clone())?;
        self.shared.needs_prompt.store(false, Relaxed);
        let _ = self.logins.send(connection);
        Ok(())
    }

    /// Ends `ssh`, and closes the devices.
    pub fn close(&self) {
        self.threads.lock().clear();
    }
}

impl Session for SshSession {
    fn send(&self, command: Command) {
        match command {
            Command::Plot(_) => *self.shared.plot.lock() = Some(command.clone()),
            // With no link there is nothing to quit but the screen.
            Command::Quit if self.snapshot().link.as_ref().is_some_and(|link| link.lost.is_some()) => {
                self.shared.is_closed.store(true, Relaxed)
            }
            Command::Quit => self.shared.has_quit.store(true, Relaxed),
            _ => {}
        }
        self.shared.uplink.send(Up::Command(command));
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.shared.snapshot.get()
    }

    fn watch(&self) -> Watch {
        self.shared.snapshot.watch()
    }

    fn is_closed(&self) -> bool {
        self.shared.is_closed.load(Relaxed) || self.needs_prompt()
    }

    fn entries(&self, folder: &str) -> Vec<String> {
        let mut entries = self.shared.entries.lock();
        *entries = None;
        self.shared.uplink.send(Up::Entries(folder.into()));
        self.shared.listed.wait_while_for(
            &mut entries,
            |entries| entries.as_ref().is_none_or(|(own, _)| own != folder),
            COMPLETION,
        );
        entries.take().filter(|(own, _)| own == folder).map(|(_, entries)| entries).unwrap_or_default()
    }
}

fn run(
    shared: &Arc<SessionState>,
    first: Connection,
    playback: Playback,
    failed: &mpsc::Sender<String>,
    logins: &mpsc::Receiver<Connection>,
    stop: &Stop,
) {
    let playback = Arc::new(Mutex::new(playback));
    let Options { host, socket, .. } = &shared.options;
    let mut connection = Ok(first);
    loop {
        let ended = connection.and_then(|connection| receiver::receive(shared, connection, &playback, stop));
        shared.uplink.disconnect();
        let Some(why) = ended.err().filter(|_| !shared.has_quit.load(Relaxed)) else { break };
        shared.needs_prompt.store(why.is::<NeedsPrompt>(), Relaxed);
        let _ = failed.send(format!("{why:#}"));
        shared.change_link(|link| link.lost = Some(format!("{why:#}")));
        let mut login = None;
        while why.is::<NeedsPrompt>() && login.is_none() && !stop.is_set() {
            login = logins.recv_timeout(RETRY / 4).ok();
        }
        connection = match login {
            Some(connection) => Ok(connection),
            None if stop.sleep(RETRY) => {
                Connection::open(host, socket.as_deref(), &PromptMode::Screen(&|| stop.is_set()))
            }
            None => break,
        };
    }
    playback.lock().close();
    shared.is_closed.store(true, Relaxed);
}
