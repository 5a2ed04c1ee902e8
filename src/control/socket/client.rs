//! The side of `ctl`, `attach` and `listen`.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use parking_lot::Mutex;

use super::{LISTEN, Line, WATCH};
use crate::control::command::Command;
use crate::control::handle::Console;
use crate::control::snapshot::Snapshot;
use crate::dsp::Frame;
use crate::formats::files;
use crate::threads::spawn;

/// Longer than any load, and an end to waiting on an instance that has been stopped.
const PATIENCE: Duration = Duration::from_secs(120);
const STARTING: Duration = Duration::from_millis(600);

pub struct Client {
    stream: BufReader<UnixStream>,
    pub path: PathBuf,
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
        let path = path.map_or_else(super::usual, Path::to_owned);
        let stream = UnixStream::connect(&path).map_err(|error| match error.kind() {
            std::io::ErrorKind::NotFound | std::io::ErrorKind::ConnectionRefused => {
                anyhow!("no instance is running; start one with `barcarolle serve`")
            }
            _ => files::explain(error),
        });
        let stream = files::about(&path, || stream)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { stream: BufReader::new(stream), path })
    }

    fn send(&mut self, line: &str) -> Result<()> {
        self.stream.get_mut().write_all(format!("{line}\n").as_bytes()).context("the instance has gone")
    }

    /// `None` once the instance has gone.
    fn receive(&mut self) -> Result<Option<Line>> {
        let mut line = String::new();
        match self.stream.read_line(&mut line) {
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => bail!("the instance does not answer"),
            _ if !line.ends_with('\n') => Ok(None),
            _ => match serde_json::from_str(&line)
                .context("the instance is another version of Barcarolle; restart it")?
            {
                Line::Error(text) => bail!(text),
                line => Ok(Some(line)),
            },
        }
    }

    pub fn is_gone(&mut self) -> bool {
        self.send("").is_err()
    }

    pub fn ask(&mut self, command: &Command) -> Result<String> {
        self.send(&serde_json::to_string(command)?)?;
        let answer = self.receive()?;
        if *command == Command::Quit {
            // Until it has gone, so that a script finds the take complete.
            while let Ok(Some(_)) = self.receive() {}
            return Ok(String::new());
        }
        match answer {
            Some(Line::Ok(text)) => Ok(text),
            _ => bail!("the instance has gone"),
        }
    }

    /// The rate, and the sound until the instance ends.
    pub fn listen(mut self) -> Result<(u32, impl Iterator<Item = Vec<Frame>>)> {
        self.send(LISTEN)?;
        let Some(Line::Rate(rate)) = self.receive()? else { bail!("the instance has gone") };
        let mut bytes = Vec::new();
        let reels = std::iter::from_fn(move || {
            let len =
                self.stream.fill_buf().ok().filter(|fresh| !fresh.is_empty()).map(|fresh| bytes.write(fresh))?.ok()?;
            self.stream.consume(len);
            let whole: Vec<u8> = bytes.drain(..bytes.len() / 8 * 8).collect();
            let samples: Vec<f32> = whole.as_chunks().0.iter().map(|sample| f32::from_le_bytes(*sample)).collect();
            Some(samples.as_chunks().0.to_vec())
        });
        Ok((rate, reels))
    }

    pub fn attach(mut self) -> Result<Arc<Attached>> {
        self.send(WATCH)?;
        let mut shelf = Arc::default();
        let mut stream = self.stream.get_ref().try_clone()?;
        let mut next = move || loop {
            match self.receive()? {
                Some(Line::Shelf(fresh)) => shelf = fresh,
                Some(Line::Snapshot(snapshot)) => {
                    return Ok(Arc::new(Snapshot { shelf: Arc::clone(&shelf), ..Arc::unwrap_or_clone(snapshot) }));
                }
                _ => bail!("the instance has gone"),
            }
        };
        let (commands, outbox) = mpsc::channel::<Command>();
        let attached = Arc::new(Attached { commands, snapshot: Mutex::new(next()?), closed: AtomicBool::new(false) });
        // An idle instance has nothing to say, for as long as it likes.
        stream.set_read_timeout(None)?;
        let shared = attached.clone();
        spawn("snapshots", move || {
            while let Ok(snapshot) = next() {
                *shared.snapshot.lock() = snapshot;
            }
            shared.closed.store(true, Ordering::Relaxed);
        })?;
        spawn("commands", move || {
            outbox
                .iter()
                .flat_map(|command| serde_json::to_string(&command))
                .try_for_each(|line| stream.write_all((line + "\n").as_bytes()))
        })?;
        Ok(attached)
    }
}

pub struct Attached {
    commands: mpsc::Sender<Command>,
    snapshot: Mutex<Arc<Snapshot>>,
    closed: AtomicBool,
}

impl Console for Attached {
    fn send(&self, command: Command) {
        let _ = self.commands.send(command);
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.lock().clone()
    }

    fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }
}
