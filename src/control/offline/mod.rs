//! Runs the engine as fast as it will go, for `render`.

mod stem_files;
mod stems;

pub use stem_files::StemFiles;

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use anyhow::{Result, ensure};

use crate::analysis::loader::FileLoader;
use crate::dsp::smooth::ease;
use crate::dsp::{BLOCK, Frame, peak};
use crate::effects::delay::LONGEST_DELAY_S;
use crate::engine::song::{Song, TrackTempo};
use crate::engine::{Engine, EngineCommand, EngineHandle, Input, Scope, TransportChange, Workshop};
use crate::formats::audio::StereoReader;
use crate::formats::files;
use crate::instruments::car::drive::Drive;
use crate::settings::{
    CAR_HOLD, CAR_RATE, CAR_REVERSE, DELAY_SEND, EffectKind, Owner, PRACTICE_COUNT_IN, PRACTICE_WAIT, SONG_SPEED,
    Settings, StripId, Value,
};
use stems::StemRender;

pub const LONGEST_TAIL_S: f64 = 45.0;
const CHUNK: usize = 1024;
/// -90 dBFS.
const QUIET_PEAK: f32 = 3.2e-5;
/// The tail is over once it has stayed below `QUIET_PEAK` for this long, and for the delay's time. A room can leave
/// such a gap.
const QUIET_S: f64 = 0.3;
/// The fade where `--to` cuts into the sound.
const CUT_S: f64 = 0.005;

/// An audio file to put through the effects. It is read as the render goes.
pub struct InputFile {
    pub path: PathBuf,
    reader: StereoReader,
    frames: u64,
}

impl InputFile {
    pub fn open(path: &Path, rate: u32) -> Result<Self> {
        files::with_path(path, || {
            let mut reader = StereoReader::open(path, rate)?;
            let frames = reader.count_frames()?;
            ensure!(frames > 0, "it holds no sound");
            Ok(Self { path: path.into(), reader, frames })
        })
    }

    /// Says which of its channels are left out, if any are.
    pub fn unplayed_warning(&self) -> Option<String> {
        self.reader.unplayed_warning()
    }

    fn read(&mut self, out: &mut [Frame]) -> Result<usize> {
        let len = self.reader.read(out)?;
        self.reader.decoder().check_numbers()?;
        Ok(len)
    }
}

/// The engine's end of an input file. A render has no deadline, so the file is read on the engine's own thread.
struct FileInput {
    file: InputFile,
    /// It is told an error at once, and a warning when the engine is dropped.
    findings: mpsc::Sender<Result<&'static str>>,
}

impl Input for FileInput {
    fn pull(&mut self, out: &mut [Frame; BLOCK]) -> bool {
        match self.file.read(out) {
            Ok(len) => len > 0,
            Err(error) => {
                let _ = self.findings.send(Err(error.context(self.file.path.display().to_string())));
                false
            }
        }
    }
}

impl Drop for FileInput {
    fn drop(&mut self) {
        if let Some(warning) = self.file.reader.decoder().warning() {
            let _ = self.findings.send(Ok(warning));
        }
    }
}

/// In the rack, as an insert, or by a send.
fn has_delay(settings: &Settings) -> bool {
    let mut owners = StripId::ALL.map(Owner::Strip).into_iter().chain([Owner::Shared]);
    owners.any(|owner| settings.effects_on(owner).any(|effect| effect == EffectKind::Delay))
        || settings.changed().any(|param| param.shared() == DELAY_SEND)
}

/// Where a render is cut off, if its sound has not died by then.
#[derive(Clone, Copy)]
struct Ending {
    frame: u64,
    fade_frames: u64,
}

impl Ending {
    /// `frames` begin at the render's frame `start`.
    fn fade(self, start: u64, frames: &mut [Frame]) {
        if self.frame - start < frames.len() as u64 + self.fade_frames {
            for (left, frame) in (0..self.frame - start).rev().zip(frames) {
                *frame = frame.map(|sample| sample * ease(left as f32 / self.fade_frames as f32));
            }
        }
    }
}

/// So that output sample 0 is input time 0.
fn skip_latency(engine: &mut Engine) {
    engine.render(&mut vec![[0.0; 2]; engine.latency()]);
}

pub struct RenderJob {
    pub rate: u32,
    pub settings: Settings,
    pub song: Option<Arc<Song>>,
    pub drive: Option<Arc<Drive>>,
    pub input: Option<InputFile>,
    pub from_s: f64,
    pub to_s: Option<f64>,
}

impl RenderJob {
    /// Each source's length in its own time, and how fast that runs.
    fn sources(&self) -> impl Iterator<Item = (f64, f64)> {
        let song = self.song.as_ref().map(|song| (song.seconds, f64::from(self.settings.number(SONG_SPEED)) / 100.0));
        let drive = self.drive.as_ref().map(|drive| (drive.seconds, f64::from(self.settings.number(CAR_RATE))));
        let input = self.input.as_ref().map(|input| (input.frames as f64 / f64::from(self.rate), 1.0));
        [song, drive, input].into_iter().flatten()
    }

    /// How long the input is.
    pub fn input_s(&self) -> f64 {
        self.sources().map(|(seconds, _)| seconds).fold(0.0, f64::max)
    }

    /// The frames until the slowest source reaches what `until` makes of its length.
    fn frames_until(&self, until: impl Fn(f64) -> f64) -> u64 {
        self.sources()
            .map(|(seconds, speed)| ((until(seconds) - self.from_s) / speed * f64::from(self.rate)).round() as u64)
            .max()
            .unwrap_or(0)
    }

    /// The frames that come before the tail.
    pub fn frames(&self) -> u64 {
        self.frames_until(|seconds| seconds.min(self.to_s.unwrap_or(f64::MAX)))
    }

    fn play_song(&self, handle: &mut EngineHandle) {
        if let Some(song) = &self.song {
            handle.send(EngineCommand::Song(Some(song.clone()), song.cue(self.from_s)));
            handle.send(EngineCommand::Play);
        }
    }

    /// Returns what was found wrong with the input file on the way. The stems are left ready to be committed.
    pub fn run(
        mut self,
        stems: Option<&mut StemFiles>,
        mut sink: impl FnMut(&[Frame]) -> Result<()>,
    ) -> Result<Option<&'static str>> {
        let body = self.frames();
        let cut = self.to_s.map_or(u64::MAX, |to_s| self.frames_until(|_| to_s));

        // These would never end, or would move the song's time.
        for param in [CAR_HOLD, PRACTICE_WAIT, PRACTICE_COUNT_IN] {
            self.settings.set(param, Value::Number(0.0));
        }
        // An audio file is the input here, so a song with no notes gives its tempo to the click and the effects.
        if let Some(tempo) =
            TrackTempo::from_settings(&self.settings).filter(|_| self.song.is_none() && self.input.is_some())
        {
            let seconds = self.input_s();
            self.song = Some(Arc::new(Song { seconds, beats: tempo.beats(seconds), ..Song::default() }));
            self.settings.set(SONG_SPEED, SONG_SPEED.default_value());
        }
        if let Some(song) = &mut self.song
            && let Some(beats) = song.beats_for(&self.settings)
        {
            Arc::make_mut(song).beats = beats;
        }
        let cue = self.song.as_ref().map(|song| song.cue(self.from_s));
        let scope = Scope::render(self.song.as_deref().zip(cue.as_deref()), &self.settings, self.rate);
        let (mut engine, mut handle) = Engine::new(&self.settings, Workshop::new(self.rate, scope, FileLoader))?;
        let frames = |seconds: f64| (seconds * f64::from(self.rate)) as u64;
        let end = cut.min(body.saturating_add(frames(LONGEST_TAIL_S)));
        let ending = Ending { frame: end, fade_frames: frames(CUT_S) };
        let mut stems = stems.map(|files| StemRender::new(&self, ending, &engine, &mut handle, files)).transpose()?;
        self.play_song(&mut handle);
        if let Some(drive) = &self.drive {
            let start_s = if self.settings.is_on(CAR_REVERSE) {
                self.to_s.unwrap_or(f64::MAX).min(drive.seconds)
            } else {
                self.from_s
            };
            handle.send(EngineCommand::Drive(Some(drive.clone())));
            handle.send(EngineCommand::TransportChange(TransportChange {
                playing: Some(true),
                seek_s: Some(start_s),
                repeat: None,
            }));
        }
        let (findings, found) = mpsc::channel();
        if let Some(mut file) = self.input.take() {
            let from = (self.from_s * f64::from(self.rate)).round() as u64;
            files::with_path(&file.path, || file.reader.seek(from))?;
            handle.send(EngineCommand::Input(Some(Box::new(FileInput { file, findings }))));
        }
        skip_latency(&mut engine);

        let gap_s = QUIET_S + if has_delay(&self.settings) { LONGEST_DELAY_S.into() } else { 0.0 };
        let mut done = 0;
        let mut quiet = 0;
        let mut chunk = [[0.0; 2]; CHUNK];
        while done < end && (done < body || !(engine.is_at_rest() || quiet > frames(gap_s))) {
            let chunk = &mut chunk[..(if done < body { body.min(end) } else { end } - done).min(CHUNK as u64) as usize];
            engine.render(chunk);
            ending.fade(done, chunk);
            if let Ok(Err(error)) = found.try_recv() {
                return Err(error);
            }
            sink(chunk)?;
            if let Some(stems) = &mut stems {
                stems.follow(chunk.len())?;
            }
            done += chunk.len() as u64;
            quiet = if done > body && peak(chunk.as_flattened()) < QUIET_PEAK { quiet + chunk.len() as u64 } else { 0 };
        }
        if let Some(stems) = stems {
            stems.finish()?;
        }
        drop(engine);
        found.try_recv().ok().transpose()
    }
}
