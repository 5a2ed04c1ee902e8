//! Runs the engine as fast as it will go, for `render`.

use std::sync::Arc;

use anyhow::Result;

use super::materials;
use crate::dsp::smooth::ease;
use crate::dsp::{Frame, peak};
use crate::engine::song::Song;
use crate::engine::{Engine, Order};
use crate::params::{SONG_SPEED, Settings};

pub const LONGEST_TAIL_S: f64 = 45.0;
const CHUNK: usize = 1024;
/// The tail is over once it has stayed below -90 dBFS for this long. An echo can leave a gap nearly as long.
const QUIET: (f32, f64) = (3.2e-5, 0.3);
/// The fade where `--to` cuts into the sound.
const CUT_S: f64 = 0.005;

pub struct Job {
    pub rate: u32,
    pub settings: Settings,
    pub song: Option<Arc<Song>>,
    pub from_s: f64,
    pub to_s: Option<f64>,
}

impl Job {
    /// How long the input is.
    pub fn input_s(&self) -> f64 {
        self.song.as_ref().map_or(0.0, |song| song.seconds)
    }

    fn frames_until(&self, seconds: f64) -> u64 {
        let speed = f64::from(self.settings.number(SONG_SPEED)) / 100.0;
        ((seconds - self.from_s) / speed * f64::from(self.rate)).round() as u64
    }

    /// The frames that come before the tail.
    pub fn frames(&self) -> u64 {
        self.frames_until(self.to_s.unwrap_or(f64::MAX).min(self.input_s()))
    }

    pub fn run(&self, mut sink: impl FnMut(&[Frame]) -> Result<()>) -> Result<()> {
        let (mut engine, mut remote) = Engine::new(self.rate, &self.settings, materials::all(&self.settings)?);
        if let Some(song) = &self.song {
            remote.send(Order::Song(Some(song.clone()), song.cue(self.from_s)));
            remote.send(Order::Play);
        }
        // So that output sample 0 is input time 0.
        engine.render(&mut vec![[0.0; 2]; engine.latency()]);

        let frames = |seconds: f64| (seconds * f64::from(self.rate)) as u64;
        let body = self.frames();
        let end =
            self.to_s.map_or(u64::MAX, |to_s| self.frames_until(to_s)).min(body.saturating_add(frames(LONGEST_TAIL_S)));
        let (mut done, mut quiet, mut chunk) = (0, 0, [[0.0; 2]; CHUNK]);
        while done < end && (done < body || !(quiet > 0 && engine.is_at_rest() || quiet > frames(QUIET.1))) {
            let chunk = &mut chunk[..(end - done).min(CHUNK as u64) as usize];
            engine.render(chunk);
            if end - done < CHUNK as u64 + frames(CUT_S) {
                for (left, frame) in (0..end - done).rev().zip(chunk.iter_mut()) {
                    *frame = frame.map(|sample| sample * ease(left as f32 / frames(CUT_S) as f32));
                }
            }
            sink(chunk)?;
            done += chunk.len() as u64;
            quiet = if done > body && peak(chunk.as_flattened()) < QUIET.0 { quiet + chunk.len() as u64 } else { 0 };
        }
        Ok(())
    }
}
