//! The way from every live source to the engine. It runs on the source's own thread, so a note waits for nobody.
//!
//! It remembers what each source holds down, and lets that go when the source ends, however it ends.

mod routing;

pub use routing::Rules;

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::snapshot::LiveView;
use crate::devices::midi::{Feed, Listener};
use crate::engine::Sender;
use crate::engine::midi::{Event, Message, cc};
use crate::engine::song::Timed;
use crate::formats::wire::{self, Heard};
use crate::instruments::PARTS;
use crate::params::notation::key_name;
use routing::{Holding, State};

/// The standard allows 300 ms between messages once Active Sensing has been sent. This leaves room for a busy machine.
const SENSING_TIMEOUT: Duration = Duration::from_millis(450);
const ACTIVITY_LIGHT: Duration = Duration::from_millis(200);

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
        state.abandoned |= state.sources.remove(&self.id).map_or(0, |holding| holding.faders);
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
        Self(Arc::new(Mutex::new(State::new(engine, Box::new(divert)))))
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

    pub fn ports(&self) -> Vec<String> {
        self.0.lock().sources.values().filter_map(|holding| holding.port.clone()).collect()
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
