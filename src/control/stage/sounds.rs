//! Changing parameters and presets.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::watch::Watch;
use super::{Reply, Stage};
use crate::control::materials::{self, Fresh};
use crate::control::sound::Sound;
use crate::engine::Order;
use crate::formats::preset::{self, Preset};
use crate::params::{KEYS_INSTRUMENT, KEYS_PEDAL, Param, Settings, Value};

const REBUILD_INTERVAL: Duration = Duration::from_millis(250);
const MOST_UNDONE: usize = 50;

/// A preset with its materials built, so that taking it up can neither fail nor take time.
pub struct Ready {
    pub preset: Preset,
    materials: Vec<Fresh>,
}

impl Ready {
    /// `built` is what the engine's materials were made from.
    pub fn new(preset: Preset, sound: &Sound, built: &Settings, rate: u32) -> Result<Self> {
        let settings = sound.under(preset.clone()).settings;
        let materials = materials::renew(&settings, &settings.differences(built).collect::<Vec<_>>(), rate);
        Ok(Self { materials: materials.map_err(|error| error.context(format!("preset {}", preset.name)))?, preset })
    }
}

impl Stage {
    pub(super) fn set(&mut self, param: Param, value: Value, reply: Reply) {
        let change = [(param, value)];
        let settings = self.sound.settings.with(&change);
        if let Value::Number(_) = change[0].1 {
            self.settle(settings);
            self.take_the_wheel(param);
            return self.answer(reply, Ok(String::new()));
        }
        // A file has to prove good before anything changes.
        let rate = self.handle.rate;
        self.load(
            reply,
            move || materials::renew(&settings, &[param], rate),
            move |stage, materials| {
                stage.supply(materials);
                stage.settle(stage.sound.settings.with(&change));
                Ok(String::new())
            },
        );
    }

    /// Makes these the settings, and tells the engine what has changed.
    pub(super) fn settle(&mut self, settings: Settings) {
        let old = std::mem::replace(&mut self.sound.settings, settings);
        for param in self.sound.settings.differences(&old) {
            self.engine.send(Order::Set(param, self.sound.settings.number(param)));
        }
        if [KEYS_PEDAL, KEYS_INSTRUMENT].into_iter().any(|param| old.get(param) != self.sound.settings.get(param)) {
            self.update_rules();
        }
    }

    fn supply(&mut self, materials: Vec<Fresh>) {
        for fresh in materials {
            self.built = self.built.with(&fresh.from);
            self.plotter.see(&fresh.material);
            self.engine.send(Order::Material(fresh.material));
        }
    }

    /// Catches up with sliders that materials depend on: one build at a time, always from the latest values.
    pub(super) fn rebuild_materials(&mut self) {
        let changed: Vec<Param> =
            self.sound.settings.differences(&self.built).filter(|&param| materials::is_ingredient(param)).collect();
        // While a slider is dragged, a room is given time to be heard before the next takes its place.
        if self.rebuilding || changed.is_empty() || self.rebuilt.elapsed() < REBUILD_INTERVAL {
            return;
        }
        let (settings, rate) = (self.sound.settings.clone(), self.handle.rate);
        // Counted as built even if it fails, or it would be tried for ever.
        (self.rebuilding, self.built) = (true, settings.clone());
        self.load(
            Reply(None),
            move || Ok(materials::renew(&settings, &changed, rate)),
            |stage, materials| {
                (stage.rebuilding, stage.rebuilt) = (false, Instant::now());
                stage.supply(materials?);
                Ok(String::new())
            },
        );
    }

    /// What turns a preset into a [`Ready`] one on another thread.
    pub(super) fn preparer(&self) -> impl Fn(Preset) -> Result<Ready> + Send + use<> {
        let (sound, built, rate) = (self.sound.clone(), self.built.clone(), self.handle.rate);
        move |preset| Ready::new(preset, &sound, &built, rate)
    }

    pub(super) fn take_up(&mut self, ready: Ready) {
        self.supply(ready.materials);
        self.earlier.drain(..self.earlier.len().saturating_sub(MOST_UNDONE - 1));
        self.earlier.push(self.sound.clone());
        self.change_sound(self.sound.under(ready.preset));
    }

    fn change_sound(&mut self, sound: Sound) {
        self.preset_file = Watch::new(sound.preset.as_ref().and_then(|preset| preset.path.clone()));
        self.settle(sound.settings.clone());
        self.sound = sound;
    }

    pub(super) fn undo(&mut self) -> Result<String> {
        let earlier = self.earlier.pop().context("there is no change of preset to undo")?;
        self.change_sound(self.sound.back_to(&earlier));
        let name = self.sound.preset.as_ref().map_or("the default sound", |preset| &preset.name);
        Ok(format!("back to {name}{}", if self.sound.is_edited() { ", with your changes" } else { "" }))
    }

    fn load_preset(
        &mut self,
        find: impl FnOnce() -> Result<Preset> + Send + 'static,
        remark: &'static str,
        reply: Reply,
    ) {
        let prepare = self.preparer();
        self.load(
            reply,
            move || prepare(find()?),
            move |stage, ready| {
                let said = format!(
                    "{}{remark}{}",
                    ready.preset.name,
                    if ready.preset.description.is_empty() {
                        String::new()
                    } else {
                        format!(": {}", ready.preset.description)
                    }
                );
                let hint = if stage.sound.is_edited() { ". `undo` brings back your changes" } else { "" };
                stage.take_up(ready);
                Ok(said + hint)
            },
        );
    }

    pub(super) fn choose_preset(&mut self, name: String, reply: Reply) {
        self.load_preset(move || Preset::find(&name), "", reply);
    }

    /// Passes over presets that cannot be read, or one of them would be the end of the road.
    pub(super) fn step_preset(&mut self, by: i32, reply: Reply) {
        let current = self.sound.name().to_owned();
        let find = move || {
            let mut presets: Vec<Preset> = preset::names().iter().filter_map(|name| Preset::find(name).ok()).collect();
            let place =
                presets.iter().position(|preset| preset.name.eq_ignore_ascii_case(&current)).unwrap_or(0) as i32;
            anyhow::ensure!(!presets.is_empty(), "no preset can be read");
            Ok(presets.swap_remove((place + by).rem_euclid(presets.len() as i32) as usize))
        };
        self.load_preset(find, "", reply);
    }

    /// Counted from 0, in the order that `presets` lists them.
    pub(super) fn choose_preset_number(&mut self, number: usize) {
        let name = move || {
            preset::names().into_iter().nth(number).with_context(|| format!("there is no preset number {}", number + 1))
        };
        self.load_preset(move || Preset::find(&name()?), "", Reply(None));
    }

    pub(super) fn reload_preset(&mut self) {
        if let Some(path) = self.preset_file.edited() {
            self.load_preset(move || Preset::read(&path), ", reloaded", Reply(None));
        }
    }

    pub(super) fn save_preset(&mut self, name: String, reply: Reply) {
        let sound = self.sound.clone();
        // Under its own name, a preset that came from a file goes back to that file.
        let own = sound.preset.as_ref().filter(|preset| preset.name == name).and_then(|preset| preset.path.as_deref());
        let is_another = own.is_none();
        let name =
            own.and_then(|path| std::path::absolute(path).ok()).map_or(name, |path| path.to_string_lossy().into());
        self.load(
            reply,
            move || {
                let copy = if is_another { preset::set_aside(&name)? } else { None };
                Ok((preset::save(&name, &sound.settings, &sound.base)?, copy))
            },
            |stage, (preset, copy)| {
                let said = format!("saved {}", preset.path.as_deref().unwrap_or(preset.name.as_ref()).display());
                stage.preset_file = Watch::new(preset.path.clone());
                stage.sound.preset = Some(preset);
                stage.rescan_library();
                Ok(copy.map_or(said.clone(), |copy| format!("{said}; what it held before is in {}", copy.display())))
            },
        );
    }
}
