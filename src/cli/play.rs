//! `barcarolle [FILE...]`: an instance with its screen.

use std::sync::Arc;

use anyhow::Result;

use super::instance_args::InstanceArgs;
use super::screen_args::ScreenArgs;
use super::serve::Service;
use super::{attach, tell};
use crate::formats::config::Hangup;
use crate::platform::process::SURVIVES_HANGUP;
use crate::tui::keymap::Keymap;
use crate::tui::{self, Ending, Terminal};

pub fn run(args: InstanceArgs, screen: ScreenArgs) -> Result<()> {
    let mut setup = args.setup()?;
    screen.apply(&mut setup.config);
    let keymap = Keymap::new(&setup.config)?.for_this_terminal();
    let screen = setup.config.screen.clone();
    Terminal::check()?;
    if screen.hangup == Hangup::Continue || screen.hangup == Hangup::Auto && tui::is_over_ssh() {
        return attach::launch(&screen, keymap, &args.socket);
    }
    let service = Service::start(setup, &args.socket, true)?;
    let stop =
        || service.must_stop().then_some(Ending::Stopped).or(service.signals.hung_up().then_some(Ending::HungUp));
    if tui::run(Arc::new(service.instance.handle.open_session()), &screen, keymap, stop)? == Ending::Detached {
        let flag = service.server.as_ref().map(|server| attach::socket_flag(&server.path)).unwrap_or_default();
        let until = if SURVIVES_HANGUP { "even if this terminal closes" } else { "until this window closes" };
        tell(format_args!("playing on, {until}. `barcarolle attach{flag}` picks it up, and Ctrl+C here ends it"));
        service.wait_until_stopped();
    }
    service.finish()
}
