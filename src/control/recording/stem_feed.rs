//! Takes the engine's blocks of stems, and lines them up with its output.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ringbuf::traits::{Consumer, Split};
use ringbuf::{HeapCons, HeapRb};

use crate::dsp::{BLOCK, Frame, peak};
use crate::engine::{EngineCommand, Stem, StemBlock, StemCounts, StemTap};

/// The subfolder for what did not go to outputs 1 and 2, so that the files outside it add up to the take.
pub const OTHER_OUTPUTS: &str = "other-outputs";

/// Where a stem's file is, within the folder of stems.
pub fn stem_path(name: &str, is_in_take: bool) -> PathBuf {
    Path::new(if is_in_take { "" } else { OTHER_OUTPUTS }).join(format!("{name}.wav"))
}

/// A stem's share of some of the output.
pub struct StemSound {
    pub stem: Stem,
    pub is_in_take: bool,
    pub frames: Vec<Frame>,
}

/// All positions are frames of the engine's output.
pub struct StemFeed {
    ring: HeapCons<StemBlock>,
    counts: Arc<StemCounts>,
    /// Blocks that reach past what has been asked for.
    ahead: Vec<StemBlock>,
    latency: u64,
}

impl StemFeed {
    /// With the command that has the engine feed it.
    pub fn new(ring_blocks: usize, latency: usize) -> (Self, EngineCommand) {
        let (producer, ring) = HeapRb::new(ring_blocks).split();
        let tap = Box::new(StemTap::new(producer));
        let feed = Self { ring, counts: tap.counts(), ahead: Vec::new(), latency: latency as u64 };
        (feed, EngineCommand::Stems(Some(tap)))
    }

    pub fn counts(&self) -> Arc<StemCounts> {
        self.counts.clone()
    }

    /// Where the stems begin to hold all of the output. `None` until the engine has taken the command.
    pub fn first_frame(&self) -> Option<u64> {
        // Ahead of the engine's very first block, the output is silent.
        self.counts.first_block().map(|number| if number == 0 { 0 } else { number * BLOCK as u64 + self.latency })
    }

    /// Each stem that sounds in these runs of frames, with the runs put end to end. They have to be in order, and to
    /// have been played. Whatever else came before their end is dropped.
    pub fn cut(&mut self, runs: &[Range<u64>]) -> Vec<StemSound> {
        self.ahead.extend(self.ring.pop_iter());
        let len = runs.iter().map(|run| run.end - run.start).sum::<u64>() as usize;
        let start_of = |block: &StemBlock| block.number * BLOCK as u64 + self.latency;
        let mut sounds: Vec<StemSound> = Vec::new();
        let mut offset = 0;
        for run in runs {
            for block in &self.ahead {
                let start = start_of(block);
                let [from, to] = [run.start, run.end].map(|at| at.saturating_sub(start).min(BLOCK as u64) as usize);
                let frames = &block.frames[from..to];
                if peak(frames.as_flattened()) == 0.0 {
                    continue;
                }
                let (stem, is_in_take) = (block.stem, block.is_in_take);
                let found = sounds.iter().position(|sound| sound.stem == stem && sound.is_in_take == is_in_take);
                let index = found.unwrap_or_else(|| {
                    sounds.push(StemSound { stem, is_in_take, frames: vec![[0.0; 2]; len] });
                    sounds.len() - 1
                });
                let at = offset + start.saturating_sub(run.start) as usize;
                sounds[index].frames[at..][..frames.len()].copy_from_slice(frames);
            }
            offset += (run.end - run.start) as usize;
        }
        let end = runs.last().map_or(0, |run| run.end);
        self.ahead.retain(|block| start_of(block) + BLOCK as u64 > end);
        sounds
    }
}

#[test]
fn a_full_ring_is_counted_and_neither_that_nor_a_gap_in_the_output_shifts_a_stem() {
    use crate::engine::midi::{Event, Message};
    use crate::engine::{Engine, Scope, Workshop};

    let workshop = Workshop::new(48_000, Scope::ZONES, crate::analysis::loader::FileLoader);
    let (mut engine, mut handle) = Engine::new(&Default::default(), workshop).unwrap();
    let (mut feed, command) = StemFeed::new(10, engine.latency());
    handle.send(command);
    handle.send(EngineCommand::Live(Message::on(0, Event::note(60, 90))));
    let mut output = vec![[0.0; 2]; 40 * BLOCK];

    engine.render(&mut output[..30 * BLOCK]);
    let kept = 10 * BLOCK + engine.latency();
    let keys = feed.cut(&[0..100, 100..30 * BLOCK as u64]).remove(0).frames;
    assert!(keys[..kept] == output[..kept] && peak(keys[kept..].as_flattened()) == 0.0);
    assert_eq!(feed.counts().lost_blocks(), 20);

    engine.render(&mut output[30 * BLOCK..]);
    let keys = feed.cut(&[2000..2100, 2301..2500]).remove(0).frames;
    assert!(keys == [&output[2000..2100], &output[2301..2500]].concat());
}
