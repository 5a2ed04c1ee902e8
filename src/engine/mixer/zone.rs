//! One of the live player's zones.
//!
//! It has a lane, which is a synth and its strip, once it has been given an instrument; and a second once the looper is
//! in use. When a layer is closed they change places: the notes that were recorded ring out into the layer from the
//! one, while new notes go to the other and are not recorded.

use super::strip::{Strip, StripContext};
use crate::engine::arpeggio::Played;
use crate::engine::channel::Channel;
use crate::engine::looper::Recorded;
use crate::engine::midi::{CHANNELS, Event};
use crate::engine::sounded::SoundedList;
use crate::engine::synth::Synth;
use crate::engine::synth::routing::{Role, ZoneInstruments};
use crate::engine::values::SceneValues;
use crate::settings::{Listening, StripId, ZONES};

/// For each zone, the channels as its messages have left them. A new synth takes their pedals, wheels and programs.
pub type Keyboards = [[Channel; CHANNELS]; ZONES];

pub struct Lane {
    pub synth: Synth,
    pub strip: Strip,
    /// The zone whose messages it plays: its own, or the first. `None` until it has taken that one's controllers.
    keyboard: Option<usize>,
}

impl Lane {
    pub fn new(zone: usize, rate: f32) -> Self {
        let synth = Synth::new(Role::Zone(zone, ZoneInstruments::default()), rate);
        Self { synth, strip: Strip::new(StripId::zone(zone), rate), keyboard: None }
    }
}

#[derive(Default)]
pub struct Zone {
    pub lanes: [Option<Box<Lane>>; 2],
    /// The lane that takes new notes.
    playing: usize,
}

impl Zone {
    pub fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.lanes.iter().flatten().map(|lane| &**lane)
    }

    pub fn lanes_mut(&mut self) -> impl Iterator<Item = &mut Lane> {
        self.lanes.iter_mut().flatten().map(|lane| &mut **lane)
    }

    pub fn adjust(&mut self, number: usize, keyboards: &Keyboards, values: &SceneValues) {
        for lane in self.lanes_mut() {
            let keyboard = Listening::of_zone(number, |param| values.number(param)).keyboard(number);
            if lane.keyboard.replace(keyboard) != Some(keyboard) {
                lane.synth.take_controllers(&keyboards[keyboard]);
            }
            lane.synth.adjust(values);
            lane.strip.adjust(values);
        }
    }

    /// Plays a message, if it `hears` that from its keyboard.
    pub fn play(
        &mut self,
        played: Played,
        hears: impl Fn(usize) -> bool,
        values: &SceneValues,
        sounded: &mut SoundedList,
    ) {
        let is_note = matches!(played.message.event, Event::NoteOn { .. });
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if let Some(lane) = lane
                && lane.keyboard.is_some_and(&hears)
                && (!is_note || index == self.playing)
            {
                lane.synth.play(played, values, sounded);
            }
        }
    }

    #[inline]
    pub fn has_onset(&self) -> bool {
        self.lanes[self.playing].as_ref().is_some_and(|lane| lane.synth.has_onset())
    }

    /// Has new notes go to the other lane.
    pub fn change_lanes(&mut self) {
        if self.lanes[1].is_some() {
            self.playing = 1 - self.playing;
        }
    }

    #[inline]
    pub fn process(&mut self, recorded: Recorded, cx: &mut StripContext) {
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let Some(lane) = lane else { break };
            if let Some(sound) = lane.synth.finish(cx.values) {
                lane.strip.sound.add(sound.main);
            }
            lane.strip.is_recording = if index == self.playing { recorded.new_notes } else { recorded.earlier_notes };
            lane.strip.process([None; 2], cx);
        }
    }
}
