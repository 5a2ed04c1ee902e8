//! The knobs, keys and buttons that can be bound, and the rules that say which are.

use super::SourceId;
use crate::engine::midi::{Event, Message};
use crate::params::ZONES;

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
    /// Which zones listen to its port and channel.
    pub zones: [bool; ZONES],
}

impl ControlChange {
    pub fn new(control: Control, channel: u8, value: ControlValue) -> Self {
        Self { control, channel, value, learnable: false, zones: std::array::from_fn(|zone| zone == 0) }
    }

    /// What a message is when it is read by itself, and not as part of an NRPN.
    pub fn from_message(message: Message) -> Option<Self> {
        let (control, value) = match message.event {
            Event::Control { number: number @ 0..120, value } => (Control::Cc(number), ControlValue::Coarse(value)),
            Event::NoteOn { key, .. } => (Control::Note(key), ControlValue::Coarse(127)),
            Event::NoteOff { key } => (Control::Note(key), ControlValue::Coarse(0)),
            Event::Program(program) => (Control::Program(program), ControlValue::Coarse(127)),
            Event::Bend(amount) => (Control::Bend, ControlValue::Fine((amount + 8192) as u16)),
            _ => return None,
        };
        Some(Self::new(control, message.channel(), value))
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

/// What a further zone listens to. `None` stands for any channel or source.
#[derive(Clone, Debug, PartialEq)]
pub struct ZoneRoute {
    pub channel: Option<u8>,
    pub sources: Option<Vec<SourceId>>,
}

#[derive(Clone, Debug, Default)]
pub struct RoutingRules {
    pub routes: Vec<Route>,
    pub learning: Learning,
    /// `None` for the first zone, for one that plays along with it, and for one that is off.
    pub zones: [Option<ZoneRoute>; ZONES],
    pub inverted_pedals: [bool; ZONES],
    /// The ports that we send clock to. Clock that comes from one of them is our own.
    pub clock_receivers: Vec<SourceId>,
}

impl RoutingRules {
    /// Which zones a message is for. The first takes what no other does. The channels of an MPE zone are all one
    /// keyboard, so only its port can pick it.
    pub fn zones(&self, source: SourceId, message: Message, is_mpe: bool) -> [bool; ZONES] {
        let takes = |route: &ZoneRoute| {
            let on_channel = route.channel.is_none_or(|channel| message.channels >> channel & 1 == 1);
            match &route.sources {
                Some(sources) => sources.contains(&source) && (on_channel || is_mpe),
                None => route.channel.is_none() || on_channel && !is_mpe,
            }
        };
        let mut zones = self.zones.each_ref().map(|route| route.as_ref().is_some_and(takes));
        zones[0] = !zones.contains(&true) || message.channels.count_ones() > 1;
        zones
    }

    pub fn binds(&self, source: SourceId, change: &ControlChange) -> bool {
        self.routes.iter().any(|route| {
            route.control == change.control
                && route.channel.is_none_or(|channel| channel == change.channel)
                && route.source.is_none_or(|id| id == source)
        })
    }
}
