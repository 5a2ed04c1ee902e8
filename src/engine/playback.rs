//! Plays a song that is a recording, from wherever the sequencer has got to, and fades over every jump.

use super::fade_tail::FadeTail;
use super::paged_audio::{MOST_PAIRS, PagedAudio};
use super::sequencer::Sequencer;
use crate::dsp::smooth::ease;
use crate::dsp::{BLOCK, Frame, SILENCE, Stereo, peak};

const FADE_S: f32 = 0.01;
/// A step in the waveform that makes no click to be heard: -60 dBFS.
pub(super) const UNHEARD_STEP: f32 = 1e-3;

pub struct Playback {
    /// Each decides for itself whether it needs a fade, so a click on 3-4 never changes how 1-2 sound.
    pairs: [PairPlayback; MOST_PAIRS],
    is_waiting: bool,
}

/// Plays one pair of a recording's channels.
struct PairPlayback {
    pair: usize,
    /// The frame that follows on from the last block, and how many have been played since the last jump.
    next: Option<usize>,
    age: usize,
    tail: FadeTail,
}

/// Where a pair's next block starts.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    recording: &'a PagedAudio,
    frame: usize,
    /// The recording's start follows its end with no fade.
    wraps: bool,
}

/// Whether a sound was cut to be looped: the step from its end to its start is no rougher than those beside it.
pub(super) fn joins_up([next_to_last, last, first, second]: [Frame; 4]) -> bool {
    let step = |a: Frame, b: Frame| peak(&[a[0] - b[0], a[1] - b[1]]);
    step(last, first) <= 1.5 * step(first, second).max(step(next_to_last, last)) + UNHEARD_STEP
}

impl Playback {
    pub fn new(rate: f32) -> Self {
        Self { pairs: std::array::from_fn(|pair| PairPlayback::new(pair, rate)), is_waiting: false }
    }

    /// Whether the last block was not in memory yet. The song then stands still, so that none of it is lost.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting
    }

    /// Whether `render` would give nothing and change nothing, if there is no recording.
    pub fn is_idle(&self) -> bool {
        !self.is_waiting && self.pairs.iter().all(|pair| pair.next.is_none() && !pair.tail.is_fading())
    }

    /// Starts a fade-out of what is playing.
    pub fn release(&mut self, recording: Option<&PagedAudio>) {
        for pair in &mut self.pairs {
            pair.release(recording);
        }
    }

    /// For channels 1-2 and for 3-4, the block that the sequencer is about to play; or if there is none, what is still
    /// fading.
    pub fn render(&mut self, sequencer: &Sequencer) -> [Option<Stereo>; MOST_PAIRS] {
        let cursors = self.pairs.each_ref().map(|pair| pair.cursor(sequencer));
        // With the frames that a fade-out would take.
        let needed = BLOCK + self.pairs[0].tail.fade_frames();
        let is_in_memory = |cursor: &Cursor| cursor.recording.has(cursor.frame..cursor.frame + needed);
        self.is_waiting = sequencer.is_playing() && !cursors.iter().flatten().all(is_in_memory);
        let is_playing = sequencer.is_playing() && !sequencer.is_counting_in() && !self.is_waiting;
        let blocks = self.pairs.each_mut().map(|pair| {
            let cursor = if is_playing { cursors[pair.pair] } else { None };
            pair.render(sequencer.recording(), cursor)
        });
        // Only now, since the frames at the old playhead may go as soon as it moves.
        if let Some(cursor) = cursors[0] {
            cursor.recording.set_playhead(cursor.frame);
        }
        blocks
    }
}

impl PairPlayback {
    fn new(pair: usize, rate: f32) -> Self {
        Self { pair, next: None, age: 0, tail: FadeTail::new(FADE_S, rate) }
    }

    fn frames_at<const N: usize>(&self, recording: &PagedAudio, from: usize) -> [Frame; N] {
        let mut frames = [[0.0; 2]; N];
        recording.read(self.pair, from, &mut frames);
        frames
    }

    fn joins_up(&self, recording: &PagedAudio) -> bool {
        let len = recording.frames();
        if len < 4 || !recording.has(len - 2..len) {
            return false;
        }
        let [first, second] = self.frames_at(recording, 0);
        let [next_to_last, last] = self.frames_at(recording, len - 2);
        joins_up([next_to_last, last, first, second])
    }

    /// `None` unless the song is a recording that has this pair.
    fn cursor<'a>(&self, sequencer: &'a Sequencer) -> Option<Cursor<'a>> {
        let recording = sequencer.recording().filter(|recording| self.pair < recording.pairs())?;
        let wraps = sequencer.repeats_all() && self.joins_up(recording);
        // The sequencer turns at the end of a loop only in the block that passes it.
        let frame = if wraps { sequencer.frame() % recording.frames().max(1) } else { sequencer.frame() };
        Some(Cursor { recording, frame, wraps })
    }

    /// The level `frames` from now, which also closes towards the recording's end.
    fn level(&self, frames: usize, frames_left: usize) -> f32 {
        ease((self.age + frames).min(frames_left) as f32 / self.tail.fade_frames() as f32)
    }

    fn release(&mut self, recording: Option<&PagedAudio>) {
        let Some((next, recording)) = self.next.take().zip(recording) else { return };
        for start in (0..self.tail.fade_frames()).step_by(BLOCK) {
            for (n, frame) in (start..).zip(self.frames_at::<BLOCK>(recording, next + start)) {
                let level = self.level(n, recording.frames().saturating_sub(next + n));
                self.tail.add(n, frame, level);
            }
        }
    }

    /// `cursor` is `None` if nothing is to be played.
    fn render(&mut self, recording: Option<&PagedAudio>, cursor: Option<Cursor>) -> Option<Stereo> {
        let Some(Cursor { recording, frame: at, wraps }) = cursor else {
            self.release(recording);
            return self.tail.take_block();
        };
        if self.next != Some(at) {
            self.release(Some(recording));
            // A recording that starts from silence needs no fade, which would soften its first beat.
            let is_silent_start = at == 0 && peak(&self.frames_at::<1>(recording, 0)[0]) < UNHEARD_STEP;
            self.age = if is_silent_start { self.tail.fade_frames() } else { 0 };
        }
        let mut out = self.tail.take_block().unwrap_or(SILENCE);
        let mut frames = [[0.0; 2]; BLOCK];
        if wraps {
            recording.read_round(self.pair, at, &mut frames);
        } else {
            recording.read(self.pair, at, &mut frames);
        }
        let len = recording.frames();
        for (n, frame) in frames.iter().enumerate() {
            let gain = self.level(n, if wraps { usize::MAX } else { len.saturating_sub(at + n) });
            out[0][n] += gain * frame[0];
            out[1][n] += gain * frame[1];
        }
        self.next = Some(if wraps { (at + BLOCK) % len.max(1) } else { at + BLOCK });
        self.age += BLOCK;
        Some(out)
    }
}
