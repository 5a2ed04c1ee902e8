//! The way from every live source to the engine. It runs on the source's own thread, so a note waits for nobody.
//!
//! It remembers what each source holds down, and lets that go when the source ends, however it ends.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::snapshot::LiveView;
use crate::devices::midi::{Feed, Listener};
use crate::engine::Sender;
use crate::engine::midi::{Event, Message, cc};
use crate::engine::song::Timed;
use crate::formats::bindings::{Binding, Control};
use crate::formats::wire::{self, Heard};
use crate::instruments::{Keys, PARTS};
use crate::params::notation::key_name;

const PEDALS: [u8; 3] = [cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT];
/// The standard allows 300 ms between messages once Active Sensing has been sent. This leaves room for a busy machine.
const SENSING_TIMEOUT: Duration = Duration::from_millis(450);
const ACTIVITY_LIGHT: Duration = Duration::from_millis(200);
const MESSAGES_SHOWN: usize = 24;
/// Days of playing, in 64 MB.
const MOST_REMEMBERED: usize = 4_000_000;

#[derive(Default)]
struct Holding {
    /// `None` for a computer keyboard or a script, which bindings and pedal polarity leave alone.
    port: Option<String>,
    keys: [Keys; PARTS],
    pedals: [[u8; PEDALS.len()]; PARTS],
    /// A bit for each channel whose wheels or aftertouch it has moved.
    wheels: u16,
    senses: bool,
    heard: Option<Instant>,
    played: Option<Instant>,
}

/// What the control thread has asked of the routing.
#[derive(Default)]
pub struct Rules {
    pub bindings: Vec<Binding>,
    pub learning: bool,
    pub inverted_pedal: bool,
}

struct State {
    engine: Sender,
    /// Takes the messages that are commands and not music.
    divert: Box<dyn Fn(Message) + Send>,
    rules: Rules,
    sources: BTreeMap<u64, Holding>,
    next_id: u64,
    remarks: BTreeMap<String, String>,
    latest: VecDeque<Message>,
    performance: VecDeque<Timed>,
    epoch: Instant,
}

#[derive(Clone)]
pub struct Live(Arc<Mutex<State>>);

/// One player's hands and feet. Dropped, it lifts them.
pub struct Source {
    live: Live,
    id: u64,
}

impl Source {
    pub fn play(&self, message: Message) {
        self.live.0.lock().hear(self.id, Heard::Message(message));
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        let mut state = self.live.0.lock();
        state.release(self.id);
        state.sources.remove(&self.id);
    }
}

impl Listener for Live {
    fn connect(&self, name: &str) -> Feed {
        let (source, mut stream) = (self.open(Some(name.into())), wire::Stream::default());
        Box::new(move |bytes| {
            let (source, mut state) = (&source, source.live.0.lock());
            state.holding(source.id).heard = Some(Instant::now());
            stream.feed(bytes, |heard| state.hear(source.id, heard));
            let engine = state.engine.clone();
            drop(state);
            // A flood waits in its own pipe, and not in our memory.
            while engine.is_congested() {
                std::thread::sleep(Duration::from_millis(1));
            }
        })
    }

    fn remark(&self, about: &str, remark: Option<String>) {
        let remarks = &mut self.0.lock().remarks;
        remarks.remove(about);
        remarks.extend(remark.map(|remark| (about.into(), remark)));
    }
}

impl Live {
    pub fn new(engine: Sender, divert: impl Fn(Message) + Send + 'static) -> Self {
        let (rules, sources, remarks, latest, performance) = Default::default();
        let (divert, epoch) = (Box::new(divert), Instant::now());
        Self(Arc::new(Mutex::new(State {
            engine,
            divert,
            rules,
            sources,
            next_id: 0,
            remarks,
            latest,
            performance,
            epoch,
        })))
    }

    pub fn source(&self) -> Source {
        self.open(None)
    }

    fn open(&self, port: Option<String>) -> Source {
        let mut state = self.0.lock();
        state.next_id += 1;
        let id = state.next_id;
        state.holding(id).port = port;
        Source { live: self.clone(), id }
    }

    pub fn set_rules(&self, rules: Rules) {
        let mut state = self.0.lock();
        if rules.inverted_pedal != state.rules.inverted_pedal {
            // What read as down now means up.
            for (id, channel) in
                state.ids().into_iter().flat_map(|id| (0..PARTS as u8).map(move |channel| (id, channel)))
            {
                if state.holding(id).port.is_some() && state.holding(id).pedals[usize::from(channel)][0] > 0 {
                    state.sound(id, Message::on(channel, Event::control(cc::SUSTAIN, 0)));
                }
            }
        }
        state.rules = rules;
    }

    pub fn panic(&self) {
        let mut state = self.0.lock();
        state.ids().into_iter().for_each(|id| state.release(id));
        state.engine.panic();
    }

    /// Lets go for the sources that sent Active Sensing and have stopped.
    pub fn watch_sensing(&self) {
        let mut state = self.0.lock();
        for id in state.ids() {
            let holding = state.holding(id);
            if holding.senses && holding.heard.is_some_and(|heard| heard.elapsed() > SENSING_TIMEOUT) {
                holding.senses = false;
                state.release(id);
            }
        }
    }

    /// Everything played so far, closed as if every key and pedal came up now.
    pub fn performance(&self) -> Vec<Timed> {
        let state = self.0.lock();
        let seconds = state.epoch.elapsed().as_secs_f64();
        let closing = state.sources.values().flat_map(Holding::undoing).map(|message| Timed { seconds, message });
        state.performance.iter().copied().chain(closing).collect()
    }

    pub fn describe(&self, view: &mut LiveView) {
        let state = self.0.lock();
        let is_active = |holding: &Holding| holding.played.is_some_and(|played| played.elapsed() < ACTIVITY_LIGHT);
        view.ports =
            state.sources.values().filter_map(|holding| Some((holding.port.clone()?, is_active(holding)))).collect();
        view.remarks = state.remarks.values().cloned().collect();
        let latest = state.latest.clone();
        drop(state);
        view.messages = latest.into_iter().map(in_words).collect();
    }
}

impl Holding {
    /// The messages that lift all that it holds.
    fn undoing(&self) -> Vec<Message> {
        let channel = |channel: usize| {
            let keys = self.keys[channel].iter().map(|key| Event::NoteOff { key });
            let pedals = PEDALS.into_iter().zip(self.pedals[channel]).filter(|&(_, value)| value > 0);
            let wheels = [Event::Bend(0), Event::Pressure(0), Event::control(cc::MODULATION, 0)];
            let wheels = wheels.into_iter().filter(move |_| self.wheels >> channel & 1 == 1);
            keys.chain(pedals.map(|(number, _)| Event::control(number, 0)))
                .chain(wheels)
                .map(move |event| Message::on(channel as u8, event))
        };
        (0..PARTS).flat_map(channel).collect()
    }
}

impl State {
    fn ids(&self) -> Vec<u64> {
        self.sources.keys().copied().collect()
    }

    fn holding(&mut self, id: u64) -> &mut Holding {
        self.sources.entry(id).or_default()
    }

    fn hear(&mut self, id: u64, heard: Heard) {
        let mut message = match heard {
            Heard::ActiveSensing => return self.holding(id).senses = true,
            Heard::SystemReset => return self.release(id),
            Heard::Message(message) if self.holding(id).port.is_none() => return self.sound(id, message),
            Heard::Message(message) => message,
        };
        self.holding(id).played = Some(Instant::now());
        self.latest.truncate(MESSAGES_SHOWN - 1);
        self.latest.push_front(message);

        let learnable = self.rules.learning && Control::of(message).is_some();
        let diverted = learnable
            || matches!(message.event, Event::Program(_))
            || self.rules.bindings.iter().any(|binding| binding.hears(message));
        if diverted {
            (self.divert)(message);
        }
        match &mut message.event {
            // A key or pedal that went down before it was bound must still come up.
            Event::NoteOff { .. } => {}
            Event::Control { number, value } if diverted && PEDALS.contains(number) => *value = 0,
            _ if diverted => return,
            Event::Control { number: cc::SUSTAIN, value } if self.rules.inverted_pedal => *value = 127 - *value,
            _ => {}
        }
        self.sound(id, message);
    }

    /// Passes a message on, such that a key or pedal stays down while any source holds it.
    fn sound(&mut self, id: u64, mut message: Message) {
        let channel = usize::from(message.channel());
        match &mut message.event {
            Event::NoteOn { key, .. } => self.holding(id).keys[channel].set(*key, true),
            Event::NoteOff { key } => {
                let was_held = self.holding(id).keys[channel].has(*key);
                self.holding(id).keys[channel].set(*key, false);
                if !was_held || self.sources.values().any(|holding| holding.keys[channel].has(*key)) {
                    return;
                }
            }
            Event::Control { number: cc::ALL_SOUND_OFF | cc::ALL_NOTES_OFF.., .. } => {
                self.sources.values_mut().for_each(|holding| holding.keys[channel] = Keys::default());
            }
            Event::Control { number: cc::RESET_CONTROLLERS, .. } => {
                self.sources.values_mut().for_each(|holding| holding.pedals[channel] = [0; 3])
            }
            Event::Reset { .. } => self.ids().into_iter().for_each(|id| self.release(id)),
            Event::Bend(_) | Event::Pressure(_) | Event::Control { number: cc::MODULATION, .. } => {
                self.holding(id).wheels |= 1 << channel
            }
            Event::Control { number, value } => {
                if let Some(pedal) = PEDALS.iter().position(|pedal| pedal == number) {
                    self.holding(id).pedals[channel][pedal] = *value;
                    *value = self.sources.values().map(|holding| holding.pedals[channel][pedal]).max().unwrap_or(0);
                }
            }
            _ => {}
        }
        self.engine.play(message);
        if self.performance.len() == MOST_REMEMBERED {
            self.performance.pop_front();
        }
        self.performance.push_back(Timed { seconds: self.epoch.elapsed().as_secs_f64(), message });
    }

    fn release(&mut self, id: u64) {
        self.holding(id).undoing().into_iter().for_each(|message| self.sound(id, message));
        self.holding(id).wheels = 0;
    }
}

fn in_words(message: Message) -> String {
    let what = match message.event {
        Event::NoteOn { key, velocity } => format!("on   {:<4} {velocity}", key_name(key)),
        Event::NoteOff { key } => format!("off  {}", key_name(key)),
        Event::Control { number, value } => format!("cc   {number:<4} {value}"),
        Event::Program(program) => format!("prog {}", program + 1),
        Event::Pressure(value) => format!("pres {value}"),
        Event::KeyPressure { key, value } => format!("pres {:<4} {value}", key_name(key)),
        Event::Bend(amount) => format!("bend {amount:+}"),
        _ => return "      system message".into(),
    };
    format!("ch {:<2} {what}", message.channel() + 1)
}
