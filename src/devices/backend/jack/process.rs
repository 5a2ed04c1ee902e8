//! The process callback. MIDI read here goes straight into the engine, and sounds in the same period.

use std::mem::swap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::{Duration, Instant};

use jack::{AudioIn, AudioOut, Control, MidiIn, MidiOut, Port, ProcessHandler, ProcessScope, RawMidi};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::events::ServerEvents;
use crate::devices::callback::{CHUNK, InputCallback, OutputCallback, Period};
use crate::devices::drivers::MOST_PORTS;
use crate::engine::PAIRS;
use crate::engine::midi::Received;
use crate::engine::router::SourceId;
use crate::formats::midi_codec::{self, ShortMessage};

const MOST_CHANGES: usize = 64;
const MOST_FORWARDED: usize = 8192;
/// After forwarding an event, later ones are forwarded too for this long, so that none overtakes it.
const FORWARDING_TAKES: Duration = Duration::from_millis(100);

pub struct MidiPort {
    pub port: Port<MidiIn>,
    pub source: SourceId,
}

pub struct AudioInput {
    pub ports: [Port<AudioIn>; 2],
    pub callback: InputCallback,
}

pub struct MidiOutput {
    pub port: Port<MidiOut>,
    /// Each message, with its time.
    pub due: HeapCons<(Instant, ShortMessage)>,
}

impl MidiOutput {
    fn write(&mut self, scope: &ProcessScope, rate: u32) {
        let mut writer = self.port.writer(scope);
        let now = Instant::now();
        let mut earliest = 0;
        while let Some(&(due, message)) = self.due.try_peek() {
            let time = earliest.max((due.saturating_duration_since(now).as_secs_f64() * f64::from(rate)) as u32);
            if time >= scope.n_frames() {
                break;
            }
            let _ = writer.write(&RawMidi { time, bytes: message.bytes() });
            earliest = time;
            self.due.skip(1);
        }
    }
}

/// The port that leaves is emptied, or JACK would deliver its last messages again in each period until it is unregistered.
fn swap_midi_output(own: &mut Option<Box<MidiOutput>>, new: &mut Option<Box<MidiOutput>>, scope: &ProcessScope) {
    if let Some(leaving) = own {
        leaving.port.writer(scope);
    }
    swap(own, new);
}

/// The callback sends each one back, holding what it replaced, to be freed elsewhere.
pub enum Change {
    Output(Option<Box<OutputCallback>>),
    /// The ports of the next pair of outputs.
    AddOutputs(Option<[Port<AudioOut>; 2]>),
    Input(Option<Box<AudioInput>>),
    /// The source that events from `midi_in` are attributed to.
    MidiIn(Option<SourceId>),
    AddMidi(Option<MidiPort>),
    RemoveMidi(SourceId, Option<MidiPort>),
    ClockOut(Option<Box<MidiOutput>>),
    /// A second port for clock, by which some receivers can be stopped while the rest play on.
    ClockStop(Option<Box<MidiOutput>>),
    ProgramOut(Option<Box<MidiOutput>>),
}

pub struct Forwarded {
    pub source: SourceId,
    pub received: Received,
    pub time: Instant,
}

/// The ends that other threads hold.
pub struct Rings {
    pub changes: HeapProd<Change>,
    pub replaced: HeapCons<Change>,
    pub forwarded: HeapCons<Forwarded>,
}

pub struct Process {
    changes: HeapCons<Change>,
    replaced: HeapProd<Change>,
    events: Arc<ServerEvents>,
    /// With room for every pair.
    outputs: Vec<[Port<AudioOut>; 2]>,
    output: Option<Box<OutputCallback>>,
    input: Option<Box<AudioInput>>,
    midi: MidiReader,
    clock_out: Option<Box<MidiOutput>>,
    clock_stop: Option<Box<MidiOutput>>,
    program_out: Option<Box<MidiOutput>>,
}

struct MidiPorts {
    midi_in: Port<MidiIn>,
    midi_in_source: Option<SourceId>,
    controllers: Vec<MidiPort>,
}

struct MidiReader {
    ports: MidiPorts,
    forwarded: HeapProd<Forwarded>,
    forwarded_at: Option<Instant>,
    thread: Arc<OnceLock<Thread>>,
}

impl Process {
    pub fn new(
        first_outputs: [Port<AudioOut>; 2],
        midi_in: Port<MidiIn>,
        events: Arc<ServerEvents>,
        thread: Arc<OnceLock<Thread>>,
    ) -> (Self, Rings) {
        let (changes_in, changes) = HeapRb::new(MOST_CHANGES).split();
        let (replaced, replaced_out) = HeapRb::new(MOST_CHANGES).split();
        let (forwarded, forwarded_out) = HeapRb::new(MOST_FORWARDED).split();
        let ports = MidiPorts { midi_in, midi_in_source: None, controllers: Vec::with_capacity(MOST_PORTS) };
        let midi = MidiReader { ports, forwarded, forwarded_at: None, thread };
        let mut outputs = Vec::with_capacity(PAIRS);
        outputs.push(first_outputs);
        (
            Self {
                changes,
                replaced,
                events,
                outputs,
                output: None,
                input: None,
                midi,
                clock_out: None,
                clock_stop: None,
                program_out: None,
            },
            Rings { changes: changes_in, replaced: replaced_out, forwarded: forwarded_out },
        )
    }

    fn take_changes(&mut self, scope: &ProcessScope) {
        while !self.replaced.is_full()
            && let Some(mut change) = self.changes.try_pop()
        {
            let ports = &mut self.midi.ports.controllers;
            match &mut change {
                Change::Output(output) => swap(&mut self.output, output),
                Change::AddOutputs(pair) => {
                    if self.outputs.len() < PAIRS
                        && let Some(pair) = pair.take()
                    {
                        self.outputs.push(pair);
                    }
                }
                Change::Input(input) => swap(&mut self.input, input),
                Change::MidiIn(source) => swap(&mut self.midi.ports.midi_in_source, source),
                Change::ClockOut(port) => swap_midi_output(&mut self.clock_out, port, scope),
                Change::ClockStop(port) => swap_midi_output(&mut self.clock_stop, port, scope),
                Change::ProgramOut(port) => swap_midi_output(&mut self.program_out, port, scope),
                Change::AddMidi(port) => {
                    if ports.len() < MOST_PORTS
                        && let Some(port) = port.take()
                    {
                        ports.push(port);
                    }
                }
                Change::RemoveMidi(source, port) => {
                    if let Some(index) = ports.iter().position(|port| port.source == *source) {
                        *port = Some(ports.swap_remove(index));
                    }
                }
            }
            let _ = self.replaced.try_push(change);
        }
    }
}

impl MidiPorts {
    fn read(&self, scope: &ProcessScope, mut take: impl FnMut(SourceId, u32, Received)) {
        let midi_in = self.midi_in_source.map(|source| (&self.midi_in, source));
        for (port, source) in midi_in.into_iter().chain(self.controllers.iter().map(|port| (&port.port, port.source))) {
            for event in port.iter(scope) {
                midi_codec::decode(event.bytes, |received| take(source, event.time, received));
            }
        }
    }
}

impl MidiReader {
    fn is_forwarding(&self) -> bool {
        !self.forwarded.is_empty() || self.forwarded_at.is_some_and(|then| then.elapsed() < FORWARDING_TAKES)
    }

    fn forward(&mut self, scope: &ProcessScope, rate: u32) {
        let now = Instant::now();
        self.ports.read(scope, |source, frame, received| {
            // A source that floods the ring is released, since a note-off may be among what is lost.
            let received = if self.forwarded.vacant_len() > MOST_PORTS { received } else { Received::SystemReset };
            let age = Duration::from_secs(scope.n_frames().saturating_sub(frame).into()) / rate.max(1);
            let _ = self.forwarded.try_push(Forwarded { source, received, time: now.checked_sub(age).unwrap_or(now) });
            self.forwarded_at = Some(now);
        });
        if self.forwarded_at == Some(now)
            && let Some(thread) = self.thread.get()
        {
            thread.unpark();
        }
    }
}

impl ProcessHandler for Process {
    fn process(&mut self, client: &jack::Client, scope: &ProcessScope) -> Control {
        self.take_changes(scope);
        for output in [&mut self.clock_out, &mut self.clock_stop, &mut self.program_out].into_iter().flatten() {
            output.write(scope, client.sample_rate());
        }
        if let Some(AudioInput { ports: [left, right], callback }) = self.input.as_deref_mut() {
            callback.push(left.as_slice(scope).iter().zip(right.as_slice(scope)).map(|(&left, &right)| [left, right]));
        }
        let xruns = self.events.xruns.swap(0, Relaxed);
        if xruns > 0
            && let Some(output) = &self.output
        {
            output.monitor().count_dropout();
        }
        let mut period = match &mut self.output {
            Some(callback) if !self.events.is_freewheeling.load(Relaxed) => {
                Some(callback.begin(scope.n_frames() as usize))
            }
            _ => None,
        };
        if let Some(period) = &mut period
            && period.has_engine()
            && !self.midi.is_forwarding()
        {
            self.midi.ports.read(scope, |source, frame, received| period.schedule(source, frame, received));
        } else {
            self.midi.forward(scope, client.sample_rate());
        }
        write_outputs(&mut self.outputs, period.as_mut(), scope);
        Control::Continue
    }
}

/// The ports of a pair that is not rendered get silence.
fn write_outputs(ports: &mut [[Port<AudioOut>; 2]], mut period: Option<&mut Period>, scope: &ProcessScope) {
    let mut buffers: [[&mut [f32]; 2]; PAIRS] = Default::default();
    let buffers = &mut buffers[..ports.len()];
    for (buffers, ports) in buffers.iter_mut().zip(ports) {
        *buffers = ports.each_mut().map(|port| port.as_mut_slice(scope));
    }
    let frames = scope.n_frames() as usize;
    for start in (0..frames).step_by(CHUNK) {
        let rendered = match &mut period {
            Some(period) => period.render(CHUNK.min(frames - start)),
            None => &[],
        };
        for (pair, [left, right]) in buffers.iter_mut().enumerate() {
            let chunk = rendered.get(pair).unwrap_or(&[[0.0; 2]; CHUNK]);
            for ((left, right), frame) in left.iter_mut().zip(right.iter_mut()).skip(start).zip(chunk) {
                [*left, *right] = *frame;
            }
        }
    }
}
