//! Builds the heavy things that settings call for, away from the audio thread.

use std::path::Path;

use anyhow::Result;

use crate::formats::{bundled, model};
use crate::instruments::piano::Voicing;
use crate::instruments::{Material, Materials};
use crate::params::{PIANO_MODEL, Settings, Value};

pub fn all(settings: &Settings) -> Result<Materials> {
    Ok(Materials { piano: piano(settings)? })
}

/// What has to be built for `settings`, when the engine has what `built` called for.
pub fn renew(settings: &Settings, built: &Settings) -> Result<Vec<Material>> {
    let mut fresh = Vec::new();
    if settings.get(PIANO_MODEL) != built.get(PIANO_MODEL) {
        fresh.push(Material::Piano(piano(settings)?));
    }
    Ok(fresh)
}

fn piano(settings: &Settings) -> Result<Box<Voicing>> {
    let model = match settings.get(PIANO_MODEL) {
        Value::File(path) => model::read(Path::new(path))?,
        Value::Number(_) => model::parse(bundled::PIANO)?,
    };
    Ok(Box::new(Voicing::new(&model)))
}
