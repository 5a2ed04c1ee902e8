//! Live telemetry: where it comes from, and what is in a game's packet.

mod packets;
#[cfg(test)]
mod tests;

pub use packets::{Packet, decode, explain};

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::files;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Source {
    Udp(SocketAddr),
    /// A FIFO, or a file that grows.
    Rows(PathBuf),
}

impl Source {
    /// From `[ADDRESS:]PORT`, or a path from `folder`. No name is looked up on the network.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        ensure!(!text.is_empty(), "give a port, such as 20777, or a file");
        let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
        if text.contains('/') || port.is_empty() || !port.bytes().all(|byte| byte.is_ascii_digit()) {
            ensure!(
                text.trim_end_matches(':').parse::<IpAddr>().is_err(),
                "`{text}` needs a port after it, as in 0.0.0.0:20777"
            );
            return Ok(Self::Rows(std::path::absolute(files::resolve(text, folder))?));
        }
        let address = match host {
            "" | "localhost" => Some(Ipv4Addr::LOCALHOST.into()),
            host => host.trim_matches(['[', ']']).parse().ok(),
        };
        Ok(Self::Udp(SocketAddr::new(
            address.with_context(|| {
                format!("`{host}` is not an IP address; give one of this machine's, or 0.0.0.0 for all")
            })?,
            port.parse().ok().with_context(|| format!("there is no port {port}: they run to 65535"))?,
        )))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Udp(address) => address.fmt(formatter),
            Self::Rows(path) => formatter.write_str(&super::text::printable(&path.to_string_lossy())),
        }
    }
}
