//! The last messages from the ports, in words.

use std::collections::VecDeque;

use crate::engine::midi::{Event, Message};
use crate::params::notation::key_name;

const MESSAGES_SHOWN: usize = 24;

/// The newest first.
#[derive(Default)]
pub struct Monitor {
    messages: VecDeque<Message>,
}

impl Monitor {
    pub fn push(&mut self, message: Message) {
        self.messages.truncate(MESSAGES_SHOWN - 1);
        self.messages.push_front(message);
    }

    pub fn lines(&self) -> Vec<String> {
        self.messages.iter().copied().map(in_words).collect()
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
