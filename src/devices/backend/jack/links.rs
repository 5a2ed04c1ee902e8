//! Links our outputs to the device, and makes the user's own links again after the server restarts.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use jack::{AudioOut, PortFlags, PortSpec};
use parking_lot::Mutex;

use super::client::Client;
use super::user_links::{Link, UserLinks};
use crate::devices::backend::interface::{Direction, Health, gone};
use crate::devices::channels::{MOST_CHANNELS, OutputSet};
use crate::devices::trouble::{Cause, Trouble};
use crate::engine::PAIRS;

pub struct Links {
    /// The client to play to. `None` is the first, which under PipeWire is the desktop's default.
    peer: Option<String>,
    /// Each pair is kept by itself, so that a new one, or one that the user moves, leaves the others alone.
    pairs: [PairLinks; PAIRS],
}

struct PairLinks {
    pair: usize,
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

impl Links {
    pub fn new(peer: Option<String>, user: &[Arc<Mutex<UserLinks>>; PAIRS]) -> Self {
        let pairs = std::array::from_fn(|pair| {
            let user = user[pair].clone();
            if peer.is_some() {
                user.lock().replaces_ours = false;
            }
            let awaited = user.lock().links.clone();
            PairLinks { pair, ours: Vec::new(), user, awaited, device_arrivals: None }
        });
        Self { peer, pairs }
    }

    /// The playback ports of one device.
    fn device_ports(&self, client: &Client) -> Vec<String> {
        let all = physical_ports(client.server(), Direction::Output, self.peer.as_deref());
        let first_owner = all.first().and_then(|port| port.split(':').next());
        all.iter().filter(|port| port.split(':').next() == first_owner).cloned().collect()
    }

    /// Returns how it is with outputs 1 and 2, and which of all the outputs are linked to nothing.
    pub fn update(&mut self, client: &Client) -> (Health, OutputSet) {
        let ports = self.device_ports(client);
        let [main, others @ ..] = &mut self.pairs;
        // A device's only port gets both.
        let targets = ports.iter().cycle().zip(0..2).map(|(port, side)| Link { side, port: port.clone() });
        let mut links = vec![main.update(client, targets.collect())];
        let is_main_moved = main.user.lock().replaces_ours;
        for other in others.iter_mut().take(client.outputs.len() - 1) {
            // If the user has moved outputs 1 and 2 to these ports, they are what the audience hears.
            let is_free = |target: &Link| !is_main_moved || links[0].iter().all(|link| link.port != target.port);
            let targets = ports.iter().skip(2 * other.pair).zip(0..2);
            let targets = targets.map(|(port, side)| Link { side, port: port.clone() }).filter(is_free).collect();
            links.push(other.update(client, targets));
        }

        let health = match &self.peer {
            Some(peer) if ports.is_empty() && !is_main_moved => Health::Inaudible(gone(peer)),
            _ if !links[0].is_empty() => Health::Fine,
            _ => {
                let name = client.outputs[0][0].name().unwrap_or_default();
                Health::Inaudible(Trouble::new(
                    Cause::Muted,
                    format!("{name} is linked to nothing; link it with jack_connect or a patchbay"),
                ))
            }
        };
        let is_linked =
            |index: usize| links.get(index / 2).is_some_and(|links| links.iter().any(|link| link.side == index % 2));
        (health, (1..=MOST_CHANNELS).filter(|output| !is_linked(output - 1)).collect())
    }

    /// Breaks the links that we made.
    pub fn unlink(&mut self, client: &Client) {
        for pair in self.pairs.iter_mut().take(client.outputs.len()) {
            pair.unlink(client);
        }
    }
}

impl PairLinks {
    fn present(&self, client: &Client) -> Vec<Link> {
        let ports = &client.outputs[self.pair];
        let of_side = |side: usize| ports[side].get_connections().into_iter().map(move |port| Link { side, port });
        (0..2).flat_map(of_side).collect()
    }

    fn set(&self, client: &Client, link: &Link, is_linked: bool) {
        let Ok(ours) = client.outputs[self.pair][link.side].name() else { return };
        let _ = if is_linked {
            client.server().connect_ports_by_name(&ours, &link.port)
        } else {
            client.server().disconnect_ports_by_name(&ours, &link.port)
        };
    }

    /// `targets` are the links to make, unless the user has replaced them. Returns the links that there are.
    fn update(&mut self, client: &Client, targets: Vec<Link>) -> Vec<Link> {
        let user = self.user.clone();
        let mut user = user.lock();
        let exists = |link: &Link| client.server().port_by_name(&link.port).is_some();
        for link in self.awaited.iter().filter(|link| exists(link)) {
            self.set(client, link, true);
        }

        // A device that is unplugged and plugged in between two looks has the same names, and no links.
        let device_arrivals = Some(client.events.device_arrivals.load(Relaxed));
        let is_replugged = self.device_arrivals != device_arrivals
            && !self.present(client).iter().any(|link| self.ours.contains(link));
        self.device_arrivals = device_arrivals;
        if (targets != self.ours || is_replugged) && !user.replaces_ours {
            self.unlink(client);
            for link in &targets {
                self.set(client, link, true);
            }
            self.ours = targets;
        }

        let links = self.present(client);
        let (ours, users): (Vec<_>, Vec<_>) = links.iter().cloned().partition(|link| self.ours.contains(link));
        // Links to ports that have gone are awaited. Any other that is missing was broken by the user.
        self.awaited = user.links.iter().filter(|link| !links.contains(link) && !exists(link)).cloned().collect();
        user.links = users.into_iter().chain(self.awaited.iter().cloned()).collect();
        user.replaces_ours = !user.links.is_empty() && ours.is_empty() && (user.replaces_ours || !self.ours.is_empty());
        links
    }

    fn unlink(&mut self, client: &Client) {
        let links = self.present(client);
        for link in std::mem::take(&mut self.ours).iter().filter(|link| links.contains(link)) {
            self.set(client, link, false);
        }
    }
}
