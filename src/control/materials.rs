//! Builds the heavy things that settings call for, away from the audio thread.

use std::path::Path;

use anyhow::Result;

use crate::formats::{bundled, model};
use crate::instruments::piano::Voicing;
use crate::instruments::{Material, Materials};
use crate::params::{PIANO_MODEL, Param, Settings, Value};

struct Recipe {
    /// A change in any of these calls for a new one.
    ingredients: &'static [Param],
    build: fn(&Settings, u32) -> Result<Material>,
}

const RECIPES: &[Recipe] =
    &[Recipe { ingredients: &[PIANO_MODEL], build: |settings, _| piano(settings).map(Material::Piano) }];

/// A material, and the values that it was built from.
pub struct Fresh {
    pub material: Material,
    pub from: Vec<(Param, Value)>,
}

pub fn all(settings: &Settings) -> Result<Materials> {
    Ok(Materials { piano: piano(settings)? })
}

pub fn is_ingredient(param: Param) -> bool {
    RECIPES.iter().any(|recipe| recipe.ingredients.contains(&param))
}

/// Builds whatever has an ingredient among `changed`.
pub fn renew(settings: &Settings, changed: &[Param], rate: u32) -> Result<Vec<Fresh>> {
    let stale = RECIPES.iter().filter(|recipe| recipe.ingredients.iter().any(|param| changed.contains(param)));
    let build = |recipe: &Recipe| {
        let from = recipe.ingredients.iter().map(|&param| (param, settings.get(param).clone())).collect();
        Ok(Fresh { material: (recipe.build)(settings, rate)?, from })
    };
    stale.map(build).collect()
}

fn piano(settings: &Settings) -> Result<Box<Voicing>> {
    let model = match settings.get(PIANO_MODEL) {
        Value::File(path) => model::read(Path::new(path))?,
        Value::Number(_) => model::parse(bundled::PIANO)?,
    };
    Ok(Box::new(Voicing::new(&model)))
}
