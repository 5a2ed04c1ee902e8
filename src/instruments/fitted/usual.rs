//! The model that each instrument has until it is given a file: a bundled one, or one from its acoustics.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::model::Model;
use super::pipe_organ;
use crate::instruments::Loader;
use crate::params::InstrumentKind;

/// A brass section has its trombones below this key, and its trumpets from there up.
const LOWEST_TRUMPET: u8 = 58;

pub fn model(kind: InstrumentKind, loader: &dyn Loader) -> Result<Arc<Model>> {
    let bundled = |name| loader.bundled_model(name);
    match kind {
        InstrumentKind::Choir => bundled("voice"),
        InstrumentKind::OverdrivenGuitar => bundled("electric-guitar"),
        InstrumentKind::Custom => bundled("electric-piano"),
        InstrumentKind::Brass => match (&*bundled("trombone")?, &*bundled("trumpet")?) {
            (Model::Held(low), Model::Held(high)) => {
                let low = low.iter().filter(|note| note.key < LOWEST_TRUMPET);
                let high = high.iter().filter(|note| note.key >= LOWEST_TRUMPET);
                Ok(Arc::new(Model::Held(low.chain(high).cloned().collect())))
            }
            _ => bail!("the brass models are not of held notes"),
        },
        InstrumentKind::PipeOrgan => Ok(Arc::new(pipe_organ::model())),
        _ => bundled(kind.name()),
    }
}
