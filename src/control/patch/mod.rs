//! The settings, the preset that they came from, undo, and the curves that are drawn of them.

pub mod car;
mod curves;
mod entry_values;
mod heard;
mod presets;
mod shapes;
mod sound;

pub use entry_values::belongs_to_song;
pub use presets::{PreparedPreset, Preparer, PresetChoice};
pub use shapes::Shapes;
pub use sound::Sound;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::file_watch::FileWatch;
use super::snapshot::{Curves, Notice};
use crate::engine::{EngineHandle, Stock, Workshop};
use crate::formats::bindings::Binding;
use crate::formats::preset::Preset;
use crate::settings::{
    PART, PART_INSTRUMENT, PART_MUTE, PART_SOLO, PARTS, Param, SONG_BPM, SONG_DOWNBEAT, SONG_UPBEAT, Settings, Value,
};
use curves::Plotter;
use entry_values::EntryValues;
use heard::Heard;

const UNDO_DEPTH: usize = 50;
const NOTHING_TO_UNDO: &str = "there is no change of preset to undo";

pub enum PatchResult {
    Preset {
        prepared: PreparedPreset,
        is_reload: bool,
        is_tried: bool,
    },
    /// A program change has asked for the preset that is in force.
    Unchanged,
    /// A file has proved good as a parameter's source.
    Source((Param, Value), Stock),
    /// The pieces of the sound that `undo` goes back to.
    Undone(Stock),
    Shapes(Result<Box<Shapes>>),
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
    /// The present preset is only being tried.
    is_trying: bool,
    file: FileWatch,
    /// `None` until there has been a set list.
    entry: Option<EntryValues>,
    plotter: Plotter,
    workshop: Arc<Workshop>,
}

fn watch(preset: Option<&Preset>) -> FileWatch {
    FileWatch::new(preset.and_then(|preset| preset.path.clone()))
}

impl Patch {
    pub fn new(sound: Sound, workshop: Arc<Workshop>) -> Self {
        Self {
            heard: Heard::new(sound.settings.clone()),
            file: watch(sound.preset.as_ref()),
            sound,
            history: Vec::new(),
            is_trying: false,
            entry: None,
            plotter: Plotter::new(workshop.rate),
            workshop,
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

    pub fn bindings(&self) -> &[Binding] {
        self.sound.preset.as_ref().map_or(&[], |preset| &preset.bindings)
    }

    pub fn preset_reference(&self) -> Option<String> {
        self.sound.preset.as_ref().map(Preset::reference)
    }

    pub fn is_edited(&self) -> bool {
        self.sound.is_edited()
    }

    pub fn curves(&mut self, is_sounding: bool) -> Curves {
        self.plotter.curves(self.heard.settings(), is_sounding)
    }

    /// Where the rack's vocoder is in its phrase.
    pub fn phrase_s(&self) -> f32 {
        self.plotter.phrase_s()
    }

    /// The job that gets what the curves are drawn from.
    pub fn load_shapes_if_stale(&mut self) -> Option<impl FnOnce() -> Result<PatchResult> + Send + use<>> {
        let settings = self.plotter.take_order(self.heard.settings())?;
        let workshop = self.workshop.clone();
        Some(move || Ok(PatchResult::Shapes(Shapes::load(&settings, &workshop).map(Box::new))))
    }

    pub fn preparer(&self) -> Preparer {
        let preparer = Preparer::new(&self.sound, self.workshop.clone());
        match &self.entry {
            Some(entry) => preparer.leaving_entry_for(entry.outside(&self.sound.settings)),
            None => preparer,
        }
    }

    pub fn apply(&mut self, changes: &[(Param, Value)], engine: &mut EngineHandle) {
        self.change_settings(self.sound.settings.with(changes), engine);
    }

    /// Mutes, solos and parts' levels and sends belong to their song, as a track's tempo does. The next song may lack the
    /// part, and then nothing on the screen would show why it is silent.
    pub fn reset_parts(&mut self, engine: &mut EngineHandle) {
        self.apply(&self.usual_parts(), engine);
    }

    pub fn are_parts_changed(&self) -> bool {
        self.usual_parts()
            .iter()
            .any(|(param, value)| self.heard().get(*param) != *value || self.settings().get(*param) != *value)
    }

    fn usual_parts(&self) -> Vec<(Param, Value)> {
        let saved = self.sound.saved();
        let rows = PART.params().filter(|&row| row != PART_INSTRUMENT);
        let usual = |param: Param| match param.shared() {
            row if row == PART_MUTE || row == PART_SOLO || row == SONG_UPBEAT => (param, Value::Number(0.0)),
            _ => (param, saved.get(param)),
        };
        let of_parts = (0..PARTS).flat_map(|number| rows.clone().map(move |row| row.of_part(number)));
        of_parts.chain([SONG_BPM, SONG_DOWNBEAT, SONG_UPBEAT]).map(usual).collect()
    }

    pub fn install(&mut self, prepared: PreparedPreset, engine: &mut EngineHandle) {
        self.is_trying = false;
        self.heard.expect_sound(prepared.stock);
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

    /// The settings without what the present section of a song has set.
    pub fn without_section(&self) -> Settings {
        self.entry.as_ref().map_or_else(|| self.settings().clone(), |entry| entry.without_section(self.settings()))
    }

    /// What brings back the song's values as they were in `earlier`.
    pub fn song_values_in(&self, earlier: &Settings) -> Vec<(Param, Value)> {
        earlier.entries(earlier.differences(self.settings()).filter(|&param| belongs_to_song(param)))
    }

    /// A section's own `values` are laid over its `song`'s. `stock` is the pieces of an entry that has no preset.
    pub fn enter_entry(
        &mut self,
        song: Option<&[(Param, Value)]>,
        values: &[(Param, Value)],
        stock: Option<Stock>,
        engine: &mut EngineHandle,
    ) {
        let all = [song.unwrap_or_default(), values].concat();
        if let Some(entry) = &mut self.entry {
            entry.enter(&self.sound.settings, &all);
            if let Some(song) = song {
                entry.enter_section(&self.sound.settings.with(song), values);
            }
        }
        if stock.is_some() {
            self.heard.expect_sound(stock);
        }
        self.apply(&all, engine);
    }

    /// The preset's name or path, and the values over it, that bring back the present sound as an entry.
    pub fn as_entry(&mut self) -> Result<(String, Vec<(Param, Value)>)> {
        let preset = self.sound.preset.clone().map_or_else(|| Preset::find("dry"), Ok)?;
        let name = preset.reference();
        let plain = self.sound.base.with(&preset.values);
        let entry = self.entry.get_or_insert_with(|| EntryValues::new(self.sound.base.clone()));
        Ok((name, entry.capture(&self.sound.settings, &plain)))
    }

    /// The job that prepares the sound before the last preset.
    pub fn undo(&self) -> Result<impl FnOnce() -> Result<PatchResult> + Send + use<>> {
        let earlier = self.history.last().context(NOTHING_TO_UNDO)?;
        let settings = self.sound.restored_from(earlier).settings;
        let workshop = self.workshop.clone();
        Ok(move || workshop.build_scene(&settings).map(PatchResult::Undone))
    }

    fn go_back(&mut self, stock: Stock, engine: &mut EngineHandle) -> Result<Notice> {
        self.is_trying = false;
        let earlier = self.history.pop().context(NOTHING_TO_UNDO)?;
        self.heard.expect_sound(Some(stock));
        self.change_sound(self.sound.restored_from(&earlier), engine);
        let name = self.preset_name().unwrap_or("the default sound");
        let edits = if self.is_edited() { ", with your changes" } else { "" };
        Ok(Notice::info(format!("back to {name}{edits}")))
    }

    /// True if a preset was being tried.
    pub fn end_trial(&mut self) -> bool {
        std::mem::take(&mut self.is_trying)
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
    }

    /// The job that reads a preset. For one that `is_passing`, and will not be heard, it builds no piece.
    pub fn choose(
        &self,
        choice: PresetChoice,
        is_passing: bool,
    ) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let preparer = self.preparer().only_checking(is_passing);
        let present = self.sound.name().to_owned();
        let is_reload = matches!(choice, PresetChoice::Reloaded(_));
        let is_program = matches!(choice, PresetChoice::Number(_));
        let is_tried = matches!(choice, PresetChoice::Tried(_));
        move || {
            let preset = choice.find(&present)?;
            if is_program && preset.name == present {
                return Ok(PatchResult::Unchanged);
            }
            Ok(PatchResult::Preset { prepared: preparer.prepare(preset)?, is_reload, is_tried })
        }
    }

    pub fn reload_if_edited(&mut self) -> Option<impl FnOnce() -> Result<PatchResult> + Send + use<>> {
        self.file.edited().map(|path| self.choose(PresetChoice::Reloaded(path), false))
    }

    /// The job that reads a file as a parameter's source. Nothing changes unless it succeeds.
    pub fn read_source(&self, param: Param, value: Value) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let settings = self.sound.settings.with([&(param, value.clone())]);
        let workshop = self.workshop.clone();
        move || Ok(PatchResult::Source((param, value), workshop.build_from_file(param, &settings)?))
    }

    pub fn save(&self, name: String) -> impl FnOnce() -> Result<PatchResult> + Send + use<> {
        let sound = self.sound.clone();
        move || presets::save(&sound, name).map(|(preset, copy)| PatchResult::Saved { preset, copy })
    }

    pub fn accept(&mut self, result: PatchResult, engine: &mut EngineHandle) -> Result<Option<Notice>> {
        Ok(match result {
            PatchResult::Preset { prepared, is_reload, is_tried } => {
                let Preset { name, description, .. } = &prepared.preset;
                let reloaded = if is_reload { ", reloaded" } else { "" };
                let colon = if description.is_empty() { "" } else { ": " };
                let hint = if self.is_edited() { ". `undo` brings back your changes" } else { "" };
                let notice = Notice::info(format!("{name}{reloaded}{colon}{description}{hint}"));
                let follows_trial = is_tried && self.is_trying;
                self.install(prepared, engine);
                if follows_trial {
                    self.history.pop();
                }
                self.is_trying = is_tried;
                Some(notice)
            }
            PatchResult::Unchanged => None,
            PatchResult::Source(change, stock) => {
                self.apply(&[change], engine);
                engine.install(stock)?;
                None
            }
            PatchResult::Undone(stock) => Some(self.go_back(stock, engine)?),
            // A file that cannot be read has been reported by whatever plays from it.
            PatchResult::Shapes(shapes) => {
                self.plotter.accept(shapes.ok());
                None
            }
            PatchResult::Saved { preset, copy } => {
                let copy =
                    copy.map(|copy| format!("; what it held before is in {}", copy.display())).unwrap_or_default();
                let notice = Notice::info(format!(
                    "saved {}{copy}",
                    preset.path.as_deref().unwrap_or(preset.name.as_ref()).display()
                ));
                self.file = watch(Some(&preset));
                self.sound.preset = Some(preset);
                Some(notice)
            }
        })
    }

    fn change_settings(&mut self, settings: Settings, engine: &mut EngineHandle) {
        self.heard.follow(&settings, engine);
        self.sound.edit(settings);
    }

    fn change_sound(&mut self, sound: Sound, engine: &mut EngineHandle) {
        self.file = watch(sound.preset.as_ref());
        self.change_settings(sound.settings.clone(), engine);
        self.sound = sound;
    }
}

#[test]
fn undo_brings_back_the_edits_that_a_preset_discarded_and_a_bad_file_changes_nothing() {
    use crate::effects::reverb::REVERB_ROOM;
    use crate::instruments::piano::params::PIANO_DECAY;
    let mut rig = crate::tests::Rig::new("");
    let sound = Sound::new(&[], None, &[]);
    let mut patch = Patch::new(sound, rig.handle.workshop().clone());
    patch.apply(&[(PIANO_DECAY, Value::Number(50.0))], &mut rig.handle);
    assert!(patch.read_source(REVERB_ROOM, Value::File("missing.wav".into()))().is_err());
    let result = patch.choose(PresetChoice::Named("dry".into()), false)().unwrap();
    assert!(patch.accept(result, &mut rig.handle).unwrap().unwrap().text.ends_with("`undo` brings back your changes"));
    assert_eq!((patch.preset_name(), patch.settings().number(PIANO_DECAY)), (Some("dry"), 100.0));
    patch.accept(patch.undo().unwrap()().unwrap(), &mut rig.handle).unwrap();
    assert_eq!((patch.preset_name(), patch.settings()), (None, &crate::tests::settings("piano.decay=50")));
    assert!(patch.undo().is_err());
}
