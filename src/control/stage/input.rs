//! The audio input: a device, or a recording in a loop.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Reply, Request, Stage};
use crate::devices::input::{Capture, InputState};
use crate::engine::{Clip, Input, Order};
use crate::formats::audio::{self, Limit};
use crate::formats::config::Audio;
use crate::formats::files;
use crate::params::{INPUT_MUTE, Value};

/// Feedback grows until something clips, so an input that is feeding back is at least this near to full scale.
const FEEDBACK_PEAK: f32 = 0.7;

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
        let backends = self.backends.clone();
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
            let renewed = move |resampler| {
                let hand_over = |stage: &mut Stage| {
                    _ = stage
                        .input
                        .as_ref()
                        .filter(|(_, capture)| capture.is_some())
                        .map(|_| stage.engine.send(Order::Input(Some(Box::new(resampler)))))
                };
                let _ = requests.send(Request::Then(Box::new(hand_over)));
            };
            let (capture, resampler) = Capture::open(backends, &audio, rate, renewed)
                .map_err(|error| error.context(format!("input `{source}`")))?;
            Ok(Opened { name: capture.state().name, input: Box::new(resampler), capture: Some(capture) })
        }
    }

    pub(super) fn install_input(&mut self, opened: Option<Opened>) {
        let (input, about) = opened.map(|opened| (opened.input, (opened.name, opened.capture))).unzip();
        self.engine.send(Order::Input(input));
        self.input = about;
    }

    pub(super) fn input_state(&self) -> Option<InputState> {
        let (name, capture) = self.input.as_ref()?;
        Some(capture.as_ref().map_or(InputState { name: name.clone(), trouble: None }, Capture::state))
    }

    /// Mutes an input that seems to be feeding back, and returns what to say of that. A guitar is left to play on.
    pub(super) fn stop_feedback(&mut self) -> &'static str {
        let is_live = self.input.as_ref().is_some_and(|(_, capture)| capture.is_some());
        let input_peak = self.status.input_peak.unwrap_or(0.0);
        let is_output_full = crate::control::levels::peak_db(&self.handle.tape, self.handle.rate) > -3.0;
        if !is_live || input_peak < if is_output_full { FEEDBACK_PEAK / 4.0 } else { FEEDBACK_PEAK } {
            return "";
        }
        self.settle(self.sound.settings.with(&[(INPUT_MUTE, Value::Number(1.0))]));
        ", and the input muted, as it was feeding back; `set input.mute false` opens it"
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
