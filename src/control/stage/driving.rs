//! The drive, driving by hand, and the audio input.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::{Reply, Request, Stage};
use crate::control::command::{Deck, Motion};
use crate::control::drive_deck::{DriveDeck, Loaded};
use crate::devices::input::{self, Capture};
use crate::engine::{Clip, Input, Order};
use crate::formats::audio::{self, Limit};
use crate::formats::config::Audio;
use crate::formats::drive::Choices;
use crate::formats::{self, files};
use crate::params::{CAR_BRAKE, CAR_HOLD, CAR_MANUAL, CAR_STEERING, CAR_THROTTLE, Param, Value};

const PEDAL_STEP: f32 = 20.0;

pub fn read_drive(name: &Path, choices: Choices) -> Result<Loaded> {
    Ok(Loaded { log: formats::open_drive(name, &choices)?, name: name.into(), choices })
}

/// An audio input that is open, and has only to be handed to the engine.
pub struct Opened {
    name: String,
    input: Box<dyn Input>,
    capture: Option<Capture>,
}

pub fn open_clip(path: &Path, rate: u32) -> Result<Opened> {
    let frames = audio::read_sound(path, Limit { seconds: 1800.0 })?.stereo(rate)?;
    Ok(Opened { name: files::stem(path), input: Box::new(Clip::looped(frames, rate)), capture: None })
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
        let foot = (settings.number(CAR_THROTTLE) - settings.number(CAR_BRAKE) + PEDAL_STEP * steps as f32)
            .clamp(-100.0, 100.0);
        self.settle(
            settings
                .with(&[(CAR_THROTTLE, Value::Number(foot.max(0.0))), (CAR_BRAKE, Value::Number((-foot).max(0.0)))]),
        );
        self.take_the_wheel(CAR_THROTTLE);
        Ok(if self.sound.settings.is_on(CAR_MANUAL) { "" } else { "the log is driving; switch on `by hand`" }.into())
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

    /// What opens a device or a recording as the input, on any thread.
    pub(super) fn input_opener(&self, source: String) -> impl FnOnce() -> Result<Opened> + Send + use<> {
        let (rate, requests) = (self.handle.rate, self.handle.requests.clone());
        let audio = Audio { device: Some(source.clone()), rate: Some(rate), ..self.config.audio.clone() };
        move || {
            if Path::new(&source).is_file()
                || source.contains('/')
                || Path::new(&source)
                    .extension()
                    .is_some_and(|ending| audio::EXTENSIONS.iter().any(|known| ending == *known))
            {
                return open_clip(&PathBuf::from(source), rate);
            }
            let renewed = move |follower| {
                let hand_over = |stage: &mut Stage| {
                    _ = stage
                        .input
                        .as_ref()
                        .filter(|(_, capture)| capture.is_some())
                        .map(|_| stage.engine.send(Order::Input(Some(Box::new(follower)))))
                };
                let _ = requests.send(Request::Then(Box::new(hand_over)));
            };
            let (capture, follower) =
                input::capture(audio, rate, renewed).map_err(|error| error.context(format!("input `{source}`")))?;
            Ok(Opened { name: capture.name.clone(), input: Box::new(follower), capture: Some(capture) })
        }
    }

    pub(super) fn install_input(&mut self, opened: Option<Opened>) {
        let (input, about) = opened.map(|opened| (opened.input, (opened.name, opened.capture))).unzip();
        self.engine.send(Order::Input(input));
        self.input = about;
    }

    pub(super) fn choose_input(&mut self, source: Option<String>, reply: Reply) {
        let open = source.map(|source| self.input_opener(source));
        self.load(
            reply,
            move || open.map(|open| open()).transpose(),
            |stage, opened| {
                stage.install_input(opened);
                Ok(stage
                    .input
                    .as_ref()
                    .map_or("the audio input is off".into(), |(name, _)| format!("audio input: {name}")))
            },
        );
    }
}
