//! What an instrument is prepared from, and where a synth keeps what comes of that.

use std::any::Any;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::fitted::Fitted;
use super::fitted::model::Model;
use super::{bongo, piano};
use crate::params::{Cache, GeneratorKind, InstrumentKind, Param, Recipe};

/// Reads the files that instruments and effects are prepared from.
pub trait Loader: crate::effects::Loader + Send + Sync {
    /// With no path, the bundled one of this instrument.
    fn piano(&self, instrument: InstrumentKind, path: Option<&Path>) -> Result<piano::model::Model>;

    /// A file that `analyze instrument` or `analyze kit` made. `is_kit` says which is expected, for the errors.
    fn model(&self, path: &Path, is_kit: bool) -> Result<Model>;

    fn bundled_model(&self, name: &str) -> Result<Arc<Model>>;

    /// A drum stroke, from a model or a recording.
    fn hit(&self, path: &Path) -> Result<bongo::Sound>;

    /// An audio file of up to `longest_s`, at `rate`, without the silence at its start.
    fn mono_from_onset(&self, path: &Path, longest_s: f32, rate: u32) -> Result<Vec<f32>>;

    fn resample(&self, samples: &[f32], from_rate: u32, to_rate: u32) -> Result<Vec<f32>>;
}

pub struct Setup<'a> {
    pub instrument: InstrumentKind,
    pub rate: u32,
    pub recipe: &'a Recipe,
    pub loader: &'a dyn Loader,
    pub cache: &'a Cache,
}

impl Setup<'_> {
    /// The file that `param` names, or else the bundled model with the name of its group.
    pub(super) fn model(&self, param: Param, is_kit: bool) -> Result<Arc<Model>> {
        match self.recipe.file(param)? {
            Some(path) => self.loader.model(path, is_kit).map(Arc::new),
            None => self.loader.bundled_model(param.group()),
        }
    }
}

/// What an instrument plays from. Only its own module knows the type.
pub type Prepared = Arc<dyn Any + Send + Sync>;

pub(super) fn no_model() -> Prepared {
    Arc::new(())
}

/// By instrument. The bowed strings all play from the violin's.
pub struct Models([Option<Prepared>; InstrumentKind::ALL.len()]);

impl Default for Models {
    fn default() -> Self {
        Self([const { None }; InstrumentKind::ALL.len()])
    }
}

impl Models {
    /// Leaves the old one in its place.
    pub fn exchange(&mut self, instrument: InstrumentKind, model: &mut Option<Prepared>) {
        std::mem::swap(&mut self.0[instrument.model_owner() as usize], model);
    }

    #[inline]
    pub fn get<T: Any>(&self, instrument: InstrumentKind) -> Option<&T> {
        self.0[instrument as usize].as_deref()?.downcast_ref()
    }

    /// What plays an instrument with the model that it has now. `None` until it has one.
    pub fn generator(&self, instrument: InstrumentKind) -> Option<GeneratorKind> {
        let model = self.0[instrument.model_owner() as usize].as_deref()?;
        Some(match (model.downcast_ref().map(Fitted::is_held), instrument.generator()) {
            (Some(true), _) => GeneratorKind::Held,
            (Some(false), GeneratorKind::Held) => GeneratorKind::Struck,
            (_, usual) => usual,
        })
    }
}
