//! Links our outputs to the device, and makes the user's own links again after the server restarts.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use jack::{AudioOut, PortFlags, PortSpec};
use parking_lot::Mutex;

use super::client::Client;
use crate::devices::backend::{Direction, Health, gone};
use crate::devices::{Cause, Trouble};

/// Which of our outputs, and the port at the other end.
type Link = (usize, String);

/// How the user had linked our outputs when last seen. It outlasts the client.
#[derive(Default)]
pub struct UserLinks {
    links: Vec<Link>,
    /// The user had taken our own links away, and has to be left without them.
    replaces_ours: bool,
}

pub struct Links {
    /// The client to play to. `None` is the first, which under PipeWire is the desktop's default.
    peer: Option<String>,
    ours: Vec<Link>,
    user: Arc<Mutex<UserLinks>>,
    /// The user's links whose ports have yet to appear.
    awaited: Vec<Link>,
    device_arrivals: Option<u32>,
}

pub fn physical_ports(server: &jack::Client, direction: Direction, owner: Option<&str>) -> Vec<String> {
    let side = if direction == Direction::Output { PortFlags::IS_INPUT } else { PortFlags::IS_OUTPUT };
    let mut ports = server.ports(None, Some(AudioOut::default().jack_port_type()), PortFlags::IS_PHYSICAL | side);
    ports.retain(|port| owner.is_none_or(|owner| port.split(':').next() == Some(owner)));
    ports
}

fn present(client: &Client) -> Vec<Link> {
    let of_output = |side: usize| client.outputs[side].get_connections().into_iter().map(move |port| (side, port));
    (0..2).flat_map(of_output).collect()
}

fn set(client: &Client, (side, port): &Link, is_linked: bool) {
    let server = client.server();
    let _ = client.outputs[*side].name().and_then(|ours| {
        if is_linked { server.connect_ports_by_name(&ours, port) } else { server.disconnect_ports_by_name(&ours, port) }
    });
}

impl Links {
    pub fn new(peer: Option<String>, user: Arc<Mutex<UserLinks>>) -> Self {
        if peer.is_some() {
            user.lock().replaces_ours = false;
        }
        let awaited = user.lock().links.clone();
        Self { peer, ours: Vec::new(), user, awaited, device_arrivals: None }
    }

    /// One device's first two ports, or its only one twice.
    fn targets(&self, client: &Client) -> Vec<Link> {
        let all = physical_ports(client.server(), Direction::Output, self.peer.as_deref());
        let first_owner = all.first().and_then(|port| port.split(':').next());
        let ports = all.iter().filter(|port| port.split(':').next() == first_owner);
        ports.cloned().cycle().take(2).enumerate().collect()
    }

    pub fn update(&mut self, client: &Client) -> Health {
        let (targets, user) = (self.targets(client), self.user.clone());
        let (mut user, device_arrivals) = (user.lock(), Some(client.notices.device_arrivals.load(Relaxed)));
        let exists = |link: &Link| client.server().port_by_name(&link.1).is_some();
        self.awaited.extract_if(.., |link| exists(link)).for_each(|link| set(client, &link, true));

        // A device that is unplugged and plugged in between two looks has the same names, and no links.
        let replugged = std::mem::replace(&mut self.device_arrivals, device_arrivals) != device_arrivals
            && !present(client).iter().any(|link| self.ours.contains(link));
        if (targets != self.ours || replugged) && !user.replaces_ours {
            self.unlink(client);
            targets.iter().for_each(|link| set(client, link, true));
            self.ours = targets.clone();
        }

        let links = present(client);
        let (has_ours, own): (Vec<_>, Vec<_>) = links.iter().cloned().partition(|link| self.ours.contains(link));
        // Links to ports that have gone are awaited. Any other that is missing was broken by the user.
        self.awaited = user.links.iter().filter(|link| !links.contains(link) && !exists(link)).cloned().collect();
        user.links = own.into_iter().chain(self.awaited.iter().cloned()).collect();
        user.replaces_ours =
            !user.links.is_empty() && has_ours.is_empty() && (user.replaces_ours || !self.ours.is_empty());
        match &self.peer {
            Some(peer) if targets.is_empty() && !user.replaces_ours => Health::Inaudible(gone(peer)),
            _ if !links.is_empty() => Health::Fine,
            _ => {
                let name = client.outputs[0].name().unwrap_or_default();
                Health::Inaudible(Trouble::new(
                    Cause::Muted,
                    format!("{name} is linked to nothing; link it with jack_connect or a patchbay"),
                ))
            }
        }
    }

    /// Breaks the links that we made.
    pub fn unlink(&mut self, client: &Client) {
        let links = present(client);
        self.ours.drain(..).filter(|link| links.contains(link)).for_each(|link| set(client, &link, false));
    }
}
