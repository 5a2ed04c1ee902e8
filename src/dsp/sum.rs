//! A block that sounds are added to, and that costs nothing while none is.

use super::simd::vectorized;
use super::{SILENCE, Stereo, mix};

pub struct Sum {
    /// It means nothing unless `has_sound`.
    sound: Stereo,
    has_sound: bool,
}

impl Default for Sum {
    fn default() -> Self {
        Self { sound: SILENCE, has_sound: false }
    }
}

impl Sum {
    /// `None` if nothing has been added.
    #[inline]
    pub fn get(&self) -> Option<&Stereo> {
        self.has_sound.then_some(&self.sound)
    }

    #[inline]
    pub fn get_mut(&mut self) -> Option<&mut Stereo> {
        self.has_sound.then_some(&mut self.sound)
    }

    /// For something that writes to it.
    #[inline]
    pub fn get_or_silence(&mut self) -> &mut Stereo {
        if !std::mem::replace(&mut self.has_sound, true) {
            self.sound = SILENCE;
        }
        &mut self.sound
    }

    #[inline]
    pub fn clear(&mut self) {
        self.has_sound = false;
    }

    /// What has been added. It is then empty again.
    #[inline]
    pub fn take(&mut self) -> Option<&mut Stereo> {
        std::mem::take(&mut self.has_sound).then_some(&mut self.sound)
    }

    #[inline]
    pub fn add(&mut self, sound: &Stereo) {
        if std::mem::replace(&mut self.has_sound, true) {
            mix(&mut self.sound, sound);
        } else {
            vectorized!(self.sound = *sound);
        }
    }
}
