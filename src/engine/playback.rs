//! Plays a song that is a recording, from wherever the sequencer has got to, and fades over every jump.

use super::recording::Recording;
use super::sequencer::Sequencer;
use crate::dsp::smooth::ease;
use crate::dsp::{BLOCK, Frame, SILENCE, Stereo, peak};

const FADE_S: f32 = 0.01;
/// -60 dBFS.
const UNHEARD_STEP: f32 = 1e-3;

pub struct Playback {
    /// The frame that follows on from the last block, and how many have been played since the last jump.
    next: Option<usize>,
    age: usize,
    /// What was about to be played, fading. It is a copy, since the recording may be gone by the next block.
    tail: Box<[Frame]>,
    tail_left: usize,
    is_waiting: bool,
}

fn frames_at<const N: usize>(recording: &Recording, from: usize) -> [Frame; N] {
    let mut frames = [[0.0; 2]; N];
    recording.read(from, &mut frames);
    frames
}

/// Whether it was cut to be looped: the step from its end to its start is no rougher than those beside it.
fn joins_up(recording: &Recording) -> bool {
    let len = recording.frames();
    if len < 4 || !recording.has(len - 2..len) {
        return false;
    }
    let ([first, second], [next_to_last, last]) = (frames_at(recording, 0), frames_at(recording, len - 2));
    let step = |a: Frame, b: Frame| peak(&[a[0] - b[0], a[1] - b[1]]);
    step(last, first) <= 1.5 * step(first, second).max(step(next_to_last, last)) + UNHEARD_STEP
}

impl Playback {
    pub fn new(rate: f32) -> Self {
        let tail = vec![[0.0; 2]; ((FADE_S * rate) as usize).next_multiple_of(BLOCK)].into();
        Self { next: None, age: 0, tail, tail_left: 0, is_waiting: false }
    }

    /// Whether the last block was not in memory yet. The song then stands still, so that none of it is lost.
    pub fn is_waiting(&self) -> bool {
        self.is_waiting
    }

    /// The level `frames` from now, which also closes towards the recording's end.
    fn level(&self, frames: usize, frames_left: usize) -> f32 {
        ease((self.age + frames).min(frames_left) as f32 / self.tail.len() as f32)
    }

    /// Starts a fade-out of what is playing.
    pub fn release(&mut self, recording: Option<&Recording>) {
        let Some((next, recording)) = self.next.take().zip(recording) else { return };
        let len = self.tail.len();
        for start in (0..len).step_by(BLOCK) {
            for (n, frame) in (start..).zip(frames_at::<BLOCK>(recording, next + start)) {
                let gain =
                    self.level(n, recording.frames().saturating_sub(next + n)) * ease(1.0 - n as f32 / len as f32);
                self.tail[n] = [0, 1].map(|side| self.tail[n][side] + gain * frame[side]);
            }
        }
        self.tail_left = len;
    }

    /// The block that the sequencer is about to play; or if there is none, what is still fading.
    pub fn render(&mut self, sequencer: &Sequencer) -> Option<Stereo> {
        let recording = sequencer.recording();
        let wraps = sequencer.repeats_all() && recording.is_some_and(joins_up);
        let len = recording.map_or(0, Recording::frames);
        // The sequencer turns at the end of a loop only in the block that passes it.
        let place = |frame: usize| if wraps { frame % len.max(1) } else { frame };
        let at = place(sequencer.frame());
        // With the frames that a fade-out would take.
        let needed = at..at + BLOCK + self.tail.len();
        let playing = recording.filter(|_| sequencer.is_playing());
        self.is_waiting = playing.is_some_and(|recording| !recording.has(needed));
        let playing = playing.filter(|_| !self.is_waiting);
        if playing.is_none() || self.next != Some(at) {
            self.release(recording);
            // A recording that starts from silence needs no fade, which would soften its first beat.
            let is_silent_start = |recording| at == 0 && peak(&frames_at::<1>(recording, 0)[0]) < UNHEARD_STEP;
            self.age = if playing.is_some_and(is_silent_start) { self.tail.len() } else { 0 };
        }
        // Only now, since the frames at the old playhead may go as soon as it moves.
        if let Some(recording) = recording {
            recording.set_playhead(at);
        }
        let fading = self.take_tail();
        let Some(recording) = playing else { return fading };

        let (mut out, mut frames) = (fading.unwrap_or(SILENCE), [[0.0; 2]; BLOCK]);
        if wraps {
            recording.read_round(at, &mut frames);
        } else {
            recording.read(at, &mut frames);
        }
        for (n, frame) in frames.iter().enumerate() {
            let gain = self.level(n, if wraps { usize::MAX } else { len.saturating_sub(at + n) });
            (0..2).for_each(|side| out[side][n] += gain * frame[side]);
        }
        self.next = Some(place(at + BLOCK));
        self.age += BLOCK;
        Some(out)
    }

    fn take_tail(&mut self) -> Option<Stereo> {
        self.tail_left = self.tail_left.checked_sub(BLOCK)?;
        let out = Stereo([0, 1].map(|side| std::array::from_fn(|n| self.tail[n][side])));
        self.tail[..BLOCK].fill([0.0; 2]);
        self.tail.rotate_left(BLOCK);
        Some(out)
    }
}
