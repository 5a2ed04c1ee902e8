//! Routes live MIDI: a message is played, or passed to the control thread as a control change, or both.
//!
//! It runs on the audio thread, so that MIDI which arrives in the audio callback sounds in that same callback. The
//! control thread sends it [`RoutingRules`], and learns what it did from a ring of [`Routed`] entries.

mod control;
mod merger;
mod mpe;
mod parameters;
mod port;

pub use control::{Control, ControlChange, ControlValue, Learning, Route, RoutingRules, ZoneRoute};
pub use mpe::{Mpe, MpeZones};
pub use parameters::{DataEntry, Parameters};

use std::collections::VecDeque;
use std::thread::Thread;

use ringbuf::HeapProd;
use ringbuf::traits::{Observer, Producer};

use super::midi::{ClockMessage, Event, Message, Received};
use super::sounded::Sounded;
use crate::params::ZONES;
use merger::Merger;
use port::{PortAction, PortRouter};

/// More sources than this are not heard. The socket's clients and the MIDI ports each have a lower limit.
const MOST_SOURCES: usize = 512;
const MOST_UNPLUGGED: usize = 16;
const QUEUE_CAPACITY: usize = 4096;
/// The standard allows 300 ms between messages once Active Sensing has been sent. This leaves room for a busy machine.
const SENSING_TIMEOUT_S: f32 = 0.45;
/// Events wait while the log has less room than this, so that no control change is lost.
const LOG_RESERVE: usize = 1024;

/// Never used twice in a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SourceKind {
    /// A computer keyboard or a script. Bindings and pedal polarity do not apply to it.
    Computer,
    /// A port that plays notes, with the MPE zones that it is known to have.
    Keyboard(MpeZones),
    /// A DAW or Mackie port. Its messages can be bound, and are never played.
    Surface,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SourceEvent {
    /// With a hash of the port's name, by which it is known when it comes back.
    Open(SourceKind, u64),
    Received(Received),
    /// Releases the notes and pedals that the source holds.
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheduled {
    pub source: SourceId,
    /// Counted from the engine's first frame. An event whose frame has passed is played at once.
    pub frame: u64,
    pub event: SourceEvent,
}

/// What the router did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Routed {
    /// A port sent this.
    Received(SourceId, Message),
    /// It is bound, or could be learnt now, or is a program change.
    Control(SourceId, ControlChange),
    /// At this frame, by this zone.
    Sounded(u64, usize, Sounded),
    /// The clock that is being followed has started, stopped or moved.
    ClockReceived(ClockMessage),
    /// This is to be sent when this frame is heard.
    ClockSent(u64, ClockMessage),
    /// A port's MPE zones are now these.
    MpeZones(SourceId, MpeZones),
    /// All that the port held has been released.
    Released(SourceId),
    Closed(SourceId),
}

/// The ring of [`Routed`] entries, and the thread that reads it.
pub struct Log {
    pub ring: HeapProd<Routed>,
    pub reader: Thread,
}

fn log(log: &mut Option<Log>, entry: Routed) {
    if let Some(log) = log {
        let _ = log.ring.try_push(entry);
    }
}

pub struct Router {
    pub rules: Box<RoutingRules>,
    pub log: Option<Log>,
    ports: Vec<PortRouter>,
    /// The latest MPE ports to go. A controller does not announce its zones again when only its cable was pulled.
    unplugged: VecDeque<PortRouter>,
    /// One for each zone.
    mergers: [Merger; ZONES],
    /// Events that came in the audio callback, in order of time.
    queue: VecDeque<Scheduled>,
    sensing_timeout: u64,
}

impl Router {
    pub fn new(rate: f32) -> Self {
        Self {
            rules: Box::default(),
            log: None,
            ports: Vec::with_capacity(MOST_SOURCES),
            unplugged: VecDeque::with_capacity(MOST_UNPLUGGED),
            mergers: std::array::from_fn(|_| Merger::new(MOST_SOURCES, rate)),
            queue: VecDeque::with_capacity(QUEUE_CAPACITY),
            sensing_timeout: (SENSING_TIMEOUT_S * rate) as u64,
        }
    }

    /// Whether the event is to be handled in the block that ends before frame `end`.
    pub fn is_due(&self, event: &Scheduled, end: u64) -> bool {
        event.frame < end && self.log.as_ref().is_none_or(|log| log.ring.vacant_len() >= LOG_RESERVE)
    }

    /// If the queue is full, it returns the earliest event, which has to be handled now.
    #[must_use]
    pub fn enqueue(&mut self, event: Scheduled) -> Option<Scheduled> {
        let earliest = if self.queue.len() == QUEUE_CAPACITY { self.queue.pop_front() } else { None };
        self.queue.insert(self.queue.partition_point(|other| other.frame <= event.frame), event);
        earliest
    }

    pub fn dequeue(&mut self, end: u64) -> Option<Scheduled> {
        if self.is_due(self.queue.front()?, end) { self.queue.pop_front() } else { None }
    }

    /// Writes to the log for another part of the engine.
    pub fn report(&mut self, entry: Routed) {
        log(&mut self.log, entry);
    }

    /// `play` gets the messages for the instruments, each with its zone.
    pub fn handle(&mut self, Scheduled { source, frame, event }: Scheduled, play: &mut impl FnMut(usize, Message)) {
        match event {
            SourceEvent::Open(kind, name) => {
                let is_computer = kind == SourceKind::Computer;
                let mergers = &mut self.mergers[..if is_computer { 1 } else { ZONES }];
                for merger in mergers {
                    if !merger.open(source, is_computer) {
                        return;
                    }
                }
                if !is_computer {
                    let earlier = self.unplugged.iter().position(|port| port.name == name);
                    let port =
                        PortRouter::new(source, name, kind, earlier.and_then(|index| self.unplugged.remove(index)));
                    log(&mut self.log, Routed::MpeZones(source, port.mpe_zones()));
                    self.ports.push(port);
                }
            }
            SourceEvent::Received(received) => self.receive(source, received, frame, play),
            SourceEvent::Close => {
                for (zone, merger) in self.mergers.iter_mut().enumerate() {
                    merger.close(source, &mut |message| play(zone, message));
                }
                if let Some(index) = self.ports.iter().position(|port| port.id == source) {
                    let port = self.ports.swap_remove(index);
                    if port.mpe_zones() != MpeZones::default() {
                        self.unplugged.truncate(MOST_UNPLUGGED - 1);
                        self.unplugged.push_front(port);
                    }
                }
                log(&mut self.log, Routed::Released(source));
                log(&mut self.log, Routed::Closed(source));
            }
        }
    }

    fn receive(&mut self, source: SourceId, received: Received, frame: u64, play: &mut impl FnMut(usize, Message)) {
        let Self { rules, log: entries, ports, mergers, .. } = self;
        let Some(port) = ports.iter_mut().find(|port| port.id == source) else {
            if let Received::Message(message) = received {
                mergers[0].play(source, message, frame, &mut |message| play(0, message));
            }
            return;
        };
        if matches!(received, Received::Message(Message { event: Event::NoteOn { .. }, .. })) {
            port.avoid_parts(mergers.iter().fold(0, |parts, merger| parts | merger.held_by_others(source)));
        }
        port.receive(received, frame, rules, &mut |output| match output {
            PortAction::Play(zones, message) => {
                // What went down on a zone comes up there, even if the port has been given to another since.
                for (zone, merger) in mergers.iter_mut().enumerate() {
                    if zones[zone] || merger.is_released_by(source, message) {
                        merger.play(source, message, frame, &mut |message| play(zone, message));
                    }
                }
            }
            PortAction::Release => {
                release(mergers, source, play);
                log(entries, Routed::Released(source));
            }
            PortAction::Log(entry) => log(entries, entry),
        });
    }

    /// Puts `rules` in force, and leaves the old ones in their place.
    pub fn exchange_rules(&mut self, rules: &mut Box<RoutingRules>, play: &mut impl FnMut(usize, Message)) {
        std::mem::swap(&mut self.rules, rules);
        if rules.inverted_pedals != self.rules.inverted_pedals {
            // What read as down now means up.
            for (zone, merger) in self.mergers.iter_mut().enumerate() {
                for port in &self.ports {
                    merger.lift_sustain(port.id, &mut |message| play(zone, message));
                }
            }
        }
    }

    pub fn release_all(&mut self, play: &mut impl FnMut(usize, Message)) {
        for port in &mut self.ports {
            port.forget_notes();
        }
        for (zone, merger) in self.mergers.iter_mut().enumerate() {
            merger.release_all(&mut |message| play(zone, message));
        }
    }

    /// Releases the ports that sent Active Sensing and have stopped.
    pub fn check_sensing(&mut self, frame: u64, play: &mut impl FnMut(usize, Message)) {
        for port in &mut self.ports {
            if port.sensed_at.take_if(|last| frame > *last + self.sensing_timeout).is_some() {
                port.forget_notes();
                release(&mut self.mergers, port.id, play);
                log(&mut self.log, Routed::Released(port.id));
            }
        }
    }

    /// Wakes the log's reader if it has something to read. Waking a thread neither blocks nor locks.
    pub fn wake_reader(&self) {
        if let Some(log) = self.log.as_ref().filter(|log| !log.ring.is_empty()) {
            log.reader.unpark();
        }
    }
}

/// Releases what a source holds on every zone.
fn release(mergers: &mut [Merger], source: SourceId, play: &mut impl FnMut(usize, Message)) {
    for (zone, merger) in mergers.iter_mut().enumerate() {
        merger.release(source, &mut |message| play(zone, message));
    }
}

impl Scheduled {
    pub fn is_note_on(&self) -> bool {
        matches!(self.event, SourceEvent::Received(Received::Message(Message { event: Event::NoteOn { .. }, .. })))
    }
}
