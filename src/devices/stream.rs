//! One open output stream, and its callback.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{ErrorKind, FromSample, SizedSample};

use super::converter::Converter;
use super::hosts::{Offer, with_sample_type};
use super::pace::Pace;
use crate::dsp::Frame;
use crate::dsp::smooth::Ramp;
use crate::formats::config::Host;

pub const OPENING: Duration = Duration::from_secs(3);
/// A device that has not called for this long, and four periods more, has gone.
const PATIENCE: Duration = Duration::from_millis(250);
/// A sound server can sit on a new stream for two seconds, while it plays out what it had buffered.
const SETTLING: Duration = Duration::from_millis(2500);
const SETTLED_AFTER_S: f32 = 0.1;
const JOINS_AFTER_S: f32 = 0.05;
const CHUNK: usize = 512;

struct Callback {
    pace: Arc<Pace>,
    converter: Option<Converter>,
    channels: usize,
    rate: f32,
    host: Host,
    /// Hides the cut when the stream joins a sound that is under way.
    fade: Ramp,
    /// The stand-in clock keeps the engine until a joining stream is seen to flow: a server takes the first periods at
    /// once, and may then sit on them.
    joining: bool,
    played_s: f32,
    last_call: Option<Duration>,
    longest_period_s: f32,
    /// How far ahead of the wall clock the device may still run.
    credit_s: f32,
}

impl Callback {
    fn new(pace: &Arc<Pace>, host: Host, rate: u32, channels: u16, joining: bool) -> Result<Self> {
        let mut fade = Ramp::at(f32::from(!joining));
        fade.aim(1.0, rate / 100);
        Ok(Self {
            pace: pace.clone(),
            converter: (rate != pace.rate).then(|| Converter::new(pace.rate, rate)).transpose()?,
            channels: channels.max(1).into(),
            rate: rate as f32,
            host,
            fade,
            joining,
            played_s: 0.0,
            last_call: None,
            longest_period_s: 0.0,
            credit_s: 2.0,
        })
    }

    fn fill<T: SizedSample + FromSample<f32>>(&mut self, data: &mut [T]) {
        if !self.keep_time((data.len() / self.channels) as f32 / self.rate) {
            return data.fill(T::EQUILIBRIUM);
        }
        for data in data.chunks_mut(CHUNK * self.channels) {
            let frames: &mut [Frame] = &mut [[0.0; 2]; CHUNK][..data.len() / self.channels];
            match &mut self.converter {
                Some(converter) => converter.pull(frames, |frames| self.pace.render(frames)),
                None => self.pace.render(frames),
            }
            for (slots, frame) in data.chunks_mut(self.channels).zip(frames) {
                let gain = self.fade.step();
                let frame = if self.channels == 1 { [0.5 * (frame[0] + frame[1]); 2] } else { *frame };
                for (channel, slot) in slots.iter_mut().enumerate() {
                    *slot =
                        T::from_sample(frame.get(channel).map_or(0.0, |sample| (gain * sample).clamp(-1.0, 0.9999)));
                }
            }
        }
    }

    /// False if the device is not to have the engine: not yet, or because it has no clock and would race through the song.
    fn keep_time(&mut self, period_s: f32) -> bool {
        let now = self.pace.now();
        let gap_s = self.last_call.replace(now).map(|last| (now - last).as_secs_f32());
        if gap_s.is_none() && self.host != Host::Jack {
            raise_priority();
        }
        self.credit_s = (self.credit_s + 1.5 * gap_s.unwrap_or(0.0)).min(2.0) - period_s;
        if self.credit_s < 0.0 {
            self.pace.broken.store(true, Relaxed);
            return false;
        }
        let settled = self.played_s > SETTLED_AFTER_S;
        self.longest_period_s = period_s.max(0.99 * self.longest_period_s);
        // cpal does not pass on PulseAudio's underruns. The server holds two periods, and the sink about one.
        if self.host == Host::Pulseaudio && settled && gap_s.is_some_and(|gap_s| gap_s > 3.0 * self.longest_period_s) {
            self.pace.dropouts.fetch_add(1, Relaxed);
        }
        self.played_s += period_s;
        if self.joining && self.played_s < JOINS_AFTER_S.max(4.0 * self.longest_period_s) {
            return false;
        }
        self.joining = false;
        self.pace.joining.store(false, Relaxed);
        self.pace.mark_call(if settled {
            PATIENCE + Duration::from_secs_f32(4.0 * self.longest_period_s)
        } else {
            SETTLING
        });
        true
    }
}

/// Asks for realtime scheduling, which needs an `rtprio` limit or root. Without it we play on as we are.
fn raise_priority() {
    #[cfg(unix)]
    {
        use thread_priority::*;
        let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
        if let Ok(priority) = ThreadPriorityValue::try_from(9u8) {
            let _ = set_thread_priority_and_policy(thread_native_id(), ThreadPriority::Crossplatform(priority), policy);
        }
    }
}

/// Starts playing the engine. A stream that is `joining` fades in.
pub fn open(offer: &Offer, pace: &Arc<Pace>, joining: bool) -> Result<cpal::Stream> {
    let callback = Callback::new(pace, offer.listed.host, offer.config.sample_rate, offer.config.channels, joining)?;
    pace.broken.store(false, Relaxed);
    pace.joining.store(joining, Relaxed);
    let stream = with_sample_type!(offer.format, build(offer, callback))?;
    stream.play()?;
    Ok(stream)
}

fn build<T: SizedSample + FromSample<f32>>(offer: &Offer, mut callback: Callback) -> Result<cpal::Stream> {
    let pace = callback.pace.clone();
    // On ALSA this too runs on the audio thread.
    let on_error = move |error: cpal::Error| match error.kind() {
        ErrorKind::Xrun => drop(pace.dropouts.fetch_add(1, Relaxed)),
        ErrorKind::RealtimeDenied | ErrorKind::DeviceChanged => {}
        _ => pace.broken.store(true, Relaxed),
    };
    Ok(offer.device.build_output_stream(
        offer.config,
        move |data: &mut [T], _| callback.fill(data),
        on_error,
        Some(OPENING),
    )?)
}

#[test]
fn a_joining_stream_leaves_the_engine_to_the_clock_until_it_is_past_its_first_periods() {
    let mut rig = crate::tests::Rig::new("");
    rig.note(69, 100);
    let pace = Arc::new(Pace::new(rig.engine, 48_000));
    let mut callback = Callback::new(&pace, Host::Jack, 48_000, 2, true).unwrap();
    let mut call = || {
        let mut data = [1.0f32; 768];
        callback.fill(&mut data);
        (crate::dsp::peak(&data) > 0.0, pace.overdue().is_none())
    };
    let calls: Vec<(bool, bool)> = (0..8).map(|_| call()).collect();
    assert_eq!((&calls[..4], calls[7]), (&[(false, false); 4][..], (true, true)));
}
