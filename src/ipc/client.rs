//! The side of `ctl`, `attach` and `listen`.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::{HELLO, LISTEN, Reply, VERSION, WATCH, version_1};
use crate::control::command::Command;
use crate::control::snapshot::{Notice, Snapshot};
use crate::control::{Latest, Session, Watch};
use crate::dsp::Frame;
use crate::formats::files;
use crate::platform::socket::{self, Stream};
use crate::threads::spawn;

/// Longer than any load, and an end to waiting on an instance that has been stopped.
const TIMEOUT: Duration = Duration::from_secs(120);
const STARTING: Duration = Duration::from_millis(600);

pub struct Client {
    stream: BufReader<Stream>,
    pub path: PathBuf,
    /// The instance's, once it has been asked.
    version: Option<u32>,
}

impl Client {
    /// Waits a moment, for an instance that the line before started in the background.
    pub fn connect(path: Option<&Path>) -> Result<Self> {
        let start = Instant::now();
        loop {
            match Self::connect_now(path) {
                Err(_) if start.elapsed() < STARTING => std::thread::sleep(Duration::from_millis(20)),
                result => return result,
            }
        }
    }

    pub(super) fn connect_now(path: Option<&Path>) -> Result<Self> {
        let path = path.map_or_else(super::usual_socket, Path::to_owned);
        let stream = Stream::connect(&path).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound | std::io::ErrorKind::ConnectionRefused => {
                anyhow!("no instance is running; start one with `barcarolle serve`")
            }
            _ => files::explain(error),
        });
        let stream = files::with_path(&path, || stream)?;
        socket::set_read_timeout(&stream, Some(TIMEOUT));
        Ok(Self { stream: BufReader::new(stream), path, version: None })
    }

    pub(super) fn into_stream(self) -> Stream {
        self.stream.into_inner()
    }

    fn send(&mut self, line: &str) -> Result<()> {
        self.stream.get_mut().write_all(format!("{line}\n").as_bytes()).context("the instance has gone")
    }

    /// `None` once the instance has gone.
    fn read_line(&mut self) -> Result<Option<Reply>> {
        let mut line = String::new();
        match self.stream.read_line(&mut line) {
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => bail!("the instance does not answer"),
            _ if !line.ends_with('\n') => Ok(None),
            _ => serde_json::from_str(&line)
                .map(Some)
                .context("the instance is another version of Barcarolle; restart it"),
        }
    }

    fn receive(&mut self) -> Result<Option<Reply>> {
        match self.read_line()? {
            Some(Reply::Error(text)) => bail!(text),
            line => Ok(line),
        }
    }

    pub fn is_gone(&mut self) -> bool {
        self.send("").is_err()
    }

    fn version(&mut self) -> Result<u32> {
        if self.version.is_none() {
            self.send(&format!("{HELLO} {VERSION}"))?;
            self.version = Some(match self.read_line()?.context("the instance has gone")? {
                Reply::Hello(version) => version,
                _ => 1,
            });
        }
        Ok(self.version.unwrap_or(1))
    }

    pub fn ask(&mut self, command: &Command) -> Result<Option<Notice>> {
        let is_old = self.version()? == 1;
        self.send(&serde_json::to_string(&if is_old { version_1::command(command) } else { command.clone() })?)?;
        let answer = self.receive()?;
        if *command == Command::Quit {
            // Until it has gone, so that a script finds the take complete.
            while let Ok(Some(_)) = self.receive() {}
            if answer.is_none() {
                return Ok(None);
            }
        }
        Ok(match answer {
            Some(Reply::Ok(text)) if text.is_empty() => None,
            Some(Reply::Ok(text)) if is_old => Some(version_1::notice(text)),
            Some(Reply::Ok(text)) => Some(Notice::info(text)),
            Some(Reply::Warning(text)) => Some(Notice::warning(text)),
            _ => bail!("the instance has gone"),
        })
    }

    /// The rate, and the sound until the instance ends.
    pub fn listen(mut self) -> Result<(u32, impl Iterator<Item = Vec<Frame>>)> {
        self.send(LISTEN)?;
        let Some(Reply::Rate(rate)) = self.receive()? else { bail!("the instance has gone") };
        let mut bytes = Vec::new();
        let chunks = std::iter::from_fn(move || {
            let received = self.stream.fill_buf().ok().filter(|received| !received.is_empty())?;
            let len = received.len();
            bytes.extend_from_slice(received);
            self.stream.consume(len);
            let whole: Vec<u8> = bytes.drain(..bytes.len() / 8 * 8).collect();
            let samples: Vec<f32> = whole.as_chunks().0.iter().map(|sample| f32::from_le_bytes(*sample)).collect();
            Some(samples.as_chunks().0.to_vec())
        });
        Ok((rate, chunks))
    }

    pub fn attach(mut self) -> Result<Arc<RemoteSession>> {
        let age = if self.version()? < VERSION { "an older" } else { "a newer" };
        ensure!(
            self.version()? == VERSION,
            "the instance is {age} release, whose screen this one cannot show; `ctl` and `listen` work, or restart it with `barcarolle ctl quit` and `barcarolle serve`"
        );
        self.send(WATCH)?;
        let mut catalog = Arc::default();
        let mut figure = None;
        let mut stream = self.stream.get_ref().try_clone()?;
        let mut next = move || loop {
            match self.receive()? {
                Some(Reply::Catalog(latest)) => catalog = latest,
                Some(Reply::Figure(latest)) => figure = latest,
                Some(Reply::Snapshot(snapshot)) => {
                    return Ok(Snapshot {
                        catalog: Arc::clone(&catalog),
                        figure: figure.clone(),
                        ..Arc::unwrap_or_clone(snapshot)
                    });
                }
                _ => bail!("the instance has gone"),
            }
        };
        let (commands, outbox) = mpsc::channel::<Command>();
        let attached =
            Arc::new(RemoteSession { commands, snapshot: Latest::default(), closed: AtomicBool::new(false) });
        attached.snapshot.set(next()?);
        // An idle instance has nothing to say, for as long as it likes.
        socket::set_read_timeout(&stream, None);
        let shared = attached.clone();
        spawn("snapshots", move || {
            while let Ok(snapshot) = next() {
                shared.snapshot.set(snapshot);
            }
            shared.closed.store(true, Ordering::Relaxed);
        })?;
        spawn("commands", move || {
            for command in outbox {
                // A path that is not Unicode has no JSON form.
                let Ok(line) = serde_json::to_string(&command) else { continue };
                if stream.write_all((line + "\n").as_bytes()).is_err() {
                    return;
                }
            }
        })?;
        Ok(attached)
    }
}

pub struct RemoteSession {
    commands: mpsc::Sender<Command>,
    snapshot: Latest,
    closed: AtomicBool,
}

impl Session for RemoteSession {
    fn send(&self, command: Command) {
        let _ = self.commands.send(command);
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.get()
    }

    fn watch(&self) -> Watch {
        self.snapshot.watch()
    }

    fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }
}
