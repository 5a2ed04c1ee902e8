//! The looper. Every layer is as long as the first, and they are kept apart so that they can be undone.
//!
//! A loop that is recorded while the tempo runs lasts whole bars from the moment at which it was begun. Just before
//! each beat it is put back where it belongs, so it never drifts and follows a change of tempo without a change of
//! pitch.

mod beat_map;
mod heads;
mod layer;
mod stack;
mod store;

pub use heads::FADE_S;
pub use store::{LayerStore, Loop};

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::tempo::Pulse;
use crate::dsp::{BLOCK, SILENCE, Stereo};
use beat_map::BeatMap;
use heads::{PlayHead, RecordHead};
use layer::Layer;
use stack::{Fade, Stack};

pub const LONGEST_S: f32 = 600.0;
const SHORTEST_S: f32 = 0.05;
/// Effects ring out into a layer for this long at the most.
const LONGEST_TAIL_S: f32 = 30.0;
/// The error that is left alone: in frames for our own tempo, and in seconds for a MIDI clock, which wavers.
const TOLERANCE_FRAMES: f64 = 2.0;
const CLOCK_TOLERANCE_S: f64 = 0.002;
/// A loop that is further ahead of the beat than this rests until the beat comes, so that it is not heard twice.
const AHEAD_S: f64 = 0.012;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum LooperAction {
    /// Record, play, overdub, play.
    Step,
    Stop,
    Undo,
    Redo,
    Clear,
    /// The step before this was the first of two quick presses, which stop the loop.
    DoublePress,
    /// The step before this was a long press, which undoes a layer, or clears a loop that was stopped.
    LongPress,
}

pub enum LooperCommand {
    /// A step brings an empty layer, in case it begins one.
    Act(LooperAction, Option<Arc<Layer>>),
    /// Puts the sum of the two oldest layers in their place.
    Merge(Arc<Layer>, [Arc<Layer>; 2]),
    /// Plays this in place of the loop.
    Load(Arc<Layer>),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LooperState {
    #[default]
    Empty,
    Recording,
    Playing,
    Overdubbing,
    Stopped,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LooperStatus {
    pub state: LooperState,
    /// Its length, or how much of the first layer there is so far.
    pub seconds: f64,
    pub position_s: f64,
    pub layers: usize,
    pub can_undo: bool,
    pub can_redo: bool,
    /// By how many halvings feedback has faded it since it was begun.
    pub halvings: f64,
}

/// Which notes the looper is taking.
#[derive(Clone, Copy)]
pub struct Recorded {
    pub new_notes: bool,
    /// Those that still ring from before the last layer was closed.
    pub earlier_notes: bool,
}

pub struct Looper {
    stack: Stack,
    state: LooperState,
    /// The state that the last step left.
    before_step: LooperState,
    /// 0 until the first layer is closed.
    len: usize,
    /// The beats after which the first layer is to be closed, once that has been asked for.
    closing: Option<usize>,
    play: PlayHead,
    record: RecordHead,
    map: BeatMap,
    /// The beat for which it was last put in time.
    aligned: Option<i64>,
    /// Frames since the last layer was closed.
    tail_frames: usize,
    has_closed: bool,
    rate: f32,
}

impl Looper {
    pub fn new(rate: f32) -> Self {
        let play = PlayHead::new(rate);
        Self {
            stack: Stack::new(),
            state: LooperState::Empty,
            before_step: LooperState::Empty,
            len: 0,
            closing: None,
            record: RecordHead::new(play.fade_frames()),
            play,
            map: BeatMap::new(),
            aligned: None,
            tail_frames: 0,
            has_closed: false,
            rate,
        }
    }

    pub fn is_recording(&self) -> bool {
        matches!(self.state, LooperState::Recording | LooperState::Overdubbing)
    }

    pub fn is_running(&self) -> bool {
        self.is_recording() || self.state == LooperState::Playing
    }

    /// Whether there is no loop, and nothing of one is fading out.
    pub fn is_idle(&self) -> bool {
        self.state == LooperState::Empty && !self.is_writing() && !self.play.is_fading()
    }

    pub fn is_running_in_bars(&self) -> bool {
        self.is_running() && self.map.is_in_time()
    }

    /// Whether a layer is open, or still takes the tail of its sound.
    pub fn is_writing(&self) -> bool {
        self.record.layer().is_some()
    }

    pub fn recorded(&self) -> Recorded {
        // A key that is never released would pile up on itself, so a tail is taken for one time round.
        let takes_tail = self.is_writing() && self.tail_frames < self.len;
        Recorded { new_notes: self.is_recording(), earlier_notes: self.is_recording() || takes_tail }
    }

    /// Whether a layer has been closed since the last call.
    pub fn take_closed(&mut self) -> bool {
        std::mem::take(&mut self.has_closed)
    }

    pub fn dispatch(&mut self, command: &LooperCommand, pulse: &Pulse) {
        match command {
            LooperCommand::Act(action, layer) => self.act(*action, layer.as_ref(), pulse),
            LooperCommand::Merge(sum, oldest) => self.stack.merge(sum, oldest),
            LooperCommand::Load(layer) => {
                self.begin_afresh();
                self.stack.push(layer.clone());
                self.map.fit(layer.len(), pulse);
                self.play_from_start(layer.len());
            }
        }
    }

    pub fn act(&mut self, action: LooperAction, layer: Option<&Arc<Layer>>, pulse: &Pulse) {
        use LooperState::*;
        // The first of two presses, or the start of a long one, may have begun a layer that was not meant.
        let is_unmeant = (self.before_step, self.state) == (Playing, Overdubbing);
        match action {
            LooperAction::Step => self.step(layer, pulse),
            LooperAction::Stop => self.stop(pulse),
            LooperAction::Undo => self.undo(true),
            LooperAction::Redo => self.redo(),
            LooperAction::Clear => self.clear(),
            LooperAction::DoublePress if self.before_step == Empty => self.clear(),
            LooperAction::DoublePress => {
                if is_unmeant {
                    self.undo(false);
                }
                self.stop(pulse);
            }
            LooperAction::LongPress if self.before_step == Stopped => self.clear(),
            LooperAction::LongPress if matches!(self.before_step, Empty | Recording) => {}
            LooperAction::LongPress => {
                if is_unmeant {
                    self.undo(false);
                }
                self.undo(true);
            }
        }
    }

    fn step(&mut self, layer: Option<&Arc<Layer>>, pulse: &Pulse) {
        self.before_step = self.state;
        match (self.state, layer.filter(|_| self.stack.has_room())) {
            (LooperState::Empty, Some(layer)) => {
                self.begin_afresh();
                self.map.restart(false);
                self.open(layer, 0, LooperState::Recording);
            }
            (LooperState::Playing, Some(layer)) => self.open(layer, self.play.position, LooperState::Overdubbing),
            (LooperState::Recording, _) => {
                self.closing.get_or_insert(self.map.nearest_bars(pulse));
                self.close_if_due(pulse);
            }
            (LooperState::Overdubbing, _) => self.close_layer(),
            (LooperState::Stopped, _) => self.play_from_start(self.len),
            (_, None) => {}
        }
    }

    fn begin_afresh(&mut self) {
        self.clear();
        self.record.cut();
        self.stack.fade = Fade::default();
    }

    fn play_from_start(&mut self, len: usize) {
        self.len = len;
        self.state = LooperState::Playing;
        self.aligned = None;
        self.play.start(0, true);
    }

    fn open(&mut self, layer: &Arc<Layer>, position: usize, state: LooperState) {
        layer.set_len(self.len, 0);
        self.stack.push(layer.clone());
        self.record.start(layer.clone(), position);
        self.state = state;
    }

    fn close_layer(&mut self) {
        self.stack.forget_undone();
        self.state = LooperState::Playing;
        self.tail_frames = 0;
        self.has_closed = true;
    }

    fn close_if_due(&mut self, pulse: &Pulse) {
        let recorded = self.record.position();
        let is_due = |beats| {
            if self.map.is_in_time() {
                self.map.frames(beats).is_some()
            } else {
                recorded as f32 >= SHORTEST_S * self.rate
            }
        };
        if recorded as f32 >= LONGEST_S * self.rate {
            self.map.restart(false);
        } else if !self.closing.is_some_and(is_due) {
            return;
        }
        self.close_first(pulse);
    }

    fn close_first(&mut self, pulse: &Pulse) {
        let recorded = self.record.position();
        let beats = self.closing.take().unwrap_or(self.map.nearest_bars(pulse));
        let longest = (LONGEST_S * self.rate) as usize + BLOCK;
        self.len = self.map.close(beats, pulse).unwrap_or(recorded).clamp((SHORTEST_S * self.rate) as usize, longest);
        for first in self.stack.layers() {
            first.set_len(self.len, recorded.saturating_sub(self.len));
        }
        self.play.start(recorded % self.len, recorded != self.len);
        self.close_layer();
    }

    fn stop(&mut self, pulse: &Pulse) {
        match self.state {
            LooperState::Empty => return,
            LooperState::Recording => {
                self.close_first(pulse);
                self.play.cut();
            }
            LooperState::Overdubbing => self.close_layer(),
            LooperState::Playing | LooperState::Stopped => {}
        }
        self.play.stop(&self.stack);
        self.state = LooperState::Stopped;
    }

    /// Layers that have been merged cannot be taken apart.
    fn can_undo(&self) -> bool {
        self.stack.layers().len() > 1 || self.stack.count() == 1
    }

    /// A layer that `was_meant` can be redone.
    fn undo(&mut self, was_meant: bool) {
        match self.stack.layers().len() {
            _ if self.state == LooperState::Recording => self.clear(),
            _ if !self.can_undo() => {}
            1 => {
                self.empty();
                self.stack.pop(was_meant);
            }
            count => {
                self.play.release(&self.stack, count - 1);
                self.stack.pop(was_meant);
                self.record.stop();
                self.state = if self.is_recording() { LooperState::Playing } else { self.state };
            }
        }
    }

    fn can_redo(&self) -> bool {
        self.stack.can_redo() && !self.is_recording()
    }

    fn redo(&mut self) {
        if !self.can_redo() {
            return;
        }
        let was_sounding = self.play.is_sounding();
        self.play.stop(&self.stack);
        self.stack.redo();
        match self.stack.layers() {
            [only] => self.play_from_start(only.len()),
            _ if was_sounding => self.play.start(self.play.position, true),
            _ => {}
        }
    }

    fn clear(&mut self) {
        self.empty();
        self.stack.clear();
    }

    /// Fades out the loop, whose layers then have to be taken off.
    fn empty(&mut self) {
        if self.play.is_sounding() {
            self.play.stop(&self.stack);
        }
        self.record.stop();
        self.state = LooperState::Empty;
        self.len = 0;
        self.closing = None;
        self.play.position = 0;
    }

    /// Plays a block, and records `captured`, which is `None` once all that was played has died away. `feedback` is
    /// what is left of the loop after a time round.
    #[inline]
    pub fn render(&mut self, captured: Option<&Stereo>, pulse: &Pulse, feedback: f32) -> Option<Stereo> {
        // Only now, since the click may have been switched together with the looper.
        if self.state == LooperState::Recording && self.record.position() == 0 {
            self.map.restart(pulse.is_running);
        }
        match self.state {
            LooperState::Recording => self.map.record(self.record.position(), pulse),
            LooperState::Playing | LooperState::Overdubbing => self.keep_time(pulse),
            LooperState::Empty | LooperState::Stopped => {}
        }
        let len = if self.is_running() { self.len } else { 0 };
        self.stack.fade.slope = if len == 0 { 0.0 } else { -f64::from(feedback).log2() / len as f64 };
        let out = self.play.render(&self.stack, len);
        self.record.write(captured.unwrap_or(&SILENCE), self.stack.fade);
        self.stack.fade.halvings += self.stack.fade.slope * BLOCK as f64;
        if self.state == LooperState::Recording {
            self.close_if_due(pulse);
        } else if self.is_writing() && !self.is_recording() {
            self.tail_frames += BLOCK;
            if captured.is_none() || self.tail_frames as f32 > LONGEST_TAIL_S * self.rate {
                self.record.stop();
            }
        }
        out
    }

    fn keep_time(&mut self, pulse: &Pulse) {
        let position = self.play.position as f64;
        let len = self.len as f64;
        let lead = (self.play.fade_frames() + BLOCK) as f64;
        let beat = (pulse.beats + lead / pulse.beat_frames).floor();
        let frames = self.map.frame_at(pulse.beats).zip(self.map.frame_at(beat + 1.0)).filter(|_| pulse.is_running);
        let Some((due, next_beat)) = frames else {
            if !self.play.is_sounding() {
                self.play.start(self.play.position, true);
            }
            self.aligned = None;
            return;
        };
        let ahead = (position - due + 0.5 * len).rem_euclid(len) - 0.5 * len;
        if self.aligned.replace(beat as i64) != Some(beat as i64) {
            let tolerance = if pulse.is_external { CLOCK_TOLERANCE_S * f64::from(self.rate) } else { TOLERANCE_FRAMES };
            if ahead.abs() > tolerance || !self.play.is_sounding() {
                self.play.stop(&self.stack);
                self.play.start(due.round() as usize % self.len, true);
                if let Some(layer) = self.record.layer().cloned() {
                    self.record.start(layer, self.play.position);
                }
            }
        } else if self.play.is_sounding()
            && ahead > AHEAD_S * f64::from(self.rate)
            && (next_beat - position).rem_euclid(len) <= lead
        {
            self.play.stop(&self.stack);
        }
    }

    pub fn status(&self) -> LooperStatus {
        let seconds = |frames: usize| frames as f64 / f64::from(self.rate);
        LooperStatus {
            state: self.state,
            seconds: seconds(if self.state == LooperState::Recording { self.record.position() } else { self.len }),
            position_s: if self.is_running() { seconds(self.play.position) } else { 0.0 },
            layers: self.stack.count(),
            can_undo: self.can_undo(),
            can_redo: self.can_redo(),
            halvings: self.stack.fade.halvings,
        }
    }
}
