//! What an engine has, beside what its settings call for.

use std::sync::Arc;

use anyhow::Result;

use super::needs::{Need, may_change_needs};
use super::scope::{InstrumentSet, NO_INSTRUMENTS, asked_for_by};
use super::workshop::{Stock, Workshop};
use crate::engine::mixer::piece::Piece;
use crate::engine::song::Song;
use crate::settings::Settings;

pub struct Inventory {
    workshop: Arc<Workshop>,
    settings: Settings,
    /// By the programs of the song that was loaded last.
    asked_for: InstrumentSet,
    needs: Vec<Need>,
    /// What the engine's pieces were built for. One that failed is here too, or it would be tried for ever.
    installed: Vec<Need>,
    /// The needs that have no piece, and those whose piece was built from other values.
    missing: Vec<Need>,
    stale: Vec<Need>,
}

impl Inventory {
    /// Of an engine that has no piece yet.
    pub fn new(workshop: Arc<Workshop>, settings: Settings) -> Self {
        let needs = workshop.needs(&settings, &NO_INSTRUMENTS);
        Self {
            workshop,
            settings,
            asked_for: NO_INSTRUMENTS,
            missing: needs.clone(),
            needs,
            installed: Vec::new(),
            stale: Vec::new(),
        }
    }

    pub fn workshop(&self) -> &Arc<Workshop> {
        &self.workshop
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn missing(&self) -> &[Need] {
        &self.missing
    }

    pub fn stale(&self) -> &[Need] {
        &self.stale
    }

    /// Returns the settings that it had.
    pub fn follow(&mut self, settings: &Settings) -> Settings {
        let before = std::mem::replace(&mut self.settings, settings.clone());
        if settings.differences(&before).any(may_change_needs) {
            self.list_needs();
        }
        before
    }

    pub fn follow_song(&mut self, song: &Song) {
        self.asked_for = asked_for_by(song);
        self.list_needs();
    }

    /// Builds the bundled models that the song lacks, on this thread, so that they are there for its next note.
    pub fn read_song_models(&mut self) -> Vec<Piece> {
        let lacking: Vec<Need> = self.missing.iter().filter(|need| need.is_on_demand()).cloned().collect();
        if lacking.is_empty() { Vec::new() } else { self.accept(self.workshop.build(lacking)).0 }
    }

    pub fn start_looping(&mut self) {
        self.workshop.start_looping();
        self.list_needs();
    }

    /// The engine is about to get an empty scene.
    pub fn start_scene(&mut self, settings: &Settings) {
        self.installed.retain(Need::belongs_to_rig);
        self.settings = settings.clone();
        self.list_needs();
    }

    /// Takes the pieces that are to be installed now, and says why if one of them could not be built. The settings may
    /// have moved on since they were ordered.
    pub fn accept(&mut self, Stock(built): Stock) -> (Vec<Piece>, Result<()>) {
        let mut pieces = Vec::new();
        let mut result = Ok(());
        for (need, piece) in built {
            let Some(wanted) = self.needs.iter().find(|wanted| wanted.place == need.place) else { continue };
            // With nowhere to go it stays missing, and is built again with its lane or its bus.
            if need.place.container().is_some_and(|place| self.installed.iter().all(|other| other.place != place)) {
                continue;
            }
            let old = self.installed.iter().position(|old| old.place == need.place);
            if need != *wanted && old.is_some_and(|old| self.installed[old] == *wanted) {
                continue;
            }
            match old {
                Some(old) => self.installed[old] = need,
                None => self.installed.push(need),
            }
            match piece {
                Ok(piece) => pieces.push(piece),
                Err(error) => result = result.and(Err(error)),
            }
        }
        self.compare();
        (pieces, result)
    }

    fn list_needs(&mut self) {
        let before = std::mem::replace(&mut self.needs, self.workshop.needs(&self.settings, &self.asked_for));
        // A piece that has gone stale while it was not in use counts as missing, so that an answer waits for it.
        for need in self.needs.iter().filter(|need| before.iter().all(|old| old.place != need.place)) {
            self.installed.retain(|old| old.place != need.place || old == need);
        }
        self.compare();
    }

    fn compare(&mut self) {
        let unmet = self.needs.iter().filter(|need| !self.installed.contains(need)).cloned();
        (self.stale, self.missing) = unmet.partition(|need| self.installed.iter().any(|old| old.place == need.place));
    }
}
