//! One sound: its values, and the synths, strips and buses that have them.
//!
//! A change of sound starts a new scene. The old one gets no more notes, and rings out as it was.

use super::bus::{BusKind, Buses};
use super::outlets::{Outlet, Outlets};
use super::piece::{ChainId, LaneId, Piece};
use super::strip::{Strip, StripContext};
use super::zone::{Keyboards, Zone};
use crate::dsp::smooth::{BlockRamp, Ramp};
use crate::dsp::{BLOCK, Stereo};
use crate::effects::{Chain, Surroundings, chorus};
use crate::engine::arpeggio::Played;
use crate::engine::looper::Recorded;
use crate::engine::midi::cc;
use crate::engine::sounded::SoundedList;
use crate::engine::synth::Synth;
use crate::engine::synth::routing::Role;
use crate::engine::values::SceneValues;
use crate::settings::{EffectKind, Settings, StripId, ZONES};

const SENDS_FADE_S: f32 = 0.025;

pub struct Scene {
    pub values: SceneValues,
    zones: [Zone; ZONES],
    /// No zone from this one on has a lane.
    zones_used: usize,
    pub song: Synth,
    /// Those that are not a zone's, in the order of `StripId::index`.
    strips: [Strip; StripId::COUNT - ZONES],
    buses: Buses,
    /// Its share of the sources that have no notes, and so are crossfaded from one scene to the next.
    pub presence: Ramp,
    /// Keeps its tails as loud as they were when a later preset has changed the master level.
    pub trim: f32,
    /// Its song is a recording, which has had its effects and bypasses the rack.
    pub plays_track: bool,
    /// A song that starts on the engine's first frame has its parts' sends faded in. Earlier releases did so, and a
    /// render has to repeat theirs.
    pub sends_fade: Ramp,
    /// What a part's chorus leaves of its direct sound.
    chorus_dry: BlockRamp,
}

impl Scene {
    /// It makes no sound until it has been given pieces.
    pub fn new(settings: &Settings, rate: f32) -> Box<Self> {
        let mut sends_fade = Ramp::at(0.0);
        sends_fade.aim(1.0, (SENDS_FADE_S * rate) as u32);
        Box::new(Self {
            values: SceneValues::new(settings, rate),
            zones: Default::default(),
            zones_used: 0,
            song: Synth::new(Role::Song, rate),
            strips: std::array::from_fn(|index| Strip::new(StripId::ALL[ZONES + index], rate)),
            buses: Buses::new(),
            presence: Ramp::at(1.0),
            trim: 1.0,
            plays_track: false,
            sends_fade,
            chorus_dry: BlockRamp::default(),
        })
    }

    /// `age_blocks` is how long the engine has run, and `is_heard` whether this scene is playing. `adjust` has to follow.
    pub fn install(&mut self, piece: &mut Piece, age_blocks: u64, is_heard: bool) {
        match piece {
            Piece::Lane(id, lane) => {
                let index = id.strip.index();
                if let Some(empty @ None) =
                    self.zones.get_mut(index).map(|zone| &mut zone.lanes[usize::from(id.is_second)])
                {
                    *empty = lane.take();
                    self.zones_used = self.zones_used.max(index + 1);
                }
            }
            Piece::Scale(scale) => self.values.exchange_scale(scale),
            Piece::Pattern(_) => {}
            Piece::Bus(bus) => self.buses.add(bus, is_heard),
            Piece::Generator(id, kind, generator) => {
                if let Some(synth) = self.synth(*id) {
                    synth.generators.add(*kind, generator);
                }
            }
            Piece::Model(id, instrument, model) => {
                if let Some(synth) = self.synth(*id) {
                    synth.generators.exchange_model(*instrument, model);
                }
            }
            Piece::Effect(id, kind, effect) => {
                if let Some(chain) = self.chain(*id) {
                    chain.exchange(*kind, effect, age_blocks);
                }
            }
        }
    }

    fn synth(&mut self, id: LaneId) -> Option<&mut Synth> {
        match self.zones.get_mut(id.strip.index()) {
            Some(zone) => Some(&mut zone.lanes[usize::from(id.is_second)].as_mut()?.synth),
            None => Some(&mut self.song),
        }
    }

    fn chain(&mut self, id: ChainId) -> Option<&mut Chain> {
        match id {
            ChainId::Bus(id) => self.buses.chain(id),
            ChainId::Inserts(LaneId { strip, is_second }) => match self.zones.get_mut(strip.index()) {
                Some(zone) => Some(&mut zone.lanes[usize::from(is_second)].as_mut()?.strip.inserts),
                None => Some(&mut self.strips[strip.index() - ZONES].inserts),
            },
        }
    }

    fn zones(&self) -> &[Zone] {
        &self.zones[..self.zones_used]
    }

    /// Each of the zones' synths, with its zone's number.
    pub fn zone_synths(&self) -> impl Iterator<Item = (usize, &Synth)> {
        self.zones().iter().enumerate().flat_map(|(number, zone)| zone.lanes().map(move |lane| (number, &lane.synth)))
    }

    /// Whether a note has started in the block so far.
    #[inline]
    pub fn has_onset(&self) -> bool {
        self.song.has_onset() || self.zones().iter().any(Zone::has_onset)
    }

    fn synths(&self) -> impl Iterator<Item = &Synth> {
        self.zone_synths().map(|(_, synth)| synth).chain([&self.song])
    }

    /// Applies changed values and new pieces.
    pub fn adjust(&mut self, keyboards: &Keyboards) {
        for (number, zone) in self.zones.iter_mut().enumerate() {
            zone.adjust(number, keyboards, &self.values);
        }
        self.song.adjust(&self.values);
        for strip in &mut self.strips {
            strip.adjust(&self.values);
        }
        self.buses.adjust(&self.values);
    }

    /// Plays a live message. `hears` is given each zone's number, and that of its keyboard.
    pub fn play(&mut self, played: Played, hears: impl Fn(usize, usize) -> bool, sounded: &mut SoundedList) {
        for (number, zone) in self.zones[..self.zones_used].iter_mut().enumerate() {
            zone.play(played, |keyboard| hears(number, keyboard), &self.values, sounded);
        }
    }

    pub fn change_lanes(&mut self) {
        for zone in &mut self.zones {
            zone.change_lanes();
        }
    }

    /// Fades out every voice and every tail.
    pub fn silence(&mut self) {
        self.song.zero_controller(cc::ALL_SOUND_OFF, 0, &self.values);
        for lane in self.zones.iter_mut().flat_map(Zone::lanes_mut) {
            lane.synth.zero_controller(cc::ALL_SOUND_OFF, 0, &self.values);
            lane.strip.inserts.silence();
        }
        for strip in &mut self.strips {
            strip.inserts.silence();
        }
        self.buses.silence(|_| true);
    }

    pub fn silence_looper_effects(&mut self) {
        self.buses.silence(|outlet| outlet == Outlet::Looper);
    }

    pub fn are_looper_effects_asleep(&self) -> bool {
        self.buses.are_asleep(|outlet| outlet == Outlet::Looper)
    }

    pub fn shed(&mut self, overload: f32) {
        self.song.generators.shed(overload);
        for lane in self.zones.iter_mut().flat_map(Zone::lanes_mut) {
            lane.synth.generators.shed(overload);
        }
    }

    pub fn is_at_rest(&self) -> bool {
        let mut strips = self.zones().iter().flat_map(Zone::lanes).map(|lane| &lane.strip).chain(&self.strips);
        self.synths().all(|synth| synth.generators.is_silent())
            && strips.all(|strip| strip.inserts.is_asleep())
            && self.buses.are_asleep(|_| true)
    }

    /// Gives a strip its share of a block from a source that has no notes.
    #[inline]
    pub fn add_source(&mut self, id: StripId, sound: &Stereo) {
        let strip = &mut self.strips[id.index() - ZONES];
        if self.presence.is_moving() {
            let mut share = *sound;
            // A copy, since `finish` moves it on once for all the sources.
            let mut presence = self.presence;
            presence.scale_stereo(&mut share);
            strip.sound.add(&share);
        } else if self.presence.value() > 0.0 {
            strip.sound.add(sound);
        }
    }

    /// Runs the strips that the looper can hear, and its own buses.
    pub fn perform(&mut self, recorded: Recorded, around: Surroundings, outlets: &mut Outlets) {
        outlets.trim = self.trim;
        let cx = &mut StripContext { values: &self.values, around, buses: &mut self.buses, outlets };
        for zone in &mut self.zones[..self.zones_used] {
            zone.process(recorded, cx);
        }
        let [song, car, input, ..] = &mut self.strips;
        song.rack = (!self.plays_track).then_some(if self.song.is_apart() { BusKind::SongRack } else { BusKind::Rack });
        let mut part_sends = [None; 2];
        if let Some(sound) = self.song.finish(cx.values) {
            song.sound.add(sound.main);
            part_sends = sound.sends;
        }
        let faded;
        if self.sends_fade.is_moving() {
            faded = fade_in(part_sends, &mut self.sends_fade);
            part_sends = faded.each_ref().map(Option::as_ref);
        }
        // A part gives way to its copies as the sound in the rack's chorus does, and so stays as loud.
        if let (Some(chorused), Some(direct)) = (part_sends[0], song.sound.get_mut()) {
            let kept = self.chorus_dry.towards(chorus::dry_gain(cx.values.rack.for_effect(EffectKind::Chorus)));
            for (direct, chorused) in direct.iter_mut().zip(chorused.iter()) {
                for n in 0..BLOCK {
                    direct[n] -= (1.0 - kept[n]) * chorused[n];
                }
            }
        }
        for (strip, part_sends) in [(song, part_sends), (car, [None; 2]), (input, [None; 2])] {
            strip.is_recording = recorded.new_notes;
            strip.process(part_sends, cx);
        }
        self.buses.process(true, &self.values, around, outlets);
    }

    /// Runs the other strips and buses, which ends the block.
    pub fn finish(&mut self, around: Surroundings, outlets: &mut Outlets) {
        outlets.trim = self.trim;
        let cx = &mut StripContext { values: &self.values, around, buses: &mut self.buses, outlets };
        let [_, _, _, others @ ..] = &mut self.strips;
        for strip in others {
            strip.process([None; 2], cx);
        }
        self.buses.process(false, &self.values, around, outlets);
        self.presence.skip_block();
    }
}

#[cold]
fn fade_in(sends: [Option<&Stereo>; 2], fade: &mut Ramp) -> [Option<Stereo>; 2] {
    let mut faded = sends.map(Option::<&Stereo>::copied);
    for send in faded.iter_mut().flatten() {
        let mut gain = *fade;
        gain.scale_stereo(send);
    }
    if sends == [None; 2] {
        fade.finish()
    } else {
        fade.skip_block()
    }
    faded
}
