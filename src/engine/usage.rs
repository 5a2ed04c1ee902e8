//! What an engine will be asked for. A render knows that beforehand, and starts sooner for building nothing else.

use super::channel::Action;
use super::note_routing::{self, Role};
use super::song::{Cue, Song};
use super::strip::Sliders;
use crate::params::{GeneratorKind, InstrumentKind, PARTS, REVERB_ON, Values};

#[derive(Clone)]
pub struct Usage {
    /// By `InstrumentKind`.
    instruments: [bool; InstrumentKind::ALL.len()],
    pub has_reverb: bool,
    /// Someone may play the manuals, and change the settings.
    pub is_live: bool,
}

impl Usage {
    pub const LIVE: Self = Self { instruments: [true; InstrumentKind::ALL.len()], has_reverb: true, is_live: true };

    /// Of a song, if there is one, from its cue to its end, with values that never change.
    pub fn of_render(song: Option<(&Song, &Cue)>, values: &Values) -> Self {
        let mut usage = Self {
            instruments: [false; InstrumentKind::ALL.len()],
            has_reverb: values.is_on(REVERB_ON),
            is_live: false,
        };
        let Some((song, cue)) = song else { return usage };
        let mut channels = cue.channels.clone();
        let sliders: Vec<Sliders> = (0..PARTS).map(|number| Sliders::of(number, false, values)).collect();
        let mut play = |number, channel: &_, onset| {
            for note in note_routing::route(Role::Song, number, channel, onset, values).iter().flatten() {
                usage.instruments[note.style.instrument as usize] = true;
            }
        };
        channels.extend((channels.len()..PARTS).map(super::channel::Channel::new));
        for (number, channel) in channels.iter().enumerate() {
            channel.keys.held().iter().for_each(|key| play(number, channel, channel.resumed(key, 0.0)));
            usage.has_reverb |= sliders[number].sends_to_reverb(channel);
        }
        for event in &song.events[cue.next_event..] {
            for number in event.parts() {
                if let Action::Start(onset) = channels[number].apply(event.message.event, 0.0) {
                    play(number, &channels[number], onset);
                }
                usage.has_reverb |= sliders[number].sends_to_reverb(&channels[number]);
            }
        }
        usage
    }

    pub fn has(&self, instrument: InstrumentKind) -> bool {
        self.instruments[instrument as usize]
    }

    /// An instrument's model decides whether its notes are struck or held, so it may need either generator.
    pub fn has_generator(&self, generator: GeneratorKind) -> bool {
        use GeneratorKind::{Held, Overdriven, Struck};
        let may_play =
            |usual| usual == generator || matches!((usual, generator), (Struck | Overdriven, Held) | (Held, Struck));
        InstrumentKind::ALL.into_iter().any(|kind| self.has(kind) && may_play(kind.generator()))
    }
}
