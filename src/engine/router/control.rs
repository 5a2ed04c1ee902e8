//! The knobs, keys and buttons that can be bound, and the rules that say which are.

use super::SourceId;
use crate::engine::midi::{Event, Message};

/// A knob, key or button, whatever its port and channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    Cc(u8),
    Note(u8),
    /// Counted from 0, and written from 1.
    Program(u8),
    Nrpn(u16),
    /// A pitch wheel, or a Mackie fader.
    Bend,
}

impl Control {
    /// Whether it has positions, and so can work a slider.
    pub fn is_continuous(self) -> bool {
        matches!(self, Self::Cc(_) | Self::Nrpn(_) | Self::Bend)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ControlValue {
    /// Seven bits.
    Coarse(u8),
    /// Fourteen bits.
    Fine(u16),
    /// An NRPN's increment or decrement.
    Step(i8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControlChange {
    pub control: Control,
    /// Counted from 0.
    pub channel: u8,
    pub value: ControlValue,
    /// Whether `learn` is waiting, and may take this control.
    pub learnable: bool,
}

impl ControlChange {
    /// What a message is when it is read by itself, and not as part of an NRPN.
    pub fn of(message: Message) -> Option<Self> {
        let (control, value) = match message.event {
            Event::Control { number: number @ 0..120, value } => (Control::Cc(number), ControlValue::Coarse(value)),
            Event::NoteOn { key, .. } => (Control::Note(key), ControlValue::Coarse(127)),
            Event::NoteOff { key } => (Control::Note(key), ControlValue::Coarse(0)),
            Event::Program(program) => (Control::Program(program), ControlValue::Coarse(127)),
            Event::Bend(amount) => (Control::Bend, ControlValue::Fine((amount + 8192) as u16)),
            _ => return None,
        };
        Some(Self { control, channel: message.channel(), value, learnable: false })
    }
}

/// Which controls `learn` is waiting for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Learning {
    #[default]
    Off,
    /// A key cannot work a slider, so keys play on while one is learnt.
    Continuous,
    Any,
}

impl Learning {
    pub fn takes(self, control: Control) -> bool {
        self == Self::Any || self == Self::Continuous && control.is_continuous()
    }
}

/// A control that is bound. `None` stands for any channel or source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Route {
    pub control: Control,
    pub channel: Option<u8>,
    pub source: Option<SourceId>,
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub routes: Vec<Route>,
    pub learning: Learning,
    pub inverted_pedal: bool,
}

impl Rules {
    pub fn binds(&self, source: SourceId, change: &ControlChange) -> bool {
        self.routes.iter().any(|route| {
            route.control == change.control
                && route.channel.is_none_or(|channel| channel == change.channel)
                && route.source.is_none_or(|id| id == source)
        })
    }
}
