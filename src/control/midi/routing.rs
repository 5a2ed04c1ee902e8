//! What the router has to know of the bindings and the settings, and the rules that follow from it.

use crate::devices::midi::{clock_out, names};
use crate::engine::router::{Learning, ManualRoute, Route, Rules, SourceId};
use crate::formats::bindings::Binding;
use crate::params::{CLOCK_SEND, InstrumentKind, MANUALS, PedalPolarity, Settings, manual};

#[derive(Clone, Default, PartialEq)]
pub struct Routing {
    pub bindings: Vec<Binding>,
    pub learning: Learning,
    pub manuals: [Manual; MANUALS],
    pub clock_receivers: Vec<String>,
}

#[derive(Clone, Default, PartialEq)]
pub struct Manual {
    /// `None` for the first, and for one that is off.
    pub input: Option<ManualInput>,
    pub has_inverted_pedal: bool,
    /// The General MIDI program nearest to what it plays, for `keep`.
    pub program: u8,
}

#[derive(Clone, PartialEq)]
pub struct ManualInput {
    pub port: Option<String>,
    pub channel: Option<u8>,
}

impl Routing {
    /// With no bindings.
    pub fn of(settings: &Settings) -> Self {
        let manuals = std::array::from_fn(|number| {
            let params = manual(number);
            let instrument = InstrumentKind::chosen(params.instrument, settings.number(params.instrument));
            let input = params.input.filter(|_| instrument.is_some()).map(|input| ManualInput {
                port: input.port(settings).map(String::from),
                channel: input.channel(|param| settings.number(param)),
            });
            let has_inverted_pedal = settings.choice::<PedalPolarity>(params.pedal) == PedalPolarity::Inverted;
            Manual { input, has_inverted_pedal, program: instrument.map_or(0, InstrumentKind::program) }
        });
        Self { manuals, clock_receivers: clock_out::receivers(settings.text(CLOCK_SEND)), ..Self::default() }
    }

    /// `ports` are the sources that are open, with their names.
    pub fn rules(&self, ports: &[(SourceId, &str)]) -> Rules {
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
        let route = |input: &ManualInput| {
            // Whole words come first, so that `MIDI 1` does not take `MIDI 10` too.
            let sources = |part: &String| {
                let whole = named(&|name| names::has_words(name, part));
                if whole.is_empty() { named(&|name| names::contains(name, part)) } else { whole }
            };
            ManualRoute { channel: input.channel, sources: input.port.as_ref().map(sources) }
        };
        Rules {
            routes,
            learning: self.learning,
            manuals: self.manuals.each_ref().map(|manual| manual.input.as_ref().map(route)),
            inverted_pedals: self.manuals.each_ref().map(|manual| manual.has_inverted_pedal),
            clock_receivers: named(&|name| {
                names::is_own_clock(name) || self.clock_receivers.iter().any(|part| names::contains(name, part))
            }),
        }
    }
}
