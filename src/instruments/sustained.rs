//! What the notes that sound for as long as they are held have in common: their envelope, slurs and vibrato, and the
//! voice that wraps each instrument's own sound in them.

use super::envelope::{Adsr, Envelope};
use super::phrasing::Phraser;
use super::pool::{Pool, Voice};
use super::{Controls, Glide, Note};
use crate::dsp::Stereo;
use crate::dsp::block_buffer::BlockBuffer;
use crate::dsp::harmonics::Workspace;
use crate::dsp::smooth::lag;
use crate::dsp::units::{lerp, quick_sine, smoothstep};
use crate::params::Values;

/// A note that starts within this of another's end can be slurred to it.
const SLUR_GAP_S: f32 = 0.02;
/// The widest step that is slurred without being asked for: a fifth, which one string can reach.
const WIDEST_SLUR: u8 = 7;
/// In mono, an overlapping note that is softer than this, and than half of the last, is slid to.
const SLIDE_VELOCITY: f32 = 45.0;
const SLIDE_S: f32 = 0.13;
/// A shorter glide than this is a step.
const LONGEST_STEP_S: f32 = 0.006;
/// A note that a seek brings back fades in over this.
const RESUME_S: f32 = 0.03;

#[derive(Clone, Copy, Default)]
pub struct Sustained {
    pub note: Note,
    pub envelope: Envelope,
    level: f32,
    /// How long the note has sounded. A slur does not reset it, so the vibrato carries on.
    sounding_s: f32,
    /// The last velocity that `loudness` was asked about, and its gain.
    known_velocity: f32,
    known_gain: f32,
}

/// Where a note stands at the end of a stretch.
pub struct Moment {
    /// Without the attack, which is applied for each player of a section separately.
    pub level: f32,
    /// In semitones, without vibrato.
    pub key: f32,
    pub attack_s: f32,
}

impl Sustained {
    fn new(note: &Note, level: f32) -> Self {
        Self {
            note: *note,
            envelope: Envelope::new(note.age_s > 0.0),
            level,
            sounding_s: note.age_s,
            ..Self::default()
        }
    }

    /// Carries on to another note with no new attack.
    pub fn slur(&mut self, note: &Note, portamento_s: f32) {
        let from = f32::from(self.note.pitch) + self.note.glide.offset() - f32::from(note.pitch);
        let glide = if note.glide.is_sliding() { note.glide } else { Glide::new(from, portamento_s) };
        self.note = Note { glide, age_s: self.note.age_s, ..*note };
        self.envelope.revive();
    }

    /// Slurs as a player of an acoustic instrument does, whose pitch takes `glide_s` unless a slide is asked for. True if
    /// that is a step, in which the pitch changes at once.
    pub fn go_on_to(&mut self, note: &Note, glide_s: f32) -> bool {
        let Note { velocity, pitch, .. } = self.note;
        if note.slurred && note.velocity < SLIDE_VELOCITY.min(0.5 * velocity) {
            self.slur(&Note { velocity, ..*note }, glide_s.max(SLIDE_S));
            return false;
        }
        let is_step = glide_s < LONGEST_STEP_S && !note.glide.is_sliding() && note.pitch != pitch;
        self.slur(note, if is_step { f32::EPSILON } else { glide_s });
        is_step
    }

    /// Whether a player who is `late_s` behind the first has reached the note.
    pub fn has_arrived(&self, late_s: f32) -> bool {
        self.note.glide.offset_for(late_s) == 0.0
    }

    /// Semitones by which a player who is `late_s` behind the first is still away from that one.
    pub fn behind(&self, late_s: f32) -> f32 {
        self.note.glide.offset_for(late_s) - self.note.glide.offset()
    }

    /// Moves on by `seconds`, towards `level`. The note's style is applied to `adsr`.
    #[inline(always)]
    pub fn advance(&mut self, controls: &Controls, seconds: f32, level: f32, adsr: Adsr) -> Moment {
        if !controls.held.has(self.note.key) {
            self.envelope.release();
        }
        let Note { pitch, detune, age_s, style, .. } = self.note;
        let mut adsr = adsr.styled(&style);
        adsr.attack_s = if age_s > 0.0 { RESUME_S } else { adsr.attack_s };
        self.level += (level - self.level) * lag(seconds, 0.015);
        self.sounding_s += seconds;
        Moment {
            level: self.level * self.envelope.advance(seconds, adsr),
            key: f32::from(pitch) + detune + controls.bend + self.note.glide.advance(seconds),
            attack_s: adsr.attack_s,
        }
    }

    /// As [`Note::loudness`], under the breath and the pressure of now. `range_db` is the same on every call.
    #[inline]
    pub fn loudness(&mut self, controls: &Controls, range_db: f32) -> f32 {
        let Note { velocity, gain, .. } = self.note.blown(controls);
        if self.known_velocity != velocity {
            self.known_velocity = velocity;
            self.known_gain = Note { velocity, gain: 1.0, ..self.note }.loudness(range_db);
        }
        gain * self.known_gain
    }

    /// A player lands on the note first, and then brings the vibrato in. This rises from 0 to 1 as that happens.
    pub fn settled(&self) -> f32 {
        smoothstep(0.04, 0.28, self.sounding_s / self.note.style.vibrato_delay)
    }

    /// Semitones either way, for a vibrato of the instrument's own that is `cents` from top to bottom.
    pub fn vibrato_depth(&self, cents: f32, controls: &Controls) -> f32 {
        cents / 200.0 * self.note.style.vibrato + controls.modulation + 0.3 * controls.aftertouch
    }

    /// How hard it is played now, from 0 to 1.
    pub fn force(&self, controls: &Controls) -> f32 {
        self.note.blown(controls).velocity / 127.0 * lerp(0.25, 1.0, controls.expression) - 0.15 * controls.soft
    }
}

/// A sound that is computed a whole block at a time, and steered once in every few blocks.
pub trait BlockSound {
    /// Moves `sustained` on by a step, and aims at the pitch and spectrum at its end. Returns the step's length in
    /// blocks.
    fn advance(&mut self, sustained: &mut Sustained, controls: &Controls, values: &Values, work: &mut Workspace)
    -> u32;

    /// Adds the next block to `out`.
    fn play(&mut self, work: &mut Workspace, out: &mut Stereo);
}

/// A held note, and the instrument's own sound that plays it.
pub struct SustainedVoice<S> {
    pub sustained: Sustained,
    pub sound: S,
    /// For a [`BlockSound`]: what is left of its last block, and how many more it has to play before its next step.
    ahead: BlockBuffer,
    blocks_left: u32,
}

impl<S> SustainedVoice<S> {
    pub fn new(sound: S) -> Self {
        Self { sustained: Sustained::default(), sound, ahead: BlockBuffer::default(), blocks_left: 0 }
    }

    /// Begins a note at `level`. Returns the sound, which the caller has to start too.
    pub fn begin(&mut self, note: &Note, level: f32) -> &mut S {
        self.sustained = Sustained::new(note, level);
        self.ahead = BlockBuffer::default();
        self.blocks_left = 0;
        &mut self.sound
    }
}

impl<S: BlockSound> SustainedVoice<S> {
    /// Inlined, with its loops, into the caller that chooses the vector path.
    #[inline(always)]
    pub fn render(
        &mut self,
        controls: &Controls,
        values: &Values,
        work: &mut Workspace,
        frames: usize,
        out: &mut Stereo,
    ) {
        let Some(from) = self.ahead.drain(frames, out) else { return };
        if self.blocks_left == 0 {
            self.blocks_left = self.sound.advance(&mut self.sustained, controls, values, work);
        }
        self.blocks_left -= 1;
        self.sound.play(work, self.ahead.renew());
        self.ahead.add_to(out, from..frames);
    }
}

impl<S> Voice for SustainedVoice<S> {
    fn audibility(&self) -> f32 {
        self.sustained.level * self.sustained.envelope.remaining()
    }

    fn choke(&mut self) {
        self.sustained.envelope.choke();
    }

    fn is_sounding(&self) -> bool {
        self.sustained.envelope.remaining() > 3e-4
    }

    fn is_dying(&self) -> bool {
        // Until then a slur may take it up again.
        self.sustained.envelope.released_s().is_some_and(|seconds| seconds > SLUR_GAP_S)
    }
}

impl<S> Pool<SustainedVoice<S>> {
    /// Releases the part's notes that have ended by the time that `note` starts, the last one on its own key among
    /// them.
    pub fn release_ended(&mut self, part: usize, note: &Note, controls: &Controls) {
        for SustainedVoice { sustained: old, .. } in self.in_part(part) {
            let is_same_key = old.note.key == note.key && old.note.style.instrument == note.style.instrument;
            if is_same_key || !controls.held.has(old.note.key) {
                old.envelope.release();
            }
        }
    }

    /// The voice that goes on to `note`, if any. Without `legato`, only notes in mono mode are slurred.
    pub fn slurred_from(
        &mut self,
        part: usize,
        note: &Note,
        controls: &Controls,
        legato: bool,
        is_same_player: impl Fn(&S) -> bool,
    ) -> Option<&mut SustainedVoice<S>> {
        let step = |old: &Sustained| old.note.pitch.abs_diff(note.pitch);
        // The pedal would have kept the earlier note sounding.
        let taken_over = note.phrase.and_then(|phrase| phrase.takes_over).filter(|_| controls.sustain < 0.5);
        let can_slur = |old: &Sustained| {
            let has_just_ended = old.envelope.released_s().is_some_and(|seconds| seconds < SLUR_GAP_S);
            let is_about_to_end = taken_over == Some(old.note.key) && old.envelope.is_held();
            let is_asked = (note.slurred && step(old) > 0) || (legato && step(old) <= WIDEST_SLUR);
            let is_same_instrument = old.note.style.instrument == note.style.instrument;
            note.age_s == 0.0 && is_asked && (has_just_ended || is_about_to_end) && is_same_instrument
        };
        self.in_part(part)
            .filter(|old| can_slur(&old.sustained) && is_same_player(&old.sound))
            .min_by_key(|old| step(&old.sustained))
    }

    /// The phraser of the part's latest note, of those that `phraser` gives.
    pub fn latest(&mut self, part: usize, phraser: impl Fn(&S) -> Option<Phraser>) -> Option<Phraser> {
        self.in_part(part).filter_map(|voice| phraser(&voice.sound)).min_by(|a, b| a.age_s().total_cmp(&b.age_s()))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Vibrato {
    pub turns: f32,
    /// This player's own rate, less 1.
    rate_offset: f32,
    /// How the rate and the depth have wandered in this cycle, from -1 to 1.
    pub wander: [f32; 2],
    wander_goal: [f32; 2],
}

impl Vibrato {
    /// For one player of a section.
    pub fn for_section_player(random: &mut fastrand::Rng) -> Self {
        Self { turns: random.f32(), rate_offset: 0.24 * random.f32() - 0.12, ..Self::default() }
    }

    /// Moves on by `turns` and returns the vibrato, from about -1 to 1. With `random`, no two cycles are alike.
    pub fn advance(&mut self, turns: f32, random: Option<&mut fastrand::Rng>) -> f32 {
        self.turns += turns * (1.0 + self.rate_offset) * (1.0 + 0.12 * self.wander[0]);
        if self.turns >= 1.0 {
            self.turns -= 1.0;
            if let Some(random) = random {
                self.wander_goal = [2.0 * random.f32() - 1.0, 2.0 * random.f32() - 1.0];
            }
        }
        for (wander, goal) in self.wander.iter_mut().zip(self.wander_goal) {
            *wander += (goal - *wander) * 1.5 * turns;
        }
        quick_sine(self.turns) * (1.0 + 0.22 * self.wander[1])
    }
}
