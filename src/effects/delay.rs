//! A stereo delay: y = x + mix e, where e[n] = x[n - D] + feedback lowpass(e)[n - D].
//!
//! D is a whole number of frames, so the echoes lose no treble to interpolation. A new D is crossfaded in, which
//! neither clicks nor bends the pitch.

use std::f32::consts::FRAC_1_SQRT_2;

use anyhow::Result;

use super::{Context, Effect, Setup};
use crate::dsp::filter::OnePole;
use crate::dsp::smooth::{BlockRamp, ease};
use crate::dsp::units::smoothstep;
use crate::dsp::{BLOCK, Frame, Stereo};
use crate::params::{Choice, Values, choices, table};

choices! {
    NoteValue {
        Off "off", Quarter "1/4", Eighth "1/8", DottedEighth "1/8.", EighthTriplet "1/8t", Sixteenth "1/16",
        DottedQuarter "1/4.", QuarterTriplet "1/4t", Half "1/2"
    }
}

table! {
    pub(super) TABLE: Effect;
    DELAY_ON "delay.on" "on" effect_switch(), "Echoes";
    DELAY_TIME "delay.time" "time" log(10.0, 2000.0, 375.0, "ms").instant(), "From one echo to the next, while sync is off";
    DELAY_SYNC "delay.sync" "sync" choice(NoteValue::NAMES), "That time as a note value at the tempo; a dot adds half, and t is a triplet";
    DELAY_FEEDBACK "delay.feedback" "feedback" percent(95.0, 35.0), "Level of each echo against the one before";
    DELAY_TONE "delay.tone" "tone" log(300.0, 20_000.0, 5000.0, "Hz"), "Low-pass in the feedback, which makes each echo darker; at the top there is none";
    DELAY_MIX "delay.mix" "mix" percent(100.0, 35.0), "Level of the first echo";
    DELAY_PING_PONG "delay.ping_pong" "ping-pong" switch(false).gliding(30.0), "Echoes go left and right by turns";
}

/// A half note at 30 beats a minute. A note value that is longer is halved until it fits.
pub const LONGEST_DELAY_S: f32 = 4.0;
const CROSSFADE_S: f32 = 0.04;
/// A tempo that follows MIDI clock wavers by less than this share, and the echoes stay where they are.
const TEMPO_TOLERANCE: f32 = 0.002;
/// -100 dBFS.
const SILENT: f32 = 1e-5;

struct Delay {
    line: Box<[Frame]>,
    /// Frames since it was cleared. What is older than that counts as silence, so clearing takes no time.
    written: usize,
    /// Frames since anything audible went into the line.
    quiet: usize,
    /// The delay that is fading out and the one that is fading in, and the frames of the fade so far.
    taps: Option<[usize; 2]>,
    faded: usize,
    tone: [OnePole; 2],
    /// The feedback, the mix, the ping-pong, and how much of the feedback is filtered.
    tracks: [BlockRamp; 4],
    rate: f32,
}

pub(super) fn prepare(setup: &Setup) -> Result<Box<dyn Effect>> {
    Ok(Box::new(Delay {
        line: vec![[0.0; 2]; ((LONGEST_DELAY_S * setup.rate) as usize + 1).next_power_of_two()].into(),
        written: 0,
        quiet: 0,
        taps: None,
        faded: 0,
        tone: Default::default(),
        tracks: Default::default(),
        rate: setup.rate,
    }))
}

fn quarters(value: NoteValue) -> Option<f32> {
    Some(match value {
        NoteValue::Off => return None,
        NoteValue::Half => 2.0,
        NoteValue::DottedQuarter => 1.5,
        NoteValue::Quarter => 1.0,
        NoteValue::DottedEighth => 0.75,
        NoteValue::QuarterTriplet => 2.0 / 3.0,
        NoteValue::Eighth => 0.5,
        NoteValue::EighthTriplet => 1.0 / 3.0,
        NoteValue::Sixteenth => 0.25,
    })
}

impl Delay {
    /// Starts a crossfade if the time has changed and none is under way.
    fn retime(&mut self, cx: Context, fade_frames: usize) -> [usize; 2] {
        let synced = quarters(cx.values.choice(DELAY_SYNC)).map(|quarters| quarters * 60.0 / cx.tempo.max(1.0));
        let seconds = synced.unwrap_or(cx.values[DELAY_TIME] / 1000.0);
        let seconds = seconds / (seconds / LONGEST_DELAY_S).log2().ceil().max(0.0).exp2();
        let wanted = ((seconds * self.rate).round() as usize).clamp(1, self.line.len() - 1);
        let tolerance = if synced.is_some() { TEMPO_TOLERANCE * wanted as f32 } else { 0.0 };
        let [old, new] = self.taps.get_or_insert([wanted; 2]);
        if self.faded >= fade_frames {
            *old = *new;
            if new.abs_diff(wanted) as f32 > tolerance {
                *new = wanted;
                self.faded = 0;
            }
        }
        [*old, *new]
    }

    fn read(&self, ago: usize) -> Frame {
        self.written.checked_sub(ago).map_or([0.0; 2], |index| self.line[index & (self.line.len() - 1)])
    }
}

impl Effect for Delay {
    fn process(&mut self, sound: &mut Stereo, cx: Context) {
        let values = cx.values;
        let fade_frames = (CROSSFADE_S * self.rate) as usize;
        let taps = self.retime(cx, fade_frames);
        let top_hz = DELAY_TONE.spec().max;
        let filtered = smoothstep(top_hz, 0.8 * top_hz, values[DELAY_TONE]);
        let goals = [values.fraction(DELAY_FEEDBACK), values.fraction(DELAY_MIX), values[DELAY_PING_PONG], filtered];
        let [feedback, mix, crossed, filtered] = std::array::from_fn(|n| self.tracks[n].towards(goals[n]));
        for filter in &mut self.tone {
            filter.tune(values[DELAY_TONE], self.rate);
        }
        for n in 0..BLOCK {
            let [old, new] = taps.map(|ago| self.read(ago));
            let share = ease((self.faded + n) as f32 / fade_frames as f32);
            let dry = [sound[0][n], sound[1][n]];
            let echo = [0, 1].map(|side| old[side] + (new[side] - old[side]) * share);
            let back = [0, 1].map(|side| feedback[n] * (echo[side] - filtered[n] * self.tone[side].high(echo[side])));
            let ping_pong = [FRAC_1_SQRT_2 * (dry[0] + dry[1]) + back[1], back[0]];
            let fed = [0, 1].map(|side| (dry[side] + back[side]) * (1.0 - crossed[n]) + ping_pong[side] * crossed[n]);
            self.quiet = if fed[0].abs().max(fed[1].abs()) < SILENT { self.quiet + 1 } else { 0 };
            // Feedback would otherwise dwindle into denormals, which are slow.
            self.line[self.written & (self.line.len() - 1)] =
                fed.map(|sample| if sample.abs() < 1e-18 { 0.0 } else { sample });
            self.written += 1;
            for side in 0..2 {
                sound[side][n] = cx.dry * dry[side] + mix[n] * echo[side];
            }
        }
        self.faded = (self.faded + BLOCK).min(fade_frames);
    }

    fn clear(&mut self) {
        self.written = 0;
        self.quiet = 0;
        self.taps = None;
        self.tone = Default::default();
        self.tracks = Default::default();
    }

    fn tail(&self, _: &Values) -> usize {
        0
    }

    fn is_ringing(&self) -> bool {
        self.taps.is_some_and(|[old, new]| self.quiet <= old.max(new))
    }
}
