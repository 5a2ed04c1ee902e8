//! Finds each instrument's model: the user's file, a bundled one, or one from its acoustics.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail};

use super::resources::file;
use crate::formats::{bundled, instrument};
use crate::instruments::fitted::model::{Model, StruckNote};
use crate::instruments::fitted::{Fitted, acoustics};
use crate::instruments::violin::{Bodies, FittedBody, Size};
use crate::params::*;

/// In the order of `Size`.
pub const BODY_MODELS: [Param; 4] = [VIOLIN_MODEL, VIOLA_MODEL, CELLO_MODEL, DOUBLE_BASS_MODEL];
/// A brass section has its trombones below this key, and its trumpets from there up.
const LOWEST_TRUMPET: u8 = 58;

/// Each is read once, however many instruments play from it.
fn bundled(name: &str) -> Result<Arc<Model>> {
    static READ: [OnceLock<Arc<Model>>; bundled::MODELS.len()] = [const { OnceLock::new() }; bundled::MODELS.len()];
    let place =
        bundled::MODELS.iter().position(|(known, _)| *known == name).with_context(|| format!("{name} has no model"))?;
    if let Some(model) = READ[place].get() {
        return Ok(model.clone());
    }
    let model = instrument::parse(bundled::MODELS[place].1)?;
    Ok(READ[place].get_or_init(|| Arc::new(model)).clone())
}

fn usual(kind: InstrumentKind) -> Result<Arc<Model>> {
    match kind {
        InstrumentKind::Choir => bundled("voice"),
        InstrumentKind::OverdrivenGuitar => bundled("electric-guitar"),
        InstrumentKind::Custom => bundled("electric-piano"),
        InstrumentKind::Brass => match (&*bundled("trombone")?, &*bundled("trumpet")?) {
            (Model::Held(low), Model::Held(high)) => {
                let low = low.iter().filter(|note| note.key < LOWEST_TRUMPET);
                Ok(Arc::new(Model::Held(
                    low.chain(high.iter().filter(|note| note.key >= LOWEST_TRUMPET)).cloned().collect(),
                )))
            }
            _ => bail!("the brass models are not of held notes"),
        },
        _ => acoustics::model(kind).map_or_else(|| bundled(kind.name()), |model| Ok(Arc::new(model))),
    }
}

/// The parameter that names an instrument's model, for those that play from one directly.
pub fn param(kind: InstrumentKind) -> Option<Param> {
    let is_fitted = matches!(kind.generator(), GeneratorKind::Struck | GeneratorKind::Overdriven | GeneratorKind::Held);
    is_fitted.then(|| kind.slider("model")).flatten()
}

pub fn fitted(settings: &Settings, kind: InstrumentKind) -> Result<Option<Box<Fitted>>> {
    let Some(param) = param(kind) else { return Ok(None) };
    let model = file(settings, param)?
        .map_or_else(|| usual(kind), |path| instrument::read(path, instrument::KIND).map(Arc::new))?;
    if let Model::Kit(_) = *model {
        bail!("{} takes an instrument, and a kit goes in drums.model", param.id());
    }
    Ok(Some(Box::new(Fitted::new(kind, model))))
}

fn chosen(settings: &Settings, param: Param, kind: &str) -> Result<Arc<Model>> {
    file(settings, param)?.map_or_else(|| bundled(param.group()), |path| instrument::read(path, kind).map(Arc::new))
}

pub fn bodies(settings: &Settings) -> Result<Box<Bodies>> {
    let body = |size: Size| {
        let param = BODY_MODELS[size as usize];
        match &*chosen(settings, param, instrument::KIND)? {
            Model::Held(notes) => Ok(FittedBody::new(notes, size)),
            _ => {
                bail!("{} takes a model of bowed notes, and this one's are struck; play it as custom.model", param.id())
            }
        }
    };
    let [violin, viola, cello, bass] = Size::ALL.map(body);
    Ok(Box::new([violin?, viola?, cello?, bass?]))
}

pub fn drums(settings: &Settings) -> Result<Box<[StruckNote]>> {
    match &*chosen(settings, DRUMS_MODEL, instrument::KIT_KIND)? {
        Model::Kit(drums) => Ok(drums.as_slice().into()),
        _ => bail!("drums.model takes a kit, and an instrument goes in custom.model"),
    }
}
