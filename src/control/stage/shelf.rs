//! Looking again for what there is to play, and to play through.

use std::sync::Arc;

use super::Stage;
use crate::control::library;
use crate::devices::hosts::{self, Direction};
use crate::formats::config::Host;

impl Stage {
    pub(super) fn rescan_library(&mut self) {
        let folders = self.config.library.clone();
        self.aside(
            move || Ok(library::scan(&folders)),
            |stage, library| Arc::make_mut(&mut stage.shelf).library = library,
        );
    }

    pub(super) fn rescan(&mut self) {
        self.rescan_library();
        let list = || {
            Ok(hosts::candidates(Host::Auto)
                .into_iter()
                .filter_map(|host| hosts::list(host, Direction::Output).ok())
                .flatten()
                .collect())
        };
        self.aside(list, |stage, devices| Arc::make_mut(&mut stage.shelf).devices = devices);
    }
}
