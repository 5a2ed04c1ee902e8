//! Finds, prepares and saves presets. All of it runs in jobs.

use std::cell::RefCell;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::resources::{self, BuiltResource};
use super::sound::Sound;
use crate::formats::file_names;
use crate::formats::preset::{self, Preset};
use crate::params::{Param, Settings, Value};

#[derive(Clone)]
pub enum PresetChoice {
    Named(String),
    /// So many after the present one.
    Step(i32),
    /// Counted from 0, in the order that `presets` lists them.
    Number(usize),
    /// The present one's file, which has been edited.
    Reloaded(PathBuf),
}

/// A preset with its resources built, so that installing it can neither fail nor take time.
pub struct PreparedPreset {
    pub preset: Preset,
    pub(super) resources: Vec<BuiltResource>,
}

/// What a job needs to know of the patch to prepare a preset for it.
pub struct Preparer {
    sound: Sound,
    /// The settings that the engine's resources were built from.
    built: Settings,
    pub rate: u32,
    /// The sound will not be heard, so its files are checked and no resource is built for it.
    only_checks: bool,
    /// The files that have proved good, each for its parameter. Many entries of a set may name one room.
    proven: RefCell<Vec<(Param, Value)>>,
}

impl Preparer {
    pub fn new(sound: &Sound, rate: u32) -> Self {
        Self::over(sound, &sound.settings, rate)
    }

    pub(super) fn over(sound: &Sound, built: &Settings, rate: u32) -> Self {
        Self { sound: sound.clone(), built: built.clone(), rate, only_checks: false, proven: RefCell::default() }
    }

    pub fn only_checking(self, only_checks: bool) -> Self {
        Self { only_checks, ..self }
    }

    pub fn prepare(&self, preset: Preset) -> Result<PreparedPreset> {
        self.prepare_under(preset, &[])
    }

    /// Fails if the value names a file that cannot be read.
    pub fn check(&self, setting @ (param, value): &(Param, Value)) -> Result<()> {
        if matches!(value, Value::File(_)) && self.built.get(*param) != value && !self.proven.borrow().contains(setting)
        {
            resources::renew(&self.sound.settings.with([setting]), &[*param], self.rate)?;
            self.proven.borrow_mut().push(setting.clone());
        }
        Ok(())
    }

    /// For a preset over which `values` will be laid.
    pub fn prepare_under(&self, preset: Preset, values: &[(Param, Value)]) -> Result<PreparedPreset> {
        let settings = self.sound.with_preset(preset.clone()).settings.with(values);
        let changed: Vec<Param> = settings.differences(&self.built).collect();
        let resources = if self.only_checks {
            changed.iter().try_for_each(|&param| self.check(&(param, settings.get(param).clone()))).map(|()| Vec::new())
        } else {
            resources::renew(&settings, &changed, self.rate)
        };
        Ok(PreparedPreset { resources: resources.with_context(|| format!("preset {}", preset.name))?, preset })
    }
}

impl PresetChoice {
    pub(super) fn find(self, present: &str) -> Result<Preset> {
        match self {
            PresetChoice::Named(name) => Preset::find(&name),
            PresetChoice::Reloaded(path) => Preset::read(&path),
            PresetChoice::Number(number) => Preset::find(
                preset::names().get(number).with_context(|| format!("there is no preset number {}", number + 1))?,
            ),
            // Presets that cannot be read are skipped, or there would be no stepping past one.
            PresetChoice::Step(by) => {
                let mut presets: Vec<Preset> =
                    preset::names().iter().filter_map(|name| Preset::find(name).ok()).collect();
                let place = presets.iter().position(|preset| preset.name.eq_ignore_ascii_case(present)).unwrap_or(0);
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
    Ok((preset::save(&name, &sound.settings, &sound.base)?, copy))
}
