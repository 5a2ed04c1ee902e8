//! Plays a song that is a recording, from wherever the sequencer has got to, and fades over every jump.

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
}

/// Whether it was cut to be looped: the step from its end to its start is no rougher than those beside it.
fn joins_up(recording: &[Frame]) -> bool {
    let [first, second, .., next_to_last, last] = recording else { return false };
    let step = |a: &Frame, b: &Frame| peak(&[a[0] - b[0], a[1] - b[1]]);
    step(last, first) <= 1.5 * step(first, second).max(step(next_to_last, last)) + UNHEARD_STEP
}

impl Playback {
    pub fn new(rate: f32) -> Self {
        let tail = vec![[0.0; 2]; ((FADE_S * rate) as usize).next_multiple_of(BLOCK)].into();
        Self { next: None, age: 0, tail, tail_left: 0 }
    }

    /// The level `frames` from now, which also closes towards the recording's end.
    fn level(&self, frames: usize, frames_left: usize) -> f32 {
        ease((self.age + frames).min(frames_left) as f32 / self.tail.len() as f32)
    }

    /// Starts a fade-out of what is playing.
    pub fn release(&mut self, recording: &[Frame]) {
        let Some(rest) = self.next.take().and_then(|next| recording.get(next..)) else { return };
        let len = self.tail.len();
        for (n, frame) in rest.iter().take(len).enumerate() {
            let gain = self.level(n, rest.len() - n) * ease(1.0 - n as f32 / len as f32);
            self.tail[n] = [0, 1].map(|side| self.tail[n][side] + gain * frame[side]);
        }
        self.tail_left = len;
    }

    /// The block that starts at frame `at`; with `None`, only what is still fading. `repeats` is for a loop of it all.
    pub fn render(&mut self, recording: &[Frame], at: Option<usize>, repeats: bool) -> Option<Stereo> {
        let (len, wraps) = (recording.len(), repeats && joins_up(recording));
        let place = |frame: usize| if wraps { frame % len } else { frame };
        let at = at.filter(|_| len > 0).map(place);
        if at != self.next {
            self.release(recording);
            // A recording that starts from silence needs no fade, which would soften its first beat.
            self.age = if at == Some(0) && peak(&recording[0]) < UNHEARD_STEP { self.tail.len() } else { 0 };
        }
        if at.is_none() && self.tail_left == 0 {
            return None;
        }
        let mut out = SILENCE;
        if self.tail_left > 0 {
            out = Stereo([0, 1].map(|side| std::array::from_fn(|n| self.tail[n][side])));
            self.tail[..BLOCK].fill([0.0; 2]);
            self.tail.rotate_left(BLOCK);
            self.tail_left -= BLOCK;
        }
        for (n, index) in at.into_iter().flat_map(|at| at..at + BLOCK).map(place).enumerate() {
            let Some(frame) = recording.get(index) else { break };
            let gain = self.level(n, if wraps { usize::MAX } else { len - index });
            (0..2).for_each(|side| out[side][n] += gain * frame[side]);
        }
        (self.next, self.age) = (at.map(|at| place(at + BLOCK)), self.age + BLOCK);
        Some(out)
    }
}
