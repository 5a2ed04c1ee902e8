//! Decides what becomes of each message from one MIDI port.

use super::control::{Control, ControlChange, RoutingRules};
use super::merger::PEDALS;
use super::mpe::{Mpe, MpeZones};
use super::parameters::{DataEntry, Parameters};
use super::{Routed, SourceId, SourceKind};
use crate::engine::midi::{CHANNELS, Event, Message, Received, cc};
use crate::params::ZONES;

pub enum PortAction {
    /// On these zones.
    Play([bool; ZONES], Message),
    /// Release all that the port holds.
    Release,
    Log(Routed),
}

pub struct PortRouter {
    pub id: SourceId,
    /// A hash of its name.
    pub name: u64,
    is_surface: bool,
    parameters: [Parameters; CHANNELS],
    mpe: Mpe,
    /// The control that sent the last message.
    last_control: Option<Control>,
    /// The frame of the last message, once the port has sent Active Sensing.
    pub sensed_at: Option<u64>,
}

/// These come before another message: a bank select before a program change, high-resolution velocity before a note,
/// and a parameter's number before its data. A knob that really has such a number sends it twice running.
fn is_prefix(control: Control) -> bool {
    matches!(control, Control::Cc(cc::BANK | cc::BANK_FINE | cc::VELOCITY_FINE | cc::NRPN_FINE..=cc::RPN))
}

impl PortRouter {
    /// `earlier` is the same port before it was unplugged.
    pub fn new(id: SourceId, name: u64, kind: SourceKind, earlier: Option<Self>) -> Self {
        let zones = if let SourceKind::Keyboard(zones) = kind { zones } else { MpeZones::default() };
        let mut mpe = earlier.map_or(Mpe::new(zones), |port| port.mpe);
        mpe.forget_notes();
        Self {
            id,
            name,
            is_surface: kind == SourceKind::Surface,
            parameters: Default::default(),
            mpe,
            last_control: None,
            sensed_at: None,
        }
    }

    pub fn mpe_zones(&self) -> MpeZones {
        self.mpe.zones
    }

    /// `parts` has a bit for each part that an MPE note should not be given.
    pub fn avoid_parts(&mut self, parts: u16) {
        self.mpe.avoided = parts;
    }

    pub fn forget_notes(&mut self) {
        self.mpe.forget_notes();
    }

    pub fn receive(&mut self, received: Received, frame: u64, rules: &RoutingRules, out: &mut impl FnMut(PortAction)) {
        if self.sensed_at.is_some() || received == Received::ActiveSensing {
            self.sensed_at = Some(frame);
        }
        match received {
            Received::ActiveSensing | Received::Clock(_) => {}
            Received::SystemReset => {
                self.forget_notes();
                out(PortAction::Release);
            }
            Received::Message(message) => self.route(message, rules, out),
        }
    }

    fn route(&mut self, mut message: Message, rules: &RoutingRules, out: &mut impl FnMut(PortAction)) {
        out(PortAction::Log(Routed::Received(self.id, message)));
        let channel = message.channel();
        let plain = ControlChange::from_message(message);
        let is_bound = plain.is_some_and(|change| rules.binds(self.id, &change));
        let entry = match message.event {
            Event::Control { number, value } if !is_bound => {
                self.parameters[usize::from(channel)].control(number, value)
            }
            _ => DataEntry::None,
        };
        let change = match entry {
            DataEntry::None => plain,
            DataEntry::NonRegistered(number, value) => Some(ControlChange::new(Control::Nrpn(number), channel, value)),
            DataEntry::Incomplete | DataEntry::Registered(..) => None,
        };
        let previous = std::mem::replace(&mut self.last_control, plain.map(|change| change.control));
        let zones = rules.zones(self.id, message, self.mpe.is_member(channel));
        let is_inverted = zones
            .iter()
            .zip(rules.inverted_pedals)
            .find(|(takes, _)| **takes)
            .is_some_and(|(_, is_inverted)| is_inverted);
        let diverted = change.and_then(|change| self.divert(ControlChange { zones, ..change }, previous, rules));
        if let Some(change) = diverted {
            out(PortAction::Log(Routed::Control(self.id, change)));
        }
        match &mut message.event {
            _ if self.is_surface => return,
            Event::Program(_) => return,
            // A key or pedal that went down before it was bound must still come up.
            Event::NoteOff { .. } => {}
            Event::Control { number, value } if diverted.is_some() && PEDALS.contains(number) => *value = 0,
            _ if diverted.is_some() => return,
            Event::Control { number: cc::SUSTAIN, value } if is_inverted => *value = 127 - *value,
            _ => {}
        }
        if let DataEntry::Registered(number, value) = entry
            && let Some(zones) = self.mpe.set_parameter(channel, number, value)
        {
            out(PortAction::Release);
            out(PortAction::Log(Routed::MpeZones(self.id, zones)));
        }
        self.mpe.translate(message, &mut |message| out(PortAction::Play(zones, message)));
    }

    /// The change, if it is for the control thread.
    fn divert(&self, change: ControlChange, previous: Option<Control>, rules: &RoutingRules) -> Option<ControlChange> {
        let ControlChange { control, channel, .. } = change;
        let is_member = self.mpe.is_member(channel);
        let is_deliberate = match control {
            Control::Bend => self.is_surface,
            // Every MPE note comes with this controller.
            Control::Cc(cc::BRIGHTNESS) => !is_member,
            _ => !is_prefix(control) || previous == Some(control),
        };
        let learnable = is_deliberate && rules.learning.takes(control);
        let changes_program = matches!(control, Control::Program(_)) && !self.is_surface && !is_member;
        (learnable || changes_program || rules.binds(self.id, &change)).then_some(ControlChange { learnable, ..change })
    }
}
