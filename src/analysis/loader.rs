//! Reads the files that instruments and effects are prepared from. A recording that stands for a model is analysed.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};

use crate::effects::{self, vocoder::Speech};
use crate::engine::scale::Scale;
use crate::engine::{self, Pattern};
use crate::formats::audio::{self, Limit, resample};
use crate::formats::{body, bundled, files, instrument, model, model_header, scala, song, speech, text};
use crate::instruments::fitted::model::Model;
use crate::instruments::{self, bongo, piano};
use crate::params::InstrumentKind;

pub struct FileLoader;

/// A file that `analyze` made, or else a recording to analyse now.
fn stored_or_recorded<T>(
    path: &Path,
    parse: fn(&[u8]) -> Result<T>,
    limit: Limit,
    analyse: fn(&audio::Audio) -> Result<T>,
) -> Result<T> {
    if model_header::is_json(&text::decode(&files::with_path(path, || files::head(path, 16))?)) {
        return files::with_path(path, || parse(&files::read(path, model_header::MOST_BYTES)?));
    }
    let audio = audio::read_sound(path, limit)?;
    files::with_path(path, || analyse(&audio))
}

impl effects::Loader for FileLoader {
    fn stereo(&self, path: &Path, longest_s: f32, rate: u32) -> Result<[Vec<f32>; 2]> {
        let audio = audio::read_sound(path, Limit { seconds: longest_s.into() })?;
        let [left, right] = audio.stereo_pair();
        Ok([resample(&left, audio.rate, rate)?, resample(&right, audio.rate, rate)?])
    }

    fn speech(&self, path: Option<&Path>) -> Result<Speech> {
        match path {
            Some(path) => stored_or_recorded(path, speech::parse, super::speech::LIMIT, super::speech::measure),
            None => speech::parse(bundled::SPEECH),
        }
    }
}

impl instruments::Loader for FileLoader {
    fn piano(&self, instrument: InstrumentKind, path: Option<&Path>) -> Result<piano::model::Model> {
        let usual = if instrument == InstrumentKind::UprightPiano { bundled::UPRIGHT_PIANO } else { bundled::PIANO };
        path.map_or_else(|| model::parse(usual), model::read)
    }

    fn model(&self, path: &Path, is_kit: bool) -> Result<Model> {
        instrument::read(path, if is_kit { instrument::KIT_KIND } else { instrument::KIND })
    }

    /// Each is read once, however many instruments play from it.
    fn bundled_model(&self, name: &str) -> Result<Arc<Model>> {
        static READ: [OnceLock<Arc<Model>>; bundled::MODELS.len()] = [const { OnceLock::new() }; bundled::MODELS.len()];
        let index = bundled::MODELS.iter().position(|(known, _)| *known == name);
        let index = index.with_context(|| format!("{name} has no model"))?;
        if let Some(model) = READ[index].get() {
            return Ok(model.clone());
        }
        let model = instrument::parse(bundled::MODELS[index].1)?;
        Ok(READ[index].get_or_init(|| Arc::new(model)).clone())
    }

    fn hit(&self, path: &Path) -> Result<bongo::Sound> {
        stored_or_recorded(path, body::parse, super::body::LIMIT, super::body::sound)
    }

    fn mono_from_onset(&self, path: &Path, longest_s: f32, rate: u32) -> Result<Vec<f32>> {
        let audio = audio::read_sound(path, Limit { seconds: longest_s.into() })?;
        resample(&audio.mono()[audio.onset(0.01)..], audio.rate, rate)
    }

    fn resample(&self, samples: &[f32], from_rate: u32, to_rate: u32) -> Result<Vec<f32>> {
        resample(samples, from_rate, to_rate)
    }
}

impl engine::Loader for FileLoader {
    fn pattern(&self, path: &Path) -> Result<Pattern> {
        files::with_path(path, || Pattern::from_song(&song::read_whole_bars(&files::read(path, song::MOST_BYTES)?)?))
    }

    fn scale(&self, scale: Option<&Path>, keymap: Option<&Path>) -> Result<Scale> {
        scala::read(scale, keymap)
    }
}
