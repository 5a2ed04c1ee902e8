//! The present settings, and how a preset is laid over them.

use crate::formats::preset::Preset;
use crate::settings::{Param, Settings, Value};

#[derive(Clone)]
pub struct Sound {
    pub settings: Settings,
    /// The built-in values under the config file's: what a preset starts from.
    pub base: Settings,
    pub preset: Option<Preset>,
    /// The performer's own values that the preset has set aside, to come back with the next one.
    displaced: Vec<(Param, Value)>,
}

impl Sound {
    /// Built in, then the config file, then the preset, then the flags.
    pub fn new(config: &[(Param, Value)], preset: Option<Preset>, flags: &[(Param, Value)]) -> Self {
        let base = Settings::default().with(config);
        let plain = Self { settings: base.clone(), base, preset: None, displaced: Vec::new() };
        let sound = preset.map(|preset| plain.with_preset(preset)).unwrap_or(plain);
        Self { settings: sound.settings.with(flags), ..sound }
    }

    /// The sound with another preset in force.
    pub fn with_preset(&self, preset: Preset) -> Self {
        let own = self.settings.with(&self.displaced);
        let performers = |param: &Param| own.survives_preset(*param);
        let displaced = own.entries(preset.values.iter().map(|(param, _)| *param).filter(performers));
        let settings =
            self.base.with(&own.entries(own.differences(&self.base).filter(performers))).with(&preset.values);
        Self { settings, base: self.base.clone(), preset: Some(preset), displaced }
    }

    /// A performer's value that gives way to one of the sound's, as a zone's channel does to `keys`, is set aside too.
    pub fn edit(&mut self, settings: Settings) {
        for param in settings.differences(&self.settings) {
            let is_performers = settings.survives_preset(param);
            if is_performers != self.settings.survives_preset(param) {
                self.displaced.retain(|(other, _)| *other != param);
                self.displaced.extend(self.settings.entries((!is_performers).then_some(param)));
            }
        }
        self.settings = settings;
    }

    pub fn name(&self) -> &str {
        self.preset.as_ref().map_or("", |preset| &preset.name)
    }

    /// The settings as the config file and the preset have them.
    pub fn saved(&self) -> Settings {
        self.base.with(self.preset.iter().flat_map(|preset| &preset.values))
    }

    /// An `earlier` sound again, with the performer's own settings as they are now.
    pub fn restored_from(&self, earlier: &Self) -> Self {
        let plain = self.with_preset(earlier.preset.clone().unwrap_or_default());
        let is_edit =
            |&param: &Param| !earlier.settings.survives_preset(param) || !plain.settings.survives_preset(param);
        let edits = earlier.settings.entries(earlier.settings.differences(&plain.settings).filter(is_edit));
        Self { settings: plain.settings.with(&edits), preset: earlier.preset.clone(), ..plain }
    }

    pub fn is_edited(&self) -> bool {
        self.settings.differences(&self.saved()).any(|param| !self.settings.survives_preset(param))
    }
}

#[test]
fn a_preset_resets_the_sound_and_only_borrows_what_is_the_performers() {
    use crate::instruments::piano::params::{PIANO_DECAY, PIANO_WIDTH};
    use crate::settings::{MASTER_LEVEL, MASTER_TUNING};
    let values = |pairs: &[(Param, f32)]| {
        pairs.iter().map(|&(param, number)| (param, Value::Number(number))).collect::<Vec<_>>()
    };
    let preset = |pairs| Preset { values: values(pairs), ..Preset::default() };
    let read = |sound: &Sound| {
        [MASTER_LEVEL, MASTER_TUNING, PIANO_DECAY, PIANO_WIDTH].map(|param| sound.settings.number(param))
    };
    let config = values(&[(MASTER_TUNING, 442.0), (PIANO_WIDTH, 10.0)]);
    let flags = values(&[(MASTER_LEVEL, -6.0), (PIANO_DECAY, 50.0)]);
    let baroque =
        Sound::new(&config, Some(preset(&[(MASTER_TUNING, 415.0), (PIANO_DECAY, 200.0), (PIANO_WIDTH, 20.0)])), &flags);
    assert_eq!(read(&baroque), [-6.0, 415.0, 50.0, 20.0]);
    assert_eq!(read(&baroque.with_preset(preset(&[]))), [-6.0, 442.0, 100.0, 10.0]);
}

#[test]
fn a_zones_channel_comes_back_after_a_layer_that_was_made_by_hand() {
    use crate::tests::settings;
    for (edits, expected) in [(&["5", "keys"][..], "5"), (&["5", "keys", "7"], "7")] {
        let mut sound = Sound::new(&[], None, &[]);
        for channel in edits {
            sound.edit(settings(&format!("keys2.channel={channel}")));
        }
        assert_eq!(sound.with_preset(Preset::default()).settings, settings(&format!("keys2.channel={expected}")));
    }
}
