//! The client's threads for one connection.

use std::io::{BufWriter, Write};
use std::net::Shutdown;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use parking_lot::Mutex;

use super::codec::Down;
use super::playback::Playback;
use super::session::SessionState;
use super::ssh::Connection;
use super::state::{Decoded, StateDecoder};
use super::{HEARTBEAT, Up};
use crate::control::snapshot::{LinkSound, LinkView, Snapshot};
use crate::platform::socket::{self, Stream};
use crate::threads::{Stop, spawn};

/// A box that has said nothing for this long cannot be reached.
const SILENCE: Duration = Duration::from_secs(4);
/// The sound is confirmed this often, and all else at once.
const CONFIRMING: Duration = Duration::from_millis(20);

/// Decodes snapshots, which may take longer than the sound can wait.
fn show(shared: &SessionState, inbox: &mpsc::Receiver<Down>, playback: &Mutex<Playback>, rate: u32) -> Result<()> {
    let mut decoder = StateDecoder::default();
    let mut is_listening = false;
    let mut link = LinkView { host: shared.options.host.clone(), ..LinkView::default() };
    let mut has_snapshot = false;
    for frame in inbox {
        match frame {
            Down::State(bytes) => {
                for decoded in decoder.feed(&bytes).context("what it sends cannot be read")? {
                    match decoded {
                        Decoded::Snapshot(snapshot) => {
                            shared.snapshot.set(Snapshot { link: Some(link.clone()), ..*snapshot });
                            has_snapshot = true;
                        }
                        Decoded::Entries(folder, entries) => {
                            *shared.entries.lock() = Some((folder, entries));
                            shared.listed.notify_all();
                        }
                    }
                }
            }
            Down::Heartbeat { round_trip, is_too_slow } if has_snapshot => {
                let snapshot = shared.snapshot.get();
                let mut playback = playback.lock();
                let listens = playback.follow(&snapshot, rate);
                if listens != is_listening {
                    is_listening = listens;
                    shared.uplink.send(Up::Listen(listens));
                }
                let sound = playback.view(&snapshot, round_trip, is_too_slow);
                link.sound = steady(sound, &link.sound);
                link.round_trip_ms = steady_ms((1e3 * round_trip.as_secs_f32()).round(), link.round_trip_ms);
                link.remarks = shared.uplink.troubles().into_iter().chain(playback.raised_buffer_remark()).collect();
                shared.change_link(|own| *own = link.clone());
            }
            _ => {}
        }
    }
    Ok(())
}

/// A figure that wavers would have an idle screen drawn again and again.
fn steady_ms(new: f32, old: f32) -> f32 {
    if (new - old).abs() > 1.0 + 0.04 * old { new } else { old }
}

fn steady(mut sound: LinkSound, old: &LinkSound) -> LinkSound {
    if let (LinkSound::Playing { delay_ms, .. }, LinkSound::Playing { delay_ms: old_ms, .. }) = (&mut sound, old) {
        *delay_ms = steady_ms(*delay_ms, *old_ms);
    }
    sound
}

/// Writes the queued messages, and as a heartbeat the count of bytes received when there are none.
fn transmit(stream: &Stream, outbox: &mpsc::Receiver<Up>, received: &AtomicU64) -> std::io::Result<()> {
    let mut writer = BufWriter::new(stream);
    loop {
        let first = match outbox.recv_timeout(HEARTBEAT) {
            Err(mpsc::RecvTimeoutError::Disconnected) => return stream.shutdown(Shutdown::Both),
            message => message.unwrap_or(Up::Received(received.load(Relaxed))),
        };
        for message in [first].into_iter().chain(outbox.try_iter()) {
            serde_json::to_writer(&mut writer, &message)?;
            writer.write_all(b"\n")?;
        }
        writer.flush()?;
    }
}

/// Runs one connection. `Ok` if the instance has quit, or we have.
pub fn receive(
    shared: &Arc<SessionState>,
    mut connection: Connection,
    playback: &Arc<Mutex<Playback>>,
    stop: &Stop,
) -> Result<()> {
    let stream = connection.stream.get_ref().try_clone()?;
    let outbox = shared.uplink.connect();
    let received = Arc::<AtomicU64>::default();
    socket::set_read_timeout(&stream, Some(SILENCE));
    if let Some(plot) = &*shared.plot.lock() {
        shared.uplink.send(Up::Command(plot.clone()));
    }
    let count = received.clone();
    let (for_screen, inbox) = mpsc::sync_channel(1000);
    let rate = connection.rate;
    spawn("uplink", move || transmit(&stream, &outbox, &count))?;
    let own = shared.clone();
    let device = playback.clone();
    let screen = spawn("snapshots", move || show(&own, &inbox, &device, rate))?;

    let mut confirmed = Instant::now();
    let mut round_trip = Duration::ZERO;
    let mut is_muted = false;
    let ended = loop {
        let (frame, len) = match Down::read(&mut connection.stream) {
            _ if stop.is_set() => break Ok(()),
            Ok(read) => read,
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => break Err("it has stopped answering"),
            Err(_) => break Err("the connection was closed"),
        };
        let total = received.fetch_add(len as u64, Relaxed) + len as u64;
        if !matches!(frame, Down::Sound(_)) || confirmed.elapsed() > CONFIRMING {
            confirmed = Instant::now();
            shared.uplink.send(Up::Received(total));
        }
        if let Down::Heartbeat { round_trip: latest, is_too_slow } = frame {
            round_trip = latest;
            is_muted = is_too_slow;
        }
        match frame {
            Down::Goodbye => break Ok(()),
            Down::Sound(frames) if !is_muted => playback.lock().push(&frames, round_trip),
            Down::Sound(_) | Down::Probe(_) => {}
            frame => {
                if for_screen.send(frame).is_err() {
                    break Err("the connection was closed");
                }
            }
        }
    };
    drop(for_screen);
    screen.join().unwrap_or(Ok(()))?;
    ended.map_err(anyhow::Error::msg)
}
