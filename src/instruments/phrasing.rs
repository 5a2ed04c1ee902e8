//! What a player of a bowed, blown or sung note does unasked: changes of bow, stress, swell, and when to use vibrato.

use fastrand::Rng;

use super::{Controls, Next, Note, Phrase};
use crate::dsp::smooth::{ease, lag};
use crate::dsp::units::{lerp, quick_db_to_gain, quick_sine, smoothstep};

/// A louder moment has the tone of a note that is harder by so much velocity for each dB.
const VELOCITY_PER_DB: f32 = 3.5;
/// Notes that start within this of one another are a chord.
const CHORD_S: f32 = 0.03;
/// What a live note is taken to last when there is no run to judge by.
const UNHURRIED_S: f32 = 1.0;
/// However long a note is, it rises and tapers within these.
const LONGEST_RISE_S: f32 = 1.3;
const LONGEST_TAPER_S: f32 = 1.6;
/// The period of the slow unevenness of a note that is held on and on.
const WANDER_S: f32 = 4.7;
/// The share of the vibrato that is left on the quickest notes.
const QUICK_VIBRATO: f32 = 0.35;

/// How one family of instruments gets from note to note.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    /// How long the pitch takes to reach a slurred note. With 0 it steps.
    pub glide_s: f32,
    /// How far the level dips between notes that abut, and between two of the same pitch.
    pub change_db: f32,
    pub repeat_db: f32,
    /// About how far a long note's level moves.
    pub swell_db: f32,
    /// How much weaker an up-bow is than a down-bow.
    pub up_bow_db: f32,
    /// Semitones by which a note can be off as it lands.
    pub landing: f32,
}

impl Manner {
    /// A finger stops the string at once, and notes that abut are separate bows.
    pub const BOW: Self =
        Self { glide_s: 0.0, change_db: 9.0, repeat_db: 13.0, swell_db: 7.5, up_bow_db: 2.7, landing: 0.13 };
    /// Keys and valves step too. The breath goes on, and the tongue parts repeated notes.
    pub const KEYS: Self =
        Self { glide_s: 0.0, change_db: 1.5, repeat_db: 16.0, swell_db: 4.5, up_bow_db: 0.0, landing: 0.06 };
    /// A trombonist hides most of the slide's way behind a soft tongue.
    pub const SLIDE: Self = Self { glide_s: 0.045, change_db: 5.0, ..Self::KEYS };
    pub const VOICE: Self =
        Self { glide_s: 0.07, change_db: 0.0, repeat_db: 9.0, swell_db: 6.0, up_bow_db: 0.0, landing: 0.2 };

    /// In a section each player's habits are partly hidden by the others'.
    pub fn in_section(self) -> Self {
        Self {
            change_db: 0.4 * self.change_db,
            repeat_db: 0.6 * self.repeat_db,
            swell_db: 0.6 * self.swell_db,
            up_bow_db: 0.5 * self.up_bow_db,
            landing: 0.0,
            ..self
        }
    }
}

/// What phrasing does to a note at one moment.
#[derive(Clone, Copy)]
pub struct Shape {
    pub gain: f32,
    /// What is added to the velocity for the tone, and to the pitch in semitones.
    pub harder: f32,
    pub detune: f32,
    /// These multiply the attack, and the vibrato's depth and rate.
    pub attack: f32,
    pub vibrato: f32,
    pub vibrato_rate: f32,
}

impl Shape {
    pub const EVEN: Self = Self { gain: 1.0, harder: 0.0, detune: 0.0, attack: 1.0, vibrato: 1.0, vibrato_rate: 1.0 };
}

/// Shapes the notes of one voice.
#[derive(Clone, Copy, Default)]
pub struct Phraser {
    manner: Manner,
    phrase: Option<Phrase>,
    pitch: u8,
    /// Since this note began.
    age_s: f32,
    /// Its length in a song; live, that of the note before.
    expected_s: f32,
    is_up_bow: bool,
    stress_db: f32,
    /// The dip that it starts with: what it has whatever the slider says, and what that adds.
    dip_db: [f32; 2],
    landing: f32,
    /// From -1 to 1: how this note's swell differs from the usual one, in size and in where it peaks.
    variation: [f32; 2],
    attack: f32,
    /// `None` until the voice has sounded.
    now: Option<Levels>,
}

/// What glides from one note into the next.
#[derive(Clone, Copy)]
struct Levels {
    db: f32,
    dip_db: f32,
    vibrato: f32,
    /// How much of the swell is left to the instrument.
    freedom: f32,
}

impl Phraser {
    /// For a note with an attack of its own. `last` is the part's latest note, if that still sounds.
    pub fn new(manner: Manner, note: &Note, controls: &Controls, last: Option<&Self>, random: &Rng) -> Self {
        // A fork of a copy, so that the voice's own noise is the same whether or not it is phrased.
        let mut random = random.clone().fork();
        let [size, peak, touch, aim] = [(); 4].map(|()| 2.0 * random.f32() - 1.0);
        let before = last.filter(|last| last.age_s > CHORD_S);
        let is_up_bow = last.is_some_and(|last| last.is_up_bow != (last.age_s > CHORD_S));
        let leap = before.map_or(0.0, |before| f32::from(note.pitch) - f32::from(before.pitch));
        let written_db = note.phrase.map_or((0.25 * leap).clamp(-1.5, 1.5), |phrase| phrase.stress_db);
        let stroke_db = last.map_or(0.0, |_| (0.5 - f32::from(is_up_bow)) * manner.up_bow_db + 0.8 * touch);
        let live_s = last.map_or(UNHURRIED_S, |last| before.map_or(last.expected_s, |before| before.age_s));
        let expected_s = note.phrase.map_or(live_s, |phrase| phrase.length_s);
        Self {
            manner,
            phrase: note.phrase,
            pitch: note.pitch,
            age_s: note.age_s,
            expected_s,
            is_up_bow,
            stress_db: (written_db + stroke_db) * (1.0 - controls.accented),
            dip_db: [0.0; 2],
            // A finger or a voice that has far to go lands less surely.
            landing: manner.landing * aim * (0.3 * leap.abs()).min(1.5),
            variation: [size, peak],
            attack: (expected_s / 0.45).clamp(0.35, 1.0),
            now: None,
        }
    }

    /// Goes on to a note with no new attack. Returns the depth of the dip between them, as a share of a bow change's.
    pub fn join(&mut self, note: &Note, controls: &Controls, random: &Rng) -> f32 {
        let Self { manner, pitch, is_up_bow, attack, now, .. } = *self;
        let is_slurred = note.slurred || note.phrase.is_some_and(|phrase| phrase.is_slurred);
        let is_repeat = note.pitch == pitch;
        // A slur stays in the same bow, as the other notes of a chord do.
        let last = Self { is_up_bow: is_up_bow != (is_slurred && self.age_s > CHORD_S), ..*self };
        let dip_db = match (is_repeat, is_slurred) {
            (true, _) => [manner.repeat_db, 0.0],
            (_, true) => [0.0; 2],
            _ => [0.0, manner.change_db],
        };
        *self = Self { dip_db, attack, now, ..Self::new(manner, note, controls, Some(&last), random) };
        (dip_db[0] + dip_db[1]) / Manner::BOW.change_db
    }

    pub fn age_s(&self) -> f32 {
        self.age_s
    }

    /// Moves on. `amount` is the slider, at 1 by default; `settled` is the vibrato that even playing would have.
    pub fn advance(&mut self, seconds: f32, note: &Note, controls: &Controls, amount: f32, settled: f32) -> Shape {
        self.age_s += seconds;
        let share = amount.min(1.0);
        // A note that has been let go dies away as it was left.
        let now = match self.now {
            Some(now) if !controls.held.has(note.key) => now,
            _ => self.follow(seconds, note, controls, amount, settled),
        };
        self.now = Some(now);
        Shape {
            gain: quick_db_to_gain(now.db - now.dip_db),
            harder: VELOCITY_PER_DB * (now.db - 0.4 * now.dip_db),
            detune: share * self.landing * (1.0 - smoothstep(0.02, 0.16, self.age_s)),
            attack: lerp(1.0, self.attack, share),
            vibrato: now.vibrato,
            vibrato_rate: 1.0 + 0.01 * now.db,
        }
    }

    /// The levels after a step towards those that the phrase calls for.
    fn follow(&self, seconds: f32, note: &Note, controls: &Controls, amount: f32, settled: f32) -> Levels {
        let share = amount.min(1.0);
        let is_free = f32::from(!controls.is_swelled);
        let freedom = self.now.map_or(is_free, |now| lerp(now.freedom, is_free, seconds / 0.15));
        let swell_db = amount * freedom * self.swell_db();
        let wanted = Levels {
            db: amount * freedom * self.stress_db + swell_db,
            dip_db: self.dip_db(share),
            // Vibrato grows and eases with the level, and has about its slider's depth at the top of a swell.
            vibrato: lerp(settled, self.vibrato(note), share)
                * (1.0 + 0.06 * swell_db - 0.1 * share * freedom).max(0.3),
            freedom,
        };
        self.now.map_or(wanted, |now| Levels {
            db: lerp(now.db, wanted.db, lag(seconds, 0.015)),
            dip_db: lerp(now.dip_db, wanted.dip_db, lag(seconds, 0.006)),
            vibrato: lerp(now.vibrato, wanted.vibrato, lag(seconds, 0.025)),
            freedom,
        })
    }

    /// A quick note has next to none, and on a long one it starts late.
    fn vibrato(&self, note: &Note) -> f32 {
        let is_long = self.phrase.map_or(1.0, |phrase| smoothstep(0.2, 0.5, phrase.length_s));
        let full_s = self.phrase.map_or(0.4, |phrase| (0.45 * phrase.length_s).clamp(0.15, 0.55));
        let grown = smoothstep(0.25 * full_s, full_s, self.age_s / note.style.vibrato_delay);
        let least = QUICK_VIBRATO * (1.0 - smoothstep(0.3, 0.6, self.expected_s));
        lerp(least, 1.0, is_long * grown)
    }

    /// Where the end of a note is known, the bow slows before it turns.
    fn dip_db(&self, share: f32) -> f32 {
        let after = (self.dip_db[0] + share * self.dip_db[1]) * (1.0 - smoothstep(0.008, 0.045, self.age_s));
        let turning = self.phrase.filter(|phrase| phrase.next == Next::Detached);
        let before = turning.map_or(0.0, |phrase| 1.0 - smoothstep(0.0, 0.03, (phrase.length_s - self.age_s).abs()));
        after.max(share * self.manner.change_db * before)
    }

    fn swell_db(&self) -> f32 {
        let [size, peak] = self.variation;
        let (size_db, age_s) = (self.manner.swell_db * (1.0 + 0.25 * size), self.age_s);
        let wander = 0.12 * smoothstep(1.0, 3.0, age_s) * quick_sine(age_s / WANDER_S + peak);
        let Some(phrase) = self.phrase else {
            // The end is not known, so the note blooms and settles. It starts at its own level, to speak at once.
            let bloom = smoothstep(0.15, 0.9 + 0.2 * peak, age_s) * (1.0 - smoothstep(1.2, 3.0, age_s));
            return size_db * (0.3 * bloom + wander);
        };
        // A note that leads up grows for longer, and the last of a phrase peaks early and dies away.
        let (peak_at, taper) = match phrase {
            Phrase { next: Next::Rest, .. } => (0.35, 1.4),
            Phrase { leads_up: true, .. } => (0.6, 0.8),
            _ => (0.42, 1.1),
        };
        let peak_s = (peak_at + 0.08 * peak) * phrase.length_s;
        let taper_s = (phrase.length_s - peak_s).min(LONGEST_TAPER_S);
        let risen = ease(age_s / peak_s.min(LONGEST_RISE_S));
        let tapered = ease((age_s - (phrase.length_s - taper_s)) / taper_s);
        // A slur keeps its line, and a stressed note is leant on from its start.
        let taper = if phrase.next == Next::Slurred { 0.6 * taper } else { taper };
        let rise = if phrase.is_slurred { 0.5 } else { 0.9 - 0.08 * phrase.stress_db };
        let shape = 0.3 - rise * (1.0 - risen) - taper * tapered + wander;
        size_db * smoothstep(0.2, 0.9, phrase.length_s) * shape
    }
}
