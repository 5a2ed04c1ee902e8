//! Plays a pattern one beat at a time, each from where the click would fall. So it keeps time wherever the click does.

use super::pattern::{Pattern, PatternStroke};
use crate::dsp::{BLOCK, Stereo};
use crate::engine::channel::InSong;
use crate::engine::midi::{DRUM_CHANNEL, Event};
use crate::engine::mixer::piece::Piece;
use crate::engine::synth::Synth;
use crate::engine::synth::routing::Role;
use crate::engine::tempo::{Click, Pulse};
use crate::engine::values::SceneValues;
use crate::settings::{METRONOME_ON, METRONOME_PATTERN};

/// When a beat comes early, what was due within this many beats is still played.
const CATCHING_UP: f64 = 0.1;

/// The beat that is being played. Its times are in beats of the pattern.
#[derive(Clone, Copy)]
struct Cursor {
    next_stroke: usize,
    /// At the start of the block.
    now: f64,
    end: f64,
}

pub struct Drummer {
    synth: Synth,
    pattern: Option<Box<Pattern>>,
    cursor: Option<Cursor>,
}

impl Drummer {
    pub fn new(rate: f32) -> Self {
        Self { synth: Synth::new(Role::Drummer, rate), pattern: None, cursor: None }
    }

    /// Leaves what the piece replaces in it.
    pub fn install(&mut self, piece: &mut Piece) {
        match piece {
            Piece::Pattern(pattern) => {
                std::mem::swap(&mut self.pattern, pattern);
                if let (Some(cursor), Some(pattern)) = (&mut self.cursor, &self.pattern) {
                    cursor.next_stroke = pattern.strokes.partition_point(|stroke| stroke.beats < cursor.now);
                }
            }
            Piece::Generator(_, kind, generator) => self.synth.generators.add(*kind, generator),
            Piece::Model(_, instrument, model) => self.synth.generators.exchange_model(*instrument, model),
            _ => {}
        }
    }

    /// `None` while the plain click is chosen.
    pub fn pattern(&self, values: &SceneValues) -> Option<&Pattern> {
        self.pattern.as_deref().filter(|_| values.global.is_on(METRONOME_PATTERN))
    }

    pub fn silence(&mut self, values: &SceneValues) {
        self.synth.fade_out(0, values);
    }

    #[inline]
    pub fn render(&mut self, click: Option<Click>, pulse: &Pulse, values: &SceneValues) -> Option<&Stereo> {
        if click.is_some() || self.cursor.is_some() {
            self.advance(click, pulse, values);
        }
        self.synth.finish(values).map(|sound| sound.main)
    }

    fn advance(&mut self, click: Option<Click>, pulse: &Pulse, values: &SceneValues) {
        let is_on = values.global.is_on(METRONOME_ON) && values.global.is_on(METRONOME_PATTERN);
        let Some(pattern) = self.pattern.as_deref().filter(|_| is_on) else {
            self.cursor = None;
            return;
        };
        let synth = &mut self.synth;
        let frame_beats = 1.0 / pulse.beat_frames;
        // Plays the strokes before `until`, on no later frame than `latest`.
        let mut play = |cursor: &mut Cursor, until: f64, latest: usize| {
            let is_due = |stroke: &&PatternStroke| stroke.beats < until.min(cursor.end);
            while let Some(&PatternStroke { beats, key, velocity }) =
                pattern.strokes.get(cursor.next_stroke).filter(is_due)
            {
                let frame = (((beats - cursor.now) / frame_beats).round() as usize).min(latest);
                synth.adjust(values);
                for event in [Event::Program(pattern.kit), Event::note(key, velocity), Event::note(key, 0)] {
                    synth.play_part(DRUM_CHANNEL.into(), event, frame, InSong::default(), values);
                }
                cursor.next_stroke += 1;
            }
        };
        if let Some(Click { frame, beat, bar: Some(bar) }) = click {
            if let Some(cursor) = &mut self.cursor {
                play(cursor, cursor.now + CATCHING_UP, frame);
            }
            let start = pattern.beat_for(bar, beat);
            let next_stroke = pattern.strokes.partition_point(|stroke| stroke.beats < start);
            self.cursor = Some(Cursor { next_stroke, now: start - frame as f64 * frame_beats, end: start + 1.0 });
        }
        if let Some(cursor) = &mut self.cursor {
            play(cursor, cursor.now + (BLOCK as f64 - 0.5) * frame_beats, BLOCK - 1);
            cursor.now += BLOCK as f64 * frame_beats;
        }
        self.cursor.take_if(|cursor| cursor.now >= cursor.end);
    }
}
