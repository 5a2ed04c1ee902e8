//! Whether the box's sound is heard here, and the device that it is heard on.

use std::sync::mpsc;
use std::time::Duration;

use anyhow::Result;

use crate::control::snapshot::{LinkSound, Snapshot};
use crate::devices::CLOSING;
use crate::devices::backend::Backends;
use crate::devices::output::{Plan, describe_raised_buffer};
use crate::devices::remote_sound::RemoteSound;
use crate::dsp::Frame;
use crate::formats::config::{Audio, Host};

/// What the box's engine adds to its own period: its limiter, and the wait to be sent.
const ENGINE_MS: f32 = 2.0;
/// The period of the box's own clock while it is listened to.
const OWN_CLOCK_MS: f32 = 2.7;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Listen {
    /// While the box has no sound device
    Auto,
    On,
    Off,
}

pub struct Playback {
    listen: Listen,
    audio: Audio,
    backends: Backends,
    /// A device that was asked for by name is opened at once, so that a wrong name is an error.
    plan: Option<Plan>,
    sound: Option<Result<RemoteSound>>,
    is_wanted: bool,
}

impl Playback {
    pub fn new(listen: Listen, audio: Audio, backends: Backends) -> Result<Self> {
        let listen = if audio.host == Host::None { Listen::Off } else { listen };
        let plan = (listen == Listen::On).then(|| Plan::new(backends.clone(), &audio, 2)).transpose()?;
        Ok(Self { listen, audio, backends, plan, sound: None, is_wanted: false })
    }

    /// Opens the device if the sound is wanted. True if the box should send it.
    pub fn follow(&mut self, snapshot: &Snapshot, rate: u32) -> bool {
        self.is_wanted = self.listen == Listen::On || self.listen == Listen::Auto && snapshot.output.device.is_none();
        if matches!(&self.sound, Some(Ok(sound)) if sound.rate() != rate) {
            self.close();
        }
        if self.is_wanted && self.sound.is_none() {
            let plan = self.plan.take().unwrap_or_else(|| Plan::patient(self.backends.clone(), &self.audio, 2));
            self.sound = Some(RemoteSound::start(plan, rate));
        }
        self.is_wanted && matches!(&self.sound, Some(Ok(sound)) if sound.report().device.is_some())
    }

    pub fn push(&mut self, frames: &[Frame], round_trip: Duration) {
        if let Some(Ok(sound)) = &mut self.sound {
            sound.push(frames, round_trip);
        }
    }

    pub fn view(&self, snapshot: &Snapshot, round_trip: Duration, is_too_slow: bool) -> LinkSound {
        let sound = match self.sound.as_ref().filter(|_| self.is_wanted) {
            None => return LinkSound::Off,
            Some(Err(error)) => return LinkSound::Failed(format!("{error:#}")),
            Some(Ok(sound)) => sound,
        };
        let (here, there) = (sound.report(), &snapshot.output);
        let period_ms = if there.device.is_some() {
            1e3 * there.buffer as f32 / there.device_rate.max(1) as f32
        } else {
            OWN_CLOCK_MS
        };
        let delay_ms = 1e3 * (round_trip.as_secs_f32() + sound.waiting_s())
            + period_ms
            + ENGINE_MS
            + here.latency_ms.unwrap_or(0.0);
        match here.trouble {
            Some(why) => LinkSound::Failed(why),
            None if is_too_slow => LinkSound::TooSlow,
            None => LinkSound::Playing {
                device: here.device.map(|device| device.name).unwrap_or_default(),
                delay_ms: delay_ms.round(),
                gaps: sound.gaps() + here.dropouts,
            },
        }
    }

    pub fn raised_buffer_remark(&mut self) -> Option<String> {
        self.sound.as_mut()?.as_mut().ok()?.raised_buffer().map(describe_raised_buffer)
    }

    pub fn close(&mut self) {
        if let Some(Ok(sound)) = self.sound.take() {
            let (closed, closing) = mpsc::channel::<()>();
            sound.close(move || drop(closed));
            let _ = closing.recv_timeout(CLOSING);
        }
    }
}
