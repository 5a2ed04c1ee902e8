//! The settings, the preset that they came from, undo, and the resources built from them.

pub mod car;
mod curves;
mod entry_values;
mod heard;
mod models;
mod presets;
pub mod resources;
mod sound;

pub use presets::{PreparedPreset, Preparer, PresetChoice};
pub use sound::Sound;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::file_watch::FileWatch;
use super::snapshot::{Curves, Notice};
use crate::engine::{EngineCommand, EngineHandle, InitialResources};
use crate::formats::preset::Preset;
use crate::params::{self, PARTS, Param, Settings, Value};
use curves::Plotter;
use entry_values::EntryValues;
use heard::Heard;
use resources::BuiltResource;

/// While a slider is dragged, a room is given time to be heard before the next takes its place.
const REBUILD_INTERVAL: Duration = Duration::from_millis(250);
const UNDO_DEPTH: usize = 50;

pub enum PatchResult {
    Preset {
        prepared: PreparedPreset,
        is_reload: bool,
    },
    /// A program change has asked for the preset that is in force.
    Unchanged,
    /// A file has proved good as a parameter's source.
    Source((Param, Value), Vec<BuiltResource>),
    Rebuilt(Result<Vec<BuiltResource>>),
    Saved {
        preset: Preset,
        copy: Option<PathBuf>,
    },
}

pub struct Patch {
    sound: Sound,
    heard: Heard,
    /// What `undo` goes back through, the latest last.
    history: Vec<Sound>,
    /// The settings that the engine's resources were built from.
    built: Settings,
    /// When the last rebuild ended. `None` while one runs.
    rebuilt: Option<Instant>,
    file: FileWatch,
    /// `None` until there has been a set list.
    entry: Option<EntryValues>,
    plotter: Plotter,
    rate: u32,
}

fn watch(preset: Option<&Preset>) -> FileWatch {
    FileWatch::new(preset.and_then(|preset| preset.path.clone()))
}

impl Patch {
    pub fn new(sound: Sound, initial: &InitialResources, rate: u32) -> Self {
        let (built, file, plotter) =
            (sound.settings.clone(), watch(sound.preset.as_ref()), Plotter::new(initial, rate));
        Self {
            heard: Heard::new(sound.settings.clone()),
            sound,
            history: Vec::new(),
            built,
            rebuilt: Some(Instant::now()),
            file,
            entry: None,
            plotter,
            rate,
        }
    }

    /// As the commands that have had their turn have left them.
    pub fn settings(&self) -> &Settings {
        &self.sound.settings
    }

    /// As the engine has them.
    pub fn heard(&self) -> &Settings {
        self.heard.settings()
    }

    /// Has changes heard before their turn.
    pub fn preview(&mut self, changes: &[(Param, Value)], engine: &mut EngineHandle) {
        self.heard.preview(changes, engine);
    }

    /// Says which changes are still waiting for their turn.
    pub fn set_previewed(&mut self, changes: Vec<(Param, Value)>, engine: &mut EngineHandle) {
        self.heard.set_previewed(changes);
        self.heard.follow(&self.sound.settings, engine);
    }

    /// Keeps changes of the settings from the engine, until `release`.
    pub fn hold(&mut self) {
        self.heard.set_held(true);
    }

    pub fn release(&mut self, engine: &mut EngineHandle) {
        self.heard.set_held(false);
        self.heard.follow(&self.sound.settings, engine);
    }

    /// Closes the master fader for good.
    pub fn fade_out(&mut self, engine: &mut EngineHandle) {
        self.heard.fade_out(engine);
    }

    pub fn preset_name(&self) -> Option<&str> {
        self.sound.preset.as_ref().map(|preset| preset.name.as_str())
    }

    pub fn preset_reference(&self) -> Option<String> {
        self.sound.preset.as_ref().map(Preset::reference)
    }

    pub fn is_edited(&self) -> bool {
        self.sound.is_edited()
    }

    pub fn curves(&mut self, phrase_s: f32, is_sounding: bool) -> Curves {
        self.plotter.curves(self.heard.settings(), phrase_s, is_sounding)
    }

    pub fn preparer(&self) -> Preparer {
        Preparer::over(&self.sound, &self.built, self.rate)
    }

    pub fn apply(&mut self, changes: &[(Param, Value)], engine: &mut EngineHandle) {
        self.change_settings(self.sound.settings.with(changes), engine);
    }

    /// Mutes, solos and parts' levels and sends belong to their song. The next song may lack the part, and then nothing
    /// on the screen would show why it is silent.
    pub fn reset_parts(&mut self, engine: &mut EngineHandle) {
        self.apply(&self.usual_parts(), engine);
    }

    pub fn are_parts_changed(&self) -> bool {
        self.usual_parts()
            .iter()
            .any(|(param, value)| self.heard().get(*param) != value || self.settings().get(*param) != value)
    }

    fn usual_parts(&self) -> Vec<(Param, Value)> {
        let (saved, off) = (self.sound.saved(), || Value::Number(0.0));
        let reset = |part: params::PartParams| {
            let levels = [part.level, part.sends[0], part.sends[1]].map(|param| (param, saved.get(param).clone()));
            [(part.mute, off()), (part.solo, off())].into_iter().chain(levels)
        };
        (0..PARTS).map(params::part).flat_map(reset).collect()
    }

    pub fn install(&mut self, prepared: PreparedPreset, engine: &mut EngineHandle) {
        self.send_resources(prepared.resources, engine);
        self.history.drain(..self.history.len().saturating_sub(UNDO_DEPTH - 1));
        self.history.push(self.sound.clone());
        self.change_sound(self.sound.with_preset(prepared.preset), engine);
    }

    /// Takes back what the present entry of a set list has set.
    pub fn leave_entry(&mut self, engine: &mut EngineHandle) {
        let settings = &self.sound.settings;
        let left = self.entry.get_or_insert_with(|| EntryValues::new(settings.clone())).leave(settings);
        self.change_settings(left, engine);
    }

    pub fn enter_entry(&mut self, values: &[(Param, Value)], engine: &mut EngineHandle) {
        self.entry.iter_mut().for_each(|entry| entry.enter(&self.sound.settings, values));
        self.apply(values, engine);
    }

    /// The preset's name or path, and the values over it, that bring back the present sound as an entry.
    pub fn as_entry(&mut self) -> Result<(String, Vec<(Param, Value)>)> {
        let preset = self.sound.preset.clone().map_or_else(|| Preset::find("dry"), Ok)?;
        let (name, plain) = (preset.reference(), self.sound.base.with(&preset.values));
        let entry = self.entry.get_or_insert_with(|| EntryValues::new(self.sound.base.clone()));
        Ok((name, entry.capture(&self.sound.settings, &plain)))
    }

    pub fn undo(&mut self, engine: &mut EngineHandle) -> Result<Notice> {
        let earlier = self.history.pop().context("there is no change of preset to undo")?;
        self.change_sound(self.sound.restored_from(&earlier), engine);
        let (name, edits) = (
            self.preset_name().unwrap_or("the default sound"),
            if self.is_edited() { ", with your changes" } else { "" },
        );
        Ok(Notice::info(format!("back to {name}{edits}")))
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
    }

    /// The job that reads a preset. For one that `is_passing`, and will not be heard, it builds no resource.
    pub fn choose(
        &self,
        choice: PresetChoice,
        is_passing: bool,
    ) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let (preparer, present) = (self.preparer().only_checking(is_passing), self.sound.name().to_owned());
        let (is_reload, is_program) =
            (matches!(choice, PresetChoice::Reloaded(_)), matches!(choice, PresetChoice::Number(_)));
        move || {
            let preset = choice.find(&present)?;
            if is_program && preset.name == present {
                return Ok(PatchResult::Unchanged);
            }
            Ok(PatchResult::Preset { prepared: preparer.prepare(preset)?, is_reload })
        }
    }

    pub fn reload_if_edited(&mut self) -> Option<impl FnOnce() -> Result<PatchResult> + Send + use<>> {
        self.file.edited().map(|path| self.choose(PresetChoice::Reloaded(path), false))
    }

    /// The job that reads a file as a parameter's source. Nothing changes unless it succeeds.
    pub fn read_source(&self, param: Param, value: Value) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let (settings, rate) = (self.sound.settings.with([&(param, value.clone())]), self.rate);
        move || Ok(PatchResult::Source((param, value), resources::renew(&settings, &[param], rate)?))
    }

    pub fn save(&self, name: String) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let sound = self.sound.clone();
        move || presets::save(&sound, name).map(|(preset, copy)| PatchResult::Saved { preset, copy })
    }

    /// The job that catches up with the sliders that resources depend on. One runs at a time, from the latest values.
    pub fn rebuild_if_stale(&mut self) -> Option<impl FnOnce() -> Result<PatchResult> + Send + use<>> {
        let changed: Vec<Param> =
            self.heard().differences(&self.built).filter(|&param| resources::needs_rebuild(param)).collect();
        self.rebuilt
            .take_if(|rebuilt| !changed.is_empty() && !self.heard.is_held() && rebuilt.elapsed() >= REBUILD_INTERVAL)?;
        // They count as built even if that fails, or it would be tried for ever.
        self.built = self.heard().clone();
        let (settings, rate) = (self.built.clone(), self.rate);
        Some(move || Ok(PatchResult::Rebuilt(resources::renew(&settings, &changed, rate))))
    }

    pub fn accept(&mut self, result: PatchResult, engine: &mut EngineHandle) -> Result<Option<Notice>> {
        Ok(match result {
            PatchResult::Preset { prepared, is_reload } => {
                let Preset { name, description, .. } = &prepared.preset;
                let (reloaded, colon) =
                    (if is_reload { ", reloaded" } else { "" }, if description.is_empty() { "" } else { ": " });
                let hint = if self.is_edited() { ". `undo` brings back your changes" } else { "" };
                let notice = Notice::info(format!("{name}{reloaded}{colon}{description}{hint}"));
                self.install(prepared, engine);
                Some(notice)
            }
            PatchResult::Unchanged => None,
            PatchResult::Source(change, resources) => {
                self.send_resources(resources, engine);
                self.apply(&[change], engine);
                None
            }
            PatchResult::Rebuilt(resources) => {
                self.rebuilt = Some(Instant::now());
                // A preset may have brought its own meanwhile.
                let is_wanted =
                    |built: &BuiltResource| built.from.iter().all(|(param, value)| self.built.get(*param) == value);
                self.send_resources(resources?.into_iter().filter(is_wanted).collect(), engine);
                None
            }
            PatchResult::Saved { preset, copy } => {
                let copy =
                    copy.map(|copy| format!("; what it held before is in {}", copy.display())).unwrap_or_default();
                let notice = Notice::info(format!(
                    "saved {}{copy}",
                    preset.path.as_deref().unwrap_or(preset.name.as_ref()).display()
                ));
                (self.file, self.sound.preset) = (watch(Some(&preset)), Some(preset));
                Some(notice)
            }
        })
    }

    fn change_settings(&mut self, settings: Settings, engine: &mut EngineHandle) {
        self.heard.follow(&settings, engine);
        self.sound.settings = settings;
    }

    fn change_sound(&mut self, sound: Sound, engine: &mut EngineHandle) {
        self.file = watch(sound.preset.as_ref());
        self.change_settings(sound.settings.clone(), engine);
        self.sound = sound;
    }

    fn send_resources(&mut self, resources: Vec<BuiltResource>, engine: &mut EngineHandle) {
        for built in resources {
            self.built = self.built.with(&built.from);
            self.plotter.plot_resource(&built.resource);
            engine.send(EngineCommand::Resource(built.resource));
        }
    }
}

#[test]
fn undo_brings_back_the_edits_that_a_preset_discarded_and_a_bad_file_changes_nothing() {
    use crate::params::{PIANO_DECAY, REVERB_ROOM};
    let (mut rig, sound) = (crate::tests::Rig::new(""), Sound::new(&[], None, &[]));
    let mut patch = Patch::new(sound, &resources::all(&rig.settings, 48_000).unwrap(), 48_000);
    patch.apply(&[(PIANO_DECAY, Value::Number(50.0))], &mut rig.handle);
    assert!(patch.read_source(REVERB_ROOM, Value::File("missing.wav".into()))().is_err());
    let result = patch.choose(PresetChoice::Named("dry".into()), false)().unwrap();
    assert!(patch.accept(result, &mut rig.handle).unwrap().unwrap().text.ends_with("`undo` brings back your changes"));
    assert_eq!((patch.preset_name(), patch.settings().number(PIANO_DECAY)), (Some("dry"), 100.0));
    patch.undo(&mut rig.handle).unwrap();
    assert_eq!((patch.preset_name(), patch.settings()), (None, &crate::tests::settings("piano.decay=50")));
    assert!(patch.undo(&mut rig.handle).is_err());
}
