//! `serve`, and what any process with an instance in it does: bind the socket, catch signals, and finish the take.

use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::instance_args::InstanceArgs;
use super::signals::Signals;
use super::{SocketArgs, tell};
use crate::control::snapshot::Notice;
use crate::control::{Instance, Setup, crash, log};
use crate::ipc::Server;

/// Set for a process that is to serve, although its arguments are those of the screen that started it.
pub const SERVE_VARIABLE: &str = "BARCAROLLE_SERVE";

/// The fields drop in order: the take is finished before the socket goes.
pub struct Service {
    pub instance: Instance,
    pub server: Option<Server>,
    pub signals: Signals,
}

impl Service {
    /// Without a screen, the socket is the only way in, and has to work.
    pub fn start(setup: Setup, socket: &SocketArgs, has_screen: bool) -> Result<Self> {
        let server = match Server::bind(socket.path.as_deref()) {
            Err(error) if !has_screen || socket.path.is_some() => return Err(error),
            server => server,
        };
        let signals = Signals::catch()?;
        crash::watch();
        let instance = Instance::start(setup)?;
        let warning = match &server {
            Ok(server) => {
                server.serve(instance.handle.clone())?;
                let flag = super::attach::socket_flag(&server.path);
                let text = format!(
                    "another instance is already running: `barcarolle attach` picks it up. This one is at{flag}"
                );
                server.taken.is_some().then_some(text)
            }
            Err(error) => Some(format!("`ctl` and `attach` cannot reach this instance: {error:#}")),
        };
        if let Some(text) = warning {
            instance.handle.announce(Notice::warning(text));
        }
        Ok(Self { instance, server: server.ok(), signals })
    }

    pub fn must_stop(&self) -> bool {
        self.signals.must_end() || crash::first().is_some() || self.instance.handle.is_quitting()
    }

    pub fn wait_until_stopped(&self) {
        while !self.must_stop() {
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    pub fn finish(mut self) -> Result<()> {
        let outcomes = self.instance.finish();
        let is_failure = outcomes.iter().any(Result::is_err);
        // In one line, since a screen in another process repeats only the last.
        let text = Notice::join(&outcomes);
        let crash = crash::first();
        ensure!(!is_failure || crash.is_some(), text);
        if !text.is_empty() {
            tell(text);
        }
        crash.map_or(Ok(()), |crash| bail!("stopped by a bug: {crash}"))
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// For a service: wait for a sound device that is missing, and after a crash or a power cut go on from where it was
    #[arg(long)]
    pub unattended: bool,
    #[command(flatten)]
    pub instance: InstanceArgs,
}

pub fn run(Args { unattended, instance }: Args) -> Result<()> {
    let service = Service::start(Setup { is_unattended: unattended, ..instance.setup()? }, &instance.socket, false)?;
    let output = service.instance.handle.snapshot().output.clone();
    let sound = output
        .device
        .map_or("with no sound device".into(), |device| format!("through {}: {}", device.host.name(), device.name));
    let trouble = output.trouble.map(|trouble| format!(": {trouble}")).unwrap_or_default();
    if let Some(server) = &service.server {
        let text = format!("serving on {}, {sound}{trouble}", server.path.display());
        // The screen that started us repeats the last thing that we `tell`, when we have ended.
        if std::env::var_os(SERVE_VARIABLE).is_some() { log(&text) } else { tell(text) }
    }
    service.wait_until_stopped();
    service.finish()
}
