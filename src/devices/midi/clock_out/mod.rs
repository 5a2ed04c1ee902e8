//! Sends MIDI clock to the ports that the user names, each message at the time when its frame is heard.

#[cfg(target_os = "linux")]
mod jack;
mod ports;
mod raw;
mod system;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::listener::{Listener, RETRY, Subject};
use crate::devices::backend::Backends;
use crate::devices::callback::FrameClock;
use crate::devices::trouble::{Cause, Trouble};
use crate::engine::midi::ClockMessage;
use crate::threads::spawn;
use ports::{ClockPorts, LAST_MESSAGE, MOST_WAITING};

/// The frame clock moves in small steps. The messages follow by this share of the way each, and jump a larger step.
const SMOOTHING: f64 = 0.02;
const LARGEST_STEP_S: f64 = 0.05;

pub enum ClockCommand {
    /// Parts of names, and paths.
    Receivers(Vec<String>),
    Send(u64, ClockMessage),
}

/// The names in the value of `clock.send`.
pub fn receivers(list: Option<&str>) -> Vec<String> {
    let names = list.unwrap_or_default().split(',').map(str::trim).filter(|name| !name.is_empty());
    names.map(|name| crate::formats::files::resolve(name, "".as_ref()).to_string_lossy().into()).collect()
}

struct ClockSender {
    systems: Vec<Box<dyn ClockPorts>>,
    wanted: Vec<String>,
    waiting: VecDeque<(Instant, ClockMessage)>,
    /// The last message's frame and time.
    last: Option<(u64, Instant)>,
    /// Whether the receivers have been told to play.
    is_rolling: bool,
    connected_at: Instant,
    clock: Arc<FrameClock>,
    listener: Arc<dyn Listener>,
    rate: f64,
}

pub fn start(
    commands: Receiver<ClockCommand>,
    clock: Arc<FrameClock>,
    rate: u32,
    _backends: Backends,
    listener: Arc<dyn Listener>,
) -> Result<()> {
    let run = move || {
        let systems: Vec<Box<dyn ClockPorts>> = vec![
            Box::new(system::SystemPorts::default()),
            Box::new(raw::RawPorts::default()),
            #[cfg(target_os = "linux")]
            Box::new(jack::JackPorts::new(_backends.jack)),
        ];
        ClockSender {
            systems,
            wanted: Vec::new(),
            waiting: VecDeque::new(),
            last: None,
            is_rolling: false,
            connected_at: Instant::now(),
            clock,
            listener,
            rate: rate.into(),
        }
        .run(&commands);
    };
    spawn("midi clock", run).map(drop)
}

impl ClockSender {
    fn run(&mut self, commands: &Receiver<ClockCommand>) {
        loop {
            let idle = if self.wanted.is_empty() { Duration::MAX } else { RETRY };
            let timeout = self.waiting.front().map_or(idle, |(due, _)| due.saturating_duration_since(Instant::now()));
            match commands.recv_timeout(timeout) {
                Ok(ClockCommand::Receivers(wanted)) => self.change_receivers(wanted),
                Ok(ClockCommand::Send(frame, message)) => self.schedule(frame, message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            let mut has_sent = false;
            while let Some(&(_, message)) = self.waiting.front().filter(|(due, _)| *due <= Instant::now()) {
                self.waiting.pop_front();
                for ports in &mut self.systems {
                    ports.send(message);
                }
                has_sent = true;
            }
            // Just after a tick there is most time before the next.
            if (has_sent || self.waiting.is_empty()) && self.connected_at.elapsed() >= RETRY {
                self.connect();
            }
        }
    }

    /// Receivers that are left in play would start again with the next clock that they hear.
    fn change_receivers(&mut self, wanted: Vec<String>) {
        let are_playing = self.is_rolling || self.waiting.iter().any(|(_, message)| *message == ClockMessage::Stop);
        if are_playing && wanted.is_empty() {
            self.stop_all();
        } else if are_playing {
            for ports in &mut self.systems {
                ports.stop_others(&wanted);
            }
        }
        for name in std::mem::replace(&mut self.wanted, wanted) {
            self.listener.report(Subject::ClockReceiver(name), None);
        }
        self.connect();
    }

    fn stop_all(&mut self) {
        self.waiting.clear();
        self.is_rolling = false;
        for ports in &mut self.systems {
            ports.schedule(ClockMessage::Stop, Instant::now());
            ports.send(ClockMessage::Stop);
        }
        std::thread::sleep(LAST_MESSAGE);
    }

    fn connect(&mut self) {
        let found: Vec<String> = self.systems.iter_mut().flat_map(|ports| ports.connect(&self.wanted)).collect();
        for name in &self.wanted {
            let trouble = Trouble::new(Cause::NoDevice, format!("waiting for a port named `{name}` to send clock to"));
            self.listener.report(Subject::ClockReceiver(name.clone()), (!found.contains(name)).then_some(trouble));
        }
        self.connected_at = Instant::now();
    }

    fn schedule(&mut self, frame: u64, message: ClockMessage) {
        let heard = self.clock.time_of(frame);
        let due = self.last.map_or(heard, |(last_frame, then)| {
            let steady_s = frame.saturating_sub(last_frame) as f64 / self.rate;
            let error_s = heard.saturating_duration_since(then).as_secs_f64()
                - steady_s
                - then.saturating_duration_since(heard).as_secs_f64();
            if error_s.abs() > LARGEST_STEP_S {
                heard
            } else {
                then + Duration::from_secs_f64((steady_s + SMOOTHING * error_s).max(0.0))
            }
        });
        self.last = Some((frame, due));
        self.is_rolling = matches!(message, ClockMessage::Start | ClockMessage::Continue)
            || self.is_rolling && message != ClockMessage::Stop;
        for ports in &mut self.systems {
            ports.schedule(message, due);
        }
        if self.waiting.len() < MOST_WAITING {
            self.waiting.push_back((due, message));
        }
    }
}
