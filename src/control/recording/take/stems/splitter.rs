//! Gives each stem's writer exactly the frames that the take has been given.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use super::Stems;
use crate::control::recording::output_tap::Follower;
use crate::control::recording::stem_feed::{StemFeed, stem_path};
use crate::control::recording::take::writer::Stretch;
use crate::control::recording::take::{Format, LONGEST_BACKLOG, TakeOutput};
use crate::dsp::BLOCK;
use crate::engine::{EngineCommand, Sender, Stem};

/// Seconds of one stem, so four for each of eight. That is 12 MB at 48 kHz, and it is drained 40 times a second.
const RING_S: usize = 32;

/// The engine sends stems for as long as this lives. It has one tap, so drop the last of these before making another.
pub struct StemSource {
    feed: StemFeed,
    engine: Sender,
}

impl StemSource {
    pub fn connect(engine: Sender, latency: usize, rate: u32) -> Self {
        let (feed, command) = StemFeed::new(RING_S * rate as usize / BLOCK, latency);
        engine.send(command);
        Self { feed, engine }
    }
}

impl Drop for StemSource {
    fn drop(&mut self) {
        self.engine.send(EngineCommand::Stems(None));
    }
}

struct StemTrack {
    stem: Stem,
    is_in_take: bool,
    stretches: mpsc::Sender<Stretch>,
    output: TakeOutput,
    /// How long the take was when it began.
    began: u64,
}

pub struct Splitter {
    source: StemSource,
    stems: Arc<Stems>,
    tracks: Vec<StemTrack>,
}

impl Splitter {
    /// `take` is the take's file, which may be in the folder too.
    pub fn new(source: StemSource, folder: PathBuf, take: PathBuf, format: Format) -> Self {
        let stems = Arc::new(Stems::new(folder, take, format, source.feed.counts()));
        Self { source, stems, tracks: Vec::new() }
    }

    pub fn stems(&self) -> Arc<Stems> {
        self.stems.clone()
    }
}

impl Follower for Splitter {
    fn first_frame(&self) -> Option<u64> {
        self.source.feed.first_frame()
    }

    fn follow(&mut self, position: u64, runs: &[Range<u64>]) -> bool {
        let mut sounds = self.source.feed.cut(runs);
        for sound in &sounds {
            let (stem, is_in_take) = (sound.stem, sound.is_in_take);
            if !self.tracks.iter().any(|track| track.stem == stem && track.is_in_take == is_in_take) {
                let (stretches, output) = self.stems.begin(stem_path(stem.name(), is_in_take));
                let _ = stretches.send(Stretch::Silence { frames: position, is_lost: false });
                self.tracks.push(StemTrack { stem, is_in_take, stretches, output, began: position });
            }
        }
        let frames = runs.iter().map(|run| run.end - run.start).sum();
        let most_behind = LONGEST_BACKLOG.as_secs() * u64::from(self.stems.format.rate);
        for track in &self.tracks {
            let sound = sounds.extract_if(.., |sound| sound.stem == track.stem && sound.is_in_take == track.is_in_take);
            let behind = position.saturating_sub(track.output.progress.lock().frames.max(track.began));
            // What there is no room for in memory becomes silence, which keeps all that follows in its place.
            let _ = track.stretches.send(match sound.last() {
                Some(sound) if behind <= most_behind => Stretch::Stem(sound.frames),
                sound => Stretch::Silence { frames, is_lost: sound.is_some() },
            });
        }
        !self.stems.has_no_folder()
    }
}
