//! Turns a transport command into a change of the playhead, for a song and a drive alike.

use anyhow::{Result, ensure};

use crate::control::command::TransportAction;
use crate::control::snapshot::Playhead;
use crate::engine::TransportChange;
use crate::params::notation::clock;

const SHORTEST_LOOP_S: f64 = 0.1;

/// The playhead as it will be once the engine has caught up, so that quick commands build on one another.
pub struct Tracker {
    pub playhead: Playhead,
    /// A loop may run to here, though that is past the end.
    pub last_bar_end_s: f64,
    awaited_command: u64,
    /// Where it last started from, or jumped to.
    origin_s: f64,
}

impl Tracker {
    pub fn new(length_s: f64, awaited_command: u64) -> Self {
        Self {
            playhead: Playhead { length_s, ..Playhead::default() },
            last_bar_end_s: 0.0,
            awaited_command,
            origin_s: 0.0,
        }
    }

    pub fn await_command(&mut self, command: u64) {
        self.awaited_command = command;
    }

    /// Takes the engine's position, once it has carried out our commands. True if it has stopped by itself.
    pub fn follow(&mut self, commands: u64, playing: bool, seconds: f64) -> bool {
        if commands < self.awaited_command {
            return false;
        }
        self.playhead.seconds = seconds;
        self.origin_s = self.origin_s.min(seconds);
        std::mem::replace(&mut self.playhead.playing, playing) && !playing
    }

    /// The playhead as it was so long ago, but not before its last jump.
    pub fn earlier_by(&self, seconds: f64) -> Playhead {
        Playhead { seconds: (self.playhead.seconds - seconds).max(self.origin_s), ..self.playhead }
    }

    /// What the engine has to be told, and what to say about it.
    pub fn plan(&mut self, action: TransportAction, backwards: bool) -> Result<(TransportChange, String)> {
        let Playhead { playing, seconds, length_s, repeat } = self.playhead;
        let (start_s, end_s) = if backwards { (length_s, 0.0) } else { (0.0, length_s) };
        let mut change = TransportChange::default();
        let mut remark = String::new();
        match action {
            TransportAction::Toggle => {
                return self.plan(if playing { TransportAction::Pause } else { TransportAction::Play }, backwards);
            }
            TransportAction::Play => {
                change.playing = Some(true);
                change.seek_s = ((seconds - end_s).abs() < 1e-3).then_some(start_s);
            }
            TransportAction::Pause => change.playing = Some(false),
            TransportAction::Stop => {
                change.playing = Some(false);
                change.seek_s = Some(0.0);
            }
            TransportAction::SeekTo(to_s) => change.seek_s = Some(to_s.clamp(0.0, length_s)),
            TransportAction::SeekBy(by_s) => change.seek_s = Some((seconds + by_s).clamp(0.0, length_s)),
            TransportAction::Mark => match repeat {
                None => {
                    self.playhead.repeat = Some((seconds, None));
                    remark = format!("loop from {}; mark again for its end", clock(seconds));
                }
                Some((first_s, None)) => {
                    return self
                        .plan(TransportAction::Loop(Some((first_s.min(seconds), first_s.max(seconds)))), backwards);
                }
                Some(_) => return self.plan(TransportAction::Loop(None), backwards),
            },
            TransportAction::Loop(None) => {
                self.playhead.repeat = None;
                change.repeat = Some(None);
                remark = "loop off".into();
            }
            TransportAction::Loop(Some((from_s, to_s))) => {
                let (from_s, to_s) =
                    (from_s.max(0.0), if to_s <= self.last_bar_end_s { to_s } else { to_s.min(length_s) });
                ensure!(
                    to_s - from_s >= SHORTEST_LOOP_S,
                    "a loop has to end at least {SHORTEST_LOOP_S} s after it starts, and before {}",
                    clock(length_s)
                );
                self.playhead.repeat = Some((from_s, Some(to_s)));
                change.repeat = Some(Some((from_s, to_s)));
                // With some room before the end, which the engine may have passed by now.
                let inside = (from_s..to_s - SHORTEST_LOOP_S / 2.0).contains(&seconds);
                change.seek_s = (!inside).then_some(if backwards { to_s } else { from_s });
                remark = format!("looping {} to {}", clock(from_s), clock(to_s));
            }
        }
        self.playhead.playing = change.playing.unwrap_or(playing);
        self.playhead.seconds = change.seek_s.unwrap_or(seconds);
        if change.seek_s.is_some() || self.playhead.playing != playing {
            self.origin_s = self.playhead.seconds;
        }
        Ok((change, remark))
    }
}
