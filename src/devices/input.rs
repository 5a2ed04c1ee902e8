//! Opens a guitar or a microphone, and opens it again whenever it comes back.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{FromSample, Sample, SizedSample};
use ringbuf::HeapProd;
use ringbuf::traits::Producer;

use super::follower::{Follower, Gauges};
use super::hosts::{self, Direction, Listed, Offer, with_sample_type};
use crate::dsp::Frame;
use crate::formats::config::Audio;
use crate::threads::spawn;

const WATCH: Duration = Duration::from_millis(1000);

fn build<T: SizedSample>(offer: &Offer, mut ring: HeapProd<Frame>, gauges: Arc<Gauges>) -> Result<cpal::Stream>
where
    f32: FromSample<T>,
{
    let (channels, ordinary) = (usize::from(offer.config.channels.max(1)), offer.config.sample_rate as usize / 25);
    let hear = move |data: &[T], _: &cpal::InputCallbackInfo| {
        let sample = |frame: &[T], channel: usize| {
            Some(f32::from_sample(frame[channel.min(channels - 1)])).filter(|sample| sample.is_finite()).unwrap_or(0.0)
        };
        let len = ring.push_iter(data.chunks_exact(channels).map(|frame| [sample(frame, 0), sample(frame, 1)]));
        // The first calls bring whatever the server had saved up, and say nothing about those to come.
        if gauges.calls.fetch_add(1, Relaxed) > 8 && len < ordinary {
            gauges.burst.fetch_max(len, Relaxed);
        }
    };
    Ok(offer.device.build_input_stream(offer.config, hear, |_| {}, Some(super::stream::OPENING))?)
}

fn open(audio: &Audio, rate: u32) -> Result<(cpal::Stream, Arc<Gauges>, Listed, Follower)> {
    let host = if audio.host == crate::formats::config::Host::None { Default::default() } else { audio.host };
    hosts::first_working(&hosts::candidates(host), |host| {
        let offer = hosts::offer(host, audio, Direction::Input)?;
        let (ring, gauges, follower) = Follower::new(offer.config.sample_rate, rate, audio.frames(host))?;
        let stream = with_sample_type!(offer.format, build(&offer, ring, gauges.clone()))?;
        stream.play()?;
        Ok((stream, gauges, offer.listed, follower))
    })
}

/// Dropped, it closes the device.
pub struct Capture {
    pub name: String,
    _open: std::sync::mpsc::Sender<()>,
}

/// Opens `audio.device`. Whenever that goes away and comes back, `renewed` gets the engine's new end.
pub fn capture(audio: Audio, rate: u32, renewed: impl Fn(Follower) + Send + 'static) -> Result<(Capture, Follower)> {
    let (stream, gauges, listed, follower) = open(&audio, rate)?;
    let (_open, closing) = std::sync::mpsc::channel();
    spawn("input keeper", move || {
        let (mut current, mut calls, mut quiet) = (Some((stream, gauges)), 0, 0);
        while closing.recv_timeout(WATCH) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
            let now = current.as_ref().map_or(calls, |(_, gauges)| gauges.calls.load(Relaxed));
            quiet = if std::mem::replace(&mut calls, now) == now { quiet + 1 } else { 0 };
            if quiet > 2 {
                drop(current.take());
                if let Ok((stream, gauges, _, follower)) = open(&Audio { host: listed.host, ..audio.clone() }, rate) {
                    (current, calls, quiet) = (Some((stream, gauges)), 0, 0);
                    renewed(follower);
                }
            }
        }
    })?;
    Ok((Capture { name: listed.name, _open }, follower))
}
