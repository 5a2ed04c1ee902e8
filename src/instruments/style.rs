//! Which instrument plays a note, and how: as a program and a channel's sound controllers ask.

use super::drums::params::DrumKit;
use super::note::velocity_curve;
use super::violin::Size;
use crate::dsp::units::db_to_gain;
use crate::params::InstrumentKind;

const USUAL_VELOCITY: f32 = 96.0;
const LONGEST_SWELL_S: f32 = 1.5;
/// A drum takes this share of a swell, or it would be over before it was heard.
pub const DRUM_SWELL: f32 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub instrument: InstrumentKind,
    /// What a song's program adds to the level at the usual velocity, and to the range that velocity has.
    pub level_db: f32,
    pub touch_db: f32,
    /// Added to the instrument's brightness, which runs from 0 to 1.
    pub brightness: f32,
    /// These multiply the instrument's own times, and its vibrato.
    pub attack: f32,
    pub decay: f32,
    pub release: f32,
    pub vibrato: f32,
    pub vibrato_rate: f32,
    pub vibrato_delay: f32,
    /// Added to the attack of any instrument, struck ones too.
    pub swell_s: f32,
    pub section: bool,
    pub variant: Variant,
    /// Where one drum is placed, from -1 to 1, in place of where its kit has it.
    pub pan: Option<f32>,
}

/// What a program asks of an instrument beyond its sliders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variant {
    Plain,
    HonkyTonk,
    Percussive,
    FastRotary,
    /// A synthesizer dies away while its key is held.
    Dying,
    Kit(DrumKit),
}

impl Default for Style {
    fn default() -> Self {
        Self::for_instrument(InstrumentKind::Piano)
    }
}

impl Style {
    /// An instrument as it is when chosen by name.
    pub fn for_instrument(instrument: InstrumentKind) -> Self {
        use InstrumentKind::*;
        Self {
            instrument,
            level_db: 0.0,
            touch_db: 0.0,
            brightness: 0.0,
            attack: 1.0,
            decay: 1.0,
            release: 1.0,
            vibrato: 1.0,
            vibrato_rate: 1.0,
            vibrato_delay: 1.0,
            swell_s: 0.0,
            section: matches!(instrument, Strings | TremoloStrings | Choir | Brass | SynthVoice | ChoirPad),
            variant: Variant::Plain,
            pan: None,
        }
    }

    /// What `level_db` and `touch_db` make of a note at this velocity.
    pub fn gain(&self, velocity: f32) -> f32 {
        db_to_gain(self.level_db + self.touch_db * (velocity_curve(velocity) - velocity_curve(USUAL_VELOCITY)))
    }

    pub fn brighter(self, by: f32) -> Self {
        Self { brightness: self.brightness + by, ..self }
    }

    /// As a zone's attack and release sliders make it. Each runs from -1 to 1.
    pub fn shaped(self, attack: f32, release: f32) -> Self {
        let longer = (release * if release > 0.0 { 3.0 } else { 2.5 }).exp2();
        Self {
            attack: self.attack * (3.0 * attack.min(0.0)).exp2(),
            swell_s: LONGEST_SWELL_S * attack.max(0.0).powi(3),
            release: self.release * longer,
            // A drum has no key to hold, so all that follows the blow is its release.
            decay: self.decay * if self.instrument == InstrumentKind::Drums { longer.sqrt() } else { 1.0 },
            ..self
        }
    }

    /// The smallest body that bows it. Notes below that one's range go to a larger one.
    pub fn size(&self) -> Size {
        match self.instrument {
            InstrumentKind::Viola => Size::Viola,
            InstrumentKind::Cello => Size::Cello,
            InstrumentKind::DoubleBass => Size::Bass,
            _ => Size::Violin,
        }
    }
}
