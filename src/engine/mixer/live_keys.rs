//! Takes live messages to the zones' synths, by way of each zone's latch and arpeggiator. It outlasts the scenes.

use super::scene::Scene;
use super::zone::Keyboards;
use crate::engine::arpeggio::{ArpRules, Arpeggiator, Grid, Played};
use crate::engine::channel::{Channel, InSong};
use crate::engine::midi::{Event, Message, cc};
use crate::engine::sounded::{Sounded, SoundedList};
use crate::engine::status::RecentKeys;
use crate::engine::synth::routing;
use crate::engine::tempo::Pulse;
use crate::instruments::Keys;
use crate::settings::*;

/// The present one first.
type Scenes = [Box<Scene>];

pub struct LiveKeys {
    pub keyboards: Box<Keyboards>,
    /// For each keyboard, whether any channel has its sustain pedal down.
    pub sustained: [bool; ZONES],
    /// For each zone, the keyboard that it hears. `None` for one that is off.
    heard: [Option<usize>; ZONES],
    arpeggiators: [Arpeggiator; ZONES],
    /// A copy of each zone's values, since the scenes are played while they are read.
    values: [Values; ZONES],
    grid: Grid,
    /// The keys that have gone down since they were last taken.
    struck: Keys,
    pub strokes: RecentKeys,
    pub sounded: SoundedList,
}

/// A note starts in the present scene, and ends in whichever has it. `hears` is given a zone and its keyboard there.
fn deliver(scenes: &mut Scenes, played: Played, hears: impl Fn(usize, usize) -> bool, sounded: &mut SoundedList) {
    let count = if matches!(played.message.event, Event::NoteOn { .. }) { 1 } else { scenes.len() };
    for scene in &mut scenes[..count] {
        scene.play(played, &hears, sounded);
    }
}

/// Where a zone's arpeggiator sends its notes.
fn to_zone(zone: usize, scenes: &mut Scenes, sounded: &mut SoundedList) -> impl FnMut(Played) {
    move |played| {
        if !matches!(played.message.event, Event::NoteOn { .. }) {
            sounded.push(played.at, zone, Sounded::Other(played.message));
        }
        deliver(scenes, played, |other, _| other == zone, sounded);
    }
}

impl LiveKeys {
    pub fn new(rate: f32) -> Self {
        Self {
            keyboards: Box::new([std::array::from_fn(Channel::new); ZONES]),
            sustained: [false; ZONES],
            heard: [None; ZONES],
            arpeggiators: std::array::from_fn(|_| Arpeggiator::new(rate)),
            values: std::array::from_fn(|_| Values::new(&ZONE, Param::default_number)),
            grid: Grid::new(rate),
            struck: Keys::default(),
            strokes: RecentKeys::default(),
            sounded: SoundedList::new(),
        }
    }

    /// Follows the present scene's values. When the sound `is_new`, held keys do not pass into or out of an arpeggio.
    pub fn adjust(&mut self, scenes: &mut Scenes, is_new: bool) {
        for zone in 0..ZONES {
            let values = &scenes[0].values;
            let value = |param| values.number(param);
            let heard = zone_instrument(zone, value).map(|_| Listening::of_zone(zone, value).keyboard(zone));
            let is_switched = self.values[zone].is_on(ZONE_ARP) != values.zones[zone].is_on(ZONE_ARP);
            self.values[zone].copy_from(&values.zones[zone]);
            let has_moved = std::mem::replace(&mut self.heard[zone], heard) != heard;
            if has_moved || is_new && is_switched {
                self.arpeggiators[zone].clear(&mut to_zone(zone, scenes, &mut self.sounded));
            }
            if has_moved {
                for number in [cc::SUSTAIN, cc::ALL_NOTES_OFF] {
                    self.sounded.push(0, zone, Sounded::Other(Message::everywhere(Event::control(number, 0))));
                }
            }
        }
    }

    fn is_sustained(&self, zone: usize) -> bool {
        self.heard[zone].is_some_and(|keyboard| self.sustained[keyboard]) && self.values[zone].is_on(ZONE_SUSTAIN)
    }

    /// Plays a message from the keyboard of this zone, on frame `at` of the block.
    pub fn play(&mut self, keyboard: usize, message: Message, at: usize, scenes: &mut Scenes) {
        for channel in message.each_channel() {
            self.keyboards[keyboard][channel].apply(message.event, InSong::default());
        }
        match message.event {
            Event::NoteOn { key, .. } => {
                self.struck.set(key, true);
                self.strokes.add(key);
            }
            _ => self.sustained[keyboard] = self.keyboards[keyboard].iter().any(Channel::is_sustained),
        }
        let mut is_taken = [false; ZONES];
        for zone in (0..ZONES).filter(|&zone| self.heard[zone] == Some(keyboard)) {
            let channel = &self.keyboards[keyboard][usize::from(message.channel())];
            if let Event::NoteOn { key, velocity } = message.event
                && !routing::is_in_zone(zone, channel, key, velocity, &scenes[0].values)
            {
                continue;
            }
            let rules = ArpRules { values: &self.values[zone], is_sustained: self.is_sustained(zone) };
            is_taken[zone] =
                self.arpeggiators[zone].take(message, at, rules, &mut to_zone(zone, scenes, &mut self.sounded));
            if !is_taken[zone] && !matches!(message.event, Event::NoteOn { .. }) {
                self.sounded.push(at, zone, Sounded::Other(message));
            }
        }
        let hears = |zone: usize, own| own == keyboard && !is_taken[zone];
        deliver(scenes, Played { message, at, pressed: None }, hears, &mut self.sounded);
    }

    pub fn take_struck(&mut self) -> Keys {
        std::mem::take(&mut self.struck)
    }

    /// Call it before the tempo moves. True if an arpeggio is being played.
    #[inline]
    pub fn begin_block(&mut self, scenes: &mut Scenes) -> bool {
        for zone in 0..ZONES {
            if !self.arpeggiators[zone].is_idle() {
                let rules = ArpRules { values: &self.values[zone], is_sustained: self.is_sustained(zone) };
                self.arpeggiators[zone].begin_block(rules, &mut to_zone(zone, scenes, &mut self.sounded));
            }
        }
        self.arpeggiators.iter().any(Arpeggiator::is_stepping)
    }

    /// Plays the arpeggios' notes of the block.
    #[inline]
    pub fn step(&mut self, pulse: &Pulse, scenes: &mut Scenes) {
        self.grid.advance(pulse);
        for (zone, arpeggiator) in self.arpeggiators.iter_mut().enumerate().filter(|(_, each)| !each.is_idle()) {
            arpeggiator.step(&self.values[zone], &self.grid, &mut to_zone(zone, scenes, &mut self.sounded));
        }
    }

    pub fn is_at_rest(&self) -> bool {
        !self.arpeggiators.iter().any(Arpeggiator::is_stepping)
    }
}
