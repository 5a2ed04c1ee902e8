//! A render's stems. The song's parts share resonators, so each comes from an engine of its own, in which it is soloed.

use std::sync::Arc;

use anyhow::Result;
use parking_lot::Mutex;

use super::stem_files::{SONG_INSERTS, SONG_REMAINDER, StemFiles};
use super::{CHUNK, Ending, RenderJob};
use crate::control::recording::stem_feed::{StemFeed, StemSound, stem_path};
use crate::dsp::{BLOCK, Frame, peak};
use crate::engine::{Engine, EngineHandle, Stem, Workshop};
use crate::settings::{INSERTS, Owner, PART_SOLO, PARTS, StripId, Value, heard_parts};
use crate::threads::both;

const SONG: Stem = Stem::Strip(StripId::Song);
/// The parts are rendered this many frames at a time, which makes a second thread worth starting.
const BATCH: usize = 64 * CHUNK;
/// -86 dB of the song's peak. Parts that come this close to the song differ from it too little to be worth a file.
const NEGLIGIBLE: f32 = 5e-5;

/// Reads an engine's stems as its output is rendered, with frame 0 at the input's time 0.
struct StemReader {
    feed: StemFeed,
    position: u64,
}

impl StemReader {
    /// Call it before the engine is told anything else, so that the stems begin with its first block.
    fn connect(engine: &Engine, handle: &mut EngineHandle) -> Self {
        let blocks = (CHUNK + engine.latency()) / BLOCK + 2;
        let (feed, command) = StemFeed::new(2 * Stem::all().count() * blocks, engine.latency());
        handle.send(command);
        Self { feed, position: engine.latency() as u64 }
    }

    fn read(&mut self, len: usize) -> Vec<StemSound> {
        let run = self.position..self.position + len as u64;
        self.position = run.end;
        self.feed.cut(&[run])
    }
}

struct SoloPart {
    number: usize,
    engine: Box<Engine>,
    _handle: EngineHandle,
    reader: StemReader,
    /// The last batch.
    frames: Vec<Frame>,
}

impl SoloPart {
    fn new(number: usize, job: &RenderJob, workshop: &Arc<Workshop>) -> Result<Self> {
        let mut settings = job.settings.clone();
        settings.set(INSERTS.of(StripId::Song), INSERTS.of(StripId::Song).default_value());
        for other in 0..PARTS {
            settings.set(PART_SOLO.of_part(other), Value::Number(f32::from(other == number)));
        }
        let (mut engine, mut handle) = Engine::new(&settings, workshop.clone())?;
        let reader = StemReader::connect(&engine, &mut handle);
        job.play_song(&mut handle);
        super::skip_latency(&mut engine);
        Ok(Self { number, engine, _handle: handle, reader, frames: Vec::new() })
    }

    fn render(&mut self, len: usize) {
        self.frames.resize(len, [0.0; 2]);
        for chunk in self.frames.chunks_mut(CHUNK) {
            self.engine.render(chunk);
            match self.reader.read(chunk.len()).iter().find(|sound| sound.stem == SONG) {
                Some(sound) => chunk.copy_from_slice(&sound.frames),
                None => chunk.fill([0.0; 2]),
            }
        }
    }
}

/// Keeps in step with the engine that renders the mix.
pub(super) struct StemRender<'a> {
    files: &'a mut StemFiles,
    ending: Ending,
    reader: StemReader,
    parts: Vec<SoloPart>,
    /// The song's strip, from `song_start` up to where the mix has got. The parts have been rendered up to its start.
    song: Vec<Frame>,
    song_start: u64,
    is_song_in_take: bool,
    /// The name for the song less its parts, and the peaks of that and of the song.
    difference: &'static str,
    difference_peak: f32,
    song_peak: f32,
}

impl<'a> StemRender<'a> {
    pub fn new(
        job: &RenderJob,
        ending: Ending,
        engine: &Engine,
        handle: &mut EngineHandle,
        files: &'a mut StemFiles,
    ) -> Result<Self> {
        let numbers = job.song.iter().flat_map(|song| &song.parts).map(|part| usize::from(part.channel));
        let is_heard = heard_parts(|part, row| job.settings.is_on(row.of_part(part)));
        let parts = numbers
            .filter(|&number| is_heard(number))
            .map(|number| SoloPart::new(number, job, handle.workshop()))
            .collect::<Result<_>>()?;
        let has_inserts = job.settings.effects_on(Owner::Strip(StripId::Song)).next().is_some();
        Ok(Self {
            files,
            ending,
            reader: StemReader::connect(engine, handle),
            parts,
            song: Vec::new(),
            song_start: 0,
            is_song_in_take: job.settings.output(StripId::Song).pair() == 0,
            difference: if has_inserts { SONG_INSERTS } else { SONG_REMAINDER },
            difference_peak: 0.0,
            song_peak: 0.0,
        })
    }

    /// The mix has gone on by `len` frames.
    pub fn follow(&mut self, len: usize) -> Result<()> {
        let batched = self.song.len();
        let start = self.song_start + batched as u64;
        self.song.resize(batched + len, [0.0; 2]);
        for mut sound in self.reader.read(len) {
            self.ending.fade(start, &mut sound.frames);
            if sound.stem == SONG {
                self.song[batched..].copy_from_slice(&sound.frames);
            } else {
                self.files.write(stem_path(sound.stem.name(), sound.is_in_take), start, &sound.frames)?;
            }
        }
        if self.song.len() >= BATCH { self.render_parts() } else { Ok(()) }
    }

    fn render_parts(&mut self) -> Result<()> {
        let start = self.song_start;
        let len = self.song.len();
        let waiting = Mutex::new(self.parts.iter_mut());
        let next = || waiting.lock().next();
        let work = || {
            while let Some(part) = next() {
                part.render(len);
            }
        };
        both(work, work);

        self.song_peak = self.song_peak.max(peak(self.song.as_flattened()));
        for part in &mut self.parts {
            self.ending.fade(start, &mut part.frames);
            let name = Owner::Part(part.number as u8).name();
            self.files.write(stem_path(name, self.is_song_in_take), start, &part.frames)?;
            for (left, sample) in self.song.as_flattened_mut().iter_mut().zip(part.frames.as_flattened()) {
                *left -= sample;
            }
        }
        self.difference_peak = self.difference_peak.max(peak(self.song.as_flattened()));
        self.files.write(stem_path(self.difference, self.is_song_in_take), start, &self.song)?;
        self.song.clear();
        self.song_start += len as u64;
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.render_parts()?;
        if self.difference_peak <= NEGLIGIBLE * self.song_peak {
            self.files.discard(&stem_path(self.difference, self.is_song_in_take));
        }
        self.files.finish(self.song_start)
    }
}
