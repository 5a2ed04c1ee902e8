//! The drive, and driving by hand.

use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use super::{Reply, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::drive_deck::{DriveDeck, Loaded};
use crate::formats::drive::Choices;
use crate::formats::{self};
use crate::params::{CAR_BRAKE, CAR_HOLD, CAR_MANUAL, CAR_STEERING, CAR_THROTTLE, Param, Value};

const PEDAL_STEP: f32 = 20.0;

pub fn read_drive(name: &Path, choices: Choices) -> Result<Loaded> {
    Ok(Loaded { log: formats::open_drive(name, &choices)?, name: name.into(), choices })
}

impl Stage {
    pub(super) fn install_drive(&mut self, loaded: Loaded, paused: bool) -> Result<String> {
        self.drive = Some(DriveDeck::load(loaded, &mut self.engine));
        self.settle(self.sound.settings.with(&[(CAR_MANUAL, Value::Number(0.0))]));
        self.transport(Deck::Drive, if paused { Motion::Pause } else { Motion::Play })
    }

    /// Reads the log again with other columns, and carries on from the same place.
    pub(super) fn choose_columns(&mut self, text: &str, reply: Reply) {
        let Some(Loaded { name, choices, .. }) = self.drive.as_ref().map(|drive| &drive.loaded) else {
            return self.answer(reply, Err(anyhow!("no drive is loaded")));
        };
        let (name, choices) = (name.clone(), text.parse().map(|later| choices.with(&later)));
        self.load(
            reply,
            move || read_drive(&name, choices?),
            |stage, loaded| {
                let (playhead, warning) = (
                    stage.drive.as_ref().map(DriveDeck::playhead).unwrap_or_default(),
                    loaded.log.warnings.first().cloned(),
                );
                stage.install_drive(loaded, !playhead.playing)?;
                stage.transport(Deck::Drive, Motion::SeekTo(playhead.seconds))?;
                Ok(warning.map(|warning| format!("warning: {warning}")).unwrap_or_default())
            },
        );
    }

    /// One foot for both pedals: up lets the brake off and then opens the throttle, and down does the reverse.
    pub(super) fn move_foot(&mut self, steps: i32) -> Result<String> {
        let settings = &self.sound.settings;
        ensure!(self.drive.is_none() || settings.is_on(CAR_MANUAL), "the log is driving; switch on `by hand`");
        let foot = (settings.number(CAR_THROTTLE) - settings.number(CAR_BRAKE) + PEDAL_STEP * steps as f32)
            .clamp(-100.0, 100.0);
        self.settle(
            settings
                .with(&[(CAR_THROTTLE, Value::Number(foot.max(0.0))), (CAR_BRAKE, Value::Number((-foot).max(0.0)))]),
        );
        self.take_the_wheel(CAR_THROTTLE);
        Ok(String::new())
    }

    /// Silences a car that no playhead is moving: one driven by hand, or held on a moment.
    pub(super) fn park(&mut self) {
        self.settle(
            self.sound.settings.with(&[CAR_MANUAL, CAR_THROTTLE, CAR_HOLD].map(|param| (param, Value::Number(0.0)))),
        );
    }

    /// With no log, touching a pedal or the wheel starts the car.
    pub(super) fn take_the_wheel(&mut self, touched: Param) {
        if self.drive.is_none() && [CAR_THROTTLE, CAR_BRAKE, CAR_STEERING].contains(&touched) {
            self.settle(self.sound.settings.with(&[(CAR_MANUAL, Value::Number(1.0))]));
        }
    }
}
