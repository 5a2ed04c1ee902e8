//! Sends a few messages to the ports that have some words in their names. It connects to them only for that long.

use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::names::{self, PROGRAM_PORT};
use super::output::Outputs;
use crate::devices::backend::Backends;
use crate::devices::drivers::CLIENT_NAME;
use crate::formats::midi_codec::ShortMessage;

/// Long enough for a system to have taken the last message, before its port is closed.
const DELIVERY: Duration = Duration::from_millis(10);

/// Whole words come first, so that `MIDI 1` does not take `MIDI 10` too.
fn chosen<T>(mut ports: Vec<(String, T)>, wanted: &str) -> Vec<(String, T)> {
    ports.retain(|(name, _)| !name.starts_with(CLIENT_NAME) && names::contains(name, wanted));
    if ports.iter().any(|(name, _)| names::has_words(name, wanted)) {
        ports.retain(|(name, _)| names::has_words(name, wanted));
    }
    ports
}

/// It waits until they have gone. `wanted` may also be the path of a raw device.
pub fn send(wanted: &str, messages: &[ShortMessage], backends: &Backends) -> Result<()> {
    if let path = crate::formats::files::resolve(wanted, "".as_ref())
        && path.is_absolute()
    {
        return crate::formats::files::with_path(&path, || to_device(&path, messages));
    }
    let is_sent = to_system(wanted, messages)? || to_jack(wanted, messages, backends)?;
    ensure!(is_sent, "there is no MIDI port named `{wanted}` to send to");
    Ok(())
}

fn to_device(path: &std::path::Path, messages: &[ShortMessage]) -> Result<()> {
    use std::io::Write;
    let bytes: Vec<u8> = messages.iter().flat_map(ShortMessage::bytes).copied().collect();
    Ok(super::raw::open_for_writing(path)?.write_all(&bytes)?)
}

fn to_system(wanted: &str, messages: &[ShortMessage]) -> Result<bool> {
    let Some(outputs) = Outputs::new("send") else { return Ok(false) };
    let ports = chosen(outputs.ports(), wanted);
    for (name, port) in &ports {
        let connection = outputs.connect(name, port, PROGRAM_PORT)?;
        for message in messages {
            connection.lock().send(message.bytes()).with_context(|| name.clone())?;
        }
        std::thread::sleep(DELIVERY);
    }
    Ok(!ports.is_empty())
}

#[cfg(not(target_os = "linux"))]
fn to_jack(_: &str, _: &[ShortMessage], _: &Backends) -> Result<bool> {
    Ok(false)
}

#[cfg(target_os = "linux")]
fn to_jack(wanted: &str, messages: &[ShortMessage], backends: &Backends) -> Result<bool> {
    use crate::devices::backend::jack::{Change, Client, MidiOutput};
    use ringbuf::traits::{Observer, Producer, Split};

    /// A server that has stalled is waited for this long.
    const LONGEST_WAIT: Duration = Duration::from_secs(2);

    let has_sequencer = super::sequencer::is_available();
    let begin = |client: &mut Client| -> Result<Option<_>> {
        let server = client.server();
        let names = super::jack::midi_ports(server, jack::PortFlags::IS_INPUT, has_sequencer);
        let ports = chosen(names.into_iter().map(|name| (name, ())).collect(), wanted);
        if ports.is_empty() {
            return Ok(None);
        }
        let port = server.register_port(PROGRAM_PORT, jack::MidiOut::default())?;
        let own = port.name()?;
        let mut is_linked = false;
        for (name, ()) in &ports {
            is_linked |= server.connect_ports_by_name(&own, name).is_ok();
        }
        if !is_linked {
            server.unregister_port(port)?;
            return Ok(None);
        }
        // A new link carries nothing until the server has started a period with it.
        let wait = DELIVERY + Duration::from_secs(3 * u64::from(server.buffer_size())) / server.sample_rate().max(1);
        let (mut waiting, due) = ringbuf::HeapRb::new(messages.len()).split();
        waiting.push_iter(messages.iter().map(|&message| (std::time::Instant::now() + wait, message)));
        client.change(Change::ProgramOut(Some(Box::new(MidiOutput { port, due }))));
        Ok(Some((waiting, wait)))
    };
    let Some((waiting, wait)) = backends.jack.with(begin).transpose()?.flatten() else { return Ok(false) };
    let deadline = std::time::Instant::now() + wait + LONGEST_WAIT;
    while !waiting.is_empty() && std::time::Instant::now() < deadline {
        std::thread::sleep(DELIVERY);
    }
    // The other end has yet to read them.
    std::thread::sleep(wait);
    backends.jack.with(|client| {
        if let Some(Change::ProgramOut(Some(removed))) = client.change(Change::ProgramOut(None)) {
            let _ = client.server().unregister_port(removed.port);
        }
    });
    ensure!(waiting.is_empty(), "JACK has stalled, so nothing was sent to `{wanted}`");
    Ok(true)
}
