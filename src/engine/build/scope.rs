//! What an engine will be asked for besides what its settings say. A render knows its song beforehand, and starts sooner
//! for building nothing else.

use crate::engine::channel::{Action, Channel, InSong};
use crate::engine::drum_map::Pad;
use crate::engine::midi::Event;
use crate::engine::song::{Cue, Song, fresh_channels};
use crate::engine::synth::PART_SENDS;
use crate::engine::synth::routing::{self, Role};
use crate::engine::values::SceneValues;
use crate::instruments::programs;
use crate::settings::{InstrumentKind, PARTS, Settings};

/// By `InstrumentKind`, whether it is a member.
pub(super) type InstrumentSet = [bool; InstrumentKind::ALL.len()];
pub(super) const NO_INSTRUMENTS: InstrumentSet = [false; InstrumentKind::ALL.len()];

#[derive(Clone)]
pub(super) enum SongInstruments {
    /// Any song may be loaded.
    Any,
    Only(InstrumentSet),
}

/// The instruments that a song's programs and effects kits ask for.
pub(super) fn asked_for_by(song: &Song) -> InstrumentSet {
    let mut set = NO_INSTRUMENTS;
    let mut channels = fresh_channels(&song.events);
    for timed in &song.events {
        for part in timed.parts() {
            let channel = &mut channels[part];
            let program = match timed.message.event {
                Event::NoteOn { key, .. } if channel.drums => match channel.drum_map.pad(channel.program, key) {
                    Some(Pad::Noise(noise)) => noise.program,
                    _ => continue,
                },
                // A seek may sound a held note again on a later program.
                Event::Program(_) => {
                    channel.apply(timed.message.event, InSong::default());
                    channel.program
                }
                Event::NoteOn { .. } => continue,
                event => {
                    channel.apply(event, InSong::default());
                    continue;
                }
            };
            set[programs::instrument(program) as usize] = true;
        }
    }
    set
}

#[derive(Clone)]
pub struct Scope {
    pub(super) song_instruments: SongInstruments,
    /// Whether a part may have a chorus send of its own, and a reverb send.
    pub(super) part_sends: [bool; 2],
    pub(super) has_zones: bool,
}

impl Scope {
    pub const LIVE: Self = Self { song_instruments: SongInstruments::Any, part_sends: [true; 2], has_zones: true };
    /// Live playing, and no song.
    pub const ZONES: Self =
        Self { song_instruments: SongInstruments::Only(NO_INSTRUMENTS), part_sends: [false; 2], has_zones: true };

    /// A song, if there is one, from its cue to its end, with settings that never change.
    pub fn render(song: Option<(&Song, &Cue)>, settings: &Settings, rate: u32) -> Self {
        let mut scope = Self { has_zones: false, ..Self::ZONES };
        let Some((song, cue)) = song else { return scope };
        let values = SceneValues::new(settings, rate as f32);
        let mut channels = cue.channels.clone();
        channels.extend((channels.len()..PARTS).map(Channel::new));
        let mut played = NO_INSTRUMENTS;
        let mut play = |number, channel: &Channel, onset| {
            if let Some(note) = routing::route(Role::Song, number, channel, onset, &values) {
                played[note.style.instrument as usize] = true;
            }
        };
        let mut note_sends = |number: usize, channel: &Channel| {
            for ((is_used, send), (_, slider)) in scope.part_sends.iter_mut().zip(channel.sends).zip(PART_SENDS) {
                *is_used |= send.is_some() || values.parts[number].is_on(slider);
            }
        };
        for (number, channel) in channels.iter().enumerate() {
            for key in channel.keys.held().iter() {
                play(number, channel, channel.resumed(key, 0.0));
            }
            note_sends(number, channel);
        }
        for event in &song.events[cue.next_event..] {
            for number in event.parts() {
                match channels[number].apply(event.message.event, event.in_song(1.0)) {
                    Action::Start(onset) => play(number, &channels[number], onset),
                    Action::Send => note_sends(number, &channels[number]),
                    Action::None | Action::Silence => {}
                }
            }
        }
        Self { song_instruments: SongInstruments::Only(played), ..scope }
    }
}
