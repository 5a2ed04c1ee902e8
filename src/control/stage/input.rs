//! The audio input: a device, or a recording in a loop.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Reply, Request, Stage};
use crate::devices::input::{self, Capture};
use crate::engine::{Clip, Input, Order};
use crate::formats::audio::{self, Limit};
use crate::formats::config::Audio;
use crate::formats::files;

/// An audio input that is open, and has only to be handed to the engine.
pub struct Opened {
    name: String,
    input: Box<dyn Input>,
    capture: Option<Capture>,
}

fn open_clip(path: &Path, rate: u32) -> Result<Opened> {
    let frames = audio::read_sound(path, Limit::ON_STAGE)?.stereo(rate)?;
    Ok(Opened { name: files::stem(path), input: Box::new(Clip::looped(frames, rate)), capture: None })
}

impl Stage {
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
