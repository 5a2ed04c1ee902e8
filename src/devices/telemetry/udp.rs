//! Receives a game's packets. Nothing is ever sent.

use std::io::ErrorKind;
use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::time::Instant;

use anyhow::{Result, anyhow};

use super::feed::{CLOSEST, Feed, LASTS, WAKE};
use crate::formats::files;
use crate::formats::telemetry::{Packet, decode};
use crate::threads::Stop;

/// Longer than any game's, so that a packet which is cut to this is still unknown.
const LONGEST_PACKET: usize = 2048;

pub fn bind(address: SocketAddr) -> Result<UdpSocket> {
    UdpSocket::bind(address).map_err(|error| {
        let why = match error.kind() {
            ErrorKind::AddrInUse => {
                "the port is in use; close the program that has it, or give the game and us another".into()
            }
            ErrorKind::AddrNotAvailable => {
                "that is not an address of this machine; 0.0.0.0 stands for all of them".into()
            }
            ErrorKind::PermissionDenied => "permission denied; choose a port from 1024 up".into(),
            _ => files::explain(error).to_string(),
        };
        anyhow!("cannot listen on {address}: {why}")
    })
}

pub fn receive(socket: &UdpSocket, feed: &Feed, stop: &Stop) {
    let mut bytes = [0; LONGEST_PACKET];
    let mut timeout = None;
    // Only one game on one machine is followed, until it stops sending, or the readings of two would alternate.
    let mut driver: Option<((&str, IpAddr), Instant)> = None;
    while !stop.is_set() {
        let wanted = Some(if feed.flush(Instant::now()) { CLOSEST } else { WAKE });
        if timeout != wanted && socket.set_read_timeout(wanted).is_ok() {
            timeout = wanted;
        }
        let (len, from) = match socket.recv_from(&mut bytes) {
            Ok(received) => received,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => continue,
            Err(_) => {
                stop.sleep(CLOSEST);
                continue;
            }
        };
        let now = Instant::now();
        match decode(&bytes[..len]) {
            Some(Packet::Car(game, car))
                if driver.is_none_or(|(own, heard)| own == (game, from.ip()) || now - heard > LASTS) =>
            {
                // A game that is in its menus lets another take over.
                driver = car.map(|_| ((game, from.ip()), now));
                feed.accept(game, car, now);
            }
            Some(Packet::Other) => {}
            Some(Packet::Car(..)) => feed.count_dropped(),
            None => feed.drop_unknown(&bytes[..len]),
        }
    }
}
