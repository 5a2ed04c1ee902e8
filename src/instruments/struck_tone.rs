//! The partials and the knock of one struck note.

use super::decay::Decay;
use super::decays::Decays;
use super::note::treble_octaves;
use crate::dsp::noise_bands::{BANDS, band_hz};
use crate::dsp::units::lerp;

/// As many as a piano's note has.
pub const MOST_PARTIALS: usize = 160;
/// Notes are made equally loud over this much of their start; but a short one starts at most this much louder.
pub const LOUDNESS_S: f32 = 0.3;
const MOST_ONSET_DB: f32 = 8.0;

#[derive(Clone)]
pub struct StruckTone {
    pub partials: Decays<MOST_PARTIALS>,
    pub knock: Decays<BANDS>,
}

/// A knock, from the decay of each of its bands.
#[inline]
pub fn knock(decay: impl Fn(usize) -> Decay) -> Decays<BANDS> {
    (0..BANDS).map(|band| (band_hz(band), decay(band))).collect()
}

impl StruckTone {
    /// As [`Decays::change`], for the partials and the bands of the knock alike.
    #[inline(always)]
    pub fn change(&mut self, change: impl Fn(f32, Decay) -> Decay + Copy) {
        self.partials.change(change);
        self.knock.change(change);
    }

    pub fn amplify(&mut self, db: f32) {
        self.change(move |_, decay| decay.louder(db));
    }

    /// Raises each octave of the treble by `db`.
    pub fn brighten(&mut self, db: f32, first_hz: f32) {
        if db != 0.0 {
            self.change(
                #[inline(always)]
                move |hz, decay| decay.louder(db * treble_octaves(hz, first_hz)),
            );
        }
    }

    /// Takes out most of the knock and of the stretch. Distortion would bring both up into a hiss.
    pub fn reduce_inharmonicity(&mut self, first_hz: f32) {
        self.knock.change(|_, decay| decay.louder(-14.0));
        self.partials.retune(move |_, hz| lerp(hz, (hz / first_hz).round().max(1.0) * first_hz, 0.85));
    }

    /// Over the first `seconds`.
    pub fn mean_power(&self, seconds: f32) -> f32 {
        self.partials.mean_power(seconds) + self.knock.mean_power(seconds)
    }

    /// How much louder it is for being held at its first level for `seconds` before it dies.
    pub fn gain_when_held_db(&self, seconds: f32) -> f32 {
        let held = self.mean_power(0.001) * seconds.min(LOUDNESS_S);
        10.0 * (1.0 + held / (self.mean_power(LOUDNESS_S) * LOUDNESS_S)).log10()
    }

    /// Brings it to unit loudness.
    pub fn normalise(&mut self) {
        let power_db = |seconds| 10.0 * self.mean_power(seconds).log10();
        self.amplify(-power_db(LOUDNESS_S).max(power_db(0.01) - MOST_ONSET_DB));
    }
}
