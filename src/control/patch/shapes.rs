//! What the plots draw of the instruments' and effects' models, with the shared values.

use std::sync::Arc;

use anyhow::{Result, anyhow};

use crate::effects::reverb::{self, Room};
use crate::effects::vocoder::{self, Phrase};
use crate::engine::Workshop;
use crate::instruments::bongo::Kit;
use crate::instruments::violin::Bodies;
use crate::settings::{EffectKind, InstrumentKind, Owner, Settings};

/// Each is the one that the engine plays from, if it has one with these values.
pub struct Shapes {
    pub kit: Arc<Kit>,
    pub bodies: Arc<Bodies>,
    pub phrase: Arc<Phrase>,
    pub room: Arc<Room>,
}

impl Shapes {
    /// All of `settings` that they depend on.
    pub fn sources(settings: &Settings) -> Settings {
        settings.only(|param| param.spec().is_prepared && param.owner() == Owner::Shared)
    }

    /// It may read files.
    pub fn load(settings: &Settings, workshop: &Workshop) -> Result<Self> {
        let model = |instrument| workshop.shared_model(instrument, settings);
        let unknown = |_| anyhow!("an instrument has another type of model than its plot");
        Ok(Self {
            kit: model(InstrumentKind::Bongo)?.downcast().map_err(unknown)?,
            bodies: model(InstrumentKind::Violin)?.downcast().map_err(unknown)?,
            phrase: workshop.of_rack(EffectKind::Vocoder, settings, vocoder::phrase)?,
            room: workshop.of_rack(EffectKind::Reverb, settings, reverb::room)?,
        })
    }
}
