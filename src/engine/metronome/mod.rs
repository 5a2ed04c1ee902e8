//! What marks the beat: a wood block, or a drum pattern.

mod bundled;
mod drummer;
mod pattern;
mod wood_block;

pub use bundled::bundled_pattern;
pub use pattern::Pattern;

use super::tempo::{Click, Metre, Pulse};
use super::values::SceneValues;
use crate::dsp::{SILENCE, Stereo};
use drummer::Drummer;
use wood_block::WoodBlock;

pub struct Metronome {
    wood_block: WoodBlock,
    pub drummer: Drummer,
}

impl Metronome {
    pub fn new(rate: f32) -> Self {
        Self { wood_block: WoodBlock::new(rate), drummer: Drummer::new(rate) }
    }

    /// The pattern's, if one is chosen.
    pub fn metre(&self, values: &SceneValues) -> Option<Metre> {
        self.drummer.pattern(values).map(|pattern| pattern.metre)
    }

    /// A count-in is always on the wood block, so that it is not taken for the song's start.
    #[inline]
    pub fn render(&mut self, click: Option<Click>, pulse: &Pulse, values: &SceneValues) -> Option<Stereo> {
        let drummed = click.filter(|click| click.bar.is_some() && self.drummer.pattern(values).is_some());
        let mut sound = self.wood_block.render(click.filter(|_| drummed.is_none()));
        if let Some(drums) = self.drummer.render(drummed, pulse, values) {
            for (sample, drum) in sound.get_or_insert(SILENCE).as_flattened_mut().iter_mut().zip(drums.as_flattened()) {
                *sample += drum;
            }
        }
        sound
    }
}
