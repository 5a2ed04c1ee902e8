//! JACK, loaded at run time. Output, input and MIDI share one client.

mod client;
mod events;
mod links;
mod process;
mod user_links;

pub use client::{Client, Jack, Lease};
pub use process::{Change, Forwarded, MidiOutput, MidiPort};

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use jack::{AudioIn, LatencyType};

use super::interface::{Backend, DeviceInfo, Direction, Granted, Health, Opened, Request, Stream, gone};
use crate::devices::callback::{InputCallback, OutputCallback};
use crate::devices::channels::MOST_CHANNELS;
use crate::devices::trouble::{Cause, Trouble};
use crate::formats::config::Host;
use crate::formats::text::printable;
use client::register_pair;
use links::{Links, physical_ports};
use process::AudioInput;

/// The id that stands for the server's first physical ports, whichever they are.
const SERVER: &str = "jack";

/// Whether this system's JACK library is PipeWire's, without the user having asked for that by `pw-jack`.
#[allow(unsafe_code)]
pub fn is_pipewire_by_default() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        let asked = std::env::var("LD_LIBRARY_PATH").is_ok_and(|path| path.contains("pipewire-0.3/jack"));
        // SAFETY: the symbol is only looked up, and never called or read.
        !asked && jack::jack_sys::library().is_ok_and(|library| unsafe { library.get::<*const ()>(b"pw_init") }.is_ok())
    })
}

fn devices(client: &jack::Client, direction: Direction) -> Vec<DeviceInfo> {
    let device =
        |id: &str, name: &str| DeviceInfo { host: Host::Jack, id: printable(id).into(), name: printable(name).into() };
    let mut devices = vec![device(SERVER, "JACK server")];
    for port in physical_ports(client, direction, None) {
        let owner = port.split(':').next().unwrap_or_default();
        if !devices.contains(&device(owner, owner)) {
            devices.push(device(owner, owner));
        }
    }
    devices
}

/// The client, what it grants, and the name of the client to link to unless that is the default.
fn open(
    jack: &Arc<Jack>,
    request: &Request,
    direction: Direction,
) -> Result<(Lease, Granted, Option<String>), Trouble> {
    let lease = jack.lease()?;
    let granted = lease.with(|client| -> Result<_, Trouble> {
        let server = client.server();
        let mut devices = devices(client.server(), direction);
        let index = if request.device.is_named() { request.device.find(&devices)? } else { 0 };
        let period = server.buffer_size();
        Ok(Granted::stereo(devices.swap_remove(index), server.sample_rate(), period, period))
    })??;
    let peer = Some(granted.device.id.clone()).filter(|id| id != SERVER);
    Ok((lease, granted, peer))
}

impl Backend for Arc<Jack> {
    fn list(&self, direction: Direction) -> Result<Vec<DeviceInfo>, Trouble> {
        self.inspect(|server| devices(server, direction))
    }

    fn open_output(&self, request: &Request) -> Result<Opened<OutputCallback>, Trouble> {
        let (lease, granted, peer) = open(self, request, Direction::Output)?;
        // Ports can be added while the stream runs, and linked to anything.
        let granted = Granted { channels: MOST_CHANNELS, device_channels: MOST_CHANNELS, ..granted };
        let pairs = request.channels / 2;
        let start = move |callback: OutputCallback| {
            let mut links = Links::new(peer, &lease.jack.user_links);
            lease.with(|client| {
                // First, so that the start of a song is heard.
                client.add_outputs(pairs);
                links.update(client);
                client.change(Change::Output(Some(Box::new(callback))));
            })?;
            Ok(Box::new(JackOutput { lease, links }) as _)
        };
        Ok(Opened { granted, start: Box::new(start) })
    }

    fn open_input(&self, request: &Request) -> Result<Opened<InputCallback>, Trouble> {
        let (lease, granted, peer) = open(self, request, Direction::Input)?;
        let start = move |callback| {
            let (sources, id) = lease.with(|client| record(client, peer.as_deref(), callback))??;
            Ok(Box::new(JackInput { lease, sources, id }) as _)
        };
        Ok(Opened { granted, start: Box::new(start) })
    }
}

struct JackOutput {
    lease: Lease,
    links: Links,
}

impl Stream for JackOutput {
    fn check(&mut self, granted: &mut Granted) -> Health {
        let check = |client: &mut Client| {
            let (health, unlinked) = self.links.update(client);
            granted.unlinked = unlinked;
            granted.period = client.server().buffer_size();
            granted.latency = client.outputs[0][0].get_latency_range(LatencyType::Playback).1.max(granted.period);
            if client.server().sample_rate() != granted.rate {
                Health::Lost(Trouble::new(Cause::Failed, "the JACK server has changed its rate"))
            } else if client.events.is_freewheeling.load(Relaxed) {
                let why = "JACK is freewheeling for another program; wait for its export to end";
                Health::Paused(Trouble::new(Cause::Busy, why))
            } else {
                health
            }
        };
        self.lease.with(check).unwrap_or_else(Health::Lost)
    }

    fn add_outputs(&mut self, channels: usize) {
        // If the server has gone, `check` says so.
        let _ = self.lease.with(|client| {
            client.add_outputs(channels / 2);
            self.links.update(client);
        });
    }
}

impl Drop for JackOutput {
    fn drop(&mut self) {
        let _ = self.lease.with(|client| {
            client.change(Change::Output(None));
            self.links.unlink(client);
        });
    }
}

/// Makes the ports `in_1` and `in_2` in place of any earlier input's. Returns the ports linked to them, and a number
/// that tells this input from a later one.
fn record(client: &mut Client, peer: Option<&str>, callback: InputCallback) -> Result<(Vec<String>, u64), Trouble> {
    let sources: Vec<_> = physical_ports(client.server(), Direction::Input, peer).into_iter().take(2).collect();
    if sources.is_empty() {
        return Err(Trouble::new(Cause::NoDevice, "the JACK server has no capture port"));
    }
    close_input(client);
    let ports = register_pair::<AudioIn>(client.server(), "in", 0).map_err(anyhow::Error::from)?;
    for (port, source) in ports.iter().zip(sources.iter().cycle()) {
        let _ = port.name().and_then(|name| client.server().connect_ports_by_name(source, &name));
    }
    client.change(Change::Input(Some(Box::new(AudioInput { ports, callback }))));
    client.inputs_opened += 1;
    Ok((sources, client.inputs_opened))
}

fn close_input(client: &mut Client) {
    if let Some(Change::Input(Some(input))) = client.change(Change::Input(None)) {
        for port in input.ports {
            let _ = client.server().unregister_port(port);
        }
    }
}

struct JackInput {
    lease: Lease,
    sources: Vec<String>,
    id: u64,
}

impl Stream for JackInput {
    fn check(&mut self, granted: &mut Granted) -> Health {
        match self.lease.with(|client| self.sources.iter().all(|source| client.server().port_by_name(source).is_some()))
        {
            Ok(true) => Health::Fine,
            Ok(false) => Health::Lost(gone(&granted.device.id)),
            Err(trouble) => Health::Lost(trouble),
        }
    }
}

impl Drop for JackInput {
    fn drop(&mut self) {
        let _ = self.lease.with(|client| {
            if client.inputs_opened == self.id {
                close_input(client);
            }
        });
    }
}
