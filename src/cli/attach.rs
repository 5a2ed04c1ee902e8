//! `attach`: the screen, on an instance in another process.

use std::fs::File;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{self, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use super::screen_args::ScreenArgs;
use super::serve::SERVE_VARIABLE;
use super::signals::Signals;
use super::{SocketArgs, tell};
use crate::control::command::Command;
use crate::control::crash;
use crate::formats::config::{Config, Screen};
use crate::formats::{directories, files};
use crate::ipc::{self, Client};
use crate::tui::keymap::Keymap;
use crate::tui::{self, Ending, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    socket: SocketArgs,
    /// Read this in place of ~/.config/barcarolle/config.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    #[command(flatten)]
    screen: ScreenArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut config = Config::load(args.config.as_deref())?;
    args.screen.apply(&mut config);
    let (keymap, client) = (Keymap::new(&config)?.for_this_terminal(), Client::connect(args.socket.path.as_deref())?);
    show(client, &config.screen, keymap).map(drop)
}

/// What a command needs to reach the instance on this socket, and not another.
pub fn socket_flag(path: &std::path::Path) -> String {
    if path == directories::socket() { String::new() } else { format!(" --socket {}", path.display()) }
}

/// Also says whether a signal ended it.
fn show(client: Client, screen: &Screen, keymap: Keymap) -> Result<(Ending, bool)> {
    let flag = socket_flag(&client.path);
    let session = client.attach()?;
    Terminal::check()?;
    let signals = Signals::catch()?;
    crash::watch();
    let stop = || {
        (signals.stop() || crash::first().is_some())
            .then_some(Ending::Stopped)
            .or(signals.hung_up().then_some(Ending::HungUp))
    };
    let ending = tui::run(session, screen, keymap, stop)?;
    if let Some(crash) = crash::first() {
        bail!("the screen was stopped by a bug, and the instance plays on: {crash}");
    }
    if ending == Ending::Detached {
        tell(format_args!(
            "playing on. `barcarolle attach{flag}` picks it up, and `barcarolle ctl quit{flag}` ends it"
        ));
    }
    Ok((ending, signals.stop()))
}

/// Starts the instance in a process of its own, which no hang-up reaches, and attaches to it.
pub(super) fn launch(screen: &Screen, keymap: Keymap, socket: &SocketArgs) -> Result<()> {
    let log_path = directories::log_file();
    files::make_folder(files::folder_of(&log_path))?;
    let log = files::with_path(&log_path, || {
        File::options().create(true).append(true).open(&log_path).map_err(files::explain)
    })?;
    let logged = log.metadata()?.len() as usize;
    let mut instance = process::Command::new(std::env::current_exe()?);
    instance
        .args(std::env::args_os().skip(1))
        .env(SERVE_VARIABLE, "1")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(log)
        .process_group(0);
    let mut child = instance.spawn().context("cannot start the instance")?;
    let (mut client, path) = loop {
        if child.try_wait()?.is_some() {
            break (None, None);
        }
        if let Some((client, path)) = ipc::find_own(socket.path.as_deref(), child.id()) {
            break (Some(client), Some(path));
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    match client.take().map(|client| show(client, screen, keymap)).transpose()? {
        Some((Ending::Detached | Ending::HungUp, _)) => return Ok(()),
        Some((Ending::Stopped, true)) => {
            drop(Client::connect(path.as_deref()).and_then(|mut client| client.ask(&Command::Quit)))
        }
        _ => {}
    }
    // Its last line says where the take is, or why it could not start.
    let succeeded = child.wait()?.success();
    let log = String::from_utf8_lossy(std::fs::read(&log_path)?.get(logged..).unwrap_or_default()).into_owned();
    let last = log.lines().filter_map(|line| line.strip_prefix("barcarolle: ")).next_back();
    ensure!(
        succeeded,
        "{}",
        last.map_or_else(|| format!("the instance has died; see {}", log_path.display()), String::from)
    );
    last.into_iter().for_each(tell);
    Ok(())
}
