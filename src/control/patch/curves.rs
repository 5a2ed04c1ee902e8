//! The response of whatever can be selected, for the screen to draw.

use super::Shapes;
use crate::control::snapshot::{COMB_HARMONICS, Curves, EQ_RANGE_DB, SPECTRUM_BANDS, SPECTRUM_HZ};
use crate::dsp::units::gain_to_db;
use crate::effects::eq;
use crate::effects::vocoder::VOCODER_ON;
use crate::instruments::style::Style;
use crate::instruments::{comb, violin};
use crate::settings::{InstrumentKind, Settings};

/// Each point is the greatest of this many, so that no narrow peak falls between two.
const OVERSAMPLING: usize = 4;
const RANGE_DB: f32 = 60.0;
/// The comb is shown for this note.
const COMB_HZ: f32 = 220.0;
/// The points from one of its harmonics to the next.
const COMB_POINTS: usize = 32;

pub struct Plotter {
    curves: Curves,
    /// `None` until there has been a screen.
    shapes: Option<Box<Shapes>>,
    /// The settings that the last shapes were ordered for, and whether they have yet to come.
    ordered: Option<Settings>,
    is_waiting: bool,
    /// What the curves were last drawn for.
    drawn: Option<(Settings, f32)>,
    frequencies: Vec<f32>,
    rate: f32,
}

/// Levels as bytes, with the greatest at the top.
fn bytes(levels_db: &[f32]) -> Vec<u8> {
    let top = levels_db.iter().copied().fold(f32::MIN, f32::max);
    levels_db.iter().map(|db| (255.0 * (1.0 + (db - top) / RANGE_DB)) as u8).collect()
}

fn curve(gains: Vec<f32>) -> Vec<u8> {
    bytes(&gains.chunks(OVERSAMPLING).map(|gains| gain_to_db(crate::dsp::peak(gains))).collect::<Vec<_>>())
}

impl Plotter {
    pub fn new(rate: u32) -> Self {
        let count = 2 * SPECTRUM_BANDS * OVERSAMPLING;
        let frequencies =
            (0..count).map(|n| SPECTRUM_HZ.0 * (SPECTRUM_HZ.1 / SPECTRUM_HZ.0).powf(n as f32 / count as f32)).collect();
        Self {
            curves: Curves::default(),
            shapes: None,
            ordered: None,
            is_waiting: false,
            drawn: None,
            frequencies,
            rate: rate as f32,
        }
    }

    /// The settings to load the shapes for, if they have changed and none are on their way.
    pub fn take_order(&mut self, settings: &Settings) -> Option<Settings> {
        let sources = Shapes::sources(settings);
        if self.is_waiting || self.ordered.as_ref() == Some(&sources) {
            return None;
        }
        self.is_waiting = true;
        Some(self.ordered.insert(sources).clone())
    }

    /// With `None`, the old ones stay.
    pub fn accept(&mut self, shapes: Option<Box<Shapes>>) {
        self.is_waiting = false;
        let Some(shapes) = shapes else { return };
        self.curves.bongo = curve(shapes.kit.response(&self.frequencies));
        self.curves.room = bytes(&shapes.room.envelope_db);
        self.curves.room_s = shapes.room.seconds;
        self.shapes = Some(shapes);
        self.drawn = None;
    }

    pub fn phrase_s(&self) -> f32 {
        self.shapes.as_ref().map_or(0.0, |shapes| shapes.phrase.playhead_s())
    }

    /// The vocoder is followed only while there is something to hear.
    pub fn curves(&mut self, settings: &Settings, sounding: bool) -> Curves {
        let Some(shapes) = &self.shapes else { return Curves::default() };
        let value = |param| settings.number(param);
        if self.drawn.as_ref().is_none_or(|(old, _)| old != settings) {
            let size = violin::size_for(&Style::for_instrument(InstrumentKind::Violin), u8::MAX, value);
            self.curves.violin = curve(violin::response(&shapes.bodies, size, value, &self.frequencies));
            let middle = |gains: &[f32]| (127.5 * (1.0 + gain_to_db(gains[0]) / EQ_RANGE_DB)).round() as u8;
            self.curves.eq =
                eq::response(value, &self.frequencies, self.rate).chunks(OVERSAMPLING).map(middle).collect();
            // Evenly spaced, with the nearest point moved onto each peak.
            let even: Vec<f32> = (1..COMB_POINTS * COMB_HARMONICS + COMB_POINTS / 2)
                .map(|n| n as f32 * COMB_HZ / COMB_POINTS as f32)
                .collect();
            let mut gains = comb::response(value, COMB_HZ, &even, self.rate);
            for (hz, gain) in comb::exact_response(value, COMB_HZ, (COMB_HARMONICS + 1) as f32 * COMB_HZ, 0, self.rate)
            {
                if let Some(point) =
                    gains.get_mut(((hz / COMB_HZ * COMB_POINTS as f32).round() as usize).wrapping_sub(1))
                {
                    *point = gain;
                }
            }
            self.curves.comb = bytes(&gains.into_iter().map(gain_to_db).collect::<Vec<_>>());
        }
        let old_s = self.drawn.as_ref().map(|(_, old_s)| *old_s);
        let shown_s = if sounding && settings.is_on(VOCODER_ON) { self.phrase_s() } else { old_s.unwrap_or(0.15) };
        if old_s != Some(shown_s) {
            self.curves.vocoder = curve(shapes.phrase.around(shown_s).0.response(&self.frequencies, self.rate));
        }
        self.drawn = Some((settings.clone(), shown_s));
        self.curves.clone()
    }
}
