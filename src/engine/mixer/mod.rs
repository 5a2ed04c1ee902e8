//! The mixer: the present scene, the scenes before it that are ringing out, and what they share.
//!
//! docs/architecture.md has a diagram of the signal flow.

pub mod bus;
mod fader;
pub mod limiter;
mod live_keys;
pub mod outlets;
pub mod piece;
pub mod scene;
mod song_synths;
pub mod stems;
mod strip;
pub mod zone;

pub use song_synths::SongSynths;

use super::looper::Recorded;
use super::midi::{Event, Message, cc};
use super::sounded::SoundedList;
use super::status::{Status, ZoneStatus};
use super::tempo::Pulse;
use super::values::SceneValues;
use crate::dsp::smooth::Ramp;
use crate::dsp::sum::Sum;
use crate::dsp::{Stereo, peak};
use crate::effects::{Chain, Surroundings};
use crate::instruments::Keys;
use crate::settings::{EffectList, MASTER_LEVEL, Param, StripId, ZONES};
use live_keys::LiveKeys;
use outlets::Outlets;
use piece::{ChainId, Piece};
use scene::Scene;

/// An older scene than these is faded out, which bounds the work however many sounds are held at once.
const MOST_RINGING: usize = 4;
/// With room for those that are being faded.
const MOST_SCENES: usize = MOST_RINGING + 4;
const CROSSFADE_S: f32 = 0.025;
const RIG: [StripId; 5] = [StripId::Input, StripId::Looper, StripId::Metronome, StripId::Cue, StripId::Sample];

/// The inserts of one of the [`RIG`] strips. They are kept outside the scenes, so that a change of preset does not cut
/// the microphone's or the looper's effects.
struct RigInserts {
    id: StripId,
    sound: Sum,
    chain: Chain,
}

pub struct Mixer {
    /// The present one first, and then the older ones.
    #[allow(clippy::vec_box, reason = "a scene is allocated and freed on another thread")]
    scenes: Vec<Box<Scene>>,
    rig: [RigInserts; RIG.len()],
    keys: LiveKeys,
    pub outlets: Outlets,
    /// A value or a piece has changed since the scenes were adjusted.
    is_stale: bool,
    /// Whether a source that has no notes sounded in the last block.
    has_source: bool,
    rate: f32,
}

impl Mixer {
    pub fn new(scene: Box<Scene>, rate: f32) -> Self {
        let outlets = Outlets::new(scene.values.global.fader(MASTER_LEVEL), rate);
        let mut scenes = Vec::with_capacity(MOST_SCENES);
        scenes.push(scene);
        Self {
            scenes,
            rig: RIG.map(|id| RigInserts { id, sound: Sum::default(), chain: Chain::new(rate) }),
            keys: LiveKeys::new(rate),
            outlets,
            is_stale: true,
            has_source: false,
            rate,
        }
    }

    /// The present scene's.
    pub fn values(&self) -> &SceneValues {
        &self.scenes[0].values
    }

    pub fn song(&mut self) -> SongSynths<'_> {
        SongSynths(&mut self.scenes)
    }

    /// What belongs to the performer, such as a mute, acts on the scenes that are ringing out too.
    pub fn set(&mut self, param: Param, number: f32) {
        let scenes = if param.survives_preset() { &mut self.scenes[..] } else { &mut self.scenes[..1] };
        for scene in scenes {
            scene.values.set(param, number);
        }
        self.is_stale = true;
    }

    pub fn set_effects(&mut self, param: Param, list: EffectList) {
        self.scenes[0].values.set_effects(param, list);
        self.is_stale = true;
    }

    /// `age_blocks` is how long the engine has run.
    pub fn install(&mut self, piece: &mut Piece, age_blocks: u64) {
        if let Piece::Effect(ChainId::Inserts(lane), kind, effect) = piece
            && let Some(rig) = self.rig.iter_mut().find(|rig| rig.id == lane.strip)
        {
            rig.chain.exchange(*kind, effect, age_blocks);
        } else {
            self.scenes[0].install(piece, age_blocks, age_blocks > 0);
        }
        self.is_stale = true;
    }

    /// Makes `scene` the present one. If there is no room for the oldest, that is left in its place.
    pub fn change_scene(&mut self, scene: &mut Option<Box<Scene>>) {
        let Some(mut new) = scene.take() else { return };
        new.values.glide_from(&self.scenes[0].values);
        new.song.take_song_from(&self.scenes[0].song);
        new.presence = Ramp::at(0.0);
        new.sends_fade.finish();
        if self.scenes.len() == MOST_SCENES {
            *scene = self.scenes.pop();
        }
        let master = new.values.global.fader(MASTER_LEVEL);
        if master != self.values().global.fader(MASTER_LEVEL) {
            let trim = self.outlets.jump_master(master);
            for scene in &mut self.scenes {
                scene.trim *= trim;
            }
        }
        self.scenes.insert(0, new);
        for (age, scene) in self.scenes.iter_mut().enumerate() {
            scene.presence.aim(f32::from(age == 0), (CROSSFADE_S * self.rate) as u32);
            if !self.has_source {
                scene.presence.finish();
            }
            if age > MOST_RINGING {
                scene.silence();
            }
        }
        self.keys.adjust(&mut self.scenes, true);
        self.is_stale = true;
    }

    /// An older scene that has rung out.
    #[inline]
    pub fn take_spent_scene(&mut self) -> Option<Box<Scene>> {
        let is_spent = |&index: &usize| !self.scenes[index].presence.is_moving() && self.scenes[index].is_at_rest();
        (1..self.scenes.len()).find(is_spent).map(|index| self.scenes.remove(index))
    }

    /// Moves the values on by a block.
    pub fn advance_values(&mut self) {
        for scene in &mut self.scenes {
            self.is_stale |= scene.values.advance();
        }
        self.adjust();
    }

    /// Applies what has changed. Call it before a note is played.
    #[inline]
    pub fn adjust(&mut self) {
        if !std::mem::take(&mut self.is_stale) {
            return;
        }
        for scene in &mut self.scenes {
            scene.adjust(&self.keys.keyboards);
        }
        self.keys.adjust(&mut self.scenes, false);
        let values = &self.scenes[0].values;
        for rig in &mut self.rig {
            let inserts = &values.strip(rig.id).inserts;
            rig.chain.adjust(inserts.list, |effect| inserts.is_on(effect).into());
        }
        self.outlets.aim_master(values.global.fader(MASTER_LEVEL));
    }

    /// Plays a message that was sent to a zone, on frame `at` of the block.
    pub fn play(&mut self, zone: usize, message: Message, at: usize) {
        self.keys.play(zone, message, at, &mut self.scenes);
    }

    /// Call it before the tempo moves. True if an arpeggio is being played.
    pub fn begin_arpeggios(&mut self) -> bool {
        self.keys.begin_block(&mut self.scenes)
    }

    pub fn step_arpeggios(&mut self, pulse: &Pulse) {
        self.keys.step(pulse, &mut self.scenes);
    }

    pub fn sounded(&mut self) -> &mut SoundedList {
        &mut self.keys.sounded
    }

    pub fn take_struck(&mut self) -> Keys {
        self.keys.take_struck()
    }

    /// Fades out every voice and tail, and lifts the pedals. Volume, expression and tuning stay: they match where the
    /// controller's own faders stand.
    pub fn silence(&mut self) {
        let lifted = [cc::ALL_SOUND_OFF, cc::SUSTAIN, cc::SOSTENUTO, cc::SOFT, cc::MODULATION]
            .map(|number| Event::control(number, 0));
        for scene in &mut self.scenes {
            scene.silence();
        }
        for rig in &mut self.rig {
            rig.chain.silence();
        }
        for event in lifted.into_iter().chain([Event::Bend(0), Event::Pressure(0)]) {
            for zone in 0..ZONES {
                self.play(zone, Message::everywhere(event), 0);
            }
        }
    }

    pub fn shed(&mut self, overload: f32) {
        for scene in &mut self.scenes {
            scene.shed(overload);
        }
    }

    /// A layer has been closed, so new notes go to each zone's other lane.
    pub fn change_lanes(&mut self) {
        for scene in &mut self.scenes {
            scene.change_lanes();
        }
    }

    /// What rings on from a layer that was undone is not for the next.
    pub fn silence_looper_effects(&mut self) {
        for scene in &mut self.scenes {
            scene.silence_looper_effects();
        }
    }

    /// Whether a note has started in the block so far.
    pub fn has_onset(&self) -> bool {
        self.scenes[0].has_onset()
    }

    pub fn is_at_rest(&self) -> bool {
        self.keys.is_at_rest()
            && self.scenes.iter().all(|scene| scene.is_at_rest())
            && self.rig.iter().all(|rig| rig.chain.is_asleep())
    }

    /// Takes a block of a source that has no notes. Each has to be given in every block, and `None` is silence.
    #[inline(always)]
    fn add_source(&mut self, id: StripId, sound: Option<&Stereo>, around: Surroundings) {
        let mut sound = sound;
        if let Some(index) = RIG.iter().position(|&rig| rig == id) {
            let rig = &mut self.rig[index];
            if let Some(sound) = sound {
                rig.sound.add(sound);
            }
            rig.chain.process(&mut rig.sound, &self.scenes[0].values.strip(id).inserts, around);
            sound = rig.sound.take().map(|sound| &*sound);
        }
        let Some(sound) = sound else { return };
        self.has_source = true;
        for scene in &mut self.scenes {
            scene.add_source(id, sound);
        }
    }

    /// The first half of a block: the strips that the looper can hear. Returns what it hears, until that has died away.
    pub fn perform(&mut self, sources: Performed, recorded: Recorded, around: Surroundings) -> Option<&Stereo> {
        self.has_source = false;
        self.scenes[0].plays_track = sources.has_track;
        self.add_source(StripId::Song, sources.track, around);
        self.add_source(StripId::Car, sources.car, around);
        self.add_source(StripId::Input, sources.input, around);
        for scene in &mut self.scenes {
            scene.perform(recorded, around, &mut self.outlets);
        }
        let heard = self.outlets.looper.take()?;
        let is_ringing = || !self.scenes.iter().all(|scene| scene.are_looper_effects_asleep());
        (peak(heard.as_flattened()) > 0.0 || is_ringing()).then_some(heard)
    }

    /// The second half of the block with this number.
    pub fn finish(&mut self, sources: Accompaniment, number: u64, around: Surroundings) {
        self.add_source(StripId::Looper, sources.looper, around);
        self.add_source(StripId::Metronome, sources.click, around);
        self.add_source(StripId::Cue, sources.cue, around);
        self.add_source(StripId::Sample, sources.samples, around);
        for scene in &mut self.scenes {
            scene.finish(around, &mut self.outlets);
        }
        self.outlets.finish(number);
    }

    pub fn publish(&self, status: &mut Status) {
        self.scenes[0].song.publish(status.song.as_flattened_mut());
        status.strokes = self.keys.strokes;
        status.zones = self.keys.sustained.map(|sustain| ZoneStatus { held_keys: Keys::default(), sustain });
        status.voices = 0;
        for scene in &self.scenes {
            status.voices += scene.song.generators.voices();
            for (zone, synth) in scene.zone_synths() {
                status.zones[zone].held_keys.0 |= synth.held_keys().0;
                status.voices += synth.generators.voices();
            }
        }
        status.keys_gain = self.keys.keyboards[0][0].gain();
        status.peaks = self.outlets.peaks;
        status.limited_blocks = self.outlets.limited_blocks;
        status.non_finite_frames = self.outlets.non_finite_frames();
    }
}

/// One block of the sources that have no notes, and that the looper can hear.
pub struct Performed<'a> {
    /// A song that is a recording.
    pub track: Option<&'a Stereo>,
    /// There is one, even if it is paused.
    pub has_track: bool,
    pub car: Option<&'a Stereo>,
    pub input: Option<&'a Stereo>,
}

/// One block of the other sources.
pub struct Accompaniment<'a> {
    pub looper: Option<&'a Stereo>,
    pub click: Option<&'a Stereo>,
    pub cue: Option<&'a Stereo>,
    pub samples: Option<&'a Stereo>,
}
