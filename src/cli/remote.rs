//! `attach --ssh`: the screen, the MIDI ports and the sound here, and the instance on another machine.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::{attach, tell};
use crate::control::Session;
use crate::formats::config::Config;
use crate::ipc::link::{Listen, Options, SshSession};
use crate::tui::keymap::Keymap;
use crate::tui::{Ending, Terminal};

pub fn run(host: &str, socket: Option<&Path>, listen: Listen, config: &Config) -> Result<()> {
    let keymap = || Keymap::new(config).map(|keymap| keymap.for_this_terminal().with_remote_paths(config));
    keymap()?;
    Terminal::check()?;
    let audio = config.audio.clone();
    let midi = config.midi.clone();
    let options = Options { host: host.into(), socket: socket.map(Path::to_owned), listen, audio, midi };
    let session = Arc::new(SshSession::connect(options, &|line| tell(line))?);
    loop {
        let (ending, is_signalled) = attach::show_session(session.clone(), &config.screen, keymap()?)?;
        if ending == Ending::Stopped && !is_signalled && session.needs_prompt() {
            tell(format_args!("the link to {host} was lost, and it plays on; logging in again"));
            session.log_in_again(&|line| tell(line))?;
            continue;
        }
        let is_lost = session.snapshot().link.as_ref().is_some_and(|link| link.lost.is_some());
        if ending == Ending::Detached || is_lost {
            let socket = socket.map(|path| format!(" --socket {}", path.display())).unwrap_or_default();
            tell(format_args!("{host} was left playing. `barcarolle attach --ssh {host}{socket}` picks it up"));
        } else if session.is_closed() {
            tell(format_args!("the instance on {host} has ended"));
        }
        session.close();
        return Ok(());
    }
}
