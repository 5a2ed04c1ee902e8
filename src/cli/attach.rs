//! `attach`: the screen, on an instance in another process.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::background::BackgroundInstance;
use super::device_args::DeviceArgs;
use super::screen_args::ScreenArgs;
use super::signals::Signals;
use super::{SocketArgs, remote, tell, usage};
use crate::control::command::Command;
use crate::control::{Session, crash};
use crate::formats::config::{Config, Screen};
use crate::formats::directories;
use crate::ipc::Client;
use crate::ipc::link::{self, Listen};
use crate::tui::keymap::Keymap;
use crate::tui::{self, Ending, Terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    socket: SocketArgs,
    /// Read this in place of your own config.toml
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Play the instance on this machine, through your own `ssh`; one is started there if none runs
    #[arg(long, value_name = "HOST", value_parser = link::check_host)]
    ssh: Option<String>,
    /// With --ssh, whether the sound is heard here [default: auto, or on if a sound device is named]
    #[arg(long, value_name = "WHEN", requires = "ssh", num_args = 0..=1, default_missing_value = "on")]
    listen: Option<Listen>,
    /// What --ssh runs at the other end
    #[arg(long, hide = true, exclusive = true)]
    relay: bool,
    #[command(flatten)]
    screen: ScreenArgs,
    #[command(flatten)]
    devices: DeviceArgs,
}

pub fn run(args: Args) -> Result<()> {
    if args.relay {
        return link::relay(|socket| {
            let flags = socket.into_iter().flat_map(|path| ["--socket".into(), path.into()]);
            let mut instance = BackgroundInstance::start(flags, socket)?;
            if let Some(client) = instance.client.take() {
                return Ok(client);
            }
            instance.wait()?;
            bail!("it has ended")
        });
    }
    let mut config = Config::load(args.config.as_deref())?;
    args.screen.apply(&mut config);
    if let Some(host) = &args.ssh {
        args.devices.apply(&mut config);
        let listen = args.listen.unwrap_or(if args.devices.name_an_output() { Listen::On } else { Listen::Auto });
        return remote::run(host, args.socket.path.as_deref(), listen, &config);
    } else if args.devices.are_given() {
        return Err(usage("the flags for devices go with --ssh; an instance here has its own"));
    }
    let keymap = Keymap::new(&config)?.for_this_terminal();
    let client = Client::connect(args.socket.path.as_deref())?;
    let socket = client.path.clone();
    let session = client.attach()?;
    show(session.clone(), &socket, &config.screen, keymap)?;
    if let Some(unsaved) = session.snapshot().unsaved().filter(|_| session.is_closed()) {
        tell(unsaved);
    }
    Ok(())
}

/// What a command needs to reach the instance on this socket, and not another.
pub fn socket_flag(path: &Path) -> String {
    let text = path.display().to_string();
    match () {
        () if path == directories::socket() => String::new(),
        () if text.contains(' ') => format!(" --socket \"{text}\""),
        () => format!(" --socket {text}"),
    }
}

/// Shows the screen on an instance in another process. Also says whether a signal ended it.
pub(super) fn show_session(session: Arc<dyn Session>, screen: &Screen, keymap: Keymap) -> Result<(Ending, bool)> {
    Terminal::check()?;
    let signals = Signals::catch()?;
    crash::watch();
    let stop = || {
        (signals.asked_to_stop() || crash::first().is_some())
            .then_some(Ending::Stopped)
            .or(signals.hung_up().then_some(Ending::HungUp))
    };
    let ending = tui::run(session, screen, keymap, stop)?;
    if let Some(crash) = crash::first() {
        bail!("the screen was stopped by a bug, and the instance plays on: {crash}");
    }
    Ok((ending, signals.asked_to_stop()))
}

fn show(session: Arc<dyn Session>, socket: &Path, screen: &Screen, keymap: Keymap) -> Result<(Ending, bool)> {
    let flag = socket_flag(socket);
    let (ending, is_signalled) = show_session(session, screen, keymap)?;
    if ending == Ending::Detached {
        tell(format_args!(
            "playing on. `barcarolle attach{flag}` picks it up, and `barcarolle ctl quit{flag}` ends it"
        ));
    }
    Ok((ending, is_signalled))
}

/// Starts the instance in a process of its own, and attaches to it.
pub(super) fn launch(screen: &Screen, keymap: Keymap, socket: &SocketArgs) -> Result<()> {
    let mut instance = BackgroundInstance::start(std::env::args_os().skip(1), socket.path.as_deref())?;
    if let Some(client) = instance.client.take() {
        let path = client.path.clone();
        match show(client.attach()?, &path, screen, keymap)? {
            (Ending::Detached | Ending::HungUp, _) => return Ok(()),
            (Ending::Stopped, true) => {
                if let Ok(mut client) = Client::connect(Some(&path)) {
                    let _ = client.ask(&Command::Quit);
                }
            }
            _ => {}
        }
    }
    if let Some(last_line) = instance.wait()? {
        tell(last_line);
    }
    Ok(())
}
