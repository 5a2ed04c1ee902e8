//! The instance's side of a link. When that ends or falls silent, all that the client held is released.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::Shutdown;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::codec::{Down, MOST_AUDIO};
use super::flow::{Flow, SoundAction};
use super::state::StateEncoder;
use super::{HEARTBEAT, PortKind, Up};
use crate::control::{ControlHandle, LiveSound, Session, crash};
use crate::devices::midi::{ByteSource, MOST_PORTS};
use crate::engine::router::{MpeZones, SourceKind};
use crate::formats::files;
use crate::formats::text::printable;
use crate::ipc::connection::check;
use crate::platform::socket::{self, Stream};
use crate::threads::{Stop, Worker};

/// A client that has said nothing for this long has gone.
const SILENCE: Duration = Duration::from_secs(2);
const LONGEST_LINE: u64 = 16_384;
const SOUND_STEP: Duration = Duration::from_micros(1500);
const SCREEN_STEP: Duration = Duration::from_millis(16);
/// The screen goes in pieces of this size, between which the sound gets its turn.
const PIECE: usize = 2048;

struct Downlink {
    /// Its lock keeps frames whole and in the order in which the flow counts them.
    stream: Mutex<Stream>,
    flow: Mutex<Flow>,
    wants_sound: AtomicBool,
}

impl Downlink {
    fn send(&self, frame: &Down) -> io::Result<()> {
        let bytes = frame.encode();
        let mut stream = self.stream.lock();
        self.flow.lock().note_sent(bytes.len(), Instant::now());
        stream.write_all(&bytes)
    }
}

fn send_sound(link: &Downlink, handle: &ControlHandle, stop: &Stop) -> io::Result<()> {
    let mut sound = None::<LiveSound>;
    let mut last_heartbeat = None::<Instant>;
    loop {
        let now = Instant::now();
        let wants_sound = link.wants_sound.load(Relaxed);
        let mut flow = link.flow.lock();
        let action = if wants_sound { flow.next_sound_action(now) } else { SoundAction::Hold };
        let round_trip = flow.round_trip;
        let is_too_slow = flow.is_too_slow;
        drop(flow);
        match action {
            SoundAction::Hold => sound = None,
            SoundAction::Probe(bytes) => link.send(&Down::Probe(bytes))?,
            SoundAction::Send => {
                let frames = sound.get_or_insert_with(|| handle.live_sound()).take();
                for frames in frames.chunks(MOST_AUDIO) {
                    link.send(&Down::Sound(frames.into()))?;
                }
            }
        }
        if last_heartbeat.is_none_or(|last_heartbeat| now - last_heartbeat >= HEARTBEAT) {
            last_heartbeat = Some(now);
            link.send(&Down::Heartbeat { round_trip, is_too_slow })?;
        }
        let step = if sound.is_some() {
            SOUND_STEP
        } else if wants_sound {
            SCREEN_STEP
        } else {
            HEARTBEAT
        };
        if !stop.sleep(step) {
            return Ok(());
        }
    }
}

/// Always the latest snapshot, so what a slow link cannot take is skipped.
fn send_screen(
    link: &Downlink,
    handle: &ControlHandle,
    folders: &mpsc::Receiver<String>,
    stop: &Stop,
) -> io::Result<()> {
    let mut encoder = StateEncoder::default();
    let _watch = handle.watch();
    let wait_for_room = || {
        while !link.flow.lock().has_room_for_screen(Instant::now()) && stop.sleep(SCREEN_STEP / 4) {}
    };
    while stop.sleep(2 * SCREEN_STEP) {
        if handle.is_quitting() && crash::first().is_none() {
            return link.send(&Down::Goodbye);
        }
        wait_for_room();
        let bytes = match folders.try_recv() {
            Ok(folder) => encoder.entries(folder.clone(), files::entries(&folder))?,
            Err(_) => encoder.snapshot(handle.snapshot())?,
        };
        for piece in bytes.chunks(PIECE) {
            wait_for_room();
            link.send(&Down::State(piece.into()))?;
            std::thread::sleep(SOUND_STEP);
        }
    }
    Ok(())
}

fn source_kind(kind: PortKind) -> SourceKind {
    match kind {
        PortKind::Keyboard => SourceKind::Keyboard(MpeZones::default()),
        PortKind::Mpe => SourceKind::Keyboard(MpeZones::USUAL),
        PortKind::Surface => SourceKind::Surface,
    }
}

pub fn serve(stream: &Stream, handle: &ControlHandle) -> io::Result<()> {
    let session = handle.open_session();
    let flow = Flow::new(Instant::now()).into();
    let (ask, folders) = mpsc::sync_channel(4);
    let link = Arc::new(Downlink { stream: stream.try_clone()?.into(), flow, wants_sound: false.into() });
    let sound = Worker::spawn("link sound", Duration::ZERO, {
        let link = link.clone();
        let handle = handle.clone();
        move |stop| drop(send_sound(&link, &handle, stop))
    });
    let screen = Worker::spawn("link screen", Duration::ZERO, {
        let link = link.clone();
        let handle = handle.clone();
        move |stop| drop(send_screen(&link, &handle, &folders, stop))
    });
    let sound = sound.map_err(io::Error::other)?;
    let _screen = screen.map_err(io::Error::other)?;

    socket::set_read_timeout(stream, Some(SILENCE));
    let mut reader = BufReader::new(stream);
    let mut ports = HashMap::new();
    let mut line = Vec::new();
    while (&mut reader).take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok() && line.ends_with(b"\n") {
        match serde_json::from_slice(&std::mem::take(&mut line)) {
            Ok(Up::Received(bytes)) => link.flow.lock().confirm(bytes, Instant::now()),
            Ok(Up::Command(command)) => {
                if let Ok(command) = check(command) {
                    session.send(command);
                }
            }
            Ok(Up::Listen(is_wanted)) => {
                link.wants_sound.store(is_wanted, Relaxed);
                sound.thread().unpark();
            }
            Ok(Up::Entries(folder)) => drop(ask.try_send(folder)),
            Ok(Up::Port { id, name, origin, kind }) if ports.len() < MOST_PORTS => {
                ports.insert(id, ByteSource::new(handle.open_port(&printable(&name), origin, kind.map(source_kind))));
            }
            Ok(Up::Midi(id, bytes)) => {
                if let Some(port) = ports.get_mut(&id) {
                    port.feed(&bytes, Instant::now());
                }
            }
            Ok(Up::PortGone(id)) => drop(ports.remove(&id)),
            _ => {}
        }
    }
    stream.shutdown(Shutdown::Both)
}
