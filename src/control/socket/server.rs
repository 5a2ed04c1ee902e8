//! The instance's side. Each client has threads of its own, so a slow or stopped one holds up only itself.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rustix::fs::Mode;

use super::{LISTEN, Line, WATCH, is_live};
use crate::control::command::Command;
use crate::control::handle::{Console, Handle};
use crate::formats::{files, places};
use crate::params::{Kind, Value};
use crate::threads::spawn;

const MOST_CLIENTS: usize = 200;
const LONGEST_LINE: u64 = 16_384;
/// A client gets a thousand commands a second, and may save up this many.
const COMMAND_COST: Duration = Duration::from_millis(1);
const BURST: u32 = 200;
const FRAME: Duration = Duration::from_millis(16);
/// A listener further behind than this skips ahead.
const LISTENER_PATIENCE: Duration = Duration::from_secs(3);

/// Dropped, it takes the socket away.
pub struct Server {
    listener: UnixListener,
    pub path: PathBuf,
    /// The socket that was wanted, if another instance has it.
    pub taken: Option<PathBuf>,
    inode: u64,
}

impl Server {
    /// Call it before there are other threads, since it changes the umask for a moment.
    pub fn bind(wanted: Option<&Path>) -> Result<Self> {
        let wanted = match wanted {
            Some(path) => std::path::absolute(path)?,
            None => {
                let (path, mut folders) = (places::socket(), std::fs::DirBuilder::new());
                files::about(&path, || {
                    folders.recursive(true).mode(0o700).create(files::folder_of(&path)).map_err(files::explain)
                })?;
                path
            }
        };
        let taken = is_live(&wanted).then(|| wanted.clone());
        let path = if taken.is_some() { super::beside(&wanted, std::process::id()) } else { wanted };
        files::about(&path.clone(), || {
            if let Ok(old) = path.symlink_metadata() {
                ensure!(old.file_type().is_socket(), "it exists and is not a socket; choose another with --socket");
                std::fs::remove_file(&path).map_err(files::explain)?;
            }
            ensure!(
                path.as_os_str().len() < 104,
                "the path is too long for a socket; choose a shorter one with --socket"
            );
            let umask = rustix::process::umask(Mode::from_raw_mode(0o177));
            let listener = UnixListener::bind(&path);
            rustix::process::umask(umask);
            Ok(Self { listener: listener.map_err(files::explain)?, inode: path.metadata()?.ino(), path, taken })
        })
    }

    pub fn serve(&self, handle: Handle) -> Result<()> {
        let (listener, clients) = (self.listener.try_clone()?, Arc::new(()));
        spawn("socket", move || {
            for stream in listener.incoming() {
                let (handle, counted) = (handle.clone(), clients.clone());
                match stream {
                    Ok(stream) if Arc::strong_count(&clients) > MOST_CLIENTS => {
                        drop(send(&stream, &Line::Error("too many clients".into())))
                    }
                    Ok(stream) => drop(spawn("client", move || drop((converse(&stream, &handle), counted)))),
                    // Out of descriptors, most likely. It passes.
                    Err(_) => std::thread::sleep(Duration::from_millis(100)),
                }
            }
        })?;
        Ok(())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if self.path.metadata().is_ok_and(|about| about.ino() == self.inode) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}

fn send(mut stream: &UnixStream, line: &Line) -> io::Result<()> {
    let mut bytes = serde_json::to_vec(line)?;
    bytes.push(b'\n');
    stream.write_all(&bytes)
}

/// The client's lines, no faster than its share, until it leaves or sends one that never ends.
fn lines(stream: &UnixStream) -> impl Iterator<Item = String> {
    let (mut reader, mut paid_until) = (BufReader::new(stream), Instant::now());
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let len = (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
        paid_until = paid_until.max(Instant::now()) + COMMAND_COST * (1 + len as u32 / 256);
        std::thread::sleep(paid_until.saturating_duration_since(Instant::now() + COMMAND_COST * BURST));
        (len > 0 && (len as u64) < LONGEST_LINE).then(|| String::from_utf8_lossy(&line).trim().to_owned())
    })
}

fn parse(line: &str) -> Result<Command> {
    let command = if line.starts_with(['{', '"']) { serde_json::from_str(line)? } else { line.parse()? };
    // JSON has not been through the checks that text has.
    match &command {
        Command::Set(param, Value::Number(number)) => {
            let spec = param.spec();
            ensure!((spec.min..=spec.max).contains(number), "{} is {}", spec.id, spec.range());
        }
        Command::Set(param, Value::File(_)) => {
            ensure!(matches!(param.spec().kind, Kind::Source(_)), "{} takes no file", param.id())
        }
        Command::Buffer(frames) => drop(format!("buffer {frames}").parse::<Command>()?),
        Command::Step(by) | Command::StepPreset(by) => ensure!(by.unsigned_abs() == 1, "a step is 1 or -1"),
        _ => {}
    }
    Ok(command)
}

fn converse(stream: &UnixStream, handle: &Handle) -> io::Result<()> {
    let mut lines = lines(stream).filter(|line| !line.is_empty());
    while let Some(line) = lines.next() {
        match line.as_str() {
            WATCH => return watch(stream, handle, lines),
            LISTEN => return listen(stream, handle),
            // So that the tests can see what a panic leaves behind.
            #[cfg(debug_assertions)]
            "crash" => panic!("as the test asked"),
            _ => send(
                stream,
                &parse(&line)
                    .and_then(|command| handle.ask(command))
                    .map_or_else(|error| Line::Error(format!("{error:#}")), Line::Ok),
            )?,
        }
    }
    Ok(())
}

fn watch(stream: &UnixStream, handle: &Handle, lines: impl Iterator<Item = String>) -> io::Result<()> {
    let seat = Arc::new(handle.seat());
    let (out, watched) = (stream.try_clone()?, Arc::downgrade(&seat));
    let _ = spawn("watcher", move || -> io::Result<()> {
        let mut sent = None::<Arc<crate::control::snapshot::Snapshot>>;
        // Always the latest, so what a slow client cannot take is skipped.
        while let Some(snapshot) = watched.upgrade().map(|seat| seat.snapshot()) {
            if sent.as_ref().is_none_or(|sent| !Arc::ptr_eq(&sent.shelf, &snapshot.shelf)) {
                send(&out, &Line::Shelf(snapshot.shelf.clone()))?;
            }
            if sent.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, &snapshot)) {
                send(&out, &Line::Snapshot(sent.insert(snapshot).clone()))?;
            }
            std::thread::sleep(FRAME);
        }
        Ok(())
    });
    lines.filter_map(|line| parse(&line).ok()).for_each(|command| seat.send(command));
    stream.shutdown(std::net::Shutdown::Both)
}

fn listen(mut stream: &UnixStream, handle: &Handle) -> io::Result<()> {
    let (_following, reels) = handle.tape.follow(LISTENER_PATIENCE);
    send(stream, &Line::Rate(handle.rate))?;
    for reel in reels {
        stream.write_all(
            &reel.frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    Ok(())
}
