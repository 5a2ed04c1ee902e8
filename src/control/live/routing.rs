//! Where each live message goes, and what each source is holding down.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use crate::engine::Sender;
use crate::engine::midi::{DEFAULT_VOLUME, DRUM_CHANNEL, Event, Message, cc};
use crate::engine::song::Timed;
use crate::formats::bindings::{Binding, Control};
use crate::formats::wire::Heard;
use crate::instruments::{Keys, PARTS};

const PEDALS: [u8; 3] = [cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT];
const FADERS: [(u8, u8); 3] = [(cc::VOLUME, DEFAULT_VOLUME), (cc::EXPRESSION, 127), (cc::PAN, 64)];
const MESSAGES_SHOWN: usize = 24;
/// Days of playing, in 64 MB.
const MOST_REMEMBERED: usize = 4_000_000;

#[derive(Default)]
pub(super) struct Holding {
    /// `None` for a computer keyboard or a script, which bindings and pedal polarity leave alone.
    pub port: Option<String>,
    keys: [Keys; PARTS],
    pub pedals: [[u8; PEDALS.len()]; PARTS],
    /// A bit for each channel whose wheels or aftertouch it has moved.
    wheels: u16,
    /// And one for each whose volume, expression or pan it has.
    pub faders: u16,
    pub senses: bool,
    pub heard: Option<Instant>,
    pub played: Option<Instant>,
}

/// What the control thread has asked of the routing.
#[derive(Default)]
pub struct Rules {
    pub bindings: Vec<Binding>,
    pub learning: bool,
    /// Whether keys and pads can be learnt too, or go on playing.
    pub learns_notes: bool,
    /// The General MIDI program nearest to what the keys play, for `keep`.
    pub program: u8,
    pub inverted_pedal: bool,
}

pub(super) struct State {
    pub engine: Sender,
    /// Takes the messages that are commands and not music.
    divert: Box<dyn Fn(Message) + Send>,
    pub rules: Rules,
    pub sources: BTreeMap<u64, Holding>,
    pub next_id: u64,
    pub remarks: BTreeMap<String, String>,
    pub latest: VecDeque<Message>,
    pub performance: VecDeque<Timed>,
    /// The program that the performance has given each channel.
    programs: [u8; PARTS],
    /// A bit for each channel whose faders were left by a controller that has gone.
    pub abandoned: u16,
    pub epoch: Instant,
}

impl Holding {
    /// The messages that lift all that it holds.
    pub fn undoing(&self) -> Vec<Message> {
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
    pub fn new(engine: Sender, divert: Box<dyn Fn(Message) + Send>) -> Self {
        let (rules, sources, remarks, latest, performance, programs) = Default::default();
        Self {
            engine,
            divert,
            rules,
            sources,
            next_id: 0,
            remarks,
            latest,
            performance,
            programs,
            abandoned: 0,
            epoch: Instant::now(),
        }
    }

    pub fn ids(&self) -> Vec<u64> {
        self.sources.keys().copied().collect()
    }

    pub fn holding(&mut self, id: u64) -> &mut Holding {
        self.sources.entry(id).or_default()
    }

    pub fn hear(&mut self, id: u64, heard: Heard) {
        let mut message = match heard {
            Heard::ActiveSensing => return self.holding(id).senses = true,
            Heard::SystemReset => return self.release(id),
            Heard::Message(message) if self.holding(id).port.is_none() => return self.hear_keyboard(id, message),
            Heard::Message(message) => message,
        };
        self.holding(id).played = Some(Instant::now());
        self.latest.truncate(MESSAGES_SHOWN - 1);
        self.latest.push_front(message);

        let can_learn = |(control, _)| self.rules.learns_notes || !matches!(control, Control::Note(_));
        let learnable = self.rules.learning && Control::of(message).is_some_and(can_learn);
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

    /// From a computer keyboard or a script.
    fn hear_keyboard(&mut self, id: u64, message: Message) {
        match message.event {
            // It has no fader to undo what an unplugged controller left. Resetting them on unplugging would make the
            // dying notes leap out, and would be wrong again as soon as the controller came back.
            Event::NoteOn { .. } if self.abandoned & message.channels != 0 => {
                FADERS.into_iter().for_each(|(number, value)| {
                    self.pass_on(Message { event: Event::control(number, value), ..message })
                });
                self.abandoned &= !message.channels;
            }
            // They share one pedal, so that a screen behind a frozen link cannot hold it down.
            Event::Control { number: cc::SUSTAIN, value: 0 } => {
                let keyboards = self.sources.values_mut().filter(|holding| holding.port.is_none());
                keyboards.for_each(|holding| holding.pedals[usize::from(message.channel())][0] = 0);
            }
            _ => {}
        }
        self.sound(id, message);
    }

    /// Passes a message on, such that a key or pedal stays down while any source holds it.
    pub fn sound(&mut self, id: u64, mut message: Message) {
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
            Event::Control { number: cc::VOLUME | cc::EXPRESSION | cc::PAN, .. } => {
                self.holding(id).faders |= 1 << channel;
                self.abandoned &= !(1 << channel);
            }
            Event::Control { number, value } => {
                if let Some(pedal) = PEDALS.iter().position(|pedal| pedal == number) {
                    self.holding(id).pedals[channel][pedal] = *value;
                    *value = self.sources.values().map(|holding| holding.pedals[channel][pedal]).max().unwrap_or(0);
                }
            }
            _ => {}
        }
        self.pass_on(message);
    }

    fn pass_on(&mut self, message: Message) {
        self.engine.play(message);
        let (channel, program) = (message.channel(), self.rules.program);
        if matches!(message.event, Event::NoteOn { .. })
            && channel != DRUM_CHANNEL
            && std::mem::replace(&mut self.programs[usize::from(channel)], program) != program
        {
            self.remember(Message::on(channel, Event::Program(program)));
        }
        self.remember(message);
    }

    fn remember(&mut self, message: Message) {
        if self.performance.len() == MOST_REMEMBERED {
            self.performance.pop_front();
        }
        self.performance.push_back(Timed { seconds: self.epoch.elapsed().as_secs_f64(), message });
    }

    pub fn release(&mut self, id: u64) {
        self.holding(id).undoing().into_iter().for_each(|message| self.sound(id, message));
        self.holding(id).wheels = 0;
    }
}
