//! What the router has to know of the bindings and the settings, and the rules that follow from it.

use crate::devices::midi::{clock_out, names};
use crate::engine::router::{Learning, Route, RoutingRules, SourceId, ZoneRoute};
use crate::formats::bindings::Binding;
use crate::settings::*;

#[derive(Clone, Default, PartialEq)]
pub struct Routing {
    pub bindings: Vec<Binding>,
    pub learning: Learning,
    pub zones: [Zone; ZONES],
    pub clock_receivers: Vec<String>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Zone {
    /// `None` for the first, for one that plays along with it, and for one that is off.
    pub input: Option<ZoneInput>,
    pub has_inverted_pedal: bool,
}

#[derive(Clone, PartialEq)]
pub struct ZoneInput {
    pub port: Option<String>,
    pub channel: Option<u8>,
}

/// Whether a port's channel is one that a zone would listen to, but that the zone is off.
pub fn is_for_unused_zone(port: &str, channel: u8, settings: &Settings) -> bool {
    let value = |param| settings.number(param);
    (1..ZONES).filter(|&zone| zone_instrument(zone, value).is_none()).any(|zone| {
        let is_its_port = settings.text(ZONE_PORT.of_zone(zone)).is_some_and(|part| names::contains(port, part));
        is_its_port && [Listening::AnyChannel, Listening::Channel(channel)].contains(&Listening::of_zone(zone, value))
    })
}

impl Routing {
    /// With no bindings.
    pub fn from_settings(settings: &Settings) -> Self {
        let zones = std::array::from_fn(|number| {
            let value = |param| settings.number(param);
            let instrument = zone_instrument(number, value);
            let port = settings.text(ZONE_PORT.of_zone(number)).map(String::from);
            let input = match Listening::of_zone(number, value) {
                _ if instrument.is_none() => None,
                Listening::WhatIsLeft | Listening::Keys => None,
                Listening::AnyChannel => Some(ZoneInput { port, channel: None }),
                Listening::Channel(channel) => Some(ZoneInput { port, channel: Some(channel) }),
            };
            let has_inverted_pedal =
                settings.choice::<PedalPolarity>(ZONE_PEDAL.of_zone(number)) == PedalPolarity::Inverted;
            Zone { input, has_inverted_pedal }
        });
        Self { zones, clock_receivers: clock_out::receivers(settings.text(CLOCK_SEND)), ..Self::default() }
    }

    /// `ports` are the sources that are open, with their names.
    pub fn rules(&self, ports: &[(SourceId, &str)]) -> RoutingRules {
        let named = |is_meant: &dyn Fn(&str) -> bool| -> Vec<SourceId> {
            ports.iter().filter(|(_, name)| is_meant(name)).map(|&(id, _)| id).collect()
        };
        let mut routes = Vec::new();
        for binding in &self.bindings {
            let route = |source| Route { control: binding.control, channel: binding.channel, source };
            match &binding.port {
                None => routes.push(route(None)),
                Some(words) => {
                    routes.extend(named(&|name| names::has_words(name, words)).into_iter().map(Some).map(route))
                }
            }
        }
        let route = |input: &ZoneInput| {
            // Whole words come first, so that `MIDI 1` does not take `MIDI 10` too.
            let sources = |part: &String| {
                let whole = named(&|name| names::has_words(name, part));
                if whole.is_empty() { named(&|name| names::contains(name, part)) } else { whole }
            };
            ZoneRoute { channel: input.channel, sources: input.port.as_ref().map(sources) }
        };
        RoutingRules {
            routes,
            learning: self.learning,
            zones: self.zones.each_ref().map(|zone| zone.input.as_ref().map(route)),
            inverted_pedals: self.zones.each_ref().map(|zone| zone.has_inverted_pedal),
            clock_receivers: named(&|name| {
                names::is_own_clock(name) || self.clock_receivers.iter().any(|part| names::contains(name, part))
            }),
        }
    }
}
