//! What the instance does for one client: answers commands, or sends snapshots or sound.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::{HELLO, LINK, LISTEN, Reply, VERSION, WATCH};
use crate::control::command::Command;
use crate::control::snapshot::{Notice, Severity};
use crate::control::{ControlHandle, Session};
use crate::platform::socket::Stream;
use crate::threads::spawn;

const LONGEST_LINE: u64 = 16_384;
/// A client gets a thousand commands a second, and may save up this many.
const COMMAND_COST: Duration = Duration::from_millis(1);
const BURST: u32 = 200;
/// How soon the thread that sends snapshots notices that its client has gone.
const IDLE_WAIT: Duration = Duration::from_millis(200);
/// A listener further behind than this skips ahead.
const LISTENER_PATIENCE: Duration = Duration::from_secs(3);

pub fn send(mut stream: &Stream, line: &Reply) -> io::Result<()> {
    let mut bytes = serde_json::to_vec(line)?;
    bytes.push(b'\n');
    stream.write_all(&bytes)
}

/// The client's lines, rate limited, until it disconnects or sends one that is too long.
fn lines(stream: &Stream) -> impl Iterator<Item = String> {
    let mut reader = BufReader::new(stream);
    let mut next_allowed = Instant::now();
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        let len = (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
        next_allowed = next_allowed.max(Instant::now()) + COMMAND_COST * (1 + len as u32 / 256);
        std::thread::sleep(next_allowed.saturating_duration_since(Instant::now() + COMMAND_COST * BURST));
        (len > 0 && (len as u64) < LONGEST_LINE).then(|| String::from_utf8_lossy(&line).trim().to_owned())
    })
}

fn parse(line: &str) -> Result<Command> {
    if line.starts_with(['{', '"']) { check(serde_json::from_str(line)?) } else { line.parse() }
}

/// JSON has not been through the checks that text has.
pub fn check(command: Command) -> Result<Command> {
    match &command {
        Command::Set(param, value) => param.check(value)?,
        Command::Buffer(frames) => drop(format!("buffer {frames}").parse::<Command>()?),
        Command::Step(by) | Command::StepPreset(by) => ensure!(by.unsigned_abs() == 1, "a step is 1 or -1"),
        Command::Send(send) => {
            let (high, low) = send.bank.unwrap_or_default();
            let is_data = [send.program, high, low.unwrap_or(0)].iter().all(|&byte| byte < 128);
            ensure!(is_data && send.channel < 16, "a program or a bank is from 0 to 127, and a channel from 0 to 15");
        }
        _ => {}
    }
    Ok(command)
}

pub fn serve_client(stream: &Stream, handle: &ControlHandle) -> io::Result<()> {
    let mut lines = lines(stream).filter(|line| !line.is_empty());
    let mut version = 1;
    while let Some(line) = lines.next() {
        if let Some(theirs) = line.strip_prefix(HELLO).and_then(|rest| rest.trim().parse().ok()) {
            version = theirs;
            send(stream, &Reply::Hello(VERSION))?;
            continue;
        }
        match line.as_str() {
            WATCH if version == VERSION => return watch(stream, handle, lines),
            WATCH => send(
                stream,
                &Reply::Error("the instance is another release; attach with the `barcarolle` that started it".into()),
            )?,
            LISTEN => return listen(stream, handle),
            LINK if version == VERSION => {
                send(stream, &Reply::Rate(handle.rate()))?;
                return super::link::serve(stream, handle);
            }
            #[cfg(debug_assertions)]
            line if line.starts_with("crash ") => {
                crate::threads::TOLD_TO_CRASH.get_or_init(|| line["crash ".len()..].into());
                crate::threads::crash_point();
            }
            _ => {
                let answer = match parse(&line).and_then(|command| handle.ask(command)) {
                    Ok(Some(Notice { text, severity: Severity::Warning })) if version > 1 => Reply::Warning(text),
                    Ok(notice) => Reply::Ok(notice.map(|notice| notice.text).unwrap_or_default()),
                    Err(error) => Reply::Error(format!("{error:#}")),
                };
                send(stream, &answer)?;
            }
        }
    }
    Ok(())
}

fn watch(stream: &Stream, handle: &ControlHandle, lines: impl Iterator<Item = String>) -> io::Result<()> {
    let session = Arc::new(handle.open_session());
    let out = stream.try_clone()?;
    let watched = Arc::downgrade(&session);
    let _ = spawn("watcher", move || -> io::Result<()> {
        let mut sent = None::<Arc<crate::control::snapshot::Snapshot>>;
        let _watch = watched.upgrade().map(|session| session.watch());
        // Always the latest, so what a slow client cannot take is skipped.
        while let Some(snapshot) = watched.upgrade().map(|session| session.snapshot()) {
            if sent.as_ref().is_none_or(|sent| !Arc::ptr_eq(&sent.catalog, &snapshot.catalog)) {
                send(&out, &Reply::Catalog(snapshot.catalog.clone()))?;
            }
            if sent.as_ref().map_or(&None, |sent| &sent.figure).as_ref().map(Arc::as_ptr)
                != snapshot.figure.as_ref().map(Arc::as_ptr)
            {
                send(&out, &Reply::Figure(snapshot.figure.clone()))?;
            }
            if sent.as_ref().is_none_or(|sent| !Arc::ptr_eq(sent, &snapshot)) {
                sent = Some(snapshot.clone());
                send(&out, &Reply::Snapshot(snapshot))?;
            }
            std::thread::park_timeout(IDLE_WAIT);
        }
        Ok(())
    });
    for command in lines.filter_map(|line| parse(&line).ok()) {
        session.send(command);
    }
    stream.shutdown(std::net::Shutdown::Both)
}

fn listen(mut stream: &Stream, handle: &ControlHandle) -> io::Result<()> {
    let (rate, _subscription, chunks) = handle.listen(LISTENER_PATIENCE);
    send(stream, &Reply::Rate(rate))?;
    for chunk in chunks {
        stream.write_all(
            &chunk.frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    Ok(())
}

#[test]
fn json_cannot_send_a_program_that_midi_does_not_have() {
    let is_taken = |channel: u8, program: u8, bank: &str| {
        parse(&format!(r#"{{"Send":{{"port":"amp","channel":{channel},"program":{program},"bank":{bank}}}}}"#)).is_ok()
    };
    assert!(is_taken(0, 0, "null") && is_taken(15, 127, "[127,127]"));
    assert!(!is_taken(16, 0, "null") && !is_taken(0, 255, "null") && !is_taken(0, 0, "[0,128]"));
}
