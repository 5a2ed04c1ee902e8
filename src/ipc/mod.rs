//! The socket that every instance has, which on Windows is a named pipe. Only its user can open it.
//!
//! A client sends lines. A command, as text or as JSON, is answered by `{"ok":TEXT}` or `{"error":TEXT}`. After the
//! line `listen` the instance sends its sound. That much is version 1, and is kept for every client.
//!
//! A later client starts with `hello` and its version, and is answered by `{"hello":VERSION}`. It may then be answered
//! `{"warning":TEXT}` too. If the two versions are the same, it may send `watch`, and get snapshots and no answers;
//! or `link`, and speak the protocol of [`link`].

mod client;
mod connection;
pub mod link;
mod server;
mod version_1;

pub use client::Client;
pub use server::Server;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::control::command::Command;
use crate::control::snapshot::{Catalog, Figure, Snapshot};
use crate::formats::{directories, files};
use crate::platform::socket::Stream;

/// Raise it when a snapshot or a command changes in a way that the last version would misread.
const VERSION: u32 = 7;
const HELLO: &str = "hello";
const WATCH: &str = "watch";
const LINK: &str = "link";
const LISTEN: &str = "listen";

/// One line of JSON from the instance.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Reply {
    Ok(String),
    Warning(String),
    Error(String),
    Hello(u32),
    Catalog(Arc<Catalog>),
    Figure(Option<Arc<Figure>>),
    Snapshot(Arc<Snapshot>),
    /// After `listen`, stereo frames of little-endian floats follow it. After `link`, the link's frames do.
    Rate(u32),
}

fn is_live(path: &Path) -> bool {
    Stream::connect(path).is_ok()
}

/// Where a process serves when another has the socket that it wanted.
fn beside(wanted: &Path, pid: u32) -> PathBuf {
    format!("{}-{pid}", wanted.display()).into()
}

/// A connection to the instance with this process id, once it answers.
pub fn find_own(wanted: Option<&Path>, pid: u32) -> Option<Client> {
    let wanted = wanted.map_or_else(directories::socket, Path::to_owned);
    [beside(&wanted, pid), wanted].into_iter().find_map(|path| {
        let mut client = Client::connect_now(Some(&path)).ok()?;
        let status: serde_json::Value = serde_json::from_str(&client.ask(&Command::Status).ok()??.text).ok()?;
        (status["pid"] == pid).then_some(client)
    })
}

/// The usual socket; or, if no instance has it, that of one which started beside it or as a service.
fn usual_socket() -> PathBuf {
    let first = directories::socket();
    let beside = files::folder_of(&first).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let beside = beside.filter(|path| path.to_string_lossy().starts_with(&*first.to_string_lossy()));
    let mut others = beside.chain([directories::socket_without_login()]);
    if is_live(&first) { first.clone() } else { others.find(|path| is_live(path)).unwrap_or(first.clone()) }
}
