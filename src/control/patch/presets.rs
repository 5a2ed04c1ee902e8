//! Finds, prepares and saves presets. All of it runs in jobs.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::sound::Sound;
use crate::analysis::loader::FileLoader;
use crate::control::midi::bindings::check_bindings;
use crate::engine::{Scope, Stock, Workshop};
use crate::formats::file_names;
use crate::formats::preset::{self, Preset};
use crate::settings::{Param, Settings, Value};

#[derive(Clone)]
pub enum PresetChoice {
    Named(String),
    /// So many after the present one.
    Step(i32),
    /// The same, in the order of their families.
    Browse(i32),
    Tried(String),
    /// Counted from 0, in the order that `presets` lists them.
    Number(usize),
    /// The present one's file, which has been edited.
    Reloaded(PathBuf),
}

/// A preset with its pieces built, so that installing it can neither fail nor take time.
pub struct PreparedPreset {
    pub preset: Preset,
    /// `None` for one that is not to be heard.
    pub(super) stock: Option<Stock>,
}

/// What a job needs to know of the patch to prepare a sound for it.
pub struct Preparer {
    sound: Sound,
    /// The settings as they will be once the present entry of a set list has been left.
    outside_entry: Settings,
    workshop: Arc<Workshop>,
    /// The sound will not be heard, so its files are checked and no piece is built for it.
    only_checks: bool,
    /// The files that have proved good, each for its parameter. Many entries of a set may name one room.
    proven: RefCell<Vec<(Param, Value)>>,
}

impl Preparer {
    pub fn new(sound: &Sound, workshop: Arc<Workshop>) -> Self {
        let outside_entry = sound.settings.clone();
        Self { sound: sound.clone(), outside_entry, workshop, only_checks: false, proven: RefCell::default() }
    }

    /// For files that are only looked at, with no engine.
    pub fn for_checking() -> Self {
        Self::new(&Sound::new(&[], None, &[]), Workshop::new(48_000, Scope::LIVE, FileLoader)).only_checking(true)
    }

    pub(super) fn leaving_entry_for(self, outside_entry: Settings) -> Self {
        Self { outside_entry, ..self }
    }

    pub fn only_checking(self, only_checks: bool) -> Self {
        Self { only_checks, ..self }
    }

    pub fn settings(&self) -> &Settings {
        &self.sound.settings
    }

    pub fn rate(&self) -> u32 {
        self.workshop.rate
    }

    pub fn prepare(&self, preset: Preset) -> Result<PreparedPreset> {
        self.prepare_from(&self.sound, preset, &[])
    }

    /// Fails if the value names a file that cannot be read.
    pub fn check(&self, setting @ (param, value): &(Param, Value)) -> Result<()> {
        let is_known = self.sound.settings.get(*param) == *value || self.proven.borrow().contains(setting);
        if matches!(value, Value::File(_)) && !is_known {
            self.workshop.check(*param, &self.sound.settings.with([setting]))?;
            self.proven.borrow_mut().push(setting.clone());
        }
        Ok(())
    }

    /// Reads the file that `param` has among `values` afresh.
    pub fn prepare_file(&self, param: Param, values: &[(Param, Value)]) -> Result<Stock> {
        self.workshop.build_from_file(param, &self.sound.settings.with(values))
    }

    /// For an entry's preset, over which `values` will be laid.
    pub fn prepare_under(&self, preset: Preset, values: &[(Param, Value)]) -> Result<PreparedPreset> {
        let mut outside = self.sound.clone();
        outside.edit(self.outside_entry.clone());
        self.prepare_from(&outside, preset, values)
    }

    fn prepare_from(&self, sound: &Sound, preset: Preset, values: &[(Param, Value)]) -> Result<PreparedPreset> {
        let settings = sound.with_preset(preset.clone()).settings.with(values);
        let built = check_bindings(&preset.bindings).and_then(|()| self.build(&settings));
        let stock = built.with_context(|| format!("preset {}", preset.name))?;
        Ok(PreparedPreset { stock, preset })
    }

    /// For an entry that has no preset. `None` if it leaves the sound as it is.
    pub fn prepare_entry(&self, values: &[(Param, Value)]) -> Option<Stock> {
        let settings = self.outside_entry.with(values);
        if settings == self.sound.settings { None } else { self.build(&settings).ok()? }
    }

    fn build(&self, settings: &Settings) -> Result<Option<Stock>> {
        let stock = if self.only_checks { None } else { Some(self.workshop.build_scene(settings)?) };
        for setting in settings.entries(settings.changed()) {
            self.check(&setting)?;
        }
        Ok(stock)
    }
}

impl PresetChoice {
    pub(super) fn find(self, present: &str) -> Result<Preset> {
        match self {
            PresetChoice::Named(name) | PresetChoice::Tried(name) => Preset::find(&name),
            PresetChoice::Reloaded(path) => Preset::read(&path),
            PresetChoice::Number(number) => Preset::find(
                preset::names().get(number).with_context(|| format!("there is no preset number {}", number + 1))?,
            ),
            // Presets that cannot be read are skipped, or there would be no stepping past one.
            PresetChoice::Step(by) | PresetChoice::Browse(by) => {
                let mut presets: Vec<Preset> =
                    preset::names().iter().filter_map(|name| Preset::find(name).ok()).collect();
                let usual = presets.first().map(|first| first.name.clone()).unwrap_or_default();
                if matches!(self, PresetChoice::Browse(_)) {
                    presets.sort_by_cached_key(Preset::family);
                }
                let place_of = |name: &str| presets.iter().position(|preset| preset.name.eq_ignore_ascii_case(name));
                let place = place_of(present).or(place_of(&usual)).unwrap_or(0);
                ensure!(!presets.is_empty(), "no preset can be read");
                Ok(presets.swap_remove((place as i32 + by).rem_euclid(presets.len() as i32) as usize))
            }
        }
    }
}

/// Returns the saved preset, and the copy of any other that it replaced.
pub(super) fn save(sound: &Sound, name: String) -> Result<(Preset, Option<PathBuf>)> {
    // Under its own name, a preset that came from a file goes back to that file.
    let own = sound.preset.as_ref().filter(|preset| preset.name == name).and_then(|preset| preset.path.as_deref());
    let name = own.and_then(|path| std::path::absolute(path).ok()).map_or(name, |path| file_names::to_text(&path));
    let copy = if own.is_none() { preset::back_up(&name)? } else { None };
    let bindings = sound.preset.as_ref().map_or(&[][..], |preset| &preset.bindings);
    Ok((preset::save(&name, &sound.settings, &sound.base, bindings)?, copy))
}
